//! Changes an outline until its policy suits the profile and the validators that the user named.

use polc_check::Parties;
use polc_eval::{Effect, Preview, RFC5280};
use polc_finding::{Finding, Severity};
use polc_model::{Form, oids};

use super::outline::Outline;
use super::text::{Item, PolicyText, Setting};
use crate::{InitOptions, PolicyDocument};

/// Each round settles at least one name form, or the criticality.
const MAX_ROUNDS: usize = 16;

pub(super) fn policy(
    outline: &mut Outline,
    setting: &Setting<'_>,
    options: &InitOptions,
) -> PolicyDocument {
    let mut rounds = 0..MAX_ROUNDS;
    loop {
        let PolicyText { text, items } = PolicyText::new(outline, setting);
        let document = options.document(text.into());
        let item_of = |finding: &Finding| {
            let start = finding.span?.start;
            items.iter().find(|(range, _)| range.contains(&start)).map(|(_, item)| item)
        };
        let has_changed = rounds.next().is_some()
            && (suit_validators(outline, &document, setting, options) || {
                let findings = document.policy.check(Parties::default());
                let errors = findings.iter().filter(|it| {
                    it.severity == Severity::Error && it.rule.name != "validator-rejects"
                });
                let changes = errors
                    .filter_map(|it| Some(give_up(outline, item_of(it)?, &it.message, setting)));
                changes.filter(|has_changed| *has_changed).count() > 0
            });
        if !has_changed {
            return document;
        }
    }
}

/// Whether opening the form would let in the issuer's own names.
fn guards_own_names(form: &Form, setting: &Setting<'_>) -> bool {
    match form {
        Form::Directory => setting.own.organisation.is_some(),
        Form::Ip => false,
        _ => setting.own.domain.is_some(),
    }
}

/// Takes out a line that is an error. Gives false if it has to stay.
fn give_up(outline: &mut Outline, item: &Item, why: &str, setting: &Setting<'_>) -> bool {
    let what = match item {
        Item::Closing(Form::Dns) if outline.closed_by_exclusion.insert(Form::Dns) => return true,
        Item::Closing(form)
            if outline.open.contains_key(form)
                || (guards_own_names(form, setting) && is_usable(outline, form)) =>
        {
            return false;
        }
        Item::Closing(form) => {
            outline.leave_open(form.clone(), "the profile has no way to close them".into());
            return true;
        }
        Item::Name(base) => {
            outline.names.retain(|it| it.value.general != *base);
            base.to_string()
        }
        // Without any, every purpose would be allowed.
        Item::Purpose(_) if outline.purposes.len() == 1 => return false,
        Item::Purpose(oid) => {
            outline.purposes.retain(|it| it.value != *oid);
            format!("the purpose {}", oid.label())
        }
        Item::Policy(oid) => {
            outline.policies.retain(|it| it.value != *oid);
            format!("the policy {oid}")
        }
    };
    outline.remarks.push(format!("{what} is left out: {why}"));
    true
}

/// Whether one of the purposes is of any use with a name of this form.
fn is_usable(outline: &Outline, form: &Form) -> bool {
    let idle = match form {
        Form::Email | Form::Upn | Form::Uri => &oids::SERVER_AUTH,
        _ => return true,
    };
    outline.purposes.is_empty() || outline.purposes.iter().any(|it| it.value != *idle)
}

/// Makes the constraints non-critical, or else opens a form, if a named validator would reject
/// certificates that were read. It never opens the issuer's own names; `check` reports that case.
fn suit_validators(
    outline: &mut Outline,
    document: &PolicyDocument,
    setting: &Setting<'_>,
    options: &InitOptions,
) -> bool {
    let extensions = document.policy.ca_extensions();
    let Some(constraints) =
        extensions.name_constraints().filter(|_| document.policy.is_understood())
    else {
        return false;
    };
    for departure in
        Preview::new(&extensions, None, &[], &RFC5280).main_departures(&options.policy.validators)
    {
        let entry = constraints
            .get(departure.place.part)
            .filter(|_| departure.place.extension == oids::NAME_CONSTRAINTS);
        let Some(form) = entry.map(|it| it.base.form()) else { continue };
        match departure.effect {
            Effect::RejectsEverything if std::mem::take(&mut outline.is_critical) => return true,
            Effect::RejectsGood
                if outline.is_unused(&form) || departure.probe.disguise.is_some() => {}
            Effect::RejectsEverything | Effect::RejectsGood
                if !guards_own_names(&form, setting) && !outline.open.contains_key(&form) =>
            {
                outline.leave_open(
                    form,
                    format!("{} would reject good certificates", departure.validator.name),
                );
                return true;
            }
            _ => {}
        }
    }
    false
}
