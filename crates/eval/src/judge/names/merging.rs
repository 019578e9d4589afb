//! RFC 5280 6.1.4 (g) merges the name constraints of a path, and loses nothing by it. Java, GnuTLS
//! and Apple do lose something, so a further CA can win back names that were kept out above it.

mod entries;

use entries::{Entries, Entry};
use polc_model::{Form, GeneralName, NameConstraints, Part, Side};

use super::Matcher;
use crate::judge::validators::{Quirk, ValidatorModel};
use crate::judge::{NameReason, Reason, Refusal};
use crate::{PathCertificate, Source};

/// The one list that a validator makes of the name constraints of two or more CAs.
pub(crate) struct Merged {
    list: NameConstraints,
    matcher: Matcher,
    /// Where each permitted entry comes from, and each excluded one.
    sources: [Vec<Source>; 2],
    /// The forms of which two CAs permit no name in common.
    closed: Vec<(Form, Source)>,
    is_only_for_addresses: bool,
}

/// The list so far.
#[derive(Default)]
struct Merger<'a> {
    permitted: Vec<Entry<'a>>,
    excluded: Vec<Entry<'a>>,
    closed: Vec<(Form, Source)>,
}

fn unmergeable(entry: &Entry<'_>) -> Refusal {
    Refusal::of_chain(Reason::UnmergeableConstraints, Some(entry.source.clone()))
}

