//! Base64 that stands outside any PEM block.

use crate::ReadError;
use crate::bundle::decode_base64;
use crate::tlv::SEQUENCE;

/// PEM and MIME fill lines of 64 or 76 characters. A SHA-256 hash takes 44.
const MIN_LINE: usize = 60;
/// The smallest certificates and requests fill three lines.
const MIN_CHARACTERS: usize = 3 * MIN_LINE;

fn is_base64(character: char) -> bool {
    character.is_ascii_alphanumeric() || matches!(character, '+' | '/' | '=')
}

/// The words of `text` that look like lines of base64, and not like hex, names or paths.
pub fn encoded_words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|character| !is_base64(character)).filter(|word| {
        let is_long = word.len() >= MIN_LINE || (word.len() >= 44 && word.ends_with('='));
        let is_common =
            |is_of_case: fn(&u8) -> bool| word.bytes().filter(is_of_case).count() * 6 >= word.len();
        is_long && is_common(u8::is_ascii_uppercase) && is_common(u8::is_ascii_lowercase)
    })
}

/// The bytes of one of [`encoded_words`], if it is complete.
pub fn decode(word: &str) -> Option<Vec<u8>> {
    decode_base64(word)
}

/// How many certificates or requests seem to be in `text`, which no reader has taken.
pub(crate) fn count_unread(text: &str) -> usize {
    if text.len() < MIN_CHARACTERS {
        return 0;
    }
    let lines = encoded_words(text).map(str::len).filter(|length| *length >= MIN_LINE);
    if lines.sum::<usize>() < MIN_CHARACTERS { 0 } else { text.matches("BEGIN").count().max(1) }
}

/// Whether a certificate or a request in DER lies somewhere in what is otherwise text.
pub(crate) fn has_der_inside(bytes: &[u8]) -> bool {
    let starts_one = |window: &[u8]| {
        let inside = match window {
            [SEQUENCE, 0x82, _, _, rest @ ..] | [SEQUENCE, 0x81, _, rest @ ..] => rest,
            _ => return false,
        };
        let body = match inside {
            [SEQUENCE, 0x82, _, _, rest @ ..] | [SEQUENCE, 0x81, _, rest @ ..] => rest,
            [SEQUENCE, 0..=0x7f, rest @ ..] => rest,
            // The content type of PKCS#7.
            _ => return inside.starts_with(&[0x06, 0x09, 0x2a, 0x86]),
        };
        matches!(body, [0xa0, 3, 2, ..] | [2, 1..=20, ..])
    };
    !bytes.is_ascii() && bytes.windows(11).any(starts_one)
}

/// The DER values among a console's prompts and messages. A router prints no BEGIN line.
pub(crate) fn values_in_console(text: &str) -> Vec<Result<Vec<u8>, ReadError>> {
    let (mut values, mut between) = (Vec::new(), String::new());
    let mut lines = text.split(['\r', '\n']).map(str::trim).filter(|it| !it.is_empty()).peekable();
    let is_encoded = |line: &&str| line.chars().all(is_base64);
    let unread = |text: &str| vec![Err(ReadError::Unread); count_unread(text)];
    while let Some(line) = lines.next() {
        let Some(length) = announced_length(line) else {
            between.extend([line, "\n"]);
            continue;
        };
        values.extend(unread(&std::mem::take(&mut between)));
        let mut base64 = line.to_owned();
        while base64.len() < length
            && let Some(line) = lines.next_if(is_encoded)
        {
            base64 += line;
        }
        values.push(decode_base64(&base64).ok_or(ReadError::Unread));
    }
    if !values.is_empty() {
        values.extend(unread(&between));
    }
    values
}

/// If `line` is the start of a SEQUENCE in base64, the number of characters in all of it.
fn announced_length(line: &str) -> Option<usize> {
    if line.len() < MIN_LINE || !line.chars().all(is_base64) {
        return None;
    }
    let bytes = match decode_base64(line.get(..8)?)?[..] {
        [SEQUENCE, 0x81, length, ..] => 3 + usize::from(length),
        [SEQUENCE, 0x82, high, low, ..] => 4 + usize::from(u16::from_be_bytes([high, low])),
        _ => return None,
    };
    Some(bytes.div_ceil(3) * 4)
}
