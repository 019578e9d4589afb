//! The decision, and what is granted, on one screen.

use polc::model::Form;
use polc::{Advice, Decision, Explanation, Ownership, ValidatorDecision};
use polc_eval::{FormSummary, Openness, Scope, Summary};

use crate::console::{BOLD, DIM, GREEN, RED, YELLOW, paint, plain, wrap};

const COLUMN: usize = 18;
/// Items of a list that are shown without `--all`.
const MAX_ITEMS: usize = 4;

/// No objection holds only for the validators in the table, so it names them.
pub fn answer_in_words(decision: &Decision) -> String {
    let names: Vec<_> = decision.validators.iter().map(|it| it.validator).collect();
    match decision.answer {
        Advice::NoObjection if names.is_empty() => "No objection".into(),
        Advice::NoObjection => format!("No objection, for {}", names.join(", ")),
        Advice::Conditions => "Sign only on these conditions".into(),
        Advice::DoNotSign => "Do not sign".into(),
    }
}

/// The headings of the table's two columns.
pub fn questions(decision: &Decision) -> [&'static str; 2] {
    match decision.relation {
        Ownership::Own => ["Does all that is allowed work?", "Are its limits on names enforced?"],
        _ => ["Does all that is allowed work?", "Are they kept from posing as us?"],
    }
}

/// Which names were taken for ours. `None` if the CA is our own, or if none is known.
pub fn our_names(decision: &Decision) -> Option<String> {
    let guess = if decision.ours_guessed {
        " (a guess from the issuer's certificate; set Ours to be sure)"
    } else {
        ""
    };
    let is_known = decision.relation == Ownership::Partner && !decision.ours.is_empty();
    is_known.then(|| format!("{}{guess}", decision.ours_in_words))
}

/// One line for the validators that the table leaves out. `None` if the user has named some.
pub fn the_rest(explanation: &Explanation) -> Option<String> {
    if !explanation.named_validators().is_empty() {
        return None;
    }
    let others = explanation.other_validators();
    let clause = |words: &str, applies: fn(&ValidatorDecision) -> bool| {
        let names: Vec<_> = others.iter().filter(|it| applies(it)).map(|it| it.validator).collect();
        (!names.is_empty()).then(|| format!("{words} {}", names.join(", ")))
    };
    let clauses = [
        clause("our names get in with", |it| it.keeps_us_out == Some(false)),
        clause("nothing works in", |it| it.works == Some(false)),
        clause("not all works in", |it| it.works.is_none()),
    ];
    let clauses: Vec<_> = clauses.into_iter().flatten().collect();
    let found = if clauses.is_empty() { "no fault is known".into() } else { clauses.join("; ") };
    Some(format!("Other programs: {found}. Name those that you run with --for."))
}

fn row(heading: &str, text: &str) -> String {
    wrap(text, &format!("  {heading:<width$} ", width = COLUMN - 1), COLUMN + 2)
}

/// The answer, its reasons, and the table.
pub fn decision(explanation: &Explanation, decision: &Decision) -> String {
    let style = match decision.answer {
        Advice::NoObjection => GREEN,
        Advice::Conditions => YELLOW,
        Advice::DoNotSign => RED,
    };
    let mut text =
        format!("{} {}\n", paint(BOLD, "Decision:"), paint(style, answer_in_words(decision)));
    for (number, reason) in (1..).zip(&decision.reasons) {
        let harm =
            if reason.bars_signing { paint(BOLD, &reason.message) } else { plain(&reason.message) };
        text +=
            &wrap(&format!("{harm} {}", paint(DIM, &reason.remedy)), &format!("  {number}. "), 5);
    }
    let [works, keeps_out] = questions(decision);
    let width = decision
        .validators
        .iter()
        .map(|it| it.works_in_words.chars().count())
        .fold(works.len(), usize::max)
        .min(44);
    text += &format!(
        "\n  {}\n",
        paint(BOLD, format!("{:<14} {works:<width$}  {keeps_out}", "Program"))
    );
    for it in &decision.validators {
        let start = format!("  {:<14} {:<width$}  ", it.validator, it.works_in_words);
        text += &wrap(&it.keeps_us_out_in_words, &start, 19 + width);
    }
    text.extend(the_rest(explanation).map(|line| wrap(&line, "  ", 4)));
    text.extend(our_names(decision).map(|names| wrap(&format!("Our names: {names}"), "  ", 4)));
    text
}

