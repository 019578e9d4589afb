//! `decompile`: a certificate as a policy.

use polc_check::Profile;
use polc_eval::Validator;
use polc_model::CertificateOrRequest;

use crate::{Error, Result, Sourced};

/// The text of a policy that builds back to the item's extensions, under `profile`.
pub fn decompile(
    item: &Sourced<CertificateOrRequest>,
    profile: Option<&'static Profile>,
) -> Result<String> {
    decompile_for(item, profile, &[])
}

/// [`decompile`]. If Windows is among `validators`, the policy has only what certreq reads.
pub fn decompile_for(
    item: &Sourced<CertificateOrRequest>,
    profile: Option<&'static Profile>,
    validators: &[&Validator],
) -> Result<String> {
    let text = if includes_windows(validators) {
        polc_check::decompile_for_windows(&item.value, profile)
    } else {
        polc_check::decompile(&item.value, profile)
    };
    text.map_err(|why| Error::NoPolicyGives {
        file: item.file_name().unwrap_or("the certificate".into()),
        why,
    })
}

/// Whether a policy for them is written as certreq reads it.
pub fn includes_windows(validators: &[&Validator]) -> bool {
    validators.iter().any(|validator| validator.name.starts_with("windows"))
}
