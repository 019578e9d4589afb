//! Java merges the name constraints of a path into one list, and fails on some.

use polc_model::{Form, NameConstraints, Part, Side, oids};

use super::{KeyIndex, meant_key};
use crate::judge::validators::{Quirk, ValidatorModel};
use crate::{PathCertificate, Source};

/// Each with the position of its CA.
type Lists<'a> = [(usize, &'a NameConstraints)];

/// The entry at which the validator fails to merge the name constraints of `cas`.
pub(crate) fn unmergeable<'c, 'a: 'c>(
    cas: impl Iterator<Item = (usize, &'c PathCertificate<'a>)>,
    model: ValidatorModel,
) -> Option<Source> {
    let [other_names, disjoint] =
        [Quirk::CannotMergeOtherNames, Quirk::CannotMergeDisjointPermits].map(|it| model.has(it));
    let constrained = cas.filter_map(|(at, ca)| Some((at, ca.extensions.name_constraints()?)));
    let lists: Vec<_> = constrained.filter(|_| other_names || disjoint).collect();
    lists.get(1)?;
    let mut forms = [Form::Dns, Form::Email, Form::Uri, Form::Ip].into_iter().filter(|_| disjoint);
    let (position, part) = second_other_name(&lists)
        .filter(|_| other_names)
        .or_else(|| forms.find_map(|form| disjoint_permit(&lists, &form)))?;
    Some(Source::new(position, &oids::NAME_CONSTRAINTS, part))
}

/// Entries meet if lists of their side are merged, or if one is permitted and the other excluded.
fn second_other_name(lists: &Lists<'_>) -> Option<(usize, Part)> {
    let [permitted, excluded] = [Side::Permitted, Side::Excluded].map(|side| {
        let entries = lists.iter().flat_map(|(position, list)| {
            let forms = list.side(side).iter().map(|it| it.base.form()).enumerate();
            let others = forms.filter(|(_, form)| matches!(form, Form::Upn | Form::Other(_)));
            others.map(move |(at, _)| (*position, Part::Subtree(side, at)))
        });
        let is_merged = lists.iter().filter(|(_, list)| !list.side(side).is_empty()).count() > 1;
        Vec::from_iter(entries.take(if is_merged { 2 } else { 1 }))
    });
    permitted.get(1).or(excluded.get(1)).or(permitted.first().and(excluded.first())).copied()
}

/// The first permitted entry of a list that shares no name of the form with the one above it.
fn disjoint_permit(lists: &Lists<'_>, form: &Form) -> Option<(usize, Part)> {
    let mut above = None::<KeyIndex>;
    for (position, list) in lists {
        let of_form = list.permitted.iter().enumerate().filter(|(_, it)| it.base.form() == *form);
        let keys: Vec<_> =
            of_form.filter_map(|(at, it)| Some((meant_key(&it.base)?, at))).collect();
        let Some((_, first)) = keys.first() else { continue };
        let meets = |index: &KeyIndex| {
            keys.iter().any(|(key, _)| {
                index.covering(key).next().is_some() || !index.under(key).is_empty()
            })
        };
        if above.as_ref().is_some_and(|index| !meets(index)) {
            return Some((*position, Part::Subtree(Side::Permitted, *first)));
        }
        above = Some(keys.into_iter().collect());
    }
    None
}
