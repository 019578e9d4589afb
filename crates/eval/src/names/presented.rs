//! The names of a certificate that constraints apply to.

use std::borrow::Cow;

use polc_model::{Form, GeneralName, check_host, oids};

use crate::PathCertificate;
use crate::path_certificate::Role;
use crate::validators::{Quirk, ValidatorModel};

pub(crate) fn presented_names<'a>(
    link: &PathCertificate<'a>,
    role: Role,
    model: ValidatorModel,
) -> Vec<Cow<'a, GeneralName>> {
    let alt_names = link.extensions.alt_names();
    let has_alt = |form: Form| alt_names.unwrap_or_default().iter().any(|name| name.form() == form);
    let mut names: Vec<_> = alt_names.unwrap_or_default().iter().map(Cow::Borrowed).collect();

    if !link.subject.is_empty() || model.has(Quirk::ShorterNameMatches) {
        names.push(Cow::Owned(GeneralName::Directory(link.subject.clone())));
    }

    // RFC 5280 4.2.1.10 demands this only without a subjectAltName. Doing it always fails closed.
    let skips_email = model.has(Quirk::IgnoresSubjectEmail)
        || (model.has(Quirk::SubjectEmailWithoutAltNames) && alt_names.is_some())
        || (model.has(Quirk::SubjectEmailWithoutAltEmail) && has_alt(Form::Email));
    if !skips_email {
        names.extend(
            link.subject.values(&oids::EMAIL_ADDRESS).map(GeneralName::Email).map(Cow::Owned),
        );
    }

    let has_host =
        has_alt(Form::Dns) || (has_alt(Form::Ip) && model.has(Quirk::AddressReplacesCommonName));
    let may_be_server = link.extensions.purposes().is_none_or(|purposes| {
        purposes.contains(&oids::SERVER_AUTH) || purposes.contains(&oids::ANY_PURPOSE)
    });
    let skips_common_name = model.has(Quirk::IgnoresCommonName)
        || (model.has(Quirk::CommonNameOnlyInServers) && !may_be_server);
    if role == Role::Leaf && !has_host && !skips_common_name {
        let is_checked = |name: &String| {
            let is_host = check_host(name).is_ok();
            model.has(Quirk::AnyCommonName)
                || (model.has(Quirk::HostLikeCommonName) && is_host)
                || (model.has(Quirk::DottedCommonName) && is_host && name.contains('.'))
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
