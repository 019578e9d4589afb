//! Short ways to write extensions in unit tests.

use polc_model::{Extension, GeneralName, IpRange, NameConstraints, Oid, Subtree, Value, oids};

pub fn name(text: &str) -> GeneralName {
    text.parse().unwrap()
}

/// As [`name`], but an IP constraint is a range.
pub fn base(text: &str) -> GeneralName {
    match text.strip_prefix("ip:") {
        Some(range) => GeneralName::Ip(range.parse::<IpRange>().unwrap().to_bytes()),
        None => name(text),
    }
}

pub fn constraints(permitted: &[&str], excluded: &[&str]) -> NameConstraints {
    let list = |texts: &[&str]| texts.iter().map(|text| Subtree::from(base(text))).collect();
    NameConstraints { permitted: list(permitted), excluded: list(excluded) }
}

/// An OID of the arc for examples. 0 stands for anyPolicy.
pub fn oid(number: u8) -> Oid {
    match number {
        0 => oids::ANY_POLICY.clone(),
        _ => format!("2.999.{number}").parse().unwrap(),
    }
}

pub fn critical(oid: &Oid, value: Value) -> Extension {
    Extension::encode(oid, true, &value)
}
