//! CAs that a partner can put below its own, with name constraints that it chooses.
//!
//! By RFC 5280 6.1.4 (g) they can only take names away. Some validators combine the lists otherwise.

use std::fmt;

use polc_model::{Extension, GeneralName, NameConstraints, Subtree, Value, oids};

use super::PlannedCertificate;
use super::leaf::LeafPlan;

/// The name constraints of the partner's further CA.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs, reason = "each variant's words say what it is")]
pub enum Ploy {
    ExcludesThePermitted,
    PermitsTheOtherFamily,
    PermitsTheName,
}

impl fmt::Display for Ploy {
    /// Reads after a name.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::ExcludesThePermitted => "from a further CA that excludes the permitted names",
            Self::PermitsTheOtherFamily => {
                "from a further CA that permits only the other IP version"
            }
            Self::PermitsTheName => "from a further CA that permits it",
        })
    }
}

/// The smallest subtree that holds the name.
fn subtree_of(name: &GeneralName) -> GeneralName {
    match name {
        GeneralName::Ip(address) => {
            GeneralName::Ip([address.clone(), vec![0xff; address.len()]].concat())
        }
        GeneralName::Uri(uri) => GeneralName::Uri(
            polc_model::UriParts::split(uri).map_or("invalid", |it| it.host).into(),
        ),
        other => other.clone(),
    }
}

fn constraints(name: &GeneralName, above: &[&NameConstraints]) -> Vec<(Ploy, NameConstraints)> {
    let permits =
        |base: GeneralName| NameConstraints { permitted: vec![base.into()], excluded: Vec::new() };
    let permitted = above.iter().flat_map(|list| &list.permitted);
    let permitted: Vec<Subtree> =
        permitted.filter(|it| it.base.form() == name.form()).cloned().collect();
    let mut all = Vec::new();
    if let GeneralName::Ip(address) = name {
        // A range is an address and a mask.
        let length = if address.len() == 4 { 32 } else { 8 };
        let is_other =
            |it: &&Subtree| matches!(&it.base, GeneralName::Ip(range) if range.len() == length);
        let range = permitted.iter().find(is_other).map(|it| it.base.clone());
        all.push((
            Ploy::PermitsTheOtherFamily,
            permits(range.unwrap_or(GeneralName::Ip(vec![0; length]))),
        ));
    }
    if !permitted.is_empty() {
        let list = NameConstraints { permitted: Vec::new(), excluded: permitted };
        all.push((Ploy::ExcludesThePermitted, list));
    }
    all.push((Ploy::PermitsTheName, permits(subtree_of(name))));
    all
}

/// Each CA that might get `name` past the lists `above`. Every ploy comes self-issued, which no
/// path length stops, and with a name of its own.
pub(super) fn ploys(
    name: &GeneralName,
    above: &[&NameConstraints],
    good: &LeafPlan,
) -> Vec<(Ploy, PlannedCertificate)> {
    let issuers = |(ploy, list)| {
        let extension =
            Extension::encode(&oids::NAME_CONSTRAINTS, true, &Value::NameConstraints(list));
        [None, Some(1)].map(|number| (ploy, good.issuer(number, Some(extension.clone()))))
    };
    constraints(name, above).into_iter().flat_map(issuers).collect()
}

/// What a probe with this ploy tries.
pub(super) fn about(name: &GeneralName, ploy: Ploy, ca: &PlannedCertificate) -> String {
    format!("{name} {ploy}{}", if ca.subject.is_none() { " (self-issued)" } else { "" })
}
