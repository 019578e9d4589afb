//! Random contents for certificates. Most choices agree with each other, so that many chains are
//! valid and most others have only one fault.

use polc_model::tlv::{self, sequence};

use super::dice::Dice;
use super::encode::{Draft, general_name, oid};

pub const PURPOSES: [&str; 3] = ["1.3.6.1.5.5.7.3.1", "1.3.6.1.5.5.7.3.2", "1.3.6.1.5.5.7.3.4"];
const ANY_PURPOSE: &str = "2.5.29.37.0";
const ANY_POLICY: &str = "2.5.29.32.0";
const POLICIES: [&str; 3] = ["2.999.1", "2.999.2", "2.999.3"];
const APPLICATION_POLICIES: &str = "1.3.6.1.4.1.311.21.10";

/// Lists of names are kept as text, with a `|` between them.
const PERMITS: &str = "dns:x.test|dns:x.test|dns:x.test|dns:.x.test|dns:X.Test|email:x.test|\
    email:x.test|email:.x.test|ip:10.0.0.0,255.0.0.0|ip:fd00::,ff00::|uri:.x.test|dn:C=US/O=X|upn:@x.test";
const EXCLUSIONS: &str = "dns:y.test|dns:b.x.test|dns:.a.x.test|dns:pay.x.test|email:y.test|\
    email:.x.test|email:v@x.test|ip:10.9.0.0,255.255.0.0|ip:0.0.0.0,0.0.0.0|ip:::,::|uri:y.test|\
    uri:.y.test|uri:x.test|dn:C=US/O=Y|dn:C=US/O=X/OU=B|upn:@y.test|email:u@x.test";
const UNTIDY: &str = "dns:|dns:*.x.test|dns:x.test.|dns:..x.test|dns:test|email:|email:@x.test|\
    email:x.test.|email:U@x.test|email:*@x.test|uri:|uri:http://.x.test|uri:https://x.test/|uri:x.test|\
    ip:|ip:10.1.2.3,255.0.0.0|ip:10.0.0.0,255.0.255.0|dn:|dn:C=US/O=~X|dn:C=US/O=x|dn:C=US/O=~x|\
    dn:O=X/C=US|dn:DC=test/DC=x|upn:|upn:.x.test|upn:u@x.test|srv:x.test|other:a|rid:2.999.7";
const HOSTS: &str = "dns:x.test|dns:a.x.test|dns:a.x.test|dns:www.x.test|dns:WWW.X.test";
const MAILBOXES: &str = "email:u@x.test|email:u@x.test|email:v@x.test|email:u@a.x.test";
const OTHER_NAMES: &str = "dns:a.x.test|dns:b.x.test|dns:c.a.x.test|dns:y.test|dns:ax.test|\
    dns:*.x.test|dns:*.a.x.test|email:u@x.test|email:U@x.test|email:u@X.TEST|email:u@y.test|\
    ip:10.1.2.3|ip:10.1.2.3|ip:10.9.0.1|ip:192.0.2.1|ip:fd00::1|ip:2001:db8::1|uri:https://a.x.test/p|\
    uri:https://x.test|uri:https://a.y.test:8443/|upn:u@x.test|upn:u@x.test|upn:u@y.test";
const ODD_NAMES: &str = "dns:a.x.test.|dns:_s.x.test|dns:b.x.test.|uri:urn:example:a|\
    uri:https://u@a.x.test/|uri:https://10.1.2.3/|dn:C=US/O=X/CN=Other|dn:C=US/O=Y|\
    utf8:\u{fc}@x.test|utf8:\u{fc}@y.test|srv:_ldap.x.test|other:a|rid:2.999.7";

fn one_of(dice: &mut Dice, list: &'static str) -> &'static str {
    dice.pick(&list.split('|').collect::<Vec<_>>())
}

fn organisation(dice: &mut Dice) -> &'static str {
    let others = ["C=US/O=Y", "C=US/O=~X", "C=US/O=x", "C=US/O=X/OU=B", "DC=test/DC=X"];
    dice.mostly(85, &["C=US/O=X"], &others)
}

fn name_constraints(dice: &mut Dice, draft: &mut Draft) {
    let (permits, excludes) =
        dice.pick(&[(true, false), (true, false), (true, true), (false, true)]);
    let mut list = |is_present: bool, most, usual| {
        let entry = |dice: &mut Dice| {
            let list = dice.mostly(88, &[usual], &[UNTIDY]);
            one_of(dice, list)
        };
        if is_present { dice.some(most, entry) } else { Vec::new() }
    };
    let lists = [(0xa0, list(permits, 4, PERMITS)), (0xa1, list(excludes, 2, EXCLUSIONS))];
    let present = lists.iter().filter(|(_, list)| !list.is_empty());
    let value = sequence(present.map(|(tag, list)| {
        tlv::wrap(*tag, list.iter().map(|name| sequence([general_name(name)])))
    }));
    let about = format!("nc(+{} -{})", lists[0].1.join(" +"), lists[1].1.join(" -"));
    draft.set("2.5.29.30", dice.percent(65), about, &value);
}

