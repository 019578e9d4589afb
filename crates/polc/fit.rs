//! `fit`: the nearest policy that works in every validator that the user runs.

use polc_author::Demands;
use polc_eval::Preview;
use polc_eval::internal::Works;
use polc_eval::internal::{CertifiedCa, Ours};
use polc_eval::{Ownership, Validator};
use polc_issue::{Signatures, new_key_id};
use polc_model::{Certificate, CertificateOrRequest, Oid};
use schemars::JsonSchema;
use serde::Serialize;

use crate::explain::above::chain_above;
use crate::{Error, PolicyDocument, ReadOptions, Result, display, safe};

/// What a policy has to fit.
#[derive(Default)]
#[non_exhaustive]
pub struct FitOptions {
    /// As the policy was read. Its validators add to those of the file's `For`.
    pub read: ReadOptions,
    /// The CA to be certified.
    pub subject: Option<CertificateOrRequest>,
    /// The signing CA, and any above it.
    pub issuers: Vec<Certificate>,
    /// What the CA has issued, which should keep working.
    pub certificates: Vec<CertificateOrRequest>,
    /// The purposes that may not be given up.
    pub keep: Vec<Oid>,
}

/// The best policy, and what it costs: most of `fit --format json`. Its text
/// is safe to show.
#[derive(Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Fitted {
    /// Its `bytes` are what to save. With a `conflict`, it is the best that opens no name.
    #[serde(skip)]
    pub policy: PolicyDocument,
    /// The validators that it was fitted to.
    pub validators: Vec<&'static str>,
    /// If nothing fits, two demands that no policy meets at once.
    pub conflict: Option<[String; 2]>,
    /// Whether a name of ours still gets in. `cost_of_keeping`, `left_open` or `beyond_certificates` says how.
    pub lets_ours_in: bool,
    /// Empty if the policy fits as it is.
    pub changes: Vec<FitChange>,
    /// What worked or was limited before, each with an example.
    pub given_up: Vec<String>,
    /// The names that get in because of the purposes that are kept.
    pub cost_of_keeping: Vec<String>,
    /// Each certificate that the original allows and a validator now rejects: its position in
    /// [`FitOptions::certificates`], and the reason.
    #[serde(skip)]
    pub lost: Vec<(usize, String)>,
    /// How many of the certificates the original does not allow either.
    pub never_allowed: usize,
    /// What else the policy itself allows of ours, with the remedy.
    pub left_open: Vec<String>,
    /// What no certificate can fix.
    pub beyond_certificates: Vec<ProgramSetting>,
    /// What is not known of the validators.
    pub unknown: Vec<String>,
}

/// One change of the policy.
#[derive(Serialize, JsonSchema)]
#[non_exhaustive]
pub struct FitChange {
    /// What is different.
    pub what: String,
    /// What would go wrong without it.
    pub why: String,
}

/// Something that only the program can be made to enforce.
#[derive(Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ProgramSetting {
    /// What it lets through.
    pub problem: String,
    /// What to do in that program.
    pub setting: String,
}

/// No edit of the policy helps where a validator accepts nothing because of a CA above.
fn conflict_above(policy: &PolicyDocument, demands: &Demands<'_>) -> Option<[String; 2]> {
    let extensions = policy.policy.ca_extensions();
    demands.validators.iter().find_map(|validator| {
        let preview = Preview::new(&extensions, None, demands.above, validator);
        let Works::No(cause) = preview.works_below_others()? else { return None };
        Some([
            format!("{} must accept the certificates.", validator.name),
            format!("It accepts none, because of {cause}."),
        ])
    })
}

/// Edits the policy until each validator accepts what it allows and keeps our names out.
pub fn fit(policy: &PolicyDocument, options: &FitOptions) -> Result<Fitted> {
    policy.require_understood()?;
    let mut read = options.read.clone();
    // The file must still build by its own `For`.
    let own =
        policy.policy.settings().validators.iter().filter_map(|it| Validator::find(&it.value));
    let mut validators = Vec::<&'static Validator>::new();
    for validator in policy.policy.validators().iter().copied().chain(own) {
        validators
            .extend(validators.iter().all(|it| it.name != validator.name).then_some(validator));
    }
    read.policy.validators.clone_from(&validators);

    let (above, situation) =
        (chain_above(options.issuers.clone(), None)?, policy.policy.situation());
    let is_own = situation.relation == Some(Ownership::Own);
    let issuer = above.last().map(|it| (it.subject(), it.extensions()));
    let ours = if is_own { Ours::default() } else { Ours::new(&situation.ours, issuer) };
    let (signatures, key_id) =
        (Signatures::default(), new_key_id(&policy.policy, options.subject.as_ref()));
    let key = options.subject.as_ref().map(|it| (it.public_key(), &signatures as _));
    let demands = Demands {
        ca: CertifiedCa { key_id: key_id.as_deref(), key, issued: None },
        load: &|text| read.load(&policy.text.with_text(text.into())),
        validators: &validators,
        ours: &ours,
        is_own,
        subject: options.subject.as_ref(),
        above: &above,
        issued: &options.certificates,
        keep: &options.keep,
    };
    let fitting = polc_author::fit(policy.text.as_str(), &demands);

    let text = policy.text.with_text(fitting.text);
    let bytes = if fitting.changes.is_empty() {
        policy.bytes.clone()
    } else {
        let is_lossless = policy.text.encode().as_ref() == Some(&policy.bytes);
        text.encode()
            .filter(|_| is_lossless)
            .ok_or_else(|| Error::LossyEncoding { file: display(&policy.path) })?
    };
    let all_safe = |texts: Vec<String>| texts.into_iter().map(safe).collect();
    let mut unknown = fitting.unknown;
    if ours.is_guess() {
        unknown.push(format!(
            "Our names are a guess from the issuer's certificate: {ours}. Set Ours to be sure."
        ));
    } else if !is_own && ours.names().is_empty() {
        unknown.push("Our names are not known, so all that the policy keeps out was taken for ours. Set Ours to have them excluded.".into());
    }
    let policy = PolicyDocument::read(&policy.path, bytes, text, &read);
    let conflict = fitting.conflict.or_else(|| conflict_above(&policy, &demands));
    Ok(Fitted {
        policy,
        validators: validators.iter().map(|it| it.name).collect(),
        conflict: conflict.map(|it| it.map(safe)),
        changes: fitting
            .changes
            .into_iter()
            .map(|(what, why)| FitChange { what: safe(what), why: safe(why) })
            .collect(),
        given_up: all_safe(fitting.given_up),
        left_open: all_safe(fitting.left_open),
        cost_of_keeping: all_safe(fitting.cost_of_keeping),
        lost: fitting.lost.into_iter().map(|(at, why)| (at, safe(why))).collect(),
        never_allowed: fitting.never_allowed,
        lets_ours_in: fitting.lets_ours_in,
        beyond_certificates: (fitting.beyond_certificates.into_iter())
            .map(|(problem, setting)| ProgramSetting { problem: safe(problem), setting })
            .collect(),
        unknown: all_safe(unknown),
    })
}
