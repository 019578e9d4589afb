//! The syntax of each subtree.

use polc_compile::Dialect;
use polc_finding::{Finding, Severity, rules};
use polc_model::{Dn, GeneralName, IpRange, Mailbox, Part, Side, UriParts, check_host, oids};

use super::PERMITTED;
use crate::review::RuleRun;

rules! {
    DNS_SYNTAX = Error "dns-constraint-syntax", "RFC 5280 4.2.1.10" {
        what: "A DNS constraint is not a host name.",
        why: "It matches nothing, so as an exclusion it silently excludes nothing. `*` is no wildcard here.",
        fix: "write a domain such as example.com, which covers every name below it too; in a permitted list, this lets all of those names through",
        policy: [PERMITTED, "-DNS = *.example.com", "+DNS = example.com"],
    }
    EMAIL_SYNTAX = Error "email-constraint-syntax", "RFC 5280 4.2.1.10" {
        what: "An e-mail or UPN constraint is not a host, a domain or a mailbox.",
        why: "It matches nothing, so as an exclusion it silently excludes nothing.",
        fix: "write @example.com for that host's mailboxes, and .example.com for those of hosts below it; in a permitted list, this lets all of those mailboxes through",
        policy: [PERMITTED, "-Email = *@example.com", "+Email = @example.com"],
    }
    URI_SYNTAX = Error "uri-constraint-syntax", "RFC 5280 4.2.1.10" {
        what: "A URI constraint is not a fully qualified host or domain.",
        why: "It matches nothing, so as an exclusion it silently excludes nothing.",
        fix: "write example.com for that host, and .example.com for the hosts below it; in a permitted list, this lets every URI on those hosts through",
        policy: [PERMITTED, "-URL = *.example.com", "+URL = .example.com"],
    }
    IP_SYNTAX = Error "ip-constraint-syntax", "RFC 5280 4.2.1.10" {
        what: "An IP range is not in CIDR form: its mask has gaps, or its address has bits outside the mask.",
        why: "Some validators refuse the CA, and Java ignores such an exclusion.",
        fix: "write a network address and its prefix length, as in 192.0.2.0/24; in a permitted list, this lets that whole network through",
        policy: [PERMITTED, "-IPAddress = 10.0.0.0, 255.0.255.0", "+IPAddress = 10.0.0.0, 255.255.0.0"],
    }
    WINDOWS_SPELLING = Error "windows-spelling", "RFC 5280 4.2.1.10" {
        what: "A constraint has Windows' bytes: `@host`, a URI with a scheme, or an empty IP range. If you chose the windows dialect, this is a warning.",
        why: "Other validators ignore it, or refuse the CA.",
        fix: "build with the rfc5280 dialect, which gives the same meaning in standard bytes",
        policy: [PERMITTED, "Email = @example.com", "-[Polc]", "-Dialect = windows"],
    }
    SUBTREE_BOUNDS = Error "subtree-bounds", "RFC 5280 4.2.1.10" {
        what: "A subtree has a minimum or a maximum depth.",
        why: "Validators, Windows included, then reject the names of that form.",
        fix: "remove the numbers after the name; in a permitted list, this lets the name and all below it through",
        policy: [PERMITTED, "-DNS = example.com, 0, 2", "+DNS = example.com"],
    }
    LEADING_DOT = Warning "leading-dot-dns", "RFC 5280 4.2.1.10" {
        what: "A DNS constraint begins with a dot.",
        why: "RFC 5280 does not define this. Most validators read it as \"below, but not the name itself\"; pyca rejects every DNS name.",
        fix: "drop the dot; in a permitted list, this lets the name itself through",
        policy: [PERMITTED, "-DNS = .example.com", "+DNS = example.com"],
    }
    DISCOURAGED_FORM = Warning "discouraged-name-form", "RFC 5280 4.2.1.10" {
        what: "A constraint is on registered IDs, X.400 addresses or EDI party names.",
        why: "No matching rule is defined for them, and validators reject names of that form.",
        fix: "delete the entry only if the form needs no limit: this lets the names that it kept out through",
        policy: [PERMITTED, "DNS = example.com", "-RegisteredId = 2.999.5"],
    }
        DOUBLED_KEY = Warning "doubled-key", "policy file format" {
        what: "An e-mail address or a UPN begins with `=`, or with its own key.",
        why: "`=` is allowed in an address, so the entry is valid. But it covers another address than was meant.",
        fix: "write the key and its `=` only once; in a permitted list, this lets the corrected address through",
        policy: [PERMITTED, "-Email == boss@example.com", "+Email = boss@example.com"],
    }
    DN_ORDER = Warning "directory-name-order", "RFC 5280 7.1" {
        what: "A directory name, or a new subject name, has its country, top-level domain or organisation first.",
        why: "In a policy file, a name begins with its most specific part, such as CN. OpenSSL uses the reverse order. In the wrong order, it is a different name and matches no certificate.",
        fix: "reverse the order of its parts; in a permitted list, this lets the names below the corrected one through",
        policy: [PERMITTED, "-DirectoryName = \"C=US, O=Example\"", "+DirectoryName = \"O=Example, C=US\""],
    }
    EMPTY_ATTRIBUTE = Warning "empty-attribute", "RFC 5280 4.1.2.4, 7.1" {
        what: "A directory name constraint has an attribute without a value, such as `CN=`.",
        why: "Windows has been seen to take that for any value. By RFC 5280 it matches no real name.",
        fix: "give the value; to cover every directory name, write \"\"; in a permitted list, this lets the names that it then covers through",
        policy: [PERMITTED, "-DirectoryName = \"O=, C=US\"", "+DirectoryName = \"O=Example, C=US\""],
    }
    DN_VALUE = Warning "directory-name-value", "RFC 5280 4.1.2.4, 7.1" {
        what: "A directory name constraint has a `*`, a DC of several labels, or a country that is not two letters.",
        why: "Values are compared as complete text, without wildcards, so it is unlikely to match any real name.",
        fix: "leave out the part with `*`, give each label a DC of its own, and write the country as in C=US; in a permitted list, this lets the names below the corrected one through",
        policy: [PERMITTED, "-DirectoryName = \"DC=example.com\"", "+DirectoryName = \"DC=example, DC=com\""],
    }
    MAILBOX = Note "mailbox-constraint", "RFC 9549" {
        what: "An e-mail constraint names one mailbox.",
        why: "RFC 9549 withdrew this form, and validators differ on whether the part before the @ has letter case.",
        fix: "constrain the host instead, if you can; in a permitted list, this lets every mailbox on that host through",
        policy: [PERMITTED, "-Email = pki@example.com", "+Email = example.com"],
    }
    TOP_LEVEL = Note "top-level-domain", "RFC 5280 4.2.1.10" {
        what: "A permitted domain has a single label.",
        why: "It permits a whole top-level domain, or is a short name whose suffix was forgotten.",
        fix: "write the full domain, unless the whole top-level domain is meant; in a permitted list, this lets the names in that domain through",
        policy: [PERMITTED, "-DNS = example", "+DNS = example.com"],
    }
}

