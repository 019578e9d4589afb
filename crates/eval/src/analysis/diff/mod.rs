//! Compares what two sets of extensions let through. Order and spelling do not count.

mod comparison;
mod counts;
mod gains;
mod issuance;
mod lifetime;
mod obstacle;
mod selection;
mod unmodelled;

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::fmt;

pub use comparison::{Compared, Comparison};
pub use gains::Gain;
pub use lifetime::Lifetime;
use polc_model::{Extension, Extensions, GeneralName, KeyUsage, NameConstraints, Oid, Value, oids};

use crate::judge::names::is_reserved;
use crate::{PathCertificate, Preview, Purposes, RFC5280, Trust, samples};

/// How the new stands to the old.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    /// No difference in what is accepted was found.
    Same,
    /// The new accepts less, and nothing more.
    Narrower,
    /// The new accepts more, and nothing less.
    Wider,
    /// Each accepts something that the other rejects.
    Incomparable,
}

impl fmt::Display for Relation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Same => "same",
            Self::Narrower => "narrower",
            Self::Wider => "wider",
            Self::Incomparable => "incomparable",
        })
    }
}

/// One difference in what is accepted.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Change {
    /// names, policies, depth, purposes or criticality.
    pub area: &'static str,
    /// Whether the new accepts the case. If not, only the old does.
    pub is_wider: bool,
    /// A case that now gets the other verdict: "now accepts dns:pay.example.com".
    pub message: String,
    /// That case, if it is a name.
    pub witness: Option<GeneralName>,
}

/// The differences by RFC 5280. A [`Comparison`] adds those in real validators.
#[derive(Clone, Debug, Default)]
pub struct Diff {
    /// Differences that change a verdict.
    pub changes: Vec<Change>,
    /// Differences that change no verdict, such as a CRL's location.
    pub other: Vec<String>,
}

type Label<'a> = &'a dyn Fn(&Oid) -> String;

impl Diff {
    /// Compares the extensions of two CAs. `label` gives the name to show for an OID.
    pub fn new(old: &Extensions, new: &Extensions, label: Label<'_>) -> Self {
        let mut diff = Self::default();
        let [before, after] =
            [old, new].map(|extensions| Preview::new(extensions, None, &[], &RFC5280).trust());
        diff.names(old, new);
        diff.policies(&before, &after, label);
        diff.counts(&before, &after);
        diff.purposes(&before, &after, label);
        diff.key_usage(old, new);
        diff.extensions(old, new);
        diff.obstacles((old, &before), (new, &after));
        diff
    }

    /// What the changes amount to.
    pub fn relation(&self) -> Relation {
        let has = |is_wider| self.changes.iter().any(|change| change.is_wider == is_wider);
        match (has(false), has(true)) {
            (false, false) => Relation::Same,
            (true, false) => Relation::Narrower,
            (false, true) => Relation::Wider,
            (true, true) => Relation::Incomparable,
        }
    }

    fn add(&mut self, area: &'static str, is_wider: bool, case: impl fmt::Display) {
        let message = format!("now {} {case}", if is_wider { "accepts" } else { "rejects" });
        self.changes.push(Change { area, is_wider, message, witness: None });
    }

    fn names(&mut self, old: &Extensions, new: &Extensions) {
        let none = NameConstraints::default();
        let (before, after) =
            (PathCertificate::unnamed(old, &RFC5280), PathCertificate::unnamed(new, &RFC5280));
        let mut reported = HashSet::new();
        for sample in samples(&[old, new].map(|side| side.name_constraints().unwrap_or(&none))) {
            let is_wider = after.may_let_in(&sample.name);
            if is_wider != before.may_let_in(&sample.name)
                && !is_reserved(&sample.name)
                && sample.entry.is_none_or(|entry| reported.insert((entry, is_wider)))
            {
                self.add("names", is_wider, &sample.name);
                self.name_last_change(sample.name);
            }
        }
        // Any URI constraint rejects a URI without a host, even one that permits every host.
        let hostless = GeneralName::Uri("urn:example:a".into());
        let is_wider = after.may_let_in(&hostless);
        let is_shown = |change: &Change| {
            change.is_wider == is_wider && matches!(change.witness, Some(GeneralName::Uri(_)))
        };
        if is_wider != before.may_let_in(&hostless) && !self.changes.iter().any(is_shown) {
            self.add("names", is_wider, &hostless);
            self.name_last_change(hostless);
        }
    }

