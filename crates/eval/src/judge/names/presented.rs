//! The names of a certificate that constraints apply to.

use std::borrow::Cow;
use std::net::{IpAddr, Ipv4Addr};

use polc_model::{Form, GeneralName, Oid, check_host, oids};

use crate::PathCertificate;
use crate::judge::path_certificate::Role;
use crate::judge::validators::{Quirk, ValidatorModel};

pub(crate) fn presented_names<'a>(
    link: &PathCertificate<'a>,
    role: Role,
    purpose: Option<&Oid>,
    model: ValidatorModel,
) -> Vec<Cow<'a, GeneralName>> {
    let is_readable =
        |names: &&[GeneralName]| !names.iter().any(|it| super::spoils_alt_names(it, model));
    let alt_names = link.extensions.alt_names().filter(is_readable);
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

    if !checks_common_name(link, role, purpose, model) {
        return names;
    }
    let has_host =
        has_alt(Form::Dns) || (has_alt(Form::Ip) && model.has(Quirk::AddressReplacesCommonName));
    let read = |name: String| match name.parse::<IpAddr>() {
        Ok(address) if model.has(Quirk::AddressInCommonName) => {
            let octets = match address {
                IpAddr::V4(address) => address.octets().to_vec(),
                IpAddr::V6(address) => address.octets().to_vec(),
            };
            (!has_alt(Form::Ip)).then_some(GeneralName::Ip(octets))
        }
        _ => (!has_host && is_taken_for_host(&name, model)).then_some(GeneralName::Dns(name)),
    };
    if !has_host || model.has(Quirk::AddressInCommonName) {
        let all: Vec<_> = link.subject.values(&oids::COMMON_NAME).collect();
        let skipped =
            if model.has(Quirk::OnlyLastCommonName) { all.len().saturating_sub(1) } else { 0 };
        names.extend(all.into_iter().skip(skipped).filter_map(read).map(Cow::Owned));
    }
    names
}

fn checks_common_name(
    link: &PathCertificate<'_>,
    role: Role,
    purpose: Option<&Oid>,
    model: ValidatorModel,
) -> bool {
    let may_be_server = link.extensions.purposes().is_none_or(|purposes| {
        purposes.contains(&oids::SERVER_AUTH) || purposes.contains(&oids::ANY_PURPOSE)
    });
    let is_for_server = purpose.map_or(may_be_server, |purpose| *purpose == oids::SERVER_AUTH);
    (role == Role::Leaf || model.has(Quirk::CommonNameInCas))
        && !model.has(Quirk::IgnoresCommonName)
        && (may_be_server || !model.has(Quirk::CommonNameOnlyInServers))
        && (is_for_server || !model.has(Quirk::CommonNameOnlyForServers))
}

fn is_taken_for_host(name: &str, model: ValidatorModel) -> bool {
    let is_host = || check_host(name).is_ok();
    model.has(Quirk::AnyCommonName)
        || (model.has(Quirk::HostLikeCommonName) && is_host() && !name.contains('_'))
        || (model.has(Quirk::UpdatedNameChecks)
            && name.contains('*')
            && check_host(&name.replace('*', "a")).is_ok())
        || (model.has(Quirk::DottedCommonName) && name.contains('.') && is_host())
        || (model.has(Quirk::NumericCommonName) && name.parse::<Ipv4Addr>().is_ok())
}
