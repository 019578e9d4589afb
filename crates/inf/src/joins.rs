//! A `\` that ends a line, where the next line was not meant to be joined to it.

use polc_finding::{Finding, Span, rules};

use crate::Wording;
use crate::pasted::is_blank;

rules! {
    JOINED_LINE = Warning "joined-line", "INF syntax" {
        what: "A line ends in `\\`, and the next line looks like a section header or an entry.",
        why: "The `\\` joins the two lines into one value, so the header or the entry is lost.",
        fix: "remove the `\\`, or put the value in double quotes",
        policy: ["[Strings]", "-Share = C:\\pki\\", "+Share = \"C:\\pki\\\"", "[BasicConstraintsExtension]"],
    }
}

const NAME_ATTRIBUTES: [&str; 9] = ["CN", "OU", "O", "L", "S", "ST", "C", "DC", "E"];

/// `mark` is the backslash, `before` the text up to it, and `next` the line that it joins.
pub(crate) fn check(before: &str, mark: Span, next: &str, wording: Wording) -> Option<Finding> {
    let code = next.split(';').next()?.trim_matches(is_blank);
    let lost = if code.starts_with('[') && code.ends_with(']') {
        code
    } else {
        let key = key_of(code)?;
        let before = before.trim_end_matches(is_blank);
        let is_name = wording == Wording::Name
            || NAME_ATTRIBUTES.iter().any(|name| name.eq_ignore_ascii_case(key));
        let continues_name = is_name && before.ends_with([',', '+', '=']);
        let continues_pairs = wording == Wording::Mixed && before.ends_with(['&', '}']);
        if continues_name || continues_pairs {
            return None;
        }
        key
    };
    let message = format!("this `\\` joins the next line, so `{lost}` becomes part of the value");
    Some(JOINED_LINE.report(message).at(mark))
}

fn key_of(line: &str) -> Option<&str> {
    let (written, value) = line.split_once('=')?;
    let key = written.trim_end_matches(is_blank);
    let is_base64_padding = key == written && value.chars().all(|c| c == '=');
    let is_plain = key.chars().all(|c| c.is_alphanumeric() || "_.%-".contains(c));
    (is_plain && !key.is_empty() && !is_base64_padding).then_some(key)
}
