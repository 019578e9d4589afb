//! The CA/Browser Forum's TLS Baseline Requirements 2.2.6.

use polc_model::oids::*;
use polc_model::{Form, KeyUsage};

use super::Keyword::*;
use super::cabf::{BASICS, KEY_QUALITY, KEYS, OCSP_SIGNING_KEY, RANDOM_SERIAL, SAME_NAME};
use super::requirement::Test::*;
use super::requirement::*;
use super::{Profile, Row, row};

const TLS_POLICIES: &[&str] =
    &["2.23.140.1.1", "2.23.140.1.2.1", "2.23.140.1.2.2", "2.23.140.1.2.3"];
const ONE_TLS_POLICY: PolicyTest = PolicyTest::Reserved {
    arcs: TLS_POLICIES,
    matching: Matching::Exact,
    purpose: None,
    at_most_one: AtMostOne::Always,
};
const ONE_RESERVED_POLICY: Requirement = must("7.1.2.10.5", Policies(ONE_TLS_POLICY));
const CA_KEY_USAGE: PurposeTest =
    PurposeTest::KeyUsage { required: KeyUsage(0x06), allowed: KeyUsage::DIGITAL_SIGNATURE };

static EVERY_TLS_ROW: &[Row] = &[
    row(&AUTHORITY_KEY_ID, Must, MustNot, "7.1.2.11.1"),
    row(&SUBJECT_KEY_ID, Must, MustNot, "7.1.2.11.4"),
    row(&BASIC_CONSTRAINTS, Must, Must, "7.1.2.10.4"),
    row(&KEY_USAGE, Must, Must, "7.1.2.10.7"),
    row(&CERTIFICATE_POLICIES, Must, MustNot, "7.1.2.10.5"),
    row(&CRL_DISTRIBUTION_POINTS, Must, MustNot, "7.1.2.11.2"),
    row(&AUTHORITY_INFO_ACCESS, Should, MustNot, "7.1.2.10.3"),
    row(&SIGNED_TIMESTAMPS, May, MustNot, "7.1.2.11.3"),
];

static EVERY_TLS_REQUIREMENT: &[Requirement] = &[
    must("7.1.2.10.7", Purposes(CA_KEY_USAGE)),
    must("7.1.2.10.5", Policies(PolicyTest::AnyPolicyAlone)),
    must("7.1.2.10.5", Policies(PolicyTest::OnlyCps)),
    must("7.1.2.10.5", Policies(PolicyTest::HttpCps)),
    should("7.1.2.10.5", Policies(PolicyTest::NoQualifiers)),
    should("7.1.2.10.8", Names(NameTest::NoOtherNames)),
    should("7.1.2.10.8", Names(NameTest::NoExcludedDirectoryNames)),
    must("7.1.2.10.3", Locations(LocationTest::OnlyHttpAccess)),
    must("7.1.2.11.2", Locations(LocationTest::OnlyHttpCrls)),
    must("7.1.2.11.2", Locations(LocationTest::PlainCrlPoints)),
    should("7.1.2.11.2", Locations(LocationTest::OneCrlPoint)),
    must("7.1.2.11.1", Fields(FieldTest::KeyIdOnly)),
    must("7.1.2", Fields(FieldTest::MinSerialBytes(8))),
    must("7.1.3.1", Keys(KeyTest::KeyEncoding(NewerAlgorithms::Forbidden))),
    must("7.1.3.2", Keys(KeyTest::SignatureEncoding(NewerAlgorithms::Forbidden))),
    should("7.1.2.10.5", Policies(PolicyTest::ReservedFirst(TLS_POLICIES))),
    must("4.2.2", Names(NameTest::PublicDomains(Form::Dns))),
    must("4.2.2", Names(NameTest::PublicDomains(Form::Email))),
    must("4.2.2", Names(NameTest::NoReverseZones)),
    must("appendix B", Names(NameTest::ValidOnions)),
    must("4.2.2", Names(NameTest::PublicAddresses)),
    should("7.1.2.10.8", Names(NameTest::NoPublicSuffixes(Form::Dns))),
    must("4.2.2", Locations(LocationTest::PublicHosts)),
    must("7.1.2.10.3", Locations(LocationTest::UniqueAccess)),
    must("7.1.2.11.3", Fields(FieldTest::TimestampList)),
    must("7.1.2.10.1", Fields(FieldTest::ValidWhenSigned)),
];

static NAMING: &[Requirement] = &[
    must("7.1.2.10.2", Subject(SubjectTest::Has(&COUNTRY, "C"))),
    must("7.1.2.10.2", Subject(SubjectTest::Has(&ORGANIZATION, "O"))),
    must("7.1.2.10.2", Subject(SubjectTest::Has(&COMMON_NAME, "CN"))),
    must("7.1.2.10.2", Subject(SubjectTest::KnownCountry)),
    must("7.1.2.10.2", Subject(SubjectTest::Meaningful)),
    should("7.1.2.10.2", Subject(SubjectTest::UsualAttributes)),
    must("7.1.4.1", Subject(SubjectTest::SingleValued)),
    must("7.1.4.1", Subject(SubjectTest::NoRepeats)),
    must("7.1.4.2", Subject(SubjectTest::Ordered)),
    must("7.1.4.2", Subject(SubjectTest::Encoded)),
];

