//! Finds the nearest policy that works in every validator that the user runs.
//!
//! A [`Lever`](lever::Lever) is one edit of the text. The search pulls levers until each validator
//! accepts what the policy allows, and then until no name that the policy kept out gets in.

mod draft;
mod editing;
mod guarded;
mod lever;
mod search;
mod sheet;
mod wording;

use polc_check::Policy;
use polc_compile::schema::POLC;
use polc_eval::Validator;
use polc_eval::internal::{CertifiedCa, Ours};
use polc_model::{Certificate, CertificateOrRequest, Oid};

/// What a policy has to fit.
pub struct Demands<'a> {
    /// Compiles a text as the user's options say.
    pub load: &'a dyn Fn(&str) -> Policy,
    /// The programs that must accept the certificates.
    pub validators: &'a [&'static Validator],
    /// The names that the CA must not get. Our own CA is kept from none.
    pub ours: &'a Ours,
    /// Whether the CA is our own.
    pub is_own: bool,
    /// The CA to be certified.
    pub subject: Option<&'a CertificateOrRequest>,
    /// What tells the certificates of that CA's key from those of its other keys.
    pub ca: CertifiedCa<'a>,
    /// The signing CA and those above it, from the top.
    pub above: &'a [Certificate],
    /// What the CA has issued, which should keep working.
    pub issued: &'a [CertificateOrRequest],
    /// The purposes that may not be given up.
    pub keep: &'a [Oid],
}

/// The best policy that was found, and what it costs. Each string is one or two sentences.
#[derive(Default)]
pub struct Fitting {
    /// The policy. It is the original if that fits, or if nothing better was found.
    pub text: String,
    /// What was changed, and why.
    pub changes: Vec<(String, String)>,
    /// What worked or was limited before, with an example.
    pub given_up: Vec<String>,
    /// The names that get in because a purpose was kept.
    pub cost_of_keeping: Vec<String>,
    /// The position in `issued` of each certificate that the original allows and a validator now
    /// rejects, with the reason.
    pub lost: Vec<(usize, String)>,
    /// How many of `issued` the original does not allow either.
    pub never_allowed: usize,
    /// What else the policy itself allows of ours, with the remedy.
    pub left_open: Vec<String>,
    /// What no certificate can fix, and the setting that does.
    pub beyond_certificates: Vec<(String, String)>,
    /// What is not known of a validator.
    pub unknown: Vec<String>,
    /// Whether a name of ours still gets past a validator.
    pub lets_ours_in: bool,
    /// Two demands that no policy meets at once.
    pub conflict: Option<[String; 2]>,
}

/// `text` must be a policy that is understood.
pub fn fit(text: &str, demands: &Demands<'_>) -> Fitting {
    let bench = draft::Bench::new(text, demands);
    let mut fitting = wording::account(&bench, &search::best(&bench));
    if !fitting.changes.is_empty() {
        let text = with_validators_named(&fitting.text, demands).unwrap_or(fitting.text);
        let line_end = if text.contains("\r\n") { "\r\n" } else { "\n" };
        let names = Vec::from_iter(demands.validators.iter().map(|it| it.name)).join(", ");
        fitting.text = format!(
            "; Fitted to {names}. The lines marked `fit:` overrule the other comments.{line_end}{text}"
        );
    }
    fitting
}

/// So that later commands judge the result for the programs that it was fitted to.
fn with_validators_named(text: &str, demands: &Demands<'_>) -> Option<String> {
    let policy = (demands.load)(text);
    let named = policy.settings().validators.iter().filter_map(|it| Validator::find(&it.value));
    let named: Vec<_> = named.map(|it| it.name).collect();
    let mut missing: Vec<_> = demands.validators.iter().map(|it| it.name).collect();
    missing.retain(|name| !named.contains(name));
    if missing.is_empty() {
        return None;
    }
    let sheet = sheet::Sheet::new(text, &policy, "the programs that this file was fitted to");
    sheet.add(POLC.name, &[format!("For = {}", missing.join(", "))]);
    sheet.finish()
}
