//! Which names and addresses belong to the public Internet.

use std::net::IpAddr;

use aws_lc_rs::digest::{SHA3_256, digest};
use data_encoding::BASE32;
use ipnet::IpNet;
use polc_model::hosts::is_within;
use polc_model::{IpRange, UriParts, check_host};

/// IANA's special-purpose address registries, multicast, and all IPv6 outside 2000::/3.
const RESERVED: [&str; 26] = [
    "0.0.0.0/8",
    "10.0.0.0/8",
    "100.64.0.0/10",
    "127.0.0.0/8",
    "169.254.0.0/16",
    "172.16.0.0/12",
    "192.0.0.0/24",
    "192.0.2.0/24",
    "192.31.196.0/24",
    "192.52.193.0/24",
    "192.88.99.0/24",
    "192.168.0.0/16",
    "192.175.48.0/24",
    "198.18.0.0/15",
    "198.51.100.0/24",
    "203.0.113.0/24",
    "224.0.0.0/4",
    "240.0.0.0/4",
    "::/3",
    "2001::/23",
    "2001:db8::/32",
    "2002::/16",
    "2620:4f:8000::/48",
    "3fff::/20",
    "4000::/2",
    "8000::/1",
];

fn overlaps_reserved(range: IpNet) -> bool {
    let mut reserved = RESERVED.iter().filter_map(|text| text.parse::<IpNet>().ok());
    reserved.any(|block| block.contains(&range) || range.contains(&block))
}

/// A mask with gaps is another rule's business.
pub(crate) fn has_reserved_address(range: IpRange) -> bool {
    let network = range.prefix_len().and_then(|length| IpNet::new(range.address(), length).ok());
    network.is_some_and(overlaps_reserved)
}

/// Whether the name has two labels or more, and ends in a top-level domain of the public DNS.
pub(crate) fn is_public_domain(domain: &str) -> bool {
    let lower = domain.to_ascii_lowercase();
    check_host(domain).is_ok()
        && domain.contains('.')
        // RFC 8375: every home network has this one for itself.
        && !is_within(domain, "home.arpa")
        && psl::suffix(lower.as_bytes()).is_some_and(|suffix| suffix.is_known())
}

/// Whether a registry gives out the names below this one, as with co.uk.
pub(crate) fn is_public_suffix(domain: &str) -> bool {
    let lower = domain.to_ascii_lowercase();
    let suffix = psl::suffix(lower.as_bytes()).filter(|it| it.typ() == Some(psl::Type::Icann));
    domain.contains('.') && suffix.is_some_and(|it| it.as_bytes() == lower.as_bytes())
}

pub(crate) fn is_reverse_zone(domain: &str) -> bool {
    is_within(domain, "in-addr.arpa") || is_within(domain, "ip6.arpa")
}

/// Tor's rend-spec-v3, section 6: the label before `.onion` is a key, a checksum and the version.
pub(crate) fn is_onion_address(domain: &str) -> bool {
    let label = domain.rsplit('.').nth(1).unwrap_or_default().to_ascii_uppercase();
    let bytes = BASE32.decode(label.as_bytes()).unwrap_or_default();
    let Some((key, [first, second, 3])) = bytes.split_at_checked(32) else { return false };
    let checksum = digest(&SHA3_256, &[b".onion checksum", key, &[3]].concat());
    checksum.as_ref().starts_with(&[*first, *second])
}

/// A URL without a host, such as `ldap:///`, leaves it to the client's own network.
pub(crate) fn has_internal_host(url: &str) -> bool {
    UriParts::split(url).is_some_and(|UriParts { host, .. }| {
        match host.trim_matches(['[', ']']).parse::<IpAddr>() {
            Ok(address) => overlaps_reserved(address.into()),
            Err(_) => !is_public_domain(host),
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_range_is_reserved_if_any_of_its_addresses_is() {
        assert!(RESERVED.iter().all(|text| text.parse::<IpNet>().is_ok()));
        for text in
            ["0.0.0.0/0", "8.0.0.0/6", "172.31.0.0/16", "::/0", "fd00::/8", "2001:db8:1::/48"]
        {
            assert!(has_reserved_address(text.parse().unwrap()), "{text}");
        }
        for text in ["8.0.0.0/7", "172.32.0.0/16", "2a00::/12"] {
            assert!(!has_reserved_address(text.parse().unwrap()), "{text}");
        }
    }

    #[test]
    fn an_onion_address_has_its_checksum() {
        let tor_project = "www.2gzyxa5ihm7nsggfxnu52rck2vv4rvmdlkiu3zzui5du4xyclen53wid.onion";
        assert!(is_onion_address(tor_project));
        assert!(!is_onion_address(&tor_project.replace("2gz", "2ga")));
        assert!(!is_onion_address("expyuzz4wqqyqhjn.onion") && !is_onion_address("onion"));
    }

    #[test]
    fn a_public_domain_ends_in_a_delegated_top_level_domain() {
        for domain in ["example.com", "A.Example.CO.UK", "example.co.za", "example.xn--p1ai"] {
            assert!(is_public_domain(domain), "{domain}");
        }
        for domain in ["", "com", "corp.local", "ca.internal", "a.test", "nas.home.arpa"] {
            assert!(!is_public_domain(domain), "{domain}");
        }
    }
}