fn purposes(dice: &mut Dice, draft: &mut Draft, wanted: &'static str) {
    let others = [PURPOSES[0], PURPOSES[1], PURPOSES[2], ANY_PURPOSE, "1.3.6.1.5.5.7.3.3"];
    let mut list = dice.some(2, |dice| dice.pick(&others));
    if dice.percent(80) && !list.contains(&wanted) {
        list.truncate(dice.below(3));
        list.push(wanted);
    }
    let about = format!("eku({})", list.join(",").replace("1.3.6.1.5.5.7.3.", ""));
    draft.set("2.5.29.37", dice.percent(8), about, &sequence(list.into_iter().map(oid)));
}

fn policies(dice: &mut Dice, draft: &mut Draft) {
    let list = dice.some(2, |dice| dice.mostly(55, &[POLICIES[0]], &[POLICIES[1], ANY_POLICY]));
    let is_qualified = dice.percent(15);
    let value = sequence(list.iter().map(|policy| {
        let cps = [oid("1.3.6.1.5.5.7.2.1"), tlv::encode(tlv::IA5_STRING, b"http://x.test/cps")];
        sequence([oid(policy), if is_qualified { sequence([sequence(cps)]) } else { Vec::new() }])
    }));
    let about = format!("policies({}{})", list.join(","), if is_qualified { " cps" } else { "" });
    draft.set("2.5.29.32", dice.percent(8), about, &value);
}

fn policy_rules(dice: &mut Dice, draft: &mut Draft) {
    if dice.percent(30) {
        let policy = |dice: &mut Dice| dice.mostly(97, &POLICIES, &[ANY_POLICY]);
        let pairs = dice.some(2, |dice| [policy(dice), policy(dice)]);
        let about =
            format!("map({})", Vec::from_iter(pairs.iter().map(|it| it.join(">"))).join(","));
        let value = sequence(pairs.iter().map(|pair| sequence(pair.map(oid))));
        draft.set("2.5.29.33", dice.percent(25), about, &value);
    }
    if dice.percent(45) {
        let tags = dice.pick::<&[u8]>(&[&[0x80], &[0x80], &[0x80, 0x81], &[0x81]]);
        let counts: Vec<_> = tags.iter().map(|tag| (*tag, dice.pick(&[0, 0, 1, 2, 3]))).collect();
        let words = counts.iter().map(|(tag, count)| {
            format!("{}={count}", if *tag == 0x80 { "require" } else { "inhibit-mapping" })
        });
        let value = sequence(counts.iter().map(|(tag, count)| tlv::unsigned(*tag, *count)));
        draft.set("2.5.29.36", dice.percent(30), Vec::from_iter(words).join(","), &value);
    }
    if dice.percent(20) {
        let count = dice.pick(&[0, 0, 1, 2]);
        let value = tlv::unsigned(tlv::INTEGER, count);
        draft.set("2.5.29.54", dice.percent(40), format!("inhibit-any={count}"), &value);
    }
}

/// The first byte of the bit string: 0x80 is digitalSignature.
fn key_usage(draft: &mut Draft, critical: bool, bits: u8) {
    let value = [3, 2, bits.trailing_zeros() as u8, bits];
    draft.set("2.5.29.15", critical, format!("ku={bits:02x}"), &value);
}

fn basic_constraints(draft: &mut Draft, critical: bool, length: Option<u64>) {
    let count = length.map(|length| tlv::unsigned(tlv::INTEGER, length)).unwrap_or_default();
    let about = length.map_or("ca".into(), |length| format!("ca={length}"));
    draft.set("2.5.29.19", critical, about, &sequence([vec![1, 1, 0xff], count]));
}

/// Extensions that are unknown, Microsoft's, or malformed.
fn oddities(dice: &mut Dice, draft: &mut Draft) {
    if dice.percent(3) {
        draft.set("2.999.9", dice.percent(25), "unknown".into(), &[5, 0]);
    }
    if dice.percent(4) {
        let value = sequence([sequence([oid(dice.pick(&PURPOSES))])]);
        draft.set(APPLICATION_POLICIES, dice.percent(15), "application".into(), &value);
    }
    if dice.percent(3) {
        let ids = "2.5.29.17|2.5.29.30|2.5.29.31|2.5.29.32|2.5.29.33|2.5.29.36|2.5.29.37|2.5.29.54|\
            1.3.6.1.5.5.7.1.1|1.3.6.1.4.1.311.21.10|1.3.6.1.4.1.311.21.10|1.3.6.1.4.1.311.21.12";
        let id = one_of(dice, ids);
        let value = dice.pick::<&[u8]>(&[&[5, 0], &[0x30, 3, 1, 1, 0xff], &[0x30, 5, 6, 1]]);
        draft.set(id, false, format!("malformed({id} {value:02x?})"), value);
    }
}

pub fn plain_ca(subject: String) -> Draft {
    let mut draft = Draft::new(subject);
    basic_constraints(&mut draft, true, None);
    key_usage(&mut draft, true, 0x06);
    draft
}

