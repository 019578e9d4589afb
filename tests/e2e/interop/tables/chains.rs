//! An endless supply of chains, whose contents depend only on the seed.

use polc::Case;
use polc_model::{Certificate, oids, tlv};
use rcgen::KeyPair;

use super::dice::Dice;
use super::drafts::{self, Focus, PURPOSES, Theme};
use super::encode::Draft;

/// Few, because NSS needs a database for each, and Chromium must trust them all.
const CONSTRAINED_ROOTS: usize = 24;

pub struct Sample {
    pub case: Case,
    /// The leaf's private key, for a TLS server.
    pub key_pem: String,
    /// One line for each certificate, from the root.
    pub about: String,
}

pub struct Chains {
    dice: Dice,
    serial: u64,
    /// The first has no constraints.
    roots: Vec<(Draft, KeyPair, Certificate)>,
    /// P-256 and RSA.
    leaf_keys: [KeyPair; 2],
}

fn p256_key() -> KeyPair {
    KeyPair::generate_for(&rcgen::PKCS_ECDSA_P256_SHA256).unwrap()
}

impl Chains {
    pub fn new(seed: u64) -> Self {
        let mut dice = Dice(seed);
        let root = |number| {
            let subject = format!("C=US/O=Us/CN=polc test root {number}");
            let mut draft = match number {
                0 => drafts::plain_ca(subject),
                _ => drafts::constrained_root(&mut dice, subject),
            };
            let key = p256_key();
            draft.identify_key(&key);
            let certificate = draft.sign(1, &key, (&draft.subject, &key));
            (draft, key, certificate)
        };
        let roots = (0..=CONSTRAINED_ROOTS).map(root).collect();
        let leaf_keys = [p256_key(), KeyPair::generate_for(&rcgen::PKCS_RSA_SHA256).unwrap()];
        Self { dice, serial: 1, roots, leaf_keys }
    }

    /// A plain chain for a server, whose CA has this one further extension.
    pub fn with_extension(&self, id: &'static str, critical: bool, value: &[u8]) -> Sample {
        let (root, key, leaf_key) = (&self.roots[0], p256_key(), &self.leaf_keys[0]);
        let mut ca = drafts::plain_ca("O=Them/CN=CA".into());
        ca.set(id, critical, id.into(), value);
        ca.identify_key(&key);
        ca.identify_issuer(&root.1);
        let mut leaf = Draft::new("O=Them/CN=Server".into());
        leaf.set(
            "2.5.29.17",
            false,
            String::new(),
            &tlv::sequence([tlv::encode(0x82, b"www.x.test")]),
        );
        leaf.set("2.5.29.37", false, String::new(), &tlv::sequence([oids::SERVER_AUTH.to_der()]));
        leaf.identify_issuer(&key);
        let serial = 2 * value.len() as u64 + u64::from(critical);
        let case = Case {
            root: root.2.clone(),
            cas: vec![ca.sign(serial, &key, (&root.0.subject, &root.1))],
            leaf: leaf.sign(serial, leaf_key, (&ca.subject, &key)),
            purpose: oids::SERVER_AUTH.clone(),
        };
        Sample { case, key_pem: leaf_key.serialize_pem(), about: ca.describe() }
    }

    pub fn draw(&mut self) -> Sample {
        let Self { dice, serial, roots, leaf_keys } = self;
        let focus = dice.mostly(
            40,
            &[Focus::Names],
            &[Focus::NestedNames, Focus::Policies, Focus::NamesAndPolicies],
        );
        let theme = Theme { purpose: dice.pick(&PURPOSES), focus };
        let root = &roots[if dice.percent(75) { 0 } else { dice.below(roots.len()) }];
        let mut about = vec![format!("for {}", theme.purpose), root.0.describe()];
        let mut issue = |dice: &mut Dice, mut draft: Draft, key: &KeyPair, by: (&str, &KeyPair)| {
            about.push(draft.describe());
            if dice.percent(98) {
                draft.identify_key(key);
                draft.identify_issuer(by.1);
            } else {
                about.push("  (without key identifiers)".into());
            }
            *serial += 1;
            draft.sign(*serial, key, by)
        };

        let count = dice.mostly(if focus == Focus::Names { 50 } else { 25 }, &[1], &[2, 2, 3]);
        let keys: Vec<_> = (0..count).map(|_| p256_key()).collect();
        let (mut cas, mut subjects) = (Vec::new(), vec![root.0.subject.clone()]);
        let mut signer = &root.1;
        for (depth, key) in keys.iter().enumerate() {
            // Some validators take a CA's name for a host, if it looks like one.
            let name = dice.mostly(88, &["CA #"], &["ca#", "ca#.x.test", "ca#.y.test"]);
            let mut draft = drafts::ca(dice, theme, &name.replace('#', &depth.to_string()), depth);
            // A rollover to a new key.
            if depth > 0 && dice.percent(6) {
                draft.subject = subjects[depth].clone();
            }
            subjects.push(draft.subject.clone());
            cas.insert(0, issue(dice, draft, key, (&subjects[depth], signer)));
            signer = key;
        }
        let is_rsa = dice.percent(30);
        let (draft, key) = (drafts::leaf(dice, theme), &leaf_keys[usize::from(is_rsa)]);
        let leaf = issue(dice, draft, key, (&subjects[count], signer));

        let mut remarks = vec![if is_rsa { "RSA leaf" } else { "EC leaf" }];
        if dice.percent(14) {
            let draft = drafts::plain_ca(subjects[1].clone());
            let own_root = issue(dice, draft, &keys[0], (&subjects[1], &keys[0]));
            let (at, remark) = dice.pick(&[
                (count - 1, "that partner's root comes before the cross-certificate"),
                (count, "that partner's root comes after the cross-certificate"),
            ]);
            cas.insert(at, own_root);
            remarks.push(remark);
        } else if dice.percent(5) {
            cas.push(root.2.clone());
            remarks.push("the anchor is sent too");
        }
        about.push(remarks.join("; "));
        let case =
            Case { root: root.2.clone(), cas, leaf, purpose: theme.purpose.parse().unwrap() };
        Sample { case, key_pem: key.serialize_pem(), about: about.join("\n    ") }
    }
}
