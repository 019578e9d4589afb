//! Validators that merge the name constraints of a path into one list before they apply them.

use std::collections::BTreeSet;

use polc_model::{Form, Part, oids};

use crate::{PathCertificate, Source};

/// The second otherName constraint of one type, if several of `cas` have name constraints. Java
/// cannot compare two such entries, which it must do to merge the lists.
pub(crate) fn unmergeable<'c, 'a: 'c>(
    cas: impl Iterator<Item = (usize, &'c PathCertificate<'a>)>,
) -> Option<Source> {
    let lists: Vec<_> =
        cas.filter_map(|(at, ca)| Some((at, ca.extensions.name_constraints()?))).collect();
    lists.get(1)?;
    let mut seen = BTreeSet::new();
    lists.iter().find_map(|(position, list)| {
        let (side, at, _) = list.subtrees().find(|(_, _, subtree)| {
            let form = subtree.base.form();
            matches!(form, Form::Upn | Form::Other(_)) && !seen.insert(form)
        })?;
        Some(Source::new(*position, &oids::NAME_CONSTRAINTS, Part::Subtree(side, at)))
    })
}
