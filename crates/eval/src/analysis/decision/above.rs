//! What a validator rejects because of the CAs above. The survey covers only the CA's own limits.

use polc_model::{Oid, oids};

use super::standing::Works;
use crate::judge::{Chain, End, Question, Refusal, judge};
use crate::{Cause, Preview, ValidationInputs};

impl Preview<'_> {
    /// `None` if the CAs above take nothing from what the summary shows as allowed.
    #[doc(hidden)]
    pub fn works_below_others(&self) -> Option<Works> {
        let cas = self.cas();
        let own = cas.len() - 1;
        if own == 0 {
            return None;
        }
        let words =
            |refusal: &Refusal| format!("a CA above it ({})", refusal.reason.words(self.validator));

        let purposes = self.purposes_meant();
        let refusal_for = |purpose: &Oid| {
            let inputs = ValidationInputs { purpose: Some(purpose.clone()), ..Default::default() };
            let chain = Chain { inputs: &inputs, ..Chain::new(&cas, self.top()) };
            let verdict = judge(chain.ending_in(End::Any), self.validator, Question::MightGetIn);
            verdict.into_parts().0.err().filter(|it| it.cause() == Cause::Purpose)
        };
        let refused: Vec<_> = purposes.iter().filter_map(refusal_for).collect();
        if let Some(first) = refused.first() {
            let is_all = refused.len() == purposes.len();
            return Some(if is_all {
                Works::No(words(first))
            } else {
                Works::InPart(vec![words(first)])
            });
        }

        let is_above = |refusal: &Refusal| refusal.source.as_ref().is_some_and(|it| it.link < own);
        let mut good = self.probes();
        good.retain(|it| it.intended == Some(true) && it.disguise.is_none() && it.cas.is_empty());
        let mut refusals = good.iter().filter_map(|it| self.likely_refusal(it, self.validator));
        let unmatchable =
            refusals.find(|it| it.cause() == Cause::NameUnmatchable && is_above(it))?;
        Some(Works::InPart(vec![words(&unmatchable)]))
    }

    /// Those that the chain leaves by RFC 5280. If it leaves none or all, the CA's own or the usual ones.
    fn purposes_meant(&self) -> Vec<Oid> {
        let left = self.trust().purposes.allowed.unwrap_or_default();
        let own = self.own().extensions.purposes().unwrap_or_default();
        if !left.is_empty() {
            left.into_keys().collect()
        } else if !own.is_empty() && !own.contains(&oids::ANY_PURPOSE) {
            own.to_vec()
        } else {
            vec![
                oids::SERVER_AUTH.clone(),
                oids::CLIENT_AUTH.clone(),
                oids::EMAIL_PROTECTION.clone(),
            ]
        }
    }
}
