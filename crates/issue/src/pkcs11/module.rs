//! A vendor's library: loading it, finalizing it, and finding the token that a URI names.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use cryptoki::context::{CInitializeArgs, CInitializeFlags, Pkcs11};
use cryptoki::error::{Error as Cryptoki, RvError};
use cryptoki::session::Session;
use cryptoki::slot::{Slot, TokenInfo};

use super::{Pkcs11Uri, describe};
use crate::Error;

/// Libraries stay here until the process ends. Some run threads, which crash if their code is
/// unloaded.
static LOADED: Mutex<BTreeMap<PathBuf, Library>> = Mutex::new(BTreeMap::new());

struct Library {
    api: Pkcs11,
    users: usize,
    initialized_by: Initializer,
}

/// Whoever initialized a library finalizes it.
#[derive(PartialEq)]
enum Initializer {
    Polc,
    Other,
}

/// One use of a library. Dropping the last one finalizes it, so close its sessions first.
pub(super) struct Module {
    api: Pkcs11,
    path: PathBuf,
}

fn load(path: &Path) -> Result<Pkcs11, Error> {
    Pkcs11::new(path).map_err(|error| Error::Module {
        path: path.display().to_string(),
        why: if path.is_absolute() && !path.exists() {
            "there is no such file".into()
        } else {
            error.to_string()
        },
    })
}

impl Module {
    pub(super) fn open(given: &Path) -> Result<Self, Error> {
        let path = given.canonicalize().unwrap_or_else(|_| given.into());
        let mut loaded = LOADED.lock().unwrap_or_else(PoisonError::into_inner);
        let library = match loaded.entry(path.clone()) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => entry.insert(Library {
                api: load(given)?,
                users: 0,
                initialized_by: Initializer::Other,
            }),
        };
        if library.users == 0 {
            let arguments = CInitializeArgs::new(CInitializeFlags::OS_LOCKING_OK);
            library.initialized_by = match library.api.initialize(arguments) {
                Ok(()) => Initializer::Polc,
                Err(Cryptoki::Pkcs11(RvError::CryptokiAlreadyInitialized, _)) => Initializer::Other,
                Err(error) => return Err(error.into()),
            };
        }
        library.users += 1;
        Ok(Self { api: library.api.clone(), path })
    }

    /// The one token that `uri` names. With several, a PIN could be tried against the wrong one.
    pub(super) fn find_token(&self, uri: &Pkcs11Uri) -> Result<(Slot, TokenInfo), Error> {
        self.check_library(uri)?;
        let (mut present, mut named) = (Vec::new(), Vec::new());
        for slot in self.api.get_slots_with_token()? {
            match self.api.get_token_info(slot) {
                Ok(info) if info.token_initialized() => {
                    present.push(format!("`{}`", info.label()));
                    if self.is_named(uri, slot, &info)? {
                        named.push((slot, info));
                    }
                }
                Ok(_) => {}
                // Another reader may hold a card that the module does not know.
                Err(error) => present.push(format!(
                    "an unreadable token in slot {}, where {}",
                    slot.id(),
                    describe(&error)
                )),
            }
        }
        let present = if present.is_empty() { "none".into() } else { present.join(", ") };
        let [token] = <[_; 1]>::try_from(named).map_err(|named| Error::NoSingleMatch {
            count: named.len(),
            what: format!("tokens (the module has {present})"),
        })?;
        Ok(token)
    }

    fn check_library(&self, uri: &Pkcs11Uri) -> Result<(), Error> {
        if !uri.has_any("library-") {
            return Ok(());
        }
        let info = self.api.get_library_info()?;
        let own = [
            ("library-manufacturer", info.manufacturer_id()),
            ("library-description", info.library_description()),
            ("library-version", &info.library_version().to_string()),
        ];
        match own.iter().find(|(name, value)| !uri.allows(name, value)) {
            Some((name, value)) => Err(Error::Token(format!(
                "the module's {name} is `{value}`, and the URI asks for another; \
                 correct {name} or module-path"
            ))),
            None => Ok(()),
        }
    }

    fn is_named(&self, uri: &Pkcs11Uri, slot: Slot, token: &TokenInfo) -> Result<bool, Error> {
        let is_token = uri.allows("token", token.label())
            && uri.allows("manufacturer", token.manufacturer_id())
            && uri.allows("serial", token.serial_number())
            && uri.allows("model", token.model())
            && uri.allows("slot-id", &slot.id().to_string());
        if !is_token || !uri.has_any("slot-") {
            return Ok(is_token);
        }
        let info = self.api.get_slot_info(slot)?;
        Ok(uri.allows("slot-description", info.slot_description())
            && uri.allows("slot-manufacturer", info.manufacturer_id()))
    }

    /// polc writes nothing to a token, but some modules have only read-write sessions.
    pub(super) fn open_session(&self, slot: Slot) -> Result<Session, Error> {
        Ok(self.api.open_ro_session(slot).or_else(|_| self.api.open_rw_session(slot))?)
    }
}

impl Drop for Module {
    fn drop(&mut self) {
        let mut loaded = LOADED.lock().unwrap_or_else(PoisonError::into_inner);
        let Some(library) = loaded.get_mut(&self.path) else { return };
        library.users -= 1;
        if library.users == 0 && library.initialized_by == Initializer::Polc {
            // The work is done, so a failure here changes nothing.
            let _ = library.api.clone().finalize();
        }
    }
}
