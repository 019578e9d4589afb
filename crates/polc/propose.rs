//! `init --from`: a tight policy under which a CA's issued certificates keep working.

mod casualties;
mod surveying;

use std::collections::HashSet;
use std::hash::{BuildHasher, RandomState};

use casualties::{Examiner, Fate, Toll};
use polc_author::{
    Hierarchy, MAX_SUBORDINATES, Outline, OwnSpace, Paths, Screen, Selection, Setting,
};
use polc_eval::internal::CertifiedCa;
use polc_eval::{Ownership, Preview, RFC5280};
use polc_issue::Signatures;
use polc_model::{CertificateOrRequest, GeneralName, Time, check_host, oids, printable};
use surveying::{find_cas, survey_under};

use crate::decompile::includes_windows;
use crate::estate::CrlCheck;
use crate::explain::certificates::subordinate_cas;
use crate::{
    CertificateScan, Error, Fitted, InitOptions, Origin, PolicyDocument, Result, RevocationTotals,
};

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
    /// How many were left out because they, or a CA above them, are revoked.
    pub revoked: usize,
    /// How far the CRLs covered the certificates, if revocation was checked.
    pub revocation: Option<RevocationTotals>,
    /// What the policy leaves open, leaves out, or cannot decide. Safe to show.
    pub remarks: Vec<String>,
    /// False if there were more CAs than polc follows.
    pub is_complete: bool,
    /// What was changed for the named validators, if there are any.
    pub fitted: Option<Fitted>,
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
    /// Whether the policy takes nothing from it. If not, it would stop working all the same, for
    /// some purpose or in some validator.
    pub is_refused: bool,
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

/// Runs `work` over the scan. `sink` gets a certificate once, however many files hold it.
fn each_once<T: Send, E: From<Error>>(
    scan: &mut CertificateScan,
    work: impl Fn(CertificateOrRequest) -> T + Sync,
    mut sink: impl FnMut(Origin, T) -> std::result::Result<(), E>,
) -> std::result::Result<(), E> {
    // The hash has a random key, so nobody can make one certificate hide another.
    let (hasher, mut seen) = (RandomState::new(), HashSet::new());
    scan.run(
        |item| (item.certificate().map(|it| hasher.hash_one(it.der())), work(item)),
        |batch| {
            for (origin, (hash, result)) in batch {
                if hash.is_none_or(|hash| seen.insert(hash)) {
                    sink(origin, result)?;
                }
            }
            Ok(())
        },
    )
}

/// The certificates that differ in something that fitting goes by.
fn one_of_each_kind(
    scan: &mut CertificateScan,
    selection: &Selection<'_>,
    counts: impl Fn(&CertificateOrRequest) -> bool + Sync,
) -> Result<Vec<CertificateOrRequest>> {
    /// More would only add common names, beyond what fitting permits.
    const MAX_KINDS: usize = 10_000;
    let (mut kept, mut seen) = (Vec::new(), HashSet::new());
    each_once(
        scan,
        |item| counts(&item).then_some(item),
        |_, item| {
            let Some(item) = item else { return Ok(()) };
            let (extensions, subject) = (item.extensions(), item.subject());
            let names = extensions.alt_names().unwrap_or_default();
            let mut forms: Vec<_> = names.iter().map(GeneralName::form).collect();
            forms.dedup();
            let is_further_host = |host: &String| {
                check_host(host).is_ok() && !names.contains(&GeneralName::Dns(host.clone()))
            };
            let hosts: Vec<_> =
                subject.values(&oids::COMMON_NAME).filter(is_further_host).collect();
            let kind = (
                forms,
                extensions.purposes().map(<[_]>::to_vec),
                hosts,
                extensions.is_ca().then(|| subject.clone()),
            );
            if kept.len() < MAX_KINDS && !selection.is_expired(&item) && seen.insert(kind) {
                kept.push(item);
            }
            Ok::<_, Error>(())
        },
    )?;
    Ok(kept)
}

/// Reads `scan` to make the policy, once more if it has CAs, and to hold every certificate to it.
/// `sink` gets those that are never granted, and all others that would stop working in one of the
/// named validators, or by RFC 5280 if none is named.
pub fn propose<E: From<Error>>(
    scan: &mut CertificateScan,
    init: &InitOptions,
    options: ProposeOptions,
    sink: impl FnMut(NotGranted) -> std::result::Result<(), E>,
) -> std::result::Result<Proposal, E> {
    let cas = if init.crls.are_checked() { subordinate_cas(scan)? } else { Vec::new() };
    let with = |crls: &CrlCheck<'_>| propose_unrevoked(scan, init, options, crls, sink);
    init.crls.below(init.subject.as_ref(), &[], &cas, with)
}

