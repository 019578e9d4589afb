//! In `verify x --untrusted a b`, `b` is a LEAF, which is seldom what was meant.

use std::path::{Path, PathBuf};

use polc::input::{Entries, Files, display};

use crate::console;

/// A folder of leaves is told from one of CAs long before this many files.
const MAX_FILES_LOOKED_AT: usize = 20;

/// Warns of a LEAF that follows the value of a flag, if the other leaves stand elsewhere on the
/// line or if it holds only CAs. So `verify --untrusted a x y` is taken at its word.
pub fn warn_of_stray_leaves(matches: &clap::ArgMatches) {
    let places = |id: &str| Vec::from_iter(matches.indices_of(id).into_iter().flatten());
    let leaves = places("leaves");
    if leaves.len() < 2 {
        return;
    }
    let are_together = leaves.windows(2).all(|pair| pair[0] + 1 == pair[1]);
    for flag in ["anchor", "untrusted"] {
        let values = places(flag);
        let paths = matches.get_many::<PathBuf>("leaves").into_iter().flatten();
        for (path, place) in paths.zip(&leaves) {
            if values.contains(&(place - 1)) && (!are_together || holds_only_cas(path)) {
                let path = display(path);
                console::warn(format!(
                    "{path} is verified as a LEAF, because --{flag} takes one path here. For several, repeat the flag before each, as in `--{flag} {path}`, or name a folder"
                ));
            }
        }
    }
}

fn holds_only_cas(path: &Path) -> bool {
    let files = match path.read_dir() {
        Ok(folder) => folder.flatten().take(MAX_FILES_LOOKED_AT).map(|it| it.path()).collect(),
        Err(_) => vec![path.to_owned()],
    };
    let mut cas = 0;
    // Reading a pipe would use it up. What cannot be read is reported when it is verified.
    for file in files.iter().filter(|it| it.is_file()) {
        let bytes = Files::default().read_small(file);
        let Ok(entries) = bytes.and_then(|bytes| Entries::from_bytes(file, &bytes)) else {
            continue;
        };
        for certificate in entries.iter().filter_map(|it| it.item.as_ref().ok()?.certificate()) {
            if !certificate.is_ca() {
                return false;
            }
            cas += 1;
        }
    }
    cas > 0
}
