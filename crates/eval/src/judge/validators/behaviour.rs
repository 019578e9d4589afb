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
    BytesInOlderTypes,
    CaseOutsidePrintable,
    CaseInUnicode,
    CaseOnly,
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

/// Declares [`Quirk`]. The sentence of a plain variant is its documentation, here and in the manual.
macro_rules! quirks {
    (
        with_values { $($(#[$doc:meta])* $valued:ident($($value:ty),*),)* }
        plain { $($plain:ident = $sentence:literal,)* }
    ) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Quirk {
            $($(#[$doc])* $valued($($value),*),)*
            $(#[doc = $sentence] $plain,)*
        }

        impl Quirk {
            const SENTENCES: &[&str] = &[$($sentence),*];
            pub(super) const PLAIN_COUNT: usize = Self::SENTENCES.len();

            /// `None` for a quirk that has values.
            pub(super) fn number(self) -> Option<usize> {
                enum Position { $($plain,)* }
                match self {
                    $(Self::$valued(..) => None,)*
                    $(Self::$plain => Some(Position::$plain as usize),)*
                }
            }

            /// `None` for a quirk that has values.
            pub(super) fn sentence(self) -> Option<&'static str> {
                self.number().map(|number| Self::SENTENCES[number])
            }
        }
    };
}

quirks! {
    with_values {
        /// What it makes of a name constraint of this form and spelling, on one side or on both.
        Reads(Kind, Spelling, Option<Side>, Reading),
        /// For a constraint with a minimum or a maximum.
        ReadsDepth(Reading),
        /// How a directory name is compared with a constraint.
        ComparesConstraints(NameMatch),
        /// How an issuer's name is compared with a subject's.
        ChainsNames(NameMatch),
        /// An extension that it does not process, and so refuses if that is critical.
        RejectsCritical(&'static Oid),
        /// The extensions that must be well formed, in spite of `IgnoresMalformed`.
        Parses(Holder, &'static [&'static Oid]),
        /// For this purpose, a leaf's key usage must have one of these bits.
        NeedsUsage(&'static Oid, KeyType, KeyUsage),
        /// This purpose is another name for Server Authentication.
        TakesForServer(Holder, &'static Oid),
        /// A certificate without an EKU does not allow this purpose.
        NeedsListing(&'static Oid),
        /// With the characters that it tolerates beyond those of X.680.
        ChecksPrintableStrings(&'static str),

    }
    plain {
        // How a name is compared (RFC 5280 4.2.1.10 and 7)
        IgnoresNameConstraints = "name constraints are not enforced",
        UnusableExclusionsIgnored = "an exclusion that cannot be processed excludes nothing",
        LiteralWildcard = "a wildcard name escapes an exclusion that it only overlaps",
        LaxNames = "malformed host names, and IP addresses in URIs, are compared as text",
        NoUnderscores = "a DNS name with an underscore fails any DNS constraint",
        CrudeUriHost = "a URI's host is taken to include its user name, and to end at any later colon",
        HostlessUriFailsAnyConstraint = "a URI without a host name fails name constraints of any form",
        MalformedHostFailsAnyConstraint = "a malformed DNS name or e-mail address fails name constraints of any form",
        RefusesEmptyLabels = "a DNS constraint with two dots in a row rejects the chain",
        StopsAtFirstPermit = "a permitted entry that cannot be processed is not reached if an earlier one matches",
        CaselessMailbox = "the part of an e-mail address before the @ is compared without case",
        CaseInUpn = "UPNs are compared with regard to case",
        IgnoresUtf8Mailbox = "e-mail constraints do not apply to an SmtpUTF8Mailbox",
        Utf8MailboxIsOnlyEmail = "a constraint of type SmtpUTF8Mailbox is ignored",
        Utf8MailboxMatchesOnlyHosts = "an e-mail constraint with an @ or a leading dot matches no SmtpUTF8Mailbox",
        DropsTrailingDot = "a trailing dot in a DNS name is ignored",
        DropsTrailingDotInAddress = "a trailing dot in an e-mail address is ignored",
        OtherNamesAreOneForm = "a UPN constraint applies to every type of otherName",
        IgnoresSrvConstraints = "an SRVName constraint is ignored",
        UnmapsIpv4 = "an IPv4-mapped IPv6 address is good for the IPv4 address, but only IPv6 ranges limit it",
        IpFamiliesApart =  "a permitted IPv4 range leaves IPv6 open, and the reverse",
        IpFamiliesMixed = "a range is compared with addresses of the other family too",
        ShorterNameMatches = "a name shorter than a directory name constraint matches it",
        EqualDirectoryNameEscapes = "a directory name constraint covers only longer names, not the name itself",
        CaseInEmailDomain = "an e-mail constraint like `.x.com` is compared with regard to case",
        UriHostIsPrefix = "a URI constraint like `x.com` covers every host that begins with it",
        CriticalConstraintsNeedUsualForms = "below the trust anchor, critical name constraints with a UPN, or any form but DNS, e-mail, directory name, URI and IP, reject the chain",
        CapsSubtrees = "a list of 1,024 or more name constraints rejects the chain",
        CapsSubtreesOfPath = "1,024 name constraints in all the lists of a path reject the chain",
        RejectsUnlistedForms = "a name of a form that no constraint lists is rejected",
        ExclusionsAloneListNothing = "unlisted forms pass if the extension has only exclusions",

        // Which names are checked (6.1.3 (b) and (c))
        HostLikeCommonName = "without a DNS name, a common name that could be a host is checked as one",
        DottedCommonName = "without a DNS name, a common name that is a dotted host name is checked as one",
        AnyCommonName = "without a DNS name, a common name is checked as one even if it cannot be a host",
        NumericCommonName = "without a DNS name, a common name that is an IPv4 address is checked as a DNS name",
        AddressInCommonName = "without an IP address, a common name that is one is checked as one",
        AddressReplacesCommonName = "with an IP address in the subjectAltName, the common name is not checked",
        CommonNameOnlyInServers = "the common name is not checked if the leaf's EKU rules out a TLS server",
        CommonNameOnlyForServers = "the common name is checked only when a TLS server is validated",
        CommonNameInCas = "a CA's common name is checked as a leaf's is",
        IgnoresCommonName = "a common name is never checked as a DNS name",
        IgnoresSubjectEmail = "an e-mail address in the subject is not checked",
        SubjectEmailWithoutAltNames = "an e-mail address in the subject is checked only without a subjectAltName",
        SubjectEmailWithoutAltEmail = "an e-mail address in the subject is checked only if the subjectAltName has none",
        CapsNameChecks = "a leaf is rejected if its names times a CA's constraints exceed 1,048,576",
        IgnoresCaNames =  "name constraints apply to the leaf only, not to further CAs",
        ConstrainsOwnNames = "a CA's name constraints apply to its own subjectAltName too",
        SelfIssuedCounts = "a self-issued CA is treated as any other CA, so it counts towards a path length",

        // How the lists of several CAs are combined (6.1.4 (g))
        PrunesMergedLists = "a further CA can undo name constraints: excluding every permitted entry of a form opens that form, and excluding the URI host `x.com` ends the exclusion of `.x.com`. Two otherName entries, or two permitted lists with nothing in common, reject the chain",
        AppendsPermittedLists = "a further CA can add to the permitted names by permitting them itself",
        MergesIpFamilies = "a further CA that permits ranges of only one IP family opens the other",
        UpdatedNameChecks = "it has the newer checks of 17.0.21, which differ on wildcards, IP versions and IPv4-mapped addresses",
        UriHostEndsAtSlash = "a URI's host is taken to include a query or a fragment that follows it, and to end at the last colon",
        DropsUnreadableAltNames = "a subjectAltName with a malformed URI, or one whose host ends in a dot, is ignored, or rejects the chain if critical",
        OnlyLastCommonName = "of several common names, only the last is checked",
        RefusesEmptyLabelInUri = "a URI whose host has an empty label, or ends in a dot, rejects the chain",
        RefusesUnsortedRdn = "a subject with an RDN that is not in DER's order rejects the chain",
        NetscapeTypeAddsPurposes = "a netscapeCertType counts as an EKU, and adds to the EKU if there is one",
        NetscapeTypeLimitsLeaf = "a leaf's netscapeCertType limits its purposes",


        // How an issuer is chosen (6.1.3 (a))
        KeyIdMustMatch = "an issuer whose key identifier differs from the authority key identifier is passed over",
        IssuerSerialMustMatch = "an authority key identifier with issuer and serial number rules out a cross-certificate",
        TakesFirstIssuer = "only the first certificate given for an issuer is tried, so the partner's own root hides a cross-certificate that comes after it",
        WalksThroughRoots = "the partner's own root becomes part of the path if it comes before the cross-certificate",
        RolloverNeedsKeyId = "a self-issued CA without an authority key identifier is taken for a root, and ends the path",

        // What the trust anchor means (6.1.1 (d))
        AnchorIsOnlyAKey = "the trust anchor's own constraints are ignored",
        AnchorPurposesIgnored = "the trust anchor's EKU is ignored",
        AnchorPoliciesApply = "the trust anchor's policies and policy constraints apply",
        AnchorExpires = "the trust anchor must be within its validity",
        AnchorLengthIgnored = "the trust anchor's path length is ignored",
        AnchorExtensionsChecked = "a critical extension that is not processed rejects the chain in the trust anchor too",
        AnchorRequiresPolicyLater = "the trust anchor's requireExplicitPolicy takes effect one step later",

        // Policies (6.1.3 (d) to (f))
        IgnoresPolicies = "policies and policy constraints are not enforced",
        IgnoresNonCriticalInhibitAny = "a non-critical inhibitAnyPolicy is ignored",
        RejectsCriticalQualifiers = "a critical certificatePolicies with a qualifier rejects the chain, unless that is on anyPolicy or a CA above has no policies",
        RejectsCriticalPolicies = "a critical certificatePolicies with any policy but anyPolicy rejects the chain",
        IgnoresManyMappings = "a CA with ten or more policy mappings has none of them applied",
        MappingsUnreadAfterEnd = "a mapping to or from anyPolicy is ignored once no policy is left",
        MappingsUnreadWithoutPolicies = "a mapping to or from anyPolicy is ignored in a CA without policies",

        // Purposes (4.2.1.12)
        EmptyPurposesLimitNothing = "an EKU with no purpose in it limits nothing",
        IgnoresCaPurposes =  "a CA's EKU does not limit the certificates below it",
        NoWildcardPurposeInCa = "anyExtendedKeyUsage in a CA stands for no purpose",
        NoWildcardPurposeInLeaf = "anyExtendedKeyUsage in a leaf stands for no purpose",
        TlsPurposesAreOneInCa = "in a CA's EKU, serverAuth and clientAuth each allow both",
        ApplicationPolicies = "application policies, with their mappings and constraints, replace the EKU",
        IgnoresApplicationMappings = "application policy mappings and constraints have no effect",
        PurposesExcuseApplicationPolicies = "critical application policies are ignored in a certificate that has an EKU",

        // What one certificate must be by itself
        RefusesMappedIpv4 = "a certificate with an IPv4-mapped IPv6 address is refused",
        RefusesDirectoryAltName = "a directory name in the subjectAltName fails any directory name constraint",
        RequiresAltName = "a leaf without a subjectAltName is rejected",
        EmptySubjectNeedsCriticalAltName = "a leaf with an empty subject must have a critical subjectAltName",
        CriticalAltNameMustBeKnown = "a leaf whose critical subjectAltName has no DNS name, e-mail address, IP address or URI is rejected",
        IgnoresMalformed = "any other malformed extension is ignored, unless it is critical",
        IgnoresCaKeyUsage = "a CA's key usage need not have keyCertSign",
        CaIsNoLeaf = "a CA certificate is rejected as a leaf",
        CaWithPurposesIsNoLeaf = "a CA certificate with an EKU is rejected as a leaf",
        StrictCaProfile = "a CA must have a key usage, and critical basic constraints",
        StrictLeafProfile = "a leaf must have an authority key identifier, no keyCertSign, and no critical subjectAltName beside a subject",
    }
}

/// One row of a validator's table. It displays as a sentence.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Behaviour(pub(crate) Quirk);
