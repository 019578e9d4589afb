//! Applies the fixes that leave the compiled DER as it is.

use polc_finding::apply_fixes;
use polc_inf::Text;

use crate::{Options, Parties, Policy};

/// One fix can uncover another, as when a closed quote reveals a comma.
const MAX_PASSES: usize = 10;

/// The text with every safe fix applied, and the number of edits. A pass that would change the
/// extensions after all is not taken.
pub fn fix(text: &Text, options: &Options) -> (Text, usize) {
    let (mut text, mut edits) = (text.clone(), 0);
    let mut policy = Policy::load(&text, options);
    for _ in 0..MAX_PASSES {
        let findings = policy.check(Parties::default());
        let fixes: Vec<_> = findings
            .iter()
            .filter(|finding| !finding.waived)
            .flat_map(|finding| &finding.fix)
            .filter(|fix| fix.safe)
            .collect();
        let fixed = text.with_text(apply_fixes(text.as_str(), fixes.iter().copied()));
        if fixed.as_str() == text.as_str() {
            break;
        }
        let after = Policy::load(&fixed, options);
        if after.extensions() != policy.extensions() {
            break;
        }
        edits += fixes.iter().map(|fix| fix.edits.len()).sum::<usize>();
        (text, policy) = (fixed, after);
    }
    (text, edits)
}
