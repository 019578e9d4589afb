//! Where real validators depart from what a CA's constraints mean. Found by trying sample names.

use std::collections::{BTreeSet, HashMap};

use polc_model::{
    Extension, Extensions, Form, GeneralName, NameConstraints, Oid, Part, Place, Side, Value, oids,
};

use crate::chain::unusable_extension;
use crate::names::{KeyIndex, classify, meant_key};
use crate::purposes::listed;
use crate::validators::Quirk;
use crate::{Link, NameVerdict, Outcome, RFC5280, Validator, judge_name, samples};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Effect {
    RejectsEverything,
    /// Silently: a certificate that should fail passes.
    NotEnforced,
    RejectsGood,
    Unknown,
}

#[derive(Clone, Debug)]
pub struct Disagreement {
    pub validator: &'static Validator,
    pub effect: Effect,
    pub place: Place,
    /// What it concerns: "the permitted UPNs", "the critical policyMappings".
    pub subject: String,
    /// A name that shows it.
    pub example: Option<GeneralName>,
}

/// A few entries that stand for all of a long list, and where each was in it.
struct Excerpt {
    extensions: Extensions,
    positions: HashMap<Side, Vec<usize>>,
}

impl Excerpt {
    /// Keeps the first entry of each spelling, inside and outside the other side's entries, and
    /// the entries around those.
    fn new(constraints: &NameConstraints, critical: bool) -> Self {
        let indexes = [Side::Permitted, Side::Excluded]
            .map(|side| (side, KeyIndex::of_side(constraints, side)));
        let (mut classes, mut kept) = (std::collections::HashSet::new(), BTreeSet::new());
        for (side, at, subtree) in constraints.subtrees() {
            let key = meant_key(&subtree.base).unwrap_or_default();
            let around = || {
                indexes.iter().flat_map(|(side, index)| {
                    index.covering(&key).map(move |entry| (*side, entry.position))
                })
            };
            let family = if let GeneralName::Ip(bytes) = &subtree.base { bytes.len() } else { 0 };
            let class = (
                side,
                classify(&subtree.base),
                family,
                subtree.is_bounded(),
                around().any(|(other, _)| other != side),
            );
            if classes.insert(class) {
                kept.extend(around().chain([(side, at)]));
            }
        }
        let (mut excerpt, mut positions) =
            (NameConstraints::default(), HashMap::<_, Vec<_>>::new());
        for (side, at) in kept {
            excerpt.side_mut(side).push(constraints.side(side)[at].clone());
            positions.entry(side).or_default().push(at);
        }
        let extension =
            Extension::encode(&oids::NAME_CONSTRAINTS, critical, &Value::NameConstraints(excerpt));
        Self { extensions: [extension].into_iter().collect(), positions }
    }

    fn place(&self, part: Part) -> Place {
        Place::new(
            &oids::NAME_CONSTRAINTS,
            match part {
                Part::Subtree(side, at) => Part::Subtree(side, self.positions[&side][at]),
                other => other,
            },
        )
    }

    fn subject(&self, part: Part, form: Form) -> String {
        match (part, self.extensions.name_constraints().and_then(|list| list.get(part))) {
            (Part::Subtree(side, _), Some(subtree)) => {
                format!("the {side} {}", subtree.base.form())
            }
            _ => format!("unlisted {form}"),
        }
    }

    /// Names to try, each with the verdict that is meant. One that the entries left out of the
    /// excerpt would decide otherwise shows nothing.
    fn probes(&self, whole: &Extensions) -> Vec<(GeneralName, NameVerdict)> {
        let [whole, part] = [whole, &self.extensions].map(|it| Link::unnamed(it, &RFC5280));
        let names = self.extensions.name_constraints().map(telling_names).unwrap_or_default();
        let names = names.into_iter().filter(|name| whole.accepts(name) == part.accepts(name));
        names.map(|name| (name.clone(), judge_name(&[&part], &name))).collect()
    }

