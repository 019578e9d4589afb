//! The validators. docs/validators.md is generated from these tables.

use std::sync::OnceLock;

use polc_model::Side::{Excluded, Permitted};
use polc_model::oids;

use super::Kind::{self, *};
use super::NameMatch::*;
use super::Quirk::*;
use super::Reading::{self, *};
use super::Spelling::{self, *};
use super::{Behaviour, Evidence, Validator};

macro_rules! table {
    ($($quirk:expr),* $(,)?) => { &[$(Behaviour($quirk)),*] };
}

const fn reads(kind: Kind, spelling: Spelling, reading: Reading) -> super::Quirk {
    Reads(kind, spelling, None, reading)
}

/// Every validator that polc models, with the standard first.
pub static VALIDATORS: &[&Validator] = &[
    &RFC5280,
    &WINDOWS,
    &WINDOWS_2003,
    &OPENSSL,
    &OPENSSL_POLICY,
    &GNUTLS,
    &NSS,
    &GO,
    &JAVA,
    &PYCA,
];

/// The standard itself, which gives polc's own verdict.
pub static RFC5280: Validator = Validator {
    lookups: OnceLock::new(),
    name: "rfc5280",
    version: "RFC 5280 section 6",
    evidence: Evidence::Specified,
    behaviours: &[],
    doubts: &[],
};

/// RFC 5280 for `explain`, where doubt falls on the side of letting a name in.
pub(crate) static AT_WORST: Validator = Validator {
    lookups: OnceLock::new(),
    behaviours: &[table![UnusableExclusionsIgnored]],
    ..RFC5280
};

const EVERY_WINDOWS: &[Behaviour] = table![
    reads(Dns, Malformed, Nothing),
    reads(Email, Malformed, Nothing),
    reads(RegisteredId, Any, RejectsForm),
    DottedCommonName,
    ApplicationPolicies,
    AnchorPoliciesApply,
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
    reads(Ip, Any, Ignored),
    LiteralWildcard,
    IgnoresSubjectEmail,
    IgnoresCommonName,
    IgnoresApplicationMappings,
];

static WINDOWS: Validator = Validator {
    lookups: OnceLock::new(),
    name: "windows",
    version: "CryptoAPI, Vista and Server 2008 or later",
    evidence: Evidence::Documented,
    behaviours: &[table![reads(Other, Any, RejectsForm), CaselessMailbox], EVERY_WINDOWS],
    doubts: &[
        table![CaseInUpn, ComparesConstraints(CaseInUnicode), reads(Other, Any, AsMeant)],
        EVERY_WINDOWS_DOUBT,
    ],
};

