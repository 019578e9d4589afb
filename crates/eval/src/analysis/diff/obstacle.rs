//! CA certificates that let nothing through.

use polc_model::{Extensions, oids};

use super::Diff;
use crate::{Preview, RFC5280, Trust, Validator};

/// Why no certificate below a CA is valid.
fn obstacle(extensions: &Extensions, trust: &Trust) -> Option<String> {
    if !extensions.is_ca() {
        return Some("it is not a CA".into());
    }
    // A critical extension that only Windows knows leaves a CA that works there.
    let fault = |validator| Preview::new(extensions, None, &[], validator).fault();
    let fault = fault(&RFC5280).filter(|_| Validator::find("windows").and_then(fault).is_some());
    let of_policies = || Preview::new(extensions, None, &[], &RFC5280).obstacle();
    fault.or_else(|| trust.broken.clone()).or_else(of_policies).map(|rejection| rejection.reason)
}

/// Other obstacles stop only the validators that check policies, or that do not know an extension.
fn stops_every_validator(extensions: &Extensions) -> bool {
    extensions.forbids_signing_certificates()
        || (extensions.get(&oids::BASIC_CONSTRAINTS).is_some() && !extensions.is_ca())
}

impl Diff {
    /// A CA that lets nothing through is narrower than one that works, whatever its constraints.
    pub(super) fn obstacles(&mut self, old: (&Extensions, &Trust), new: (&Extensions, &Trust)) {
        let (is_wider, case) = match (obstacle(old.0, old.1), obstacle(new.0, new.1)) {
            (Some(reason), None) => {
                self.changes.retain(|change| change.is_wider);
                (true, format!("certificates from this CA (none was valid before: {reason})"))
            }
            (None, Some(reason)) => {
                if stops_every_validator(new.0) {
                    // The key itself can still be used for a new purpose.
                    self.changes.retain(|change| !change.is_wider || change.area == "purposes");
                }
                (false, format!("every certificate from this CA ({reason})"))
            }
            _ => return,
        };
        self.add("depth", is_wider, case);
        self.changes.rotate_right(1);
    }
}
