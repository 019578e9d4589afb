//! A cross-certificate in two versions, and the partner's signed chains below it.

use polc::Case;
use polc_model::Certificate;
use rcgen::KeyPair;

use super::play::{Play, organisation};
use super::policy::Limits;
use crate::interop::tables::dice::Dice;
use crate::interop::tables::encode::Draft;

const PLAYS_IN_A_DEAL: usize = 10;
const MOST_CAS: usize = 6;

pub struct Cross {
    pub limits: Limits,
    pub certificate: Certificate,
    pub about: String,
}

pub struct Chain {
    pub play: Play,
    /// Through the new cross-certificate.
    pub case: Case,
    /// One line for each certificate, from the root.
    pub about: String,
}

pub struct Deal {
    pub root: Certificate,
    pub old: Cross,
    pub new: Cross,
    pub chains: Vec<Chain>,
}

impl Deal {
    /// The same chain through the old cross-certificate, if it has no CA of the partner's own.
    pub fn under_old(&self, chain: &Chain) -> Case {
        Case { cas: vec![self.old.certificate.clone()], ..chain.case.clone() }
    }
}

pub struct Dealer {
    dice: Dice,
    serial: u64,
    /// By depth: the root's, those of the CAs, and the leaf's.
    keys: Vec<KeyPair>,
    /// Of version 3 and of version 1.
    roots: [(&'static str, Certificate); 2],
}

impl Dealer {
    pub fn new(seed: u64) -> Self {
        let key = |_| KeyPair::generate_for(&rcgen::PKCS_ECDSA_P256_SHA256).unwrap();
        let keys: Vec<_> = (0..MOST_CAS + 2).map(key).collect();
        let names = ["C=US/O=Y/CN=Root v3", "C=US/O=Y/CN=Root v1"];
        let mut modern = Limits::default().draft(names[0].into());
        modern.identify_key(&keys[0]);
        let roots = [(names[0], modern), (names[1], Draft::new(names[1].into()))]
            .map(|(name, draft)| (name, draft.sign(1, &keys[0], (name, &keys[0]))));
        Self { dice: Dice(seed), serial: 1, keys, roots }
    }

    /// `depth` is that of the issuer, and 0 for the root.
    fn issue(&mut self, mut draft: Draft, issuer: &str, depth: usize) -> Certificate {
        let (signer, key) = (&self.keys[depth], &self.keys[depth + 1]);
        draft.identify_key(key);
        draft.identify_issuer(signer);
        self.serial += 1;
        draft.sign(self.serial, key, (issuer, signer))
    }

    /// One chain under the first root, with `cas` from the top.
    pub fn chain(&mut self, cas: Vec<Draft>, leaf: Draft, purpose: &str) -> Case {
        let (mut issuer, mut signed) = (self.roots[0].0.to_owned(), Vec::new());
        for draft in cas {
            let subject = draft.subject.clone();
            signed.insert(0, self.issue(draft, &issuer, signed.len()));
            issuer = subject;
        }
        let leaf = self.issue(leaf, &issuer, signed.len());
        Case { root: self.roots[0].1.clone(), cas: signed, leaf, purpose: purpose.parse().unwrap() }
    }

    pub fn deal(&mut self) -> Deal {
        let (root_name, root) = self.roots[usize::from(self.dice.percent(15))].clone();
        let limits = Limits::draw(&mut self.dice);
        let partner = format!("{}/CN=Partner CA", organisation(&limits));
        let [old, new] = [limits.before(&mut self.dice), limits].map(|limits| {
            let draft = limits.draft(partner.clone());
            Cross { limits, about: draft.describe(), certificate: self.issue(draft, root_name, 0) }
        });
        let chain = |_| {
            let play = Play::draw(&mut self.dice, &new.limits);
            let mut about =
                vec![format!("for {} under {root_name}", play.purpose), new.about.clone()];
            let (mut cas, mut issuer) = (vec![new.certificate.clone()], partner.clone());
            for mut draft in play.cas.iter().cloned() {
                if draft.subject.is_empty() {
                    draft.subject = issuer.clone();
                }
                about.push(draft.describe());
                let subject = draft.subject.clone();
                cas.insert(0, self.issue(draft, &issuer, cas.len()));
                issuer = subject;
            }
            about.push(play.leaf.describe());
            let leaf = self.issue(play.leaf.clone(), &issuer, cas.len());
            let case =
                Case { root: root.clone(), cas, leaf, purpose: play.purpose.parse().unwrap() };
            Chain { play, case, about: about.join("\n    ") }
        };
        let chains = (0..PLAYS_IN_A_DEAL).map(chain).collect();
        Deal { root, old, new, chains }
    }
}
