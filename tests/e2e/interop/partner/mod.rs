//! Plays a free partner against real validators. It shares no code with polc's probes.
//!
//! Nothing may get in where `explain`, `diff` or `map` said that it could not, and `verify --as` must
//! predict the programs. `POLC_PARTNER_SEED` chooses the chains and `POLC_PARTNER_CHAINS` how many;
//! `POLC_TABLES_CACHE` is as in [`super::tables`].

mod claims;
mod deal;
mod lessons;
mod play;
mod policy;

use std::sync::OnceLock;

use claims::Explained;
use deal::{Chain, Deal, Dealer};
use polc::{Case, Reply, Validator};
use rayon::prelude::*;

use super::tables::{ask_or_recall, ask_program, setting, write_reply};

const PROGRAMS: [&str; 5] = ["openssl", "gnutls", "nss", "go", "java"];

/// polc's claims about one deal. They are slow to make, so each is made when it is first needed.
struct Claims<'a> {
    deal: &'a Deal,
    old: Explained<'a>,
    new: Explained<'a>,
    gate_passes: OnceLock<bool>,
}

impl<'a> Claims<'a> {
    fn new(deal: &'a Deal) -> Self {
        let (old, new) = (Explained::new(&deal.old), Explained::new(&deal.new));
        Self { deal, old, new, gate_passes: OnceLock::new() }
    }

    /// The commands that are proved wrong, now that the validator has accepted the chain.
    fn refuted(&self, round: &Round<'_>, validator: &'static Validator) -> Vec<&'static str> {
        let (deal, play) = (self.deal, &round.chain.play);
        // Java then shows a program no subjectAltName at all, so the leaf does not stand for the name.
        if validator.name == "java" && play.has_broken_companion {
            return Vec::new();
        }
        let gate_passes = || *self.gate_passes.get_or_init(|| claims::gate_passes(deal));
        let was_kept_out = || {
            let was_forbidden = play.breaks(&deal.old.limits) || round.was_rejected_before;
            (was_forbidden && self.old.shows_no_gap(validator))
                || self.old.denies(play.name(), validator)
        };
        let checks = [
            ("explain", play.breaks(&deal.new.limits) && self.new.shows_no_gap(validator)),
            ("explain --name", self.new.denies(play.name(), validator)),
            ("map --name", claims::map_denies(deal, round.chain, validator)),
            ("diff --deny-wider", was_kept_out() && gate_passes()),
        ];
        checks.into_iter().filter(|(_, is_wrong)| *is_wrong).map(|(command, _)| command).collect()
    }
}

/// One chain before one program.
struct Round<'a> {
    claims: &'a Claims<'a>,
    chain: &'a Chain,
    reply: &'a Reply,
    /// Under the old cross-certificate. Only plain chains are tried there.
    was_rejected_before: bool,
}

#[derive(Default)]
struct Score {
    judged: usize,
    accepted: usize,
    forbidden_accepted: usize,
    unknown: usize,
    missed: usize,
    refuted: usize,
}

fn score(rounds: &[Round<'_>], validator: &'static Validator) -> Score {
    let outcome = |round: &Round<'_>| {
        let is_accepted = *round.reply == Reply::Accepted;
        let refuted = if is_accepted { round.claims.refuted(round, validator) } else { Vec::new() };
        (is_accepted, round.chain.case.predicted_by(validator), refuted)
    };
    let outcomes: Vec<_> = rounds.par_iter().map(outcome).collect();
    let mut score = Score { judged: rounds.len(), ..Score::default() };
    for (round, (is_accepted, predicted, mut wrong)) in rounds.iter().zip(outcomes) {
        let deal = round.claims.deal;
        score.accepted += usize::from(is_accepted);
        score.forbidden_accepted +=
            usize::from(is_accepted && round.chain.play.breaks(&deal.new.limits));
        score.unknown += usize::from(predicted.is_none());
        score.refuted += usize::from(!wrong.is_empty());
        if predicted == Some(!is_accepted) {
            score.missed += 1;
            wrong.push("verify");
        }
        if !wrong.is_empty() {
            let (name, reply) = (validator.name, write_reply(round.reply));
            println!("{wrong:?} wrong: {name} {reply}    {}", round.chain.about);
            if wrong.contains(&"diff --deny-wider") {
                println!("    before: {}", deal.old.about);
            }
        }
    }
    score
}

#[test]
#[ignore = "runs the real validators"]
fn nothing_gets_in_that_was_said_to_be_kept_out() {
    let seed = setting("POLC_PARTNER_SEED", 1);
    let count = setting("POLC_PARTNER_CHAINS", 150) as usize;
    let (mut dealer, mut deals) = (Dealer::new(seed), Vec::<Deal>::new());
    while deals.iter().map(|deal| deal.chains.len()).sum::<usize>() < count {
        deals.push(dealer.deal());
    }
    let claims: Vec<_> = deals.iter().map(Claims::new).collect();
    let chains: Vec<_> =
        claims.iter().flat_map(|it| it.deal.chains.iter().map(move |chain| (it, chain))).collect();
    let plain = chains.iter().filter(|(_, chain)| chain.play.is_plain);
    let cases: Vec<Case> = (chains.iter().map(|(_, chain)| chain.case.clone()))
        .chain(plain.map(|(claims, chain)| claims.deal.under_old(chain)))
        .collect();

    let ask = |name| {
        (
            name,
            ask_or_recall(&format!("partner-{name}-{seed}-{count}"), || ask_program(name, &cases)),
        )
    };
    let scores = PROGRAMS.map(ask).map(|(name, (version, replies))| {
        let failure = replies.iter().find(|reply| matches!(reply, Reply::Failed(_)));
        assert_eq!(failure, None, "{name}");
        let mut before = replies[chains.len()..].iter();
        let rounds = chains.iter().zip(&replies).map(|(&(claims, chain), reply)| {
            let was_rejected_before =
                chain.play.is_plain && matches!(before.next(), Some(Reply::Rejected(_)));
            Round { claims, chain, reply, was_rejected_before }
        });
        let rounds: Vec<_> = rounds.filter(|it| *it.reply != Reply::Unsupported).collect();
        let score = score(&rounds, Validator::find(name).unwrap());
        let Score { judged, accepted, forbidden_accepted, unknown, missed, refuted } = score;
        println!(
            "{name} ({version}), seed {seed}: {judged} judged, {accepted} accepted ({forbidden_accepted} \
             against the policy), {unknown} unknown, {missed} missed, {refuted} got in unforeseen"
        );
        (name, score)
    });
    for (name, score) in scores {
        assert_eq!(score.refuted, 0, "{name} let in what polc said that it would not");
        assert!(score.accepted * 5 >= score.judged, "{name} accepted too few chains");
        assert!(score.forbidden_accepted > 0, "the partner never got past {name}");
        assert!(score.missed * 1000 <= score.judged * 3, "the table of {name} misses too often");
        assert!(score.unknown * 50 <= score.judged, "the table of {name} knows too little");
    }
}
