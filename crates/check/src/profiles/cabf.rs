//! The CA/Browser Forum's Baseline Requirements: TLS 2.2.6 and S/MIME 1.0.10.

use polc_model::oids::*;
use polc_model::{Form, KeyUsage};

use super::Keyword::*;
use super::requirement::Test::*;
use super::requirement::{
    AtMostOne, FieldTest, LocationTest, NameTest, PolicyTest, PurposeTest, Requirement, must,
    should,
};
use super::{Profile, Row, row};

const TLS_POLICIES: &[&str] =
    &["2.23.140.1.1", "2.23.140.1.2.1", "2.23.140.1.2.2", "2.23.140.1.2.3"];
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
    must(
        "6.1.5",
        Fields(FieldTest::Keys {
            rsa: (2048, usize::MAX),
            allows_p521: true,
            allows_others: false,
        }),
    ),
    must("7.1.3.2", Fields(FieldTest::StrongHash)),
    must("7.1.3.2.1", Fields(FieldTest::SaltAsLongAsHash)),
];

const TLS_FORMS: NameTest = NameTest::OnlyForms(&[Form::Dns, Form::Ip, Form::Directory]);

pub(super) static TLS: Profile = Profile {
    name: "cabf-tls",
    about: "A cross-certified subordinate CA under the CA/Browser Forum TLS Baseline Requirements 2.2.6",
    document: "TLS BR",
    unchecked: &[
        "The subject's name and key are those of a CA certificate that complied when it was issued (7.1.2.2).",
        "The EKU is absent or unrestricted, and anyPolicy is used, only for the issuer's own organisation or an affiliate (7.1.2.2.3, 7.1.2.2.6).",
        "notBefore is no earlier than one day before signing, or than the subject's earliest certificate (7.1.2.2.1).",
        "The serial number comes from a CSPRNG (7.1.2.2). polc's own do.",
        "Each purpose and policy applies on the public Internet, and is documented (7.1.2.2.5, 7.1.2.2.6).",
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
                    purpose: Some(&SERVER_AUTH),
                    at_most_one: AtMostOne::InLastCa,
                }),
            ),
            should("7.1.2.10.8", Names(TLS_FORMS)),
        ],
    ],
};

pub(super) static TLS_CONSTRAINED: Profile = Profile {
    name: "cabf-tls-constrained",
    about: "A technically constrained TLS subordinate CA under the same requirements",
    document: "TLS BR",
    unchecked: &[
        "The applicant controls each permitted domain and address range, and the directory name is verified (7.1.2.5.2).",
        "anyPolicy is used only for an affiliate (7.1.2.10.5).",
        "The subject's attributes are accurate (7.1.2.10.2).",
        "The serial number comes from a CSPRNG (7.1.2.5). polc's own do.",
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
            must(
                "7.1.2.10.5",
                Policies(PolicyTest::Reserved {
                    arcs: TLS_POLICIES,
                    purpose: None,
                    at_most_one: AtMostOne::Always,
                }),
            ),
            must("7.1.2.5.2", Names(TLS_FORMS)),
            must("7.1.2.5.2", Names(NameTest::Permits(Form::Directory))),
            must("7.1.2.5.2", Names(NameTest::LimitsDnsAndIp)),
            must("7.1.2.10.1", Fields(FieldTest::BackdatedAtMost(1))),
            must("7.1.2.10.2", Fields(FieldTest::SubjectHas(&COUNTRY, "C"))),
            must("7.1.2.10.2", Fields(FieldTest::SubjectHas(&ORGANIZATION, "O"))),
            must("7.1.2.10.2", Fields(FieldTest::SubjectHas(&COMMON_NAME, "CN"))),
            must("7.1.2.10.2", Fields(FieldTest::SubjectLacks(&ORGANIZATIONAL_UNIT, "OU"))),
        ],
    ],
};

pub(super) static SMIME: Profile = Profile {
    name: "cabf-smime",
    about: "A subordinate CA under the CA/Browser Forum S/MIME Baseline Requirements 1.0.10",
    document: "S/MIME BR",
    unchecked: &[
        "The applicant controls each permitted domain, and the organisation in each directory name is verified (7.1.5).",
        "The EKU is left out only when a compliant root is cross-certified (7.1.2.2).",
        "anyPolicy, or no reserved policy, is used only for an affiliate (7.1.6.3).",
        "The serial number comes from a CSPRNG (7.1). polc's own do.",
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
    requirements: &[&[
        must(
            "7.1.2.2 (e)",
            Purposes(PurposeTest::KeyUsage { required: KeyUsage(0x06), allowed: KeyUsage(0xc0) }),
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
        should(
            "7.1.6.3",
            Policies(PolicyTest::Reserved {
                arcs: &["2.23.140.1.5"],
                purpose: None,
                at_most_one: AtMostOne::Never,
            }),
        ),
        must("7.1.5", Names(NameTest::MailCaPermits(Form::Email))),
        must("7.1.5", Names(NameTest::MailCaPermits(Form::Directory))),
        must("7.1.5", Names(NameTest::NoMailboxes)),
        must("7.1.2.2 (b)", Locations(LocationTest::HttpCrl { is_first: false })),
        must("7.1.2.2 (h)", Fields(FieldTest::KeyIdOnly)),
        must("7.1", Fields(FieldTest::MinSerialBytes(8))),
        must(
            "6.1.5",
            Fields(FieldTest::Keys {
                rsa: (2048, usize::MAX),
                allows_p521: true,
                allows_others: true,
            }),
        ),
        must("7.1.3.2", Fields(FieldTest::StrongHash)),
    ]],
};
