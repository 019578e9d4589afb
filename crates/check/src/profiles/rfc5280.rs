use polc_model::oids::*;

use super::Keyword::*;
use super::{Profile, row};

pub(super) static PROFILE: Profile = Profile {
    name: "rfc5280",
    about: "RFC 5280 for CA certificates, with its updates 6818 and 9549",
    document: "RFC 5280",
    unchecked: &[
        "The serial number is unique among the issuer's certificates (4.1.2.2).",
        "The subject's name is unique among those that the issuer certifies (4.1.2.6).",
        "The subject holds the private key, and each of its names has been verified (4.2.1.6).",
        "Each URL serves what it should, in the prescribed form (4.2.1.13, 4.2.2).",
        "Mapped policies really are equivalent (4.2.1.5).",
    ],
    rows: &[&[
        row(&AUTHORITY_KEY_ID, Must, MustNot, "4.2.1.1"),
        row(&SUBJECT_KEY_ID, Must, MustNot, "4.2.1.2"),
        row(&KEY_USAGE, Must, Should, "4.2.1.3"),
        row(&POLICY_MAPPINGS, May, Should, "4.2.1.5"),
        row(&SUBJECT_ALT_NAME, May, ShouldNot, "4.2.1.6"),
        row(&ISSUER_ALT_NAME, May, ShouldNot, "4.2.1.7"),
        row(&SUBJECT_DIRECTORY_ATTRIBUTES, May, MustNot, "4.2.1.8"),
        row(&BASIC_CONSTRAINTS, Must, Must, "4.2.1.9"),
        row(&NAME_CONSTRAINTS, May, Must, "4.2.1.10"),
        row(&POLICY_CONSTRAINTS, May, Must, "4.2.1.11"),
        row(&CRL_DISTRIBUTION_POINTS, May, ShouldNot, "4.2.1.13"),
        row(&INHIBIT_ANY_POLICY, May, Must, "4.2.1.14"),
        row(&FRESHEST_CRL, May, MustNot, "4.2.1.15"),
        row(&AUTHORITY_INFO_ACCESS, May, MustNot, "4.2.2.1"),
        row(&SUBJECT_INFO_ACCESS, May, MustNot, "4.2.2.2"),
    ]],
    requirements: &[],
    unlisted: (May, May),
};
