//! One JSON vocabulary: a snapshot of each kind of document, and the refusals.

use serde_json::{Value, json};

use crate::support::{Dir, Run, column, names};

const MESH: &str = "--anchor ca.crt --untrusted cross.crt";

pub fn demo() -> Dir {
    let dir = Dir::new();
    dir.polc("demo .").ok();
    dir.polc("crl --issuer-key ca.key --first -o ca.crl").ok();
    dir.policy("Wider.inf", &names("DNS = contoso.com\nDNS = nwtraders.com"));
    dir.policy("Broken.inf", &names("IPAddress = 10.0.0/8"));
    dir
}

/// At least one document of each kind, under a name for its snapshot.
pub fn documents(dir: &Dir) -> Vec<(&'static str, Value)> {
    let revoke = "--issuer-key ca.key --previous ca.crl --revoke cross.crt";
    let lines = [
        ("check", "check Broken.inf Missing.inf".into()),
        ("explain", "explain Policy.inf --name nwtraders.com --cert issued".into()),
        ("verify", format!("verify issued {MESH} --crl ca.crl")),
        ("map", format!("map {MESH} --name nwtraders.com --domain contoso.com")),
        ("cut_off", format!("map {MESH} --crl ca.crl --cut-off contoso-root.cer")),
        ("diff", "diff Policy.inf Wider.inf".into()),
        ("trial", "trial Policy.inf --for openssl".into()),
        ("fit", "fit Policy.inf --for openssl,go --cert issued".into()),
        ("build", "build Policy.inf --issuer-key ca.key".into()),
        ("certificate_record", "build Policy.inf --issuer-key ca.key --dry-run".into()),
        ("crl_record", format!("crl {revoke} --dry-run")),
        ("rules", "rules dead-permit".into()),
        ("profiles", "profiles rfc5280".into()),
        ("validators", "validators go".into()),
        ("refusal", "build Broken.inf".into()),
    ];
    let run = |(name, line): (_, String)| {
        // Without a path, `trial` finds the same programs everywhere: none.
        let mut command = dir.command(&format!("polc {line} --format json"));
        (name, Run::of(command.env("PATH", ""), b"").json())
    };
    lines.map(run).into()
}

/// What a script may rely on: sentences and values that change with each run are masked, and a list
/// keeps its first and last items.
fn stable(key: &str, value: &Value) -> Value {
    const VARYING: [&str; 6] = ["serial", "der", "version", "file", "certificate", "tests"];
    match value {
        Value::Object(map) => map.iter().map(|(key, it)| (key.clone(), stable(key, it))).collect(),
        Value::Array(list) if list.len() > 2 => {
            json!([stable(key, &list[0]), stable(key, &list[list.len() - 1])])
        }
        Value::Array(list) => list.iter().map(|it| stable(key, it)).collect(),
        Value::Null => Value::Null,
        _ if VARYING.contains(&key) || key.ends_with("sha256") => json!("(varies)"),
        Value::String(text) if text.parse::<polc_model::Time>().is_ok() => json!("(time)"),
        Value::String(text) if text.contains(char::is_whitespace) => json!("(words)"),
        other => other.clone(),
    }
}

#[test]
fn each_kind_of_document_keeps_its_keys_and_codes() {
    let dir = demo();
    let documents = documents(&dir);
    let schema = dir.polc("schema").ok().json();
    for kind in schema["oneOf"].as_array().unwrap() {
        let kind = &kind["properties"]["kind"]["const"];
        assert!(documents.iter().any(|(_, it)| it["kind"] == *kind), "no example of {kind}");
    }
    for (name, document) in documents {
        insta::assert_snapshot!(name, format!("{:#}", stable("", &document)));
    }
}

