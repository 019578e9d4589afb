//! Apple's trustd, from `nameconstraints.c`, `SecPolicyServer.c` and `SecCertificateServer.c` in
//! apple-oss-distributions/Security.

use super::*;

pub(super) static APPLE: Validator = Validator {
    lookups: OnceLock::new(),
    name: "apple",
    version: "macOS and iOS, from the source of Security.framework",
    evidence: Evidence::Documented,
    measured_for: &[],
    behaviours: &[
        table![
            CriticalConstraintsNeedUsualForms,
            reads(Dns, Empty, Nothing),
            reads(Email, Empty, Nothing),
            reads(Email, AtHost, Nothing),
            Reads(Upn, Any, Some(Permitted), RejectsForm),
            Reads(Upn, Any, Some(Excluded), Ignored),
            Reads(Other, Any, Some(Permitted), RejectsForm),
            Reads(Other, Any, Some(Excluded), Ignored),
            Reads(RegisteredId, Any, Some(Permitted), RejectsForm),
            Reads(RegisteredId, Any, Some(Excluded), Ignored),
            reads(Ip, Empty, Nothing),
            reads(Ip, Malformed, Nothing),
            reads(Ip, GappedMask, Literal),
            OtherNamesAreOneForm,
            LiteralWildcard,
            LaxNames,
            CaselessMailbox,
            IgnoresUtf8Mailbox,
            ComparesConstraints(Bytes),
            CapsSubtrees,
            IgnoresManyMappings,
        ],
        PLAIN_COMPARISON,
    ],
    doubts: &[
        // Slips in the source of earlier releases, which a later one may have mended.
        table![
            AppendsPermittedLists,
            EqualDirectoryNameEscapes,
            CaseInEmailDomain,
            UriHostIsPrefix,
            CrudeUriHost,
            ReadsDepth(Ignored),
        ],
        // What differs between releases, or is decided outside those files.
        table![
            reads(Dns, Empty, AsMeant),
            reads(Email, Empty, AsMeant),
            reads(Uri, Empty, Nothing),
            reads(Upn, Any, Ignored),
            reads(Other, Any, Ignored),
            ReadsDepth(RejectsChain),
            CapsSubtreesOfPath,
            IgnoresCaPurposes,
            NoWildcardPurposeInLeaf,
            ChainsNames(CaseOutsidePrintable),
            KeyIdMustMatch,
            AnchorExpires,
        ],
    ],
};
