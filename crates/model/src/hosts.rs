//! How host names relate to each other.

/// Whether `host` is `domain` or lies below it. Letter case does not count (RFC 4343).
pub fn is_within(host: &str, domain: &str) -> bool {
    let Some(start) = host.len().checked_sub(domain.len()) else { return false };
    let (labels, end) = host.as_bytes().split_at(start);
    end.eq_ignore_ascii_case(domain.as_bytes()) && matches!(labels, [] | [.., b'.'])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_whole_labels_match_and_in_any_case() {
        for host in ["example.com", "a.b.example.com", "WWW.EXAMPLE.COM", "é.example.com"] {
            assert!(is_within(host, "Example.com"), "{host}");
        }
        for host in ["", "com", "badexample.com", "example.com.test", "éxample.com"] {
            assert!(!is_within(host, "example.com"), "{host}");
        }
    }
}
