//! The names of a certificate that constraints apply to.

use std::borrow::Cow;

use polc_model::{Form, GeneralName, check_host, oids};

use crate::Link;
use crate::validators::{Conduct, Quirk};

pub(crate) fn presented_names<'a>(
    link: &Link<'a>,
    is_leaf: bool,
    conduct: Conduct,
) -> Vec<Cow<'a, GeneralName>> {
    let alt_names = link.extensions.alt_names();
    let has_alt = |form: Form| alt_names.unwrap_or_default().iter().any(|name| name.form() == form);
    let mut names: Vec<_> = alt_names.unwrap_or_default().iter().map(Cow::Borrowed).collect();

    if !link.subject.is_empty() || conduct.has(Quirk::ShorterNameMatches) {
        names.push(Cow::Owned(GeneralName::Directory(link.subject.clone())));
    }

    // RFC 5280 4.2.1.10 demands this only without a subjectAltName. Doing it always fails closed.
    let skips_email = conduct.has(Quirk::IgnoresSubjectEmail)
        || (conduct.has(Quirk::SubjectEmailWithoutAltNames) && alt_names.is_some())
        || (conduct.has(Quirk::SubjectEmailWithoutAltEmail) && has_alt(Form::Email));
    if !skips_email {
        names.extend(
            link.subject.values(&oids::EMAIL_ADDRESS).map(GeneralName::Email).map(Cow::Owned),
        );
    }

    let has_host =
        has_alt(Form::Dns) || (has_alt(Form::Ip) && conduct.has(Quirk::AddressReplacesCommonName));
    let may_be_server = link.extensions.purposes().is_none_or(|purposes| {
        purposes.contains(&oids::SERVER_AUTH) || purposes.contains(&oids::ANY_PURPOSE)
    });
    let skips_common_name = conduct.has(Quirk::IgnoresCommonName)
        || (conduct.has(Quirk::CommonNameOnlyInServers) && !may_be_server);
    if is_leaf && !has_host && !skips_common_name {
        let is_checked = |name: &String| {
            let is_host = check_host(name).is_ok();
            conduct.has(Quirk::AnyCommonName)
                || (conduct.has(Quirk::HostLikeCommonName) && is_host)
                || (conduct.has(Quirk::DottedCommonName) && is_host && name.contains('.'))
        };
        names.extend(
            link.subject
                .values(&oids::COMMON_NAME)
                .filter(is_checked)
                .map(GeneralName::Dns)
                .map(Cow::Owned),
        );
    }
    names
}
