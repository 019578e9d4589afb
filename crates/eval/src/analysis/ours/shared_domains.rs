//! Domains below which many strangers have names, so that no partner may be given them whole.

use std::collections::HashSet;
use std::sync::LazyLock;

/// Anyone can get a mailbox here.
const MAIL_PROVIDERS: &str = "126.com 139.com 163.com abv.bg alice.it arcor.de att.net bellsouth.net \
    bigpond.com bluewin.ch bol.com.br btinternet.com centrum.cz charter.net comcast.net cox.net daum.net \
    duck.com earthlink.net email.com fastmail.com fastmail.fm foxmail.com free.fr freenet.de gmail.com \
    googlemail.com hanmail.net hey.com hushmail.com icloud.com inbox.ru interia.pl laposte.net libero.it \
    list.ru mac.com mail.com mail.de mail.ru mailbox.org mailfence.com me.com msn.com naver.com o2.pl \
    onet.pl orange.fr pm.me posteo.de proton.me protonmail.ch protonmail.com qq.com rambler.ru \
    rediffmail.com rocketmail.com rogers.com sbcglobal.net seznam.cz sfr.fr shaw.ca sina.com sky.com \
    sohu.com t-online.de telenet.be terra.com.br tuta.com tuta.io tutanota.com ukr.net uol.com.br \
    verizon.net virgilio.it wanadoo.fr web.de wp.pl xs4all.nl ya.ru yeah.net ymail.com ziggo.nl zoho.com \
    zohomail.com";
/// The same, under the suffixes of many countries.
const MAIL_BRANDS: &[&str] = &["aol", "gmx", "hotmail", "live", "outlook", "yahoo", "yandex"];
/// Hosting and services that the public suffix list has only in part, or not at all.
const HOSTING: &str = "akamaized.net amazonaws.com atlassian.net auth0.com azure.com azure.net \
    box.com cloudflare.com dynamics.com force.com github.com google.com googleapis.com \
    googleusercontent.com microsoft.com microsoftonline.com office.com office365.com okta.com \
    onmicrosoft.com oraclecloud.com salesforce.com service-now.com sharepoint.com slack.com \
    windows.net wordpress.com zendesk.com zoom.us";
/// Top-level names that every private network may use for itself.
const PRIVATE_TOP_LEVEL: &[&str] = &[
    "corp",
    "example",
    "home",
    "internal",
    "invalid",
    "lan",
    "local",
    "localdomain",
    "localhost",
    "private",
    "test",
];

/// The part of a host name that somebody has registered. `None` for a public suffix.
/// Every name here is in lower case.
fn registered(host: &str) -> Option<&str> {
    psl::domain_str(host)
}

fn is_provider(domain: &str) -> bool {
    static DOMAINS: LazyLock<HashSet<&str>> =
        LazyLock::new(|| MAIL_PROVIDERS.split(' ').chain(HOSTING.split(' ')).collect());
    let has_brand = domain.split('.').next().is_some_and(|it| MAIL_BRANDS.contains(&it));
    (has_brand && registered(domain) == Some(domain)) || DOMAINS.contains(domain)
}

/// Whether the names in or below this domain belong to many owners.
pub fn is_shared(domain: &str) -> bool {
    if !domain.contains('.') {
        // A short name such as `intranet` is one host, unless the world uses it as a top level.
        return PRIVATE_TOP_LEVEL.contains(&domain)
            || psl::suffix(domain.as_bytes()).is_some_and(|it| it.is_known());
    }
    // The second test is for the list's wildcards, as in `*.compute.amazonaws.com`.
    registered(domain).is_none()
        || registered(&["any.", domain].concat()).is_none()
        || is_provider(domain)
}

/// The host and the domains above it, as far as they belong to the host's owner. Widest last.
pub fn own_domains(host: &str) -> impl Iterator<Item = &str> {
    // At a provider, polc cannot tell which label is the customer's.
    let top = registered(host).filter(|it| !is_provider(it)).unwrap_or(host);
    let upwards = std::iter::successors(Some(host), |it| Some(it.split_once('.')?.1));
    upwards.take_while(move |it| it.len() >= top.len() && !is_shared(it))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_host_is_taken_above_its_owner() {
        for (host, widest) in [
            ("a.b.example.com", Some("example.com")),
            ("www.example.co.uk", Some("example.co.uk")),
            ("www.shop.github.io", Some("shop.github.io")),
            ("shop.azurewebsites.net", Some("shop.azurewebsites.net")),
            ("shop.sharepoint.com", Some("shop.sharepoint.com")),
            ("db.eu-west-1.other.amazonaws.com", Some("db.eu-west-1.other.amazonaws.com")),
            ("dc1.corp.local", Some("corp.local")),
            ("intranet", Some("intranet")),
            ("com", None),
            ("local", None),
            ("co.uk", None),
            ("github.io", None),
            ("yahoo.co.uk", None),
        ] {
            assert_eq!(own_domains(host).last(), widest, "{host}");
        }
    }
}
