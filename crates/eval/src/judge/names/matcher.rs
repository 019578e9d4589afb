//! One nameConstraints extension, as one validator reads it.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::collections::BTreeMap;

use polc_model::{Form, GeneralName, NameConstraints, Part, Side, Subtree, UriParts, oids};

use super::KeyIndex;
use super::directory::names_match;
use super::key::{self, END, Unmatchable};
use super::service::{self, SrvName};
use crate::judge::validators::{NameMatch, Quirk, Reading, ValidatorModel};

/// A set of names that is constrained on its own: a permitted entry in it shuts out the rest.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Slot {
    Form(Form),
    /// For a validator that treats IPv4 and IPv6 as two forms.
    IpFamily {
        address_len: usize,
    },
}

/// What a [`GeneralName`] is used as.
#[derive(Clone, Copy)]
enum Usage {
    /// In an IP constraint, the bytes are an address and a mask.
    Constraint,
    Name,
}

/// An entry that is not a prefix of keys, and is compared with each name.
#[derive(Debug)]
struct Irregular {
    position: usize,
    base: GeneralName,
    /// No validator matches directory names that RFC 5280 tells apart, so this rules most out.
    directory_key: Option<Vec<u8>>,
}

impl Irregular {
    fn may_match(&self, key: &[u8]) -> bool {
        self.directory_key.as_ref().is_none_or(|own| key.starts_with(own) || own.starts_with(key))
    }
}

#[derive(Debug, Default)]
struct List {
    index: KeyIndex,
    irregular: Vec<Irregular>,
    first_in_slot: BTreeMap<Slot, usize>,
}

#[derive(Debug)]
pub(crate) struct Matcher {
    model: ValidatorModel,
    permitted: List,
    excluded: List,
    refused_slots: BTreeMap<Slot, Part>,
    /// An entry that makes the validator reject every chain through this CA.
    pub refusal: Option<Part>,
    /// What judges an SmtpUTF8Mailbox, if the validator reads the entries otherwise for one.
    for_utf8_mailbox: Option<Box<Matcher>>,
}

#[derive(Debug)]
pub(super) enum Match {
    Permitted(Part),
    Excluded(Part),
    /// A wildcard that could stand for an excluded name.
    Overlaps(Part),
    /// With the first permitted entry of the form.
    NotPermitted(Part),
    /// The form has only exclusions, and this is none of them.
    NotExcluded(Part),
    NotDefined {
        accepted: bool,
    },
    Refused(Part),
    Unmatchable(Unmatchable, Part),
}

/// A copy in which each e-mail entry with an `@` or a leading dot matches nothing. `None` if there is no such entry.
fn without_mailboxes(constraints: &NameConstraints) -> Option<NameConstraints> {
    let has_at = |subtree: &Subtree| matches!(&subtree.base, GeneralName::Email(text) if text.contains('@') || text.starts_with('.'));
    constraints.subtrees().find(|(_, _, subtree)| has_at(subtree))?;
    let mut copy = constraints.clone();
    for subtree in copy.permitted.iter_mut().chain(&mut copy.excluded).filter(|it| has_at(it)) {
        // No host has an empty label.
        subtree.base = GeneralName::Email("a..a".into());
    }
    Some(copy)
}

impl Matcher {
    pub fn new(constraints: &NameConstraints, critical: bool, model: ValidatorModel) -> Self {
        let empty = || Self {
            model,
            permitted: List::default(),
            excluded: List::default(),
            refused_slots: BTreeMap::new(),
            refusal: None,
            for_utf8_mailbox: None,
        };
        let mut matcher = empty();
        // Exclusions first: one that cannot be processed is always reached.
        let lists = [Side::Excluded, Side::Permitted]
            .map(|side| matcher.read(constraints.side(side), side, critical));
        let [Some(excluded), Some(permitted)] = lists else { return empty() };
        let hosts_only =
            model.has(Quirk::Utf8MailboxMatchesOnlyHosts).then(|| without_mailboxes(constraints));
        let for_utf8_mailbox =
            hosts_only.flatten().map(|it| Box::new(Self::new(&it, critical, model)));
        Self { permitted, excluded, for_utf8_mailbox, ..matcher }
    }

    /// Whether the validator finds no entry in it.
    pub fn is_empty(&self) -> bool {
        self.permitted.first_in_slot.is_empty() && self.excluded.first_in_slot.is_empty()
    }