    fn name_last_change(&mut self, name: GeneralName) {
        let can_be_written = !matches!(name, GeneralName::X400(_) | GeneralName::Edi(_));
        if let Some(change) = self.changes.last_mut().filter(|_| can_be_written) {
            change.witness = Some(name);
        }
    }

    fn policies<'t>(&mut self, before: &'t Trust, after: &'t Trust, label: Label<'_>) {
        let table = |trust: &'t Trust| -> BTreeMap<&Oid, BTreeSet<&Oid>> {
            trust
                .equivalences
                .iter()
                .map(|item| (&item.theirs, item.ours.iter().collect()))
                .collect()
        };
        let (old, new) = (table(before), table(after));
        for theirs in old.keys().chain(new.keys()).copied().collect::<BTreeSet<_>>() {
            let counts_as = |table: &BTreeMap<&Oid, BTreeSet<&'t Oid>>, trust: &Trust| {
                table.get(theirs).cloned().unwrap_or_else(|| {
                    trust.accepts_any_policy.then_some(theirs).into_iter().collect()
                })
            };
            let (was, is) = (counts_as(&old, before), counts_as(&new, after));
            for ours in was.symmetric_difference(&is) {
                let case = if *ours == theirs {
                    format!("the policy {}", label(ours))
                } else {
                    format!("their policy {} as our {}", label(theirs), label(ours))
                };
                self.add("policies", is.contains(ours), case);
            }
        }
        if before.accepts_any_policy && after.accepts_any_policy {
            // RFC 5280 6.1.3 (d): a CA above, or the relying party, may inhibit anyPolicy.
            for (is_wider, own, other) in [(true, &new, &old), (false, &old, &new)] {
                for (policy, _) in
                    own.iter().filter(|(it, ours)| ours.contains(*it) && !other.contains_key(*it))
                {
                    self.add(
                        "policies",
                        is_wider,
                        format!("the policy {}, where anyPolicy is inhibited", label(policy)),
                    );
                }
            }
        } else if before.accepts_any_policy != after.accepts_any_policy {
            self.add(
                "policies",
                after.accepts_any_policy,
                "policies that are not listed (anyPolicy)",
            );
        }
    }

    fn purposes(&mut self, before: &Trust, after: &Trust, label: Label<'_>) {
        let standard = purpose_changes(&before.purposes, &after.purposes, label);
        let windows = purpose_changes(&before.windows_purposes, &after.windows_purposes, label);
        for change @ (is_wider, case) in standard.union(&windows) {
            let place = match (standard.contains(change), windows.contains(change)) {
                (true, true) => "",
                (true, false) => ", outside Windows",
                _ => ", on Windows",
            };
            self.add("purposes", *is_wider, format!("{case}{place}"));
        }
    }

    fn key_usage(&mut self, old: &Extensions, new: &Extensions) {
        if old.is_ca() != new.is_ca() {
            self.add("depth", new.is_ca(), "the subject as a CA");
        }
        let [before, after] =
            [old, new].map(|side| side.key_usage().copied().unwrap_or(KeyUsage(0x80ff)));
        for (is_wider, bits) in [(true, after.without(before)), (false, before.without(after))]
            .into_iter()
            .filter(|(_, bits)| bits.0 != 0)
        {
            self.add("purposes", is_wider, format!("the CA's key for {bits}"));
        }
    }

    fn extensions<'e>(&mut self, old: &'e Extensions, new: &'e Extensions) {
        let by_oid = |side: &'e Extensions| -> BTreeMap<&Oid, &Extension> {
            side.iter().map(|extension| (extension.oid(), extension)).collect()
        };
        let (old, new) = (by_oid(old), by_oid(new));
        let all: BTreeSet<_> = old.keys().chain(new.keys()).copied().collect();
        for oid in all
            .into_iter()
            .filter(|oid| ![&oids::SUBJECT_KEY_ID, &oids::AUTHORITY_KEY_ID].contains(oid))
        {
            let (before, after, name) = (old.get(oid), new.get(oid), oid.label());
            let [was_critical, is_critical] =
                [before, after].map(|side| side.is_some_and(|extension| extension.critical));
            let is_constraint = before.or(after).is_some_and(|extension| extension.is_constraint());
            // A constraint that comes or goes has been judged by its meaning.
            if was_critical != is_critical && (!is_constraint || before.and(after).is_some()) {
                let state = if is_critical { "now" } else { "no longer" };
                self.add(
                    "criticality",
                    was_critical,
                    format!(
                        "chains in a validator that does not know {name}, which is {state} critical"
                    ),
                );
            }
            if is_constraint && after.is_none() {
                self.other.push(format!("{name} is no longer there"));
            }
            let details = |side: Option<&&Extension>| -> BTreeSet<String> {
                side.iter().flat_map(|extension| details(extension)).collect()
            };
            let (was, is) = (details(before), details(after));
            self.other
                .extend(was.difference(&is).map(|line| format!("{name} no longer has {line}")));
            self.other.extend(is.difference(&was).map(|line| format!("{name} now has {line}")));
        }
    }
}