fn propose_unrevoked<E: From<Error>>(
    scan: &mut CertificateScan,
    init: &InitOptions,
    options: ProposeOptions,
    crls: &CrlCheck<'_>,
    mut sink: impl FnMut(NotGranted) -> std::result::Result<(), E>,
) -> std::result::Result<Proposal, E> {
    let own = OwnSpace::of(&init.ours());
    let is_for_windows = includes_windows(&init.policy.validators)
        || init.policy.dialect == Some(polc_compile::Dialect::Windows);
    let setting =
        Setting { own: &own, polc: init.settings(), locations: locations(init)?, is_for_windows };
    let issuer = init.issuer.as_ref().and_then(CertificateOrRequest::certificate);
    let subject = init.subject.as_ref();
    let selection = Selection { subject, issuer, own: &own, expiry: options.expired_before };
    let named = &init.policy.validators[..];
    // One that has expired is counted as that, and a CRL may have dropped it.
    let standing = |item: &CertificateOrRequest| {
        crls.standing(if selection.is_expired(item) { None } else { item.certificate() })
    };
    let counts = |item: &CertificateOrRequest| standing(item).rejection.is_none();

    let unconstrained = polc_author::unconstrained();
    let no_cas = Hierarchy::default();
    let screen = Screen::new(&unconstrained, &no_cas, &selection, named);
    let (hierarchy, survey) = find_cas(scan, &screen, counts)?;
    let screen = Screen::new(&unconstrained, &hierarchy, &selection, named);
    let survey = survey.map_or_else(|| survey_under(scan, &screen, counts), Ok)?;
    let inventory = survey.finish(&hierarchy, &selection);

    let mut outline = Outline::new(&inventory, issuer, options.min_count);
    let text = polc_author::policy_text(&mut outline, &setting, &init.reading_options());
    let mut policy = init.document(text.into());
    let mut fitted = None;
    if !named.is_empty() && outline.certificates > 0 {
        fitted = init.fit(&policy, one_of_each_kind(scan, &selection, counts)?)?;
    }
    if let Some(fitted) = &fitted {
        policy = init.document(fitted.policy.text.clone());
    }

    // The policy is final from here on.
    let extensions = policy.policy.ca_extensions();
    let key_id = polc_issue::new_key_id(&policy.policy, subject);
    let signatures = Signatures::default();
    let key = subject.map(|it| (it.public_key(), &signatures as _));
    let ca = CertifiedCa { key_id: key_id.as_deref(), key, issued: None };
    let validators = if named.is_empty() { &[&RFC5280][..] } else { named };
    let paths = validators
        .iter()
        .map(|validator| Paths::new(&extensions, ca, &hierarchy, &selection, validator))
        .collect();
    let purposes = extensions.purposes();
    let examiner = Examiner { screen: &screen, inventory: &inventory, paths, purposes };
    let mut toll = Toll::default();
    let examine = |item: CertificateOrRequest| {
        let standing = standing(&item);
        let fate = match &standing.rejection {
            None => examiner.fate(&item),
            Some(_) if standing.is_revoked() => Fate::default(),
            Some(rejection) => Fate::refused(rejection.reason.clone()),
        };
        (fate.reason.is_some().then(|| item.subject().to_string()), fate, standing)
    };
    let (mut revoked, mut revocation) = (0, RevocationTotals::default());
    each_once(scan, examine, |origin, (subject, fate, standing)| {
        revoked += usize::from(standing.is_revoked());
        revocation.add(&standing.statuses);
        toll.add(&fate);
        let Some((subject, reason)) = subject.zip(fate.reason) else { return Ok(()) };
        let reason = printable(&reason).into_owned();
        sink(NotGranted { origin, subject, reason, is_refused: fate.is_refused })
    })?;
    let expired = inventory.expired;
    if outline.certificates == 0 {
        let hint =
            if expired > 0 { "; --include-expired takes those that have expired" } else { "" };
        let revoked = if revoked > 0 { format!("; revoked: {revoked}") } else { String::new() };
        return Err(Error::NoCertificates {
            reason: format!("there is no certificate to propose a policy from{revoked}{hint}"),
        }
        .into());
    }

    let is_guarded = init.situation.relation != Some(Ownership::Own)
        && (init.issuer.is_some() || !init.situation.ours.is_empty());
    let unknown = (is_guarded && own.domains.is_empty()).then(|| {
        "polc knows no domain of yours, so it cannot keep your own hosts out; name them with --ours".to_owned()
    });
    let is_complete = hierarchy.unfollowed == 0;
    let limit = (!is_complete).then(|| {
        format!(
            "polc follows at most {MAX_SUBORDINATES} CA certificates, and left out {} more, so the policy and the list may be wrong; give fewer",
            hierarchy.unfollowed
        )
    });
    let mut stricter = None;
    if named.is_empty() {
        let name = subject.map(CertificateOrRequest::subject);
        let preview = Preview::new(&extensions, name, &[], &RFC5280);
        stricter = crate::evidence::stricter_than_rfc5280(&preview);
    }
    let remarks = outline
        .all_remarks()
        .chain(unknown)
        .chain(limit)
        .chain(stricter)
        .chain(toll.remarks(outline.certificates))
        .map(|it| printable(&it).into())
        .collect();
    Ok(Proposal {
        fitted,
        certificates: outline.certificates,
        expired,
        revoked,
        revocation: init.crls.are_checked().then_some(revocation),
        remarks,
        is_complete,
        policy,
    })
}
