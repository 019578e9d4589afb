//! The named ways in which a validator can depart from RFC 5280.

use std::fmt;

use polc_model::{Oid, Side};

/// The form of a constraint.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    Dns,
    Email,
    Upn,
    Uri,
    Ip,
    Dn,
    Other,
    RegisteredId,
    /// X.400 addresses and EDI party names.
    Undefined,
}

/// How a constraint is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Spelling {
    /// In a table: whatever the spelling.
    Any,
    /// `x.com`, a CIDR range, or a name of a form that has only one spelling.
    Plain,
    LeadingDot,
    AtHost,
    Mailbox,
    WithScheme,
    TrailingDot,
    Empty,
    HostBits,
    GappedMask,
    Malformed,
}

/// What a validator makes of one constraint.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reading {
    AsMeant,
    /// Compared as it stands, with no sense made of it.
    Literal,
    Nothing,
    Everything,
    AlsoBelow,
    AlsoItself,
    OnlyItself,
    Ignored,
    EndsList,
    RejectsForm,
    RejectsChain,
    RejectsChainIfCritical,
    DropsExtension,
}

/// How two distinguished names are compared, where that is stricter than RFC 5280 7.1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum NameMatch {
    Bytes,
    /// The same text, in any string type.
    Text,
    FoldsOnlyAscii,
    CaseInIa5,
    CaseOutsidePrintable,
    CaseInUnicode,
}

