//! Comparison of distinguished names (RFC 5280 7.1).

use polc_model::{Asn1String, Attribute, Dn, tlv};
use unicode_normalization::UnicodeNormalization;

use crate::judge::validators::NameMatch;

/// RFC 4518 2.2. What it maps to a space is Unicode's white space.
fn maps_to_nothing(c: char) -> bool {
    const RANGES: [(char, char); 16] = [
        ('\u{ad}', '\u{ad}'),
        ('\u{34f}', '\u{34f}'),
        ('\u{6dd}', '\u{6dd}'),
        ('\u{70f}', '\u{70f}'),
        ('\u{1806}', '\u{1806}'),
        ('\u{180b}', '\u{180e}'),
        ('\u{200b}', '\u{200f}'),
        ('\u{202a}', '\u{202e}'),
        ('\u{2060}', '\u{2063}'),
        ('\u{206a}', '\u{206f}'),
        ('\u{fe00}', '\u{fe0f}'),
        ('\u{feff}', '\u{feff}'),
        ('\u{fff9}', '\u{fffc}'),
        ('\u{1d173}', '\u{1d17a}'),
        ('\u{e0001}', '\u{e0001}'),
        ('\u{e0020}', '\u{e007f}'),
    ];
    (c.is_control() && !c.is_whitespace())
        || (!c.is_ascii() && RANGES.iter().any(|(first, last)| (*first..=*last).contains(&c)))
}

