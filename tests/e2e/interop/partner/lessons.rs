//! Chains on which a program departs from RFC 5280, with what it was seen to answer.

use polc::{Case, Reply, Validator};
use polc_model::tlv::sequence;

use super::deal::Dealer;
use super::policy::{CLIENT, CODE, Limits, MAIL, SERVER, STEP_UP, set_purposes};
use crate::interop::tables::ask_program;
use crate::interop::tables::encode::{Draft, general_name};

/// The CAs from the top, the leaf's names, the purpose, who accepts, and who rejects. A CA has
/// entries that begin with `+` or `-`, and purposes.
type Lesson = (
    &'static [&'static [&'static str]],
    &'static [&'static str],
    &'static str,
    &'static str,
    &'static str,
);

const V4: &str = "+ip:10.0.0.0,255.0.0.0";
const V6: &str = "+ip:fd00::,ff00::";

#[rustfmt::skip]
const LESSONS: &[Lesson] = &[
    (&[&["+dns:x.test"], &["-dns:x.test"]], &["dns:y.test"], SERVER, "java", "openssl gnutls nss go"),
    (&[&["+dns:x.test", "-dns:y.test"], &["-dns:x.test"]], &["dns:y.test"], SERVER, "", "java"),
    (&[&["+dns:x.test"], &["+dns:y.test"]], &["email:u@x.test"], MAIL, "openssl", "java"),
    (&[&["-uri:.y.test"], &["-uri:y.test"]], &["uri:https://pay.y.test/"], CLIENT, "java", "openssl"),
    (&[&[V4, V6], &[V6]], &["ip:192.0.2.1"], CLIENT, "gnutls", "openssl nss go java"),
    (&[&[V4], &[V6]], &["ip:192.0.2.1"], CLIENT, "", "gnutls"),
    (&[&["+uri:.x.test"]], &["uri:https://y.test#.x.test"], CLIENT, "openssl nss", "go java"),
    (&[&["+uri:a.x.test"]], &["uri:https://a.x.test:p@y.test/"], CLIENT, "openssl nss", "go java"),
    (&[&["+uri:.x.test"]], &["uri:https://y.test./"], CLIENT, "java", "openssl nss go"),
    (&[&["+dns:x.test"]], &["dn:CN=pc1", "dns:a.x.test", "uri:id:two words"], CLIENT, "openssl", "java"),
    (&[&["-dn:O=Y"]], &["dn:O=^Y"], CLIENT, "java", "openssl"),
    (&[&["-dn:O=Y"]], &["dn:O=%Y"], CLIENT, "java", "openssl"),
    (&[&["-dn:O=Y"]], &["dn:O=~Y"], CLIENT, "", "java openssl"),
    (&[&[MAIL, STEP_UP[0]]], &["dns:y.test"], SERVER, "openssl gnutls nss", "go"),
    (&[&[MAIL, STEP_UP[1]]], &["dns:y.test"], SERVER, "openssl", "gnutls nss go"),
    (&[&[]], &["dns:y.test"], CODE, "gnutls go java", "nss"),
    (&[&[CODE]], &["dns:y.test"], CODE, "nss", ""),
    (&[&[]], &["dn:CN=a b", "dns:y.test"], CLIENT, "go pyca", ""),
    (&[&[]], &["dn:CN='a_b", "dns:y.test"], CLIENT, "openssl java", "go pyca"),
    (&[&[]], &["dn:CN=Some One+OU=A", "dns:y.test"], CLIENT, "go", "pyca"),
];

fn case(dealer: &mut Dealer, &(cas, names, purpose, ..): &Lesson) -> Case {
    let ca = |(number, words): (usize, &&[&'static str])| {
        let marked = |mark| words.iter().filter_map(|it| it.strip_prefix(mark)).collect();
        let purposes = words.iter().copied().filter(|it| !it.starts_with(['+', '-'])).collect();
        let limits =
            Limits { permitted: marked('+'), excluded: marked('-'), purposes, ..Limits::default() };
        limits.draft(format!("CN=CA {number}"))
    };
    let subject = names[0].strip_prefix("dn:");
    let mut leaf = Draft::new(subject.unwrap_or("CN=Some One").into());
    let alt_names = &names[usize::from(subject.is_some())..];
    if !alt_names.is_empty() {
        leaf.set(
            "2.5.29.17",
            false,
            String::new(),
            &sequence(alt_names.iter().map(|it| general_name(it))),
        );
    }
    set_purposes(&mut leaf, &[purpose], None);
    dealer.chain(cas.iter().enumerate().map(ca).collect(), leaf, purpose)
}

/// `ask` gives a program's answer to each case.
fn hold_for(ask: impl Fn(&str, &[Case]) -> Vec<Option<bool>>) {
    let mut dealer = Dealer::new(0);
    let cases: Vec<_> = LESSONS.iter().map(|lesson| case(&mut dealer, lesson)).collect();
    let mut wrong = Vec::new();
    for name in ["openssl", "gnutls", "nss", "go", "java", "pyca"] {
        for (lesson @ (.., accepting, rejecting), answer) in LESSONS.iter().zip(ask(name, &cases)) {
            let is_in = |list: &str| list.split(' ').any(|it| it == name);
            if (is_in(accepting) || is_in(rejecting)) && answer != Some(is_in(accepting)) {
                wrong.push(format!("{name} gives {answer:?} for {lesson:?}"));
            }
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn each_is_predicted() {
    hold_for(|name, cases| {
        cases.iter().map(|it| it.predicted_by(Validator::find(name).unwrap())).collect()
    });
}

#[test]
#[ignore = "runs the real validators"]
fn each_is_what_the_program_does() {
    let answer = |reply: &Reply| match reply {
        Reply::Accepted => Some(true),
        Reply::Rejected(_) => Some(false),
        _ => None,
    };
    hold_for(|name, cases| ask_program(name, cases).1.iter().map(answer).collect());
}