/// Declares [`Quirk`], and gives each plain variant a bit of its own.
macro_rules! quirks {
    (
        with_values { $($(#[$doc:meta])* $valued:ident($($value:ty),*),)* }
        plain { $($(#[$plain_doc:meta])* $plain:ident,)* }
    ) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Quirk {
            $($(#[$doc])* $valued($($value),*),)*
            $($(#[$plain_doc])* $plain,)*
        }

        impl Quirk {
            /// `None` for a quirk that has values.
            pub(super) fn bit(self) -> Option<u128> {
                enum Position { $($plain,)* }
                match self {
                    $(Self::$valued(..) => None,)*
                    $(Self::$plain => Some(const { 1 << Position::$plain as u32 }),)*
                }
            }
        }
    };
}

quirks! {
    with_values {
        Reads(Kind, Spelling, Option<Side>, Reading),
        /// For a constraint with a minimum or a maximum.
        ReadsDepth(Reading),
        ComparesConstraints(NameMatch),
        ChainsNames(NameMatch),
        RejectsCritical(&'static Oid),
    }
    plain {
        /// For the question of what might get in.
        UnusableExclusionsIgnored,
        LiteralWildcard,
        LaxNames,
        NoUnderscores,
        CrudeUriHost,
        HostlessUriFailsAnyConstraint,
        StopsAtFirstPermit,
        CaselessMailbox,
        CaseInUpn,
        IgnoresUtf8Mailbox,
        Utf8MailboxIsOnlyEmail,
        Utf8MailboxMatchesOnlyHosts,
        DropsTrailingDot,
        OtherNamesAreOneForm,
        IpFamiliesApart,
        IpFamiliesMixed,
        RefusesMappedIpv4,
        ShorterNameMatches,
        RejectsUnlistedForms,
        ExclusionsAloneListNothing,
        HostLikeCommonName,
        DottedCommonName,
        AnyCommonName,
        CommonNameOnlyInServers,
        IgnoresCommonName,
        AddressReplacesCommonName,
        RefusesDirectoryAltName,
        IgnoresSubjectEmail,
        SubjectEmailWithoutAltNames,
        SubjectEmailWithoutAltEmail,
        RequiresAltName,
        KeyIdMustMatch,
        IssuerSerialMustMatch,
        AnchorIsOnlyAKey,
        AnchorPurposesIgnored,
        AnchorPoliciesApply,
        AnchorExpires,
        IgnoresPolicies,
        IgnoresNonCriticalInhibitAny,
        RejectsCriticalQualifiers,
        IgnoresCaPurposes,
        NoWildcardPurposeInCa,
        NoWildcardPurposeInLeaf,
        ApplicationPolicies,
        IgnoresApplicationMappings,
    }
}

/// One row of a validator's table. It displays as a sentence.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Behaviour(pub(crate) Quirk);

impl Reading {
    fn words(self) -> &'static str {
        match self {
            Self::AsMeant => "is read as it is meant",
            Self::Literal => "is compared as it stands",
            Self::Nothing => "matches nothing",
            Self::Everything => "matches every name of its form",
            Self::AlsoBelow => "also covers the hosts below it",
            Self::AlsoItself => "also covers the name itself",
            Self::OnlyItself => "covers no name below it",
            Self::Ignored => "is ignored",
            Self::EndsList => "is ignored, with every entry after it",
            Self::RejectsForm => "rejects every name of its form",
            Self::RejectsChain => "rejects the chain",
            Self::RejectsChainIfCritical => {
                "rejects the chain if critical, and is otherwise ignored"
            }
            Self::DropsExtension => {
                "rejects the chain if critical, and otherwise voids the whole extension"
            }
        }
    }
}

impl NameMatch {
    fn words(self) -> &'static str {
        match self {
            Self::Bytes => "byte for byte",
            Self::Text => "with regard to case",
            Self::FoldsOnlyAscii => "without regard to case and spacing in ASCII only",
            Self::CaseInIa5 => "with regard to case in DC and E",
            Self::CaseOutsidePrintable => {
                "with regard to case, unless both values are PrintableString"
            }
            Self::CaseInUnicode => "byte for byte in UTF8String and BMPString values",
        }
    }
}

fn constraint(kind: Kind, spelling: Spelling, side: Option<Side>) -> String {
    let kind = match kind {
        Kind::Dns => "DNS",
        Kind::Email => "e-mail",
        Kind::Upn => "UPN",
        Kind::Uri => "URI",
        Kind::Ip => "IP",
        Kind::Dn => "directory name",
        Kind::Other => "otherName",
        Kind::RegisteredId => "registeredID",
        Kind::Undefined => "X.400 or EDI",
    };
    let spelling = match spelling {
        Spelling::Any => "",
        Spelling::Plain => " like `x.com`",
        Spelling::LeadingDot => " like `.x.com`",
        Spelling::AtHost => " like `@x.com`",
        Spelling::Mailbox => " like `u@x.com`",
        Spelling::WithScheme => " like `http://x.com`",
        Spelling::TrailingDot => " like `x.com.`",
        Spelling::Empty => " that is empty",
        Spelling::HostBits => " with bits outside its mask",
        Spelling::GappedMask => " whose mask has gaps",
        Spelling::Malformed => " that is malformed",
    };
    format!(
        "any {}{kind} constraint{spelling}",
        side.map(|side| format!("{side} ")).unwrap_or_default()
    )
}

impl fmt::Display for Behaviour {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        use Quirk::*;
        f.write_str(match self.0 {
            Reads(kind, spelling, side, reading) => return write!(f, "{} {}", constraint(kind, spelling, side), reading.words()),
            ReadsDepth(Reading::AsMeant) => "a constraint's minimum and maximum are ignored",
            ReadsDepth(reading) => return write!(f, "a constraint with a minimum or maximum {}", reading.words()),
            ComparesConstraints(how) => return write!(f, "directory name constraints are compared {}", how.words()),
            ChainsNames(how) => return write!(f, "issuer and subject names are compared {}", how.words()),
            RejectsCritical(oid) => return write!(f, "a critical {} rejects the chain", oid.label()),
            UnusableExclusionsIgnored => "an exclusion that cannot be processed excludes nothing",
            LiteralWildcard => "a wildcard name escapes an exclusion that it only overlaps",
            LaxNames => "malformed host names, and IP addresses in URIs, are compared as text",
            CaselessMailbox => "the part of an e-mail address before the @ is compared without case",
            CaseInUpn => "UPNs are compared with regard to case",
            IgnoresUtf8Mailbox => "e-mail constraints do not apply to an SmtpUTF8Mailbox",
            OtherNamesAreOneForm => "a UPN constraint applies to every type of otherName",
            IpFamiliesApart => "a permitted IPv4 range leaves IPv6 open, and the reverse",
            IpFamiliesMixed => "a range is compared with addresses of the other family too",
            RefusesMappedIpv4 => "a certificate with an IPv4-mapped IPv6 address is refused",
            ShorterNameMatches => "a name shorter than a directory name constraint matches it",
            RejectsUnlistedForms => "a name of a form that no constraint lists is rejected",
            ExclusionsAloneListNothing => "unlisted forms pass if the extension has only exclusions",
            HostLikeCommonName => "without a DNS name, a common name that could be a host is checked as one",
            DottedCommonName => "without a DNS name, a common name that is a dotted host name is checked as one",
            AnyCommonName => "without a DNS name, any common name is checked as one",
            CommonNameOnlyInServers => "the common name is not checked if the leaf's EKU rules out a TLS server",
            DropsTrailingDot => "a trailing dot in a DNS name or an e-mail address is ignored",
            Utf8MailboxMatchesOnlyHosts => "an e-mail constraint with an @ matches no SmtpUTF8Mailbox",
            Utf8MailboxIsOnlyEmail => "a constraint of type SmtpUTF8Mailbox is ignored",
            AddressReplacesCommonName => "with an IP address in the subjectAltName, the common name is not checked",
            RefusesDirectoryAltName => "a directory name in the subjectAltName fails any directory name constraint",
            IgnoresCommonName => "a common name is never checked as a DNS name",
            IgnoresSubjectEmail => "an e-mail address in the subject is not checked",
            SubjectEmailWithoutAltNames => "an e-mail address in the subject is checked only without a subjectAltName",
            SubjectEmailWithoutAltEmail => "an e-mail address in the subject is checked only if the subjectAltName has none",
            RequiresAltName => "a leaf without a subjectAltName is rejected",
            KeyIdMustMatch => "an issuer whose key identifier differs from the authority key identifier is passed over",
            IssuerSerialMustMatch => "an authority key identifier with issuer and serial number rules out a cross-certificate",
            AnchorIsOnlyAKey => "the trust anchor's own constraints are ignored",
            AnchorPurposesIgnored => "the trust anchor's EKU is ignored",
            AnchorPoliciesApply => "the trust anchor's policies apply, with requireExplicitPolicy one step later",
            AnchorExpires => "the trust anchor must be within its validity",
            IgnoresPolicies => "policies and policy constraints are not enforced",
            IgnoresNonCriticalInhibitAny => "a non-critical inhibitAnyPolicy is ignored",
            RejectsCriticalQualifiers => "a critical certificatePolicies with a qualifier rejects the chain",
            IgnoresCaPurposes => "a CA's EKU does not limit the certificates below it",
            NoWildcardPurposeInCa => "anyExtendedKeyUsage in a CA stands for no purpose",
            NoWildcardPurposeInLeaf => "anyExtendedKeyUsage in a leaf stands for no purpose",
            NoUnderscores => "a DNS name with an underscore fails any DNS constraint",
            CrudeUriHost => "a URI's host is taken to include its user name, and to end at any later colon",
            HostlessUriFailsAnyConstraint => "a URI without a host name fails name constraints of any form",
            StopsAtFirstPermit => "a permitted entry that cannot be processed is not reached if an earlier one matches",
            ApplicationPolicies => "application policies, with their mappings and constraints, replace the EKU",
            IgnoresApplicationMappings => "application policy mappings and constraints have no effect",
        })
    }
}
