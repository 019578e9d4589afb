//! `polc.ini`: an organisation's names for its OIDs, and the validators that it cares about.

use std::collections::HashMap;
use std::path::Path;

use polc_eval::{OurName, Validator};
use polc_inf::Text;
use polc_model::Oid;

use crate::{Error, Result, display};

/// The settings of a `polc.ini`.
#[derive(Clone, Debug, Default)]
pub struct Config {
    names: HashMap<Oid, String>,
    pub(super) validators: Vec<&'static Validator>,
    pub(crate) ours: Vec<OurName>,
}

/// The items of a list, each with whether it is in quotes. A `;` outside quotes begins a comment.
fn items(list: &str) -> Vec<(&str, bool)> {
    let mut items = Vec::new();
    for (at, part) in list.split('"').enumerate() {
        if at % 2 == 1 {
            items.push((part, true));
            continue;
        }
        let before_comment = part.split(';').next().unwrap_or_default();
        items.extend(before_comment.split(',').map(|it| (it.trim(), false)));
        if before_comment.len() < part.len() {
            break;
        }
    }
    items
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
        // The `ini` crate keeps only the last of several lines with one key.
        for (key, value) in text.lines().filter_map(|line| line.split_once('=')) {
            if key.trim().eq_ignore_ascii_case("ours") {
                if value.split_once(';').is_some_and(|(_, comment)| OurName::is_list(comment)) {
                    return Err(
                        "`;` begins a comment; separate the names of `Ours` with commas".into()
                    );
                }
                config.ours.extend(OurName::read_list(items(value))?);
            }
        }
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
                    (_, "ours") => {}
                    ("validators" | "polc", "for") => {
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
