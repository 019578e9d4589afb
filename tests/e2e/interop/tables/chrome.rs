//! Chromium, as the client of TLS servers on the loopback address.

use polc::Reply;
use polc_model::{Certificate, GeneralName, check_host, to_pem};
use serde_json::json;

use super::chains::Sample;
use crate::support::Dir;

/// A host to ask for, so that the name is never the reason for a rejection. `None` if the leaf has
/// a subjectAltName without one.
pub fn host(leaf: &Certificate) -> Option<String> {
    let Some(names) = leaf.extensions().alt_names() else { return Some("a.x.test".into()) };
    names.iter().find_map(|name| match name {
        GeneralName::Dns(host) => Some(host.replace('*', "any"))
            .filter(|it| check_host(it).is_ok() && it.ends_with(".test")),
        _ => None,
    })
}

/// Its version, and a reply for each sample.
pub fn ask(samples: &[&Sample]) -> (String, Vec<Reply>) {
    let pem = |certificate: &Certificate| to_pem("CERTIFICATE", certificate.der());
    let server = |Sample { case, key_pem, .. }: &&Sample| {
        let chain: String = [&case.leaf].into_iter().chain(&case.cas).map(pem).collect();
        json!({ "host": host(&case.leaf), "root": pem(&case.root), "pem": chain + key_pem })
    };
    let dir = Dir::new();
    dir.write("servers.json", json!(Vec::from_iter(samples.iter().map(server))).to_string());
    dir.write("chrome.py", include_str!("chrome.py"));
    dir.run("python3 chrome.py servers.json replies.txt").ok();
    let text = dir.text("replies.txt");
    let (version, replies) = text.split_once('\n').unwrap();
    (version.into(), replies.lines().map(super::read_reply).collect())
}
