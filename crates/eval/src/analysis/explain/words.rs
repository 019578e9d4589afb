//! A preview's findings as sentences.

use polc_model::{Oid, oids};

use super::{Depth, Route, ThirdCa, Trust};
use crate::{Purposes, Source};

/// A sentence, and the constraint that it is about.
#[derive(Clone, Debug)]
pub struct Line {
    /// The sentence.
    pub text: String,
    /// The constraint, if it is about one.
    pub source: Option<Source>,
    /// Whether it says that something is left unlimited.
    pub is_open: bool,
}

/// A sentence under a short heading.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Topic {
    /// A stable name for programs: `left_open`.
    pub key: &'static str,
    /// For people: "Left open".
    pub heading: &'static str,
    /// What is said.
    pub line: Line,
}

pub(super) type Label<'a> = &'a dyn Fn(&Oid) -> String;

pub(super) fn limit(text: impl Into<String>, source: &Option<Source>) -> Line {
    Line { text: text.into(), source: source.clone(), is_open: false }
}

pub(super) fn open(text: impl Into<String>, source: &Option<Source>) -> Line {
    Line { is_open: true, ..limit(text, source) }
}

pub(super) fn cas(count: u64) -> String {
    format!("{count} {}", if count == 1 { "CA" } else { "CAs" })
}

pub(super) fn list<'a>(oids: impl IntoIterator<Item = &'a Oid>, label: Label<'_>) -> String {
    const MAX_LISTED: usize = 12;
    let mut oids = oids.into_iter();
    let text = oids.by_ref().take(MAX_LISTED).map(label).collect::<Vec<_>>().join(", ");
    match oids.count() {
        0 => text,
        more => format!("{text} and {more} more"),
    }
}

fn requirement(what: &str, depth: &Depth) -> Option<Line> {
    Some(match depth.count? {
        0 | 1 => limit(format!("Every certificate must carry {what}."), &depth.source),
        count => open(
            format!(
                "A certificate must carry {what} only with {} or more between it and this CA.",
                cas(count - 1)
            ),
            &depth.source,
        ),
    })
}

fn mapping(what: &str, depth: &Depth) -> Line {
    match depth.count {
        Some(0) => limit(format!("No CA below this one may map {what}."), &depth.source),
        Some(1) => open(format!("The next CA below this one may map {what} too."), &depth.source),
        Some(count) => open(
            format!("The next {} below this one may map {what} too.", cas(count)),
            &depth.source,
        ),
        None => open(format!("Any CA below this one may map {what} too."), &None),
    }
}

impl Trust {
    /// Which of this CA's policies count as which of ours.
    pub fn equivalence_lines(&self, label: Label<'_>) -> Vec<Line> {
        let line = |item: &super::Equivalence| match &item.ours[..] {
            [ours] if *ours == item.theirs => {
                limit(format!("{} is accepted as it is.", label(ours)), &None)
            }
            ours => limit(
                format!("Their {} counts as our {}.", label(&item.theirs), list(ours, label)),
                &None,
            ),
        };
        let mut lines: Vec<_> = self.equivalences.iter().map(line).collect();
        if self.accepts_any_policy {
            lines
                .push(open("Any policy that they assert is accepted as it is (anyPolicy).", &None));
        } else if lines.is_empty() {
            lines.push(limit("None of their policies counts as one of ours.", &None));
        }
        lines
    }

    /// From what depth a policy is required, and where mapping stops.
    pub fn policy_lines(&self) -> Vec<Line> {
        let has_policies = self.accepts_any_policy || !self.equivalences.is_empty();
        let required = requirement("an accepted policy", &self.require_explicit);
        let mut lines = vec![required.unwrap_or_else(|| {
            open("No policy is required, unless an application asks for one.", &None)
        })];
        if has_policies && self.path_length.count != Some(0) {
            lines.push(mapping("policies", &self.inhibit_mapping));
        }
        let source = &self.inhibit_any.source;
        let requires_listed_policy =
            self.require_explicit.count.is_some() && has_policies && !self.accepts_any_policy;
        match self.inhibit_any.count {
            Some(0) => {
                let text = "A certificate below cannot use anyPolicy in place of an accepted policy. Only a self-issued CA can.";
                lines.push(limit(text, source));
            }
            Some(count) => {
                let text =
                    format!("anyPolicy stands for an accepted policy to a depth of {count}.");
                lines.push(open(text, source));
            }
            None if requires_listed_policy => {
                let text =
                    "A certificate that asserts anyPolicy counts as having each accepted policy.";
                lines.push(open(text, &None));
            }
            None => {}
        }
        lines
    }

    /// Says how many CAs may follow.
    pub fn depth_lines(&self) -> Vec<Line> {
        let source = &self.path_length.source;
        vec![match (&self.broken, self.path_length.count) {
            (Some(rejection), _) => limit(
                format!("No chain through this CA is valid: {}.", rejection.reason),
                &rejection.source,
            ),
            (None, Some(0)) => limit(
                "No CA with another name may follow this one. A CA that takes the same name (self-issued) still may.",
                source,
            ),
            (None, Some(count)) => {
                limit(format!("Up to {} may follow this one.", cas(count)), source)
            }
            (None, None) => open("Any number of CAs may follow this one.", source),
        }]
    }

