//! The commands agree with each other on random cross-certificates, in any order of the files.

use polc_model::tlv;
use proptest::prelude::*;
use proptest::sample::select;
use rcgen::CustomExtension;
use serde_json::Value;

use crate::support::pki::{Ca, Leaf};
use crate::support::{Dir, column, random};

const NAMES: [&str; 7] = [
    "dns:x.com",
    "dns:w.a.x.com",
    "dns:w.y.org",
    "email:u@x.com",
    "email:u@y.org",
    "ip:10.1.0.1",
    "ip:11.0.0.1",
];

/// The tags of a GeneralName (RFC 5280 4.2.1.6), and of a subtree's distances.
const EMAIL: u8 = 0x81;
const DNS: u8 = 0x82;
const IP: u8 = 0x87;
const MINIMUM: u8 = 0x80;
const MAXIMUM: u8 = 0x81;

const SOUND: [(u8, &[u8]); 7] = [
    (DNS, b"x.com"),
    (DNS, b"a.x.com"),
    (DNS, b"y.org"),
    (EMAIL, b"x.com"),
    (EMAIL, b"u@y.org"),
    (IP, &[10, 0, 0, 0, 255, 0, 0, 0]),
    (IP, &[0; 8]),
];
const MALFORMED: [(u8, &[u8]); 4] = [
    (DNS, b"*.x.com"),
    (DNS, b"y.org."),
    (EMAIL, b"*@x.com"),
    (IP, &[10, 0, 0, 0, 255, 0, 255, 0]),
];

/// Every length here is below 128.
fn element(tag: u8, contents: &[u8]) -> Vec<u8> {
    [&[tag, contents.len() as u8], contents].concat()
}

#[derive(Clone, Debug)]
struct Entry {
    is_excluded: bool,
    base: (u8, &'static [u8]),
    distance: Option<u8>,
}

#[derive(Clone, Debug)]
struct Constraints {
    entries: Vec<Entry>,
    is_der: bool,
}

impl Constraints {
    fn is_sound(&self) -> bool {
        self.is_der
            && self.entries.iter().all(|it| SOUND.contains(&it.base) && it.distance.is_none())
    }

    fn encoded(&self) -> Vec<u8> {
        let subtree = |entry: &Entry| {
            let distance = entry.distance.map(|tag| element(tag, &[1]));
            tlv::sequence([element(entry.base.0, entry.base.1)].into_iter().chain(distance))
        };
        let side = |(tag, is_excluded)| {
            let entries = self.entries.iter().filter(|it| it.is_excluded == is_excluded);
            let subtrees: Vec<_> = entries.flat_map(subtree).collect();
            if subtrees.is_empty() { subtrees } else { element(tag, &subtrees) }
        };
        let mut encoded = element(0x30, &[(0xa0, false), (0xa1, true)].map(side).concat());
        if !self.is_der {
            // The long form of a short length.
            encoded.insert(1, 0x81);
        }
        encoded
    }

    fn certify(&self, issuer: &Ca, subject: &Ca) -> String {
        let mut extension = CustomExtension::from_oid_content(&[2, 5, 29, 30], self.encoded());
        extension.set_criticality(true);
        let mut params = subject.params.clone();
        params.custom_extensions.push(extension);
        let issuer = rcgen::Issuer::from_params(&issuer.params, &issuer.key);
        params.signed_by(&subject.key, &issuer).unwrap().pem()
    }
}

fn constraints() -> impl Strategy<Value = Constraints> {
    let base = prop_oneof![5 => select(&SOUND[..]), 1 => select(&MALFORMED[..])];
    let distance = prop::option::weighted(0.1, select(vec![MINIMUM, MAXIMUM]));
    let entry = (any::<bool>(), base, distance).prop_map(|(is_excluded, base, distance)| Entry {
        is_excluded,
        base,
        distance,
    });
    (prop::collection::vec(entry, 1..4), prop::bool::weighted(0.9))
        .prop_map(|(entries, is_der)| Constraints { entries, is_der })
}

/// Root certifies Partner as `old` or as `new`. Partner has two certificates for Sub, and the folders
/// `a` and `b` hold them in either order. Sub has issued each name, and so has Partner in `direct`.
fn hierarchy(old: &Constraints, new: &Constraints, subs: &[Constraints; 2]) -> Dir {
    let (dir, [root, partner, sub]) = (Dir::new(), ["Root", "Partner", "Sub"].map(Ca::new));
    dir.write("root.crt", root.certify(&root)).write("partner.crt", partner.certify(&partner));
    dir.write("old.crt", old.certify(&root, &partner))
        .write("new.crt", new.certify(&root, &partner));
    let [first, second] = subs.each_ref().map(|it| it.certify(&partner, &sub));
    dir.write("a/1.crt", &first).write("a/2.crt", &second);
    dir.write("b/1.crt", &second).write("b/2.crt", &first);
    let leaves = |ca| NAMES.map(|name| Leaf::new(&[name]).issued_by(ca)).concat();
    let below = leaves(&sub);
    dir.write("direct.pem", leaves(&partner)).write("below.pem", &below);
    dir.write("a/leaves.pem", &below).write("b/leaves.pem", &below);
    dir
}

/// `None` is unknown.
type Answers = Vec<Option<bool>>;

fn answers(list: &Value) -> Answers {
    let read = |answer: String| match answer.as_str() {
        "yes" => Some(true),
        "no" => Some(false),
        "unknown" => None,
        other => panic!("`{other}` is no answer"),
    };
    column(list, "answer").into_iter().map(read).collect()
}

/// What one command shows to get in, the other does not deny.
#[track_caller]
fn assert_within(inner: &Answers, outer: &Answers) {
    assert_eq!([inner.len(), outer.len()], [NAMES.len(); 2]);
    for ((inner, outer), name) in inner.iter().zip(outer).zip(NAMES) {
        assert!(*inner != Some(true) || *outer != Some(false), "{name}");
    }
}

struct Commands {
    dir: Dir,
    validator: &'static str,
}

impl Commands {
    fn json(&self, line: &str) -> Value {
        self.dir.polc(&format!("{line} --as {} --format json", self.validator)).json()
    }