#[test]
fn a_refusal_is_json_too_and_keeps_its_exit_status() {
    let dir = demo();
    let with = format!("map {MESH} --with Broken.inf --subject contoso-root.cer");
    for (line, code, status) in [
        ("build Broken.inf", "has-errors", 1),
        ("build Broken.inf --issuer-key ca.key -o new.json", "has-errors", 1),
        ("build Broken.inf --dry-run", "has-errors", 1),
        ("explain Broken.inf", "has-errors", 1),
        ("diff Policy.inf Broken.inf", "has-errors", 1),
        ("fit Broken.inf --for go", "has-errors", 1),
        (&with, "has-errors", 1),
        ("trial Broken.inf", "has-errors", 2),
        ("check Missing.inf", "input-unreadable", 2),
        ("verify issued --anchor Missing.crt", "input-unreadable", 2),
        ("explain Policy.inf -o cross.crt", "output-refused", 2),
        ("build Policy.inf --issuer-key ca.crt", "key-unusable", 2),
        ("fit Wider.inf", "usage", 2),
        ("rules no-such-rule", "usage", 2),
        ("verify", "usage", 2),
    ] {
        let plain = dir.polc(line).exits(status);
        assert_eq!(plain.stdout, "", "{line}");
        for flag in ["--format json", "--format=JSON"] {
            let run = dir.polc(&format!("{line} {flag}")).exits(status);
            let refusal = run.json();
            assert_eq!([&refusal["kind"], &refusal["code"]], ["refusal", code], "{line}");
            // An empty list would read as a clean file.
            assert_eq!(refusal.get("diagnostics").is_some(), code == "has-errors", "{line}");
            assert!(run.stderr.contains("error"), "{line}");
        }
    }
    assert!(!dir.path("new.json").exists());
    let refused = dir.polc("build Broken.inf --format json").json();
    assert_eq!(
        refused["diagnostics"],
        dir.polc("check Broken.inf --format json").json()["diagnostics"]
    );
    dir.polc("check --format json --help").ok().never_says("refusal");
}

#[test]
fn explain_verify_and_map_spell_one_thing_one_way() {
    let dir = demo();
    let json = |line: &str| dir.polc(&format!("{line} --format json")).json();
    let explained = json("explain cross.crt --name nwtraders.com --cert issued");
    let verified = json(&format!("verify issued {MESH}"));
    let mapped = json(&format!("map {MESH} --name nwtraders.com"));

    for key in ["accepted", "answer", "code"] {
        assert_eq!(
            column::<Value>(&explained["certificates"], key),
            column::<Value>(&verified["results"], key)
        );
        assert_eq!(explained["names"][0][key], mapped["cas"][1]["names"][0][key], "{key}");
    }
    let rejected = column::<Option<String>>(&verified["results"], "code").into_iter().flatten();
    let mut counts = std::collections::BTreeMap::<String, usize>::new();
    rejected.for_each(|code| *counts.entry(code).or_default() += 1);
    assert!(!counts.is_empty());
    assert_eq!(explained["totals"]["codes"], json!(counts));

    let dns = |forms: &Value| {
        let form = forms.as_array().unwrap().iter().find(|it| it["form_code"] == "dns").unwrap();
        json!([form["state"], form["permitted_names"], form["excluded_names"]])
    };
    assert_eq!(dns(&explained["summary"]["forms"]), dns(&mapped["cas"][1]["grants"][0]["names"]));
    assert_eq!(dns(&explained["summary"]["forms"])[1], json!(["dns:contoso.com"]));

    let expired = json(&format!("map {MESH} --at 2001-01-01"));
    assert_eq!(expired["cas"][1]["code"], "outside-validity");
    let alone = json("map --anchor ca.crt --untrusted contoso-root.cer --name a.example");
    assert_eq!([&alone["cas"][1]["code"], &alone["cas"][1]["names"][0]["code"]], ["no-path"; 2]);
}

#[test]
fn a_pin_in_the_wrong_place_is_not_repeated() {
    let dir = demo();
    for place in
        ["--issuer-key ca.key --issuer-cert", "--issuer-key ca.key --subject", "--days", ""]
    {
        let line =
            format!("build Policy.inf --format json {place} pkcs11:token=a?pin-value=s3cret");
        dir.polc(&line).exits(2).says("pkcs11:token=a").never_says("s3cret");
    }
}
