//! certreq's `{text}` grammars: `token=value` pairs joined by `&`.

use polc_finding::{Span, closest};
use polc_model::{BasicConstraints, GeneralName, KeyUsage, Oid, Part, Side, Value, oids, tlv};

use crate::Spanned;
use crate::compiler::Compiler;
use crate::names::{NameKey, decode_hex, other_name_value};
use crate::reader::{CONFLICTING_VALUES, Reader, Text, UNDOCUMENTED_SPELLING, number};
use crate::sections::name_constraints::Listed;
use crate::sections::policies::{QualifierKey, Written};
use crate::unread::UNKNOWN_KEY;

const NAME_TOKENS: [&str; 7] =
    ["DNS", "Email", "UPN", "URL", "DirectoryName", "IPAddress", "RegisteredId"];
const MISSING_AMPERSAND: &str = "end each `token=value` with `&`; `_continue_` adds none";

/// A value that `_continue_` lines have put together, and the line that each part came from.
pub(crate) struct Pieces {
    text: String,
    starts: Vec<(usize, Span)>,
}

impl Pieces {
    /// `pieces` is not empty.
    pub fn new(pieces: Vec<Text>) -> Self {
        let mut whole = Self { text: String::new(), starts: Vec::new() };
        for piece in pieces {
            whole.starts.push((whole.text.len(), piece.span));
            whole.text += &piece.value;
        }
        whole
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn first_span(&self) -> Span {
        self.starts[0].1
    }

    fn piece_at(&self, offset: usize) -> usize {
        self.starts.partition_point(|(start, _)| *start <= offset) - 1
    }

    /// The non-empty items of `tail`, which ends the text, each with its offset.
    fn items<'a>(&self, tail: &'a str, separator: char) -> Vec<(usize, &'a str)> {
        let mut offset = self.text.len() - tail.len();
        let located = tail.split(separator).map(|item| {
            let start = offset + (item.len() - item.trim_start().len());
            offset += item.len() + 1;
            (start, item.trim())
        });
        located.filter(|(_, item)| !item.is_empty()).collect()
    }

    fn spanned(&self, offset: usize, text: &str) -> Text {
        Text { value: text.trim().to_owned(), span: self.starts[self.piece_at(offset)].1 }
    }

    /// A line that begins a new `token=` inside the item at `offset`.
    fn run_on_line(&self, offset: usize, item: &str) -> Option<Span> {
        let end = offset + item.len();
        let later = self.starts[self.piece_at(offset) + 1..].iter();
        let begins_token = |start: usize| {
            let token = self.text[start..end].split_once('=').map_or("", |(token, _)| token.trim());
            let others = ["SubTree", "OID", "Notice"];
            NameKey::parse(token).is_some() || others.iter().any(|t| t.eq_ignore_ascii_case(token))
        };
        later
            .take_while(|(start, _)| *start < end)
            .find(|(start, _)| begins_token(*start))
            .map(|(_, span)| *span)
    }
}

struct Pair {
    /// In lower case.
    token: String,
    value: Text,
}

/// A number, Windows' constants joined by `|`, or the usages' names.
pub(crate) fn key_usage(reader: &mut Reader<'_>, text: &Text) -> Option<Spanned<KeyUsage>> {
    let bit = |word: &str| {
        if let Some(bits) = number(word) {
            return u16::try_from(bits).ok().filter(|bits| bits & 0x7f00 == 0).map(KeyUsage);
        }
        let letters = word.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "");
        let name = letters
            .trim_start_matches("cert")
            .trim_start_matches("offline")
            .trim_end_matches("keyusage");
        KeyUsage::NAMES
            .iter()
            .find(|(_, known)| known.eq_ignore_ascii_case(name))
            .map(|(bit, _)| *bit)
    };
    let mut usage = KeyUsage::default();
    for word in text.value.split(['|', ',', '&']) {
        let Some(bit) = bit(word) else {
            let message = format!("`{}` is not a key usage", word.trim());
            let help = "write a number such as 0x86, or names like CERT_KEY_CERT_SIGN_KEY_USAGE";
            return reader.invalid(text.span, message, help);
        };
        usage = usage | bit;
    }
    Some(Spanned { value: usage, span: text.span })
}

