//! Can the partner's certificates log on to our Active Directory?
//!
//! The facts are from MS-PKCA 3.1.5.2.1, KB5014754 and RFC 4556. None is measured.

use polc_model::{Form, Oid, oids};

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
    /// No purpose for logon is allowed.
    NoLogonPurpose,
    /// UPNs and DNS names are both limited to a list.
    NamesLimited,
    /// UPNs or DNS names are open, apart from any exclusions.
    NamesOpen,
}

impl Exposure {
    /// A stable name for programs.
    pub fn key(self) -> &'static str {
        match self {
            Self::NoValidChain => "no_valid_chain",
            Self::NoLogonPurpose => "no_logon_purpose",
            Self::NamesLimited => "names_limited",
            Self::NamesOpen => "names_open",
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

fn names_line(summary: Option<&FormSummary>, name: &str) -> Line {
    let first =
        |scopes: &[Scope]| scopes.iter().find(|it| it.is_usable()).map(|it| it.source.clone());
    let excluded = summary.and_then(|it| first(&it.excluded));
    match summary.map_or(Openness::Open, |it| it.openness) {
        Openness::Closed => limit(format!("No {name} passes."), &excluded),
        Openness::Limited => limit(
            format!(
                "Only a permitted {name} passes. If the CA is a partner's, check that none is ours."
            ),
            &summary.and_then(|it| first(&it.permitted)),
        ),
        Openness::Open if excluded.is_some() => open(
            format!(
                "Any {name} passes that is not excluded. Check that all our names are excluded."
            ),
            &excluded,
        ),
        Openness::Open => open(format!("Any {name} passes, ours too."), &None),
    }
}

impl Logon {
    pub(super) fn new(names: &[FormSummary], trust: &Trust, label: Label<'_>) -> Self {
        let find = |form: Form| names.iter().find(|summary| summary.form == form);
        let users = names_line(find(Form::Upn), "UPN");
        let computers = names_line(find(Form::Dns), "DNS name");
        let kerberos = KERBEROS_NAME.parse().ok().and_then(|oid| find(Form::Other(oid)));
        let purposes = logon_purposes(trust);
        let (exposure, answer) = if trust.broken.is_some() {
            (
                Exposure::NoValidChain,
                limit("Not through this CA: no chain is valid by RFC 5280.", &None),
            )
        } else if purposes.is_empty() {
            (
                Exposure::NoLogonPurpose,
                limit(
                    "Not where the purposes of a CA are enforced: no logon purpose is allowed.",
                    &None,
                ),
            )
        } else if users.is_open || computers.is_open {
            (
                Exposure::NamesOpen,
                open(
                    "Possibly: a logon purpose is allowed, and UPNs or DNS names are open. It then depends on NTAuth and altSecurityIdentities.",
                    &None,
                ),
            )
        } else {
            (
                Exposure::NamesLimited,
                limit(
                    "In Active Directory, only as an account that has a permitted name, or that altSecurityIdentities maps to their certificate.",
                    &None,
                ),
            )
        };
        let source = &trust.windows_purposes.source;
        let purposes = match &purposes[..] {
            [] => limit("No logon purpose is allowed.", source),
            purposes => open(format!("Allowed for logon: {}.", list(purposes, label)), source),
        };
        let uris = find(Form::Uri)
            .and_then(|it| it.permitted.iter().chain(&it.excluded).find(|scope| scope.is_usable()));
        let sid_uri = match uris {
            Some(scope) => limit(
                "It has no host, so by RFC 5280 any URI constraint rejects it. The partner's own certificates with a SID URI are rejected too.",
                &Some(scope.source.clone()),
            ),
            None => open(
                "It can hold any SID. A URI constraint would reject it, in the partner's own certificates too.",
                &None,
            ),
        };
        let topics = [
            ("purposes", "Purposes", purposes),
            ("upn", "Users", users),
            ("dns", "Computers", computers),
            ("kerberos_name", "Kerberos names", names_line(kerberos, "Kerberos principal name")),
            (
                "sid_extension",
                "SID extension",
                open(
                    "No constraint binds it. Their CA can put in the SID of any account, so strong mapping (KB5014754) is no defence against that CA.",
                    &None,
                ),
            ),
            ("sid_uri", "SID URI", sid_uri),
            (
                "administrator",
                "In your hands",
                limit(
                    "Keep their CAs out of the NTAuth store, unless their users must log on. Check that altSecurityIdentities maps no account to their certificates by mistake.",
                    &None,
                ),
            ),
        ];
        let topics = topics.into_iter().map(|(key, heading, line)| Topic { key, heading, line });
        Self { exposure, answer, topics: topics.collect() }
    }
}
