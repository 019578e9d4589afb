//! What the CA/Browser Forum's TLS and S/MIME Baseline Requirements have in common.

use polc_model::Form;

use super::requirement::Test::*;
use super::requirement::*;

pub(super) static KEYS: &[Requirement] = &[
    must(
        "6.1.5",
        Keys(KeyTest::Sizes { rsa: (2048, usize::MAX), allows_p521: true, allows_others: true }),
    ),
    must("6.1.5", Keys(KeyTest::WholeBytes)),
    must("6.1.6", Keys(KeyTest::OddExponent)),
    should("6.1.6", Keys(KeyTest::LargeExponent)),
    should("6.1.6", Keys(KeyTest::NoSmallFactors)),
    must("6.1.1.3", Keys(KeyTest::DistantPrimes)),
    must("7.1.3.2.2", Keys(KeyTest::HashFitsCurve)),
];

/// What both documents take over from RFC 5280 and its companions.
pub(super) static BASICS: &[Requirement] = &[
    must("7.1.2", Names(NameTest::StandardSpelling)),
    must("7.1.2", Names(NameTest::NoUnderscores)),
    must("7.1.2", Names(NameTest::PublicAltNames)),
    must("7.1.2", Names(NameTest::PublicDomains(Form::Uri))),
    must("7.1.2", Subject(SubjectTest::WellFormed)),
    must("7.1.4", Subject(SubjectTest::PublicDomainComponents)),
    must("7.1.4", Subject(SubjectTest::RegistrationScheme)),
    must("7.1.4", Subject(SubjectTest::KnownBusinessCategory)),
    must(
        "7.1.2",
        Fields(FieldTest::NoExtension("1.3.6.1.4.1.11129.2.4.3", "precertificate poison")),
    ),
    must("7.1.2", Fields(FieldTest::NotCritical("1.2.840.113549.1.9.15", "smimeCapabilities"))),
    must("7.1.4.1", Fields(FieldTest::IssuerNameCopied)),
];

pub(super) const KEY_QUALITY: &str = "\
    An RSA modulus is not the power of a prime, and the key is not known to be weak or \
    compromised (6.1.1.3, 6.1.6). polc holds no list of such keys, and tests only for small \
    factors, close primes and squares.";
pub(super) const SAME_NAME: &str = "\
    Every certificate of this CA encodes its name with the same bytes (7.1.4.1). polc does not \
    see the others.";
pub(super) const RANDOM_SERIAL: &str = "\
    The serial number is not sequential, and comes from a CSPRNG (7.1). One certificate cannot \
    show this. polc's own serial numbers do.";
pub(super) const OCSP_SIGNING_KEY: &str = "\
    The key usage has digitalSignature if the CA signs OCSP responses (7.1.2). The certificate \
    does not say whether it will.";
