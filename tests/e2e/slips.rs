//! One ordinary slip in a policy file never lets more through without a warning.

use polc_check::{Options, Parties, Policy};
use polc_compile::{Dialect, PolicyFile};
use polc_eval::Diff;
use polc_finding::Severity;
use polc_inf::Text;
use polc_model::tlv;
use proptest::prelude::*;
use proptest::sample::subsequence;

use crate::support::{Dir, VERSION, names, random, repository};

fn load(text: &str) -> Policy {
    Policy::load(&Text::decode(text.as_bytes(), None).unwrap(), &Options::default())
}

/// The rules of its warnings and errors.
fn faults(policy: &Policy) -> Vec<&'static str> {
    let findings = policy.check(Parties::default()).into_iter();
    findings.filter(|it| it.severity != Severity::Note).map(|it| it.rule.name).collect()
}

fn is_header(line: &str) -> bool {
    line.starts_with('[')
}

fn entry(line: &str) -> Option<(&str, &str)> {
    line.split_once('=').filter(|_| !line.starts_with(';')).map(|(key, value)| (key.trim(), value))
}

/// The header above line `at`.
fn section_at<'a>(lines: &[&'a str], at: usize) -> Option<&'a str> {
    lines[..=at].iter().rev().copied().find(|line| is_header(line))
}

/// A line that moves to where it is just as much at home leaves no trace.
fn leaves_no_trace(text: &str, key: &str, from: &str, to: &str) -> bool {
    let is_name_list = |header: &str| {
        let name = header.trim_matches(['[', ']']);
        ["Include", "Exclude"].iter().any(|key| text.contains(&format!("{key} = {name}")))
    };
    from == to
        || (is_name_list(from) && is_name_list(to))
        || (key == "Critical" && to.ends_with("Extension]"))
}

/// Every text that one slip makes of `text`, with the name of the slip.
fn slips(text: &str) -> Vec<(&'static str, String)> {
    let lines: Vec<_> = text.lines().filter(|line| !line.trim().is_empty()).collect();
    let mut all = Vec::new();
    for (at, line) in lines.iter().enumerate() {
        let mut replace = |slip, count: usize, new: &str| {
            all.push((slip, [&lines[..at], &[new], &lines[at + count..]].concat().join("\n")));
        };
        if is_header(line) || line.contains("SubTree=") {
            replace("a header commented out", 1, &format!(";{line}"));
        }
        replace("a trailing backslash", 1, &format!("{line}\\"));
        if let Some(next) = lines.get(at + 1) {
            replace("`;` for a line break", 2, &format!("{line}; {next}"));
            if let Some(((key, _), (next_key, value))) = entry(line).zip(entry(next))
                && key == next_key
            {
                replace("`;` between two values", 2, &format!("{line};{value}"));
            }
        }
        let Some((key, value)) = entry(line) else { continue };
        let home = section_at(&lines, at).unwrap();
        replace("a value commented out", 1, &format!("{key} = ;{value}"));
        if home == "[Strings]" {
            replace("a token left empty", 1, &format!("{key} = \"\""));
        }
        let above = lines[..at].iter().rposition(|line| is_header(line)).filter(|at| *at > 0);
        let below = (at..lines.len()).find(|at| is_header(lines[*at]));
        let mut rest = lines.clone();
        rest.remove(at);
        for to in above.into_iter().chain(below) {
            let mut moved = rest.clone();
            moved.insert(to, line);
            if section_at(&moved, to).is_some_and(|other| !leaves_no_trace(text, key, home, other))
            {
                all.push(("a line in the neighbouring section", moved.join("\n")));
            }
        }
    }
    all
}

/// Asserts that each slip which widens `text` is reported, and counts those slips.
fn widening_slips(text: &str) -> usize {
    let sound = load(text);
    let known = faults(&sound);
    let mut count = 0;
    for (slip, changed) in slips(text) {
        let policy = load(&changed);
        if !policy.is_understood() {
            continue;
        }
        let (old, new) = (sound.ca_extensions(), policy.ca_extensions());
        if old.iter().eq(new.iter()) {
            continue;
        }
        let diff = Diff::new(&old, &new, &|oid| oid.to_string());
        let Some(change) = diff.changes.iter().find(|change| change.is_wider) else { continue };
        let is_reported = faults(&policy).iter().any(|rule| !known.contains(rule));
        assert!(is_reported, "{slip} is silent: {}\n{changed}", change.message);
        count += 1;
    }
    count
}

