//! Text to sections and entries, by the rules of the Windows INF parser.

use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_till1, take_while, take_while1};
use nom::character::complete::{char, one_of};
use nom::combinator::{eof, opt, recognize};
use nom::multi::many0_count;
use nom::{Offset, Parser};
use polc_finding::{Finding, Span, rules};

use crate::pasted::{self, is_blank};
use crate::{Document, Entry, Field, Section, Wording, joins};

rules! {
    SYNTAX = Fatal "syntax", "INF syntax" {
        what: "A line cannot be read as a section header, an entry or a comment.",
        why: "Whatever the line was meant to constrain would be lost.",
        fix: "write `[Section]`, `Key = value` or `; comment`",
        policy: ["-[BasicConstraintsExtension", "+[BasicConstraintsExtension]", "PathLength = 0"],
    }
    HASH_COMMENT = Warning "hash-comment", "INF syntax" {
        what: "`#` is used to start a comment.",
        why: "polc reads it as one, but to Windows it is text, which changes or breaks the line.",
        fix: "start comments with `;`",
        policy: ["[BasicConstraintsExtension]", "-PathLength = 0 # no sub-CAs", "+PathLength = 0 ; no sub-CAs"],
    }
    CURLY_QUOTES = Warning "curly-quotes", "INF syntax" {
        what: "A value is enclosed in curly quotes, as pasted from a web page or a document.",
        why: "polc reads them as quotes, but Windows keeps them as part of the value.",
        fix: "use the plain \" character",
        policy: ["[RequestAttributes]", "-CertificateTemplate = “CrossCA”", "+CertificateTemplate = \"CrossCA\""],
    }
    UNCLOSED_QUOTE = Warning "unclosed-quote", "INF syntax" {
        what: "A quote is not closed before the end of the line.",
        why: "The value ends with the line, and part of it may have been lost.",
        fix: "put one \" at each end of the value",
        policy: ["[RequestAttributes]", "-CertificateTemplate = \"CrossCA", "+CertificateTemplate = \"CrossCA\""],
    }
    HEADER_SPACING = Warning "header-spacing", "INF syntax" {
        what: "A section header has spaces inside its brackets.",
        why: "Windows counts them as part of the name, and so ignores the section.",
        fix: "remove the spaces",
        policy: ["-[ BasicConstraintsExtension ]", "+[BasicConstraintsExtension]", "PathLength = 0"],
    }
}

/// Keys, fields and headers in one file: five times what 50,000 constraints take.
const MAX_FIELDS: usize = 500_000;
const DOS_END_OF_FILE: char = '\x1a';
const CURLY: [char; 3] = ['“', '”', '„'];

type Error<'a> = nom::error::Error<&'a str>;

pub(crate) fn parse(text: &str, wording: fn(&str, &str) -> Wording) -> Result<Document, String> {
    let (live, after_end) = text.split_once(DOS_END_OF_FILE).unwrap_or((text, ""));
    let rest = live.trim_end_matches('\0');
    let mut lexer = Lexer { text, rest, wording, fields: 0, document: Document::default() };
    while !lexer.rest.is_empty() && lexer.fields <= MAX_FIELDS {
        lexer.line();
    }
    if lexer.fields > MAX_FIELDS {
        return Err(format!("the file is over the limit of {MAX_FIELDS} keys and values"));
    }
    if after_end.contains(|c: char| !c.is_whitespace() && !c.is_control()) {
        let mark = Span::new(live.len(), live.len() + 1);
        let finding = SYNTAX.report("text follows a Ctrl-Z, where Windows stops reading");
        lexer.report(finding.at(mark).help("delete the Ctrl-Z (0x1A) character"));
    }
    Ok(lexer.document)
}

pub(crate) fn enclose(text: &str) -> String {
    format!("\"{}\"", text.replace('"', "\"\""))
}

fn is_line_end(c: char) -> bool {
    c == '\r' || c == '\n'
}

fn rest_of_line<'a>() -> impl Parser<&'a str, Output = &'a str, Error = Error<'a>> {
    take_till(is_line_end)
}

fn line_end<'a>() -> impl Parser<&'a str, Output = &'a str, Error = Error<'a>> {
    alt((tag("\r\n"), tag("\n"), tag("\r"), eof))
}

fn comment<'a>(mark: char) -> impl Parser<&'a str, Output = &'a str, Error = Error<'a>> {
    recognize((char(mark), rest_of_line()))
}

fn continuation<'a>() -> impl Parser<&'a str, Output = &'a str, Error = Error<'a>> {
    recognize((take_while1(|c| c == '\\'), take_while(is_blank), opt(comment(';')), line_end()))
}