    /// `None` if the validator drops the whole extension.
    fn read(&mut self, subtrees: &[Subtree], side: Side, critical: bool) -> Option<List> {
        let mut list = List::default();
        let mut keys = Vec::with_capacity(subtrees.len());
        for (position, subtree) in subtrees.iter().enumerate() {
            let (base, part) = (&subtree.base, Part::Subtree(side, position));
            let reading = self.reading(subtree, side);
            match reading {
                Reading::EndsList => break,
                Reading::DropsExtension if !critical => return None,
                Reading::Ignored => continue,
                Reading::RejectsChainIfCritical | Reading::RejectsFormIfCritical if !critical => {
                    continue;
                }
                Reading::RejectsChain
                | Reading::RejectsChainIfCritical
                | Reading::DropsExtension => {
                    self.refusal.get_or_insert(part);
                }
                Reading::RejectsForm | Reading::RejectsFormIfCritical => {
                    self.refused_slots.entry(self.slot(base, Usage::Constraint)).or_insert(part);
                }
                Reading::Nothing => {}
                _ => match key::constraint_key(base, reading, self.model) {
                    Some(key) if reading == Reading::Everything || !self.is_irregular(base) => {
                        keys.push((self.key_on_side(side, base, &key).into_owned(), position));
                    }
                    key => {
                        let directory_key = key.filter(|_| base.form() == Form::Directory);
                        let base = base.clone();
                        list.irregular.push(Irregular { position, base, directory_key });
                    }
                },
            }
            list.first_in_slot.entry(self.slot(base, Usage::Constraint)).or_insert(position);
        }
        Some(List { index: keys.into_iter().collect(), ..list })
    }

    fn reading(&self, subtree: &Subtree, side: Side) -> Reading {
        if self.model.has(Quirk::IgnoresNameConstraints) {
            return Reading::Ignored;
        }
        let assumes_the_worst = self.model.assumes_the_worst();
        let ignores_unusable =
            assumes_the_worst || self.model.has(Quirk::UnusableExclusionsIgnored);
        if ignores_unusable && !key::is_processable(subtree) {
            // Real validators skip such an exclusion, and match such a permit letter by letter.
            match (side, &subtree.base) {
                (Side::Excluded, _) => return Reading::Ignored,
                _ if !assumes_the_worst => {}
                (Side::Permitted, base) if key::meant_key(base).is_some() => {
                    return Reading::AsMeant;
                }
                (Side::Permitted, GeneralName::Dns(_) | GeneralName::Ip(_)) => {
                    return Reading::Literal;
                }
                (Side::Permitted, _) => {}
            }
        }
        if self.model.has(Quirk::RefusesEmptyLabels)
            && matches!(&subtree.base, GeneralName::Dns(text) if text.contains(".."))
        {
            return Reading::RejectsChain;
        }
        if self.model.has(Quirk::IgnoresSrvConstraints) && service::is_srv_name(&subtree.base) {
            return Reading::Ignored;
        }
        let (kind, spelling) = key::classify(&subtree.base);
        let reading = self.model.reading(kind, spelling, side);
        let of_depth = |quirk: &Quirk| {
            if let Quirk::ReadsDepth(reading) = quirk { Some(*reading) } else { None }
        };
        // RFC 5280 4.2.1.10: whoever does not process the depths must reject the names.
        match subtree
            .is_bounded()
            .then(|| self.model.find(of_depth).unwrap_or(Reading::RejectsForm))
        {
            None | Some(Reading::AsMeant) => reading,
            Some(of_depth) => of_depth,
        }
    }

    fn slot(&self, name: &GeneralName, usage: Usage) -> Slot {
        match (name, name.form()) {
            (GeneralName::Ip(bytes), _) if self.model.has(Quirk::IpFamiliesApart) => {
                let address_len = match usage {
                    Usage::Constraint => bytes.len() / 2,
                    Usage::Name => bytes.len(),
                };
                Slot::IpFamily { address_len }
            }
            (_, Form::Other(_)) if self.model.has(Quirk::OtherNamesAreOneForm) => {
                Slot::Form(Form::Upn)
            }
            (_, form) => Slot::Form(form),
        }
    }

