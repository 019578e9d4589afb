//! The report's first page: all that an approver needs, and room to sign.

use maud::{Markup, html};
use polc::model::Period;
use polc::{Advice, Decision, DecisionReason, Explanation, Ownership, sha256};
use polc_eval::Summary;

use super::brief::{answer_in_words, grants, our_names, questions, the_rest};
use crate::console::{counted, plain};

/// These keep the page to one sheet. What they cut is in the details.
const MAX_REASONS: usize = 5;
const MAX_CHARACTERS: usize = 240;

fn is_long(text: &str) -> bool {
    text.chars().count() > MAX_CHARACTERS
}

fn cut(text: impl ToString) -> String {
    let text = plain(text.to_string());
    if is_long(&text) {
        text.chars().take(MAX_CHARACTERS).collect::<String>() + "… (see the details)"
    } else {
        text
    }
}

/// Sets what stands between backticks as code.
fn with_code(text: &str) -> Markup {
    html! { @for (index, part) in text.split('`').enumerate() {
        @if index % 2 == 1 { code { (part) } } @else { (part) }
    } }
}

fn reason(reason: &DecisionReason, message: &str) -> Markup {
    html! { li { span.bars[reason.bars_signing] { (message) } " " span.quiet { (with_code(&reason.remedy)) } } }
}

fn parties(explanation: &Explanation, decision: &Decision) -> Markup {
    let whose = if decision.relation == Ownership::Own { "To our own CA" } else { "To their CA" };
    html! { dl {
        dt { "Signing CA" }
        dd { @match explanation.issuer() {
            Some(issuer) => (cut(issuer)),
            None => span.quiet { "not given; name its certificate with --under" },
        } }
        dt { (whose) }
        @match explanation.certified() {
            Some(ca) => {
                dd { (cut(ca.subject())) }
                dt { "SHA-256 of its key" }
                dd { code { (sha256(ca.public_key().der())) } }
            }
            None => dd.open { "not given, so this page names no key; use --subject" },
        }
        @if let Some(policy) = explanation.policy() {
            dt { "Policy file SHA-256" } dd { code { (sha256(&policy.bytes)) } }
        }
        @if let Some(names) = our_names(decision) { dt { "Our names" } dd { (cut(names)) } }
    } }
}

fn lifetime(explanation: &Explanation) -> String {
    let Some(document) = explanation.policy() else {
        let certificate = explanation.certified().and_then(|it| it.certificate());
        return certificate.map_or("not set".into(), |it| format!("until {}", it.tbs().not_after));
    };
    let settings = document.policy.settings();
    let (count, unit) = match (settings.not_after, settings.validity) {
        (Some(end), _) => return format!("until {end}"),
        (None, None) => {
            return "not set, so whoever signs chooses it. Days in [Polc] sets it".into();
        }
        (None, Some(Period::Hours(count))) => (count, "hour"),
        (None, Some(Period::Days(count))) => (count, "day"),
        (None, Some(Period::Weeks(count))) => (count, "week"),
        (None, Some(Period::Months(count))) => (count, "month"),
        (None, Some(Period::Years(count))) => (count, "year"),
    };
    counted(count as usize, unit)
}

fn table(decision: &Decision) -> Markup {
    let class = |answer: Option<bool>| answer.map(|is_good| if is_good { "good" } else { "bad" });
    html! { table {
        tr { th { "Program" } @for question in questions(decision) { th { (question) } } }
        @for it in &decision.validators { tr {
            td { (it.validator) }
            td class=[class(it.works)] { (cut(&it.works_in_words)) }
            @let is_qualified = it.has_gaps && it.keeps_us_out != Some(false);
            td class=[if is_qualified { Some("caution") } else { class(it.keeps_us_out) }] { (cut(&it.keeps_us_out_in_words)) }
        } }
    } }
}

/// What came of trying real certificates or real programs. The decision does not count it.
pub struct Tested {
    pub heading: &'static str,
    pub text: String,
    pub has_passed: bool,
}

pub fn page(
    explanation: &Explanation,
    summary: &Summary,
    decision: &Decision,
    tested: Option<&Tested>,
) -> Markup {
    let class = match decision.answer {
        Advice::NoObjection => "decision good",
        Advice::Conditions => "decision caution",
        Advice::DoNotSign => "decision bad",
    };
    let more = decision.reasons.len().saturating_sub(MAX_REASONS);
    html! { section.approval {
        (parties(explanation, decision))
        div class=(class) {
            h2 { "Decision: " (answer_in_words(decision)) }
            ol { @for it in decision.reasons.iter().take(MAX_REASONS) { (reason(it, &cut(&it.message))) } }
            @if more > 0 { p.bars { "And " (more) " more: see \"All the reasons\" in the details." } }
        }
        @if let Some(it) = tested {
            div class=(if it.has_passed { "decision good" } else { "decision bad" }) {
                p { b { (it.heading) ": " } (cut(&it.text)) }
            }
        }
        (table(decision))
        @if let Some(rest) = the_rest(explanation) { p.quiet { (rest) } }
        h2 { "What is granted" }
        dl {
            dt { "How long" } dd { (lifetime(explanation)) }
            @for (heading, value) in grants(explanation, summary) { dt { (heading) } dd { (cut(value)) } }
        }
        div.signatures {
            p { "☐ Approved" br; "☐ Refused" }
            @for label in ["Name", "Date", "Signature"] { p.blank { (label) } }
        }
    } }
}

/// What the first page had to cut from the decision, if anything.
pub fn continued(decision: &Decision) -> Markup {
    let reasons = &decision.reasons;
    html! {
        @if reasons.len() > MAX_REASONS || reasons.iter().any(|it| is_long(&it.message)) {
            h2 { "All the reasons" }
            ol { @for it in reasons { (reason(it, &it.message)) } }
        }
        @if let Some(names) = our_names(decision).filter(|it| is_long(it)) {
            h2 { "Our names" }
            p { (plain(names)) }
        }
    }
}
