use std::fmt;
use std::str::FromStr;

/// Whose spelling the bytes follow where Windows and RFC 5280 differ.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Dialect {
    /// As RFC 5280 requires.
    #[default]
    Rfc5280,
    /// As Windows is documented to encode it.
    Windows,
}

impl Dialect {
    /// Every dialect.
    pub const ALL: [Self; 2] = [Self::Rfc5280, Self::Windows];

    /// The name by which users choose it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Rfc5280 => "rfc5280",
            Self::Windows => "windows",
        }
    }
}

impl FromStr for Dialect {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let named = Self::ALL.into_iter().find(|dialect| dialect.name().eq_ignore_ascii_case(text));
        named.ok_or_else(|| format!("`{text}` is not a dialect; use rfc5280 or windows"))
    }
}

impl fmt::Display for Dialect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
