//! `polc.ini`: an organisation's names for its OIDs, and the validators that it cares about.

use std::collections::HashMap;
use std::path::Path;

use polc_eval::Validator;
use polc_inf::Text;
use polc_model::Oid;

use crate::{Error, Result, display};

/// The settings of a `polc.ini`.
#[derive(Clone, Debug, Default)]
pub struct Config {
    names: HashMap<Oid, String>,
    pub(super) validators: Vec<&'static Validator>,
}

impl Config {
    pub(super) const FILE_NAME: &str = "polc.ini";

    /// Reads a file in any encoding. `path` only names it.
    pub fn from_bytes(path: &Path, bytes: &[u8]) -> Result<Self> {
        Self::parse(bytes).map_err(|fault| Error::Config { file: display(path), fault })
    }

    fn parse(bytes: &[u8]) -> std::result::Result<Self, String> {
        let text = Text::decode(bytes, None).map_err(|error| error.to_string())?;
        let text = text.as_str().replace("\r\n", "\n").replace('\r', "\n");
        let mut config = Self::default();
        for (section, entries) in ini::inistr!(safe & text)? {
            for (key, value) in entries {
                let value = value.unwrap_or_default();
                let value = value.trim_matches('"');
                match (section.as_str(), key.as_str()) {
                    ("oids", _) => drop(
                        config
                            .names
                            .insert(key.parse().map_err(|error| format!("{error}"))?, value.into()),
                    ),
                    ("validators", "for") => {
                        for name in value.split(',').map(str::trim).filter(|name| !name.is_empty())
                        {
                            config.validators.push(
                                Validator::find(name)
                                    .ok_or(format!("`{name}` is not a validator"))?,
                            );
                        }
                    }
                    _ => return Err(format!("`{key}` in [{section}] is not a setting")),
                }
            }
        }
        Ok(config)
    }

    /// Adds the names of a policy file's sections, for OIDs that have no better one.
    pub fn learn(&mut self, names: &[(Oid, String)]) {
        for (oid, name) in names.iter().filter(|(oid, _)| polc_model::oids::name(oid).is_none()) {
            self.names.entry(oid.clone()).or_insert_with(|| name.clone());
        }
    }

    /// An OID with its name, if it has one. Only a well-known purpose goes by its name alone.
    pub fn label(&self, oid: &Oid) -> String {
        let is_purpose = polc_model::oids::PURPOSES.iter().any(|(known, _)| known == oid);
        match (
            self.names.get(oid).map(|name| polc_model::printable(name)),
            polc_model::oids::name(oid),
        ) {
            (None, Some(name)) if is_purpose || *oid == polc_model::oids::ANY_POLICY => name.into(),
            (None, Some(name)) => format!("{name} ({oid})"),
            (Some(name), _) => format!("{name} ({oid})"),
            (None, None) => oid.to_string(),
        }
    }
}
