//! Chooses the levers.

use std::collections::HashSet;
use std::rc::Rc;

use polc_eval::OurName;
use polc_eval::internal::is_shared;
use polc_model::{Form, GeneralName, check_host, oids};

use super::draft::{Bench, Draft, preview};
use super::guarded::{Leak, Stake};
use super::lever::Lever;

/// No template needs a tenth of these. The bound is for a policy with every fault at once.
const MAX_DRAFTS: usize = 2000;
/// A longer list is no small edit, and the next common name would fail all the same.
const MAX_COMMON_NAMES: usize = 500;

/// Lower is better. Each field counts only where those before it are equal.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Harm {
    errors: usize,
    opened: usize,
    rejections: usize,
    plainly_open: usize,
    /// A trick that one program falls for is no reason to end TLS or mail in all.
    main_uses_lost: usize,
    open: usize,
    lost: usize,
    tolerated: usize,
}

fn harm(bench: &Bench<'_>, draft: &Draft) -> Harm {
    let flaws = bench.flaws(draft);
    Harm {
        errors: flaws.errors.len(),
        opened: flaws.opened.len(),
        rejections: draft.rejections.len(),
        plainly_open: flaws
            .kept_open
            .iter()
            .chain(&flaws.still_open)
            .filter(|it| it.way.is_plain)
            .count(),
        open: flaws.kept_open.len() + flaws.still_open.len(),
        main_uses_lost: draft.levers.iter().filter(|it| it.ends_a_main_use()).count(),
        lost: flaws.lost,
        tolerated: flaws.tolerated.len(),
    }
}

/// The draft to write, and, if it does not work everywhere, the best one that does.
pub(super) struct Outcome {
    pub best: Rc<Draft>,
    pub unsafe_alternative: Option<Rc<Draft>>,
}

pub(super) fn best(bench: &Bench<'_>) -> Outcome {
    let (working, partly_working) = explore(bench);
    let best_of = |drafts: &[Rc<Draft>]| {
        let mut best = None::<(Harm, usize, Rc<Draft>)>;
        for draft in drafts {
            if best.as_ref().is_some_and(|it| it.0 == Harm::default() && it.1 <= draft.cost()) {
                continue;
            }
            let draft = sealed(bench, Rc::clone(draft));
            let (harm, cost) = (harm(bench, &draft), draft.cost());
            if best.as_ref().is_none_or(|it| (harm, cost) < (it.0, it.1)) {
                best = Some((harm, cost, draft));
            }
        }
        best.map(|it| it.2)
    };
    let is_safe = |draft: &Rc<Draft>| {
        let Harm { errors, opened, .. } = harm(bench, draft);
        errors + opened == 0
    };
    let (best, unsafe_alternative) = match best_of(&working) {
        Some(draft) if is_safe(&draft) => (draft, None),
        other => (best_of(&partly_working).unwrap_or_else(|| Rc::clone(&bench.original)), other),
    };
    Outcome { best: with_common_names(bench, minimal(bench, best)), unsafe_alternative }
}

/// The drafts in which every validator accepts what the policy allows, cheapest first; and those
/// that were met on the way. Each step tries the levers against one rejection.
fn explore(bench: &Bench<'_>) -> (Vec<Rc<Draft>>, Vec<Rc<Draft>>) {
    let (mut working, mut met) = (Vec::new(), Vec::<Rc<Draft>>::new());
    let (mut waiting, mut seen) = (vec![Rc::clone(&bench.original)], HashSet::new());
    while let Some(draft) = waiting.pop().filter(|_| seen.len() < MAX_DRAFTS) {
        if draft.rejections.is_empty() {
            working.push(draft);
            continue;
        }
        let next = |departure| {
            let levers = Lever::against(departure, &draft.extensions).into_iter();
            let levers = levers.filter(|it| !draft.levers.iter().any(|old| undoes(it, old)));
            Some(levers.filter_map(|it| bench.with(&draft, it)).collect::<Vec<_>>())
                .filter(|it| !it.is_empty())
        };
        // A rejection that no lever touches must not keep the others from being mended.
        let next = draft.rejections.iter().find_map(next).unwrap_or_default();
        waiting.extend(next.into_iter().filter(|it| seen.insert(it.extensions.to_der())));
        waiting.sort_by_key(|it| std::cmp::Reverse(it.cost()));
        met.push(draft);
    }
    (working, met)
}