pub(super) fn check(review: &mut RuleRun<'_>) {
    let Some(constraints) = review.extensions.name_constraints() else { return };
    let chose_windows = review.policy.is_some_and(|policy| policy.dialect() == Dialect::Windows);
    for (side, index, subtree) in constraints.subtrees() {
        let name = &subtree.base;
        let bounds = subtree
            .is_bounded()
            .then(|| SUBTREE_BOUNDS.report(format!("{name} has a minimum or maximum depth")));
        for mut finding in syntax(name, side).into_iter().chain(bounds) {
            if chose_windows && finding.rule.name == WINDOWS_SPELLING.name {
                finding.severity = Severity::Warning;
            }
            review.report_at(&oids::NAME_CONSTRAINTS, Part::Subtree(side, index), finding);
        }
    }
}

fn syntax(name: &GeneralName, side: Side) -> Option<Finding> {
    let windows =
        || Some(WINDOWS_SPELLING.report(format!("{name} is a spelling that only Windows defines")));
    match name {
        GeneralName::Ip(bytes) if bytes.is_empty() => windows(),
        _ if name.is_empty() => None,
        GeneralName::Dns(text) => dns(name, text).or_else(|| top_level(name, text, side)),
        GeneralName::Email(text) | GeneralName::Upn(text) if has_doubled_key(text) => {
            Some(DOUBLED_KEY.report(format!("{name} seems to have a `=` too many")))
        }
        GeneralName::Email(text) => match mailbox_fault(text, Alphabet::Ascii) {
            Some(fault) => Some(EMAIL_SYNTAX.report(format!("{name} is not valid: {fault}"))),
            None if text.starts_with('@') => windows(),
            None if text.contains('@') => {
                Some(MAILBOX.report(format!("{name} is a single mailbox")))
            }
            None => top_level(name, text, side),
        },
        GeneralName::Upn(text) => mailbox_fault(text, Alphabet::Unicode)
            .map(|fault| EMAIL_SYNTAX.report(format!("{name} is not valid: {fault}"))),
        GeneralName::Other(oid, _) if *oid == oids::UPN => {
            Some(EMAIL_SYNTAX.report("a UPN constraint is not a UTF8String"))
        }
        GeneralName::Uri(text) => {
            let parts = UriParts::split(text).filter(|parts| {
                parts.userinfo.is_none() && parts.port.is_none() && ["", "/"].contains(&parts.rest)
            });
            let host = parts.map_or(text.as_str(), |parts| parts.host);
            let short = || is_top_level(host).then(|| "its host is not fully qualified".into());
            match domain_fault(host).or_else(short) {
                Some(fault) => Some(URI_SYNTAX.report(format!("{name} is not valid: {fault}"))),
                None => parts.and_then(|_| windows()),
            }
        }
        GeneralName::Ip(bytes) => ip(name, bytes),
        GeneralName::Directory(dn) => directory(dn),
        GeneralName::Other(..) => None,
        GeneralName::RegisteredId(_) | GeneralName::X400(_) | GeneralName::Edi(_) => {
            Some(DISCOURAGED_FORM.report(format!("{} should not be constrained", name.form())))
        }
    }
}

