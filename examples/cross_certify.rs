//! Signs a cross-certificate: `cross_certify POLICY KEY ISSUER-CERT SUBJECT`.

use std::{env, fs};

use polc::input::{Entries, PolicyDocument, ReadOptions};
use polc::signing::{Ceremony, SigningKey};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<_> = env::args_os().skip(1).collect();
    let [policy, key, issuer, subject] = &arguments[..] else {
        return Err("usage: cross_certify POLICY KEY ISSUER-CERT SUBJECT".into());
    };
    let policy = PolicyDocument::from_bytes(policy, fs::read(policy)?, &ReadOptions::default())?;
    let issuer = Entries::from_bytes(issuer, &fs::read(issuer)?)?.one_certificate()?;
    let subject = Entries::from_bytes(subject, &fs::read(subject)?)?.one()?;

    let ceremony = Ceremony::cross_certify(&policy, issuer, subject)?;
    let review = ceremony.review()?;
    for finding in &review.report().findings {
        eprintln!("{}: {}", finding.severity, polc::model::printable(&finding.message));
    }
    let mut key = SigningKey::from_bytes(key, fs::read(key)?);
    let certificate = review.approved()?.sign(&mut key)?;
    print!("{}", polc::model::to_pem("CERTIFICATE", certificate.der()));
    Ok(())
}
