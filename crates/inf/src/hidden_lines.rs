//! Lines that their author sees, or wrote, as lines, and that the parser takes for part of another.

use polc_finding::{Finding, Span, rules};

rules! {
    HIDDEN_LINE = Warning "hidden-line", "INF syntax" {
        what: "Text follows a character that only some editors show as a line break, or was added to a UTF-16 file in another encoding.",
        why: "It is read as a part of the comment or value before it, so a constraint in it is lost.",
        fix: "delete the character and press Enter in its place",
        certificate: ["-; ours<U+2028>DNS = example.com", "+; ours", "+DNS = example.com"],
    }
}

/// More findings than this would add nothing.
const MAX_FINDINGS: usize = 100;
/// As in `DNS=a.b`. Shorter runs arise by chance in Chinese and Japanese.
const MIN_LINE_BYTES: usize = 7;

pub(crate) fn check(text: &str) -> impl Iterator<Item = Finding> {
    let mut next = 0;
    let findings = text.split(['\r', '\n']).filter_map(move |line| {
        let start = next;
        next += line.len() + 1;
        appended(line, start).or_else(|| separated(line, start))
    });
    findings.take(MAX_FINDINGS)
}

/// Unicode's line and paragraph separators, other than CR and LF.
fn is_separator(c: char) -> bool {
    matches!(c, '\u{b}' | '\u{c}' | '\u{1c}'..='\u{1e}' | '\u{85}' | '\u{2028}' | '\u{2029}')
}

fn separated(line: &str, start: usize) -> Option<Finding> {
    let is_blank = |c: char| c.is_whitespace() || is_separator(c);
    let indent = line.len() - line.trim_start_matches(is_blank).len();
    let (at, separator) =
        line.trim_matches(is_blank).char_indices().find(|it| is_separator(it.1))?;
    let message = format!(
        "U+{:04X} does not end a line, so the text after it has no line of its own",
        u32::from(separator)
    );
    Some(HIDDEN_LINE.report(message).at(Span::new(start + indent + at, start + line.len())))
}

/// Read as UTF-16, each two bytes of ASCII become one character, mostly a Chinese one.
fn appended(line: &str, start: usize) -> Option<Finding> {
    let is_text = |byte: &u8| byte.is_ascii_graphic() || b" \t\r\n".contains(byte);
    let is_pair = |c: char| u16::try_from(c).is_ok_and(|it| it.to_le_bytes().iter().all(is_text));
    line.split(|c| !is_pair(c)).filter(|run| !run.is_empty()).find_map(|run| {
        let lost = [u16::to_le_bytes, u16::to_be_bytes].into_iter().find_map(|order| {
            let narrow: String = run.encode_utf16().flat_map(order).map(char::from).collect();
            narrow.split(['\r', '\n']).map(str::trim).find(|it| is_inf_line(it)).map(str::to_owned)
        })?;
        let at = start + line.find(run)?;
        let message = format!("`{lost}` was added in another encoding, so it is not read");
        let finding = HIDDEN_LINE.report(message).at(Span::new(at, at + run.len()));
        Some(finding.help("delete these characters, and type the lines again in an editor"))
    })
}

fn is_inf_line(line: &str) -> bool {
    let name = match line.strip_prefix('[') {
        Some(header) => header.split_once(']'),
        None => line.split_once('='),
    };
    let is_name = |name: &str| {
        name.len() >= 3 && name.chars().all(|c| c.is_ascii_alphanumeric() || "._".contains(c))
    };
    line.len() >= MIN_LINE_BYTES && name.is_some_and(|(name, _)| is_name(name.trim()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Text;

    #[test]
    fn every_separator_between_two_texts_is_reported() {
        for separator in "\u{b}\u{c}\u{1c}\u{1d}\u{1e}\u{85}\u{2028}\u{2029}".chars() {
            assert_eq!(check(&format!("[E]\r\n; ours{separator}DNS = a.example")).count(), 1);
            assert_eq!(check(&format!("{separator}[E]\n; ours{separator}\n")).count(), 0);
        }
    }

    #[test]
    fn ascii_after_utf16_is_reported_in_both_byte_orders() {
        for order in [u16::to_le_bytes, u16::to_be_bytes] {
            for tail in ["\r\nDNS=a.example \r\n", "DNS = ab.example", "\n[Excluded]\n"] {
                let mut bytes: Vec<_> =
                    "\u{feff}[E]\n; end".encode_utf16().flat_map(order).collect();
                bytes.extend(tail.bytes());
                let found: Vec<_> = check(Text::decode(&bytes, None).unwrap().as_str()).collect();
                assert!(found[0].message.contains(tail.trim()), "{found:?}");
            }
        }
    }

    #[test]
    fn comments_in_other_scripts_are_not_reported() {
        assert_eq!(check("; 此策略限制合作伙伴的名称\n; 証明書の名前制約\n; ഊഹം ਪੰਜਾਬੀ").count(), 0);
    }
}
