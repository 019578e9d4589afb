//! The rows of a validator's table as sentences.

use std::fmt;

use polc_model::{KeyUsage, Side};

use super::{Behaviour, Holder, KeyType, Kind, NameMatch, Quirk, Reading, Spelling, Validator};

impl Reading {
    fn words(self) -> &'static str {
        match self {
            Self::AsMeant => "is read as it is meant",
            Self::Literal => "is compared as it stands",
            Self::Nothing => "matches nothing",
            Self::Everything => "matches every name of its form",
            Self::AlsoBelow => "also covers the hosts below it",
            Self::AlsoItself => "also covers the name itself",
            Self::OnlyItself => "covers no name below it",
            Self::Ignored => "is ignored",
            Self::EndsList => "is ignored, with every entry after it",
            Self::RejectsForm => "rejects every name of its form",
            Self::RejectsFormIfCritical => {
                "rejects every name of its form if critical, and is otherwise ignored"
            }
            Self::RejectsChain => "rejects the chain",
            Self::RejectsChainIfCritical => {
                "rejects the chain if critical, and is otherwise ignored"
            }
            Self::DropsExtension => {
                "rejects the chain if critical, and otherwise voids the whole extension"
            }
        }
    }
}

impl NameMatch {
    fn words(self) -> &'static str {
        match self {
            Self::Bytes => "byte for byte",
            Self::Text => "with regard to case",
            Self::FoldsOnlyAscii => "without regard to case and spacing in ASCII only",
            Self::BytesInOlderTypes => {
                "byte for byte, unless both values are PrintableString or UTF8String"
            }
            Self::CaseOutsidePrintable => {
                "with regard to case, unless both values are PrintableString"
            }
            Self::CaseOnly => {
                "byte for byte, but for ASCII case in PrintableString and UTF8String values"
            }
            Self::CaseInUnicode => "byte for byte in UTF8String and BMPString values",
        }
    }
}

fn constraint(kind: Kind, spelling: Spelling, side: Option<Side>) -> String {
    let kind = match kind {
        Kind::Dns => "DNS",
        Kind::Email => "e-mail",
        Kind::Upn => "UPN",
        Kind::Uri => "URI",
        Kind::Ip => "IP",
        Kind::Dn => "directory name",
        Kind::Other => "non-UPN otherName",
        Kind::RegisteredId => "registeredID",
        Kind::Undefined => "X.400 or EDI",
    };
    let spelling = match spelling {
        Spelling::Any => "",
        Spelling::Plain => " like `x.com`",
        Spelling::LeadingDot => " like `.x.com`",
        Spelling::AtHost => " like `@x.com`",
        Spelling::Mailbox => " like `u@x.com`",
        Spelling::WithScheme => " like `http://x.com`",
        Spelling::TrailingDot => " like `x.com.`",
        Spelling::Empty => " that is empty",
        Spelling::HostBits => " with bits outside its mask",
        Spelling::GappedMask => " whose mask has gaps",
        Spelling::Malformed => " that is malformed",
    };
    format!(
        "{}{kind} constraint{spelling}",
        side.map(|side| format!("{side} ")).unwrap_or_default()
    )
}

/// "a, b or c".
fn one_of(mut words: Vec<String>) -> String {
    let last = words.pop().unwrap_or_default();
    if words.is_empty() { last } else { format!("{} or {last}", words.join(", ")) }
}

impl Holder {
    fn words(self) -> &'static str {
        match self {
            Self::Every => "",
            Self::BelowAnchor => " below the trust anchor",
            Self::Cas => " in a CA",
            Self::Intermediates => " in a CA below the trust anchor",
            Self::Leaf => " in the leaf",
        }
    }
}

impl KeyType {
    fn words(self) -> &'static str {
        match self {
            Self::Every => "a leaf",
            Self::Rsa => "an RSA leaf",
            Self::NotRsa => "a leaf that is not RSA",
        }
    }
}

fn usage_names(bits: KeyUsage) -> String {
    let named = KeyUsage::NAMES.iter().filter(|(bit, _)| bits.contains(*bit));
    one_of(named.map(|(_, name)| name.to_string()).collect())
}