fn undoes(new: &Lever, old: &Lever) -> bool {
    use Lever::{Close, LeaveOut};
    new == old || matches!((new, old), (Close(a) | LeaveOut(a), Close(b) | LeaveOut(b)) if a == b)
}

/// Pulls one more lever at a time, as long as one lessens the harm.
fn sealed(bench: &Bench<'_>, mut draft: Rc<Draft>) -> Rc<Draft> {
    loop {
        let (flaws, mut levers) = (bench.flaws(&draft), Vec::new());
        let new = flaws.opened.iter().chain(&flaws.kept_open).map(|leak| (leak, true));
        for (leak, is_new) in new.chain(flaws.still_open.iter().map(|leak| (leak, false))) {
            for lever in against_leak(bench, &draft, leak, is_new) {
                let stops_it = |it: Rc<Draft>| {
                    !preview(&it.extensions, bench.demands)
                        .seen_by(leak.validator)
                        .has_way(&leak.way)
                };
                if !levers.contains(&lever)
                    && !draft.levers.iter().any(|old| undoes(&lever, old))
                    && bench.with(&draft, lever.clone()).is_some_and(stops_it)
                {
                    levers.push(lever);
                }
            }
        }
        if flaws.lost > 0 {
            let subjects = bench.demands.issued.iter().map(|it| it.subject());
            levers.push(Lever::same_bytes_as(subjects, &draft.extensions));
        }
        levers.sort_by_key(Lever::cost);
        let now = harm(bench, &draft);
        let next = levers.into_iter().filter_map(|it| bench.with(&draft, it));
        let mut next =
            next.filter(|it| it.rejections.len() <= now.rejections && harm(bench, it) < now);
        // The cheapest that helps, unless it loses a certificate that a dearer one would not.
        let Some(mut better) = next.next() else { return draft };
        if harm(bench, &better).lost > now.lost {
            better =
                next.chain([better]).min_by_key(|it| (harm(bench, it), it.cost())).unwrap_or(draft);
        }
        draft = better;
    }
}

fn against_leak(bench: &Bench<'_>, draft: &Draft, leak: &Leak, is_new: bool) -> Vec<Lever> {
    let (form, ours) = (leak.way.name.form(), bench.demands.ours);
    let permitted = draft.extensions.name_constraints().into_iter().flat_map(|it| &it.permitted);
    let permitted: Vec<_> = permitted.map(|it| &it.base).filter(|it| it.form() == form).collect();
    let mut levers = Vec::new();
    // Excluding what is expressly permitted would undo the policy, not fit it.
    if leak.stake != Stake::Stranger && !permitted.iter().any(|it| ours.has_subtree(it)) {
        let with_implied = ours.with_implied_directories();
        let names =
            if permitted.is_empty() && leak.stake == Stake::Ours { ours } else { &with_implied };
        let subtrees = names.names().iter().flat_map(OurName::subtrees);
        levers.push(Lever::ExcludeOurs(subtrees.filter(|it| it.form() == form).collect()));
    }
    if form == Form::Upn && permitted.is_empty() {
        levers.push(Lever::Close(Form::Upn));
    }
    // A CA for hosts or for mail is of no use without that purpose.
    if is_new || matches!(form, Form::Upn | Form::Directory) {
        levers.push(Lever::DropPurpose(leak.way.purpose.clone()));
    }
    levers
}

