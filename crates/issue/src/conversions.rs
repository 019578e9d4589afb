//! Hands a compiled extension to x509-cert or rcgen, with the same OID and the same bytes.

use der::Encode;
use der::asn1::{ObjectIdentifier, OctetString};
use polc_model::{Extension, Oid};

/// An extension that the other library cannot hold without changing its OID.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{library} cannot hold the extension {oid}; use a shorter OID with smaller numbers")]
pub struct UnsupportedOid {
    library: &'static str,
    oid: Oid,
}

/// The extension as x509-cert's type.
///
/// # Errors
///
/// x509-cert limits the length of an OID and the size of its arcs. `2.25.<uuid>` does not fit.
pub fn to_x509_cert_extension(
    extension: &Extension,
) -> Result<x509_cert::ext::Extension, UnsupportedOid> {
    let oid = extension.oid();
    let unsupported = || UnsupportedOid { library: "x509-cert", oid: oid.clone() };
    // Parsed from text and compared, so that an arc that overflows cannot pass as another.
    let extn_id = ObjectIdentifier::new(&oid.to_string())
        .ok()
        .filter(|parsed| parsed.to_der().is_ok_and(|der| der == oid.to_der()))
        .ok_or_else(unsupported)?;
    let extn_value = OctetString::new(extension.der()).map_err(|_| unsupported())?;
    Ok(x509_cert::ext::Extension { extn_id, critical: extension.critical, extn_value })
}

/// The extension as rcgen's type, for `CertificateParams::custom_extensions`.
///
/// # Errors
///
/// rcgen holds arcs of up to 64 bits. `2.25.<uuid>` does not fit.
pub fn to_rcgen_extension(extension: &Extension) -> Result<rcgen::CustomExtension, UnsupportedOid> {
    let oid = extension.oid();
    let arcs =
        rcgen_arcs(oid).ok_or_else(|| UnsupportedOid { library: "rcgen", oid: oid.clone() })?;
    let mut custom = rcgen::CustomExtension::from_oid_content(&arcs, extension.der().to_vec());
    custom.set_criticality(extension.critical);
    Ok(custom)
}

fn rcgen_arcs(oid: &Oid) -> Option<Vec<u64>> {
    let text = oid.to_string();
    let arcs: Vec<u64> = text.split('.').map(|arc| arc.parse().ok()).collect::<Option<_>>()?;
    // The first two arcs are encoded as one number (X.690 8.19.4), and rcgen's encoder panics
    // unless that number is below the largest 64-bit value.
    (*arcs.get(1)? < u64::MAX - 80).then_some(arcs)
}