    fn with_names(&self, line: &str) -> Value {
        self.json(&format!("{line} --name {}", NAMES.join(" --name ")))
    }

    fn verify(&self, leaves: &str, cas: &str) -> Answers {
        answers(
            &self.json(&format!("verify {leaves} --anchor root.crt --untrusted {cas}"))["results"],
        )
    }

    /// For Partner and for Sub.
    fn map(&self, cas: &str) -> [Answers; 2] {
        let map = self.with_names(&format!("map --anchor root.crt --untrusted {cas}"));
        ["CN=Partner", "CN=Sub"].map(|subject| {
            let mut cas = map["cas"].as_array().unwrap().iter();
            answers(&cas.find(|it| it["subject"] == subject).unwrap()["names"])
        })
    }

    fn explain_leaves(&self, policy: &str, folder: &str) -> Answers {
        let all = answers(&self.json(&format!("explain {policy} --cert {folder}"))["certificates"]);
        all[all.len() - NAMES.len()..].to_vec()
    }
}

fn assert_summary_agrees(summary: &Value, names: &Answers) {
    for (name, answer) in NAMES.iter().zip(names) {
        let form = name.split_once(':').unwrap().0;
        let mut forms = summary["forms"].as_array().unwrap().iter();
        let form = forms.find(|it| it["form"] == form).unwrap();
        if form["state"] == "closed" {
            assert_ne!(*answer, Some(true), "{name}: {form}");
        } else if form["state"] == "open"
            && !column::<bool>(&form["excluded"], "usable").contains(&true)
        {
            assert_ne!(*answer, Some(false), "{name}: {form}");
        }
    }
}

proptest! {
    #![proptest_config(random::seeded(16))]

    #[test]
    fn the_commands_agree_in_any_order_of_files(
        old in constraints(),
        new in constraints(),
        subs in [constraints(), constraints()],
        validator in select(vec!["rfc5280", "rfc5280", "rfc5280", "go", "java", "nss", "windows"]),
    ) {
        let polc = Commands { dir: hierarchy(&old, &new, &subs), validator };
        let orders = ["old.crt --untrusted a", "b --untrusted old.crt"];
        let (direct, below) = (polc.verify("direct.pem", "old.crt"), polc.verify("below.pem", orders[0]));
        let mapped = polc.map(orders[0]);
        assert_eq!(below, polc.verify("below.pem", orders[1]));
        assert_eq!(mapped, polc.map(orders[1]));
        assert_within(&direct, &mapped[0]);
        assert_within(&below, &mapped[1]);

        if old.is_der {
            let explained = polc.with_names("explain old.crt");
            let (names, leaves) = (answers(&explained["names"]), polc.explain_leaves("old.crt", "a"));
            assert_eq!(leaves, polc.explain_leaves("old.crt", "b"));
            assert_within(&direct, &names);
            assert_within(&names, &mapped[0]);
            assert_within(&below, &leaves);
            assert_within(&leaves, &mapped[1]);
            if validator == "rfc5280" {
                assert_within(&mapped[0], &names);
                assert_summary_agrees(&explained["summary"], &names);
            }
            if validator == "rfc5280" && old.is_sound() && subs.iter().all(Constraints::is_sound) {
                assert_eq!([&direct, &names], [&mapped[0]; 2]);
                assert_eq!([&below, &leaves], [&mapped[1]; 2]);
            }
        } else {
            polc.dir.polc("explain old.crt").exits(2);
            assert!(!mapped[0].contains(&Some(false)));
        }

        if polc.dir.polc("diff old.crt new.crt --deny-wider").code == 0 {
            assert_within(&polc.verify("direct.pem", "new.crt"), &mapped[0]);
            assert_within(&polc.map("new.crt --untrusted a")[0], &mapped[0]);
        }
    }

    #[test]
    fn a_proposed_policy_keeps_what_works_today(subs in [constraints(), constraints()]) {
        let polc = Commands { dir: hierarchy(&subs[0], &subs[0], &subs), validator: "rfc5280" };
        let today = answers(&polc.json("verify below.pem --anchor partner.crt --untrusted a")["results"]);
        let [first, second] = ["a", "b"].map(|folder| {
            polc.dir.polc(&format!("init --from {folder} --subject partner.crt -o {folder}.inf"));
            let has_policy = polc.dir.path(&format!("{folder}.inf")).exists();
            assert!(has_policy || !today.contains(&Some(true)));
            has_policy.then(|| polc.explain_leaves(&format!("{folder}.inf"), folder))
        });
        assert_eq!(first, second);
        first.iter().for_each(|proposed| assert_within(&today, proposed));
    }
}
