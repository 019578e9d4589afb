//! `build --format aws|google|vault`: the body that asks a CA service for the certificate.
//!
//! A service drops what it does not understand. So each file here either accounts for every part of
//! the reviewed certificate, or refuses. Nothing is sent anywhere.

mod aws;
mod google;
mod reason;
mod vault;

use polc_check::Parties;
use polc_issue::{Draft, Preferences, Subject};
use polc_model::{
    Certificate, CertificateOrRequest, Dn, Extension, KeyUsage, Oid, Request, Tbs, Time, oids,
};
pub use reason::{Caveat, Refusal, Route};
use serde_json::Value;

use crate::{Ceremony, Error, PolicyDocument, Report, Result, Review, Sourced};

/// A CA that takes its orders as JSON.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Service {
    /// AWS Private CA.
    Aws,
    /// Google Certificate Authority Service.
    Google,
    /// The PKI engine of OpenBao or Vault.
    Vault,
}

/// What to send, and what to know about the result.
pub struct Body {
    /// The JSON that the service's command takes.
    pub json: Value,
    /// What the service rewrites, and what is not established.
    pub caveats: Vec<Caveat>,
    /// The commands, with `{body}` for the file. They leave the answer in `issued.json`.
    commands: Vec<String>,
}

impl Body {
    /// The service's commands for the body in `file`. Words in capitals are for the user to fill in.
    pub fn commands(&self, file: &str) -> Vec<String> {
        self.commands.iter().map(|command| command.replace("{body}", file)).collect()
    }
}

/// What the user asks of a service.
pub struct Application<'a> {
    /// The policy.
    pub policy: &'a PolicyDocument,
    /// The CA to certify.
    pub subject: Sourced<CertificateOrRequest>,
    /// Another name for it than it has now.
    pub subject_name: Option<&'a Dn>,
    /// The certificate of the service's CA, if the user has it.
    pub issuer: Option<Sourced<Certificate>>,
    /// The validity and the algorithm.
    pub preferences: Preferences,
}

/// A certificate in which no rule found an error. Only [`Application::review`] makes one.
pub struct Order {
    tbs: Tbs,
    subject: CertificateOrRequest,
    /// Empty if the issuer is unknown; `tbs` then has stand-ins for all that comes from it.
    issuers: Vec<Certificate>,
    is_start_stated: bool,
    states_authority_key_id: bool,
    now: Time,
}

impl<'a> Application<'a> {
    /// Runs every rule on the certificate; without an issuer, every rule that needs none.
    pub fn review(self) -> Result<Review<'a, Order>> {
        let (policy, now) = (self.policy, Time::now());
        let start = self.preferences.not_before.or(policy.policy.settings().not_before);
        let subject = self.subject.value.clone();
        let order = |tbs: &Tbs, issuers| Order {
            tbs: tbs.clone(),
            subject,
            issuers,
            is_start_stated: start.is_some(),
            states_authority_key_id: !policy.policy.is_silent_on(&oids::AUTHORITY_KEY_ID),
            now,
        };
        let Some(issuer) = self.issuer else {
            let decision = self.decide_without_issuer(now)?;
            let order = decision.approved.map(|approved| order(approved.decoded(), Vec::new()));
            return Ok(Review::new(Report::of_policy(policy, decision.findings), order));
        };
        let mut ceremony = Ceremony::cross_certify(policy, issuer, self.subject)?;
        if let Some(name) = self.subject_name {
            ceremony = ceremony.with_subject_name(name);
        }
        let ceremony = ceremony.with_preferences(self.preferences).at(now);
        let review = ceremony.review()?;
        let (report, approved) = (review.report().clone(), review.approved().ok());
        let order = approved.map(|it| order(it.tbs(), it.issuers().into_iter().cloned().collect()));
        Ok(Review::new(report, order))
    }

    fn decide_without_issuer(&self, now: Time) -> Result<polc_check::Decision<Tbs>> {
        let policy = &self.policy.policy;
        let mut subject = Subject::of(&self.subject.value).map_err(|cause| Error::BadRequest {
            file: self.subject.file_name().unwrap_or("the subject".into()),
            cause,
        })?;
        if let Some(name) = self.subject_name {
            subject.name = policy.settings().new_subject_name(name);
        }
        let mut preferences = self.preferences.clone();
        preferences.not_before =
            preferences.not_before.or(policy.settings().not_before).or(Some(now));
        let draft = Draft { policy, subject: &subject, issuer: None, preferences: &preferences };
        let parties = Parties { issuer: None, subject: Some(&self.subject.value) };
        let decision = policy.approve_at(draft.to_der_for_unknown_issuer()?, parties, now);
        Ok(decision.map_err(polc_issue::Error::from)?)
    }
}

impl Order {
    /// The decision's worst reason not to sign.
    pub fn bar_to_signing(&self, policy: &PolicyDocument) -> Option<String> {
        crate::bar_to_signing(policy, &self.tbs, self.issuers.clone())
    }

