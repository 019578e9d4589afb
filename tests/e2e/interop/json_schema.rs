//! Python's jsonschema holds polc's documents to polc's schema.

use crate::json::{demo, documents};

#[test]
#[ignore = "needs Python with jsonschema, and OpenSSL"]
fn every_document_is_valid_and_has_no_key_that_the_schema_lacks() {
    let dir = demo();
    dir.write("validate_json.py", include_str!("validate_json.py"));
    dir.polc("schema -o schema.json").ok();
    let mut files = vec!["tried.json".to_owned(), "signed.json".into(), "revoked.json".into()];
    dir.polc("trial Policy.inf --for openssl -o tried.json");
    dir.polc("build Policy.inf --issuer-key ca.key --record signed.json").ok();
    dir.polc("crl --issuer-key ca.key --previous ca.crl --record revoked.json").ok();
    for (name, document) in documents(&dir) {
        files.push(format!("{name}.json"));
        dir.write(&format!("{name}.json"), document.to_string());
    }
    dir.run(&format!("python3 validate_json.py schema.json {}", files.join(" "))).ok();

    for wrong in [r#""answer":"maybe""#, r#""answer":"yes","more":1"#] {
        dir.write("wrong.json", dir.text("verify.json").replace(r#""answer":"yes""#, wrong));
        dir.run("python3 validate_json.py schema.json wrong.json").exits(1);
    }
}
