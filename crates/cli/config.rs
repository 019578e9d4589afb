//! `polc.ini`: an organisation's names for its OIDs, and the validators that it cares about.

use std::collections::HashMap;
use std::path::Path;

use polc_eval::Validator;
use polc_inf::Text;
use polc_model::Oid;

use crate::console::plain;
use crate::failure::{Failure, Result};
use crate::input::{self, display};

pub const FILE_NAME: &str = "polc.ini";
const MAX_BYTES: u64 = 1 << 20;
const HELP: &str =
    "polc.ini has `OID = name` lines under [OIDs], and `For = openssl, go` under [Validators]";

#[derive(Default)]
pub struct Config {
    names: HashMap<Oid, String>,
    pub validators: Vec<&'static Validator>,
}

impl Config {
    /// Reads the nearest `polc.ini` beside or above `file`, if there is one.
    pub fn for_file(file: &Path) -> Result<Self> {
        let file =
            std::fs::canonicalize(file).or_else(|_| std::path::absolute(file)).unwrap_or_default();
        let Some(path) = file
            .ancestors()
            .skip(1)
            .map(|folder| folder.join(FILE_NAME))
            .find(|path| path.is_file())
        else {
            return Ok(Self::default());
        };
        let bytes = input::read(&path, MAX_BYTES)?;
        Self::parse(&bytes).map_err(|fault| Failure::new(fault).about(display(&path)).help(HELP))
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
        match (self.names.get(oid).map(plain), polc_model::oids::name(oid)) {
            (None, Some(name)) if is_purpose || *oid == polc_model::oids::ANY_POLICY => name.into(),
            (None, Some(name)) => format!("{name} ({oid})"),
            (Some(name), _) => format!("{name} ({oid})"),
            (None, None) => oid.to_string(),
        }
    }
}
