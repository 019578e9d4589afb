//! Which part of a URI a validator takes for its host.

use polc_model::{GeneralName, UriParts};

use crate::judge::validators::{Quirk, ValidatorModel};

/// Empty if it finds none.
pub(super) fn host(uri: &str, model: ValidatorModel) -> &str {
    let after_scheme = uri.split_once("://").map_or("", |(_, rest)| rest);
    if model.has(Quirk::CrudeUriHost) {
        let end = after_scheme.find(':').or_else(|| after_scheme.find('/'));
        &after_scheme[..end.unwrap_or(after_scheme.len())]
    } else if model.has(Quirk::UriHostEndsAtSlash) {
        let authority = after_scheme.split_once('/').map_or(after_scheme, |(it, _)| it);
        let portless = authority.rsplit_once(':').map_or(authority, |(it, _)| it);
        portless.split_once('@').map_or(portless, |(_, host)| host)
    } else {
        let host = UriParts::split(uri).map_or("", |parts| parts.host);
        let is_lost = model.has(Quirk::DropsUnreadableAltNames) && host.contains(['_', '*']);
        if is_lost { "" } else { host }
    }
}

/// Whether the validator cannot read a subjectAltName that holds this name.
pub(crate) fn spoils_alt_names(name: &GeneralName, model: ValidatorModel) -> bool {
    model.has(Quirk::DropsUnreadableAltNames)
        && match name {
            GeneralName::Uri(uri) => {
                UriParts::check(uri).is_err() || host(uri, model).ends_with('.')
            }
            GeneralName::Email(address) => address.is_empty(),
            _ => false,
        }
}
