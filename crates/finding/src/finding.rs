use std::collections::HashMap;

use crate::{Edit, Fix, Rule, Severity, Span};

/// One breach of a rule.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Finding {
    /// The rule that is broken.
    pub rule: &'static Rule,
    /// How serious it is, which may differ from the rule's default.
    pub severity: Severity,
    /// What is wrong, in words for the user.
    pub message: String,
    /// Absent when the fault is in a certificate, or is something missing.
    pub span: Option<Span>,
    /// How to mend it.
    pub help: String,
    /// Other places that help to explain it.
    pub related: Vec<Label>,
    /// Edits that mend it.
    pub fix: Option<Fix>,
    /// The user allowed the rule, so this is reported as a note.
    pub waived: bool,
    is_apart: bool,
    is_prominent: bool,
}

/// Another place that a finding concerns.
#[derive(Clone, Debug)]
pub struct Label {
    /// The place in the policy text.
    pub span: Span,
    /// What to say about that place.
    pub text: String,
}

impl Finding {
    pub(crate) fn new(rule: &'static Rule, message: String) -> Self {
        Self {
            rule,
            severity: rule.severity,
            message,
            span: None,
            help: rule.fix.to_owned(),
            related: Vec::new(),
            fix: None,
            waived: false,
            is_apart: false,
            is_prominent: false,
        }
    }

    /// Sets the place in the policy text.
    pub fn at(mut self, span: impl Into<Option<Span>>) -> Self {
        self.span = span.into();
        self
    }

    /// Sets the advice on how to mend it.
    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.help = help.into();
        self
    }

    /// Overrides the rule's default severity.
    pub fn severity(mut self, severity: Severity) -> Self {
        self.severity = severity;
        self
    }

    /// Marks it as having a cause of its own, so that it is never folded into others of its rule.
    pub fn apart(mut self) -> Self {
        self.is_apart = true;
        self
    }

    /// Marks it as one to show even where the other notes of its rule are only counted.
    #[doc(hidden)]
    pub fn prominent(mut self) -> Self {
        self.is_prominent = true;
        self
    }

    /// Whether it has that mark.
    #[doc(hidden)]
    pub fn is_prominent(&self) -> bool {
        self.is_prominent
    }

    /// Adds a related place, if `span` is one.
    pub fn label(mut self, span: impl Into<Option<Span>>, text: impl Into<String>) -> Self {
        self.related.extend(span.into().map(|span| Label { span, text: text.into() }));
        self
    }

    /// Offers an edit that leaves the compiled DER as it is.
    pub fn safe_fix(mut self, span: Span, text: impl Into<String>) -> Self {
        let fix = self.fix.get_or_insert(Fix { edits: Vec::new(), safe: true });
        fix.edits.push(Edit { span, text: text.into() });
        self
    }

    /// Offers `text` in place of `span` as a guess, for a person to accept.
    pub fn suggest(mut self, span: Span, text: impl Into<String>) -> Self {
        self.fix = Some(Fix { edits: vec![Edit { span, text: text.into() }], safe: false });
        self
    }
}

/// Whether any finding is an error.
pub fn has_errors(findings: &[Finding]) -> bool {
    findings.iter().any(|finding| finding.severity == Severity::Error)
}

/// Sorts findings by position, and makes one finding of a rule that is broken many times.
pub fn fold_repeats(mut findings: Vec<Finding>) -> Vec<Finding> {
    findings.sort_by_key(|finding| finding.span.map_or(usize::MAX, |span| span.start));
    let group = |finding: &Finding| (finding.rule.name, finding.severity);
    let mut counts = HashMap::<_, usize>::new();
    for finding in findings.iter().filter(|finding| !finding.is_apart) {
        *counts.entry(group(finding)).or_default() += 1;
    }

    let mut folded = Vec::<Finding>::new();
    let mut heads = HashMap::<_, usize>::new();
    for mut finding in findings {
        let count = if finding.is_apart { 1 } else { counts[&group(&finding)] };
        // Each error needs its own repair, so more of them are shown apart.
        if count <= if finding.severity == Severity::Error { 10 } else { 3 } {
            folded.push(finding);
        } else if let Some(&head) = heads.get(&group(&finding)) {
            folded[head].absorb(finding);
        } else {
            heads.insert(group(&finding), folded.len());
            finding.message += &format!(" (and {} more like it)", count - 1);
            folded.push(finding);
        }
    }
    folded
}

impl Finding {
    fn absorb(&mut self, other: Finding) {
        self.related.extend(other.span.map(|span| Label { span, text: other.message }));
        match (&mut self.fix, other.fix) {
            (Some(fix), Some(more)) if fix.safe && more.safe => fix.edits.extend(more.edits),
            (own, Some(more)) if more.safe => *own = Some(more),
            _ => {}
        }
    }
}