fn with_name_constraints(extensions: &Extensions, constraints: NameConstraints) -> Extensions {
    let oid = &oids::NAME_CONSTRAINTS;
    let has_entries = constraints.subtrees().next().is_some();
    let replacement = has_entries.then(|| {
        Extension::encode(oid, extensions.is_critical(oid), &Value::NameConstraints(constraints))
    });
    extensions.iter().filter(|it| it.oid() != oid).cloned().chain(replacement).collect()
}

/// What an extension says beyond what it constrains.
fn details(extension: &Extension) -> Vec<String> {
    match extension.value() {
        Ok(Value::Policies(list)) => list
            .iter()
            .zip(extension.describe())
            .filter(|(policy, _)| !policy.qualifiers.is_empty())
            .map(|(_, line)| line)
            .collect(),
        Ok(Value::Opaque(der)) => vec![format!("the value {}", hex(der))],
        _ if extension.is_constraint() => Vec::new(),
        _ => extension.describe(),
    }
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Each with whether it is gained.
fn purpose_changes(
    before: &Purposes,
    after: &Purposes,
    label: Label<'_>,
) -> BTreeSet<(bool, String)> {
    let listed: BTreeSet<_> = [before, after]
        .into_iter()
        .flat_map(|side| &side.allowed)
        .flat_map(BTreeMap::keys)
        .collect();
    let mut changes = BTreeSet::new();
    for theirs in &listed {
        let counts_as = |side: &Purposes| match &side.allowed {
            Some(allowed) => allowed.get(*theirs).cloned().unwrap_or_default(),
            None => [(*theirs).clone()].into(),
        };
        let (was, is) = (counts_as(before), counts_as(after));
        changes.extend(was.symmetric_difference(&is).map(|ours| {
            let case = if ours == *theirs {
                format!("the purpose {}", label(ours))
            } else {
                format!("their purpose {} as our {}", label(theirs), label(ours))
            };
            (is.contains(ours), case)
        }));
    }
    if before.allowed.is_none() != after.allowed.is_none() {
        let example = oids::PURPOSES.iter().skip(2).find(|(oid, _)| !listed.contains(oid));
        changes.insert((
            after.allowed.is_none(),
            format!(
                "every other purpose{}",
                example.map(|(_, name)| format!(", such as {name}")).unwrap_or_default()
            ),
        ));
    }
    changes
}
