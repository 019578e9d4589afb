//! A password or a PIN comes from a file, the environment or a prompt, and never from an argument.

use std::path::Path;

use polc_inf::Text;
use zeroize::Zeroizing;

use crate::console;
use crate::failure::{Failure, Result};
use crate::input::{self, display};

const VARIABLE: &str = "POLC_PASSWORD";
const MAX_FILE_BYTES: u64 = 1 << 20;

/// `what` reads as in "enter the password for ca.key".
pub fn obtain(file: Option<&Path>, what: &str) -> Result<Zeroizing<String>> {
    if let Some(path) = file {
        let bytes = Zeroizing::new(input::read(path, MAX_FILE_BYTES)?);
        let text =
            Text::decode(&bytes, None).map_err(|error| Failure::new(error).about(display(path)))?;
        return Ok(Zeroizing::new(
            text.as_str().split(['\r', '\n']).next().unwrap_or_default().into(),
        ));
    }
    if let Some(value) = std::env::var_os(VARIABLE) {
        return value
            .into_string()
            .map(Zeroizing::new)
            .map_err(|_| Failure::new(format!("{VARIABLE} is not valid Unicode")));
    }
    let missing = || {
        Failure::new(format!("the {what} is needed"))
            .help(format!("pass --password-file FILE, set {VARIABLE}, or run this in a terminal"))
    };
    if !console::is_interactive() {
        return Err(missing());
    }
    rpassword::prompt_password(format!("Enter the {what}: "))
        .map(Zeroizing::new)
        .map_err(|_| missing())
}