/// Without each lever that the others have made needless.
fn minimal(bench: &Bench<'_>, mut draft: Rc<Draft>) -> Rc<Draft> {
    let without = |draft: &Draft, at| {
        undone(bench, draft, at).filter(|it| {
            it.rejections.len() <= draft.rejections.len() && harm(bench, it) <= harm(bench, draft)
        })
    };
    while let Some(smaller) = (0..draft.levers.len()).find_map(|at| without(&draft, at)) {
        draft = smaller;
    }
    draft
}

/// The draft with all its levers but one.
pub(super) fn undone(bench: &Bench<'_>, draft: &Draft, at: usize) -> Option<Rc<Draft>> {
    bench.draft(&[&draft.levers[..at], &draft.levers[at + 1..]].concat())
}

/// Permits the common names for which a validator rejects a certificate, if they are nobody's hosts.
fn with_common_names(bench: &Bench<'_>, draft: Rc<Draft>) -> Rc<Draft> {
    let as_drafted = preview(&draft.extensions, bench.demands);
    // The NetBIOS name of corp.example.com is likely to be CORP or EXAMPLE.
    let is_our_short_name = |label: &str| {
        let has = |it: &OurName| matches!(it, OurName::Domain(own) if own.rsplit('.').skip(1).any(|it| it == label));
        bench.demands.ours.names().iter().any(has)
    };
    let hosts_of = |positions: &[usize]| {
        let subjects = positions.iter().map(|at| bench.demands.issued[*at].subject());
        let mut hosts: Vec<_> = subjects
            .flat_map(|it| it.values(&oids::COMMON_NAME))
            .map(|it| it.to_ascii_lowercase())
            .collect();
        hosts.retain(|it| check_host(it).is_ok() && !it.rsplit('.').next().is_some_and(is_shared));
        hosts.retain(|host| !host.split('.').any(is_our_short_name));
        hosts.sort();
        hosts.dedup();
        let is_wanted = |it: &GeneralName| {
            !bench.demands.ours.contains(it) && !as_drafted.judge_name(it).accepted
        };
        hosts.into_iter().map(GeneralName::Dns).filter(is_wanted).collect::<Vec<_>>()
    };
    let permitting = |positions: &[usize]| {
        let hosts = Some(hosts_of(positions)).filter(|it| it.len() <= MAX_COMMON_NAMES)?;
        bench.with(&draft, Lever::PermitCommonNames(hosts))
    };
    let positions = |draft: &Draft, among: &[usize]| {
        Vec::from_iter(bench.losses(draft, among).iter().map(|it| it.position))
    };
    let mut lost = positions(&draft, &bench.allowed);
    let Some(with_all) = permitting(&lost) else { return Rc::clone(&draft) };
    let still_lost: HashSet<_> = positions(&with_all, &lost).into_iter().collect();
    lost.retain(|it| !still_lost.contains(it));
    let mut hosts = hosts_of(&lost);
    let names_of =
        |at: &usize| Vec::from_iter(bench.demands.issued[*at].subject().values(&oids::COMMON_NAME));
    let having = |among: &[usize], host: &GeneralName| {
        let has = |at: &usize| names_of(at).iter().any(|it| it.eq_ignore_ascii_case(&host.value()));
        Vec::from_iter(among.iter().copied().filter(has))
    };
    // Of `CN=a.b, CN=Users`, a validator may read only one.
    let is_one_of_several =
        |host: &GeneralName| having(&lost, host).iter().all(|at| names_of(at).len() > 1);
    for host in hosts.clone().into_iter().filter(is_one_of_several) {
        let fewer: Vec<_> = hosts.iter().filter(|it| **it != host).cloned().collect();
        if bench
            .with(&draft, Lever::PermitCommonNames(fewer.clone()))
            .is_some_and(|it| positions(&it, &having(&lost, &host)).is_empty())
        {
            hosts = fewer;
        }
    }
    let permitted = bench.with(&draft, Lever::PermitCommonNames(hosts));
    permitted
        .filter(|it| harm(bench, it) <= harm(bench, &draft))
        .unwrap_or_else(|| Rc::clone(&draft))
}
