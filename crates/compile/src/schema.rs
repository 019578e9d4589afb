//! Every section and key that polc knows, for the compiler and for editors.

use polc_inf::{Document, Wording};
use polc_model::{Oid, oids};

#[derive(Debug)]
pub struct Key {
    pub name: &'static str,
    pub about: &'static str,
}

#[derive(Debug)]
pub struct Schema {
    pub name: &'static str,
    pub about: &'static str,
    pub keys: &'static [Key],
}

impl Schema {
    pub fn key(&self, name: &str) -> Option<&'static Key> {
        self.keys.iter().find(|key| key.name.eq_ignore_ascii_case(name))
    }

    pub(crate) fn key_names(&self) -> impl Iterator<Item = &'static str> {
        self.keys.iter().map(|key| key.name)
    }
}

const fn key(name: &'static str, about: &'static str) -> Key {
    Key { name, about }
}

const CA_ONLY: &str = "A setting of Windows itself, which does not shape the certificate.";

const fn ca_only(name: &'static str) -> Key {
    key(name, CA_ONLY)
}

pub(crate) fn is_ca_only(schema: &Schema, name: &str) -> bool {
    schema.key(name).is_some_and(|key| key.about == CA_ONLY)
}

const CRITICAL: Key =
    key("Critical", "Whether a validator that does not know this extension must reject the chain.");
const POLICIES_KEYS: &[Key] =
    &[key("Policies", "The sections that each hold one policy, separated by commas."), CRITICAL];
const COUNT_KEYS: &[Key] = &[
    key(
        "RequireExplicitPolicy",
        "After this many more certificates, an accepted policy is required. 0 requires it at once.",
    ),
    key(
        "InhibitPolicyMapping",
        "How many more CAs may map policies. 0 stops the partner from mapping a third CA.",
    ),
    CRITICAL,
];
const URL: Key = key("URL", "A location. Repeat the key for more. `%1` to `%14` need `--set`.");
const LOCATION_KEYS: &[Key] = &[URL, key("Empty", "True leaves the extension out."), CRITICAL];
const HASH: &str = "The hash to sign with: SHA256, SHA384 or SHA512.";
const PSS: Key = key("AlternateSignatureAlgorithm", "1 signs with RSA-PSS, if the key is RSA.");
const PERIOD: Key = key("ValidityPeriod", "Hours, Days, Weeks, Months or Years.");
const UNITS: Key = key("ValidityPeriodUnits", "How many of ValidityPeriod the certificate lasts.");

macro_rules! sections {
    ($($id:ident = $name:literal, $about:literal, $keys:expr;)+) => {
        $(pub static $id: Schema = Schema { name: $name, about: $about, keys: $keys };)+
        /// The sections that have a fixed name.
        pub static SECTIONS: &[&Schema] = &[$(&$id),+];
    };
}

