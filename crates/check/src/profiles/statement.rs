//! Each requirement in words, for findings and for `polc profiles`.

use std::fmt;

use polc_model::{Form, Oid};

use super::requirement::*;

impl fmt::Display for Requirement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let scope = match self.scope {
            Scope::All => "",
            Scope::Root => "in a self-signed certificate, ",
            Scope::OtherOrganisation => "for another organisation that is not an affiliate, ",
        };
        write!(f, "{scope}{}", self.test)
    }
}

fn labels(oids: &[&Oid]) -> String {
    oids.iter().map(|oid| oid.label()).collect::<Vec<_>>().join(", ")
}

impl fmt::Display for Test {
    /// As a statement of what holds in a conforming certificate.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&match self {
            Self::Purposes(test) => match test {
                PurposeTest::Absent => "there is no EKU".into(),
                PurposeTest::Restricted => "there is an EKU, without Any Purpose".into(),
                PurposeTest::Includes(oid) => format!("the EKU has {}", oid.label()),
                PurposeTest::Excludes(oids) => format!("the EKU has none of {}", labels(oids)),
                PurposeTest::NotTogether(oid, others) => format!("an EKU with {} has none of {}", oid.label(), labels(others)),
                PurposeTest::OnlyWith(oid, []) => format!("an EKU with {} has nothing else", oid.label()),
                PurposeTest::OnlyWith(oid, others) => format!("an EKU with {} has nothing else but {}", oid.label(), labels(others)),
                PurposeTest::KeyUsage { required, allowed } => format!("the key usage has {required}, and at most {allowed} besides"),
            },
            Self::Policies(test) => match test {
                PolicyTest::NoAnyPolicy => "anyPolicy is not asserted".into(),
                PolicyTest::ReservedFirst(_) => "the reserved policy comes first".into(),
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
                NameTest::StandardSpelling => "constraints have RFC 5280's form: no dot before a DNS name, no @ before a host, no scheme in a URI, no empty IP range".into(),
                NameTest::NoUnderscores => "permitted DNS names have no underscore".into(),
                NameTest::PublicAltNames => "host names in the subjectAltName are in the public DNS".into(),
                NameTest::PublicDomains(form) => format!("permitted {form} are fully qualified and in the public DNS"),
                NameTest::NoPublicSuffixes(form) => format!("permitted {form} are not public suffixes, such as co.uk"),
                NameTest::ValidOnions => "a permitted name in .onion is a version 3 onion address with a correct checksum".into(),
                NameTest::NoOnions => "no permitted name is in .onion".into(),
                NameTest::NoReverseZones => "no permitted DNS name ends in in-addr.arpa or ip6.arpa".into(),
                NameTest::PublicAddresses => "no permitted IP range holds a private or reserved address".into(),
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
                LocationTest::PublicHosts => "no URL has an internal host name or a reserved IP address",
                LocationTest::UniqueAccess => "authorityInfoAccess has no URL twice for one method",
                LocationTest::SomeHttpCaIssuers => "authorityInfoAccess has an http caIssuers URL",
                LocationTest::OnlyHttpCrls => "every CRL location is an http URL",
                LocationTest::HttpCrl { is_first: false } => "there is an http CRL location",
                LocationTest::HttpCrl { is_first: true } => "there is an http CRL location, before any ldap one",
                LocationTest::PlainCrlPoints => "CRL distribution points have a full name, no reasons and no cRLIssuer",
                LocationTest::OneCrlPoint => "there is one CRL distribution point",
                LocationTest::OnlyHttpAccess => "authorityInfoAccess has only http URLs, for OCSP and caIssuers",
                LocationTest::HttpCaIssuers { is_p7c: false } => "caIssuers has an http URL before any ldap one, and no https or ldaps",
                LocationTest::HttpCaIssuers { is_p7c: true } => "caIssuers has an http URL of a .p7c file before any ldap one, and no https or ldaps",
                LocationTest::HttpRepository => "subjectInfoAccess has an http caRepository, and no https or ldaps",
                LocationTest::RepositoryUnlessLastCa => "subjectInfoAccess is present, unless the path length is 0",
            }
            .into(),
            Self::Keys(test) => match test {
                KeyTest::Sizes { rsa: (min, max), allows_p521, allows_others } => {
                    let rsa = if *max == usize::MAX { format!("{min} bits or more") } else { format!("{min} to {max} bits") };
                    match (allows_others, allows_p521) {
                        (true, _) => format!("an RSA key has {rsa}"),
                        (false, true) => format!("the key is RSA of {rsa}, P-256, P-384 or P-521"),
                        (false, false) => format!("the key is RSA of {rsa}, P-256 or P-384"),
                    }
                }
                KeyTest::StrongHash => "the signature's hash is SHA-256, SHA-384 or SHA-512".into(),
                KeyTest::RsaBitsFrom(bits, day) => format!("an RSA key has {bits} bits or more in a certificate signed from {day}"),
                KeyTest::WholeBytes => "an RSA key's size in bits is divisible by 8".into(),
                KeyTest::OddExponent => "an RSA exponent is odd and at least 3".into(),
                KeyTest::LargeExponent => "an RSA exponent is from 65537 to 2^256 - 1".into(),
                KeyTest::NoSmallFactors => "an RSA modulus has no factor below 752".into(),
                KeyTest::DistantPrimes => "an RSA modulus withstands 100 rounds of Fermat's factoring method".into(),
                KeyTest::KeyEncoding(NewerAlgorithms::Forbidden) => "the key is rsaEncryption with a NULL parameter, or is on the named curve P-256, P-384 or P-521".into(),
                KeyTest::KeyEncoding(NewerAlgorithms::Allowed) => "the key is rsaEncryption with a NULL parameter, Ed25519, Ed448, ML-DSA, or is on the named curve P-256, P-384 or P-521".into(),
                KeyTest::SignatureEncoding(NewerAlgorithms::Forbidden) => "the signature is RSA, RSA-PSS (salt as long as the hash) or ECDSA, with SHA-256, SHA-384 or SHA-512, in the prescribed encoding".into(),
                KeyTest::SignatureEncoding(NewerAlgorithms::Allowed) => "the signature is Ed25519, Ed448 or ML-DSA, or else RSA, RSA-PSS (salt as long as the hash) or ECDSA with SHA-256, SHA-384 or SHA-512, in the prescribed encoding".into(),
                KeyTest::HashFitsCurve => "P-256 signs with SHA-256, P-384 with SHA-384, and P-521 with SHA-512".into(),
            },
            Self::Subject(test) => match test {
                SubjectTest::Has(_, key) => format!("the subject has {key}"),
                SubjectTest::Lacks(_, key) => format!("the subject has no {key}"),
                SubjectTest::Is(_, key, value) => format!("the subject's {key}, if it has one, is {value}"),
                SubjectTest::WellFormed => "the subject's name follows RFC 5280, even if it is copied".into(),
                SubjectTest::SingleValued => "each RDN of the subject has one attribute".into(),
                SubjectTest::Ordered => "the subject's attributes, leaf first, have the order CN, OU, G, SN, O, STREET, PostalCode, L, S, C, DC".into(),
                SubjectTest::NoRepeats => "the subject repeats no attribute but DC and STREET".into(),
                SubjectTest::Encoded => "the subject's attributes have the prescribed lengths and string types (most are UTF8String or PrintableString)".into(),
                SubjectTest::UsualAttributes => "the subject has no attributes but CN, O, STREET, PostalCode, L, S and C".into(),
                SubjectTest::KnownCountry => "the subject's country is an ISO 3166-1 code, such as US or GB".into(),
                SubjectTest::PublicDomainComponents => "the subject's DC attributes spell a domain of the public DNS".into(),
                SubjectTest::RegistrationScheme => "an organizationIdentifier names its scheme and country, as in VATDE-123456789".into(),
                SubjectTest::KnownBusinessCategory => "a businessCategory is one of the four in the EV Guidelines".into(),
                SubjectTest::Meaningful => "each of the subject's attributes has a letter or a digit, and no HTML entity".into(),
            },
            Self::Fields(test) => match test {
                FieldTest::DaysBetween(min, max) => format!("the validity is {min} to {max} days, counting its last second"),
                FieldTest::OwnKeyId => "the authority key identifier is the subject key identifier".into(),
                FieldTest::BackdatedToSubject => "notBefore is at most 1 day before signing, or no earlier than in the subject's certificate".into(),
                FieldTest::ValidWhenSigned => "the certificate is valid at the time of signing".into(),
                FieldTest::IssuerNameCopied => "the issuer's name is byte for byte that in the issuer's certificate".into(),
                FieldTest::SelfSigned => "the certificate is self-signed".into(),
                FieldTest::NotSelfSigned(other) => format!("a self-signed certificate follows the profile {other} instead"),
                FieldTest::NoPathLength => "there is no path length".into(),
                FieldTest::PurposesUnlessRoot => "there is an EKU, unless a root is cross-certified".into(),
                FieldTest::NoExtension(_, name) => format!("there is no {name} extension"),
                FieldTest::NotCritical(_, name) => format!("{name} is not critical"),
                FieldTest::TimestampList => "signedCertificateTimestamps holds a list as in RFC 6962".into(),
                FieldTest::MaxDays(days) => format!("the validity is at most {days} days"),
                FieldTest::MinSerialBytes(bytes) => format!("the serial number has room for {} random bits", bytes * 8),
                FieldTest::KeyIdOnly => "the authority key identifier has no issuer and serial number".into(),
                FieldTest::BackdatedAtMost(days) => format!("notBefore is at most {days} day before signing"),
            },
        })
    }
}