fn domain_fault(domain: &str) -> Option<String> {
    check_host(domain.strip_prefix('.').unwrap_or(domain)).err().map(|fault| fault.to_string())
}

/// The characters that the domain of a mailbox may have.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Alphabet {
    Ascii,
    Unicode,
}

fn mailbox_fault(text: &str, alphabet: Alphabet) -> Option<String> {
    let ascii = |domain: &str| match polc_model::to_a_labels(domain) {
        Ok(labels) if alphabet == Alphabet::Unicode => labels,
        _ => domain.to_owned(),
    };
    let Some(mailbox) = Mailbox::split(text) else { return domain_fault(&ascii(text)) };
    if mailbox.local.contains('*') {
        return Some("`*` is no wildcard here".into());
    }
    if !mailbox.local.is_empty() && !mailbox.has_valid_local_part() {
        return Some("the part before the @ is not a mailbox name".into());
    }
    check_host(&ascii(mailbox.domain)).err().map(|fault| fault.to_string())
}

fn dns(name: &GeneralName, text: &str) -> Option<Finding> {
    let Some(fault) = domain_fault(text) else {
        let bare = text.strip_prefix('.')?;
        let finding =
            LEADING_DOT.report(format!("RFC 5280 does not define the leading dot of {name}"));
        return Some(
            finding.help(format!("`{bare}` works everywhere, but also covers {bare} itself; in a permitted list, this lets that name through")),
        );
    };
    let finding = DNS_SYNTAX.report(format!("{name} is not valid: {fault}"));
    Some(match text.strip_prefix("*.") {
        Some(bare) => {
            finding.help(format!("write `{bare}`, which covers that name and all below it; in a permitted list, this lets all of them through"))
        }
        None if text.contains("://") => {
            finding.help("use `URL =` for a URI, or write the host alone")
        }
        None if text.contains('@') => finding.help("use `Email =` or `UPN =` for an address"),
        None if text.parse::<IpRange>().is_ok() || text.parse::<std::net::IpAddr>().is_ok() => {
            finding.help("use `IPAddress =` for addresses")
        }
        None => finding,
    })
}

