//! The name that a user asks about.

use polc_model::{GeneralName, check_host};

use crate::{Error, Result};

/// A malformed name that a certificate could hold, such as `dns:a..b`, is a fair question. An empty
/// text or a mistyped prefix is none, although it would fall back to being a DNS name.
pub fn read_name(text: &str) -> Result<GeneralName> {
    let bad_name = |cause| Error::BadName { cause };
    let name = text.parse().map_err(bad_name)?;
    let has_other_prefix =
        text.split_once(':').is_some_and(|(it, _)| !it.eq_ignore_ascii_case("dns"));
    if matches!(name, GeneralName::Dns(_)) && (text.is_empty() || has_other_prefix) {
        check_host(text).map_err(bad_name)?;
    }
    Ok(name)
}
