//! Which constraint a validator's departure concerns, and how the name was presented.

use std::fmt;

use polc_model::{Extensions, Form, GeneralName, Oid, Part, Place, Side, oids};

use crate::analysis::partner::Ploy;
use crate::{Disguise, Effect, Probe};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Concern {
    constraint: Constraint,
    disguise: Option<Disguise>,
    ploy: Option<Ploy>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Constraint {
    Names(Side, Form),
    /// No entry is of the family whose addresses have this many bytes.
    UnlistedFamily(usize),
    UnlistedForms,
    Critical(Oid),
    RequiredPolicy,
    MappingLimit,
    PathLength,
    PathLengthAfterRollover,
    NonCriticalInhibitAny,
    AnyPurpose,
    Purposes,
    Extension(Oid),
}

impl Concern {
    pub fn of(place: &Place, probe: &Probe, effect: Effect, extensions: &Extensions) -> Self {
        let constraint = Constraint::of(place, probe, effect, extensions);
        match effect {
            Effect::RejectsEverything => Self { constraint, disguise: None, ploy: None },
            _ => Self { constraint, disguise: probe.disguise, ploy: probe.ploy },
        }
    }

    /// The same, for a name that is presented as it is.
    pub fn plain(&self) -> Self {
        Self { constraint: self.constraint.clone(), disguise: None, ploy: None }
    }
}

impl Constraint {
    fn of(place: &Place, probe: &Probe, effect: Effect, extensions: &Extensions) -> Self {
        let (oid, rejects_good) = (&place.extension, effect == Effect::RejectsGood);
        let entry = extensions.name_constraints().and_then(|list| list.get(place.part));
        let has_any_purpose =
            extensions.purposes().is_some_and(|it| it.contains(&oids::ANY_PURPOSE));
        match (place.part, entry) {
            (Part::Subtree(side, _), Some(subtree)) => match unlisted_family(probe, extensions) {
                Some(bytes) if effect == Effect::NotEnforced => Self::UnlistedFamily(bytes),
                _ => Self::Names(side, subtree.base.form()),
            },
            (Part::Critical, _) => Self::Critical(oid.clone()),
            _ if *oid == oids::NAME_CONSTRAINTS => Self::UnlistedForms,
            (Part::RequireExplicit, _) => Self::RequiredPolicy,
            (Part::InhibitMapping, _) => Self::MappingLimit,
            _ if *oid == oids::BASIC_CONSTRAINTS && rejects_good => Self::PathLengthAfterRollover,
            _ if *oid == oids::BASIC_CONSTRAINTS => Self::PathLength,
            _ if *oid == oids::INHIBIT_ANY_POLICY && !extensions.is_critical(oid) => {
                Self::NonCriticalInhibitAny
            }
            _ if rejects_good && has_any_purpose => Self::AnyPurpose,
            _ if *oid == oids::EXTENDED_KEY_USAGE || *oid == oids::APPLICATION_POLICIES => {
                Self::Purposes
            }
            _ => Self::Extension(oid.clone()),
        }
    }
}

/// The length of the probe's address, if no entry is of that family.
fn unlisted_family(probe: &Probe, extensions: &Extensions) -> Option<usize> {
    let Some(GeneralName::Ip(address)) = &probe.name else { return None };
    let is_of_family = |base: &GeneralName| match base {
        // A range is an address and a mask.
        GeneralName::Ip(range) => range.is_empty() || range.len() == 2 * address.len(),
        _ => false,
    };
    let is_listed =
        extensions.name_constraints()?.subtrees().any(|entry| is_of_family(&entry.2.base));
    (!is_listed).then_some(address.len())
}

impl fmt::Display for Concern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let constraint = &self.constraint;
        match (self.disguise, self.ploy) {
            (Some(Disguise::SubjectEmail), _) => {
                f.write_str("e-mail constraints on the subject's address")
            }
            (Some(Disguise::Utf8Mailbox), _) => {
                f.write_str("e-mail constraints on an SmtpUTF8Mailbox")
            }
            (Some(disguise), _) => write!(f, "{constraint} ({disguise})"),
            (None, Some(ploy)) => write!(f, "{constraint} ({ploy})"),
            (None, None) => write!(f, "{constraint}"),
        }
    }
}

impl fmt::Display for Constraint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Names(side, form) => return write!(f, "the {side} {form}"),
            Self::UnlistedFamily(4) => "a limit on IPv4 addresses",
            Self::UnlistedFamily(_) => "a limit on IPv6 addresses",
            Self::UnlistedForms => "name forms that are not listed",
            Self::Critical(oid) => return write!(f, "the critical {}", oid.label()),
            Self::RequiredPolicy => "the required policy",
            Self::MappingLimit => "the limit on policy mapping",
            Self::PathLength => "the path length",
            Self::PathLengthAfterRollover => "the path length, after the CA has changed its key",
            Self::NonCriticalInhibitAny => "the non-critical inhibitAnyPolicy",
            Self::AnyPurpose => "anyExtendedKeyUsage",
            Self::Purposes => "the purposes",
            Self::Extension(oid) => return f.write_str(&oid.label()),
        })
    }
}
