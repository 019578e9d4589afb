//! The CA/Browser Forum's S/MIME Baseline Requirements 1.0.10, with ballots SMC013 and SMC017.

use polc_model::oids::*;
use polc_model::{Form, KeyUsage};

use super::Keyword::*;
use super::cabf::{BASICS, KEY_QUALITY, KEYS, OCSP_SIGNING_KEY, RANDOM_SERIAL, SAME_NAME};
use super::requirement::Test::*;
use super::requirement::*;
use super::{Profile, row};

const SMIME_POLICIES: &[&str] = &[
    "2.23.140.1.5.1.1",
    "2.23.140.1.5.1.2",
    "2.23.140.1.5.1.3",
    "2.23.140.1.5.2.1",
    "2.23.140.1.5.2.2",
    "2.23.140.1.5.2.3",
    "2.23.140.1.5.3.1",
    "2.23.140.1.5.3.2",
    "2.23.140.1.5.3.3",
    "2.23.140.1.5.4.1",
    "2.23.140.1.5.4.2",
    "2.23.140.1.5.4.3",
];

const VERIFIED_DATA: &str = "\
    The subject's attributes are verified, and any other data applies on the public \
    Internet, is documented and has a reason (7.1.2.4, 7.1.4.3.1). This needs the CA's \
    records.";
const EDWARDS_POINT: &str = "\
    An Ed25519 or Ed448 key is a point on its curve (6.1.5). polc has no arithmetic for \
    these curves; a request's valid signature shows it.";

static EVERY_SMIME_REQUIREMENT: &[Requirement] = &[
    must("7.1", Fields(FieldTest::MinSerialBytes(8))),
    must("7.1.2.4", Locations(LocationTest::PublicHosts)),
    must("7.1.2.4", Names(NameTest::PublicDomains(Form::Dns))),
    must("7.1.2.4", Names(NameTest::NoOnions)),
    must("6.1.5", Keys(KeyTest::RsaBitsFrom(4096, "2026-09-15"))),
    must("7.1.2.4", Fields(FieldTest::TimestampList)),
    must("7.1.3.1", Keys(KeyTest::KeyEncoding(NewerAlgorithms::Allowed))),
    must("7.1.3.2", Keys(KeyTest::SignatureEncoding(NewerAlgorithms::Allowed))),
    must("7.1.4.3.1", Subject(SubjectTest::Has(&COMMON_NAME, "CN"))),
    must("7.1.4.3.1", Subject(SubjectTest::Has(&ORGANIZATION, "O"))),
    must("7.1.4.3.1", Subject(SubjectTest::Has(&COUNTRY, "C"))),
    must("7.1.4.3.1", Subject(SubjectTest::KnownCountry)),
    must("7.1.4.3.1", Subject(SubjectTest::Meaningful)),
    must(
        "7.1.6.3",
        Policies(PolicyTest::Reserved {
            arcs: SMIME_POLICIES,
            matching: Matching::Exact,
            purpose: None,
            at_most_one: AtMostOne::Never,
        }),
    ),
];