sections! {
    VERSION = "Version", "Marks the file as an INF for Windows.",
        &[key("Signature", "Always \"$Windows NT$\".")];
    STRINGS = "Strings", "Values for `%token%`. `--set TOKEN=VALUE` overrides them.", &[];
    NAME_CONSTRAINTS = "NameConstraintsExtension", "The names that the CA may issue for.", &[
        key("Include", "The sections that list permitted names. A form that is not listed stays open."),
        key("Exclude", "The sections that list excluded names. An exclusion beats a permit."),
        CRITICAL,
    ];
    POLICIES = "PolicyStatementExtension", "The issuance policies that the CA is trusted for.", POLICIES_KEYS;
    OLD_POLICIES = "CAPolicy", "The Windows 2000 name of PolicyStatementExtension.", POLICIES_KEYS;
    MAPPINGS = "PolicyMappingsExtension", "Lines of `our OID = their OID`: their policy counts as ours.", &[CRITICAL];
    POLICY_CONSTRAINTS = "PolicyConstraintsExtension", "Makes issuance policies binding, and limits mapping.", COUNT_KEYS;
    INHIBIT_ANY_POLICY = "InhibitAnyPolicyExtension", "Stops anyPolicy from standing for every policy. Windows ignores this section.",
        &[key("SkipCerts", "How many more certificates may use anyPolicy."), CRITICAL];
    APPLICATION_POLICIES = "ApplicationPolicyStatementExtension", "The purposes that Windows allows, in place of EKU.", POLICIES_KEYS;
    APPLICATION_MAPPINGS = "ApplicationPolicyMappingsExtension", "Lines of `our OID = their OID`, for purposes on Windows.", &[CRITICAL];
    APPLICATION_CONSTRAINTS = "ApplicationPolicyConstraintsExtension", "Makes application policies binding on Windows, and limits their mapping.", COUNT_KEYS;
    BASIC_CONSTRAINTS = "BasicConstraintsExtension", "Marks a CA, and limits the CAs below it.", &[
        key("PathLength", "How many CAs may follow. 0 allows none; leave it out for no limit."),
        key("IsCA", "False for a certificate that is not a CA's."),
        CRITICAL,
    ];
    PURPOSES = "EnhancedKeyUsageExtension", "The purposes allowed (extended key usage).",
        &[key("OID", "A purpose. Repeat the key for more."), CRITICAL];
    CRL_POINTS = "CRLDistributionPoint", "Where the issuer's CRL is published.", LOCATION_KEYS;
    AUTHORITY_ACCESS = "AuthorityInformationAccess", "Where the issuer's certificate is published.", LOCATION_KEYS;
    CROSS_CERT_POINTS = "CrossCertificateDistributionPointsExtension", "Where Windows fetches cross-certificates.",
        &[URL, key("SyncDeltaTime", "Seconds between fetches."), CRITICAL];
    EXTENSIONS = "Extensions", "Any extension, as `OID = value` in base64, {hex} or {text}. An empty value removes it.", &[
        key("Critical", "The OIDs in this section that are critical; the rest are then not."),
        key("_continue_", "More of the value above. Nothing is inserted between the two."),
    ];
    REQUEST_ATTRIBUTES = "RequestAttributes", "Attributes for the CA that receives a request.",
        &[key("CertificateTemplate", "The AD CS template, such as CrossCA or SubCA."), PERIOD, UNITS];
    NEW_REQUEST = "NewRequest", "The subject and key of a new request or self-signed certificate.", &[
        key("Subject", "The name of a new CA, leaf first, in quotes."),
        key("KeyUsage", "A number such as 0x86, or CERT_..._KEY_USAGE names joined by |."),
        key("HashAlgorithm", HASH),
        key("NotBefore", "The start of validity, as 2027-01-31."),
        key("NotAfter", "The end of validity, as 2027-01-31."),
        PERIOD, UNITS, PSS,
        key("X500NameFlags", "CERT_NAME_STR_FORCE_UTF8_DIR_STR_FLAG encodes Subject as UTF8String."),
        ca_only("KeyAlgorithm"), ca_only("KeyLength"), ca_only("KeySpec"),
        ca_only("KeyContainer"), ca_only("KeyProtection"), ca_only("KeyUsageProperty"),
        ca_only("RequestType"), ca_only("RequesterName"), ca_only("RenewalCert"), ca_only("SMIME"),
        ca_only("SuppressDefaults"), ca_only("Exportable"), ca_only("ExportableEncrypted"),
        ca_only("MachineKeySet"), ca_only("ProviderName"), ca_only("ProviderType"), ca_only("Silent"),
        ca_only("PrivateKeyArchive"), ca_only("UserProtected"), ca_only("UseExistingKeySet"),
        ca_only("FriendlyName"), ca_only("EncryptionAlgorithm"), ca_only("EncryptionLength"),
        ca_only("SecurityDescriptor"), ca_only("EncipherOnly"), ca_only("AttestPrivateKey"),
        ca_only("ReaderName"), ca_only("SubjectNameFlags"), ca_only("PublicKey"),
        ca_only("PublicKeyParameters"), ca_only("UIContextMessage"),
    ];
    SERVER = "Certsrv_Server", "Settings of an AD CS server.", &[
        key("RenewalValidityPeriod", "Hours, Days, Weeks, Months or Years, for a self-signed certificate."),
        key("RenewalValidityPeriodUnits", "How many of RenewalValidityPeriod it lasts."),
        key("HashAlgorithm", HASH), key("CNGHashAlgorithm", HASH), PSS,
        key("ForceUTF8", "1 encodes a new subject name as UTF8String, where its attributes allow that."),
        ca_only("RenewalKeyLength"), ca_only("CRLPeriod"), ca_only("CRLPeriodUnits"),
        ca_only("CRLDeltaPeriod"), ca_only("CRLDeltaPeriodUnits"), ca_only("CRLOverlapPeriod"),
        ca_only("CRLOverlapUnits"), ca_only("CRLOverlapPeriodUnits"), ca_only("CRLDeltaOverlapPeriod"),
        ca_only("CRLDeltaOverlapUnits"), ca_only("ClockSkewMinutes"), ca_only("LoadDefaultTemplates"),
        ca_only("EnableKeyCounting"), ca_only("DiscreteSignatureAlgorithm"),
        ca_only("ValidityPeriod"), ca_only("ValidityPeriodUnits"), ca_only("ProviderName"),
    ];
    PROPERTIES = "Properties", "Properties for the Windows certificate store, which do not shape the certificate.", &[];
    POLC = "Polc", "Settings for polc, which flags override. Windows ignores this section.", &[
        key("Subject", "The certificate or request of the CA to certify, relative to this file."),
        key("Days", "How long the certificate lasts."),
        key("Profile", "rfc5280, cabf-tls, cabf-tls-constrained, cabf-smime, fpki-bridge or fpki-common."),
        key("Dialect", "rfc5280 or windows."),
        key("Allow", "Rules to waive, separated by commas."),
        key("Ours", "Our own domains, directory names and address ranges, separated by commas."),
        key("Relation", "Whose CA the subject is: partner or own."),
        key("For", "The programs that must accept the certificates, such as windows, openssl."),
    ];
    EXPECT = "Polc.Expect", "The policy's own tests: check and build fail if one does not hold.", &[
        key("Accept", "A name that must pass, such as dns:www.example.com."),
        key("Reject", "A name that must not pass, such as upn:admin@example.com."),
    ];
}

