//! A PKCS#12 file that holds certificates and no key, as Java's trust stores do.

use polc_model::Certificate;

use crate::pfx::Pfx;

/// The password that Java ships `cacerts` with. It guards no secret.
const JAVA_DEFAULT: &str = "changeit";

/// Its certificates. `None` if it holds a key, or opens with neither a usual password nor `password`.
pub fn certificates(pkcs12: &[u8], password: Option<&str>) -> Option<Vec<Certificate>> {
    let mut passwords = ["", JAVA_DEFAULT].into_iter().chain(password);
    let pfx = passwords.find_map(|password| Pfx::read(pkcs12, Some(password)).ok())?;
    pfx.keys.is_empty().then_some(pfx.certificates)
}
