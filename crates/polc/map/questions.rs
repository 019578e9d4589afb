//! The names and the domains that a map is asked about.

use polc_eval::internal::Ours;
use polc_eval::{Evidence, Outcome, Validator, judge_name};
use polc_model::{GeneralName, check_host, printable, to_a_labels};

use super::MapOptions;
use crate::{Error, Result};

pub(super) struct Questions {
    pub names: Vec<GeneralName>,
    /// In ASCII.
    pub domains: Vec<String>,
    pub ours: Ours,
    /// Whether there are names of ours, and the validator cannot be asked about them.
    skips_ours: bool,
}

impl Questions {
    pub fn read(options: &MapOptions, validator: &Validator) -> Result<Self> {
        if !options.domains.is_empty() && validator.evidence != Evidence::Specified {
            return Err(Error::DomainNeedsRfc5280 { validator: validator.name });
        }
        let name = |text: &String| crate::input::read_name(text);
        let domain = |text: &String| {
            let host = to_a_labels(text).and_then(|host| check_host(&host).map(|()| host));
            host.map_err(|cause| Error::BadDomain { domain: printable(text).into(), cause })
        };
        let ours = [&options.ours[..], &options.config.ours].concat();
        let skips_ours = !ours.is_empty() && validator.evidence != Evidence::Specified;
        Ok(Self {
            ours: Ours::new(if skips_ours { &[] } else { &ours }, None),
            skips_ours,
            names: options.names.iter().map(name).collect::<Result<_>>()?,
            domains: options.domains.iter().map(domain).collect::<Result<_>>()?,
        })
    }

    pub fn asks_for_hosts(&self) -> bool {
        !self.domains.is_empty()
            || !self.ours.names().is_empty()
            || self.names.iter().any(|it| matches!(it, GeneralName::Dns(_)))
    }

    /// A "cannot" for these names would be taken for more than it says.
    pub fn warnings(&self, options: &MapOptions) -> Vec<String> {
        let warning = |name: &GeneralName| {
            let (value, verdict) = (name.value(), judge_name(&[], name));
            let parent = value.strip_prefix("*.").or(value.strip_prefix(['.', '@']));
            let advice =
                parent.map(|it| format!(". To ask about the whole domain, use --domain {it}"));
            let fault = match verdict.outcome {
                Outcome::Malformed => verdict.reason,
                _ => parent.map(|_| "only the name of a wildcard certificate")?.into(),
            };
            Some(printable(&format!("{name} is {fault}{}", advice.unwrap_or_default())).into())
        };
        let mut warnings: Vec<_> = self.names.iter().filter_map(warning).collect();
        for (text, name) in options.names.iter().zip(&self.names) {
            if matches!(name, GeneralName::Email(_)) && !text.contains(':') {
                let text = printable(text);
                warnings.push(format!("{text} is taken as an e-mail address. The UPN, which is used for logon, may have another answer: ask with --name upn:{text}"));
            }
        }
        if self.skips_ours {
            warnings.push(
                "who can issue for our names is answered only by RFC 5280: leave out --as".into(),
            );
        }
        warnings
    }
}
