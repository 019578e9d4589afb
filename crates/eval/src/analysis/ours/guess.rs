//! Our names, as far as the issuer's certificate shows them.

use polc_model::{Dn, Extensions, GeneralName, IpRange, Mailbox, UriParts, check_host, oids};

use super::{OurName, is_shared, own_domains};
use crate::judge::names::is_reserved;

/// The whole registered domain of a host: a CA in corp.example.com has users at example.com.
fn registered(host: &str) -> Option<OurName> {
    let host = host.trim_start_matches("*.").trim_matches('.').to_ascii_lowercase();
    let is_domain = host.contains('.')
        && check_host(&host).is_ok()
        && host.parse::<std::net::IpAddr>().is_err();
    own_domains(&host)
        .last()
        .filter(|it| is_domain && !is_shared(it))
        .map(|it| OurName::Domain(it.into()))
}

fn of_name(name: &GeneralName) -> Option<OurName> {
    match name {
        _ if is_reserved(name) => None,
        GeneralName::Dns(host) => registered(host),
        GeneralName::Email(text) | GeneralName::Upn(text) => {
            registered(Mailbox::split(text).map_or(text, |it| it.domain))
        }
        GeneralName::Uri(text) => registered(UriParts::split(text).map_or(text, |it| it.host)),
        GeneralName::Directory(name)
            if name.domain().is_some() || name.organisation().is_some() =>
        {
            Some(organisation(name)?)
        }
        _ => None,
    }
}

/// The top of a directory name. In one of domain components, that is the registered domain.
fn organisation(name: &Dn) -> Option<OurName> {
    let whole = name.organisation()?;
    let domain = name.domain();
    let top = domain.as_deref().and_then(registered).and_then(|top| {
        let prefixes =
            (1..whole.rdns().len()).map(|length| Dn::new(whole.rdns()[..length].to_vec()));
        prefixes.into_iter().find(|it| it.domain().map(OurName::Domain).as_ref() == Some(&top))
    });
    Some(OurName::Directory(top.unwrap_or(whole)))
}

pub(super) fn from(name: &Dn, extensions: &Extensions) -> Vec<OurName> {
    let mut ours = Vec::from_iter(name.domain().as_deref().and_then(registered));

    ours.extend(name.values(&oids::COMMON_NAME).filter_map(|it| registered(&it)));
    ours.extend(
        name.values(&oids::EMAIL_ADDRESS).filter_map(|it| of_name(&GeneralName::Email(it))),
    );
    let alt_names = extensions.alt_names().unwrap_or_default();
    let permitted = || {
        extensions.name_constraints().into_iter().flat_map(|it| &it.permitted).map(|it| &it.base)
    };
    ours.extend(alt_names.iter().chain(permitted()).filter_map(of_name));
    ours.extend(organisation(name));
    let ranges = permitted().filter_map(|it| {
        if let GeneralName::Ip(bytes) = it { IpRange::from_bytes(bytes) } else { None }
    });
    ours.extend(
        ranges
            .filter(|it| it.prefix_len().is_some_and(|bits| bits > 0))
            .map(|it| OurName::Addresses(it.network())),
    );
    ours
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::ours::Ours;

    #[test]
    fn the_guess_takes_the_registered_domain_and_no_provider() {
        let guess = |name: &str| {
            Ours::new(&[], Some((&name.parse().unwrap(), &Extensions::default()))).to_string()
        };
        assert_eq!(
            guess("CN=CA, DC=corp, DC=example, DC=com"),
            r#"example.com, "DC=example, DC=com""#
        );
        assert_eq!(
            guess("E=pki@gmail.com, CN=ca.example.co.uk, O=Example"),
            r#"example.co.uk, "O=Example""#
        );
        assert_eq!(guess("CN=Example CA"), "");
    }
}
