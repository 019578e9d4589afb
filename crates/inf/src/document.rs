//! The syntax tree of an INF file.

use polc_finding::{Finding, Span, rules};

use crate::{TokenUse, Unresolved, lexer, pasted, tokens};

rules! {
    LIMIT_EXCEEDED = Fatal "limit-exceeded", "polc's limits" {
        what: "The file has more values, or expands to more text, than polc reads.",
        why: "The limits are far above real use, and keep a damaged file from exhausting memory.",
        fix: "check that this is the right file, and look for a large token used many times",
        certificate: ["-a 1 MiB token, used 100 times", "+the value written once"],
    }
}

/// What a value holds, which decides how far the marks of pasted text can be undone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wording {
    /// Host names, OIDs, numbers: `#` starts a comment, and odd spaces and dashes are mistakes.
    Code,
    /// Code that may embed a name: as [`Wording::Code`], but a dash may be meant.
    Mixed,
    /// A name that must match another: `#` and dashes may be meant, odd spaces are not.
    Name,
    /// Text for people, kept as it is.
    Prose,
}

/// A key, a section name, or one comma-separated part of a value.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Field {
    /// Without its quotes, and with its tokens replaced.
    pub text: String,
    /// Where it is written.
    pub span: Span,
    /// Whether it is written with quotes.
    pub quoted: bool,
    /// A token in it that had no value.
    pub unresolved: Option<Box<Unresolved>>,
    /// Whether an empty token stood for a whole part of it, such as the user in `%User%@x.com`.
    pub lacks_part: bool,
}

impl Field {
    /// Compares without regard to case, as INF does for keys and section names.
    pub fn is(&self, name: &str) -> bool {
        self.text.eq_ignore_ascii_case(name)
    }
}

/// One logical line of a section.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Entry {
    /// The key, before the `=`.
    pub key: Field,
    /// Empty only if the line has no `=`; `a =` has one empty field.
    pub fields: Vec<Field>,
    /// Where the entry is written.
    pub span: Span,
    /// The `;` comment that ends the line.
    pub comment: Option<Span>,
}

/// One header and its entries. A name that is repeated gives several sections.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Section {
    /// The name between the brackets.
    pub name: Field,
    /// Its entries, in file order.
    pub entries: Vec<Entry>,
}

/// A parsed INF file.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Document {
    /// The sections, in file order.
    pub sections: Vec<Section>,
    /// The uses of `%token%` strings.
    pub token_uses: Vec<TokenUse>,
    /// The faults found while parsing.
    pub findings: Vec<Finding>,
}

impl Document {
    /// Parses `text`. `overrides` replace `[Strings]` values, and `wording` classifies a value by
    /// its section and key.
    pub fn parse(
        text: &str,
        overrides: &[(String, String)],
        wording: fn(&str, &str) -> Wording,
    ) -> Self {
        let read = || {
            let mut document = lexer::parse(text, wording)?;
            tokens::expand(&mut document, overrides)?;
            pasted::clean(&mut document, text, wording);
            document.findings.extend(crate::hidden_lines::check(text));
            Ok(document)
        };
        read().unwrap_or_else(|limit: String| Self {
            findings: vec![LIMIT_EXCEEDED.report(limit)],
            ..Self::default()
        })
    }

    /// The entries of every section called `name`, in file order.
    pub fn entries<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Entry> {
        let named = self.sections.iter().filter(move |section| section.name.is(name));
        named.flat_map(|section| &section.entries)
    }
}