/// RFC 4518 2: map, fold case, normalise, and make spaces insignificant.
fn prepared(text: &str) -> String {
    let mapped: String = text.chars().filter(|c| !maps_to_nothing(*c)).collect();
    let folded = if mapped.is_ascii() {
        mapped.to_ascii_lowercase()
    } else {
        caseless::default_case_fold_str(&mapped.nfkc().collect::<String>()).nfkc().collect()
    };
    folded.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// Whether all that [`prepared`] would do to it is to fold ASCII letters, as with most names.
fn is_plain(value: &Asn1String) -> bool {
    let is_word = |word: &[u8]| !word.is_empty() && word.iter().all(u8::is_ascii_graphic);
    matches!(value.tag, tlv::PRINTABLE_STRING | tlv::UTF8_STRING | tlv::IA5_STRING)
        && value.bytes.split(|byte| *byte == b' ').all(is_word)
}

fn attribute_key(attribute: &Attribute) -> Vec<u8> {
    if is_plain(&attribute.value) {
        let value = tlv::encode(tlv::UTF8_STRING, &attribute.value.bytes.to_ascii_lowercase());
        return [attribute.oid.to_der(), value].concat();
    }
    let value = match attribute.value.text() {
        Some(text) => tlv::encode(tlv::UTF8_STRING, prepared(&text).as_bytes()),
        None => attribute.value.to_der(),
    };
    [attribute.oid.to_der(), value].concat()
}

/// RFC 5280 7.1 demands the preparation of only these two string types.
fn typed_attribute_key(attribute: &Attribute) -> Vec<u8> {
    match attribute.value.tag {
        tlv::PRINTABLE_STRING | tlv::UTF8_STRING => attribute_key(attribute),
        _ => [attribute.oid.to_der(), attribute.value.to_der()].concat(),
    }
}

fn key(name: &Dn, attribute_key: fn(&Attribute) -> Vec<u8>) -> Vec<u8> {
    let rdn_key = |rdn: &Vec<Attribute>| {
        if let [only] = &rdn[..] {
            return tlv::encode(tlv::SET, &attribute_key(only));
        }
        let mut attributes: Vec<_> = rdn.iter().map(attribute_key).collect();
        attributes.sort();
        tlv::wrap(tlv::SET, attributes)
    };
    name.rdns().iter().map(rdn_key).collect::<Vec<_>>().concat()
}

/// Equal for names that match, and a prefix of the key of every name below.
pub(crate) fn chaining_key(name: &Dn) -> Vec<u8> {
    key(name, attribute_key)
}

/// The same under [`NameMatch::BytesInOlderTypes`].
pub(super) fn typed_key(name: &Dn) -> Vec<u8> {
    key(name, typed_attribute_key)
}

/// Whether two directory names are the same by RFC 5280 7.1.
pub fn same_name(a: &Dn, b: &Dn) -> bool {
    a == b || chaining_key(a) == chaining_key(b)
}

fn attributes_match(a: &Attribute, b: &Attribute, how: Option<NameMatch>) -> bool {
    if a == b {
        return true;
    }
    let tags = [a.value.tag, b.value.tag];
    let regards_case = match how {
        None => false,
        Some(NameMatch::Bytes) => return false,
        Some(NameMatch::FoldsOnlyAscii) => {
            let folded = |it: &Attribute| {
                let text = it.value.text()?.to_ascii_lowercase();
                Some(text.split_ascii_whitespace().collect::<Vec<_>>().join(" "))
            };
            return a.oid == b.oid && folded(a).is_some_and(|a| Some(a) == folded(b));
        }
        Some(NameMatch::CaseOnly) => {
            let is_text = |tag: &u8| [tlv::PRINTABLE_STRING, tlv::UTF8_STRING].contains(tag);
            let is_same_text = a.value.bytes.eq_ignore_ascii_case(&b.value.bytes);
            return a.oid == b.oid && tags.iter().all(is_text) && is_same_text;
        }
        Some(NameMatch::Text) => true,
        Some(NameMatch::BytesInOlderTypes) => {
            return typed_attribute_key(a) == typed_attribute_key(b);
        }
        Some(NameMatch::CaseOutsidePrintable) => tags != [tlv::PRINTABLE_STRING; 2],
        Some(NameMatch::CaseInUnicode) => {
            tags.contains(&tlv::UTF8_STRING) || tags.contains(&tlv::BMP_STRING)
        }
    };
    attribute_key(a) == attribute_key(b) && (!regards_case || a.value.text() == b.value.text())
}

/// Whether the RDNs that both names have match, however many more either has.
pub(crate) fn names_match(a: &Dn, b: &Dn, how: Option<NameMatch>) -> bool {
    a.rdns().iter().zip(b.rdns()).all(|(a, b)| {
        a.len() == b.len() && a.iter().all(|a| b.iter().any(|b| attributes_match(a, b, how)))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn strings_are_prepared_as_rfc_4518_says() {
        for (a, b, are_same) in [
            ("Ab", "aB", true),
            ("  a   b ", "a b", true),
            ("a\tb", "a\u{a0}b", true),
            ("a\u{ad}\u{200b}\u{7}b", "ab", true),
            ("Stra\u{df}e", "STRASSE", true),
            ("e\u{301}", "\u{c9}", true),
            ("\u{ff21}\u{fb01}", "afi", true),
            ("a b", "ab", false),
            ("a-b", "ab", false),
            ("\u{e9}", "e", false),
            ("\u{430}", "a", false),
        ] {
            assert_eq!(prepared(a) == prepared(b), are_same, "{a:?} and {b:?}");
        }
    }

    #[test]
    fn a_plain_value_is_prepared_by_folding_its_letters() {
        let ascii = || (0..128u8).map(char::from);
        let texts =
            ascii().flat_map(|a| ascii().map(move |b| [format!("{a}{b}"), format!("A{a}{b}z")]));
        let is_plain = |text: &String| is_plain(&Asn1String::new(tlv::UTF8_STRING, text));
        let plain: Vec<_> = texts.flatten().filter(is_plain).collect();
        assert!(plain.contains(&"A Bz".into()));
        for text in plain {
            assert_eq!(prepared(&text), text.to_ascii_lowercase());
        }
    }

    /// RFC 5280 7.1
    #[test]
    fn order_matters_between_rdns_and_not_within_one() {
        let same = |a: &str, b: &str| same_name(&a.parse().unwrap(), &b.parse().unwrap());
        assert!(same("CN=a+OU=b,O=c", "OU=B+CN=A,O=C"));
        assert!(!same("CN=a,O=c", "O=c,CN=a"));
        assert!(!same("CN=a,O=c", "O=c"));
        assert!(!same("CN=a", "O=a"));
    }
}