/// A row as far as the `earlier` ones leave it in force. `None` if they leave nothing of it.
fn sentence(row: &Behaviour, earlier: &[&Behaviour]) -> Option<String> {
    let Quirk::Reads(kind, spelling, side, reading) = row.0 else { return Some(row.to_string()) };
    let spellings_on = |wanted: Side| {
        earlier.iter().filter_map(move |row| match row.0 {
            Quirk::Reads(other, spelling, side, _)
                if other == kind && side.is_none_or(|side| side == wanted) =>
            {
                Some(spelling)
            }
            _ => None,
        })
    };
    let mut sides = side.map_or(vec![Side::Permitted, Side::Excluded], |side| vec![side]);
    sides.retain(|side| !spellings_on(*side).any(|it| it == spelling || it == Spelling::Any));
    let side = Some(*sides.first()?).filter(|_| sides.len() == 1);
    let is_fallback =
        spelling == Spelling::Any && sides.iter().any(|side| spellings_on(*side).next().is_some());
    let is_exception = |row: &&Behaviour| match row.0 {
        Quirk::RefusesEmptyLabels => (kind, spelling) == (Kind::Dns, Spelling::Malformed),
        Quirk::IgnoresSrvConstraints => kind == Kind::Other,
        _ => false,
    };
    let other = if is_fallback || earlier.iter().any(is_exception) { "other " } else { "" };
    Some(format!("any {other}{} {}", constraint(kind, spelling, side), reading.words()))
}

impl Validator {
    /// Its behaviours as sentences, without what an earlier one overrides.
    pub fn sentences(&self) -> Vec<String> {
        let rows: Vec<_> = self.behaviours().collect();
        rows.iter().enumerate().filter_map(|(at, row)| sentence(row, &rows[..at])).collect()
    }
}

impl fmt::Display for Behaviour {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        use Quirk::*;
        f.write_str(match self.0 {
            Reads(kind, spelling, side, reading) => {
                return write!(f, "any {} {}", constraint(kind, spelling, side), reading.words());
            }
            ReadsDepth(Reading::AsMeant) => "a constraint's minimum and maximum are ignored",
            ReadsDepth(reading) => {
                return write!(f, "a constraint with a minimum or maximum {}", reading.words());
            }
            ComparesConstraints(how) => {
                return write!(f, "directory name constraints are compared {}", how.words());
            }
            ChainsNames(how) => {
                return write!(f, "issuer and subject names are compared {}", how.words());
            }
            RejectsCritical(oid) => {
                return write!(f, "a critical {} rejects the chain", oid.label());
            }
            Parses(holder, list) => {
                return write!(
                    f,
                    "a malformed {}{} rejects the chain",
                    one_of(list.iter().map(|oid| oid.label()).collect()),
                    holder.words()
                );
            }
            NeedsUsage(purpose, key, bits) => {
                return write!(
                    f,
                    "for {}, the key usage of {}, if it has one, must include {}",
                    purpose.label(),
                    key.words(),
                    usage_names(bits)
                );
            }
            TakesForServer(holder, alias) => {
                return write!(
                    f,
                    "{}{} stands for Server Authentication",
                    alias.label(),
                    holder.words()
                );
            }
            NeedsListing(purpose) => {
                return write!(
                    f,
                    "{} must be listed in every certificate below the trust anchor",
                    purpose.label()
                );
            }
            ChecksPrintableStrings(_) => {
                "a subject with a PrintableString that holds a character like `_` rejects the chain"
            }

            plain => plain.sentence().unwrap_or_default(),
        })
    }
}

#[cfg(test)]
mod tests {
    use crate::Validator;

    fn has(validator: &str, text: &str) -> bool {
        Validator::find(validator).unwrap().sentences().iter().any(|it| it.contains(text))
    }

    #[test]
    fn a_row_says_only_what_earlier_rows_leave_of_it() {
        assert!(has("pyca", "any other DNS constraint rejects every name of its form"));
        assert!(has("gnutls", "any other UPN constraint is ignored"));
        assert!(has("gnutls", "any excluded URI constraint rejects"));
        assert!(!has("gnutls", "URI constraint like"));
    }
}
