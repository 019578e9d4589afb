//! What a profile can demand beyond the presence and criticality of extensions.

use std::fmt;

use polc_model::{Form, KeyUsage, Oid};

#[derive(Debug)]
pub(crate) struct Requirement {
    pub section: &'static str,
    /// MUST, as opposed to SHOULD.
    pub is_mandatory: bool,
    pub test: Test,
}

pub(super) const fn must(section: &'static str, test: Test) -> Requirement {
    Requirement { section, is_mandatory: true, test }
}

pub(super) const fn should(section: &'static str, test: Test) -> Requirement {
    Requirement { section, is_mandatory: false, test }
}

#[derive(Debug)]
pub(crate) enum Test {
    Purposes(PurposeTest),
    Policies(PolicyTest),
    Names(NameTest),
    Locations(LocationTest),
    Fields(FieldTest),
}

#[derive(Debug)]
pub(crate) enum PurposeTest {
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
    /// Unless anyPolicy is asserted, or the EKU lacks `purpose`.
    Reserved {
        arcs: &'static [&'static str],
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
    MinSerialBytes(usize),
    SubjectHas(&'static Oid, &'static str),
    SubjectLacks(&'static Oid, &'static str),
    SubjectIs(&'static Oid, &'static str, &'static str),
    Keys {
        rsa: (usize, usize),
        allows_p521: bool,
        allows_others: bool,
    },
    StrongHash,
    SaltAsLongAsHash,
    KeyIdOnly,
    /// notBefore is at most this many days before signing, and not after it.
    BackdatedAtMost(i64),
}

fn labels(oids: &[&Oid]) -> String {
    oids.iter().map(|oid| oid.label()).collect::<Vec<_>>().join(", ")
}

impl fmt::Display for Test {
    /// As a statement of what holds in a conforming certificate.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&match self {
            Self::Purposes(test) => match test {
                PurposeTest::Includes(oid) => format!("the EKU has {}", oid.label()),
                PurposeTest::Excludes(oids) => format!("the EKU has none of {}", labels(oids)),
                PurposeTest::NotTogether(oid, others) => format!("an EKU with {} has none of {}", oid.label(), labels(others)),
                PurposeTest::OnlyWith(oid, []) => format!("an EKU with {} has nothing else", oid.label()),
                PurposeTest::OnlyWith(oid, others) => format!("an EKU with {} has nothing else but {}", oid.label(), labels(others)),
                PurposeTest::KeyUsage { required, allowed } => format!("the key usage has {required}, and at most {allowed} besides"),
            },
            Self::Policies(test) => match test {
                PolicyTest::AnyPolicyAlone => "anyPolicy stands alone".into(),
                PolicyTest::Reserved { arcs, at_most_one, .. } => {
                    let count = match at_most_one {
                        AtMostOne::Never => "a policy",
                        AtMostOne::InLastCa => "a policy (with path length 0, exactly one)",
                        AtMostOne::Always => "exactly one policy",
                    };
                    format!("{count} is asserted from {}", arcs.join(", "))
                }
                PolicyTest::NoQualifiers => "policies have no qualifiers".into(),
                PolicyTest::HttpCps => "a policy's URL is http or https".into(),
                PolicyTest::OnlyCps => "policies have no Notice".into(),
                PolicyTest::NoNoticeReference => "a notice has text and no noticeRef".into(),
                PolicyTest::MappedAreAsserted => "each policy that is mapped from is asserted".into(),
                PolicyTest::DistinctSubjectPolicies => "no two mappings share a subject policy, as Windows may ignore the later".into(),
                PolicyTest::BothCounts => "both RequireExplicitPolicy and InhibitPolicyMapping are given".into(),
                PolicyTest::MaxRequireExplicit(max) => format!("RequireExplicitPolicy is at most {max}"),
                PolicyTest::MaxInhibitMapping(max) => format!("InhibitPolicyMapping is at most {max}"),
                PolicyTest::MaxInhibitAny(max) => format!("inhibitAnyPolicy is at most {max}"),
            },
            Self::Names(test) => match test {
                NameTest::OnlyForms(forms) => {
                    let forms: Vec<_> = forms.iter().map(Form::to_string).collect();
                    format!("constraints are only on {} and other names", forms.join(", "))
                }
                NameTest::NoOtherNames => "UPNs and other names are not constrained".into(),
                NameTest::NoExcludedDirectoryNames => "no directory name is excluded".into(),
                NameTest::Permits(form) => format!("there are permitted {form}"),
                NameTest::LimitsDnsAndIp => "DNS names, IPv4 and IPv6 each have a permitted entry, or are excluded as a whole".into(),
                NameTest::MailCaPermits(form) => format!("a constrained CA for Secure Email has permitted {form}"),
                NameTest::NoMailboxes => "a permitted e-mail entry is a host or a domain, never a mailbox".into(),
            },
            Self::Locations(test) => match test {
                LocationTest::OnlyHttpCrls => "every CRL location is an http URL",
                LocationTest::HttpCrl { is_first: false } => "there is an http CRL location",
                LocationTest::HttpCrl { is_first: true } => "there is an http CRL location, before any ldap one",
                LocationTest::PlainCrlPoints => "CRL distribution points have no reasons and no cRLIssuer",
                LocationTest::OneCrlPoint => "there is one CRL distribution point",
                LocationTest::OnlyHttpAccess => "authorityInfoAccess has only http URLs, for OCSP and caIssuers",
                LocationTest::HttpCaIssuers { is_p7c: false } => "caIssuers has an http URL before any ldap one, and no https or ldaps",
                LocationTest::HttpCaIssuers { is_p7c: true } => "caIssuers has an http URL of a .p7c file before any ldap one, and no https or ldaps",
                LocationTest::HttpRepository => "subjectInfoAccess has an http caRepository, and no https or ldaps",
                LocationTest::RepositoryUnlessLastCa => "subjectInfoAccess is present, unless the path length is 0",
            }
            .into(),
            Self::Fields(test) => match test {
                FieldTest::MaxDays(days) => format!("the validity is at most {days} days"),
                FieldTest::MinSerialBytes(bytes) => format!("the serial number has room for {} random bits", bytes * 8),
                FieldTest::SubjectHas(_, key) => format!("the subject has {key}"),
                FieldTest::SubjectLacks(_, key) => format!("the subject has no {key}"),
                FieldTest::SubjectIs(_, key, value) => format!("the subject's {key}, if it has one, is {value}"),
                FieldTest::Keys { rsa: (min, max), allows_p521, allows_others } => {
                    let rsa = if *max == usize::MAX { format!("{min} bits or more") } else { format!("{min} to {max} bits") };
                    match (allows_others, allows_p521) {
                        (true, _) => format!("an RSA key has {rsa}"),
                        (false, true) => format!("the key is RSA of {rsa}, P-256, P-384 or P-521"),
                        (false, false) => format!("the key is RSA of {rsa}, P-256 or P-384"),
                    }
                }
                FieldTest::StrongHash => "the signature's hash is SHA-256, SHA-384 or SHA-512".into(),
                FieldTest::SaltAsLongAsHash => "a PSS salt is as long as the hash".into(),
                FieldTest::KeyIdOnly => "the authority key identifier has no issuer and serial number".into(),
                FieldTest::BackdatedAtMost(days) => format!("notBefore is at most {days} day before signing, and not after it"),
            },
        })
    }
}
