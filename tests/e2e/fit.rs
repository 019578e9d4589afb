//! `polc fit`. tests/e2e/interop/fit.rs holds its results against the real programs.

use rcgen::ExtendedKeyUsagePurpose::{ClientAuth, EmailProtection, ServerAuth};

use crate::support::pki::{Leaf, ceremony};
use crate::support::{Dir, names, utf16};

const OURS: &str = "Ours = nw.com\n";
const PURPOSES: &str = "[EnhancedKeyUsageExtension]\nOID = 1.3.6.1.5.5.7.3.1\nOID = 1.3.6.1.5.5.7.3.2\nOID = 1.3.6.1.5.5.7.3.4\n";

fn with_upns() -> String {
    format!("{OURS}{}{PURPOSES}", names("DNS = x.com ; the web | Email = x.com | UPN = @x.com"))
}

fn changes(dir: &Dir, flags: &str) -> Vec<String> {
    let json = dir
        .polc(&format!("fit Policy.inf --format json -o Fitted.inf --force {flags}"))
        .ok()
        .json();
    dir.polc("build Fitted.inf --issuer ca.key -o cross.crt --force").ok();
    crate::support::column(&json["changes"], "what")
}

#[test]
fn a_purpose_is_given_up_before_a_name_of_ours() {
    let (dir, _) = ceremony(&with_upns());
    let made = changes(&dir, "--for go");
    assert_eq!(
        made,
        [
            "The extension nameConstraints is not critical",
            "The purpose Client Authentication is dropped"
        ]
    );
    let (before, after) = (dir.text("Policy.inf"), dir.text("Fitted.inf"));
    assert!(after.starts_with("; Fitted to "));
    assert!(
        after
            .lines()
            .skip(1)
            .all(|line| line.contains("; fit: ") || before.lines().any(|it| it == line))
    );
    assert!(
        after.contains("DNS = x.com ; the web")
            && after.contains("Allow = name-constraints-not-critical ; fit:")
    );
    dir.polc("fit Fitted.inf --for go -o Again.inf").ok().says("fits go as it is");
    assert_eq!(dir.read("Again.inf"), dir.read("Fitted.inf"));

    dir.polc("fit Policy.inf --for go --keep client")
        .ok()
        .says("The cost of --keep")
        .says("go would accept upn:user@nw.com");
}

#[test]
fn a_form_is_left_out_only_where_the_purposes_hold() {
    let (dir, partner) = ceremony(&with_upns());
    let user = Leaf::new(&["email:u@x.com", "upn:u@x.com"]).purposes(&[EmailProtection]);
    dir.write("user.crt", user.issued_by(&partner));
    assert!(
        changes(&dir, "--for openssl --cert user.crt")
            .contains(&"The limit on UPNs is left out".into())
    );
    assert!(changes(&dir, "--for java --cert user.crt").contains(&"No UPNs are allowed".into()));
    dir.polc("fit Policy.inf --for java --cert user.crt")
        .ok()
        .says("Would stop working")
        .says("user.crt");
}

#[test]
fn a_certificate_that_loses_one_purpose_is_listed() {
    let (dir, partner) = ceremony(&with_upns());
    let user = Leaf::new(&["email:u@x.com"]).purposes(&[ClientAuth, EmailProtection]);
    dir.write("user.crt", user.issued_by(&partner));
    dir.polc("fit Policy.inf --for go --cert user.crt")
        .ok()
        .says("can no longer be used for Client")
        .says("0 would work");
}

#[test]
fn only_a_common_name_that_is_nobodys_host_is_permitted() {
    let (dir, partner) = ceremony(&format!("{OURS}{}", names("DNS = x.com")));
    for (file, name) in [("a.crt", "cn:anna.berg"), ("b.crt", "cn:bank.com")] {
        dir.write(
            file,
            Leaf::new(&[name, "email:a@x.com"]).purposes(&[ServerAuth]).issued_by(&partner),
        );
    }
    dir.polc("fit Policy.inf --for openssl --cert a.crt b.crt -o Fitted.inf").ok().says("b.crt");
    assert!(
        dir.text("Fitted.inf").contains("DNS = anna.berg ; fit:")
            && !dir.text("Fitted.inf").contains("bank")
    );
}

#[test]
fn a_container_is_not_taken_for_a_host() {
    let (dir, partner) = ceremony(&format!("{OURS}{}", names("DNS = x.com")));
    let mut user = Leaf::new(&["cn:Users", "email:a@x.com"]);
    user.0.distinguished_name.push(rcgen::DnType::CustomDnType(vec![2, 5, 4, 3]), "anna.berg");
    dir.write("user.crt", user.issued_by(&partner));
    dir.polc("fit Policy.inf --for openssl --cert user.crt -o Fitted.inf")
        .ok()
        .says("Left open")
        .says("uri:");
    assert!(
        dir.text("Fitted.inf").contains("DNS = anna.berg")
            && !dir.text("Fitted.inf").contains("users")
    );
}