fn scopes(scopes: &[Scope]) -> String {
    let words = |scope: &Scope| match &scope.base {
        polc::model::GeneralName::Directory(name) if !name.is_empty() => {
            format!("{name} and below")
        }
        _ => plain(scope.words()),
    };
    let usable: Vec<_> = scopes.iter().filter(|it| it.is_usable()).collect();
    let shown = if usable.len() > MAX_ITEMS + 1 { MAX_ITEMS } else { usable.len() };
    let mut items: Vec<_> = usable[..shown].iter().map(|it| words(it)).collect();
    items.extend((shown < usable.len()).then(|| format!("and {} more", usable.len() - shown)));
    items.join("; ")
}

fn names(summary: &FormSummary) -> String {
    let malformed =
        summary.permitted.iter().filter(|it| !it.is_usable()).map(|it| plain(it.words()));
    let permitted: Vec<_> = [scopes(&summary.permitted)]
        .into_iter()
        .chain(malformed)
        .filter(|it| !it.is_empty())
        .collect();
    let (permitted, excluded) = (permitted.join("; "), scopes(&summary.excluded));
    match (summary.openness, excluded.is_empty()) {
        (Openness::Closed, _) => "none is allowed".into(),
        (Openness::Open, true) => "ANY".into(),
        (Openness::Open, false) => format!("ANY, except {excluded}"),
        (Openness::Limited, true) => format!("only {permitted}"),
        (Openness::Limited, false) => format!("only {permitted}. Excluded: {excluded}"),
    }
}

/// What the CA is granted, as headings with their text.
pub fn grants(explanation: &Explanation, summary: &Summary) -> Vec<(String, String)> {
    let (trust, label) = (&summary.trust, |oid: &polc::model::Oid| explanation.config().label(oid));
    let form = |it: &FormSummary| (super::overview::form_heading(&it.form), names(it));
    let mut rows: Vec<_> = summary.names.iter().map(form).collect();
    let sentences = |lines: &[polc_eval::Line]| {
        plain(lines.iter().map(|it| it.text.as_str()).collect::<Vec<_>>().join(" "))
    };
    rows.push(("Purposes".into(), sentences(&trust.purposes_in_brief(&label))));
    let mut policies = trust.equivalence_lines(&label);
    if policies.len() > MAX_ITEMS {
        let more = policies.split_off(MAX_ITEMS - 1).len();
        policies.push(polc_eval::Line {
            text: format!("And {more} more."),
            source: None,
            is_open: false,
        });
    }
    if trust.accepts_any_policy
        || !trust.equivalences.is_empty()
        || trust.require_explicit.count.is_some()
    {
        policies.extend(trust.policy_lines().into_iter().take(1));
        rows.push(("Policies".into(), sentences(&policies)));
    }
    let depth = match trust.path_length.count {
        None => "any number".into(),
        Some(0) => "none, but it may renew its own key".into(),
        Some(count) => format!("up to {count} deep"),
    };
    rows.push(("Further CAs".into(), depth));
    let is_limited = |form: Form| {
        summary.names.iter().any(|it| it.form == form && it.openness != Openness::Open)
    };
    if is_limited(Form::Dns) || is_limited(Form::Upn) {
        rows.push((
            "Never limited".into(),
            "a host in the common name, a SID, and types of name not listed here".into(),
        ));
    }
    rows
}

/// The title, the decision and what is granted.
pub fn screen(explanation: &Explanation, summary: &Summary, decided: &Decision) -> String {
    let mut text =
        wrap(&paint(BOLD, explanation.title()), "", 2) + "\n" + &decision(explanation, decided);
    text += &format!("\n{}\n", paint(BOLD, "What is granted"));
    text.extend(grants(explanation, summary).iter().map(|(heading, value)| row(heading, value)));
    text + &paint(
        DIM,
        "--all shows the rest: the lines of the policy, logon, further CAs and each validator.",
    ) + "\n"
}
