//! Well-known OIDs and their names.

use crate::Oid;

macro_rules! oid {
    ($dotted:literal) => {{
        static PARSED: der::oid::ObjectIdentifier = der::oid::ObjectIdentifier::new_unwrap($dotted);
        Oid::from_short(PARSED.as_bytes())
    }};
}
pub(crate) use oid;

/// A table of OIDs with their names. Those that code refers to also get a static.
macro_rules! table {
    ($(#[$doc:meta])* $table:ident { $($($id:ident =)? $dotted:literal $name:literal,)+ }) => {
        $($(
            #[doc = concat!($name, " (", $dotted, ").")]
            pub static $id: Oid = oid!($dotted);
        )?)+
        $(#[$doc])*
        pub static $table: &[(Oid, &str)] = &[$((oid!($dotted), $name)),+];
    };
}

table! {
    /// Certificate extensions.
    EXTENSIONS {
        SUBJECT_DIRECTORY_ATTRIBUTES = "2.5.29.9" "subjectDirectoryAttributes",
        SUBJECT_KEY_ID = "2.5.29.14" "subjectKeyIdentifier",
        KEY_USAGE = "2.5.29.15" "keyUsage",
        PRIVATE_KEY_USAGE_PERIOD = "2.5.29.16" "privateKeyUsagePeriod",
        SUBJECT_ALT_NAME = "2.5.29.17" "subjectAltName",
        ISSUER_ALT_NAME = "2.5.29.18" "issuerAltName",
        BASIC_CONSTRAINTS = "2.5.29.19" "basicConstraints",
        NAME_CONSTRAINTS = "2.5.29.30" "nameConstraints",
        CRL_DISTRIBUTION_POINTS = "2.5.29.31" "cRLDistributionPoints",
        CERTIFICATE_POLICIES = "2.5.29.32" "certificatePolicies",
        POLICY_MAPPINGS = "2.5.29.33" "policyMappings",
        AUTHORITY_KEY_ID = "2.5.29.35" "authorityKeyIdentifier",
        POLICY_CONSTRAINTS = "2.5.29.36" "policyConstraints",
        EXTENDED_KEY_USAGE = "2.5.29.37" "extendedKeyUsage",
        FRESHEST_CRL = "2.5.29.46" "freshestCRL",
        INHIBIT_ANY_POLICY = "2.5.29.54" "inhibitAnyPolicy",
        AUTHORITY_INFO_ACCESS = "1.3.6.1.5.5.7.1.1" "authorityInfoAccess",
        SUBJECT_INFO_ACCESS = "1.3.6.1.5.5.7.1.11" "subjectInfoAccess",
        OCSP_NO_CHECK = "1.3.6.1.5.5.7.48.1.5" "ocspNoCheck",
        CROSS_CERT_POINTS = "1.3.6.1.4.1.311.10.9.1" "crossCertificateDistributionPoints",
        TEMPLATE_NAME = "1.3.6.1.4.1.311.20.2" "certificateTemplateName",
        "1.3.6.1.4.1.311.21.1" "caVersion",
        "1.3.6.1.4.1.311.21.2" "previousCaCertificateHash",
        TEMPLATE = "1.3.6.1.4.1.311.21.7" "certificateTemplate",
        APPLICATION_POLICIES = "1.3.6.1.4.1.311.21.10" "applicationPolicies",
        APPLICATION_MAPPINGS = "1.3.6.1.4.1.311.21.11" "applicationPolicyMappings",
        APPLICATION_CONSTRAINTS = "1.3.6.1.4.1.311.21.12" "applicationPolicyConstraints",
        SIGNED_TIMESTAMPS = "1.3.6.1.4.1.11129.2.4.2" "signedCertificateTimestamps",
        NETSCAPE_CERT_TYPE = "2.16.840.1.113730.1.1" "netscapeCertType",
        "2.16.840.1.113730.1.13" "netscapeComment",
        PIV_NACI = "2.16.840.1.101.3.6.9.1" "pivNaci",
    }
}

table! {
    /// Extended key usages, which Windows also calls application policies.
    PURPOSES {
        ANY_PURPOSE = "2.5.29.37.0" "Any Purpose",
        ANY_APPLICATION_POLICY = "1.3.6.1.4.1.311.10.12.1" "All Application Policies",
        SERVER_AUTH = "1.3.6.1.5.5.7.3.1" "Server Authentication",
        CLIENT_AUTH = "1.3.6.1.5.5.7.3.2" "Client Authentication",
        CODE_SIGNING = "1.3.6.1.5.5.7.3.3" "Code Signing",
        EMAIL_PROTECTION = "1.3.6.1.5.5.7.3.4" "Secure Email",
        "1.3.6.1.5.5.7.3.5" "IPsec End System",
        "1.3.6.1.5.5.7.3.6" "IPsec Tunnel Endpoint",
        "1.3.6.1.5.5.7.3.7" "IPsec User",
        TIME_STAMPING = "1.3.6.1.5.5.7.3.8" "Time Stamping",
        OCSP_SIGNING = "1.3.6.1.5.5.7.3.9" "OCSP Signing",
        "1.3.6.1.5.5.7.3.17" "IPsec IKE",
        "1.3.6.1.5.5.8.2.2" "IPsec IKE Intermediate",
        "1.3.6.1.5.2.3.4" "Kerberos Client Authentication",
        "1.3.6.1.5.2.3.5" "KDC Authentication",
        "1.3.6.1.4.1.311.10.3.1" "Microsoft Trust List Signing",
        "1.3.6.1.4.1.311.10.3.4" "Encrypting File System",
        "1.3.6.1.4.1.311.10.3.4.1" "File Recovery",
        "1.3.6.1.4.1.311.10.3.10" "Qualified Subordination",
        "1.3.6.1.4.1.311.10.3.11" "Key Recovery",
        "1.3.6.1.4.1.311.10.3.12" "Document Signing",
        "1.3.6.1.4.1.311.20.2.1" "Certificate Request Agent",
        SMART_CARD_LOGON = "1.3.6.1.4.1.311.20.2.2" "Smart Card Logon",
        "1.3.6.1.4.1.311.21.5" "Private Key Archival",
        "1.3.6.1.4.1.311.21.6" "Key Recovery Agent",
        "1.3.6.1.4.1.311.54.1.2" "Remote Desktop Authentication",
        "1.3.6.1.4.1.311.67.1.1" "BitLocker Drive Encryption",
        PRECERTIFICATE_SIGNING = "1.3.6.1.4.1.11129.2.4.4" "Precertificate Signing",
        PIV_CONTENT_SIGNING = "2.16.840.1.101.3.6.7" "PIV Content Signing",
        PIV_CARD_AUTH = "2.16.840.1.101.3.6.8" "PIV Card Authentication",
        PIVI_CONTENT_SIGNING = "2.16.840.1.101.3.8.7" "PIV-I Content Signing",
        NETSCAPE_STEP_UP = "2.16.840.1.113730.4.1" "Netscape Server Gated Crypto",
        MICROSOFT_STEP_UP = "1.3.6.1.4.1.311.10.3.3" "Microsoft Server Gated Crypto",
        VERISIGN_STEP_UP = "2.16.840.1.113733.1.8.1" "VeriSign Server Gated Crypto",
    }
}

table! {
    /// Certificate policies.
    POLICIES {
        ANY_POLICY = "2.5.29.32.0" "anyPolicy",
        "2.23.140.1.1" "CA/B Forum Extended Validation",
        "2.23.140.1.2.1" "CA/B Forum Domain Validated",
        "2.23.140.1.2.2" "CA/B Forum Organization Validated",
        "2.23.140.1.2.3" "CA/B Forum Individual Validated",
        "2.23.140.1.3" "CA/B Forum EV Code Signing",
        "2.23.140.1.4.1" "CA/B Forum Code Signing",
        "2.16.840.1.101.3.2.1.3.1" "FBCA Rudimentary",
        "2.16.840.1.101.3.2.1.3.2" "FBCA Basic",
        "2.16.840.1.101.3.2.1.3.3" "FBCA Medium",
        "2.16.840.1.101.3.2.1.3.4" "FBCA High",
        "2.16.840.1.101.3.2.1.3.6" "Common Policy",
        "2.16.840.1.101.3.2.1.3.7" "Common Hardware",
        "2.16.840.1.101.3.2.1.3.8" "Common Devices",
        "2.16.840.1.101.3.2.1.3.12" "FBCA Medium Hardware",
        "2.16.840.1.101.3.2.1.3.13" "Common Authentication",
        "2.16.840.1.101.3.2.1.3.14" "FBCA Medium CBP",
        "2.16.840.1.101.3.2.1.3.15" "FBCA Medium Hardware CBP",
        "2.16.840.1.101.3.2.1.3.16" "Common High",
        "2.16.840.1.101.3.2.1.3.17" "Common Card Authentication",
        "2.16.840.1.101.3.2.1.3.18" "PIV-I Hardware",
        "2.16.840.1.101.3.2.1.3.19" "PIV-I Card Authentication",
        "2.16.840.1.101.3.2.1.3.20" "PIV-I Content Signing",
        "2.16.840.1.101.3.2.1.3.36" "Common Devices Hardware",
        "2.16.840.1.101.3.2.1.3.37" "FBCA Medium Device",
        "2.16.840.1.101.3.2.1.3.38" "FBCA Medium Device Hardware",
        "2.16.840.1.101.3.2.1.3.39" "Common PIV Content Signing",
        "2.16.840.1.101.3.2.1.3.40" "Common Derived PIV Authentication",
        "2.16.840.1.101.3.2.1.3.41" "Common Derived PIV Authentication Hardware",
    }
}

table! {
    /// Access methods and otherName types.
    OTHERS {
        OCSP = "1.3.6.1.5.5.7.48.1" "ocsp",
        CA_ISSUERS = "1.3.6.1.5.5.7.48.2" "caIssuers",
        CA_REPOSITORY = "1.3.6.1.5.5.7.48.5" "caRepository",
        UPN = "1.3.6.1.4.1.311.20.2.3" "UPN",
        DIRECTORY_GUID = "1.3.6.1.4.1.311.25.1" "directory object GUID",
        SRV_NAME = "1.3.6.1.5.5.7.8.7" "SRVName",
        SMTP_UTF8_MAILBOX = "1.3.6.1.5.5.7.8.9" "SmtpUTF8Mailbox",
    }
}

/// Microsoft's private enterprise arc.
pub static MICROSOFT: Oid = oid!("1.3.6.1.4.1.311");
/// The CN attribute of a name.
pub static COMMON_NAME: Oid = oid!("2.5.4.3");
/// The C attribute of a name.
pub static COUNTRY: Oid = oid!("2.5.4.6");
/// The O attribute of a name.
pub static ORGANIZATION: Oid = oid!("2.5.4.10");
/// The OU attribute of a name.
pub static ORGANIZATIONAL_UNIT: Oid = oid!("2.5.4.11");
/// The DC attribute of a name.
pub static DOMAIN_COMPONENT: Oid = oid!("0.9.2342.19200300.100.1.25");
/// The emailAddress attribute of a name.
pub static EMAIL_ADDRESS: Oid = oid!("1.2.840.113549.1.9.1");

/// The name of a well-known OID.
pub fn name(oid: &Oid) -> Option<&'static str> {
    let mut known = [EXTENSIONS, PURPOSES, POLICIES, OTHERS].into_iter().flatten();
    known.find(|(candidate, _)| candidate == oid).map(|(_, name)| *name)
}