fn inside_quotes<'a>() -> impl Parser<&'a str, Output = &'a str, Error = Error<'a>> {
    recognize(many0_count(alt((tag("\"\""), take_till1(|c| c == '"' || is_line_end(c))))))
}

/// Where in `line` the first of `quotes` stands that has nothing of the field after it.
fn closing_quote(line: &str, quotes: &[char]) -> Option<(usize, usize)> {
    let ends_field = |after: &str| {
        after.trim_start_matches(is_blank).chars().next().is_none_or(|c| ",;#\\".contains(c))
    };
    line.match_indices(quotes)
        .map(|(at, quote)| (at, at + quote.len()))
        .find(|&(_, end)| ends_field(&line[end..]))
}

struct Lexer<'a> {
    text: &'a str,
    rest: &'a str,
    wording: fn(&str, &str) -> Wording,
    fields: usize,
    document: Document,
}

impl<'a> Lexer<'a> {
    fn take<T>(
        &mut self,
        mut parser: impl Parser<&'a str, Output = T, Error = Error<'a>>,
    ) -> Option<T> {
        let (rest, output) = parser.parse(self.rest).ok()?;
        self.rest = rest;
        Some(output)
    }

    fn offset(&self) -> usize {
        self.text.offset(self.rest)
    }

    fn span_of(&self, part: &str) -> Span {
        let start = self.text.offset(part);
        Span::new(start, start + part.len())
    }

    fn report(&mut self, finding: Finding) {
        // Findings take memory too, so they count towards the limit.
        self.fields += 1;
        self.document.findings.push(finding);
    }

    fn skip_blanks(&mut self) {
        if let Some(blanks) = self.take(take_while1(is_blank)) {
            self.report_odd_blanks(blanks);
        }
    }

    fn report_odd_blanks(&mut self, blanks: &str) {
        if let Some(finding) = pasted::odd_blanks(self.text, self.span_of(blanks)) {
            self.report(finding);
        }
    }

    fn line(&mut self) {
        self.skip_blanks();
        match self.rest.chars().next() {
            Some('[') => self.header(),
            None | Some(';' | '#' | '\r' | '\n') => {}
            Some(_) => self.entry(),
        }
        if self.rest.starts_with('#') {
            let mark = self.span_of(&self.rest[..1]);
            let finding = HASH_COMMENT.report("`#` does not start a comment on Windows");
            self.report(finding.at(mark).safe_fix(mark, ";"));
        }
        self.take((rest_of_line(), line_end()));
    }

    fn header(&mut self) {
        let start = self.offset();
        let inside = (char('['), take_till(|c| c == ']' || is_line_end(c)), opt(char(']')));
        let Some((_, written, close)) = self.take(inside) else { return };
        let whole = Span::new(start, self.offset());
        let name = written.trim_matches(is_blank);
        if close.is_none() {
            let finding = SYNTAX.report("this section header has no closing `]`");
            self.report(finding.at(whole).help("end the name with `]`"));
        } else if name != written {
            let finding = HEADER_SPACING.report("Windows counts these spaces as part of the name");
            self.report(finding.at(whole).safe_fix(self.span_of(written), name));
        }
        self.skip_blanks();
        if let Some(dropped) = self.take(take_till1(|c| c == ';' || c == '#' || is_line_end(c))) {
            let finding = SYNTAX.report("text after a section header would be dropped");
            self.report(finding.at(self.span_of(dropped)).help("move it to a line of its own"));
        }
        let name = Field { text: name.to_owned(), span: self.span_of(name), ..Field::default() };
        self.fields += 1;
        self.document.sections.push(Section { name, entries: Vec::new() });
    }

    fn entry(&mut self) {
        let key = self.field('=', Wording::Code);
        let mut fields = Vec::new();
        let mut span = key.span;
        let section = self.document.sections.last().map_or("", |section| &section.name.text);
        let wording = (self.wording)(section, &key.text);
        while self.fields <= MAX_FIELDS && self.take(one_of("=,")).is_some() {
            let field = self.field(',', wording);
            span = span.to(field.span);
            fields.push(field);
        }
        let comment = self.take(comment(';')).map(|comment| self.span_of(comment));
        match self.document.sections.last_mut() {
            Some(section) => section.entries.push(Entry { key, fields, span, comment }),
            None => self.report(
                SYNTAX
                    .report("this line is not inside a section")
                    .at(span)
                    .help("put a `[Section]` header above it, or `;` before it"),
            ),
        }
    }

