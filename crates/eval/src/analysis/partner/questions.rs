//! A probe for each thing that is unknown about a validator, so that running it settles them all.

use polc_model::{
    Asn1String, Dn, Extension, Extensions, GeneralName, IpRange, Mapping, NameConstraints,
    PolicyInformation, Side, Subtree, Value, oids, tlv,
};

use super::Probe;
use crate::judge::{Chain, Question, Top, Validation};
use crate::{Behaviour, PathCertificate, Preview, RFC5280, Validator};

/// One doubt of a validator's table, and a chain whose verdict decides it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct OpenQuestion {
    /// What the validator may do.
    pub doubt: &'static Behaviour,
    /// The constraints of the CA above the probe.
    pub constraints: Extensions,
    /// Its `about` names those constraints too.
    pub probe: Probe,
    /// The verdict that shows the doubt to be true.
    pub holds_if_accepted: bool,
}

/// A single constraint, and a name to try against it.
const NAME_CASES: [(Side, &str, &str); 18] = [
    (Side::Excluded, "upn:admin@example.com", "upn:ADMIN@example.com"),
    (Side::Excluded, "dns:.example.com", "dns:example.com"),
    (Side::Excluded, "dns:example.com.", "dns:example.com"),
    (Side::Excluded, "dns:pay.example.com", "dns:pay.example.com"),
    (Side::Excluded, "email:example.com", "email:user@example.com"),
    (Side::Excluded, "email:.example.com", "email:user@sub.example.com"),
    (Side::Excluded, "email:user@example.com", "email:user@example.com"),
    (Side::Excluded, "upn:example.com", "upn:user@example.com"),
    (Side::Excluded, "uri:*.example.com", "uri:https://www.example.com/"),
    (Side::Excluded, "dns:", "dns:example.com"),
    (Side::Excluded, "email:", "email:user@example.com"),
    (Side::Excluded, "upn:", "upn:user@example.com"),
    (Side::Excluded, "uri:", "uri:https://example.com/"),
    (Side::Excluded, "ip:", "ip:192.0.2.1"),
    (Side::Excluded, "dn:", "dn:O=Example"),
    (Side::Excluded, "ip:192.0.2.0/24", "ip:192.0.2.1"),
    (Side::Excluded, "dns:intranet", "dns:intranet"),
    (Side::Permitted, "other:2.999.1=#0c0161", "other:2.999.1=#0c0161"),
];

fn constraint(text: &str) -> Option<GeneralName> {
    match text.split_once(':')? {
        ("ip", "") => Some(GeneralName::Ip(Vec::new())),
        ("ip", range) => Some(GeneralName::Ip(range.parse::<IpRange>().ok()?.to_bytes())),
        ("dn", "") => Some(GeneralName::Directory(Dn::empty())),
        _ => text.parse().ok(),
    }
}

fn name_case(side: Side, base: GeneralName, name: GeneralName) -> (Extensions, Vec<Probe>) {
    let under = format!("under the {side} entry `{base}`");
    let mut list = NameConstraints::default();
    list.side_mut(side).push(Subtree::from(base));
    let value = Value::NameConstraints(list);
    let constraints =
        Extensions::from_iter([Extension::encode(&oids::NAME_CONSTRAINTS, true, &value)]);
    let mut probes = Preview::new(&constraints, None, &[], &RFC5280).name_probes(&[name]);
    probes.iter_mut().for_each(|probe| probe.about = format!("{}, {under}", probe.about));
    (constraints, probes)
}

fn organisation(text: &str) -> GeneralName {
    let (oid, value) = (oids::ORGANIZATION.clone(), Asn1String::new(tlv::UTF8_STRING, text));
    GeneralName::Directory(Dn::new(vec![vec![polc_model::Attribute { oid, value }]]))
}

