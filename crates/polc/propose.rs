//! `init --from`: a tight policy under which a CA's issued certificates keep working.

use polc_author::{Inventory, OCSP, Observation, Outline, OwnSpace, Selection, Setting, Survey};
use polc_eval::{Ownership, Preview, RFC5280, ValidationInputs};
use polc_model::{CertificateOrRequest, Time, oids, printable};

use crate::checking::includes_windows;
use crate::{CertificateScan, Error, InitOptions, Origin, PolicyDocument, Result};

/// Which certificates a proposal is made for.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct ProposeOptions {
    /// An entry that fewer certificates need is left out.
    pub min_count: usize,
    /// Certificates that ended before this are left out. `None` takes all.
    pub expired_before: Option<Time>,
}

impl Default for ProposeOptions {
    fn default() -> Self {
        Self { min_count: 1, expired_before: Some(Time::now()) }
    }
}

/// A policy for some certificates. Hold it to [`InitOptions::check`] before saving it.
#[non_exhaustive]
pub struct Proposal {
    /// The policy.
    pub policy: PolicyDocument,
    /// How many certificates it was made from.
    pub certificates: usize,
    /// How many were left out because they have expired.
    pub expired: usize,
    /// What the policy leaves open, leaves out, or cannot decide. Safe to show.
    pub remarks: Vec<String>,
}

/// A certificate that the proposed policy does not fully provide for.
#[non_exhaustive]
pub struct NotGranted {
    /// Where it is.
    pub origin: Origin,
    /// Its subject.
    pub subject: String,
    /// Safe to show.
    pub reason: String,
}

/// The parameters that `--set` can give, and the section of each.
const LOCATIONS: [(&str, &str); 2] =
    [("CrlUrl", "CRLDistributionPoint"), ("IssuerCertUrl", "AuthorityInformationAccess")];

fn locations(options: &InitOptions) -> Result<Vec<(&'static str, String)>> {
    let section = |(name, url): &(String, String)| match LOCATIONS
        .iter()
        .find(|(known, _)| known.eq_ignore_ascii_case(name))
    {
        Some((_, section)) => Ok((*section, url.clone())),
        None => Err(Error::TemplateValue {
            why: format!(
                "with --from, --set takes CrlUrl and IssuerCertUrl, not `{}`",
                printable(name)
            ),
        }),
    };
    options.policy.tokens.iter().map(section).collect()
}

/// Reads `scan` twice: to make the policy, and to hold every certificate to it. `sink` gets those
/// that have a name that is never granted, and all others that would stop working.
pub fn propose<E: From<Error>>(
    scan: &mut CertificateScan,
    init: &InitOptions,
    options: ProposeOptions,
    mut sink: impl FnMut(NotGranted) -> std::result::Result<(), E>,
) -> std::result::Result<Proposal, E> {
    let own = OwnSpace::of(&init.ours());
    let is_for_windows = includes_windows(&init.policy.validators)
        || init.policy.dialect == Some(polc_compile::Dialect::Windows);
    let setting =
        Setting { own: &own, polc: init.settings(), locations: locations(init)?, is_for_windows };
    let selection = Selection { subject: init.subject.as_ref(), expiry: options.expired_before };
    let mut survey = Survey::default();
    scan.run(
        |item| Observation::of(item, &selection, &own),
        |batch| {
            batch.into_iter().for_each(|(_, observation)| survey.add(observation));
            Ok::<_, Error>(())
        },
    )?;
    let inventory = survey.finish(&selection);

    let issuer = init.issuer.as_ref().and_then(CertificateOrRequest::certificate);
    let mut outline = Outline::new(&inventory, issuer, options.min_count);
    let text = polc_author::policy_text(&mut outline, &setting, &init.reading_options());
    let policy = init.document(text.into());
    let Inventory { ref cas, expired, has_refusals, .. } = inventory;

    let (extensions, inputs) = (policy.policy.ca_extensions(), ValidationInputs::default());
    let preview = Preview::new(
        &extensions,
        selection.subject.map(CertificateOrRequest::subject),
        &[],
        &RFC5280,
    );
    let subordinates =
        preview.subordinates(cas, selection.subject.and_then(|it| it.extensions().key_id()));
    let objection = |item: &CertificateOrRequest| {
        if selection.is_expired(item) {
            return None;
        }
        if !selection.is_top(item) {
            if let Some(certificate) = item.certificate().filter(|it| inventory.is_outside(it)) {
                let issuer = &certificate.tbs().issuer;
                return Some(format!(
                    "its issuer `{issuer}` is not the subject, and no certificate shows it to be below the subject"
                ));
            } else if has_refusals && let Some(why) = own.refusal(item) {
                return Some(why);
            }
        }
        let assessment = preview.assess(item, &subordinates, &inputs);
        let has_ocsp =
            item.extensions().purposes().is_some_and(|it| it.contains(&oids::OCSP_SIGNING));
        match (assessment.evaluation.result, assessment.lost_purposes.first()) {
            (Err(rejection), _) => Some(rejection.reason),
            _ if has_ocsp => Some(OCSP.into()),
            (_, lost) => lost.map(|it| format!("it can no longer be used for {}", it.label())),
        }
    };
    let judge = |item: CertificateOrRequest| {
        objection(&item).map(|why| (item.subject().to_string(), printable(&why).into_owned()))
    };
    scan.run(judge, |batch| {
        let mut listed = batch.into_iter().filter_map(|(origin, it)| {
            it.map(|(subject, reason)| NotGranted { origin, subject, reason })
        });
        listed.try_for_each(&mut sink)
    })?;
    if outline.certificates == 0 {
        let hint =
            if expired > 0 { "; --include-expired takes those that have expired" } else { "" };
        return Err(Error::NoCertificates {
            reason: format!("there is no certificate to propose a policy from{hint}"),
        }
        .into());
    }

    let is_guarded = init.situation.relation != Some(Ownership::Own)
        && (init.issuer.is_some() || !init.situation.ours.is_empty());
    let unknown = (is_guarded && own.domains.is_empty()).then(|| {
        "polc knows no domain of yours, so it cannot keep your own hosts out; name them with --ours".to_owned()
    });
    let remarks = outline
        .all_remarks()
        .chain(unknown)
        .chain(crate::evidence::stricter_than_rfc5280(&preview))
        .map(|it| printable(&it).into())
        .collect();
    Ok(Proposal { certificates: outline.certificates, expired, remarks, policy })
}
