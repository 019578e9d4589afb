//! Chooses the validity from the flags, the policy and the two certificates.

use polc_model::{Period, Time};

use crate::{Draft, Error};

/// How long a certificate lasts at most, if nothing says.
pub const DEFAULT_VALIDITY: Period = Period::Days(1825);

/// What is asked for is taken as it is, for the rules to judge. Only the default is cut to fit.
pub(crate) fn choose(draft: &Draft<'_>, is_root: bool) -> Result<(Time, Time), Error> {
    let (asked, settings) = (draft.preferences, draft.policy.settings());
    let start = asked.not_before.or(settings.not_before).unwrap_or_else(Time::now);
    let after = |period| start.after(period).ok_or(Error::ValidityOverflow);
    // Windows applies the renewal validity to roots only.
    let renewal = settings.renewal_validity.filter(|_| is_root);
    let end = (asked.not_after.map(Ok))
        .or_else(|| asked.days.map(Period::Days).map(after))
        .or_else(|| settings.not_after.map(Ok))
        .or_else(|| settings.validity.or(renewal).map(after));
    if let Some(end) = end {
        return Ok((start, end?));
    }

    let mut end = after(DEFAULT_VALIDITY)?;
    if !is_root {
        let limits = [
            ("issuer", draft.issuer.map(|it| it.tbs().not_after)),
            ("subject", draft.subject.not_after),
        ];
        for (whose, limit) in limits.into_iter().filter_map(|(whose, limit)| Some((whose, limit?)))
        {
            if limit <= start {
                return Err(Error::Expired { whose, end: limit });
            }
            end = end.min(limit);
        }
    }
    Ok((start, end))
}
