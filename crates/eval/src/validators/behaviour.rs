//! The named ways in which a validator can depart from RFC 5280.

use polc_model::{KeyUsage, Oid, Side};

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
    RejectsFormIfCritical,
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

/// Which certificates of a path a row is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Holder {
    Every,
    BelowAnchor,
    Cas,
    Intermediates,
    Leaf,
}

/// Which of a leaf's keys a row is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum KeyType {
    Every,
    Rsa,
    NotRsa,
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
        /// The extensions that must be well formed, in spite of `IgnoresMalformed`.
        Parses(Holder, &'static [&'static Oid]),
        /// For this purpose, a leaf's key usage must have one of these bits.
        NeedsUsage(&'static Oid, KeyType, KeyUsage),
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
        DropsTrailingDotInAddress,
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
        IgnoresMalformed,
        RefusesEmptyLabels,
        MalformedHostFailsAnyConstraint,
        CannotMergeOtherNames,
        NumericCommonName,
        AddressInCommonName,
        CommonNameInCas,
        CommonNameOnlyForServers,
        IgnoresCaNames,
        SelfIssuedCounts,
        TakesFirstIssuer,
        WalksThroughRoots,
        AnchorLengthIgnored,
        AnchorExtensionsChecked,
        AnchorRequiresPolicyLater,
        TlsPurposesAreOneInCa,
        PurposesExcuseApplicationPolicies,
        IgnoresCaKeyUsage,
        CaIsNoLeaf,
        CaWithPurposesIsNoLeaf,
        StrictCaProfile,
        StrictLeafProfile,
        MappingsUnreadAfterEnd,
        MappingsUnreadWithoutPolicies,
        CriticalAltNameMustBeKnown,
        ConstrainsOwnNames,
        IgnoresSrvConstraints,
        RolloverNeedsKeyId,
        EmptySubjectNeedsCriticalAltName,
        CannotMergeDisjointPermits,
    }
}

/// One row of a validator's table. It displays as a sentence.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Behaviour(pub(crate) Quirk);
