//! Compares the path length and the counts of policy constraints.

use super::Diff;
use crate::Trust;

/// What a count limits.
#[derive(Clone, Copy)]
enum Limit {
    Cas,
    MissingPolicy,
    Mapping,
    AnyPolicy,
}

impl Limit {
    /// The count as it acts. RFC 5280 6.1.5 (a) counts the leaf too, so 0 and 1 both demand a
    /// policy of the first certificate below the CA.
    fn effective(self, count: u64) -> u64 {
        if matches!(self, Self::MissingPolicy) { count.max(1) } else { count }
    }

    /// What fails under the count `n`, and passes under a higher one with this `path_length`.
    /// `None` if the path length leaves no room for it.
    fn witness(self, n: u64, path_length: Option<u64>, policy: &str) -> Option<String> {
        let has_room = |cas| path_length.is_none_or(|length| cas <= length);
        let next = n.saturating_add(1);
        match self {
            Self::Cas => Some(format!("a CA at depth {next} below this one")),
            Self::MissingPolicy => has_room(n.saturating_sub(1))
                .then(|| format!("a certificate without an accepted {policy} at depth {n}")),
            Self::Mapping => {
                // RFC 5280 6.1.4 (l): a self-issued CA uses none of the path length.
                let ca = if has_room(next) { "CA" } else { "self-issued CA" };
                let article = if policy.starts_with('a') { "an" } else { "a" };
                has_room(n).then(|| format!("{article} {policy} mapped by a {ca} at depth {next}"))
            }
            Self::AnyPolicy => has_room(n).then(|| format!("anyPolicy at depth {next}")),
        }
    }
}

type Count = fn(&Trust) -> Option<u64>;

/// Each with its area and its key.
const COUNTS: [(&str, &str, Limit, Count); 6] = [
    ("depth", "PathLength", Limit::Cas, |t| t.path_length.count),
    ("policies", "RequireExplicitPolicy", Limit::MissingPolicy, |t| t.require_explicit.count),
    ("policies", "InhibitPolicyMapping", Limit::Mapping, |t| t.inhibit_mapping.count),
    ("policies", "inhibitAnyPolicy", Limit::AnyPolicy, |t| t.inhibit_any.count),
    ("purposes", "RequireExplicitPolicy", Limit::MissingPolicy, |t| {
        t.windows_purposes.explicit.left
    }),
    ("purposes", "InhibitPolicyMapping", Limit::Mapping, |t| t.windows_purposes.mapping.left),
];

impl Diff {
    pub(super) fn counts(&mut self, before: &Trust, after: &Trust) {
        for (area, key, limit, count) in COUNTS {
            let (old, new) = (count(before), count(after));
            if old == new {
                continue;
            }
            let show = |count: Option<u64>| count.map_or("none".into(), |count| count.to_string());
            let values = format!("{key} was {}, and is {}", show(old), show(new));
            let (place, policy) = match area {
                "purposes" => ("on Windows, ", "application policy"),
                _ => ("", "policy"),
            };
            let [old, new] = [old, new].map(|count| count.map(|count| limit.effective(count)));
            let lower = old.into_iter().chain(new).min().filter(|_| old != new);
            let is_wider = old == lower;
            let room = if is_wider { after } else { before }.path_length.count;
            match lower.and_then(|lower| limit.witness(lower, room, policy)) {
                Some(case) => self.add(area, is_wider, format!("{place}{case} ({values})")),
                None => self.other.push(format!("{place}{values}, with no effect below this CA")),
            }
        }
    }
}