    /// The body for `service`, or every reason why that would issue something else.
    pub fn body(&self, service: Service) -> std::result::Result<Body, Vec<Refusal>> {
        let mut account = self.common_account();
        let (json, commands) = match service {
            Service::Aws => aws::translate(self, &mut account),
            Service::Google => google::translate(self, &mut account),
            Service::Vault => vault::translate(self, &mut account),
        };
        let Account { refusals, caveats } = account;
        if refusals.is_empty() { Ok(Body { json, caveats, commands }) } else { Err(refusals) }
    }

    /// Every service writes these extensions itself, and in one way only.
    fn common_account(&self) -> Account {
        let (extensions, mut account) = (&self.tbs.extensions, Account::default());
        if !extensions.is_ca() {
            account.refuse(Refusal::NotACa);
        }
        for oid in [&oids::KEY_USAGE, &oids::SUBJECT_KEY_ID] {
            if extensions.get(oid).is_none() {
                account.refuse(Refusal::Adds(oid.clone()));
            }
        }
        for (oid, is_critical) in [(&oids::BASIC_CONSTRAINTS, true), (&oids::SUBJECT_KEY_ID, false)]
        {
            if extensions.get(oid).is_some_and(|it| it.critical != is_critical) {
                account.refuse(Refusal::Criticality(oid.clone()));
            }
        }
        if self.states_authority_key_id {
            account.refuse(Refusal::Drops(oids::AUTHORITY_KEY_ID.clone()));
        }
        account
    }

    /// All but the basic constraints and the key identifiers, which every service writes itself.
    fn extensions(&self) -> impl Iterator<Item = &Extension> {
        let own = [&oids::BASIC_CONSTRAINTS, &oids::SUBJECT_KEY_ID, &oids::AUTHORITY_KEY_ID];
        self.tbs.extensions.iter().filter(move |it| !own.contains(&it.oid()))
    }

    /// The PKCS#10 request, without any wrapper, for a service that takes the name and key from one.
    fn request(&self, account: &mut Account) -> Option<Request> {
        let request = match &self.subject {
            CertificateOrRequest::Request(request) if request.null_signature_hash().is_none() => {
                Request::from_der(request.signed().der().to_vec()).ok()
            }
            _ => None,
        };
        match &request {
            None => account.refuse(Refusal::NeedsRequest),
            Some(request) if request.info().subject != self.tbs.subject => {
                account.refuse(Refusal::SubjectName);
            }
            Some(_) => {}
        }
        request
    }

    fn key_id(&self) -> &[u8] {
        self.tbs.extensions.key_id().unwrap_or_default()
    }
}

/// What a service would do to an order, besides keeping it.
#[derive(Default)]
struct Account {
    refusals: Vec<Refusal>,
    caveats: Vec<Caveat>,
}

impl Account {
    fn refuse(&mut self, refusal: Refusal) {
        if !self.refusals.contains(&refusal) {
            self.refusals.push(refusal);
        }
    }

    fn note(&mut self, caveat: Caveat) {
        self.caveats.push(caveat);
    }
}

/// A service's words for the bits of `usage`. `names` has one for each bit, in RFC 5280's order.
fn usage_names(usage: KeyUsage, names: [&'static str; 9]) -> impl Iterator<Item = &'static str> {
    let bits = [0x80, 0x40, 0x20, 0x10, 0x08, 0x04, 0x02, 0x01, 0x8000].map(KeyUsage);
    bits.into_iter().zip(names).filter(move |(bit, _)| usage.contains(*bit)).map(|(_, name)| name)
}

/// An object in which each of `names` is true.
fn flags(names: impl Iterator<Item = &'static str>) -> Value {
    names.map(|name| (name, true)).collect()
}

/// `None` if an arc does not fit a signed 32-bit number, as Go and protobuf hold them.
fn small_arcs(oid: &Oid) -> Option<Vec<i32>> {
    oid.to_string().split('.').map(|arc| arc.parse().ok()).collect()
}

/// Whether the extension is one that a service fills in from its own settings.
fn is_location(extension: &Extension) -> bool {
    let locations = [&oids::CRL_DISTRIBUTION_POINTS, &oids::AUTHORITY_INFO_ACCESS];
    locations.contains(&extension.oid()) && !extension.critical
}

/// The purposes that services have names for.
static NAMED_PURPOSES: [&Oid; 6] = [
    &oids::SERVER_AUTH,
    &oids::CLIENT_AUTH,
    &oids::CODE_SIGNING,
    &oids::EMAIL_PROTECTION,
    &oids::TIME_STAMPING,
    &oids::OCSP_SIGNING,
];

/// A service's word for the purpose. `names` is in the order of [`NAMED_PURPOSES`].
fn purpose_name(purpose: &Oid, names: [&'static str; 6]) -> Option<&'static str> {
    NAMED_PURPOSES.iter().position(|it| *it == purpose).map(|index| names[index])
}

/// The prefix length of an IP constraint. `None` if it has another size, or its mask has gaps.
fn prefix_length(constraint: &[u8]) -> Option<u32> {
    if ![8, 32].contains(&constraint.len()) {
        return None;
    }
    let mask = &constraint[constraint.len() / 2..];
    let mut padded = [0; 16];
    padded[..mask.len()].copy_from_slice(mask);
    let mask = u128::from_be_bytes(padded);
    (mask.leading_ones() == mask.count_ones()).then_some(mask.count_ones())
}
