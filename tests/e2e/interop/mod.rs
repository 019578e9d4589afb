//! Tests against other implementations.

mod cmc;
mod cross_signing;
mod cut_off;
mod differential;
mod estate;
mod fit;
mod hsm;
mod json_schema;
mod keys;
mod partner;
mod pfx;
mod pkilint;
mod printing;
mod probes;
mod services;
mod sign_crl;
mod tables;
mod templates;
mod trial;
mod wrapped_requests;

use crate::support::{Dir, Run};

pub const P256: &str = "ec -pkeyopt ec_paramgen_curve:P-256";
pub const RSA: &str = "rsa:2048";

/// Certificates made by the `openssl` command.
pub trait Openssl {
    /// Writes `STEM.key` and the self-signed `STEM.crt`. `more` holds further options.
    fn root(&self, stem: &str, subject: &str, key: &str, more: &str);
    /// Writes `leaf.crt`, issued by `STEM.crt`, with these lines of an extension file.
    fn leaf(&self, issuer: &str, subject: &str, extensions: &str);
    /// Validates `leaf.crt` through `cross.crt` to `ca.crt`.
    fn verify_leaf(&self, options: &str) -> Run;
}

impl Openssl for Dir {
    fn root(&self, stem: &str, subject: &str, key: &str, more: &str) {
        let files = format!("-keyout {stem}.key -out {stem}.crt");
        self.run(&format!(
            "openssl req -x509 -nodes -days 3650 -newkey {key} -subj '{subject}' {files} {more}"
        ))
        .ok();
    }

    fn leaf(&self, issuer: &str, subject: &str, extensions: &str) {
        self.write("leaf.cnf", format!("[req]\ndistinguished_name = req\n[leaf]\n{extensions}\n"));
        let signer =
            format!("-CA {issuer}.crt -CAkey {issuer}.key -config leaf.cnf -extensions leaf");
        self.root("leaf", subject, P256, &signer);
    }

    fn verify_leaf(&self, options: &str) -> Run {
        self.run(&format!("openssl verify -trusted ca.crt -untrusted cross.crt {options} leaf.crt"))
    }
}
