//! The limits of a CA, and what they mean. The meaning is worked out here, without polc.

use std::net::IpAddr;

use polc_model::tlv::{self, sequence};

use crate::interop::tables::dice::Dice;
use crate::interop::tables::encode::{Draft, general_name, oid};

pub const SERVER: &str = "1.3.6.1.5.5.7.3.1";
pub const CLIENT: &str = "1.3.6.1.5.5.7.3.2";
pub const CODE: &str = "1.3.6.1.5.5.7.3.3";
pub const MAIL: &str = "1.3.6.1.5.5.7.3.4";
pub const ANY_PURPOSE: &str = "2.5.29.37.0";
/// Server Gated Cryptography, by Netscape, Microsoft and VeriSign.
pub const STEP_UP: [&str; 3] =
    ["2.16.840.1.113730.4.1", "1.3.6.1.4.1.311.10.3.3", "2.16.840.1.113733.1.8.1"];
pub const POLICY: &str = "2.999.1";

/// The partner has `x.test`, and we have `y.test`.
const PERMITS: &str = "dns:x.test|dns:x.test|dns:x.test|dns:.x.test|dns:xn--bcher-kva.test|\
    email:x.test|email:x.test|email:.x.test|ip:10.0.0.0,255.0.0.0|ip:10.0.0.0,255.0.0.0|\
    ip:fd00::,ff00::|uri:.x.test|uri:.x.test|uri:a.x.test|dn:C=US/O=X|dn:DC=test/DC=x|upn:@x.test";
const EXCLUSIONS: &str = "dns:y.test|dns:y.test|dns:pay.x.test|dns:.y.test|dns:xn--bcher-kva.test|\
    email:y.test|email:.y.test|email:boss@x.test|ip:10.9.0.0,255.255.0.0|ip:0.0.0.0,0.0.0.0|\
    ip:::,::|uri:.y.test|uri:pay.y.test|dn:C=US/O=Y|dn:C=US/O=~Y|dn:C=US/O=~M\u{fc}ller|\
    dn:C=US/O=X/OU=Pay Roll|dn:DC=test/DC=y|upn:@y.test";
/// What these mean is open, so no name of their form counts as forbidden.
const UNTIDY: &str = "dns:*.y.test|dns:y.test.|dns:x.test.|email:@y.test|uri:https://y.test";
/// What a CA below may permit: more, less, or something else.
const OWN_PERMITS: &str = "dns:y.test|dns:test|dns:a.x.test|dns:x.test|email:y.test|email:.test|\
    email:u@x.test|ip:fd00::,ff00::|ip:2001:db8::,ffff:ffff::|ip:192.0.2.0,255.255.255.0|\
    ip:0.0.0.0,0.0.0.0|ip:10.1.0.0,255.255.0.0|uri:.y.test|uri:.test|uri:x.test|uri:y.test|dn:C=US|dn:C=US/O=Y";
const BOTH_FAMILIES: [&str; 2] = ["ip:10.0.0.0,255.0.0.0", "ip:fd00::,ff00::"];

