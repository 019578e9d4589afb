//! Can this CA's certificates log on to our Active Directory?
//!
//! The facts are from MS-PKCA 3.1.5.2.1, KB5014754 and RFC 4556. None is measured.
//! The sources disagree on whether a domain controller checks purposes: see docs/logon.md.

use polc_model::{Form, GeneralName, Oid, oids};

use super::words::{Label, limit, list, open};
use super::{FormSummary, Line, Openness, Scope, Topic, Trust};

pub(super) const SID_EXTENSION: &str = "1.3.6.1.4.1.311.25.2";
const KERBEROS_NAME: &str = "1.3.6.1.5.2.2";
const KERBEROS_CLIENT: &str = "1.3.6.1.5.2.3.4";

/// How far the constraints stand in the way of a logon.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Exposure {
    /// No chain through the CA is valid.
    NoValidChain,
    /// No purpose for logon is allowed, and no UPN or DNS name of ours is known to pass.
    NoLogonPurpose,
    /// UPNs and DNS names are both limited to a list.
    NamesLimited,
    /// UPNs or DNS names are open, apart from any exclusions.
    NamesOpen,
    /// Only the purposes stand in the way, and a domain controller may not check them.
    Unknown,
}

impl Exposure {
    /// A stable name for programs.
    pub fn key(self) -> &'static str {
        match self {
            Self::NoValidChain => "no_valid_chain",
            Self::NoLogonPurpose => "no_logon_purpose",
            Self::NamesLimited => "names_limited",
            Self::NamesOpen => "names_open",
            Self::Unknown => "unknown",
        }
    }
}

/// The answer to "Can they log on as us?", from Microsoft's documents.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Logon {
    /// The answer for programs.
    pub exposure: Exposure,
    /// The answer in a sentence.
    pub answer: Line,
    /// Each way in which a certificate is tied to an account.
    pub topics: Vec<Topic>,
}

/// The purposes for logon that Windows would allow, directly or through a mapping.
fn logon_purposes(trust: &Trust) -> Vec<Oid> {
    let all = [oids::CLIENT_AUTH.clone(), oids::SMART_CARD_LOGON.clone()]
        .into_iter()
        .chain(KERBEROS_CLIENT.parse().ok());
    let purposes = &trust.windows_purposes;
    let is_mapped = |purpose: &Oid| {
        purposes.allowed.iter().flat_map(|it| it.values()).any(|ours| ours.contains(purpose))
    };
    all.filter(|purpose| purposes.allows(purpose) || is_mapped(purpose)).collect()
}

/// What is known of our names.
#[derive(Default)]
pub(super) struct OurNames {
    /// One in each form that the constraints let in.
    pub let_in: Vec<GeneralName>,
    /// Whether the user has listed our domains. A guess can show that one passes, but not that none does.
    pub are_listed: bool,
}

fn names_line(summary: Option<&FormSummary>, form: Form, name: &str, ours: &OurNames) -> Line {
    let first =
        |scopes: &[Scope]| scopes.iter().find(|it| it.is_usable()).map(|it| it.source.clone());
    let excluded = summary.and_then(|it| first(&it.excluded));
    let permitted = summary.and_then(|it| first(&it.permitted));
    let our_name = ours.let_in.iter().find(|it| it.form() == form);
    let was_tried = ours.are_listed && matches!(form, Form::Upn | Form::Dns);
    match (summary.map_or(Openness::Open, |it| it.openness), our_name) {
        (Openness::Open, _) if excluded.is_none() => {
            open(format!("Any {name} passes, ours too."), &None)
        }
        (_, Some(ours)) => open(format!("A {name} of ours passes: {}.", ours.value()), &None),
        (Openness::Closed, _) => limit(format!("No {name} passes."), &excluded),
        _ if was_tried => limit(format!("No {name} within Ours passes."), &permitted.or(excluded)),
        (Openness::Limited, _) => {
            limit(format!("Only a permitted {name} passes. Check that none is ours."), &permitted)
        }
        (Openness::Open, _) => open(
            format!("Any {name} passes that is not excluded. Check that all ours are excluded."),
            &excluded,
        ),
    }
}