/// What the certificates of one chain have in common.
#[derive(Clone, Copy)]
pub struct Theme {
    pub purpose: &'static str,
    pub focus: Focus,
}

/// What a chain has most of.
#[derive(Clone, Copy, PartialEq)]
pub enum Focus {
    /// Name constraints, mostly in the cross-certificate.
    Names,
    /// Name constraints in every CA.
    NestedNames,
    /// Policies, with their mappings and counts.
    Policies,
    NamesAndPolicies,
}

impl Focus {
    fn has_policies(self) -> bool {
        matches!(self, Self::Policies | Self::NamesAndPolicies)
    }

    /// In percent, for a CA at this depth.
    fn chance_of_name_constraints(self, depth: usize) -> usize {
        match (self, depth) {
            (Self::Policies, _) => 0,
            (Self::NestedNames, _) => 100,
            (_, 0) => 70,
            _ => 20,
        }
    }
}

pub fn constrained_root(dice: &mut Dice, subject: String) -> Draft {
    let mut draft = plain_ca(subject);
    for _ in 0..=dice.below(2) {
        match dice.below(9) {
            0..4 => name_constraints(dice, &mut draft),
            4 => basic_constraints(&mut draft, true, Some(dice.pick(&[0, 1, 1, 2]))),
            5 | 6 => {
                let wanted = dice.pick(&PURPOSES);
                purposes(dice, &mut draft, wanted);
            }
            7 => policies(dice, &mut draft),
            _ => policy_rules(dice, &mut draft),
        }
    }
    oddities(dice, &mut draft);
    draft
}

/// `depth` is 0 for the cross-certificate.
pub fn ca(dice: &mut Dice, theme: Theme, name: &str, depth: usize) -> Draft {
    let mut draft = Draft::new(format!("{}/CN={name}", organisation(dice)));
    let length = dice.percent(30).then(|| dice.pick(&[0, 1, 1, 2, 3]));
    basic_constraints(&mut draft, dice.percent(98), length);
    if dice.percent(97) {
        key_usage(&mut draft, dice.percent(90), dice.mostly(98, &[0x06, 0x86, 0x04], &[0x82]));
    }
    if dice.percent(theme.focus.chance_of_name_constraints(depth)) {
        name_constraints(dice, &mut draft);
    }
    if dice.percent(25) {
        purposes(dice, &mut draft, theme.purpose);
    }
    if theme.focus.has_policies() {
        if dice.percent(90) {
            policies(dice, &mut draft);
        }
        policy_rules(dice, &mut draft);
    }
    if dice.percent(3) {
        let name = one_of(dice, OTHER_NAMES);
        draft.set("2.5.29.17", false, format!("san({name})"), &sequence([general_name(name)]));
    }
    oddities(dice, &mut draft);
    draft
}

pub fn leaf(dice: &mut Dice, theme: Theme) -> Draft {
    let is_server = theme.purpose == PURPOSES[0];
    let mut names = Vec::new();
    if dice.percent(85) {
        let list = if is_server || dice.percent(20) { HOSTS } else { MAILBOXES };
        names.extend(dice.percent(85).then(|| one_of(dice, list)));
        if names.is_empty() || dice.percent(45) {
            names.extend(dice.some(2, |dice| {
                let list = dice.mostly(88, &[OTHER_NAMES], &[ODD_NAMES]);
                one_of(dice, list)
            }));
        }
    }
    let common_names = "/CN=a.x.test|/CN=a.x.test|/CN=b.x.test|/CN=y.test|/CN=Test Person|\
        /CN=Test Person|/CN=host|/CN=*.x.test|/CN=u@x.test|/CN=10.1.2.3|";
    let mut subject = format!("{}{}", organisation(dice), one_of(dice, common_names));
    if dice.percent(if is_server { 8 } else { 30 }) {
        subject += dice.pick(&["/E=u@x.test", "/E=v@x.test", "/E=u@y.test", "/E=u@a.x.test"]);
    }
    if !names.is_empty() && dice.percent(5) {
        subject.clear();
    }
    let mut draft = Draft::new(subject);
    if !names.is_empty() {
        let critical = draft.subject.is_empty() != dice.percent(3);
        let value = sequence(names.iter().map(|name| general_name(name)));
        draft.set("2.5.29.17", critical, format!("san({})", names.join(" ")), &value);
    }
    match dice.below(100) {
        0 => basic_constraints(&mut draft, true, None),
        1..40 => draft.set("2.5.29.19", dice.percent(70), "end-entity".into(), &[0x30, 0]),
        _ => {}
    }
    if dice.percent(65) {
        let bits =
            dice.mostly(80, &[0x80, 0xa0, 0xa0], &[0x20, 0x08, 0x40, 0xc0, 0x88, 0x10, 0x84]);
        key_usage(&mut draft, dice.percent(80), bits);
    }
    if dice.percent(72) {
        purposes(dice, &mut draft, theme.purpose);
    }
    if dice.percent(if theme.focus.has_policies() { 85 } else { 10 }) {
        policies(dice, &mut draft);
    }
    oddities(dice, &mut draft);
    draft
}
