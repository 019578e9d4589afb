//! The rules over extensions and certificates. Each module holds its rules' pages and their code.

mod certificate;
mod encoding;
mod locations;
mod name_constraints;
mod policies;
mod presence;
mod signing;
mod usage;

use polc_finding::Rule;

use crate::review::Review;

pub(crate) struct Module {
    pub rules: &'static [&'static Rule],
    pub check: fn(&mut Review<'_>),
}

macro_rules! modules {
    ($($name:ident),+) => { &[$(Module { rules: $name::RULES, check: $name::check }),+] };
}

pub(crate) static MODULES: &[Module] = modules![
    encoding,
    presence,
    usage,
    name_constraints,
    policies,
    locations,
    certificate,
    signing
];

// The starts of the rules' examples.
const PERMITTED: &str = "[NameConstraintsExtension]\nInclude = Permitted\n[Permitted]";
const POLICY: &str = "[PolicyStatementExtension]\nPolicies = Gold\n[Gold]\nOID = 2.999.1";
