//! Changes whose effect polc cannot tell.

use polc_model::{Extension, Extensions, Oid, Value, oids};

/// They describe a certificate, and no validator is known to decide anything by them.
const DESCRIPTIVE: [&str; 9] = [
    "2.5.29.9",                // subjectDirectoryAttributes
    "1.3.6.1.4.1.311.13.2.3",  // the version of Windows, in a request
    "1.3.6.1.4.1.311.21.1",    // caVersion
    "1.3.6.1.4.1.311.21.2",    // previousCaCertificateHash
    "1.3.6.1.4.1.311.21.7",    // certificateTemplate
    "1.3.6.1.4.1.11129.2.4.2", // signedCertificateTimestamps
    "2.16.840.1.113730.1.13",  // netscapeComment
    "2.16.840.1.101.3.6.9.1",  // pivNaci
    "1.2.840.113533.7.65.0",   // the version of an Entrust CA
];

fn is_unmodelled(extension: &Extension) -> bool {
    matches!(extension.value(), Ok(Value::Opaque(_)) | Err(_))
        && !DESCRIPTIVE.contains(&extension.oid().to_string().as_str())
}

/// The extensions that polc does not model and that may have limited the old or may widen the new.
/// A private extension that is only added is left out: a validator that does not know it ignores it,
/// or rejects it.
pub(super) fn changed(old: &Extensions, new: &Extensions) -> Vec<Oid> {
    let is_kept = |it: &Extension| new.get(it.oid()).is_some_and(|own| own.der() == it.der());
    let lost = old.iter().filter(|it| is_unmodelled(it) && !is_kept(it));
    let is_public = |oid: &Oid| oids::name(oid).is_some() || crate::judge::is_well_known(oid);
    let added = new
        .iter()
        .filter(|it| is_unmodelled(it) && old.get(it.oid()).is_none() && is_public(it.oid()));
    lost.chain(added).map(|it| it.oid().clone()).collect()
}