#[test]
fn no_slip_widens_a_template_in_silence() {
    let (dir, mut count) = (Dir::new(), 0);
    for file in std::fs::read_dir(repository().join("policies")).unwrap() {
        let path = file.unwrap().path();
        crate::init::init(&dir, path.file_stem().unwrap().to_str().unwrap(), true);
        let text = dir.text("Policy.inf");
        // The template's own tests would report many slips that other files would not.
        count += widening_slips(text.split("[Polc.Expect]").next().unwrap());
    }
    assert!(count > 50, "{count}");
}

const BLOCKS: [&str; 9] = [
    "[BasicConstraintsExtension]\nCritical = True\nPathLength = 0\n",
    "[EnhancedKeyUsageExtension]\n; Mail only.\nOID = 1.3.6.1.5.5.7.3.4 ; Secure Email\n",
    "[RequestAttributes]\nCertificateTemplate = CrossCA\n",
    "[Strings]\nShare = C:\\pki\n",
    "[Properties]\n11 = \"{text}Partner\"\n",
    "[Certsrv_Server]\nLoadDefaultTemplates = 0\n",
    "[CRLDistributionPoint]\nURL = http://pki.example.com/ca.crl\n",
    "[Extensions]\n2.5.29.54 = \"{hex}02 01 00\"\nCritical = 2.5.29.54\n",
    "[PolicyStatementExtension]\nPolicies = Gold\n[Gold]\nOID = 2.25.1\n\
     [PolicyConstraintsExtension]\nRequireExplicitPolicy = 0\nInhibitPolicyMapping = 0\n",
];
const TEXT_FORM: &str = "[Strings]\nDomain = x.com\nUser = u\n[Extensions]\n2.5.29.30 = \"{text}\"\n\
    _continue_ = \"SubTree=Include&\"\n_continue_ = \"DNS=%Domain%&\"\n\
    _continue_ = \"Email=%User%@x.com&\"\n_continue_ = \"SubTree=Exclude&\"\n\
    _continue_ = \"DNS=a.x.com&\"\n_continue_ = \"DNS=b.x.com&\"\nCritical = 2.5.29.30\n";

fn sound_policy() -> impl Strategy<Value = String> {
    let names = prop_oneof![4 => random::name_constraints(), 1 => Just(TEXT_FORM.to_owned())];
    let blocks = (names, subsequence(BLOCKS.to_vec(), 1..6)).prop_map(|(names, blocks)| {
        blocks.into_iter().map(String::from).chain([names]).collect::<Vec<_>>()
    });
    let text = blocks.prop_shuffle().prop_map(|blocks| VERSION.to_owned() + &blocks.concat());
    text.prop_filter("a sound policy", |text| load(text).is_understood())
}

proptest! {
    #![proptest_config(random::seeded(25))]

    #[test]
    fn no_slip_widens_a_random_policy_in_silence(text in sound_policy()) {
        widening_slips(&text);
    }
}

/// What reading the sections reports, as `severity rule`.
fn reported(sections: &str) -> Vec<String> {
    let text = format!("{VERSION}{sections}");
    let findings = PolicyFile::parse(&text, &[]).compile(Dialect::Windows, &[]).findings;
    findings.iter().map(|it| format!("{:?} {}", it.severity, it.rule.name)).collect()
}

