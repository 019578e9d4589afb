//! The work that no program could avoid. It runs on every core, as polc does.

use std::collections::HashMap;
use std::path::Path;

use polc::model::{Certificate, Contents};
use polc_eval::SignatureCheck;
use polc_issue::Signatures;
use rayon::prelude::*;

fn certificates_in(path: &Path) -> Vec<Certificate> {
    let items = Contents::read(&std::fs::read(path).unwrap()).unwrap().items;
    items.into_iter().map(|item| item.into_certificate().unwrap()).collect()
}

/// Reads the folder's leaves, and checks their signatures.
pub fn of_leaves(folder: &Path, issuer: &Path) -> impl Fn() {
    let issuer = certificates_in(issuer).remove(0);
    move || {
        let signatures = Signatures::default();
        let files: Vec<_> =
            std::fs::read_dir(folder).unwrap().map(|it| it.unwrap().path()).collect();
        files.par_iter().for_each(|path| {
            signatures.check(certificates_in(path)[0].signed(), issuer.public_key()).unwrap()
        });
    }
}

/// Only checks the signatures of a mesh in which each name has one key. It is parsed beforehand.
pub fn of_mesh(root: &Path, bundle: &Path) -> impl Fn() + use<> {
    let mesh = certificates_in(bundle);
    let keys: HashMap<_, _> = (certificates_in(root).iter().chain(&mesh))
        .map(|ca| (ca.subject().clone(), ca.public_key().clone()))
        .collect();
    let signed: Vec<_> =
        mesh.iter().map(|ca| (ca.signed().clone(), keys[&ca.tbs().issuer].clone())).collect();
    move || {
        let signatures = Signatures::default();
        signed.par_iter().for_each(|(signed, key)| signatures.check(signed, key).unwrap());
    }
}
