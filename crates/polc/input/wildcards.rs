//! On Windows, the shell leaves `*` and `?` to the program.

use std::path::{Component, Path, PathBuf};

use glob::{MatchOptions, Pattern};

use super::as_store;

/// `paths`, with each pattern replaced by its matches, in order. One that matches nothing is kept,
/// so that it is reported as missing.
pub fn expand_wildcards(paths: &[PathBuf]) -> Vec<PathBuf> {
    if !cfg!(windows) {
        return paths.to_vec();
    }
    paths.iter().flat_map(|path| matches(path).unwrap_or_else(|| vec![path.clone()])).collect()
}

fn matches(path: &Path) -> Option<Vec<PathBuf>> {
    // The `?` of `\\?\C:\` is no wildcard.
    let prefix = match path.components().next()? {
        Component::Prefix(prefix) => prefix.as_os_str().to_str()?,
        _ => "",
    };
    let rest = path.to_str()?.strip_prefix(prefix)?;
    if !rest.contains(['*', '?']) || as_store(path).is_some() {
        return None;
    }
    // Brackets are ordinary characters in a name, and `**` is the same as `*`.
    let mut rest: Vec<_> = rest.chars().collect();
    rest.dedup_by(|a, b| (*a, *b) == ('*', '*'));
    let escape = |c: &char| match c {
        '*' | '?' => c.to_string(),
        _ => Pattern::escape(&c.to_string()),
    };
    let pattern = prefix.to_owned() + &rest.iter().map(escape).collect::<String>();
    let options = MatchOptions { case_sensitive: false, ..MatchOptions::new() };
    // A folder that cannot be listed stays in the list, so that it is reported.
    let found = glob::glob_with(&pattern, options).ok()?;
    let found: Vec<_> = found.map(|it| it.unwrap_or_else(|error| error.path().into())).collect();
    (!found.is_empty()).then_some(found)
}
