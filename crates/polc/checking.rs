//! Runs the rules on a policy or a certificate, repairs a policy, and compiles one to extensions.

use polc_check::check_certificate_in;
pub use polc_check::{Approved, Decision, Options, Parties, Profile, Waiver};
use polc_eval::internal::{Ours, Weight};
use polc_eval::{Ownership, Preview, RFC5280, Situation};
pub use polc_finding::{Edit, Example, Finding, Fix, Label, Rule, Severity};
use polc_model::{Certificate, Extensions, Tbs, printable};

pub use crate::report::{Diagnostic, Report, Review};
use crate::{Entry, Error, Input, PolicyDocument, Result, display};

/// Runs every rule: one report for a policy, or one for each certificate that can be read.
///
/// A policy keeps the options that it was read with; `options` are for certificates and requests.
pub fn check<'a>(input: &'a Input, options: &Options, parties: Parties<'_>) -> Vec<Report<'a>> {
    check_in(input, options, &Situation::default(), parties)
}

/// [`check`], with our names and whose CA it is. A policy has those from how it was read.
pub fn check_in<'a>(
    input: &'a Input,
    options: &Options,
    situation: &Situation,
    parties: Parties<'_>,
) -> Vec<Report<'a>> {
    let entries = match input {
        Input::Policy(policy) => {
            return vec![Report::of_policy(policy, policy.policy.check(parties))];
        }
        Input::Items(entries) => entries,
    };
    let report = |entry: &Entry| {
        let item = entry.item.as_ref().ok()?;
        Some(Report {
            file: entries.name(),
            certificate: entry.position.map(|position| format!("#{position} ({})", item.subject())),
            source: None,
            findings: check_certificate_in(item, options, situation, parties),
        })
    };
    entries.iter().filter_map(report).collect()
}

/// The extensions that the policy states, if no rule finds an error in it. They were encoded when
/// the policy was read; this runs the rules.
///
/// To issue with another library, see [`crate::to_x509_cert_extension`] and [`crate::to_rcgen_extension`].
pub fn compile(policy: &PolicyDocument) -> Review<'_, Extensions> {
    let report = Report::of_policy(policy, policy.policy.check(Parties::default()));
    let extensions = (!report.has_errors()).then(|| policy.policy.extensions().clone());
    Review::new(report, extensions)
}

/// The decision's worst reason not to sign `tbs` under `issuers`, with its remedy. It surveys no
/// validator: what a named one rejects is an error already.
#[doc(hidden)]
pub fn bar_to_signing(
    policy: &PolicyDocument,
    tbs: &Tbs,
    issuers: Vec<Certificate>,
) -> Option<String> {
    let (above, situation) = (polc_eval::top_first(issuers), policy.policy.situation());
    let ours = Ours::new(&situation.ours, above.last().map(|it| (it.subject(), it.extensions())));
    let objections = Preview::new(&tbs.extensions, Some(&tbs.subject), &above, &RFC5280)
        .standard_objections(&ours, situation.relation.unwrap_or(Ownership::Partner));
    let bar = objections.iter().find(|it| it.weight() == Weight::Bar)?;
    Some(printable(&format!("{} {}", bar.message(), bar.remedy())).into_owned())
}

/// Whether a rule has said that the CA could pose as us.
#[doc(hidden)]
pub fn warns_of_posing(report: &Report<'_>) -> bool {
    const RULES: [&str; 3] = ["own-names-open", "ca-named-as-host", "takes-issuer-name"];
    report.findings.iter().any(|it| !it.waived && RULES.contains(&it.rule.name))
}

/// A policy after [`fix`].
#[non_exhaustive]
pub struct Fixed {
    /// Its `bytes` are what to save.
    pub policy: PolicyDocument,
    /// How many places were changed.
    pub edits: usize,
}

/// Repairs what can be repaired without changing the compiled bytes. `None` if there is nothing.
pub fn fix(policy: &PolicyDocument, options: &Options) -> Result<Option<Fixed>> {
    let (text, edits) = polc_check::fix(&policy.text, options);
    if edits == 0 {
        return Ok(None);
    }
    let is_lossless = policy.text.encode().as_ref() == Some(&policy.bytes);
    let bytes = text.encode().filter(|_| is_lossless);
    let bytes = bytes.ok_or_else(|| Error::LossyEncoding { file: display(&policy.path) })?;
    Ok(Some(Fixed { policy: PolicyDocument::from_text(&policy.path, bytes, text, options), edits }))
}