    fn compare(
        &self,
        probes: &[(GeneralName, NameVerdict)],
        validator: &'static Validator,
    ) -> Vec<Disagreement> {
        let real = Link::unnamed(&self.extensions, validator);
        if let Some(part) = real.matcher(validator.conduct()).and_then(|matcher| matcher.refusal) {
            let (place, subject) = (self.place(part), self.subject(part, Form::Dns));
            return vec![Disagreement {
                validator,
                effect: Effect::RejectsEverything,
                place,
                subject,
                example: None,
            }];
        }
        let compare = |(name, meant): &(GeneralName, NameVerdict)| {
            // Most agree, and finding that out takes no words.
            if validator
                .conducts()
                .all(|conduct| real.accepts_under(conduct, name) == meant.accepted)
            {
                return None;
            }
            let got = judge_name(&[&real], name);
            let (effect, source) = match (meant.accepted, got.accepted) {
                _ if got.doubt.is_some() => (Effect::Unknown, &meant.source),
                (false, true) if meant.outcome != Outcome::Unsupported => {
                    (Effect::NotEnforced, &meant.source)
                }
                (true, false) => (Effect::RejectsGood, &got.source),
                _ => return None,
            };
            let part = source.as_ref()?.place.part;
            Some(Disagreement {
                validator,
                effect,
                place: self.place(part),
                subject: self.subject(part, name.form()),
                example: Some(name.clone()),
            })
        };
        let mut found: Vec<_> = probes.iter().filter_map(compare).collect();
        let mut seen = std::collections::HashSet::new();
        found.retain(|item| seen.insert((item.effect, item.subject.clone())));
        found
    }
}

/// Beside each sample of a single host, one below it and one above, where some read it too widely.
fn telling_names(constraints: &NameConstraints) -> Vec<GeneralName> {
    let mut names: Vec<_> = samples(&[constraints]).into_iter().map(|sample| sample.name).collect();
    let below = |name: &GeneralName| match name {
        GeneralName::Email(address) => Some(GeneralName::Email(address.replace('@', "@other."))),
        GeneralName::Uri(uri) => Some(GeneralName::Uri(uri.replace("://", "://other."))),
        _ => None,
    };
    names.extend(names.iter().filter_map(below).collect::<Vec<_>>());
    names
}

/// For each of `validators` in turn. One that has none enforces the extensions as they are meant.
pub fn disagreements(
    extensions: &Extensions,
    validators: &[&'static Validator],
) -> Vec<Disagreement> {
    let critical = extensions.is_critical(&oids::NAME_CONSTRAINTS);
    let excerpt =
        extensions.name_constraints().map(|constraints| Excerpt::new(constraints, critical));
    let probes = excerpt.as_ref().map(|excerpt| excerpt.probes(extensions)).unwrap_or_default();
    let of_one = |validator: &&'static Validator| {
        let names = excerpt.iter().flat_map(|excerpt| excerpt.compare(&probes, validator));
        names.chain(beyond_names(extensions, validator)).collect::<Vec<_>>()
    };
    validators.iter().flat_map(of_one).collect()
}

fn beyond_names(extensions: &Extensions, validator: &'static Validator) -> Vec<Disagreement> {
    let conduct = validator.conduct();
    let mut found = Vec::new();
    let mut add = |effect, oid: &Oid, part, subject: &str| {
        found.push(Disagreement {
            validator,
            effect,
            place: Place::new(oid, part),
            subject: subject.into(),
            example: None,
        });
    };
    if let Some(source) = unusable_extension(&Link::unnamed(extensions, validator), 0, conduct)
        .and_then(|rejection| rejection.source)
    {
        let oid = &source.place.extension;
        add(
            Effect::RejectsEverything,
            oid,
            Part::Critical,
            &format!("the critical {}", oid.label()),
        );
    }
    let requires_policy =
        extensions.policy_constraints().is_some_and(|counts| counts.require_explicit.is_some());
    let ignores_any = conduct.has(Quirk::IgnoresNonCriticalInhibitAny)
        && !extensions.is_critical(&oids::INHIBIT_ANY_POLICY);
    if requires_policy && conduct.has(Quirk::IgnoresPolicies) {
        add(
            Effect::NotEnforced,
            &oids::POLICY_CONSTRAINTS,
            Part::RequireExplicit,
            "the required policy",
        );
    } else if extensions.inhibit_any_policy().is_some() && ignores_any {
        add(
            Effect::NotEnforced,
            &oids::INHIBIT_ANY_POLICY,
            Part::Critical,
            "the non-critical inhibitAnyPolicy",
        );
    }
    let windows = Validator::find("windows").unwrap_or(&RFC5280).conduct();
    let purposes = |conduct| listed(extensions, false, conduct);
    match (purposes(RFC5280.conduct()).or(purposes(windows)), purposes(conduct)) {
        (Some((oid, _)), own) if own.is_none() || conduct.has(Quirk::IgnoresCaPurposes) => {
            add(Effect::NotEnforced, oid, Part::Whole, "the purposes")
        }
        (None, Some((oid, _))) => add(Effect::RejectsGood, oid, Part::Whole, "anyExtendedKeyUsage"),
        _ => {}
    }
    if extensions.application_mappings().is_some() && conduct.has(Quirk::ApplicationPolicies) {
        add(
            Effect::Unknown,
            &oids::APPLICATION_MAPPINGS,
            Part::Whole,
            "the application policy mappings",
        );
    }
    found
}
