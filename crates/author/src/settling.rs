//! Changes an outline until its policy suits the profile and the validators that the user named.

use polc_check::{Options, Parties, Policy};
use polc_eval::{Effect, Preview, RFC5280};
use polc_finding::{Finding, Severity};
use polc_model::{Form, oids};

use crate::outline::Outline;
use crate::text::{Item, PolicyText, Setting};

/// Each round settles at least one name form, or the criticality.
const MAX_ROUNDS: usize = 16;

/// The text of the policy. `options` are those with which it will be checked.
pub fn policy_text(outline: &mut Outline, setting: &Setting<'_>, options: &Options) -> String {
    for _ in 0..MAX_ROUNDS {
        let written = PolicyText::new(outline, setting);
        let policy = Policy::load(&written.text.clone().into(), options);
        let has_changed = suit_validators(outline, &policy, setting, options)
            || drop_errors(outline, &policy, &written, setting);
        if !has_changed {
            return written.text;
        }
    }
    PolicyText::new(outline, setting).text
}

/// Takes out the lines that are errors. Gives false if none could go.
fn drop_errors(
    outline: &mut Outline,
    policy: &Policy,
    written: &PolicyText,
    setting: &Setting<'_>,
) -> bool {
    let item_of = |finding: &Finding| {
        let start = finding.span?.start;
        written.items.iter().find(|(range, _)| range.contains(&start)).map(|(_, item)| item)
    };
    let mut has_changed = false;
    for finding in policy.check(Parties::default()) {
        if finding.severity == Severity::Error
            && finding.rule.name != "validator-rejects"
            && let Some(item) = item_of(&finding)
        {
            has_changed |= give_up(outline, item, &finding.message, setting);
        }
    }
    has_changed
}

/// Whether opening the form would let in our own names.
fn guards_own_names(form: &Form, setting: &Setting<'_>) -> bool {
    match form {
        Form::Directory => !setting.own.organisations.is_empty(),
        Form::Ip => !setting.own.ranges.is_empty(),
        Form::Email | Form::Upn if !setting.own.mailboxes.is_empty() => true,
        _ => !setting.own.domains.is_empty(),
    }
}

/// Takes out a line that is an error. Gives false if it has to stay.
fn give_up(outline: &mut Outline, item: &Item, why: &str, setting: &Setting<'_>) -> bool {
    let what = match item {
        Item::Closing(Form::Dns) if !outline.closed_by_exclusion.contains(&Form::Dns) => {
            outline.closed_by_exclusion.insert(Form::Dns);
            return true;
        }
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
/// certificates that were read. It never opens our own names; `check` reports that case.
fn suit_validators(
    outline: &mut Outline,
    policy: &Policy,
    setting: &Setting<'_>,
    options: &Options,
) -> bool {
    if !policy.is_understood() {
        return false;
    }
    let extensions = policy.ca_extensions();
    let Some(constraints) = extensions.name_constraints() else { return false };
    for departure in
        Preview::new(&extensions, None, &[], &RFC5280).main_departures(&options.validators)
    {
        let entry = constraints
            .get(departure.place.part)
            .filter(|_| departure.place.extension == oids::NAME_CONSTRAINTS);
        let Some(form) = entry.map(|it| it.base.form()) else { continue };
        match departure.effect {
            Effect::RejectsEverything if outline.is_critical => {
                outline.is_critical = false;
                return true;
            }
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
