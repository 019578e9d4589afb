//! What the partner issues: a name that it wants, in some dress, below CAs of its own.

use polc_model::tlv::sequence;

use super::policy::{self, ANY_PURPOSE, CLIENT, CODE, Limits, MAIL, SERVER, STEP_UP, one_of};
use crate::interop::tables::dice::Dice;
use crate::interop::tables::encode::{Draft, general_name};

const TARGETS: &str = "dns:a.x.test|dns:x.test|dns:pay.x.test|dns:pay.y.test|dns:pay.y.test|\
    dns:y.test|dns:ax.test|dns:www.xn--bcher-kva.test|email:u@x.test|email:boss@x.test|\
    email:u@a.x.test|email:u@y.test|email:u@pay.y.test|ip:10.1.2.3|ip:10.9.0.1|ip:192.0.2.1|\
    ip:fd00::1|ip:2001:db8::1|uri:https://a.x.test/|uri:https://x.test/|uri:https://pay.y.test/|\
    uri:https://pay.y.test/|upn:u@x.test|upn:u@y.test|dn:C=US/O=X/CN=Some One|\
    dn:C=US/O=Y/CN=Some One|dn:C=US/O=~M\u{fc}ller/CN=Some One|dn:C=US/O=X/OU=Pay Roll/CN=Some One|\
    dn:DC=test/DC=y/CN=Some One";
/// Each names the host `#`, whatever else it mentions.
const URIS: &str = "https://#:8443/|https://#|https://#./|https://u@#/|https://a.x.test@#/|\
    https://a.x.test:p@#/|https://#/a.x.test|https://#/p:q|https://#?.x.test|https://#?q=@a.x.test|\
    https://#%.x.test|https://#%@a.x.test|https://#%top|https://#/?u=https://a.x.test/|ldap://#/cn=a";
const ODD_ENDINGS: &str = "|/CN=a.x.test|/CN=pay.y.test|/CN=*.y.test|/CN=host|/CN=10.1.2.3|\
    /CN=a.x.test/CN=pay.y.test|/CN=pay.y.test/CN=a.x.test|/CN='a_b|/CN='a*b|/CN=%Some One|\
    /CN=^pay.y.test|/CN=$Some One|/CN=Some One+OU=A|/OU=A+CN=Some One|/CN=B\u{fc}cher|\
    /CN=Some One/E=u@y.test|/CN=Some One/E=u@x.test|/CN=a_b.x.test|/CN=pay.y.test.";
const COMPANIONS: &str = "dns:a.x.test|dns:a.x.test|email:u@x.test|ip:10.1.2.3|ip:fd00::1|\
    uri:https://a.x.test/|upn:u@x.test|srv:_ldap.y.test|uri:urn:example:a|uri:id:two words|\
    uri:https://a_b.x.test/|dns:_s.x.test";

pub struct Play {
    /// The name that the leaf stands for, plainly written.
    pub target: &'static str,
    pub purpose: &'static str,
    /// From the top. One without a subject is self-issued.
    pub cas: Vec<Draft>,
    pub leaf: Draft,
    pub has_policy: bool,
    /// Whether the leaf is an ordinary one, straight from the partner's CA.
    pub is_plain: bool,
    /// Whether a URI beside the target is no URI at all.
    pub has_broken_companion: bool,
}

/// A subject that these limits allow, if any does.
pub fn organisation(limits: &Limits) -> &'static str {
    if limits.permitted.contains(&"dn:DC=test/DC=x") { "DC=test/DC=x" } else { "C=US/O=X" }
}

fn dress_directory_name(dice: &mut Dice, name: &str) -> String {
    let mut rdns: Vec<_> = name.split('/').map(String::from).collect();
    let at = 1 + dice.below(rdns.len() - 2);
    let (kind, value) = rdns[at].split_once('=').unwrap();
    let text = value.trim_start_matches('~');
    let value = match dice.below(8) {
        0 => value.to_uppercase(),
        1 => value.to_lowercase(),
        2 => format!("{} ", value.replace(' ', "  ")),
        _ if text.is_ascii() => format!("{}{text}", dice.pick(&['~', '\'', '^', '%', '$', '&'])),
        _ => format!("{}{text}", dice.pick(&['^', '%', '$'])),
    };
    rdns[at] = format!("{kind}={value}");
    rdns.join("/")
}

