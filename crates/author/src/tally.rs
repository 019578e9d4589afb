//! The needs of many certificates, counted. It grows only with the entries that are distinct.

use std::collections::BTreeMap;

use polc_eval::subtree_key;
use polc_model::hosts::is_within;
use polc_model::{Form, GeneralName, Oid};

use crate::needs::{NameNeed, Narrower, Needs};

/// Up to this many subjects without an organisation are permitted one by one. More are a pattern,
/// such as the names of computers, which next month's certificates will follow.
pub(crate) const MAX_LISTED_SUBJECTS: usize = 2;

/// How many certificates need something, and a name from the first.
#[derive(Clone)]
pub(crate) struct Counted<T> {
    pub value: T,
    pub count: usize,
    pub example: String,
}

/// By key.
pub(crate) type Counts<K, T> = BTreeMap<K, Counted<T>>;

#[derive(Clone, Default)]
pub(crate) struct Tally {
    pub certificates: usize,
    /// By [`subtree_key`], so that an entry is followed by those inside it.
    pub names: Counts<Vec<u8>, NameNeed>,
    /// By form: the certificates that would have it left open.
    pub formless: Counts<Form, ()>,
    /// The first few subjects without an organisation.
    pub odd_subjects: Counts<Vec<u8>, NameNeed>,
    /// By host: those that only the user can decide to permit.
    pub withheld: Counts<String, ()>,
    pub purposes: Counts<Oid, ()>,
    pub policies: Counts<Oid, ()>,
    pub for_any_purpose: usize,
    /// The CAs that the certificates need below the issuer, and the subject of the lowest.
    pub depth: (u64, String),
}

fn merge<K: Ord, T>(into: &mut Counts<K, T>, from: Counts<K, T>, join: fn(&mut T, T)) {
    for (key, other) in from {
        match into.get_mut(&key) {
            Some(own) => {
                own.count += other.count;
                join(&mut own.value, other.value);
            }
            None => drop(into.insert(key, other)),
        }
    }
}

/// The nearest domain that has both hosts at or below it.
fn common_domain<'h>(host: &'h str, other: &str) -> Option<&'h str> {
    let mut upwards = std::iter::successors(Some(host), |it| Some(it.split_once('.')?.1));
    upwards.find(|domain| is_within(other, domain))
}

/// Gives false if the names are too different for anything but their general entry.
fn take_in(list: &mut Vec<Narrower>, new: Narrower) -> bool {
    let Some(first) = list.first_mut() else { return false };
    if let (GeneralName::Dns(host), GeneralName::Dns(other)) = (&first.base, &new.base) {
        let Some(domain) = common_domain(host, other) else { return false };
        first.base = GeneralName::Dns(domain.into());
        return true;
    }
    // RFC 5280 7.5: the case of a local part counts, so each spelling needs its own entry.
    let is_respelt = matches!(new.base.form(), Form::Email | Form::Upn)
        && first.base.value().to_lowercase() == new.base.value().to_lowercase();
    let key = subtree_key(&new.base);
    match list.iter_mut().find(|it| subtree_key(&it.base) == key) {
        Some(same) => same.count += new.count,
        None if is_respelt => list.push(new),
        None => return false,
    }
    true
}

fn join_names(own: &mut NameNeed, other: NameNeed) {
    if other.narrower.is_empty()
        || !other.narrower.into_iter().all(|it| take_in(&mut own.narrower, it))
    {
        own.narrower.clear();
    }
}

impl Tally {
    /// Of one certificate. `who` names it.
    pub fn of(needs: Needs, who: String) -> Self {
        let once = |example: &str| Counted { value: (), count: 1, example: example.to_owned() };
        let mut tally = Self {
            certificates: 1,
            for_any_purpose: needs.is_for_any_purpose.into(),
            ..Self::default()
        };
        let add =
            |list: &mut Counts<Vec<u8>, NameNeed>, need: NameNeed| {
                let Some(key) = subtree_key(&need.general) else { return };
                match list.get_mut(&key) {
                    Some(own) => join_names(&mut own.value, need),
                    None => drop(list.insert(
                        key,
                        Counted { example: need.example.value(), value: need, count: 1 },
                    )),
                }
            };
        needs.names.into_iter().for_each(|need| add(&mut tally.names, need));
        for name in needs.formless {
            tally.formless.insert(name.form(), once(&name.value()));
            if name.form() == Form::Directory {
                add(&mut tally.odd_subjects, NameNeed::exactly(name));
            }
        }
        // One certificate counts once, however often it has a name.
        let narrower = tally.names.values_mut().flat_map(|it| &mut it.value.narrower);
        narrower.for_each(|it| it.count = 1);
        tally.withheld = needs.withheld.into_iter().map(|host| (host, once(&who))).collect();
        tally.purposes = needs.purposes.into_iter().map(|oid| (oid, once(&who))).collect();
        tally.policies = needs.policies.into_iter().map(|oid| (oid, once(&who))).collect();
        tally.depth = (needs.is_further_ca.into(), who);
        tally
    }

    pub fn add(&mut self, other: Self) {
        self.certificates += other.certificates;
        self.for_any_purpose += other.for_any_purpose;
        merge(&mut self.names, other.names, join_names);
        merge(&mut self.formless, other.formless, |(), ()| {});
        merge(&mut self.withheld, other.withheld, |(), ()| {});
        merge(&mut self.purposes, other.purposes, |(), ()| {});
        merge(&mut self.policies, other.policies, |(), ()| {});
        if self.odd_subjects.len() <= MAX_LISTED_SUBJECTS {
            merge(&mut self.odd_subjects, other.odd_subjects, join_names);
        }
        if other.depth.0 > self.depth.0 {
            self.depth = other.depth;
        }
    }
}

/// The entries to permit, the most needed first, with none inside another.
pub(crate) fn outermost(names: Counts<Vec<u8>, NameNeed>) -> Vec<Counted<NameNeed>> {
    let mut settled = Counts::new();
    for Counted { value: NameNeed { general, mut narrower, example }, count, .. } in
        names.into_values()
    {
        match &mut narrower[..] {
            [] => narrower.push(Narrower { base: general, example, count }),
            [only] => only.count = count,
            _ => {}
        }
        for Narrower { base, example, count } in narrower {
            let Some(key) = subtree_key(&base) else { continue };
            let (text, value) = (example.value(), NameNeed { example, ..NameNeed::exactly(base) });
            settled.entry(key).or_insert(Counted { value, count: 0, example: text }).count += count;
        }
    }
    let mut kept = Vec::<(Vec<u8>, Counted<NameNeed>)>::new();
    for (key, entry) in settled {
        match kept.last_mut().filter(|(outer, _)| key.starts_with(outer)) {
            Some((_, outer)) => outer.count += entry.count,
            None => kept.push((key, entry)),
        }
    }
    kept.sort_by_key(|(_, it)| (it.value.general.form(), std::cmp::Reverse(it.count)));
    kept.into_iter().map(|(_, entry)| entry).collect()
}
