//! `[Polc.Expect]`: the policy's own tests.

use polc_eval::{Outcome, PathCertificate, RFC5280, judge_name};
use polc_finding::rules;

use super::PERMITTED;
use crate::review::RuleRun;

rules! {
    EXPECTATION_FAILED = Fatal "expectation-failed", "policy file format" {
        what: "A name in `[Polc.Expect]` gets the other verdict, or is malformed.",
        why: "The policy does not do what its author expects.",
        fix: "correct the constraints, or the expectation if that is what is wrong",
        policy: [PERMITTED, "DNS = example.com", "+UPN = @example.com", "[Polc.Expect]", "Reject = upn:admin@example.net"],
    }
}

pub(super) fn check(review: &mut RuleRun<'_>) {
    expectation_failed(review);
}

fn expectation_failed(review: &mut RuleRun<'_>) {
    let Some(policy) = review.policy.filter(|_| review.is_complete()) else { return };
    let link = PathCertificate::unnamed(review.extensions, &RFC5280);
    for expectation in &policy.settings().expectations {
        let (name, verdict) = (&expectation.name, judge_name(&[&link], &expectation.name));
        let finding = if verdict.outcome == Outcome::Malformed {
            // Rejecting a mistyped name would prove nothing.
            EXPECTATION_FAILED
                .report(format!("{name} is {}", verdict.reason))
                .help("write a name such as dns:www.example.com")
        } else if verdict.accepted != expectation.accepted {
            let wanted = if expectation.accepted { "accepted" } else { "rejected" };
            let decider = verdict.source.and_then(|source| policy.origin(&source.place));
            let is = if verdict.outcome == Outcome::NotDefined { "" } else { "is " };
            EXPECTATION_FAILED
                .report(format!("{name} should be {wanted}, but {is}{}", verdict.reason))
                .label(decider, "decided here")
        } else {
            continue;
        };
        review.report(finding.at(expectation.span));
    }
}