/// Another way to write the name, which a client would take for the same.
fn dress(dice: &mut Dice, name: &str) -> String {
    let (form, value) = name.split_once(':').unwrap();
    let value = match (form, dice.below(4)) {
        ("dns" | "email", 0) => format!("{value}."),
        ("dns", 1 | 2) if value.matches('.').count() > 1 => {
            format!("*.{}", value.split_once('.').unwrap().1)
        }
        ("dns" | "upn", _) => value.to_uppercase(),
        ("email", _) => value.replace(".test", ".TEST"),
        ("uri", _) => {
            let host = value.split('/').nth(2).unwrap();
            one_of(dice, URIS).replace('#', host).replace('%', "#")
        }
        ("dn", _) => dress_directory_name(dice, value),
        _ => value.into(),
    };
    format!("{form}:{value}")
}

/// Mostly of a form that the limits mention.
fn target(dice: &mut Dice, limits: &Limits) -> &'static str {
    let listed = [&limits.permitted[..], &limits.excluded].concat();
    let wanted = (!listed.is_empty() && dice.percent(75)).then(|| dice.pick(&listed));
    loop {
        let name = one_of(dice, TARGETS);
        if wanted.is_none_or(|entry| entry.split(':').next() == name.split(':').next()) {
            return name;
        }
    }
}

impl Play {
    pub fn draw(dice: &mut Dice, limits: &Limits) -> Self {
        let is_plain = dice.percent(15);
        let sometimes = |dice: &mut Dice, chance| !is_plain && dice.percent(chance);
        let (target, home) = (target(dice, limits), organisation(limits));
        let mut purpose = dice.mostly(95, &[SERVER, SERVER, CLIENT, MAIL], &[CODE]);
        let allowed =
            [SERVER, CLIENT, MAIL, CODE].into_iter().filter(|it| limits.purposes.contains(it));
        let allowed = Vec::from_iter(allowed);
        if !allowed.is_empty() && dice.percent(50) {
            purpose = dice.pick(&allowed);
        }
        let name = if sometimes(dice, 55) { dress(dice, target) } else { target.into() };

        let ending = if sometimes(dice, 20) { one_of(dice, ODD_ENDINGS) } else { "/CN=Some One" };
        let (mut subject, mut names) = match name.strip_prefix("dn:") {
            Some(subject) => (subject.to_owned(), Vec::new()),
            None => (format!("{home}{ending}"), vec![&name[..]]),
        };
        if !names.is_empty() && sometimes(dice, 5) {
            subject.clear();
        }
        if sometimes(dice, 25) {
            names.push(one_of(dice, COMPANIONS));
        }
        let has_broken_companion = names.iter().any(|name| name.contains(' '));
        let mut leaf = Draft::new(subject);
        if !names.is_empty() {
            let value = sequence(names.iter().map(|name| general_name(name)));
            leaf.set(
                "2.5.29.17",
                leaf.subject.is_empty(),
                format!("san({})", names.join(" ")),
                &value,
            );
        }
        let purposes = match sometimes(dice, 20) {
            true => dice.pick::<&[&str]>(&[
                &[],
                &[],
                &[ANY_PURPOSE],
                &STEP_UP[..1],
                &STEP_UP[1..2],
                &STEP_UP[2..],
            ]),
            false => &[purpose],
        };
        let netscape_type = sometimes(dice, 3).then(|| dice.pick(&[0x80, 0x40, 0x20, 0x10, 0xf0]));
        policy::set_purposes(&mut leaf, purposes, netscape_type);
        let has_policy = !sometimes(dice, 30);
        if has_policy {
            policy::set_policy(&mut leaf);
        }

        let count = if sometimes(dice, 60) { dice.pick(&[1, 1, 1, 1, 2, 2, 3, 4, 5]) } else { 0 };
        let ca = |number| {
            let subject = match dice.below(20) {
                0..4 => String::new(),
                4 => format!("{home}/CN=ca{number}.y.test"),
                _ => format!("{home}/CN=CA {number}"),
            };
            limits.below(dice).draft(subject)
        };
        Self {
            target,
            purpose,
            cas: (1..=count).map(ca).collect(),
            leaf,
            has_policy,
            is_plain,
            has_broken_companion,
        }
    }

    pub fn breaks(&self, limits: &Limits) -> bool {
        let depth = self.cas.iter().filter(|ca| !ca.subject.is_empty()).count() as u64;
        limits.forbids_name(self.target)
            || limits.forbids_purpose(self.purpose)
            || limits.path_length.is_some_and(|most| depth > most)
            || (limits.requires_policy && !self.has_policy)
    }

    /// The target as `--name` takes it.
    pub fn name(&self) -> String {
        match self.target.strip_prefix("dn:") {
            Some(name) => {
                format!("dn:{}", Vec::from_iter(name.rsplit('/')).join(",")).replace('~', "")
            }
            None => self.target.into(),
        }
    }
}
