//! Not finding a way in is no proof that there is none.

use serde_json::{Value, json};

use crate::support::pki::{Ca, Leaf};
use crate::support::{Dir, names, policies};

const PURPOSES: &str = "[EnhancedKeyUsageExtension]\nOID = 1.3.6.1.5.5.7.3.1\n";

fn gate(old: &str, new: &str) -> (i32, Value) {
    let dir = Dir::new();
    dir.policy("old.inf", old).policy("new.inf", new);
    let run = dir.polc("diff old.inf new.inf --deny-wider --format json");
    (run.code, run.json())
}

/// RFC 6960 4.2.2.2: a responder needs the purpose by name.
#[test]
fn a_missing_eku_does_not_include_ocsp_signing() {
    assert_eq!(gate("", PURPOSES).0, 0);
    let (code, answer) = gate("", &format!("{PURPOSES}OID = 1.3.6.1.5.5.7.3.9"));
    assert_eq!((code, &answer["relation"]), (1, &json!("incomparable")));
}

/// RFC 5280 6.1.4 (g): name constraints bind only the certificates below.
#[test]
fn the_certificate_itself_gains_a_name_only_if_the_ca_could_not_issue_it() {
    let old = names("DNS = x.com");
    let with = |host: &str| format!("{old}\n[Extensions]\n2.5.29.17 = \"{{text}}DNS={host}\"");
    assert_eq!(gate(&old, &with("ca.x.com")).0, 0);
    let (code, answer) = gate(&old, &with("login.y.com"));
    assert_eq!((code, &answer["changes"][0]["witness"]), (1, &json!("dns:login.y.com")));
    Dir::with_policy(&with("login.y.com"))
        .polc("explain Policy.inf --all")
        .says("serve as dns:login.y.com");
}

#[test]
fn the_gate_fails_where_polc_cannot_tell() {
    let private = "[Extensions]\n2.999.7 = \"{hex}05 00\"";
    let (code, answer) = gate(private, "");
    assert_eq!((code, answer["unknown"].as_array().map(Vec::len)), (1, Some(1)));
    assert_eq!(gate("", private).0, 0);
}

/// RFC 6761 6.4
#[test]
fn permitting_only_invalid_closes_a_form() {
    for key in ["DNS", "Email", "UPN", "URL"] {
        let closed = names(&format!("{key} = invalid"));
        let (code, answer) = gate(&names(&format!("{key} = x.com")), &closed);
        assert_eq!((code, &answer["relation"]), (0, &json!("narrower")), "{answer}");
        Dir::with_policy(&closed).polc("explain Policy.inf --all").says("none is allowed");
    }
}

/// RFC 4985 4: an SRVName has constraints of its own.
#[test]
fn what_no_constraint_covers_is_left_open() {
    let answer =
        Dir::with_policy(&names("DNS = x.com")).polc("explain Policy.inf --format json").json();
    let validators = answer["summary"]["validators"].as_array().unwrap();
    let go = validators.iter().find(|it| it["name"] == "go").unwrap();
    assert_eq!(go["not_enforced"], json!([]));
    assert!(go["left_open"].to_string().contains("SRVName") && go["tests"].as_u64() > Some(10));
}

#[test]
fn a_wildcard_is_shown_to_get_an_excluded_host_in() {
    let dir = Dir::with_policy("[NameConstraintsExtension]\nExclude = E\n[E]\nDNS = pay.x.com");
    let answer =
        dir.polc("explain Policy.inf --name pay.x.com --as gnutls --format json").exits(1).json();
    let bypass = json!([{"validator": "gnutls", "certificate": "dns:*.x.com as a wildcard"}]);
    assert_eq!(
        (&answer["names"][0]["answer"], &answer["names"][0]["bypasses"]),
        (&json!("no"), &bypass)
    );
}

#[test]
fn a_missing_path_is_unknown_beside_an_unreadable_ca() {
    let (dir, root, sub) = (Dir::new(), Ca::new("Root"), Ca::new("Sub"));
    let root = root.save(&dir, "ca");
    dir.write("leaf.crt", Leaf::new(&["dns:a.x.com"]).issued_by(&sub));
    dir.write("cas/other.crt", root.certify(&Ca::new("Other")));
    let verify = "verify leaf.crt --anchor ca.crt --untrusted cas --format json";
    assert_eq!(dir.polc(verify).exits(1).json()["results"][0]["answer"], "no");
    let whole = root.certify(&sub);
    dir.write("cas/sub.crt", whole.replacen("MII", "MIJ", 1));
    let result = &dir.polc(verify).exits(2).json()["results"][0];
    assert_eq!((&result["valid"], &result["unknown"]), (&json!(false), &json!("input-unreadable")));
}

#[test]
fn the_judge_knows_nothing_of_the_analyses() {
    let folder = crate::support::repository().join("crates/eval/src/judge");
    for entry in
        walkdir::WalkDir::new(folder).into_iter().flatten().filter(|it| it.path().is_file())
    {
        let text = std::fs::read_to_string(entry.path()).unwrap();
        assert!(!text.contains("analysis::") && !text.contains("Preview"), "{entry:?}");
    }
}

/// Go and GnuTLS take an empty EKU for none.
#[test]
fn an_empty_list_of_purposes_limits_nothing() {
    let dir = Dir::new();
    let root = Ca::new("Root");
    let with = |der: &[u8]| {
        let eku = rcgen::CustomExtension::from_oid_content(&[2, 5, 29, 37], der.to_vec());
        Ca::new("Partner").with(|it| it.custom_extensions.push(eku))
    };
    dir.write("old.crt", root.certify(&with(&[0x30, 10, 6, 8, 0x2b, 6, 1, 5, 5, 7, 3, 4])));
    dir.write("new.crt", root.certify(&with(&[0x30, 0])));
    dir.polc("diff old.crt new.crt --deny-wider").exits(1);
}

/// NSS compares a UTF8String with regard to case, and takes ::ffff:10.1.1.1 for 10.1.1.1.
#[test]
fn another_spelling_of_an_excluded_name_is_tried() {
    let excluding = |lines: &str| format!("[NameConstraintsExtension]\nExclude = E\n[E]\n{lines}");
    let one = excluding("DirectoryName = \"O=Bad\"");
    assert_eq!(gate(&format!("{one}\nDirectoryName = \"O=bad\""), &one).0, 1);
    for (policy, name) in [(one, "dn:O=Bad"), (excluding("IPAddress = 10.0.0.0/8"), "ip:10.1.1.1")]
    {
        let explain = format!("explain Policy.inf --as nss --name {name}");
        Dir::with_policy(&policy).polc(&explain).exits(1).says("but it gets in with nss");
    }
}

/// RFC 5280 6.1.3 (d): with anyPolicy inhibited, only the listed policy is left.
#[test]
fn a_policy_beside_any_policy_is_not_redundant() {
    let (any, both) = (policies(&["2.5.29.32.0"]), policies(&["2.5.29.32.0", "2.999.1"]));
    assert_eq!((gate(&any, &both).0, gate(&both, &any).0), (1, 0));
}
