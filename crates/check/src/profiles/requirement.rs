//! What a profile can demand beyond the presence and criticality of extensions.

use polc_model::{Form, KeyUsage, Oid};

#[derive(Debug)]
pub(crate) struct Requirement {
    pub section: &'static str,
    /// MUST, as opposed to SHOULD.
    pub is_mandatory: bool,
    pub scope: Scope,
    pub test: Test,
}

/// The certificates that a requirement is about.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Scope {
    All,
    Root,
    /// Those for a CA that is neither the issuer's own nor an affiliate's.
    OtherOrganisation,
}

impl Requirement {
    pub(super) const fn only(mut self, scope: Scope) -> Self {
        self.scope = scope;
        self
    }
}

pub(super) const fn must(section: &'static str, test: Test) -> Requirement {
    Requirement { section, is_mandatory: true, scope: Scope::All, test }
}

pub(super) const fn should(section: &'static str, test: Test) -> Requirement {
    Requirement { section, is_mandatory: false, scope: Scope::All, test }
}

#[derive(Debug)]
pub(crate) enum Test {
    Purposes(PurposeTest),
    Policies(PolicyTest),
    Names(NameTest),
    Locations(LocationTest),
    Fields(FieldTest),
    Keys(KeyTest),
    Subject(SubjectTest),
}

#[derive(Debug)]
pub(crate) enum PurposeTest {
    Absent,
    /// There is an EKU, and it lacks anyExtendedKeyUsage.
    Restricted,
    Includes(&'static Oid),
    Excludes(&'static [&'static Oid]),
    /// The first purpose rules out the others.
    NotTogether(&'static Oid, &'static [&'static Oid]),
    /// The first purpose rules out all but the others.
    OnlyWith(&'static Oid, &'static [&'static Oid]),
    KeyUsage {
        required: KeyUsage,
        allowed: KeyUsage,
    },
}

#[derive(Debug)]
pub(crate) enum PolicyTest {
    AnyPolicyAlone,
    NoAnyPolicy,
    ReservedFirst(&'static [&'static str]),
    /// Unless anyPolicy is asserted, or the EKU lacks `purpose`.
    Reserved {
        arcs: &'static [&'static str],
        matching: Matching,
        purpose: Option<&'static Oid>,
        at_most_one: AtMostOne,
    },
    NoQualifiers,
    HttpCps,
    OnlyCps,
    NoNoticeReference,
    MappedAreAsserted,
    DistinctSubjectPolicies,
    BothCounts,
    MaxRequireExplicit(u64),
    MaxInhibitMapping(u64),
    MaxInhibitAny(u64),
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) enum AtMostOne {
    Never,
    /// When the path length of 0 shows that the CA issues leaves directly.
    InLastCa,
    Always,
}

#[derive(Debug)]
pub(crate) enum NameTest {
    StandardSpelling,
    NoUnderscores,
    PublicAltNames,
    PublicDomains(Form),
    NoPublicSuffixes(Form),
    NoReverseZones,
    ValidOnions,
    NoOnions,
    PublicAddresses,
    OnlyForms(&'static [Form]),
    NoOtherNames,
    NoExcludedDirectoryNames,
    Permits(Form),
    /// A permitted DNS name, or else all of them excluded; and the same for each IP family.
    LimitsDnsAndIp,
    /// Applies if there are name constraints and the EKU has emailProtection.
    MailCaPermits(Form),
    NoMailboxes,
}

#[derive(Debug)]
pub(crate) enum LocationTest {
    PublicHosts,
    UniqueAccess,
    SomeHttpCaIssuers,
    OnlyHttpCrls,
    HttpCrl { is_first: bool },
    PlainCrlPoints,
    OneCrlPoint,
    OnlyHttpAccess,
    HttpCaIssuers { is_p7c: bool },
    HttpRepository,
    RepositoryUnlessLastCa,
}

#[derive(Debug)]
pub(crate) enum FieldTest {
    MaxDays(i64),
    DaysBetween(i64, i64),
    MinSerialBytes(usize),
    KeyIdOnly,
    OwnKeyId,
    /// notBefore is at most this many days before signing.
    BackdatedAtMost(i64),
    BackdatedToSubject,
    ValidWhenSigned,
    IssuerNameCopied,
    SelfSigned,
    /// With the name of the profile for roots.
    NotSelfSigned(&'static str),
    NoPathLength,
    PurposesUnlessRoot,
    /// This and the next have an extension's OID and its name.
    NoExtension(&'static str, &'static str),
    NotCritical(&'static str, &'static str),
    TimestampList,
}

#[derive(Debug)]
pub(crate) enum KeyTest {
    Sizes {
        rsa: (usize, usize),
        allows_p521: bool,
        allows_others: bool,
    },
    /// The least size of an RSA key in a certificate that is signed on or after this day.
    RsaBitsFrom(usize, &'static str),
    WholeBytes,
    OddExponent,
    LargeExponent,
    NoSmallFactors,
    DistantPrimes,
    KeyEncoding(NewerAlgorithms),
    SignatureEncoding(NewerAlgorithms),
    HashFitsCurve,
    StrongHash,
}

/// Whether a profile allows Ed25519, Ed448 and ML-DSA.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum NewerAlgorithms {
    Allowed,
    Forbidden,
}

/// Whether a list of OIDs also stands for the OIDs below them.
#[derive(Debug)]
pub(crate) enum Matching {
    Exact,
    Below,
}

#[derive(Debug)]
pub(crate) enum SubjectTest {
    Has(&'static Oid, &'static str),
    Lacks(&'static Oid, &'static str),
    Is(&'static Oid, &'static str, &'static str),
    WellFormed,
    SingleValued,
    Ordered,
    NoRepeats,
    Encoded,
    UsualAttributes,
    KnownCountry,
    PublicDomainComponents,
    RegistrationScheme,
    KnownBusinessCategory,
    Meaningful,
}