/// Java compares every entry of these lists with every other, and cannot compare otherNames.
fn at_most_one_other_name(lists: [&[Entry<'_>]; 2]) -> Result<(), Refusal> {
    let second = lists.into_iter().flatten().filter(|it| it.is_other_name()).nth(1);
    second.map_or(Ok(()), |entry| Err(unmergeable(entry)))
}

impl<'a> Merger<'a> {
    /// As Java does it.
    fn add_and_prune(&mut self, [permitted, excluded]: [Vec<Entry<'a>>; 2]) -> Result<(), Refusal> {
        if self.excluded.is_empty() {
            self.excluded = excluded;
        } else if !excluded.is_empty() {
            at_most_one_other_name([&self.excluded, &excluded])?;
            self.excluded = Entries::widest([&self.excluded[..], &excluded].concat()).list;
        }
        if self.permitted.is_empty() {
            self.permitted = permitted;
        } else if !permitted.is_empty() {
            at_most_one_other_name([&self.permitted, &permitted])?;
            self.narrow_to_first_match(&Entries::widest(permitted))?;
        }
        let other_name = |list: &[Entry<'a>]| list.iter().find(|it| it.is_other_name()).cloned();
        if let Some(entry) = other_name(&self.permitted).and(other_name(&self.excluded)) {
            return Err(unmergeable(&entry));
        }
        // A form that loses its last permitted entry here is open from then on.
        let excluded = Entries::new(self.excluded.clone());
        self.permitted.retain(|entry| excluded.covering(entry).next().is_none());
        Ok(())
    }

    fn narrow_to_first_match(&mut self, below: &Entries<'a>) -> Result<(), Refusal> {
        let above = Entries::widest(std::mem::take(&mut self.permitted)).list;
        let matches: Vec<_> = above.iter().map(|entry| below.first_meeting(entry)).collect();
        let mut narrowed = Vec::new();
        for (at, entry) in above.iter().enumerate() {
            match (matches[at], below.first_of(&entry.form)) {
                (Some(other), _) if !other.covers(entry) => narrowed.push(other.clone()),
                (Some(_), _) | (None, None) => self.permitted.push(entry.clone()),
                (None, Some(other)) => {
                    // Java overlooks the entries that it has narrowed already.
                    let later = above.iter().zip(&matches).skip(at).filter(|it| it.1.is_some());
                    let mut left = self.permitted.iter().chain(later.map(|it| it.0));
                    if left.any(|it| it.form == entry.form) {
                        continue;
                    } else if entry.form != Form::Directory {
                        return Err(unmergeable(other));
                    }
                    self.closed.push((Form::Directory, other.source.clone()));
                }
            }
        }
        self.permitted.append(&mut narrowed);
        // Of a form that is new, only the first entry is taken.
        for entry in &below.list {
            if !self.permitted.iter().any(|it| it.form == entry.form) {
                self.permitted.push(entry.clone());
            }
        }
        Ok(())
    }

    /// As Apple does it. A permitted entry that meets none from above is added to them.
    fn append(&mut self, [permitted, mut excluded]: [Vec<Entry<'a>>; 2]) {
        self.excluded.append(&mut excluded);
        let mut added = Vec::new();
        for entry in permitted {
            let met = self.permitted.iter_mut().find(|it| it.covers(&entry) || entry.covers(it));
            if met.is_none() || !matches!(entry.form, Form::Dns | Form::Directory) {
                added.push(entry.clone());
            }
            if let Some(above) = met.filter(|it| it.covers(&entry)) {
                *above = entry;
            }
        }
        self.permitted.append(&mut added);
    }

    /// As GnuTLS does it. A family of which no range is left is open, if one of the other is left.
    fn add_addresses(&mut self, [permitted, mut excluded]: [Vec<Entry<'a>>; 2]) {
        self.excluded.append(&mut excluded);
        if self.permitted.is_empty() {
            self.permitted = permitted;
        } else if let Some(source) = permitted.first().map(|it| it.source.clone()) {
            let [above, below] = [std::mem::take(&mut self.permitted), permitted].map(Entries::new);
            for (own, other) in [(&above, &below), (&below, &above)] {
                let inside = own.list.iter().filter(|it| other.covering(it).next().is_some());
                self.permitted.extend(inside.cloned());
            }
            if self.permitted.is_empty() {
                self.closed.push((Form::Ip, source));
            }
        }
    }
}

impl Merged {
    /// `None` if the validator gives the same verdicts as by holding a name to each of `cas` in turn.
    pub fn of<'c, 'a: 'c>(
        cas: impl Iterator<Item = (usize, &'c PathCertificate<'a>)>,
        model: ValidatorModel,
    ) -> Result<Option<Self>, Refusal> {
        if !model.combines_lists_its_own_way() {
            return Ok(None);
        }
        let is_read = |ca: &PathCertificate<'_>| ca.matcher(model).is_some_and(|it| !it.is_empty());
        let cas = cas.filter(|(_, ca)| is_read(ca));
        let lists: Vec<_> =
            cas.filter_map(|(at, ca)| Some((at, ca.extensions.name_constraints()?))).collect();
        if lists.len() < 2 {
            return Ok(None);
        }
        let is_only_for_addresses = model.has(Quirk::MergesIpFamilies);
        let mut merger = Merger::default();
        for (number, (position, list)) in lists.into_iter().enumerate() {
            let sides = [Side::Permitted, Side::Excluded].map(|side| {
                let is_merged =
                    |base: &GeneralName| !is_only_for_addresses || base.form() == Form::Ip;
                let subtrees =
                    list.side(side).iter().enumerate().filter(|it| is_merged(&it.1.base));
                Vec::from_iter(
                    subtrees.map(|(at, it)| Entry::new(it, position, Part::Subtree(side, at))),
                )
            });
            if number == 0 {
                [merger.permitted, merger.excluded] = sides;
            } else if is_only_for_addresses {
                merger.add_addresses(sides);
            } else if model.has(Quirk::AppendsPermittedLists) {
                merger.append(sides);
            } else {
                merger.add_and_prune(sides)?;
            }
        }
        let [(permitted, own), (excluded, others)] = [merger.permitted, merger.excluded]
            .map(|list| list.into_iter().map(|it| (it.subtree.clone(), it.source)).unzip());
        let list = NameConstraints { permitted, excluded };
        let (matcher, sources) = (Matcher::new(&list, true, model), [own, others]);
        Ok(Some(Self { list, matcher, sources, closed: merger.closed, is_only_for_addresses }))
    }

    /// If not, the name is held to each CA in turn.
    pub fn decides(&self, name: &GeneralName) -> bool {
        !self.is_only_for_addresses || name.form() == Form::Ip
    }

    /// Why the list keeps the name out, if it does.
    pub fn refusal(&self, name: &GeneralName) -> Option<Refusal> {
        let (source, reason) = match self.closed.iter().find(|(form, _)| *form == name.form()) {
            Some((form, source)) => (Some(source), NameReason::NotPermitted(form.clone())),
            None => match self.matcher.judge(name).reason(name, &self.list) {
                (Part::Subtree(side, at), reason) => {
                    (self.sources[usize::from(side == Side::Excluded)].get(at), reason)
                }
                (_, reason) => (None, reason),
            },
        };
        (!reason.is_accepted())
            .then(|| Refusal::of_chain(Reason::Name(name.clone(), reason), source.cloned()))
    }
}
