//! Requirements on the EKU and the key usage.

use polc_model::{Extensions, Oid, Part, oids};

use super::{Breach, breach, breach_if};
use crate::profiles::requirement::PurposeTest;

pub(super) fn run(test: &PurposeTest, extensions: &Extensions) -> Option<Breach> {
    let first = |is_wrong: &dyn Fn(&Oid) -> bool| {
        let (index, oid) =
            extensions.purposes()?.iter().enumerate().find(|(_, oid)| is_wrong(oid))?;
        Some(breach(&oids::EXTENDED_KEY_USAGE, Part::Item(index), oid.label()))
    };
    let has = |oid: &Oid| extensions.purposes().map(|list| list.contains(oid));
    match test {
        PurposeTest::Absent => {
            breach_if(extensions.purposes().is_some(), &oids::EXTENDED_KEY_USAGE, Part::Whole)
        }
        PurposeTest::Restricted => match extensions.purposes() {
            Some(_) => first(&|oid| *oid == oids::ANY_PURPOSE),
            None => Some(breach(&oids::EXTENDED_KEY_USAGE, Part::Whole, "no EKU")),
        },
        PurposeTest::Includes(oid) => breach_if(!has(oid)?, &oids::EXTENDED_KEY_USAGE, Part::Whole),
        PurposeTest::Excludes(list) => first(&|oid| list.contains(&oid)),
        PurposeTest::NotTogether(one, list) => {
            first(&|oid| list.contains(&oid)).filter(|_| has(one) == Some(true))
        }
        PurposeTest::OnlyWith(one, list) => {
            first(&|oid| oid != *one && !list.contains(&oid)).filter(|_| has(one) == Some(true))
        }
        PurposeTest::KeyUsage { required, allowed } => {
            let usage = *extensions.key_usage()?;
            (!usage.contains(*required) || usage.without(*required | *allowed).0 != 0)
                .then(|| breach(&oids::KEY_USAGE, Part::Whole, usage))
        }
    }
}