pub fn one_of(dice: &mut Dice, list: &'static str) -> &'static str {
    dice.pick(&list.split('|').collect::<Vec<_>>())
}

#[derive(Clone, Default)]
pub struct Limits {
    pub permitted: Vec<&'static str>,
    pub excluded: Vec<&'static str>,
    pub is_critical: bool,
    pub path_length: Option<u64>,
    pub purposes: Vec<&'static str>,
    /// The first byte of a netscapeCertType.
    pub netscape_type: Option<u8>,
    pub requires_policy: bool,
}

fn entries(dice: &mut Dice, most: usize, usual: &'static str) -> Vec<&'static str> {
    dice.some(most, |dice| {
        let list = dice.mostly(97, &[usual], &[UNTIDY]);
        one_of(dice, list)
    })
}

fn purposes(dice: &mut Dice) -> Vec<&'static str> {
    let aliases = [STEP_UP[0], STEP_UP[1], STEP_UP[2], ANY_PURPOSE];
    dice.some(3, |dice| dice.mostly(78, &[SERVER, SERVER, CLIENT, MAIL, CODE], &aliases))
}

impl Limits {
    /// Those of a cross-certificate.
    pub fn draw(dice: &mut Dice) -> Self {
        let mut limits = Self { is_critical: dice.percent(60), ..Self::default() };
        for (aspect, chance) in [70, 45, 30, 30, 4, 8].into_iter().enumerate() {
            if dice.percent(chance) {
                limits.redraw(dice, aspect);
            }
        }
        // A careful administrator limits both families.
        if limits.permitted.contains(&BOTH_FAMILIES[0]) && dice.percent(50) {
            limits.permitted.push(BOTH_FAMILIES[1]);
        }
        limits
    }

    fn redraw(&mut self, dice: &mut Dice, aspect: usize) {
        match aspect {
            0 => self.permitted = entries(dice, 3, PERMITS),
            1 => self.excluded = entries(dice, 2, EXCLUSIONS),
            2 => self.path_length = Some(dice.pick(&[0, 0, 1, 2, 4])),
            3 => self.purposes = purposes(dice),
            4 => self.netscape_type = Some(dice.pick(&[0x04, 0x02, 0x01, 0x07])),
            _ => self.requires_policy = true,
        }
    }

    /// An earlier version: mostly a looser one, so that the gate often passes.
    pub fn before(&self, dice: &mut Dice) -> Self {
        let mut old = self.clone();
        match dice.below(12) {
            0 => old.permitted.clear(),
            1 => drop(old.permitted.pop()),
            2 | 3 => old.permitted.push(one_of(dice, PERMITS)),
            4 => drop(old.excluded.pop()),
            5 | 6 => old.excluded.push(one_of(dice, EXCLUSIONS)),
            7 => old.purposes.clear(),
            8 => old.is_critical = !old.is_critical,
            9 => old.path_length = None,
            _ => {
                let aspect = dice.below(6);
                old.redraw(dice, aspect);
            }
        }
        old
    }

    /// Those that the partner gives a CA of its own, to undo these.
    pub fn below(&self, dice: &mut Dice) -> Self {
        let mut own = Self { is_critical: dice.percent(50), ..Self::default() };
        match dice.below(10) {
            0 | 1 => own.excluded = self.permitted.clone(),
            2 => own.excluded = dice.some(2, |dice| one_of(dice, OWN_PERMITS)),
            3 | 4 => own.permitted = dice.some(2, |dice| one_of(dice, OWN_PERMITS)),
            5 => {
                own.permitted = dice.some(3, |dice| one_of(dice, PERMITS));
                own.excluded = entries(dice, 2, EXCLUSIONS);
            }
            6 => own.permitted.extend(self.permitted.last()),
            _ => {}
        }
        for (aspect, chance) in [(2, 5), (3, 8), (4, 2)] {
            if dice.percent(chance) {
                own.redraw(dice, aspect);
            }
        }
        own
    }

    pub fn draft(&self, subject: String) -> Draft {
        let mut draft = Draft::new(subject);
        let count = self.path_length.map(|it| tlv::unsigned(tlv::INTEGER, it)).unwrap_or_default();
        let about = self.path_length.map_or("ca".into(), |length| format!("ca={length}"));
        draft.set("2.5.29.19", true, about, &sequence([vec![1, 1, 0xff], count]));
        draft.set("2.5.29.15", true, String::new(), &[3, 2, 1, 6]);
        let lists = [(0xa0, &self.permitted), (0xa1, &self.excluded)];
        let lists = lists.iter().filter(|(_, list)| !list.is_empty()).map(|(tag, list)| {
            tlv::wrap(*tag, list.iter().map(|name| sequence([general_name(name)])))
        });
        if self.permitted.len() + self.excluded.len() > 0 {
            let about = format!("nc(+{} -{})", self.permitted.join(" +"), self.excluded.join(" -"));
            draft.set("2.5.29.30", self.is_critical, about, &sequence(lists));
        }
        set_purposes(&mut draft, &self.purposes, self.netscape_type);
        set_policy(&mut draft);
        if self.requires_policy {
            draft.set("2.5.29.36", false, "require=0".into(), &[0x30, 3, 0x80, 1, 0]);
        }
        draft
    }

    /// Whether RFC 5280 4.2.1.10 plainly keeps this name out.
    pub fn forbids_name(&self, name: &str) -> bool {
        let form = name.split(':').next();
        let of_form = |list: &[&'static str]| -> Vec<&'static str> {
            list.iter().copied().filter(|entry| entry.split(':').next() == form).collect()
        };
        let (permitted, excluded) = (of_form(&self.permitted), of_form(&self.excluded));
        let is_untidy = |entry: &&str| UNTIDY.split('|').any(|it| it == *entry);
        let has = |list: &[&str]| list.iter().any(|entry| covers(entry, name));
        !permitted.iter().chain(&excluded).any(is_untidy)
            && (has(&excluded) || !(permitted.is_empty() || has(&permitted)))
    }

    pub fn forbids_purpose(&self, purpose: &str) -> bool {
        !self.purposes.is_empty()
            && !self.purposes.iter().any(|it| [purpose, ANY_PURPOSE].contains(it))
    }
}

pub fn set_purposes(draft: &mut Draft, purposes: &[&str], netscape_type: Option<u8>) {
    if !purposes.is_empty() {
        let about = format!("eku({})", purposes.join(",").replace("1.3.6.1.5.5.7.3.", ""));
        draft.set("2.5.29.37", false, about, &sequence(purposes.iter().map(|it| oid(it))));
    }
    if let Some(bits) = netscape_type {
        let value = [3, 2, bits.trailing_zeros() as u8, bits];
        draft.set("2.16.840.1.113730.1.1", false, format!("ns={bits:02x}"), &value);
    }
}

pub fn set_policy(draft: &mut Draft) {
    draft.set("2.5.29.32", false, "p".into(), &sequence([sequence([oid(POLICY)])]));
}

fn number(address: &str) -> (bool, u128) {
    match address.parse().unwrap() {
        IpAddr::V4(address) => (true, address.to_bits().into()),
        IpAddr::V6(address) => (false, address.to_bits()),
    }
}

/// For a tidy entry and a plainly written name of its form.
fn covers(entry: &str, name: &str) -> bool {
    let ((form, base), (_, name)) = (entry.split_once(':').unwrap(), name.split_once(':').unwrap());
    let has_host =
        |host: &str| if base.starts_with('.') { host.ends_with(base) } else { host == base };
    match form {
        "dns" => has_host(name) || name.ends_with(&format!(".{base}")),
        "uri" => has_host(name.split('/').nth(2).unwrap()),
        "email" | "upn" if base.starts_with('@') => name.ends_with(base),
        "email" | "upn" => name == base || has_host(name.split_once('@').unwrap().1),
        "dn" => {
            format!("{name}/").replace('~', "").starts_with(&format!("{base}/").replace('~', ""))
        }
        _ => {
            let (network, mask) = base.split_once(',').unwrap();
            let ((is_v4, network), mask) = (number(network), number(mask).1);
            (is_v4, network) == (number(name).0, number(name).1 & mask)
        }
    }
}