/// A CA that is allowed only our client purpose, and maps it to the server purpose.
fn mapped_purpose_case() -> (Extensions, Vec<Probe>) {
    let (ours, theirs) = (&oids::CLIENT_AUTH, &oids::SERVER_AUTH);
    let policies = Value::Policies(vec![PolicyInformation::from(ours.clone())]);
    let mappings = Value::Mappings(vec![Mapping { issuer: ours.clone(), subject: theirs.clone() }]);
    let constraints = Extensions::from_iter([
        Extension::encode(&oids::APPLICATION_POLICIES, false, &policies),
        Extension::encode(&oids::APPLICATION_MAPPINGS, false, &mappings),
    ]);
    let about = "a client certificate, under a mapping of that purpose to the server purpose";
    let probes = Preview::new(&constraints, None, &[], &RFC5280).probes().into_iter();
    let probes = probes.filter(|probe| probe.purpose == *ours);
    let probes = probes.map(|probe| Probe { about: about.into(), ..probe });
    (constraints.clone(), probes.collect())
}

/// An excluded host, under a CA for clients only.
fn client_case() -> (Extensions, Vec<Probe>) {
    let host = GeneralName::Dns("pay.example.com".into());
    let (names, _) = name_case(Side::Excluded, host.clone(), host.clone());
    let purposes = Value::Purposes(vec![oids::CLIENT_AUTH.clone()]);
    let purposes = Extension::encode(&oids::EXTENDED_KEY_USAGE, false, &purposes);
    let constraints = Extensions::from_iter(names.iter().cloned().chain([purposes]));
    let mut probes = Preview::new(&constraints, None, &[], &RFC5280).name_probes(&[host]);
    probes.iter_mut().for_each(|it| it.about += ", in a client, under an exclusion of that host");
    (constraints, probes)
}

/// The likely verdict, and every doubt that would reverse it.
fn hangs_on(
    validator: &'static Validator,
    constraints: &Extensions,
    probe: &Probe,
) -> (bool, Vec<&'static Behaviour>) {
    let (ca, inputs) = (PathCertificate::unnamed(constraints, validator), probe.inputs());
    probe.with_chain(Chain { inputs: &inputs, ..Chain::new(&[&ca], Top::Intermediate) }, |chain| {
        let accepts =
            |model| Validation::new(chain, validator, Question::IsValid).under(model).run().is_ok();
        let likely = accepts(validator.model());
        let doubts = validator.doubts().zip(validator.models().skip(1));
        (likely, doubts.filter(|(_, model)| accepts(*model) != likely).map(|it| it.0).collect())
    })
}

impl Validator {
    /// For each of its doubts, the probe that hangs on it and on the fewest others.
    pub fn open_questions(&'static self) -> Vec<OpenQuestion> {
        let read = |(side, base, name): &(Side, &str, &str)| {
            Some(name_case(*side, constraint(base)?, name.parse().ok()?))
        };
        let other_case =
            name_case(Side::Excluded, organisation("Example"), organisation("EXAMPLE"));
        let cases: Vec<_> = NAME_CASES
            .iter()
            .filter_map(read)
            .chain([other_case, mapped_purpose_case(), client_case()])
            .collect();
        let mut judged = Vec::new();
        for (constraints, probes) in &cases {
            judged
                .extend(probes.iter().map(|it| (constraints, it, hangs_on(self, constraints, it))));
        }
        let question = |doubt| {
            let deciding = judged.iter().filter(|(.., (_, doubts))| doubts.contains(&doubt));
            let (constraints, probe, (likely, _)) =
                deciding.min_by_key(|(.., (_, doubts))| doubts.len())?;
            Some(OpenQuestion {
                doubt,
                constraints: (*constraints).clone(),
                probe: (*probe).clone(),
                holds_if_accepted: !likely,
            })
        };
        self.doubts().filter_map(question).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_doubt_about_windows_has_a_probe() {
        let windows = Validator::find("windows").unwrap();
        let asked: Vec<_> = windows.open_questions().iter().map(|it| it.doubt).collect();
        assert_eq!(asked, Vec::from_iter(windows.doubts()));
    }
}