#[test]
fn each_slip_is_reported_once_under_its_rule() {
    const HIDDEN: &str = "Warning constraint-in-comment";
    const CUT: &str = "Warning comment-cuts-value";
    let empty_token = |line: &str| format!("[Strings]\nT = \"\"\n{}", names(line));
    let text_form = |pairs: &str| format!("[Extensions]\n2.5.29.30 = \"{{text}}{pairs}\"");
    for (sections, expected) in [
        ("[Strings]\nDir = C:\\a\\\n[BasicConstraintsExtension]".into(), "Warning joined-line"),
        (names("!DNS = a.com; b.com"), CUT),
        (names("!DNS = a.com;b.com"), CUT),
        (names("!Email = @a.com ; ours ; .a.com"), CUT),
        (names("!IPAddress = 10.0.0.0/8 ; 192.168.0.0, 255.255.0.0"), CUT),
        (names("!DirectoryName = \"O=A\"; \"O=B\""), CUT),
        (format!("[Strings]\nT = a.com; b.com\n{}", names("!DNS = %T%")), CUT),
        ("[BasicConstraintsExtension] ; PathLength = 0".into(), HIDDEN),
        ("[BasicConstraintsExtension]\n;PathLength = 0".into(), HIDDEN),
        ("[Extensions]\n2.5.29.19 = ; MAYBAf8CAQA=".into(), HIDDEN),
        (names("DNS = a.com | ;[Ours] | DNS = b.com"), HIDDEN),
        ("[Strings]\nOID = 2.25.1".into(), "Warning unused"),
        ("[RequestAttributes]\nURL = .a.com".into(), "Warning unused"),
        (empty_token("UPN = %T%@a.com"), "Error undefined-token"),
        (empty_token("URL = http://%T%"), "Error undefined-token"),
        (empty_token("DNS = %T%"), "Error undefined-token"),
        (empty_token("DNS = %T%a.com"), "Warning empty-token"),
        (text_form("SubTree=Include&DNS=&Email=a.com"), "Warning empty-permit"),
        (text_form("SubTree=Exclude&IPAddress=::/128"), "Warning zero-address"),
        (names("!IPAddress = 0.0.0.0, 255.255.255.255"), "Warning zero-address"),
        (names("DNS = a.com | !NoDefault = True"), "Warning empty-section"),
        ("[Certsrv_Server]\nValidityPeriod = Years\nValidityPeriodUnits = 9".into(), "Note unused"),
        ("[Legal]\nURL = http://a.com/cps.html".into(), "Warning unused"),
        ("[Partner]\nURL = http://.a.com".into(), "Error unreferenced-names"),
    ] {
        assert_eq!(reported(&sections), [expected], "{sections}");
    }
}

#[test]
fn ordinary_comments_and_continuations_are_quiet() {
    for sections in [
        names("DNS = a.com ; see b.com; e.g. | DNS = xn--bcher-kva.com ; bücher.com"),
        names("DNS = a.com | ;DNS = b.com | Email = @a.com ; a.com"),
        names("IPAddress = 10.0.0.0, 255.0.0.0 ; 10.0.0.0/8"),
        names("DirectoryName = \"O=A, C=US\" ; o=a,c=us"),
        "[BasicConstraintsExtension]\nPathLength = 1 ; PathLength = 0 would allow none".into(),
        ";[BasicConstraintsExtension]\n;PathLength = 0\n[Extensions]\n2.5.29.37 = ; no EKU".into(),
        "[Strings]\nName = OU=A, \\\n O=B\n[Extensions]\n2.5.29.19 = MAYBAf8C\\\n AQA=".into(),
        "[Strings]\nT = \"\"\nURL = a.com\n[CRLDistributionPoint]\nURL = http://%URL%/a%T%.crl"
            .into(),
    ] {
        assert_eq!(reported(&sections), [""; 0], "{sections}");
    }
}

#[test]
fn a_network_path_is_refused_and_never_handed_on() {
    for path in [r"\\h\s\x", "//h/s/x", r"/\h\s", r"\/h/s", r"\\?\UNC\h\s", r"\??\UNC\h\s"] {
        let sections = format!("[Polc]\nAllow = all\nSubject = {path}");
        assert_eq!(reported(&sections), ["Error network-path"]);
        let policy = load(&sections);
        assert!(policy.settings().subject_file.is_none());
        assert!(faults(&policy).contains(&"network-path"));
    }
    assert!(load("[Polc]\nSubject = /pki/x.cer").settings().subject_file.is_some());
}

#[test]
fn force_utf8_changes_the_attributes_that_may_be_utf8() {
    const SUBJECT: &str = "[NewRequest]\nSubject = \"E=a@b.c, CN=A, SERIALNUMBER=1, DC=b, C=US\"\n";
    let (printable, ia5, utf8) = (tlv::PRINTABLE_STRING, tlv::IA5_STRING, tlv::UTF8_STRING);
    let forced = [printable, ia5, printable, utf8, ia5];
    let windows = "[Certsrv_Server]\nForceUTF8 = 1\n[Polc]\nDialect = windows";
    for (setting, expected) in [
        ("[Certsrv_Server]\nForceUTF8 = 0", [printable, ia5, printable, printable, ia5]),
        ("[Certsrv_Server]\nForceUTF8 = 1", forced),
        (windows, [printable, utf8, printable, utf8, ia5]),
        ("X500NameFlags = 0x80003", forced),
        ("X500NameFlags = CERT_NAME_STR_FORCE_UTF8_DIR_STR_FLAG", forced),
    ] {
        let name = load(&format!("{SUBJECT}{setting}")).settings().subject_name.clone().unwrap();
        assert_eq!(name.value.attributes().map(|it| it.value.tag).collect::<Vec<_>>(), expected);
    }
}