/// A section that `Include` or `Exclude` names.
pub static NAME_LIST: Schema = Schema {
    name: "a list of names",
    about: "Names that are permitted or excluded. An empty value stands for the whole form.",
    keys: &[
        key(
            "DNS",
            "`example.com` covers that name and all below it; `.example.com` only those below.",
        ),
        key(
            "Email",
            "`@example.com` covers the mailboxes at that host; `.example.com` those at hosts below it.",
        ),
        key("UPN", "`@example.com` covers that suffix; `.example.com` the suffixes below it."),
        key(
            "URL",
            "`example.com` covers URIs with that host; `.example.com` those with hosts below it.",
        ),
        key("URI", "The same as URL, but Windows may not know this spelling."),
        key("DirectoryName", "A quoted name, leaf first: \"OU=Sales, DC=example, DC=com\"."),
        key("IPAddress", "A range: `address,mask`, `address/mask` or `address/prefix`."),
        key(
            "OtherName",
            "`OID, {utf8}text`, or {octet}, {asn} or {hex}. The OID alone covers every value.",
        ),
        key("RegisteredId", "An OID."),
        key(
            "NoDefault",
            "Stops Windows from adding entries for unlisted forms. polc never adds any.",
        ),
    ],
};

/// A section that `Policies` names.
pub static POLICY: Schema = Schema {
    name: "a policy",
    about: "One policy and its qualifiers.",
    keys: &[
        key("OID", "The policy's identifier."),
        key("URL", "Where the practice statement is published."),
        key("Notice", "Text for relying parties, of at most 200 characters."),
        key("_continue_", "More of the value above."),
    ],
};

/// The section with this fixed name.
pub fn fixed(name: &str) -> Option<&'static Schema> {
    SECTIONS.iter().find(|schema| schema.name.eq_ignore_ascii_case(name)).copied()
}

/// The kind of section that values of this key name, if they name one.
pub fn referenced_by(key: &str) -> Option<&'static Schema> {
    match key.to_lowercase().as_str() {
        "include" | "exclude" => Some(&NAME_LIST),
        "policies" => Some(&POLICY),
        _ => None,
    }
}

/// What the section called `name` is in this document.
pub fn of(document: &Document, name: &str) -> Option<&'static Schema> {
    let entries = document.sections.iter().flat_map(|section| &section.entries);
    let mut mentions = entries.filter(|entry| entry.fields.iter().any(|field| field.is(name)));
    fixed(name).or_else(|| mentions.find_map(|entry| referenced_by(&entry.key.text)))
}

pub(crate) fn wording(section: &str, key: &str) -> Wording {
    let is = |name: &str, names: &[&str]| names.iter().any(|n| n.eq_ignore_ascii_case(name));
    if is(section, &[EXTENSIONS.name, EXPECT.name]) {
        Wording::Mixed
    } else if is(section, &[STRINGS.name, PROPERTIES.name])
        || is(key, &["Notice", "FriendlyName", "_continue_"])
        || (is(section, &[POLC.name]) && is(key, &["Subject"]))
    {
        Wording::Prose
    } else if is(key, &["DirectoryName", "Subject", "OtherName", "Ours"]) {
        Wording::Name
    } else {
        Wording::Code
    }
}

/// The section that states this extension, if it has one of its own.
pub fn section_for(extension: &Oid) -> Option<&'static Schema> {
    let sections = [
        (&oids::NAME_CONSTRAINTS, &NAME_CONSTRAINTS),
        (&oids::CERTIFICATE_POLICIES, &POLICIES),
        (&oids::POLICY_MAPPINGS, &MAPPINGS),
        (&oids::POLICY_CONSTRAINTS, &POLICY_CONSTRAINTS),
        (&oids::INHIBIT_ANY_POLICY, &INHIBIT_ANY_POLICY),
        (&oids::APPLICATION_POLICIES, &APPLICATION_POLICIES),
        (&oids::APPLICATION_MAPPINGS, &APPLICATION_MAPPINGS),
        (&oids::APPLICATION_CONSTRAINTS, &APPLICATION_CONSTRAINTS),
        (&oids::BASIC_CONSTRAINTS, &BASIC_CONSTRAINTS),
        (&oids::EXTENDED_KEY_USAGE, &PURPOSES),
        (&oids::CRL_DISTRIBUTION_POINTS, &CRL_POINTS),
        (&oids::AUTHORITY_INFO_ACCESS, &AUTHORITY_ACCESS),
        (&oids::CROSS_CERT_POINTS, &CROSS_CERT_POINTS),
    ];
    sections.into_iter().find(|(oid, _)| *oid == extension).map(|(_, section)| section)
}