/// Writes `value` as one quoted field that reads back as itself. `None` if it holds a line break
/// or another control character, for which INF has no spelling.
pub fn quote(value: &str) -> Option<String> {
    let is_unwritable = |c: char| (c.is_control() && c != '\t') || "\u{2028}\u{2029}".contains(c);
    (!value.contains(is_unwritable)).then(|| lexer::enclose(&value.replace('%', "%%")))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Document {
        Document::parse(text, &[], |section, key| match (section, key) {
            ("Strings", _) | (_, "Notice") => Wording::Prose,
            _ => Wording::Code,
        })
    }

    #[track_caller]
    fn assert_reads(line: &str, fields: &[&str], rules: &[&str]) {
        let document = parse(&format!("[S]\n{line}\n[Strings]\nx = \"a,b\"\nloop = %x%"));
        let read: Vec<_> = document.sections[0].entries[0].fields.iter().map(|f| &f.text).collect();
        assert_eq!(read, fields);
        assert_eq!(document.findings.iter().map(|f| f.rule.name).collect::<Vec<_>>(), rules);
    }

    #[test]
    fn fields_follow_the_windows_rules() {
        assert_reads("k = a , b c ,, d=e ; note", &["a", "b c", "", "d=e"], &[]);
        assert_reads("k =", &[""], &[]);
        assert_reads("k", &[], &[]);
        assert_reads(r#"k = " a;b,""c"" "d"""#, &[r#" a;b,"c" d"#], &[]);
        assert_reads("k = a \\ ; note\r\n   b, \\\\\n c", &["ab", "c"], &[]);
        assert_reads(r#"k = a\b, "c\""#, &["a\\b", "c\\"], &[]);
        assert_reads("k = http://x/#top", &["http://x/#top"], &[]);
    }

    #[test]
    fn tokens_expand_once_and_never_split_a_field() {
        assert_reads("k = %X%, \"<%x%>\", %loop%", &["a,b", "<a,b>", "%x%"], &[]);
        assert_reads(
            "k = 100%%, 5% of 6%, %3%8, %20%x%",
            &["100%", "5% of 6%", "%3%8", "%20a,b"],
            &[],
        );
    }

    #[test]
    fn an_unknown_token_is_marked_but_a_percent_escape_is_not() {
        let document = parse("[S]\nk = %CAName%.crl, caf%C3%A9");
        let fields = &document.sections[0].entries[0].fields;
        assert_eq!(fields[0].unresolved.as_deref(), Some(&Unresolved::Undefined("CAName".into())));
        assert_eq!(fields[1].unresolved, None);
    }

    #[test]
    fn pasted_text_reads_as_the_clean_line() {
        assert_reads("k = “a, b” ; note", &["a, b"], &["curly-quotes"]);
        assert_reads("k = \"a”", &["a"], &["curly-quotes"]);
        assert_reads("k = \"a b ", &["a b"], &["unclosed-quote"]);
        assert_reads("k = a # note", &["a"], &["hash-comment"]);
        assert_reads("k =\u{a0}a", &["a"], &["pasted-character"]);
        assert_reads("k = my\u{2013}corp\u{200b}.com", &["my-corp.com"], &["pasted-character"]);
    }

    #[test]
    fn prose_keeps_what_may_be_meant() {
        assert_reads("Notice = “Gold” users – only", &["“Gold” users – only"], &[]);
        assert_reads("Notice = \"the “Gold” level\"", &["the “Gold” level"], &[]);
        assert_reads("Notice = Room #5", &["Room #5"], &["ambiguous-text"]);
    }

    #[test]
    fn the_parser_recovers_and_reports_every_fault() {
        let document = parse("stray\n[Open\nk = \"a ; b\n[B]\nk = v\n\x1a\nk = lost");
        let rules: Vec<_> = document.findings.iter().map(|f| f.rule.name).collect();
        assert_eq!(rules, ["syntax"; 4]);
        assert_eq!(document.sections[1].entries[0].fields[0].text, "v");
    }

    #[test]
    fn a_quoted_value_reads_back_as_itself() {
        let value = r#" a "b"; 5%x% \"#;
        assert_reads(&format!("Notice = {}", quote(value).unwrap()), &[value], &[]);
        assert_eq!(quote("a\nb"), None);
    }

    #[test]
    fn runaway_expansion_is_refused() {
        let text = format!("[Strings]\nx = {}\n[S]\nk = {}", "a".repeat(1 << 20), "%x%".repeat(99));
        assert_eq!(parse(&text).findings[0].rule.name, "limit-exceeded");
    }
}