pub(super) static SMIME: Profile = Profile {
    name: "cabf-smime",
    about: "A subordinate CA under the CA/Browser Forum S/MIME Baseline Requirements 1.0.10, with ballots SMC013 and SMC017 (1.0.15)",
    document: "S/MIME BR",
    unchecked: &[
        "The applicant controls each permitted domain, and the organisation in each directory \
         name is verified (7.1.5). This needs the CA's records.",
        "A root that is cross-certified without an EKU complies with the requirements, and the \
         subject may assert each purpose (7.1.2.2). This needs the CA's records.",
        "The subject is an affiliate of the issuer (7.1.6.3). polc compares only their O \
         attributes, and warns if they differ.",
        "The purposes follow ballot SMC018 (1.0.16), which limits cross-certificates and sets a \
         date after which only Secure Email and Client Authentication are allowed. Its final text \
         was not consulted.",
        "Each URL serves what it should (7.1.2.2). polc opens no network connection.",
        VERIFIED_DATA,
        EDWARDS_POINT,
        RANDOM_SERIAL,
        KEY_QUALITY,
        SAME_NAME,
        OCSP_SIGNING_KEY,
    ],
    rows: &[&[
        row(&CERTIFICATE_POLICIES, Must, ShouldNot, "7.1.2.2 (a)"),
        row(&CRL_DISTRIBUTION_POINTS, Must, MustNot, "7.1.2.2 (b)"),
        row(&AUTHORITY_INFO_ACCESS, Should, MustNot, "7.1.2.2 (c)"),
        row(&BASIC_CONSTRAINTS, Must, Must, "7.1.2.2 (d)"),
        row(&KEY_USAGE, Must, Must, "7.1.2.2 (e)"),
        row(&NAME_CONSTRAINTS, May, Should, "7.1.2.2 (f)"),
        row(&EXTENDED_KEY_USAGE, Should, ShouldNot, "7.1.2.2 (g)"),
        row(&AUTHORITY_KEY_ID, Must, MustNot, "7.1.2.2 (h)"),
        row(&SUBJECT_KEY_ID, Must, MustNot, "7.1.2.2 (i)"),
    ]],
    unlisted: (May, May),
    requirements: &[
        EVERY_SMIME_REQUIREMENT,
        KEYS,
        BASICS,
        &[
            must(
                "7.1.2.2 (e)",
                Purposes(PurposeTest::KeyUsage {
                    required: KeyUsage(0x06),
                    allowed: KeyUsage(0xc0),
                }),
            ),
            must("7.1.2.2 (g)", Purposes(PurposeTest::Includes(&EMAIL_PROTECTION))),
            must(
                "7.1.2.2 (g)",
                Purposes(PurposeTest::Excludes(&[
                    &SERVER_AUTH,
                    &CODE_SIGNING,
                    &TIME_STAMPING,
                    &ANY_PURPOSE,
                ])),
            ),
            must("7.1.2.2 (a)", Policies(PolicyTest::HttpCps)),
            must("7.1.2.2 (a)", Policies(PolicyTest::NoNoticeReference)),
            must("7.1.5", Names(NameTest::MailCaPermits(Form::Email))),
            must("7.1.5", Names(NameTest::MailCaPermits(Form::Directory))),
            must("7.1.5", Names(NameTest::NoMailboxes)),
            must("7.1.2.2 (b)", Locations(LocationTest::HttpCrl { is_first: false })),
            must("7.1.2.2 (h)", Fields(FieldTest::KeyIdOnly)),
            should("7.1.2.2 (c)", Locations(LocationTest::SomeHttpCaIssuers)),
            must("7.1.2.2 (g)", Fields(FieldTest::PurposesUnlessRoot)),
            must("7.1.5", Names(NameTest::PublicDomains(Form::Email))),
            should("7.1.5", Names(NameTest::NoPublicSuffixes(Form::Email))),
            must("7.1.6.3", Policies(PolicyTest::NoAnyPolicy)).only(Scope::OtherOrganisation),
            should("7.1.2.1", Fields(FieldTest::NotSelfSigned("cabf-smime-root"))),
            must("7.1.2.1 (d)", Purposes(PurposeTest::Absent)).only(Scope::Root),
        ],
    ],
};

pub(super) static SMIME_ROOT: Profile = Profile {
    name: "cabf-smime-root",
    about: "A root CA under the CA/Browser Forum S/MIME Baseline Requirements 1.0.10, with ballots SMC013 and SMC017 (1.0.15)",
    document: "S/MIME BR",
    unchecked: &[
        VERIFIED_DATA,
        EDWARDS_POINT,
        RANDOM_SERIAL,
        KEY_QUALITY,
        SAME_NAME,
        OCSP_SIGNING_KEY,
    ],
    rows: &[&[
        row(&BASIC_CONSTRAINTS, Must, Must, "7.1.2.1 (a)"),
        row(&KEY_USAGE, Must, Must, "7.1.2.1 (b)"),
        row(&CERTIFICATE_POLICIES, ShouldNot, May, "7.1.2.1 (c)"),
        row(&EXTENDED_KEY_USAGE, MustNot, May, "7.1.2.1 (d)"),
        row(&SUBJECT_KEY_ID, Must, MustNot, "7.1.2.1 (e)"),
    ]],
    unlisted: (May, May),
    requirements: &[
        EVERY_SMIME_REQUIREMENT,
        KEYS,
        BASICS,
        &[
            must("7.1.2.1", Fields(FieldTest::SelfSigned)),
            should("7.1.2.1 (a)", Fields(FieldTest::NoPathLength)),
            must(
                "7.1.2.1 (b)",
                Purposes(PurposeTest::KeyUsage {
                    required: KeyUsage(0x06),
                    allowed: KeyUsage(0xc0),
                }),
            ),
        ],
    ],
};
