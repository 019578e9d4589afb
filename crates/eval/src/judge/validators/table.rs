//! The validators. docs/validators.md is generated from these tables.

use std::sync::OnceLock;

use polc_model::Side::{Excluded, Permitted};
use polc_model::{KeyUsage, Oid, oids};

use super::Kind::{self, *};
use super::NameMatch::*;
use super::Quirk::*;
use super::Reading::{self, *};
use super::Spelling::{self, *};
use super::{Behaviour, Evidence, Holder, KeyType, Validator};

macro_rules! table {
    ($($quirk:expr),* $(,)?) => { &[$(Behaviour($quirk)),*] };
}

// After the macro, which they use.
mod apple;
mod c_libraries;
mod languages;
mod mbedtls;

const fn reads(kind: Kind, spelling: Spelling, reading: Reading) -> super::Quirk {
    Reads(kind, spelling, None, reading)
}

/// Every validator that polc models, with the standard first.
pub static VALIDATORS: &[&Validator] = &[
    &RFC5280,
    &WINDOWS,
    &WINDOWS_2003,
    &c_libraries::OPENSSL,
    &c_libraries::OPENSSL_POLICY,
    &c_libraries::GNUTLS,
    &c_libraries::NSS,
    &languages::GO,
    &languages::JAVA,
    &languages::PYCA,
    &languages::RUSTLS,
    &c_libraries::CHROME,
    &apple::APPLE,
    &mbedtls::MBEDTLS,
];

/// The standard itself, which gives polc's own verdict.
pub static RFC5280: Validator = Validator {
    lookups: OnceLock::new(),
    name: "rfc5280",
    version: "RFC 5280 section 6",
    evidence: Evidence::Specified,
    measured_for: &[],
    behaviours: &[],
    doubts: &[],
};

const EVERY_WINDOWS: &[Behaviour] = table![
    reads(Dns, Malformed, Nothing),
    reads(Email, Malformed, Nothing),
    reads(RegisteredId, Any, RejectsForm),
    DottedCommonName,
    ApplicationPolicies,
    AnchorPoliciesApply,
    AnchorRequiresPolicyLater,
    AnchorExpires,
];

const EVERY_WINDOWS_DOUBT: &[Behaviour] = table![
    reads(Dns, LeadingDot, AlsoItself),
    reads(Dns, TrailingDot, Nothing),
    reads(Email, Plain, Nothing),
    reads(Email, LeadingDot, Nothing),
    reads(Upn, Plain, Nothing),
    Reads(Dns, Empty, Some(Excluded), Nothing),
    Reads(Email, Empty, Some(Excluded), Nothing),
    Reads(Upn, Empty, Some(Excluded), Nothing),
    Reads(Uri, Empty, Some(Excluded), Nothing),
    Reads(Ip, Empty, Some(Excluded), Nothing),
    Reads(Dn, Empty, Some(Excluded), Nothing),
    LiteralWildcard,
    IgnoresSubjectEmail,
    IgnoresApplicationMappings,
    UnusableExclusionsIgnored,
];

/// BetterTLS ran Edge 94 on it, for TLS servers: IP constraints are enforced, and a common name with
/// a dot is checked. One without a dot was not tried.
static WINDOWS: Validator = Validator {
    lookups: OnceLock::new(),
    name: "windows",
    version: "CryptoAPI, Vista and Server 2008 or later",
    evidence: Evidence::Documented,
    measured_for: &[],
    behaviours: &[
        table![reads(Other, Any, RejectsForm), CaselessMailbox, NumericCommonName],
        EVERY_WINDOWS,
    ],
    doubts: &[
        table![CaseInUpn, ComparesConstraints(CaseInUnicode), reads(Other, Any, AsMeant)],
        EVERY_WINDOWS_DOUBT,
        table![HostLikeCommonName, CommonNameOnlyForServers],
    ],
};

static WINDOWS_2003: Validator = Validator {
    lookups: OnceLock::new(),
    name: "windows-2003",
    version: "CryptoAPI, XP and Server 2003",
    evidence: Evidence::Documented,
    measured_for: &[],
    behaviours: &[
        table![
            RejectsUnlistedForms,
            CaselessMailbox,
            CaseInUpn,
            ComparesConstraints(CaseInUnicode)
        ],
        EVERY_WINDOWS,
    ],
    doubts: &[
        table![
            reads(Dns, Plain, OnlyItself),
            reads(Other, Any, RejectsForm),
            ExclusionsAloneListNothing
        ],
        EVERY_WINDOWS_DOUBT,
        table![reads(Ip, Any, Ignored), IgnoresCommonName],
    ],
};

/// Those who compare text, and make no sense of what RFC 5280 does not define.
const PLAIN_COMPARISON: &[Behaviour] = table![
    reads(Dns, Malformed, Literal),
    reads(Dns, TrailingDot, Literal),
    reads(Email, Malformed, Nothing),
    reads(Email, TrailingDot, Nothing),
    reads(Uri, WithScheme, Nothing),
    reads(Uri, TrailingDot, Nothing),
    reads(Uri, Malformed, Nothing),
];

const SERVERS: &[&Oid] = &[&oids::SERVER_AUTH];
const TLS: &[&Oid] = &[&oids::SERVER_AUTH, &oids::CLIENT_AUTH];
const TLS_AND_EMAIL: &[&Oid] = &[&oids::SERVER_AUTH, &oids::CLIENT_AUTH, &oids::EMAIL_PROTECTION];
const TLS_EMAIL_AND_CODE: &[&Oid] =
    &[&oids::SERVER_AUTH, &oids::CLIENT_AUTH, &oids::EMAIL_PROTECTION, &oids::CODE_SIGNING];