/// These hold for a self-signed certificate, whichever TLS profile was chosen.
static ROOT: &[Requirement] = &[
    must("7.1.2.1.1", Fields(FieldTest::DaysBetween(2922, 9132))).only(Scope::Root),
    must("7.1.2.1.1", Fields(FieldTest::BackdatedAtMost(1))).only(Scope::Root),
    must("7.1.2.1.3", Fields(FieldTest::OwnKeyId)).only(Scope::Root),
    must("7.1.2.10.2", Subject(SubjectTest::Lacks(&ORGANIZATIONAL_UNIT, "OU"))).only(Scope::Root),
];

static SUBORDINATE: &[Requirement] = &[
    should("7.1.2.1", Fields(FieldTest::NotSelfSigned("cabf-tls-root"))),
    must("7.1.2.1.2", Purposes(PurposeTest::Absent)).only(Scope::Root),
    must("7.1.2.10.5", Policies(PolicyTest::NoAnyPolicy)).only(Scope::OtherOrganisation),
];

const ACCURATE_NAME: &str = "\
    The subject's attributes are verified, its CN is unique, and any other attribute is \
    documented in the CP or CPS (7.1.2.10.2, 7.1.4.4). This needs the CA's records.";
const UNIQUE_KEY_ID: &str = "\
    The subject key identifier is unique among the issuer's certificates (7.1.2.11.4). \
    polc does not see the others.";
const OTHER_DATA: &str = "\
    Other extensions and other names apply on the public Internet, do not mislead, follow \
    their ASN.1 modules and have a reason (7.1.2.10.8, 7.1.2.11.5). polc does not know \
    their meaning.";
const TIMESTAMPS: &str =
    "Each signed timestamp is for this certificate (7.1.2.11.3). This needs the logs' keys.";
const SIGNING_TIME: &str = "\
    In a certificate that is issued already, the validity fits the time of signing \
    (7.1.2.10.1). The certificate does not record that time.";
const URLS: &str = "\
    Each URL serves what it should, and the preferred URL comes first (7.1.2.10.3, \
    7.1.2.11.2). polc opens no network connection.";
const AFFILIATES: &str = "\
    The subject is an affiliate of the issuer (7.1.2.2.3, 7.1.2.10.5). polc compares only \
    their O attributes, and warns if they differ.";

const TLS_FORMS: NameTest = NameTest::OnlyForms(&[Form::Dns, Form::Ip, Form::Directory]);

pub(super) static TLS: Profile = Profile {
    name: "cabf-tls",
    about: "A cross-certified subordinate CA under the CA/Browser Forum TLS Baseline Requirements 2.2.6",
    document: "TLS BR",
    unchecked: &[
        "The subject's name and key are those of a CA certificate that complied when it was \
         issued (7.1.2.2). This needs the requirements of that time. If such a name breaks \
         today's 7.1.4, then 7.1.2.2.2 allows it: waive profile-fields.",
        "notBefore is no earlier than in the subject's earliest certificate (7.1.2.2.1). polc \
         sees only one, so an earlier date is a warning.",
        "Each purpose and policy applies on the public Internet, and is verified and documented \
         (7.1.2.2.5, 7.1.2.2.6). This needs the CA's records.",
        "With a path length other than 0, there is exactly one reserved policy if the CA issues \
         to subscribers (7.1.2.2.6). The certificate does not say whether it will.",
        "A CA whose EKU rules out TLS has the right reserved policy (7.1.2.2.6). That depends \
         on the requirements for its other purposes.",
        "The applicant controls each permitted name (7.1.2.10.8). This needs the CA's records.",
        AFFILIATES,
        URLS,
        RANDOM_SERIAL,
        KEY_QUALITY,
        SAME_NAME,
        OCSP_SIGNING_KEY,
        ACCURATE_NAME,
        UNIQUE_KEY_ID,
        OTHER_DATA,
        TIMESTAMPS,
        SIGNING_TIME,
    ],
    rows: &[
        EVERY_TLS_ROW,
        &[
            row(&EXTENDED_KEY_USAGE, Should, MustNot, "7.1.2.2.3"),
            row(&NAME_CONSTRAINTS, May, Should, "7.1.2.10.8"),
        ],
    ],
    unlisted: (ShouldNot, May),
    requirements: &[
        EVERY_TLS_REQUIREMENT,
        KEYS,
        BASICS,
        NAMING,
        ROOT,
        SUBORDINATE,
        &[
            must("7.1.2.2.4", Purposes(PurposeTest::OnlyWith(&ANY_PURPOSE, &[]))),
            must(
                "7.1.2.2.5",
                Purposes(PurposeTest::NotTogether(
                    &SERVER_AUTH,
                    &[&EMAIL_PROTECTION, &CODE_SIGNING, &TIME_STAMPING],
                )),
            ),
            should("7.1.2.2.5", Purposes(PurposeTest::OnlyWith(&SERVER_AUTH, &[&CLIENT_AUTH]))),
            must(
                "7.1.2.2.6",
                Policies(PolicyTest::Reserved {
                    arcs: TLS_POLICIES,
                    matching: Matching::Exact,
                    purpose: Some(&SERVER_AUTH),
                    at_most_one: AtMostOne::InLastCa,
                }),
            ),
            should("7.1.2.10.8", Names(TLS_FORMS)),
            must("7.1.2.2.3", Purposes(PurposeTest::Restricted)).only(Scope::OtherOrganisation),
            should("7.1.2.2.1", Fields(FieldTest::BackdatedToSubject)),
            should("7.1.2.10.2", Subject(SubjectTest::Lacks(&ORGANIZATIONAL_UNIT, "OU"))),
        ],
    ],
};

