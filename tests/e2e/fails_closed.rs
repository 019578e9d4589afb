//! Names that must not slip past a constraint by their form or spelling.

use polc_model::{Asn1String, GeneralName, NameConstraints, Subtree, Value, oids, tlv};

use crate::support::pki::{Ca, Leaf};
use crate::support::{Dir, column, names, repository};

fn other(oid: &str, tag: u8, text: &str) -> String {
    format!("other:{oid}=#{}", hex::encode(Asn1String::new(tag, text).to_der()))
}

fn srv(text: &str) -> String {
    other("1.3.6.1.5.5.7.8.7", tlv::IA5_STRING, text)
}

fn utf8_mailbox(text: &str) -> String {
    other("1.3.6.1.5.5.7.8.9", tlv::UTF8_STRING, text)
}

/// A folder whose `ca.crt` has these constraints.
fn constrained(permitted: &[&str], excluded: &[&str]) -> (Dir, Ca) {
    let list = |names: &[&str]| {
        names.iter().map(|it| Subtree::from(it.parse::<GeneralName>().unwrap())).collect()
    };
    let mut constraints = NameConstraints::default();
    (constraints.permitted, constraints.excluded) = (list(permitted), list(excluded));
    let value = Value::NameConstraints(constraints);
    let extension = polc_model::Extension::encode(&oids::NAME_CONSTRAINTS, true, &value);
    let extension =
        rcgen::CustomExtension::from_oid_content(&[2, 5, 29, 30], extension.der().to_vec());
    let dir = Dir::new();
    let ca =
        Ca::new("Root").with(|params| params.custom_extensions.push(extension)).save(&dir, "ca");
    (dir, ca)
}

#[test]
fn srv_names_are_matched_by_service_and_host() {
    // RFC 4985 4
    let tried = ["_mail.x.com", "_NTP.X.com", "_mail.1.x.com", "_mail.1x.com", "x.com"].map(srv);
    for (base, covered) in [
        ("x.com", [true, true, true, false]),
        ("_mail", [true, false, true, true]),
        ("_mail.x.com", [true, false, true, false]),
    ] {
        let permitted = constrained(&[&srv(base)], &[]).0.accepts("ca.crt", &tried);
        assert_eq!(permitted, [&covered[..], &[false]].concat(), "{base}");
        let excluded = constrained(&[], &[&srv(base)]).0.accepts("ca.crt", &tried);
        assert_eq!(excluded, [&covered.map(|it| !it)[..], &[false]].concat(), "{base}");
    }
}

#[test]
fn an_exclusion_of_an_other_name_keeps_out_only_its_own_bytes() {
    let name = |oid, text| other(oid, tlv::UTF8_STRING, text);
    let (dir, _) = constrained(&[], &[&name("2.999.1", "a")]);
    assert_eq!(
        dir.accepts("ca.crt", &[name("2.999.1", "a"), name("2.999.1", "b"), name("2.999.2", "a")]),
        [false, true, true]
    );
}

#[test]
fn an_international_mailbox_is_held_to_email_constraints() {
    let tried = ["é@x.com", "é@y.com"].map(utf8_mailbox);
    let (dir, _) = constrained(&["email:x.com"], &[]);
    assert_eq!(dir.accepts("ca.crt", &tried), [true, false]);
    let (dir, _) = constrained(&["email:x.com", &tried[1]], &[]);
    assert_eq!(dir.accepts("ca.crt", &tried), [false, false]);
}

#[test]
fn invisible_characters_do_not_hide_a_directory_name() {
    // RFC 4518 2.2
    let nothing = "\u{ad}\u{6dd}\u{70f}\u{1806}\u{180b}\u{180e}\u{2063}\u{206a}\u{fff9}\u{fffc}\u{1d173}\u{e0001}\u{e007f}";
    let spaces = "\u{a0}\u{1680}\u{2003}\u{2028}\u{202f}\u{205f}\u{3000}";
    let hidden = nothing.chars().map(|c| format!("dn:O=Ou{c}r Firm"));
    let tried: Vec<_> = hidden.chain(spaces.chars().map(|c| format!("dn:O=Our{c}Firm"))).collect();
    let dir = Dir::with_policy(&names("!DirectoryName = \"O=Our Firm\""));
    let json = dir
        .polc(&format!("explain Policy.inf --format json --name '{}'", tried.join("' --name '")))
        .json();
    assert_eq!(column::<String>(&json["names"], "outcome"), ["excluded"; 20]);
}

