//! The names of one form that a path allows, in the one spelling that all JSON shares.

use polc_eval::{FormSummary, Openness, Scope};
use schemars::JsonSchema;
use serde::Serialize;

#[derive(Serialize, JsonSchema)]
pub(crate) struct Subtrees {
    /// The form of name: dns, email, upn, uri, ip, dn, other, rid, x400 or edi.
    form_code: &'static str,
    /// The permitted subtrees, as in `dns:example.com`. They matter only if `state` is limited.
    permitted_names: Vec<String>,
    /// The excluded subtrees that have an effect, in the same spelling.
    excluded_names: Vec<String>,
}

impl Subtrees {
    pub fn of(summary: &FormSummary) -> Self {
        let name = |scope: &Scope| scope.base.to_string();
        Self {
            form_code: summary.form.prefix(),
            permitted_names: summary.permitted.iter().map(name).collect(),
            excluded_names: summary.excluded.iter().filter(|it| it.is_usable()).map(name).collect(),
        }
    }
}

pub(crate) fn state(openness: Openness) -> &'static str {
    match openness {
        Openness::Open => "open",
        Openness::Limited => "limited",
        Openness::Closed => "closed",
    }
}
