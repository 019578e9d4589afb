//! What a CA certificate can do by itself. Its constraints bind only the certificates below it.

use std::fmt;

use polc_model::{Dn, Extensions, Form, GeneralName, KeyUsage, Oid, check_host, oids};

/// A use of the certified key itself, which no constraint in its certificate limits.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum OwnUse {
    /// It is a server's or a user's certificate for this name.
    Name(GeneralName),
    /// RFC 6960 4.2.2.2: the issuer has made it a responder for all the issuer's certificates.
    OcspResponder,
    /// It lists the purpose, which is enough for some programs.
    TimeStamper,
    /// RFC 3161 2.3: that is its only purpose, and critical. Its key only signs.
    DedicatedTimeStamper,
    /// RFC 5280 6.3.3 (f): a CRL may come from any key that is certified under the issuer's name.
    CrlSigner,
}

impl fmt::Display for OwnUse {
    /// Reads after "as".
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Name(name) => write!(f, "{name}"),
            Self::OcspResponder => f.write_str("an OCSP responder for our certificates"),
            Self::TimeStamper => f.write_str("a time-stamping service"),
            Self::DedicatedTimeStamper => {
                f.write_str("a time-stamping service, for strict programs too")
            }
            Self::CrlSigner => f.write_str("a signer of our CRLs"),
        }
    }
}

fn own_names(subject: Option<&Dn>, extensions: &Extensions) -> Vec<GeneralName> {
    let mut names = extensions.alt_names().unwrap_or_default().to_vec();
    names.retain(|name| name.form() != Form::Directory);
    names.extend(
        subject.into_iter().flat_map(|it| it.values(&oids::EMAIL_ADDRESS)).map(GeneralName::Email),
    );
    // RFC 6125 6.4.4: a client falls back to the common name only without a DNS name.
    if names.iter().all(|name| name.form() != Form::Dns) {
        let is_host = |it: &String| {
            it.contains('.')
                && check_host(it.trim_start_matches("*.").trim_end_matches('.')).is_ok()
        };
        let common_names = subject.into_iter().flat_map(|it| it.values(&oids::COMMON_NAME));
        names.extend(common_names.filter(is_host).map(GeneralName::Dns));
    }
    names
}

/// `has_issuers_name` says whether the subject's name is the issuer's.
pub(crate) fn own_uses(
    subject: Option<&Dn>,
    extensions: &Extensions,
    has_issuers_name: bool,
) -> Vec<OwnUse> {
    // These purposes count only if they are listed: a missing EKU does not include them.
    let lists = |purpose: &Oid| {
        extensions.purposes().is_some_and(|list| list.contains(purpose))
            || extensions
                .application_policies()
                .is_some_and(|list| list.iter().any(|it| it.oid == *purpose))
    };
    let signs_crls =
        has_issuers_name && extensions.key_usage().is_none_or(|it| it.contains(KeyUsage::CRL_SIGN));
    let mut uses: Vec<_> = own_names(subject, extensions).into_iter().map(OwnUse::Name).collect();
    uses.extend(lists(&oids::OCSP_SIGNING).then_some(OwnUse::OcspResponder));
    uses.extend(lists(&oids::TIME_STAMPING).then_some(OwnUse::TimeStamper));
    let signing = KeyUsage(KeyUsage::DIGITAL_SIGNATURE.0 | KeyUsage::NON_REPUDIATION.0);
    let is_dedicated = extensions.purposes() == Some(std::slice::from_ref(&oids::TIME_STAMPING))
        && extensions.is_critical(&oids::EXTENDED_KEY_USAGE)
        && extensions.key_usage().is_none_or(|it| signing.contains(*it));
    uses.extend(is_dedicated.then_some(OwnUse::DedicatedTimeStamper));
    uses.extend(signs_crls.then_some(OwnUse::CrlSigner));
    uses
}