#[test]
fn only_an_exclusion_ignores_the_case_of_a_local_part() {
    let tried = ["email:foo@x.com", "email:FOO@x.com", "email:bar@x.com"];
    let dir = Dir::with_policy(&names("!Email = foo@x.com"));
    assert_eq!(dir.accepts("Policy.inf", &tried), [false, false, true]);
    assert_eq!(dir.accepts("Policy.inf --as openssl", &tried), [false, true, true]);
    let dir = Dir::with_policy(&names("Email = foo@x.com"));
    assert_eq!(dir.accepts("Policy.inf", &tried), [true, false, false]);
}

#[test]
fn a_malformed_address_or_port_is_rejected() {
    let (dir, ca) = constrained(&["email:x.com", "uri:x.com"], &[]);
    assert_eq!(dir.accepts("ca.crt", &["email:é@x.com", "uri:https://x.com:443/"]), [false, true]);
    dir.write("leaf.crt", Leaf::new(&["uri:https://x.com:a443/"]).issued_by(&ca));
    dir.polc("verify leaf.crt --anchor ca.crt").exits(1).says("its port is not a number");
}

#[test]
fn a_name_gets_the_verdict_of_a_certificate_that_holds_it() {
    let (dir, ca) = constrained(&[], &["dns:x.com"]);
    dir.write("leaf.crt", Leaf::new(&["dns:www.x.com."]).issued_by(&ca));
    for (validator, accepted) in [("openssl", true), ("rfc5280", false)] {
        let json = dir.polc(&format!("explain ca.crt --name dns:www.x.com. --cert leaf.crt --as {validator} --format json")).json();
        assert_eq!(json["names"][0]["accepted"], accepted);
        assert_eq!(json["certificates"][0]["accepted"], accepted);
    }
    let json = dir.polc("explain ca.crt --name ip:10.1.1.1 --format json").json();
    assert_eq!(json["names"][0]["reason"], "nothing limits IP addresses");
}

#[test]
fn java_lets_another_case_past_the_bridge_template() {
    let template = std::fs::read_to_string(repository().join("policies/bridge.inf")).unwrap();
    let values = [
        ("OurDomain", "x.com"),
        ("OurDN", "DC=x, DC=com"),
        ("OurPolicyOID", "2.999.1"),
        ("PartnerPolicyOID", "2.999.2"),
    ];
    let fill = |text: String, (key, value)| {
        text.replace(&format!("\n{key} = \"\""), &format!("\n{key} = \"{value}\""))
    };
    let dir = Dir::new();
    dir.write("Policy.inf", values.into_iter().fold(template, fill));
    let json = dir.polc("explain Policy.inf --format json").json();
    let mut rows = json["summary"]["validators"].as_array().unwrap().iter();
    let java = rows.find(|row| row["name"] == "java").unwrap()["not_enforced"].to_string();
    assert!(java.contains("the excluded directory names (in another letter case)"), "{java}");
}

#[test]
fn predictions_follow_what_openssl_and_gnutls_were_measured_to_do() {
    let (dir, _) = constrained(&[], &["dns:x.com", "email:u@x.com", "email:y.com"]);
    assert_eq!(
        dir.accepts("ca.crt --as gnutls", &["dns:a.x.com.", "email:u@y.com."]),
        [false, false]
    );
    assert_eq!(
        dir.accepts("ca.crt --as openssl", &["u@x.com", "u@y.com"].map(utf8_mailbox)),
        [true, false]
    );
}