fn answer(exposure: Exposure, may_name_us: bool, ours: &OurNames) -> Line {
    let our_name = ours.let_in.iter().find(|it| matches!(it.form(), Form::Upn | Form::Dns));
    let mapped =
        "An account that altSecurityIdentities maps to one of its certificates is the exception.";
    let text = match (exposure, our_name) {
        (Exposure::NoValidChain, _) => "No: no certificate from this CA is valid by RFC 5280.".into(),
        (Exposure::Unknown, _) => "Unknown. No purpose for logon is allowed, but sources disagree on whether a domain controller checks that. Limit the UPNs and DNS names, or keep this CA out of the NTAuth store.".into(),
        (_, Some(name)) => format!("Yes, if this CA is in the NTAuth store: it may issue for {name}, with a purpose for logon."),
        _ if may_name_us => "Yes, if this CA is in the NTAuth store and a UPN or DNS name of ours is not excluded: a purpose for logon is allowed.".into(),
        _ if ours.are_listed => format!("No: the policy gives it no UPN or DNS name within Ours. {mapped}"),
        _ => format!("Only as an account whose UPN or DNS name is permitted. {mapped}"),
    };
    if may_name_us && exposure != Exposure::NoValidChain {
        open(text, &None)
    } else {
        limit(text, &None)
    }
}

impl Logon {
    pub(super) fn new(
        names: &[FormSummary],
        trust: &Trust,
        ours: &OurNames,
        label: Label<'_>,
    ) -> Self {
        let find = |form: Form| names.iter().find(|summary| summary.form == form);
        let line = |form: Form, name| names_line(find(form.clone()), form, name, ours);
        let (users, computers) = (line(Form::Upn, "UPN"), line(Form::Dns, "DNS name"));
        let kerberos = KERBEROS_NAME.parse().map(Form::Other).expect("a valid OID");
        let kerberos = line(kerberos, "Kerberos principal name");
        let purposes = logon_purposes(trust);
        let may_name_us = users.is_open || computers.is_open;
        let is_open = |form| find(form).is_none_or(|it| it.openness == Openness::Open);
        let exposure = if trust.broken.is_some() {
            Exposure::NoValidChain
        } else if purposes.is_empty() && may_name_us {
            Exposure::Unknown
        } else if purposes.is_empty() {
            Exposure::NoLogonPurpose
        } else if is_open(Form::Upn) || is_open(Form::Dns) {
            Exposure::NamesOpen
        } else {
            Exposure::NamesLimited
        };
        let answer = answer(exposure, may_name_us, ours);
        let source = &trust.windows_purposes.source;
        let purposes = match &purposes[..] {
            [] => limit("None for logon is allowed. Do not rely on that alone.", source),
            purposes => open(format!("Allowed for logon: {}.", list(purposes, label)), source),
        };
        let uris = find(Form::Uri)
            .and_then(|it| it.permitted.iter().chain(&it.excluded).find(|scope| scope.is_usable()));
        let sid_uri = match uris {
            Some(scope) => limit(
                "It has no host, so by RFC 5280 any URI constraint rejects it. This CA's own certificates with a SID URI are rejected too.",
                &Some(scope.source.clone()),
            ),
            None => open(
                "It can hold any SID. A URI constraint would reject it, in honest certificates too.",
                &None,
            ),
        };
        let topics = [
            ("purposes", "Purposes", purposes),
            ("upn", "Users", users),
            ("dns", "Computers", computers),
            ("kerberos_name", "Kerberos names", kerberos),
            (
                "sid_extension",
                "SID extension",
                open(
                    "No constraint limits it, so strong mapping (KB5014754) does not stop this CA. But a SID only confirms the account that a name or altSecurityIdentities selects.",
                    &None,
                ),
            ),
            ("sid_uri", "SID URI", sid_uri),
            (
                "administrator",
                "In your hands",
                limit(
                    "Keep this CA and those below it out of the NTAuth store, unless their users must log on. Check that altSecurityIdentities maps no account to their certificates by mistake.",
                    &None,
                ),
            ),
        ];
        let topics = topics.into_iter().map(|(key, heading, line)| Topic { key, heading, line });
        Self { exposure, answer, topics: topics.collect() }
    }
}