#[test]
fn a_trick_with_a_uri_does_not_end_tls() {
    let (dir, _) = ceremony(&format!(
        "{OURS}Dialect = windows\n{}",
        names("DNS = x.com | URL = http://.x.com")
    ));
    assert!(changes(&dir, "--for openssl").iter().all(|it| !it.contains("Server Authentication")));
}

#[test]
fn a_conflict_names_both_demands_and_writes_nothing() {
    let (dir, _) = ceremony(&format!("{OURS}{}", names("DNS = x.com")));
    dir.polc("fit Policy.inf --for mbedtls -o Fitted.inf")
        .exits(1)
        .says("must work in mbedtls")
        .says("must stay out");
    let (granting, _) = ceremony(&format!("{OURS}{}", names("DNS = a.nw.com")));
    granting.polc("fit Policy.inf --for go -o Fitted.inf").exits(1).says("That name is ours");
    assert!(!dir.path("Fitted.inf").exists() && !granting.path("Fitted.inf").exists());
    // A form that is merely open is no demand.
    dir.polc("fit Policy.inf --for nss").ok().says("A name of ours can still get in");
    dir.polc("fit Policy.inf").exits(2).says("--for");
}

#[test]
fn raw_extensions_and_the_files_encoding_are_kept() {
    let raw = "[Extensions]\n2.5.29.30 = \"{text}SubTree=Include&DNS=x.com&\"\n_continue_ = \"UPN=@x.com\"\nCritical = 2.5.29.30\n";
    let (dir, _) = ceremony(&format!("{OURS}{raw}{PURPOSES}"));
    let plain = changes(&dir, "--for openssl,go");
    let text = dir.text("Fitted.inf");
    assert!(plain.contains(&"The purpose Client Authentication is dropped".into()), "{plain:?}");
    let as_windows_saves = |text: &str| utf16(&text.replace('\n', "\r\n"), u16::to_le_bytes);
    dir.write("Policy.inf", as_windows_saves(&dir.text("Policy.inf")));
    assert_eq!(changes(&dir, "--for openssl,go"), plain);
    assert_eq!(dir.read("Fitted.inf"), as_windows_saves(&text));
}

#[test]
fn init_writes_its_best_file() {
    let (dir, partner) = ceremony("");
    dir.write("user.crt", Leaf::new(&["dns:a.x.com", "upn:u@x.com"]).issued_by(&partner));
    dir.polc("init --from user.crt --subject partner.crt --ours nw.com --for openssl,go -o A.inf")
        .ok()
        .says("the policy fits");
    dir.polc("build A.inf --issuer ca.key -o cross.crt").ok();
    dir.polc("init private-root --set Domain=x.com --for mbedtls -o B.inf")
        .exits(1)
        .says("conflict");
    assert!(dir.text("B.inf").contains("Critical = True"));
}

#[test]
fn the_policys_own_key_identifier_counts_as_it_does_in_explain() {
    let (dir, partner) =
        ceremony(&(names("DNS = x.com") + "[Extensions]\n2.5.29.14 = {hex}04020102"));
    dir.write("leaf.crt", Leaf::new(&["dns:a.x.com"]).issued_by(&partner));
    // OpenSSL passes over an issuer whose key identifier is not the one that the leaf names.
    let flags = "Policy.inf --for openssl --cert leaf.crt --allow all";
    dir.polc(&format!("explain {flags}")).exits(1).says("key identifier");
    dir.polc(&format!("fit {flags}")).says("leaf.crt").says("key identifier");
}

#[test]
fn a_fitted_policy_names_its_programs() {
    let dir = Dir::new();
    dir.polc("demo .").ok();
    dir.polc("init partner-cross --subject contoso-root.cer --issuer-cert ca.crt --ours nwtraders.com -o Draft.inf").ok();
    let draft = dir.text("Draft.inf");
    assert_eq!(
        (draft.matches("[Polc]").count(), draft.matches("\nOurs = ").count()),
        (1, 2),
        "{draft}"
    );

    dir.polc("fit Draft.inf --for apple,go -o Fitted.inf").ok();
    let decision = &dir.polc("explain Fitted.inf --format json").json()["decision"];
    assert_eq!(
        crate::support::column::<String>(&decision["validators"], "validator"),
        ["apple", "go"]
    );
    assert_eq!(dir.polc("fit Fitted.inf").ok().stdout, dir.text("Fitted.inf"));
}
