//! What one certificate needs of a policy, generalised so that next month's certificates fit too.

use std::net::IpAddr;

use polc_eval::{OurName, Outcome, constrained_names, judge_name, subtree_key};
use polc_model::hosts::is_within;
use polc_model::{
    Certificate, CertificateOrRequest, Dn, Form, GeneralName, Mailbox, Oid, UriParts, check_host,
    oids,
};

use polc_eval::internal::{Ours, is_shared, own_domains};

/// Our names, which the CA must not get.
#[derive(Default)]
pub struct OwnSpace {
    pub domains: Vec<String>,
    pub(crate) organisations: Vec<Dn>,
    pub(crate) mailboxes: Vec<String>,
    /// Each address range, as a constraint.
    pub(crate) ranges: Vec<GeneralName>,
    ours: Ours,
}

/// An entry for the list of permitted names.
#[derive(Clone)]
pub(crate) struct NameNeed {
    pub general: GeneralName,
    /// What is permitted in its place if that serves every certificate: the nearest domain above
    /// their hosts, one address, or one mailbox in each of its spellings.
    pub narrower: Vec<Narrower>,
    pub example: GeneralName,
}

#[derive(Clone)]
pub(crate) struct Narrower {
    pub base: GeneralName,
    pub example: GeneralName,
    /// How many certificates need it.
    pub count: usize,
}

impl NameNeed {
    pub fn exactly(name: GeneralName) -> Self {
        Self { general: name.clone(), narrower: Vec::new(), example: name }
    }
}

#[derive(Default)]
pub(crate) struct Needs {
    pub names: Vec<NameNeed>,
    /// Names that no general entry can permit: a URI without a host, a UPN without a domain, a
    /// subject without an organisation.
    pub formless: Vec<GeneralName>,
    /// Short host names that are also top-level domains, such as `CORP` or `localhost`.
    pub withheld: Vec<String>,
    pub purposes: Vec<Oid>,
    pub policies: Vec<Oid>,
    pub is_further_ca: bool,
    pub is_for_any_purpose: bool,
}

fn covers(outer: &GeneralName, inner: &GeneralName) -> bool {
    subtree_key(outer)
        .zip(subtree_key(inner))
        .is_some_and(|(outer, inner)| inner.starts_with(&outer))
}

fn contains(outer: &Dn, inner: &Dn) -> bool {
    covers(&GeneralName::Directory(outer.clone()), &GeneralName::Directory(inner.clone()))
}

fn range(address: &[u8], bytes: usize) -> GeneralName {
    let mask = (0..address.len()).map(|at| if at < bytes { 0xff } else { 0 });
    GeneralName::Ip(
        address.iter().zip(mask.clone()).map(|(byte, mask)| byte & mask).chain(mask).collect(),
    )
}

const OURS: &str = "is one of our own names (if the CA is your own, add --relation own)";

/// `Ok(None)` if no entry can be general for it. The error says why it is never permitted.
type Generalised = Result<Option<(GeneralName, Option<GeneralName>)>, &'static str>;

impl OwnSpace {
    pub fn of(ours: &Ours) -> Self {
        let mut own = Self { ours: ours.clone(), ..Self::default() };
        for name in ours.names() {
            match name {
                OurName::Domain(domain) => own.domains.push(domain.clone()),
                OurName::Directory(top) => own.organisations.push(top.clone()),
                OurName::Mailbox(address) => own.mailboxes.push(address.clone()),
                OurName::Addresses(_) => own.ranges.extend(name.subtrees()),
                _ => {}
            }
        }
        own
    }

    fn has_host(&self, host: &str) -> bool {
        self.domains.iter().any(|own| is_within(host, own))
    }

    fn address(&self, address: &[u8]) -> Generalised {
        if self.ours.contains(&GeneralName::Ip(address.to_vec())) {
            return Err(OURS);
        }
        let (general, alone) = addresses(address);
        Ok(Some(match self.ranges.iter().any(|own| covers(&general, own)) {
            true => (range(address, address.len()), None),
            false => (general, alone),
        }))
    }

