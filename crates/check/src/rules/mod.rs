//! The rules over extensions and certificates. Each module holds its rules' pages and their code.

mod advice;
mod beyond_names;
mod certificate;
mod cmc_issuance;
mod cmc_request;
pub(crate) mod crl_change;
pub(crate) mod crl_profile;
mod encoding;
mod expectations;
mod identifiers;
mod issuer;
mod keys;
mod locations;
mod name_constraints;
mod name_meaning;
mod our_names;
mod outside_limits;
mod party;
mod policies;
mod policy_meaning;
mod presence;
mod renewal;
mod requirements;
mod signing;
mod subject;
mod usage;
mod validators;

use polc_finding::Rule;

use crate::review::RuleRun;

pub(crate) struct Module {
    pub rules: &'static [&'static Rule],
    pub check: fn(&mut RuleRun<'_>),
}

macro_rules! modules {
    ($($name:ident),+) => { &[$(Module { rules: $name::RULES, check: $name::check }),+] };
}

pub(crate) static MODULES: &[Module] = modules![
    encoding,
    presence,
    usage,
    name_constraints,
    name_meaning,
    policies,
    policy_meaning,
    identifiers,
    locations,
    validators,
    expectations,
    requirements,
    certificate,
    keys,
    signing,
    subject,
    outside_limits,
    renewal,
    issuer,
    our_names,
    cmc_request,
    cmc_issuance,
    beyond_names
];

// The starts of the rules' examples.
const PERMITTED: &str = "[NameConstraintsExtension]\nInclude = Permitted\n[Permitted]";
const EXCLUDED: &str = "[NameConstraintsExtension]\nExclude = Excluded\n[Excluded]";
const BOTH: &str = "[NameConstraintsExtension]\nInclude = Permitted\nExclude = Excluded";
const POLICY: &str = "[PolicyStatementExtension]\nPolicies = Gold\n[Gold]\nOID = 2.999.1";
