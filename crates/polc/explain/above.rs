//! The CAs that the user puts above a CA.

use polc_eval::SignatureCheck;
use polc_eval::internal::issuers_of;
use polc_issue::Signatures;
use polc_model::Certificate;

use crate::{Error, Result};

/// `cas` in order from the top. They must be one chain, which leads to `own` if that is issued
/// already: the limits of any other CA would make it look narrower than it is.
pub(crate) fn chain_above(
    mut cas: Vec<Certificate>,
    own: Option<&Certificate>,
) -> Result<Vec<Certificate>> {
    // A bundle with the whole chain has the CA itself too.
    cas.retain(|ca| Some(ca) != own);

    let cas = polc_eval::top_first(cas);
    if let Some(other) = cas.iter().find(|ca| !ca.is_ca()) {
        return Err(Error::NotACaAbove { subject: other.subject().clone() });
    }
    for (upper, lower) in cas.iter().zip(cas.iter().skip(1).chain(own)) {
        if !may_have_issued(upper, lower) {
            return Err(Error::NotAChainAbove {
                upper: upper.subject().clone(),
                lower: lower.subject().clone(),
            });
        }
    }
    Ok(cas)
}

fn may_have_issued(upper: &Certificate, lower: &Certificate) -> bool {
    let (signatures, signed, key) = (Signatures::default(), lower.signed(), upper.public_key());
    !issuers_of(lower, std::slice::from_ref(upper)).is_empty()
        && (signatures.check(signed, key).is_ok() || !signatures.can_check(signed, key))
}