    /// The first of [`Trust::purpose_lines`]: the purposes, on Windows and elsewhere.
    #[doc(hidden)]
    pub fn purposes_in_brief(&self, label: Label<'_>) -> Vec<Line> {
        let (standard, windows) = (&self.purposes, &self.windows_purposes);
        if standard.allowed == windows.allowed {
            return vec![purposes("", standard, label)];
        }
        vec![
            purposes("On Windows, by application policies: ", windows, label),
            purposes("Elsewhere, by EKU: ", standard, label),
        ]
    }

    /// Says which purposes are left. `label` gives the name to show for an OID.
    pub fn purpose_lines(&self, label: Label<'_>) -> Vec<Line> {
        let (standard, windows) = (&self.purposes, &self.windows_purposes);
        let mut lines = self.purposes_in_brief(label);
        let (explicit, inhibit) =
            (Depth::from(windows.explicit.clone()), Depth::from(windows.mapping.clone()));
        lines.extend(requirement("an application policy, on Windows,", &explicit));
        lines.extend(inhibit.count.map(|_| mapping("application policies", &inhibit)));
        if self.lists(&oids::OCSP_SIGNING) {
            lines.push(open(
                "OCSP Signing is allowed, so this CA can sign OCSP responses for our certificates: those from the issuer of this CA (RFC 6960 4.2.2.2). AD CS wants this purpose only in a CA that enrols OCSP responders.",
                &standard.source,
            ));
        } else if !windows.allows(&oids::OCSP_SIGNING) && !windows.is_empty() {
            lines.push(limit(
                "OCSP Signing is not allowed. Keep it so: with it, this CA could answer for the status of our certificates. The cost is that its own OCSP responders may not validate.",
                &None,
            ));
        }
        lines
    }

    /// Whether a purpose is listed by name, on Windows or elsewhere.
    pub(super) fn lists(&self, purpose: &Oid) -> bool {
        [&self.purposes, &self.windows_purposes]
            .iter()
            .any(|it| it.allowed.is_some() && it.allows(purpose))
    }
}

fn purposes(prefix: &str, purposes: &Purposes, label: Label<'_>) -> Line {
    let sentence = |words: &str| match prefix {
        "" => format!("{}{}.", words[..1].to_uppercase(), &words[1..]),
        _ => format!("{prefix}{words}."),
    };
    let Some(allowed) = &purposes.allowed else { return open(sentence("any purpose"), &None) };
    let mapped = |theirs: &Oid| match allowed.get(theirs).filter(|ours| !ours.iter().eq([theirs])) {
        Some(ours) => format!("their {} as our {}", label(theirs), list(ours, label)),
        None => label(theirs),
    };
    let words = if allowed.is_empty() {
        "no purpose at all".into()
    } else {
        format!("only {}", list(allowed.keys(), &mapped))
    };
    limit(sentence(&words), &purposes.source)
}

const SAME_NAME: &str = "PathLength = 0 does not stop a CA that takes this CA's name. By RFC 5280 the limits on names and purposes apply to it too, but not every validator enforces them.";

impl ThirdCa {
    /// Says what becomes of the third CA's certificates.
    pub fn lines(&self, trust: &Trust, label: Label<'_>) -> Vec<Line> {
        let (mapped, adopted) = match self {
            Self::Stopped(source) => {
                let mut lines = vec![limit(
                    "Its certificates are rejected: no CA may follow this one.",
                    source,
                )];
                if trust.broken.is_none() {
                    lines.push(open(SAME_NAME, &None));
                }
                return lines;
            }
            Self::Follows { mapped, adopted } => (mapped, adopted),
        };
        let line = |condition: &str, route: &Route, source: &Option<Source>| match route {
            Route::Rejected(source) => {
                limit(format!("{condition}, its certificates are rejected."), source)
            }
            Route::Accepted(ours) if ours.is_empty() => open(
                format!(
                    "{condition}, its certificates are accepted, though under none of our policies."
                ),
                source,
            ),
            Route::Accepted(ours) if *ours == [oids::ANY_POLICY.clone()] => open(
                format!(
                    "{condition}, its certificates are accepted under its own policies, because anyPolicy is accepted."
                ),
                &None,
            ),
            Route::Accepted(ours) => open(
                format!("{condition}, its certificates are accepted as our {}.", list(ours, label)),
                source,
            ),
        };
        let mut lines = match (mapped, adopted) {
            (Route::Accepted(a), Route::Accepted(b)) if a.is_empty() && b.is_empty() => {
                vec![open("Its certificates are accepted.", &None)]
            }
            _ => vec![
                line(
                    "If this CA maps its policies to the third CA's",
                    mapped,
                    &trust.inhibit_mapping.source,
                ),
                line("If the third CA asserts this CA's own policies", adopted, &None),
            ],
        };
        let mut advice = "By RFC 5280 the limits on names and purposes apply to it too, but not every validator enforces them.".to_owned();
        if matches!(mapped, Route::Accepted(ours) if ours.iter().any(|it| *it != oids::ANY_POLICY))
        {
            advice += " InhibitPolicyMapping = 0 stops the mapping.";
        }
        lines.push(limit(
            advice + " PathLength = 0 keeps a third CA out, unless it takes this CA's name.",
            &None,
        ));
        lines
    }
}