fn is_top_level(domain: &str) -> bool {
    let bare = domain.trim_start_matches('.');
    // Permitting only `invalid` (RFC 2606) is the portable way to forbid a form.
    !bare.contains('.') && !bare.eq_ignore_ascii_case("invalid")
}

fn top_level(name: &GeneralName, text: &str, side: Side) -> Option<Finding> {
    (side == Side::Permitted && is_top_level(text))
        .then(|| TOP_LEVEL.report(format!("{name} is a top-level domain")))
}

fn ip(name: &GeneralName, bytes: &[u8]) -> Option<Finding> {
    let Some(range) = IpRange::from_bytes(bytes) else {
        return Some(
            IP_SYNTAX.report(format!("an IP range has {} bytes, not 8 or 32", bytes.len())),
        );
    };
    if range.prefix_len().is_none() {
        return Some(IP_SYNTAX.report(format!("the mask of {name} has gaps")));
    }
    let (network, address) = (range.network(), range.address());
    (network != range).then(|| {
        let host_prefix = if address.is_ipv4() { 32 } else { 128 };
        IP_SYNTAX.report(format!("{name} has address bits outside its mask")).help(format!(
            "write {network} for the network, or {address}/{host_prefix} for the host; in a permitted list, this lets those addresses through"
        ))
    })
}

fn directory(dn: &Dn) -> Option<Finding> {
    if dn.attributes().any(|attribute| attribute.value.bytes.is_empty()) {
        return Some(
            EMPTY_ATTRIBUTE
                .report(format!("`{dn}` has an empty value, which matches no real name")),
        );
    }
    let is_doubtful = dn.attributes().any(|attribute| {
        let text = attribute.value.text().unwrap_or_default();
        text.contains('*')
            || (attribute.oid == oids::DOMAIN_COMPONENT && text.contains('.'))
            || (attribute.oid == oids::COUNTRY && text.len() != 2)
    });
    if is_doubtful {
        return Some(
            DN_VALUE.report(format!("`{dn}` has a value that real names are unlikely to have")),
        );
    }
    backwards(dn)
}

fn has_doubled_key(address: &str) -> bool {
    let is_key =
        |it: &str| ["", "email", "upn"].iter().any(|key| key.eq_ignore_ascii_case(it.trim()));
    address.split_once('=').is_some_and(|it| is_key(it.0))
}

/// A warning if the name seems to be written root first, as OpenSSL does.
pub(super) fn backwards(dn: &Dn) -> Option<Finding> {
    let is_top = |attribute: &polc_model::Attribute| {
        const COMMON_TLDS: [&str; 9] =
            ["com", "net", "org", "gov", "mil", "edu", "local", "internal", "example"];
        let is_tld = |text: String| COMMON_TLDS.contains(&text.to_lowercase().as_str());
        attribute.oid == oids::COUNTRY
            || (attribute.oid == oids::DOMAIN_COMPONENT
                && attribute.value.text().is_some_and(is_tld))
    };
    let (root, leaf) = (dn.attributes().next()?, dn.attributes().last()?);
    let owner_at_leaf = [&oids::DOMAIN_COMPONENT, &oids::ORGANIZATION].contains(&&leaf.oid)
        && [&oids::COMMON_NAME, &oids::ORGANIZATIONAL_UNIT].contains(&&root.oid);
    ((is_top(leaf) && !is_top(root)) || owner_at_leaf).then(|| {
        let reversed = Dn::new(dn.rdns().iter().rev().cloned().collect());
        DN_ORDER
            .report(format!("`{dn}` seems to be backwards"))
            .help(format!("write it leaf first: \"{reversed}\"; in a permitted list, this lets the names below it through"))
    })
}
