//! Finds variables and placeholders that nobody filled in.

/// What a field holds, which decides what counts as a placeholder in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Content {
    /// A name, URL, OID or number.
    Value,
    /// Sentences for people, such as a user notice.
    Prose,
}

/// Finds what PowerShell, ERB, Jinja or a reader of documentation should have replaced.
pub(crate) fn has_variable(text: &str, content: Content) -> bool {
    if ["$(", "${", "<%", "{{"].iter().any(|mark| text.contains(mark)) {
        return true;
    }
    // Prose may mention dollars and <addresses>, unless they are all there is.
    if content == Content::Prose && text.contains(' ') {
        return false;
    }
    let starts_word = |rest: &str| rest.starts_with(|c: char| c.is_ascii_alphabetic());
    let is_variable = |(at, _): (usize, &str)| {
        starts_word(&text[at + 1..]) && !text[..at].ends_with(char::is_alphanumeric)
    };
    text.match_indices('$').any(is_variable)
        || text.split_once('<').is_some_and(|(_, rest)| starts_word(rest) && rest.contains('>'))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_dollar_sign_is_not_always_a_variable() {
        for text in ["@$Domain", "CN=$Name", "https://<host>/a", "$($p.Url)"] {
            assert!(has_variable(text, Content::Value), "{text}");
        }
        for text in ["HOST$@x.com", "file://server/c$/a.crl", "O=Ca$h"] {
            assert!(!has_variable(text, Content::Value), "{text}");
        }
        assert!(!has_variable("Up to $US 100. Write to <pki@x.com>.", Content::Prose));
    }
}
