//! Tests over public material that is not in the repository. See docs/development.md.

mod certificates;
mod map;
mod paths;
mod policy_files;
mod requests;

use std::path::PathBuf;

use polc_model::{Certificate, CertificateOrRequest, Contents};

/// A path under `$POLC_CORPUS`, or else under `../shared/corpus`.
pub fn corpus(path: &str) -> PathBuf {
    let default = || crate::support::repository().join("../shared/corpus");
    let path = std::env::var_os("POLC_CORPUS").map_or_else(default, PathBuf::from).join(path);
    let has_content = std::fs::metadata(&path).is_ok_and(|it| it.is_dir() || it.len() > 0);
    assert!(has_content, "{} is missing or empty", path.display());
    path
}

pub fn files(folder: &str, extensions: &[&str]) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(corpus(folder)).unwrap().map(|entry| entry.unwrap().path());
    let mut paths: Vec<_> =
        paths.filter(|path| extensions.iter().any(|e| path.extension().unwrap() == *e)).collect();
    paths.sort();
    assert!(!paths.is_empty());
    paths
}

/// Every real CA certificate, the Federal PKI bundle's included.
pub fn real_certificates() -> Vec<Certificate> {
    let read = |path| Contents::read(&std::fs::read(path).unwrap()).unwrap().items;
    let all: Vec<_> = files("certs", &["pem", "p7b"])
        .into_iter()
        .flat_map(read)
        .filter_map(CertificateOrRequest::into_certificate)
        .collect();
    assert!(all.len() > 146);
    all
}