pub(super) static TLS_CONSTRAINED: Profile = Profile {
    name: "cabf-tls-constrained",
    about: "A technically constrained TLS subordinate CA under the CA/Browser Forum TLS Baseline Requirements 2.2.6",
    document: "TLS BR",
    unchecked: &[
        "The applicant controls each permitted domain and address range, and the directory name \
         is verified (7.1.2.5.2). This needs the CA's records.",
        "Each other policy is documented in the CP or CPS (7.1.2.10.5). This needs those \
         documents.",
        AFFILIATES,
        URLS,
        RANDOM_SERIAL,
        KEY_QUALITY,
        SAME_NAME,
        OCSP_SIGNING_KEY,
        ACCURATE_NAME,
        UNIQUE_KEY_ID,
        OTHER_DATA,
        TIMESTAMPS,
        SIGNING_TIME,
    ],
    rows: &[
        EVERY_TLS_ROW,
        &[
            row(&EXTENDED_KEY_USAGE, Must, MustNot, "7.1.2.5.1"),
            row(&NAME_CONSTRAINTS, Must, Should, "7.1.2.5.2"),
        ],
    ],
    unlisted: (ShouldNot, May),
    requirements: &[
        EVERY_TLS_REQUIREMENT,
        KEYS,
        BASICS,
        NAMING,
        ROOT,
        SUBORDINATE,
        &[
            must("7.1.2.10.6", Purposes(PurposeTest::Includes(&SERVER_AUTH))),
            must(
                "7.1.2.10.6",
                Purposes(PurposeTest::Excludes(&[
                    &CODE_SIGNING,
                    &EMAIL_PROTECTION,
                    &TIME_STAMPING,
                    &OCSP_SIGNING,
                    &ANY_PURPOSE,
                    &PRECERTIFICATE_SIGNING,
                ])),
            ),
            should("7.1.2.10.6", Purposes(PurposeTest::OnlyWith(&SERVER_AUTH, &[&CLIENT_AUTH]))),
            ONE_RESERVED_POLICY,
            must("7.1.2.5.2", Names(TLS_FORMS)),
            must("7.1.2.5.2", Names(NameTest::Permits(Form::Directory))),
            must("7.1.2.5.2", Names(NameTest::LimitsDnsAndIp)),
            must("7.1.2.10.1", Fields(FieldTest::BackdatedAtMost(1))),
            must("7.1.2.10.2", Subject(SubjectTest::Lacks(&ORGANIZATIONAL_UNIT, "OU"))),
        ],
    ],
};

pub(super) static TLS_ROOT: Profile = Profile {
    name: "cabf-tls-root",
    about: "A root CA under the CA/Browser Forum TLS Baseline Requirements 2.2.6",
    document: "TLS BR",
    unchecked: &[
        RANDOM_SERIAL,
        KEY_QUALITY,
        SAME_NAME,
        OCSP_SIGNING_KEY,
        ACCURATE_NAME,
        UNIQUE_KEY_ID,
        OTHER_DATA,
        TIMESTAMPS,
        SIGNING_TIME,
    ],
    rows: &[&[
        row(&AUTHORITY_KEY_ID, Should, MustNot, "7.1.2.1.2"),
        row(&BASIC_CONSTRAINTS, Must, Must, "7.1.2.1.2"),
        row(&KEY_USAGE, Must, Must, "7.1.2.1.2"),
        row(&SUBJECT_KEY_ID, Must, MustNot, "7.1.2.1.2"),
        row(&EXTENDED_KEY_USAGE, MustNot, May, "7.1.2.1.2"),
        row(&CERTIFICATE_POLICIES, ShouldNot, MustNot, "7.1.2.1.2"),
        row(&SIGNED_TIMESTAMPS, May, MustNot, "7.1.2.1.2"),
        row(&CRL_DISTRIBUTION_POINTS, ShouldNot, MustNot, "7.1.2.11.2"),
    ]],
    unlisted: (ShouldNot, May),
    requirements: &[
        EVERY_TLS_REQUIREMENT,
        KEYS,
        BASICS,
        NAMING,
        ROOT,
        &[
            must("7.1.2.1", Fields(FieldTest::SelfSigned)),
            should("7.1.2.1.4", Fields(FieldTest::NoPathLength)),
            ONE_RESERVED_POLICY,
        ],
    ],
};
