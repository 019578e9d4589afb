//! The two questions, for one validator.

use polc_model::oids;

use super::{Circumstances, Objection};
use crate::analysis::explain::Survey;
use crate::analysis::ours::Ownership;
use crate::judge::{Chain, Doubt, End, Question, Verdict, judge};
use crate::{Departure, Disguise, Effect, Evidence, Preview, Probe, ValidationInputs, Validator};

/// Will the certificates that the policy allows work? Each cause is a constraint, in words.
#[derive(Clone, Debug)]
#[allow(missing_docs, reason = "the names are the answers")]
pub enum Works {
    Yes,
    /// Some are rejected, because of these.
    InPart(Vec<String>),
    No(String),
    Unknown(Vec<String>),
}

/// What one validator makes of a CA.
#[derive(Clone, Debug)]
pub struct Standing {
    /// Who it is.
    pub validator: &'static Validator,
    /// The first question.
    pub works: Works,
    /// Can the CA get a name of ours in? `None` if it is our own CA, or if our names are not known.
    pub way_in: Option<Verdict<Probe>>,
    /// With a way in: the certificates, in words, by which names of other forms get in too.
    pub further_ways_in: Vec<String>,
    /// The name constraints that it does not enforce, in words.
    pub unenforced: Vec<String>,
    /// Whether it takes a host from a common name that no constraint stops.
    pub reads_common_name: bool,
}

/// A certificate that an honest CA would issue. Some validators count the link between a CA's old
/// and new key, but that is true of every path length.
fn is_ordinary(departure: &Departure) -> bool {
    departure.probe.disguise.is_none() && departure.place.extension != oids::BASIC_CONSTRAINTS
}

impl Standing {
    pub(super) fn new(
        preview: &Preview<'_>,
        validator: &'static Validator,
        survey: &Survey,
        circumstances: Circumstances<'_>,
    ) -> Self {
        let own = || survey.departures.iter().filter(|it| it.validator.name == validator.name);
        let subjects = |is_wanted: &dyn Fn(&Departure) -> bool| {
            Vec::from_iter(own().filter(|it| is_wanted(it)).map(|it| it.subject.clone()))
        };
        let seen = preview.seen_by(validator);
        let everything = subjects(&|it| it.effect == Effect::RejectsEverything).pop();
        let some = subjects(&|it| it.effect == Effect::RejectsGood && is_ordinary(it));
        let unknown =
            subjects(&|it| it.effect == Effect::Unknown && it.probe.intended == Some(true));
        let works =
            match everything.or_else(|| seen.obstacle().map(|it| format!("this: {}", it.reason))) {
                Some(cause) => Works::No(cause),
                None if !some.is_empty() && !survey.accepts_some(validator) => {
                    Works::No(some.join("; "))
                }
                None if !some.is_empty() => Works::InPart(some),
                None if !unknown.is_empty() => Works::Unknown(unknown),
                None => Works::Yes,
            };
        let works = match (works, seen.works_below_others()) {
            (own @ Works::No(_), _) | (own, None) => own,
            (Works::InPart(own), Some(Works::InPart(above))) => {
                Works::InPart([own, above].concat())
            }
            (_, Some(above)) => above,
        };
        let is_gap = |it: &Departure| {
            it.effect == Effect::NotEnforced
                && it.place.extension == oids::NAME_CONSTRAINTS
                && it.probe.disguise.is_none()
        };
        // Some take another purpose for that of a server, and some ignore purposes.
        let server = ValidationInputs {
            purpose: Some(oids::SERVER_AUTH.clone()),
            ..ValidationInputs::default()
        };
        let cas = seen.cas();
        let chain = Chain { inputs: &server, ..Chain::new(&cas, seen.top()) }.ending_in(End::Any);
        let allows_servers = judge(chain, validator, Question::MightGetIn).likely().is_ok();
        let is_server = |it: &Probe| it.disguise == Some(Disguise::CommonName) && allows_servers;
        let has_gap = survey
            .left_open
            .iter()
            .any(|(other, it)| other.name == validator.name && is_server(it));
        let is_partner = circumstances.ownership == Ownership::Partner;
        let ways = if is_partner { seen.ways_to_pose(circumstances.ours) } else { Vec::new() };
        let mut ways = ways.into_iter();
        Self {
            validator,
            works,
            way_in: ways.next(),
            further_ways_in: ways.filter_map(|it| Some(it.likely().ok()?.about.clone())).collect(),
            unenforced: subjects(&is_gap),
            reads_common_name: has_gap
                && validator.evidence == Evidence::Measured
                && validator.model().takes_host_from_common_name(),
        }
    }

    /// `is_granted` says that the policy itself lets our names in.
    pub(super) fn objections(&self, is_named: bool, is_granted: bool) -> Vec<Objection> {
        let (who, mut all) = (vec![self.validator], Vec::new());
        match &self.works {
            Works::No(cause) => {
                return vec![Objection::NothingWorks { who, cause: cause.clone(), is_named }];
            }
            Works::InPart(causes) => {
                all.push(Objection::SomeRejected { who: who.clone(), cause: causes.join("; ") })
            }
            Works::Yes | Works::Unknown(_) => {}
        }
        match &self.way_in {
            _ if is_granted => return all,
            Some(Verdict::Yes(probe)) => all.push(Objection::GetsIn {
                who: who.clone(),
                certificate: [std::slice::from_ref(&probe.about), &self.further_ways_in]
                    .concat()
                    .join("; and with "),
                is_ploy: probe.ploy.is_some(),
            }),
            Some(Verdict::Unknown(doubt, _)) => all.push(Objection::MayGetIn {
                who: who.clone(),
                doubt: doubt_words(doubt, self.validator),
            }),
            Some(Verdict::No(_)) | None => {}
        }
        // Also where our names are kept out: the others that get in are not the CA's either.
        if !self.unenforced.is_empty() {
            let constraints = self.unenforced.join("; ");
            all.push(Objection::NotEnforced { who: who.clone(), constraints });
        }
        all.extend(self.reads_common_name.then_some(Objection::CommonNameOpen { who }));
        all
    }
}

fn doubt_words(doubt: &Doubt, validator: &Validator) -> String {
    doubt
        .behaviour()
        .map_or_else(|| doubt.words(validator), |it| format!("it is not known whether {it}"))
}