    /// The widest domain at or above `host` that is one owner's, and has none of our names below it.
    fn widest<'h>(&self, host: &'h str) -> Result<Option<&'h str>, &'static str> {
        let has_ours_below = |domain: &&str| self.domains.iter().any(|own| is_within(own, domain));
        match self.has_host(host) {
            true => Err(OURS),
            false => Ok(own_domains(host).take_while(|it| !has_ours_below(it)).last()),
        }
    }

    fn host(&self, host: &str) -> Generalised {
        let host = host.strip_prefix("*.").unwrap_or(host).to_ascii_lowercase();
        match self.widest(&host)? {
            // No list of shared domains is complete, so one host does not earn its domain.
            Some(domain) => {
                Ok(Some((GeneralName::Dns(domain.into()), Some(GeneralName::Dns(host.clone())))))
            }
            None if is_shared(&host) => Err(
                "is a public suffix or a provider's domain, so permitting it would permit strangers' names",
            ),
            None => Err("cannot be permitted without our own names, which are below it"),
        }
    }

    fn mailbox(&self, address: &str, form: fn(String) -> GeneralName) -> Generalised {
        let Mailbox { local, domain } = Mailbox::split(address).ok_or("is malformed")?;
        let domain =
            polc_model::to_a_labels(domain).map_err(|_| "is malformed")?.to_ascii_lowercase();
        let (exact, whole) = (form(format!("{local}@{domain}")), form(format!("@{domain}")));
        // RFC 9598 6: an international mailbox can be permitted only by its domain.
        let can_stand_alone = local.is_ascii() || exact.form() == Form::Upn;
        let has_ours =
            self.mailboxes.iter().filter_map(|it| Mailbox::split(it)).any(|it| it.domain == domain);
        let is_ours = self.mailboxes.iter().any(|it| it.eq_ignore_ascii_case(&exact.value()));
        match (is_shared(&domain) || has_ours, can_stand_alone) {
            _ if is_ours || self.has_host(&domain) => Err(OURS),
            (true, true) => Ok(Some((exact, None))),
            (true, false) => Err(
                "is at a public provider, and no constraint can name an international mailbox alone",
            ),
            (false, _) => Ok(Some((whole, can_stand_alone.then_some(exact)))),
        }
    }

    /// For a name that fails every constraint of its form, so that the form has to stay open.
    fn only_if_open(&self, form: Form) -> Generalised {
        match form {
            Form::Upn if !self.domains.is_empty() || !self.mailboxes.is_empty() => Err(
                "is not like user@domain, so it would pass only if every UPN did, ours too (if the CA is your own, add --relation own)",
            ),
            Form::Uri if !self.domains.is_empty() => Err(
                "has no valid host name, so it would pass only if every URI did, ours too (if the CA is your own, add --relation own)",
            ),
            _ => Ok(None),
        }
    }

    /// A name without a dot that, as a constraint, would stand for a whole top-level domain.
    fn top_level_name(&self, name: &GeneralName) -> Option<String> {
        let GeneralName::Dns(host) = name else { return None };
        let host = host.to_ascii_lowercase();
        let has_ours = self.domains.iter().any(|own| is_within(own, &host));
        (!host.contains('.') && is_shared(&host) && !has_ours).then_some(host)
    }

    fn uri(&self, uri: &str) -> Generalised {
        // RFC 5280 4.2.1.10: the host must be a fully qualified domain name.
        let is_qualified = |host: &String| {
            host.contains('.') && check_host(host).is_ok() && host.parse::<IpAddr>().is_err()
        };
        let host = UriParts::split(uri).map(|parts| parts.host.to_ascii_lowercase());
        let Some(host) = host.filter(is_qualified) else { return self.only_if_open(Form::Uri) };
        let exact = GeneralName::Uri(host.clone());
        Ok(Some(match self.widest(&host)? {
            Some(domain) if domain != host => (GeneralName::Uri(format!(".{domain}")), Some(exact)),
            _ => (exact, None),
        }))
    }

    fn directory(&self, name: &Dn) -> Generalised {
        let own = &self.organisations;
        if own.iter().any(|own| contains(own, name))
            || name.domain().is_some_and(|it| self.has_host(&it))
        {
            return Err(OURS);
        } else if own.iter().any(|own| contains(name, own)) {
            return Err("cannot be permitted without our own names, which are below it");
        }
        let is_general = |top: &Dn| {
            // A name that is encoded leaf first has its CN at the top.
            top.values(&oids::COMMON_NAME).chain(top.values(&oids::EMAIL_ADDRESS)).next().is_none()
                && !top.domain().is_some_and(|it| is_shared(&it))
                && !own.iter().any(|own| contains(top, own))
        };
        match name.organisation().filter(is_general) {
            Some(top) => Ok(Some((GeneralName::Directory(top), None))),
            None => Ok(None),
        }
    }

    fn generalise(&self, name: &GeneralName) -> Generalised {
        match name {
            GeneralName::Dns(host) => self.host(host),
            GeneralName::Email(address) => self.mailbox(address, GeneralName::Email),
            GeneralName::Upn(address) => self.mailbox(address, GeneralName::Upn),
            GeneralName::Uri(uri) => self.uri(uri),
            GeneralName::Directory(name) => self.directory(name),
            GeneralName::Ip(address) => self.address(address),
            _ => Ok(None),
        }
    }

    /// The error names what is never permitted. Such a certificate stops, so it needs nothing.
    pub(crate) fn needs_of(&self, item: &CertificateOrRequest) -> Result<Needs, String> {
        let extensions = item.extensions();
        if let Some(fault) = extensions.unreadable_names() {
            return Err(fault);
        }
        let mut needs = Needs::default();
        for name in
            constrained_names(item).into_iter().filter(|it| Form::COMMON.contains(&it.form()))
        {
            let is_international = matches!(&name, GeneralName::Email(it) if !it.is_ascii())
                && !extensions.alt_names().unwrap_or_default().contains(&name);
            let verdict = (name.form() != Form::Directory && !is_international)
                .then(|| judge_name(&[], &name));
            let generalised = match verdict.filter(|it| it.outcome == Outcome::Malformed) {
                Some(_) if matches!(name.form(), Form::Uri | Form::Upn) => {
                    self.only_if_open(name.form())
                }
                Some(verdict) => return Err(format!("{name} is {}", verdict.reason)),
                None if matches!(&name, GeneralName::Upn(it) if !it.contains('@')) => {
                    self.only_if_open(Form::Upn)
                }
                None => match self.top_level_name(&name) {
                    Some(host) => {
                        needs.withheld.push(host);
                        continue;
                    }
                    None => self.generalise(&name),
                },
            };
            match generalised.map_err(|why| format!("{name} {why}"))? {
                Some((general, alone)) => {
                    let narrower =
                        alone.map(|base| Narrower { base, example: name.clone(), count: 1 });
                    needs.names.push(NameNeed {
                        general,
                        narrower: Vec::from_iter(narrower),
                        example: name,
                    })
                }
                None => needs.formless.push(name),
            }
        }
        let listed = extensions.purposes().unwrap_or_default();
        if listed == std::slice::from_ref(&oids::OCSP_SIGNING) {
            return Err(OCSP.into());
        }
        let is_ca = item.certificate().is_some_and(Certificate::is_ca);
        needs.is_further_ca = item
            .certificate()
            .is_some_and(|it| is_ca && !polc_eval::same_name(it.subject(), &it.tbs().issuer));
        if !is_ca {
            needs.is_for_any_purpose = listed.is_empty() || listed.contains(&oids::ANY_PURPOSE);
            needs.purposes = listed
                .iter()
                .filter(|it| ![&oids::OCSP_SIGNING, &oids::ANY_PURPOSE].contains(it))
                .cloned()
                .collect();
        }
        let policies = extensions.policies().unwrap_or_default().iter().map(|it| &it.oid);
        needs.policies = policies.filter(|it| **it != oids::ANY_POLICY).cloned().collect();
        Ok(needs)
    }
}

pub const OCSP: &str =
    "OCSP Signing is never granted: with it, the CA could answer for the issuer's own certificates";

/// A /24 or a /64. A public address that is alone in its range stays alone.
fn addresses(address: &[u8]) -> (GeneralName, Option<GeneralName>) {
    let exact = range(address, address.len());
    match address {
        [127, _, _, _] | [0, ..] => (exact, None),
        [10, _, _, _] | [172, 16..32, _, _] | [192, 168, _, _] => (range(address, 3), None),
        [_, _, _, _] => (range(address, 3), Some(exact)),
        [0xfc | 0xfd, ..] => (range(address, 8), None),
        _ => (range(address, 8), Some(exact)),
    }
}
