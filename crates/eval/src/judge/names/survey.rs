//! What a program that writes constraints needs to know of names.

use polc_model::{CertificateOrRequest, GeneralName, check_host, oids};

use super::key::{meant_key, utf8_mailbox};

/// A prefix of the key of every constraint that lies inside this one. `None` if it is malformed.
pub fn subtree_key(base: &GeneralName) -> Option<Vec<u8>> {
    meant_key(base)
}

/// The names that a certificate needs permitted. An SmtpUTF8Mailbox is given as an address. A
/// server's common name counts if it has no DNS name, as most validators then check it.
pub fn constrained_names(item: &CertificateOrRequest) -> Vec<GeneralName> {
    let (subject, extensions) = (item.subject(), item.extensions());
    let as_checked =
        |name: &GeneralName| utf8_mailbox(name).map_or_else(|| name.clone(), GeneralName::Email);
    let mut names: Vec<_> =
        extensions.alt_names().unwrap_or_default().iter().map(as_checked).collect();
    let is_server = !extensions.is_ca()
        && extensions.purposes().is_none_or(|it| it.contains(&oids::SERVER_AUTH));
    if is_server && !names.iter().any(|name| matches!(name, GeneralName::Dns(_))) {
        let is_host = |name: &String| {
            name.contains('.')
                && name.parse::<std::net::IpAddr>().is_err()
                && check_host(name.trim_start_matches("*.")).is_ok()
        };
        names.extend(subject.values(&oids::COMMON_NAME).filter(is_host).map(GeneralName::Dns));
    }
    names.extend(subject.values(&oids::EMAIL_ADDRESS).map(GeneralName::Email));
    names.extend((!subject.is_empty()).then(|| GeneralName::Directory(subject.clone())));
    names
}