static WINDOWS_2003: Validator = Validator {
    lookups: OnceLock::new(),
    name: "windows-2003",
    version: "CryptoAPI, XP and Server 2003",
    evidence: Evidence::Documented,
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

const EVERY_OPENSSL: &[Behaviour] = table![
    reads(Email, Empty, Nothing),
    reads(Uri, Empty, Nothing),
    reads(Upn, Any, RejectsForm),
    reads(Other, Any, RejectsForm),
    reads(RegisteredId, Any, RejectsForm),
    reads(Ip, Empty, RejectsForm),
    reads(Ip, GappedMask, Literal),
    LiteralWildcard,
    LaxNames,
    CrudeUriHost,
    Utf8MailboxIsOnlyEmail,
    Utf8MailboxMatchesOnlyHosts,
    ComparesConstraints(FoldsOnlyAscii),
    StopsAtFirstPermit,
    DottedCommonName,
    NoWildcardPurposeInCa,
    NoWildcardPurposeInLeaf,
    KeyIdMustMatch,
    IssuerSerialMustMatch,
    AnchorExpires,
];

static OPENSSL: Validator = Validator {
    lookups: OnceLock::new(),
    name: "openssl",
    version: "OpenSSL 3.0.19, `openssl verify`",
    evidence: Evidence::Measured,
    behaviours: &[table![IgnoresPolicies], EVERY_OPENSSL, PLAIN_COMPARISON],
    doubts: &[],
};

static OPENSSL_POLICY: Validator = Validator {
    lookups: OnceLock::new(),
    name: "openssl-policy",
    version: "OpenSSL 3.0.19, `openssl verify -policy_check -policy 2.5.29.32.0`",
    evidence: Evidence::Measured,
    behaviours: &[EVERY_OPENSSL, PLAIN_COMPARISON],
    doubts: &[],
};

static GNUTLS: Validator = Validator {
    lookups: OnceLock::new(),
    name: "gnutls",
    version: "GnuTLS 3.7.9, `certtool --verify`",
    evidence: Evidence::Measured,
    behaviours: &[
        table![
            reads(Dns, TrailingDot, AsMeant),
            reads(Email, TrailingDot, AsMeant),
            Reads(Dns, Empty, Some(Permitted), Ignored),
            Reads(Email, Empty, Some(Permitted), Ignored),
            reads(Email, AtHost, Nothing),
            Reads(Uri, Any, Some(Permitted), Ignored),
            Reads(Uri, Any, Some(Excluded), RejectsForm),
            reads(Upn, Empty, RejectsChain),
            reads(Upn, Any, Ignored),
            reads(Other, Any, RejectsChain),
            reads(RegisteredId, Any, RejectsChain),
            reads(Ip, Empty, RejectsChain),
            reads(Ip, GappedMask, RejectsChain),
            reads(Ip, Malformed, RejectsChain),
            reads(Dn, Empty, EndsList),
            Reads(Dn, Any, Some(Permitted), Ignored),
            Reads(Dn, Any, Some(Excluded), RejectsChain),
            ReadsDepth(AsMeant),
            LiteralWildcard,
            LaxNames,
            IgnoresUtf8Mailbox,
            DropsTrailingDot,
            IpFamiliesApart,
            AnyCommonName,
            CommonNameOnlyInServers,
            SubjectEmailWithoutAltEmail,
            IgnoresPolicies,
            RejectsCritical(&oids::POLICY_MAPPINGS),
            RejectsCritical(&oids::POLICY_CONSTRAINTS),
            NoWildcardPurposeInCa,
            ChainsNames(Text),
            KeyIdMustMatch,
            AnchorPurposesIgnored,
            AnchorExpires,
        ],
        PLAIN_COMPARISON,
    ],
    doubts: &[],
};

static NSS: Validator = Validator {
    lookups: OnceLock::new(),
    name: "nss",
    version: "NSS 3.87.1, `vfychain -pp`",
    evidence: Evidence::Measured,
    behaviours: &[
        table![
            reads(Email, AtHost, Nothing),
            reads(Uri, Empty, Nothing),
            Reads(Upn, Any, Some(Permitted), Everything),
            Reads(Upn, Any, Some(Excluded), Ignored),
            Reads(Other, Any, Some(Permitted), Everything),
            Reads(Other, Any, Some(Excluded), Ignored),
            reads(RegisteredId, Any, Ignored),
            reads(Ip, Empty, Nothing),
            reads(Ip, GappedMask, Literal),
            ReadsDepth(AsMeant),
            LiteralWildcard,
            LaxNames,
            CaselessMailbox,
            IgnoresUtf8Mailbox,
            OtherNamesAreOneForm,
            ComparesConstraints(CaseOutsidePrintable),
            ShorterNameMatches,
            AddressReplacesCommonName,
            AnyCommonName,
            CommonNameOnlyInServers,
            NoWildcardPurposeInCa,
            NoWildcardPurposeInLeaf,
            ChainsNames(Bytes),
            KeyIdMustMatch,
        ],
        PLAIN_COMPARISON,
    ],
    doubts: &[],
};

static GO: Validator = Validator {
    lookups: OnceLock::new(),
    name: "go",
    version: "Go 1.27.3, `crypto/x509`",
    evidence: Evidence::Measured,
    behaviours: &[
        table![
            reads(Dns, TrailingDot, RejectsChain),
            reads(Email, Plain, AlsoBelow),
            reads(Email, AtHost, RejectsChain),
            reads(Email, TrailingDot, RejectsChain),
            reads(Uri, Plain, AlsoBelow),
            reads(Uri, TrailingDot, RejectsChain),
            reads(Ip, Empty, RejectsChain),
            reads(Ip, GappedMask, RejectsChain),
            reads(Ip, Malformed, RejectsChain),
            reads(Upn, Any, RejectsChainIfCritical),
            reads(Dn, Any, RejectsChainIfCritical),
            reads(Other, Any, RejectsChainIfCritical),
            reads(RegisteredId, Any, RejectsChainIfCritical),
            reads(Undefined, Any, RejectsChainIfCritical),
            ReadsDepth(AsMeant),
            IgnoresUtf8Mailbox,
            RefusesMappedIpv4,
            HostlessUriFailsAnyConstraint,
            IgnoresSubjectEmail,
            ChainsNames(Bytes),
            AnchorExpires,
        ],
        PLAIN_COMPARISON,
    ],
    doubts: &[],
};

static JAVA: Validator = Validator {
    lookups: OnceLock::new(),
    name: "java",
    version: "Java 17.0.15, PKIX `CertPathValidator`",
    evidence: Evidence::Measured,
    behaviours: &[
        table![
            reads(Dns, Empty, RejectsForm),
            reads(Email, AtHost, Nothing),
            reads(Email, Empty, DropsExtension),
            reads(Uri, Empty, DropsExtension),
            reads(Uri, WithScheme, DropsExtension),
            reads(Uri, TrailingDot, DropsExtension),
            reads(Ip, Empty, DropsExtension),
            reads(Ip, Malformed, DropsExtension),
            reads(Ip, HostBits, Nothing),
            reads(Ip, GappedMask, Literal),
            reads(Upn, Any, RejectsForm),
            reads(Other, Any, RejectsForm),
            ReadsDepth(RejectsChain),
            LiteralWildcard,
            CaselessMailbox,
            IgnoresUtf8Mailbox,
            OtherNamesAreOneForm,
            IpFamiliesMixed,
            LaxNames,
            StopsAtFirstPermit,
            ComparesConstraints(CaseInIa5),
            HostLikeCommonName,
            SubjectEmailWithoutAltNames,
            IgnoresNonCriticalInhibitAny,
            RejectsCriticalQualifiers,
            IgnoresCaPurposes,
            AnchorIsOnlyAKey,
        ],
        PLAIN_COMPARISON,
    ],
    doubts: &[],
};

static PYCA: Validator = Validator {
    lookups: OnceLock::new(),
    name: "pyca",
    version: "pyca/cryptography 51.0.1, client verifier with default policies",
    evidence: Evidence::Measured,
    behaviours: &[table![
        reads(Dns, Plain, AsMeant),
        reads(Dns, Any, RejectsForm),
        reads(Email, AtHost, RejectsForm),
        reads(Email, Empty, RejectsForm),
        reads(Email, TrailingDot, RejectsForm),
        reads(Uri, Any, RejectsForm),
        reads(Upn, Any, RejectsForm),
        reads(Other, Any, RejectsForm),
        reads(RegisteredId, Any, RejectsForm),
        reads(Ip, Empty, RejectsForm),
        reads(Ip, GappedMask, RejectsForm),
        reads(Dn, Any, RejectsChainIfCritical),
        ReadsDepth(AsMeant),
        OtherNamesAreOneForm,
        IgnoresSubjectEmail,
        RequiresAltName,
        NoUnderscores,
        RefusesDirectoryAltName,
        StopsAtFirstPermit,
        NoWildcardPurposeInLeaf,
        IgnoresPolicies,
        RejectsCritical(&oids::CERTIFICATE_POLICIES),
        RejectsCritical(&oids::POLICY_MAPPINGS),
        RejectsCritical(&oids::POLICY_CONSTRAINTS),
        RejectsCritical(&oids::INHIBIT_ANY_POLICY),
        RejectsCritical(&oids::EXTENDED_KEY_USAGE),
        ChainsNames(Bytes),
        AnchorExpires,
    ]],
    doubts: &[],
};
