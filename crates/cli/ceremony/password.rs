//! A password or a PIN comes from a file, the environment or a prompt, and never from an argument.

use std::path::Path;

use polc::{Error, Result, display};
use polc_inf::Text;
use zeroize::Zeroizing;

use crate::console;
use crate::files::FILES;

const VARIABLE: &str = "POLC_PASSWORD";

/// `what` reads as in "enter the password for ca.key".
pub fn obtain(file: Option<&Path>, what: &str) -> Result<Zeroizing<String>> {
    if let Some(path) = file {
        let text = Text::decode(&FILES.read_small(path)?, None);
        let text = text.map_err(|cause| Error::Encoding { file: display(path), cause })?;
        return Ok(Zeroizing::new(
            text.as_str().split(['\r', '\n']).next().unwrap_or_default().into(),
        ));
    }
    if let Some(value) = std::env::var_os(VARIABLE) {
        let cause = polc_inf::EncodingError::Invalid("Unicode");
        return value
            .into_string()
            .map(Zeroizing::new)
            .map_err(|_| Error::Encoding { file: VARIABLE.into(), cause });
    }
    let typed = console::is_interactive()
        .then(|| rpassword::prompt_password(format!("Enter the {what}: ")));
    typed
        .and_then(std::io::Result::ok)
        .map(Zeroizing::new)
        .ok_or(Error::NoPassword { what: what.into() })
}