impl Compiler<'_> {
    /// The value that `tail`, the part of `pieces` after `{text}`, describes.
    pub fn text_form(
        &mut self,
        oid: &Oid,
        pieces: &Pieces,
        tail: &str,
        span: Span,
    ) -> Option<Value> {
        let is = |known: &[&Oid]| known.contains(&oid);
        if is(&[&oids::EXTENDED_KEY_USAGE]) {
            let items = pieces.items(tail, ',').into_iter();
            self.encode_purposes(
                &items.map(|(at, oid)| pieces.spanned(at, oid)).collect::<Vec<_>>(),
            )
        } else if is(&[&oids::KEY_USAGE]) {
            let value = Value::KeyUsage(
                key_usage(&mut self.reader, &Text { value: tail.into(), span })?.value,
            );
            let finding =
                UNDOCUMENTED_SPELLING.report("Windows documents no {text} form of key usage");
            self.reader.report(
                finding.at(span).help(format!("write \"{{hex}}{}\"", hex::encode(value.to_der()))),
            );
            Some(value)
        } else if is(&[&oids::BASIC_CONSTRAINTS]) {
            self.pairs(pieces, tail).and_then(|pairs| self.text_basic_constraints(pairs))
        } else if is(&[&oids::NAME_CONSTRAINTS]) {
            self.pairs(pieces, tail).and_then(|pairs| self.text_name_constraints(pairs, span))
        } else if is(&[&oids::SUBJECT_ALT_NAME, &oids::ISSUER_ALT_NAME]) {
            self.pairs(pieces, tail).and_then(|pairs| self.text_names(oid, pairs))
        } else if is(&[&oids::CERTIFICATE_POLICIES, &oids::APPLICATION_POLICIES]) {
            self.pairs(pieces, tail).and_then(|pairs| self.text_policies(oid, pairs))
        } else if is(&[&oids::POLICY_MAPPINGS, &oids::APPLICATION_MAPPINGS]) {
            let sides =
                |pair: Pair| (Text { value: pair.token, span: pair.value.span }, pair.value);
            let pairs: Vec<_> = self.pairs(pieces, tail)?.into_iter().map(sides).collect();
            self.encode_mappings(oid, &pairs)
        } else {
            let message = format!("{} has no {{text}} form", oid.label());
            self.reader.invalid(span, message, "use its own section, or give its DER with {hex}")
        }
    }

    fn pairs(&mut self, pieces: &Pieces, tail: &str) -> Option<Vec<Pair>> {
        let pair = |(offset, item): (usize, &str)| {
            let whole = pieces.spanned(offset, item);
            if let Some(line) = pieces.run_on_line(offset, item) {
                return self.reader.invalid(
                    line,
                    "an `&` is missing before this line",
                    MISSING_AMPERSAND,
                );
            }
            let Some((token, value)) = item.split_once('=') else {
                return self.reader.invalid(
                    whole.span,
                    format!("`{item}` is not `token=value`"),
                    MISSING_AMPERSAND,
                );
            };
            let token = token.trim().to_lowercase();
            let may_hold_equals =
                ["directoryname", "dn", "url", "notice"].contains(&token.as_str());
            if value.contains('=') && !value.contains('{') && !may_hold_equals {
                return self.reader.invalid(
                    whole.span,
                    format!("an `&` is missing in `{item}`"),
                    MISSING_AMPERSAND,
                );
            }
            Some(Pair { token, value: pieces.spanned(offset, value) })
        };
        every(pieces.items(tail, '&').into_iter().map(pair))
    }

    fn unknown_token<T>(&mut self, pair: &Pair, known: &[&str]) -> Option<T> {
        let help = match closest(&pair.token, known.iter().copied()) {
            Some(near) => format!("did you mean `{near}`?"),
            None => format!("polc reads {} here", known.join(", ")),
        };
        let finding =
            UNKNOWN_KEY.report(format!("`{}` is not a token of this extension", pair.token));
        self.reader.fail(finding.at(pair.value.span).help(help))
    }

    fn text_basic_constraints(&mut self, pairs: Vec<Pair>) -> Option<Value> {
        let (mut is_ca, mut path_length) = (None, None);
        for pair in pairs {
            let span = pair.value.span;
            let is_repeat = match pair.token.as_str() {
                "ca" => is_ca.replace(self.reader.boolean(&pair.value)?.value).is_some(),
                "pathlength" | "pathlen" => {
                    if pair.token == "pathlen" {
                        self.reader.report(
                            UNDOCUMENTED_SPELLING
                                .report("this token is spelt `pathlength`")
                                .at(span),
                        );
                    }
                    self.origins.set(&oids::BASIC_CONSTRAINTS, Part::Count, span);
                    path_length.replace(self.reader.number(&pair.value)?.value.into()).is_some()
                }
                _ => return self.unknown_token(&pair, &["ca", "pathlength"]),
            };
            if is_repeat {
                return self.reader.fail(
                    CONFLICTING_VALUES.report(format!("`{}` is given twice", pair.token)).at(span),
                );
            }
        }
        Some(Value::BasicConstraints(BasicConstraints {
            is_ca: is_ca.unwrap_or(false),
            path_length,
        }))
    }

    fn text_name_constraints(&mut self, pairs: Vec<Pair>, span: Span) -> Option<Value> {
        const HELP: &str = "begin with `SubTree=Include&` or `SubTree=Exclude&`";
        let findings_before = self.reader.findings.len();
        let mut side = None;
        let mut listed = Vec::new();
        for pair in pairs {
            let at = pair.value.span;
            if pair.token == "subtree" {
                side = Some(match pair.value.value.to_lowercase().as_str() {
                    "include" => Side::Permitted,
                    "exclude" => Side::Excluded,
                    other => {
                        return self.reader.invalid(
                            at,
                            format!("`{other}` is not a subtree"),
                            HELP,
                        );
                    }
                });
                continue;
            }
            let Some(side) = side else {
                return self.reader.invalid(
                    at,
                    "this name is neither permitted nor excluded",
                    HELP,
                );
            };
            let base = match NameKey::parse(&pair.token) {
                Some(key) => self.constraint(key, &pair.value),
                None => self.text_other_name(&pair),
            };
            if let Some(base) = base.as_ref().filter(|base| base.is_empty()) {
                self.blank_name(base, side, at);
            }
            listed.extend(base.map(|base| Listed { side, subtree: base.into(), span: at }));
        }
        self.assemble_constraints(listed, span, findings_before)
    }

    fn text_other_name(&mut self, pair: &Pair) -> Option<GeneralName> {
        let name = match pair.token.parse() {
            Ok(oid) => other_name_value(&pair.value.value).map(|der| GeneralName::other(oid, der)),
            Err(_) if pair.token == "guid" => guid(&pair.value.value),
            Err(_) => return self.unknown_token(pair, &NAME_TOKENS),
        };
        name.map(Some).unwrap_or_else(|fault| {
            self.reader.invalid(pair.value.span, fault, "correct the value")
        })
    }

    fn text_names(&mut self, extension: &Oid, pairs: Vec<Pair>) -> Option<Value> {
        let name = |(index, pair): (usize, Pair)| {
            self.origins.set(extension, Part::Item(index), pair.value.span);
            match NameKey::parse(&pair.token) {
                Some(key) => self.name(key, &pair.value),
                None => self.text_other_name(&pair),
            }
        };
        every(pairs.into_iter().enumerate().map(name)).map(Value::Names)
    }

    fn text_policies(&mut self, extension: &Oid, pairs: Vec<Pair>) -> Option<Value> {
        let mut written = Vec::<Written>::new();
        for pair in pairs {
            let key = match pair.token.as_str() {
                "oid" => {
                    written.push(Written {
                        oid: self.reader.oid(&pair.value)?,
                        qualifiers: Vec::new(),
                    });
                    continue;
                }
                "url" => QualifierKey::Url,
                "notice" => QualifierKey::Notice,
                _ => return self.unknown_token(&pair, &["OID", "URL", "Notice"]),
            };
            let Some(policy) = written.last_mut() else {
                return self.reader.invalid(
                    pair.value.span,
                    "this belongs to no policy",
                    "begin with `OID=...&`",
                );
            };
            policy.qualifiers.push((key, pair.value));
        }
        Some(self.encode_policies(extension, written))
    }
}

/// All the items, or `None` if one failed. Unlike `collect`, it goes on, so each fault is reported.
fn every<T>(items: impl Iterator<Item = Option<T>>) -> Option<Vec<T>> {
    items.collect::<Vec<_>>().into_iter().collect()
}

/// A domain controller's object GUID, whose first three groups Windows stores little-endian.
fn guid(text: &str) -> Result<GeneralName, String> {
    let bytes =
        decode_hex(&text.replace(['{', '}', '-'], "")).ok().filter(|bytes| bytes.len() == 16);
    let mut bytes = bytes.ok_or_else(|| format!("`{text}` is not a GUID"))?;
    for group in [0..4, 4..6, 6..8] {
        bytes[group].reverse();
    }
    Ok(GeneralName::other(oids::DIRECTORY_GUID.clone(), tlv::encode(tlv::OCTET_STRING, &bytes)))
}
