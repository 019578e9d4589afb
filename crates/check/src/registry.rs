use polc_finding::{Rule, closest};

use crate::rules::{crl_change, crl_profile};

/// Every rule, from the parser's to the profiles'.
pub fn rules() -> impl Iterator<Item = &'static Rule> {
    let own = crate::rules::MODULES.iter().flat_map(|module| module.rules).copied();
    let loading = crate::policy::RULES.iter().copied();
    let crls = crl_profile::RULES.iter().chain(crl_change::RULES).copied();
    polc_inf::rules().chain(loading).chain(polc_compile::rules()).chain(own).chain(crls)
}

/// The rule with this name, or a message that suggests one.
pub fn find_rule(name: &str) -> Result<&'static Rule, String> {
    rules().find(|rule| rule.name.eq_ignore_ascii_case(name)).ok_or_else(|| {
        match closest(name, rules().map(|rule| rule.name)) {
            Some(near) => format!("there is no rule `{name}`; did you mean `{near}`?"),
            None => format!("there is no rule `{name}`; `polc rules` lists them"),
        }
    })
}