    /// Mail servers deliver `FOO@` to `foo@`, so an exclusion covers both. A permit keeps to its case.
    fn key_on_side<'k>(&self, side: Side, name: &GeneralName, key: &'k [u8]) -> Cow<'k, [u8]> {
        match (side, name) {
            (Side::Excluded, GeneralName::Email(_)) if self.model.fails_closed() => {
                key.to_ascii_lowercase().into()
            }
            _ => key.into(),
        }
    }

    fn name_match(&self) -> Option<NameMatch> {
        self.model.find(
            |quirk| {
                if let Quirk::ComparesConstraints(how) = quirk { Some(*how) } else { None }
            },
        )
    }

    fn is_irregular(&self, constraint: &GeneralName) -> bool {
        match constraint {
            _ if constraint.is_empty() => false,
            GeneralName::Directory(_) => self.name_match().is_some(),
            GeneralName::Ip(_) => self.model.mixes_ip_families(),
            GeneralName::Email(text) => {
                self.model.has(Quirk::CaseInEmailDomain) && text.starts_with('.')
            }
            GeneralName::Uri(text) => {
                self.model.has(Quirk::UriHostIsPrefix) && !text.starts_with('.')
            }
            _ => service::is_srv_name(constraint),
        }
    }

    fn matches_irregular(&self, constraint: &GeneralName, name: &GeneralName, side: Side) -> bool {
        match (constraint, name) {
            (GeneralName::Directory(base), GeneralName::Directory(name)) => {
                let has_the_length = match name.rdns().len().cmp(&base.rdns().len()) {
                    Ordering::Less => self.model.has(Quirk::ShorterNameMatches),
                    Ordering::Equal => !self.model.has(Quirk::EqualDirectoryNameEscapes),
                    Ordering::Greater => true,
                };
                has_the_length && names_match(base, name, self.name_match())
            }
            (GeneralName::Email(base), GeneralName::Email(address)) => {
                self.model.has(Quirk::CaseInEmailDomain) && address.ends_with(base)
            }
            (GeneralName::Uri(base), GeneralName::Uri(uri)) => {
                let begins_with_base = |uri: UriParts<'_>| {
                    uri.host.get(..base.len()).is_some_and(|it| it.eq_ignore_ascii_case(base))
                };
                self.model.has(Quirk::UriHostIsPrefix)
                    && UriParts::split(uri).is_some_and(begins_with_base)
            }
            (GeneralName::Ip(range), GeneralName::Ip(address)) => {
                let (network, mask) = range.split_at(range.len() / 2);
                // Java compares as many bytes as the range has, and fails where the address runs out.
                let is_comparable = network.len() == address.len()
                    || (self.model.mixes_ip_families()
                        && (network.len() < address.len() || side == Side::Excluded));
                is_comparable
                    && address.iter().zip(network).zip(mask).all(|((a, n), m)| a & m == n & m)
            }
            _ => SrvName::read(constraint)
                .zip(SrvName::read(name))
                .is_some_and(|(base, name)| base.covers(&name)),
        }
    }

    fn find(&self, side: Side, name: &GeneralName, key: &[u8]) -> Option<Part> {
        let list = if side == Side::Permitted { &self.permitted } else { &self.excluded };
        let matches =
            |it: &&Irregular| it.may_match(key) && self.matches_irregular(&it.base, name, side);
        let irregular = || list.irregular.iter().find(matches);
        let key = self.key_on_side(side, name, key);
        let position = list.index.covering(&key).next().map(|entry| entry.position);
        Some(Part::Subtree(side, position.or_else(|| irregular().map(|it| it.position))?))
    }

    /// An entry of the name's form that the validator reaches and cannot process.
    fn refusal_of(&self, name: &GeneralName, slot: &Slot) -> Option<Part> {
        let refused = *self.refused_slots.get(slot)?;
        let Part::Subtree(Side::Permitted, position) = refused else { return Some(refused) };
        let is_matched_earlier = self.model.has(Quirk::StopsAtFirstPermit)
            && key::name_key(name, self.model).is_ok_and(|key| {
                self.permitted.index.covering(&key).any(|entry| entry.position < position)
            });
        (!is_matched_earlier).then_some(refused)
    }

    fn permits_whole_form(&self, name: &GeneralName) -> bool {
        self.permitted.index.covering(&key::form_key(name)).next().is_some()
    }

    /// An exclusion of a name that is exactly one label below the wildcard's parent.
    fn overlap(&self, name: &GeneralName) -> Option<Part> {
        let GeneralName::Dns(host) = name else { return None };
        let prefix =
            key::wildcard_key(host.strip_prefix("*.").filter(|_| self.model.expands_wildcards())?);
        let is_one_label = |rest: &[u8]| {
            rest.iter()
                .position(|byte| *byte == END)
                .is_some_and(|end| rest.get(end + 1) != Some(&key::BELOW))
        };
        let entry = self
            .excluded
            .index
            .under(&prefix)
            .iter()
            .find(|entry| is_one_label(&entry.key[prefix.len()..]))?;
        Some(Part::Subtree(Side::Excluded, entry.position))
    }

    /// An exclusion that might cover an otherName, whose type has no rule for comparing.
    fn incomparable(&self, name: &GeneralName, slot: &Slot) -> Option<Part> {
        let has_no_rule = matches!(name, GeneralName::Other(..)) && !service::is_srv_name(name);
        let position = self.excluded.first_in_slot.get(slot)?;
        (has_no_rule && self.model.fails_closed() && !self.model.assumes_the_worst())
            .then_some(Part::Subtree(Side::Excluded, *position))
    }

    pub(super) fn judge(&self, name: &GeneralName) -> Match {
        if super::spoils_alt_names(name, self.model) && self.refusal.is_none() {
            return Match::NotDefined { accepted: true };
        }
        if let Some(address) = self.model.as_ipv4(name) {
            return self.judge_in_form(&address, key::name_key);
        }
        let mailbox =
            key::utf8_mailbox(name).filter(|_| !self.model.has(Quirk::IgnoresUtf8Mailbox));
        let Some(address) = mailbox.map(GeneralName::Email) else {
            return self.judge_in_form(name, key::name_key);
        };
        // RFC 9598 6: e-mail constraints bind it, whatever constraints its own type has.
        let as_email = self
            .for_utf8_mailbox
            .as_deref()
            .unwrap_or(self)
            .judge_in_form(&address, key::unicode_name_key);
        let slot = Slot::Form(Form::Other(oids::SMTP_UTF8_MAILBOX.clone()));
        let has_own_constraints = !self.model.has(Quirk::Utf8MailboxIsOnlyEmail)
            && [&self.permitted, &self.excluded]
                .iter()
                .any(|list| list.first_in_slot.contains_key(&slot));
        if as_email.is_accepted() && has_own_constraints {
            return self.judge_in_form(name, key::name_key);
        }
        as_email
    }

    fn judge_in_form(
        &self,
        name: &GeneralName,
        key_of: fn(&GeneralName, ValidatorModel) -> Result<Vec<u8>, Unmatchable>,
    ) -> Match {
        let slot = self.slot(name, Usage::Name);
        if let Some(part) = self.refusal.or_else(|| self.refusal_of(name, &slot)) {
            return Match::Refused(part);
        }
        let is_always_parsed = match name {
            GeneralName::Uri(_) => self.model.has(Quirk::HostlessUriFailsAnyConstraint),
            GeneralName::Dns(_) | GeneralName::Email(_) => {
                self.model.has(Quirk::MalformedHostFailsAnyConstraint)
            }
            _ => false,
        };
        if is_always_parsed && let Err(why) = key::name_key(name, self.model) {
            return Match::Unmatchable(why, Part::Whole);
        }
        let first = |side, list: &List| {
            list.first_in_slot.get(&slot).map(|position| Part::Subtree(side, *position))
        };
        let first_permit = first(Side::Permitted, &self.permitted);
        let Some(listed) = first_permit.or_else(|| first(Side::Excluded, &self.excluded)) else {
            let is_strict = self.model.has(Quirk::RejectsUnlistedForms)
                && !(self.model.has(Quirk::ExclusionsAloneListNothing)
                    && self.permitted.first_in_slot.is_empty());
            return Match::NotDefined { accepted: !is_strict };
        };
        if self.model.fails_closed()
            && service::is_srv_name(name)
            && !SrvName::read(name).is_some_and(|name| name.is_complete())
        {
            let why = "an SRVName must be like _service.example.com".into();
            return Match::Unmatchable(Unmatchable::Malformed(why), listed);
        }
        let key = match key_of(name, self.model) {
            Ok(key) => key,
            // A validator that does not look inside a name cannot tell that it is malformed.
            Err(_) if self.model.has(Quirk::LaxNames) && self.permits_whole_form(name) => {
                key::form_key(name)
            }
            Err(why) => return Match::Unmatchable(why, listed),
        };
        if let Some(part) = self.find(Side::Excluded, name, &key) {
            return Match::Excluded(part);
        }
        if let Some(part) = self.incomparable(name, &slot) {
            return Match::Refused(part);
        }
        match (self.overlap(name), self.find(Side::Permitted, name, &key), first_permit) {
            (Some(part), ..) => Match::Overlaps(part),
            (None, Some(part), _) => Match::Permitted(part),
            (None, None, Some(part)) => Match::NotPermitted(part),
            (None, None, None) => Match::NotExcluded(listed),
        }
    }
}

#[cfg(test)]
mod tests;
