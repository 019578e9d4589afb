//! The US Federal PKI's cross-certificate profiles, as the rule files of GSA's conformance tool
//! (fpkilint) state them. Those have keys where other documents have section numbers.

use polc_model::KeyUsage;
use polc_model::oids::*;

use super::Keyword::*;
use super::requirement::Test::*;
use super::requirement::{
    AtMostOne, FieldTest, KeyTest, LocationTest, Matching, PolicyTest, PurposeTest, Requirement,
    SubjectTest, must, should,
};
use super::{Profile, Row, row};

const UNCHECKED: &[&str] = &[
    "Conformance to the profile document itself: polc follows the rule files of GSA's \
     conformance tool.",
    "The Policy Authority has approved each mapping, and the counts and name constraints.",
    "Each URL serves what it should.",
    "The signature's hash suits the issuer's key and the certificate's lifetime.",
];

static EVERY_ROW: &[Row] = &[
    row(&AUTHORITY_KEY_ID, Must, MustNot, "akid"),
    row(&SUBJECT_KEY_ID, Must, MustNot, "skid"),
    row(&BASIC_CONSTRAINTS, Must, Must, "basic_constraints"),
    row(&KEY_USAGE, Must, Must, "key_usage"),
    row(&CERTIFICATE_POLICIES, Must, MustNot, "cert_policies"),
    row(&CRL_DISTRIBUTION_POINTS, Must, MustNot, "crldp"),
    row(&AUTHORITY_INFO_ACCESS, Must, MustNot, "aia"),
    row(&SUBJECT_INFO_ACCESS, May, MustNot, "sia"),
    row(&NAME_CONSTRAINTS, May, Must, "name_constraints"),
    row(&SUBJECT_ALT_NAME, May, MustNot, "san"),
    row(&PIV_NACI, MustNot, May, "piv_naci"),
    row(&OCSP_NO_CHECK, MustNot, May, "ocsp_nocheck"),
];

static EVERY_REQUIREMENT: &[Requirement] = &[
    must(
        "key_usage",
        Purposes(PurposeTest::KeyUsage { required: KeyUsage(0x06), allowed: KeyUsage(0xc0) }),
    ),
    must("policy_mappings", Policies(PolicyTest::MappedAreAsserted)),
    should("policy_mappings", Policies(PolicyTest::DistinctSubjectPolicies)),
    must("policy_constraints", Policies(PolicyTest::MaxInhibitMapping(2))),
    must("inhibit_any", Policies(PolicyTest::MaxInhibitAny(0))),
    must("crldp", Locations(LocationTest::HttpCrl { is_first: true })),
    must("sia", Locations(LocationTest::HttpRepository)),
];

pub(super) static BRIDGE: Profile = Profile {
    name: "fpki-bridge",
    about: "A cross-certificate under the Federal Bridge CA's profile 2.0",
    document: "FBCA profile",
    unchecked: UNCHECKED,
    rows: &[
        EVERY_ROW,
        &[
            row(&POLICY_MAPPINGS, May, MustNot, "policy_mappings"),
            row(&POLICY_CONSTRAINTS, May, May, "policy_constraints"),
            row(&INHIBIT_ANY_POLICY, May, MustNot, "inhibit_any"),
            row(&EXTENDED_KEY_USAGE, May, May, "eku"),
        ],
    ],
    unlisted: (May, MustNot),
    requirements: &[
        EVERY_REQUIREMENT,
        &[
            must(
                "eku",
                Purposes(PurposeTest::Excludes(&[
                    &ANY_PURPOSE,
                    &CODE_SIGNING,
                    &PIV_CARD_AUTH,
                    &PIV_CONTENT_SIGNING,
                    &PIVI_CONTENT_SIGNING,
                ])),
            ),
            must("policy_constraints", Policies(PolicyTest::MaxRequireExplicit(0))),
            must("aia", Locations(LocationTest::HttpCaIssuers { is_p7c: true })),
            must(
                "subject_public_key_info",
                Keys(KeyTest::Sizes {
                    rsa: (2048, usize::MAX),
                    allows_p521: true,
                    allows_others: true,
                }),
            ),
        ],
    ],
};

const COMMON_POLICIES: &[&str] = &[
    "2.16.840.1.101.3.2.1.3.6",
    "2.16.840.1.101.3.2.1.3.7",
    "2.16.840.1.101.3.2.1.3.8",
    "2.16.840.1.101.3.2.1.3.13",
    "2.16.840.1.101.3.2.1.3.16",
    "2.16.840.1.101.3.2.1.3.17",
    "2.16.840.1.101.3.2.1.3.36",
    "2.16.840.1.101.3.2.1.3.39",
    "2.16.840.1.101.3.2.1.3.40",
    "2.16.840.1.101.3.2.1.3.41",
];

pub(super) static COMMON: Profile = Profile {
    name: "fpki-common",
    about: "A cross-certificate under the Federal Common Policy's profile 2.2",
    document: "Common Policy profile",
    unchecked: UNCHECKED,
    rows: &[
        EVERY_ROW,
        &[
            row(&POLICY_MAPPINGS, Must, MustNot, "policy_mappings"),
            row(&POLICY_CONSTRAINTS, Must, May, "policy_constraints"),
            row(&INHIBIT_ANY_POLICY, Must, May, "inhibit_any"),
            row(&EXTENDED_KEY_USAGE, MustNot, May, "eku"),
            row(&ISSUER_ALT_NAME, MustNot, MustNot, "ian"),
            row(&SUBJECT_DIRECTORY_ATTRIBUTES, MustNot, MustNot, "sub_dir_attr"),
            row(&PRIVATE_KEY_USAGE_PERIOD, MustNot, MustNot, "pkup"),
        ],
    ],
    unlisted: (May, MustNot),
    requirements: &[
        EVERY_REQUIREMENT,
        &[
            must(
                "cert_policies",
                Policies(PolicyTest::Reserved {
                    arcs: COMMON_POLICIES,
                    matching: Matching::Below,
                    purpose: None,
                    at_most_one: AtMostOne::Never,
                }),
            ),
            must("policy_constraints", Policies(PolicyTest::BothCounts)),
            must("policy_constraints", Policies(PolicyTest::MaxRequireExplicit(99))),
            must("crldp", Locations(LocationTest::PlainCrlPoints)),
            must("aia", Locations(LocationTest::HttpCaIssuers { is_p7c: false })),
            must("sia", Locations(LocationTest::RepositoryUnlessLastCa)),
            must("akid", Fields(FieldTest::KeyIdOnly)),
            must("validity", Fields(FieldTest::MaxDays(7305))),
            must("subject", Subject(SubjectTest::Is(&COUNTRY, "C", "US"))),
            must("subject", Subject(SubjectTest::Is(&ORGANIZATION, "O", "U.S. Government"))),
            must(
                "subject_public_key_info",
                Keys(KeyTest::Sizes {
                    rsa: (2048, 4096),
                    allows_p521: false,
                    allows_others: false,
                }),
            ),
            must("signature_algorithm", Keys(KeyTest::StrongHash)),
        ],
    ],
};