    /// Reads up to an unquoted `stop`, a comment or the end of the logical line.
    fn field(&mut self, stop: char, wording: Wording) -> Field {
        self.fields += 1;
        self.skip_blanks();
        let mut field = Field { span: self.span_of(&self.rest[..0]), ..Field::default() };
        let mut blanks = "";
        let mut after_quote = false;
        loop {
            if let Some(join) = self.take(continuation()) {
                self.check_join(self.span_of(&join[..1]), wording);
                self.skip_blanks();
                blanks = "";
                continue;
            }
            if let Some(more) = self.take(take_while1(is_blank)) {
                blanks = more;
                continue;
            }
            let Some(next) = self.rest.chars().next() else { break };
            if next == stop || next == ';' || is_line_end(next) {
                break;
            }
            let is_first = field.span.start == field.span.end;
            if next == '#' && (after_quote || !blanks.is_empty()) {
                if after_quote || matches!(wording, Wording::Code | Wording::Mixed) {
                    break;
                }
                self.report(pasted::hash_kept(self.span_of(&self.rest[..1])));
            }
            if is_first {
                field.span.start = self.offset();
            } else {
                field.text += blanks;
            }
            blanks = "";
            after_quote = (is_first && self.curly_quoted(&mut field)) || self.quoted(&mut field);
            field.quoted |= after_quote;
            if !after_quote {
                let ends_word =
                    |c| c == stop || "\";\\".contains(c) || is_blank(c) || is_line_end(c);
                let word = alt((take_till1(ends_word), take_while1(|c| c == '\\')));
                field.text += self.take(word).unwrap_or_default();
            }
            field.span.end = self.offset();
        }
        if !blanks.is_empty() {
            self.report_odd_blanks(blanks);
        }
        field
    }

    fn check_join(&mut self, mark: Span, wording: Wording) {
        let next = self.rest.split(is_line_end).next().unwrap_or_default();
        if let Some(finding) = joins::check(&self.text[..mark.start], mark, next, wording) {
            self.report(finding);
        }
    }

    fn curly_quoted(&mut self, field: &mut Field) -> bool {
        let Some(after) = self.rest.strip_prefix(CURLY) else { return false };
        // Bounded, so that a line of many opening quotes is not searched once for each.
        let window = &after[..after.floor_char_boundary(4096)];
        let line = window.split(is_line_end).next().unwrap_or_default();
        // A quotation inside it may end before a comma too.
        let inner =
            line.find('“').and_then(|open| Some(open + line[open..].find('”')? + '”'.len_utf8()));
        let from = |at: usize| {
            closing_quote(&line[at..], &['“', '”', '"']).map(|(close, end)| (at + close, at + end))
        };
        let Some(first) = from(0) else { return false };
        let (close, end) = inner.filter(|inner| *inner == first.1).and_then(from).unwrap_or(first);
        field.text += &line[..close];
        self.rest = &after[end..];
        self.report_curly(field);
        true
    }

    fn report_curly(&mut self, field: &Field) {
        let span = Span::new(field.span.start, self.offset());
        let finding = CURLY_QUOTES.report("Windows keeps curly quotes as part of the value");
        self.report(self.with_requoting(finding.at(span), span, field));
    }

    fn with_requoting(&self, finding: Finding, span: Span, field: &Field) -> Finding {
        // Rewriting a continued field would lose the comments between its lines.
        if span.of(self.text).contains(is_line_end) {
            return finding;
        }
        finding.safe_fix(span, enclose(&field.text))
    }

    fn quoted(&mut self, field: &mut Field) -> bool {
        let opening = self.rest;
        let Some((_, inside, close)) = self.take((char('"'), inside_quotes(), opt(char('"'))))
        else {
            return false;
        };
        if close.is_some() {
            field.text += &inside.replace("\"\"", "\"");
        } else if let Some((close, end)) = closing_quote(inside, &CURLY) {
            field.text += &inside[..close].replace("\"\"", "\"");
            self.rest = &opening[1 + end..];
            self.report_curly(field);
        } else {
            let inside = inside.trim_end_matches(is_blank);
            field.text += &inside.replace("\"\"", "\"");
            self.rest = &opening[1 + inside.len()..];
            let span = Span::new(field.span.start, self.offset());
            self.report(if inside.contains(';') {
                let message = "this quote is not closed, so `;` may be text or start a comment";
                SYNTAX.report(message).at(span).help("close the quote where the value ends")
            } else {
                let finding = UNCLOSED_QUOTE.report("this quote has no partner").at(span);
                self.with_requoting(finding, span, field)
            });
        }
        true
    }
}
