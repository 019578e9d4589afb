//! Holds every rule to its page: a failing and a passing fixture, and fixes that keep the DER.

use std::collections::HashSet;

use polc_check::{Options, Parties, Policy, Profile, check_certificate, rules};
use polc_compile::Dialect;
use polc_eval::Diff;
use polc_finding::{Finding, Rule, Severity, apply_fixes};
use polc_inf::Text;
use polc_model::{
    Certificate, CertificateOrRequest, CmcBody, Dn, Extension, Hash, PublicKey, RequestInfo,
    SignatureAlgorithm, Time, oids, tlv,
};

fn load(text: &str, options: &Options) -> Policy {
    Policy::load(&text.to_owned().into(), options)
}

fn findings(text: &str) -> Vec<Finding> {
    load(text, &Options::default()).check(Parties::default())
}

fn with_version(example: String) -> String {
    if example.contains("[Version]") {
        example
    } else {
        format!("[Version]\nSignature = \"$Windows NT$\"\n{example}")
    }
}

fn has(findings: &[Finding], rule: &Rule) -> bool {
    findings.iter().any(|finding| finding.rule.name == rule.name)
}

#[test]
fn names_are_unique_and_kebab_case_and_pages_are_complete() {
    let mut seen = HashSet::new();
    for rule in rules() {
        assert!(seen.insert(rule.name), "{}", rule.name);
        assert!(
            rule.name
                .split('-')
                .all(|word| !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_lowercase()))
        );
        assert!(
            rule.what.ends_with('.') && rule.why.ends_with('.') && !rule.fix.ends_with('.'),
            "{}",
            rule.name
        );
        assert!(
            !rule.citation.is_empty() && rule.example.failing() != rule.example.passing(),
            "{}",
            rule.name
        );
    }
}

#[test]
fn each_example_fails_its_rule_and_its_repair_passes() {
    for rule in rules().filter(|rule| rule.example.is_policy) {
        let (failing, passing) = (
            findings(&with_version(rule.example.failing())),
            findings(&with_version(rule.example.passing())),
        );
        assert!(has(&failing, rule), "{} is not reported: {failing:#?}", rule.name);
        assert!(!has(&passing, rule), "{} is still reported", rule.name);
        assert!(
            passing.iter().all(|finding| finding.rule.waivable),
            "the repair of {} does not compile",
            rule.name
        );
    }
}

/// Each fix is applied by itself, without the guard that `polc_check::fix` has.
#[test]
fn a_safe_fix_cures_its_finding_and_keeps_the_der_in_both_dialects() {
    let more = [
        "[BasicConstraintsExtension]\r\nPathLength = 1".into(),
        with_version("[Extensions]\n2.5.29.19 = {text}\ncontinue = \u{a0}“ca=1” # a CA".into()),
        with_version("[PolicyStatementExtension]\nPolicies=P\n[P]\nOID=2.999\nNotice = 5%% off ,\\\n today\nNotice = „a \"b\" c“\nNotice = \"d \"\"e".into()),
    ];
    let examples = rules()
        .filter(|rule| rule.example.is_policy)
        .map(|rule| with_version(rule.example.failing()));
    let mut fixed_rules = HashSet::new();
    for text in examples.chain(more) {
        for finding in findings(&text) {
            let Some(fix) = finding.fix.as_ref().filter(|fix| fix.safe) else { continue };
            let fixed = apply_fixes(&text, [fix]);
            let count = |text| {
                findings(text).iter().filter(|other| other.rule.name == finding.rule.name).count()
            };
            assert!(count(&fixed) < count(&text), "{fixed}");
            for dialect in Dialect::ALL {
                let options = Options { dialect: Some(dialect), ..Options::default() };
                assert_eq!(
                    load(&fixed, &options).extensions().to_der(),
                    load(&text, &options).extensions().to_der(),
                    "{fixed}"
                );
            }
            fixed_rules.insert(finding.rule.name);
        }
    }
    assert_eq!(fixed_rules.len(), 9, "{fixed_rules:?}");
}

/// What `after` lets through that `before` does not. A text that cannot be built allows nothing to compare with.
fn widening(before: &str, after: &str) -> Option<String> {
    let [old, new] = [before, after].map(|text| load(text, &Options::default()));
    let diff = Diff::new(&old.ca_extensions(), &new.ca_extensions(), &|oid| oid.label());
    let wider = diff.changes.into_iter().find(|change| change.is_wider);
    wider.filter(|_| old.is_understood()).map(|change| change.message)
}

#[test]
fn advice_that_lets_more_through_says_so() {
    let admits =
        |advice: &str| advice.split_once("this lets ").is_some_and(|it| it.1.contains("through"));
    let mut silent = Vec::new();
    for rule in rules().filter(|rule| rule.example.is_policy) {
        let [failing, passing] = [rule.example.failing(), rule.example.passing()].map(with_version);
        if let Some(change) = widening(&failing, &passing).filter(|_| !admits(rule.fix)) {
            silent.push(format!("{}: {}: {change}", rule.name, rule.fix));
        }
        for finding in findings(&failing).iter().filter(|finding| !admits(&finding.help)) {
            let Some(fix) = &finding.fix else { continue };
            if let Some(change) = widening(&failing, &apply_fixes(&failing, [fix])) {
                silent.push(format!(
                    "quick fix of {}: {}: {change}",
                    finding.rule.name, finding.help
                ));
            }
        }
    }
    assert!(silent.is_empty(), "{silent:#?}");
}

/// A certificate as its fields. No rule looks at the signature.
#[derive(Clone)]
struct Fields {
    version: u64,
    serial: Vec<u8>,
    outer_hash: Hash,
    issuer: &'static str,
    subject: &'static str,
    not_after: &'static str,
    not_before: &'static str,
    key: u8,
    exponent: u8,
    sections: &'static str,
    key_ids: (u8, u8),
    repeats_extension: bool,
}

impl Fields {
    fn policy(&self, options: &Options) -> Policy {
        let (own, authority) = self.key_ids;
        let ids = format!(
            "[Extensions]\n2.5.29.14 = {{hex}}0401{own:02x}\n2.5.29.35 = {{hex}}30038001{authority:02x}"
        );
        load(&with_version(format!("{}\n{ids}", self.sections)), options)
    }

    fn tbs(&self) -> Vec<u8> {
        let name = |text: &str| text.parse::<Dn>().unwrap().der().to_vec();
        let time = |text: &str| text.parse::<Time>().unwrap().to_der();
        let mut extensions = self.policy(&Options::default()).ca_extensions();
        if self.repeats_extension {
            extensions.push(Extension::new(oids::SUBJECT_KEY_ID.clone(), false, vec![4, 1, 9]));
        }
        tlv::sequence([
            tlv::encode(tlv::constructed(0), &tlv::unsigned(tlv::INTEGER, self.version - 1)),
            tlv::encode(tlv::INTEGER, &self.serial),
            SignatureAlgorithm::RsaPkcs1(Hash::Sha256).to_der(),
            name(self.issuer),
            tlv::sequence([time(self.not_before), time(self.not_after)]),
            name(self.subject),
            PublicKey::rsa(&[0x80 | self.key; 256], &[self.exponent]).unwrap().der().to_vec(),
            tlv::encode(tlv::constructed(3), &extensions.to_der()),
        ])
    }

    /// With its name and key, and no extensions.
    fn bare_request(&self) -> CertificateOrRequest {
        let tbs = self.certificate().tbs().clone();
        let info = RequestInfo {
            subject: tbs.subject,
            public_key: tbs.public_key,
            extensions: Default::default(),
        };
        let algorithm = SignatureAlgorithm::RsaPkcs1(Hash::Sha256).to_der();
        let der = tlv::sequence([info.to_der(), algorithm, tlv::bit_string(&[0])]);
        CertificateOrRequest::Request(Box::new(polc_model::Request::from_der(der).unwrap()))
    }

    fn certificate(&self) -> Certificate {
        let algorithm = SignatureAlgorithm::RsaPkcs1(self.outer_hash).to_der();
        Certificate::from_der(tlv::sequence([self.tbs(), algorithm, tlv::bit_string(&[0])]))
            .unwrap()
    }
}

/// An issuer, the subject's present certificate, and the new one. As it is made, it passes.
struct Scene {
    issuer: Fields,
    present: Fields,
    /// Whether the subject gave only a request, and the policy has no key identifiers.
    is_from_request: bool,
    new: Fields,
    options: Options,
}

impl Scene {
    fn new() -> Self {
        let root = |name, key| Fields {
            version: 3,
            serial: vec![1],
            outer_hash: Hash::Sha256,
            issuer: name,
            subject: name,
            not_after: "2090-01-01",
            not_before: "2020-01-01",
            key,
            exponent: 3,
            sections: "",
            key_ids: (key, key),
            repeats_extension: false,
        };
        let (issuer, present) = (root("CN=Ours", 1), root("CN=Theirs", 2));
        Self {
            new: Fields { issuer: issuer.subject, key_ids: (2, 1), ..present.clone() },
            issuer,
            present,
            is_from_request: false,
            options: Options::default(),
        }
    }

    /// The findings before signing, and those on the issued certificate.
    fn findings(&self) -> Vec<Finding> {
        let item =
            |fields: &Fields| CertificateOrRequest::Certificate(Box::new(fields.certificate()));
        let (issuer, present) = (self.issuer.certificate(), item(&self.present));
        let (present, policy) = if self.is_from_request {
            (self.present.bare_request(), load(&with_version(String::new()), &self.options))
        } else {
            (present, self.new.policy(&self.options))
        };
        let parties = Parties { issuer: Some(&issuer), subject: Some(&present) };
        let before = policy.approve(self.new.tbs(), parties).unwrap().findings;
        [before, check_certificate(&item(&self.new), &self.options, parties)].concat()
    }
}

const ONLY_NET: &str = "[NameConstraintsExtension]\nInclude = P\n[P]\nDNS = example.net";

fn break_rule(rule: &str, scene: &mut Scene) {
    let Scene { issuer, present, is_from_request, new, options } = scene;
    match rule {
        "key-id-not-copied" => *is_from_request = true,
        "duplicate-extension" => new.repeats_extension = true,
        "certificate-version" => new.version = 1,
        "serial-number" => new.serial = vec![0x80],
        "algorithm-mismatch" => new.outer_hash = Hash::Sha384,
        "validity" => new.not_after = "2019-01-01",
        "empty-name" => new.subject = "",
        "name-attribute" => new.subject = "CN=Theirs, C=USA",
        "authority-key-id" => new.key_ids.1 = 7,
        "issuer-cannot-sign" => issuer.sections = "[NewRequest]\nKeyUsage = 0x80",
        "outlasts-issuer" => issuer.not_after = "2089-01-01",
        "doubtful-validity" => present.not_after = "2089-01-01",
        "subject-not-a-ca" => present.sections = "[BasicConstraintsExtension]\nIsCA = No",
        "identity-changed" => new.key_ids.0 = 7,
        "subject-is-issuer" => present.key = issuer.key,
        "constraint-dropped" => present.sections = ONLY_NET,
        "profile-fields" => options.profile = Profile::find("cabf-tls").ok(),
        "invalid-key" => new.exponent = 1,
        "key-usage-for-key" => new.sections = "[NewRequest]\nKeyUsage = 0x8e",
        "renewal-moves-start" | "renewal-drops-ca-version" => {
            *new = Fields { not_before: "2021-01-01", ..issuer.clone() };
            *present = Fields {
                sections: "[Extensions]\n1.3.6.1.4.1.311.21.1 = {hex}020100",
                ..issuer.clone()
            };
        }
        "looser-certificate-remains" => (present.issuer, new.sections) = (issuer.subject, ONLY_NET),
        "renewal-drops-location" => {
            present.issuer = issuer.subject;
            present.sections = "[CRLDistributionPoint]\nURL = http://example.com/ca.crl";
        }
        "exceeds-issuer" => {
            (issuer.sections, new.sections) =
                (ONLY_NET, "[NameConstraintsExtension]\nInclude = P\n[P]\nDNS = example.org")
        }
        "ca-named-as-host" => {
            (issuer.subject, new.subject) = ("CN=Ours, DC=example, DC=com", "CN=Login.Example.com")
        }
        "takes-issuer-name" => new.subject = issuer.subject,
        "own-names-open" => issuer.subject = "CN=Ours, DC=example, DC=com",
        _ => panic!("{rule} has no fixture"),
    }
}

const PATH_0: &str = "[BasicConstraintsExtension]\nPathLength = 0";
const PATH_1: &str = "[BasicConstraintsExtension]\nPathLength = 1";

/// The findings on the policy `given`, for a request of this name and key that states `asked`.
fn for_subject(name: &str, public_key: PublicKey, asked: &str, given: &str) -> Vec<Finding> {
    let policy = |sections: &str| load(&with_version(sections.into()), &Options::default());
    let extensions = policy(asked).extensions().clone();
    let info = RequestInfo { subject: name.parse().unwrap(), public_key, extensions };
    let algorithm = SignatureAlgorithm::RsaPkcs1(Hash::Sha256).to_der();
    let der = tlv::sequence([info.to_der(), algorithm, tlv::bit_string(&[0])]);
    let request =
        CertificateOrRequest::Request(Box::new(polc_model::Request::from_der(der).unwrap()));
    policy(given).check(Parties { issuer: None, subject: Some(&request) })
}

fn rsa(bits: usize) -> PublicKey {
    PublicKey::rsa(&vec![0x81; bits / 8], &[1, 0, 1]).unwrap()
}

fn for_request(asked: &str, given: &str) -> Vec<Finding> {
    for_subject("CN=Theirs", rsa(2048), asked, given)
}

fn with_extension(bytes: usize) -> Vec<Finding> {
    let value = hex::encode(tlv::encode(4, &vec![0; bytes - 4]));
    findings(&with_version(format!("[Extensions]\n2.999.1 = {{hex}}{value}")))
}

fn severity(findings: &[Finding], rule: &str) -> Option<Severity> {
    findings.iter().find(|it| it.rule.name == rule).map(|it| it.severity)
}

#[test]
fn a_subject_that_cannot_sign_certificates_is_not_made_a_ca_in_silence() {
    let of = |name, asked| severity(&for_subject(name, rsa(2048), asked, ""), "subject-not-a-ca");
    assert_eq!(of("CN=A", "[NewRequest]\nKeyUsage = 0xa0"), Some(Severity::Error));
    assert_eq!(of("CN=www.example.com", ""), Some(Severity::Warning));
    assert_eq!(of("CN=ca.example.com", PATH_0), None);
    assert_eq!(of("CN=Example CA", ""), None);
    let mut scene = Scene::new();
    scene.present.sections = "[NewRequest]\nKeyUsage = 0x82";
    assert_eq!(severity(&scene.findings(), "subject-not-a-ca"), Some(Severity::Error));
}

#[test]
fn only_a_name_that_is_signed_counts_as_the_cas_own() {
    let (alt_name, ours) =
        ("[Extensions]\n2.5.29.17 = {text}DNS=a.example.com", "[Polc]\nOurs = example.com");
    assert_eq!(severity(&for_request(alt_name, ours), "ca-named-as-host"), None);
    assert!(
        severity(&for_request("", &format!("{alt_name}\n{ours}")), "ca-named-as-host").is_some()
    );
}

#[test]
fn an_smime_ca_has_rsa_4096_or_a_well_formed_ml_dsa_key() {
    let ml_dsa_44 = |parameters: &[u8], size| {
        let oid = "2.16.840.1.101.3.4.3.17".parse::<polc_model::Oid>().unwrap().to_der();
        let algorithm = tlv::sequence([&oid[..], parameters]);
        PublicKey::from_der(&tlv::sequence([algorithm, tlv::bit_string(&vec![1; size])])).unwrap()
    };
    let of = |key| for_subject("CN=A", key, "", "[Polc]\nProfile = cabf-smime");
    let is_too_small =
        |bits| of(rsa(bits)).iter().any(|it| it.message.contains("4096 bits or more"));
    assert!(is_too_small(3072) && !is_too_small(4096));
    let sound = of(ml_dsa_44(&[], 1312));
    assert_eq!(severity(&sound, "profile-fields").or(severity(&sound, "invalid-key")), None);
    for key in [ml_dsa_44(&[], 1311), ml_dsa_44(&[5, 0], 1312)] {
        assert_eq!(severity(&of(key), "invalid-key"), Some(Severity::Error));
    }
}

#[test]
fn a_value_that_is_too_long_is_not_copied_from_a_request() {
    let name = |length| format!("CN=Theirs, SERIALNUMBER={}", "1".repeat(length)).leak();
    for (length, expected) in [(64, None), (65, Some(Severity::Error))] {
        let mut scene = Scene::new();
        (scene.present.subject, scene.new.subject) = (name(length), name(length));
        scene.is_from_request = true;
        assert_eq!(severity(&scene.findings(), "name-attribute"), expected);
    }
}

#[test]
fn an_empty_section_is_a_warning_where_it_leaves_more_open() {
    let of =
        |name| severity(&findings(&with_version(format!("[{name}Extension]"))), "empty-section");
    for name in ["EnhancedKeyUsage", "ApplicationPolicyStatement", "PolicyConstraints"] {
        assert_eq!(of(name), Some(Severity::Warning), "{name}");
    }
    assert_eq!(of("PolicyMappings"), Some(Severity::Note));
}

const CMC_RULES: [&str; 8] = [
    "partner-request-adds",
    "template-conflict",
    "signer-not-qualified",
    "signer-not-valid",
    "ca-may-drop-path-length",
    "ca-may-drop-extension",
    "ca-may-rewrite-subject",
    "ca-may-change-validity",
];

/// The findings on a CMC request that breaks `rule`, or that breaks none.
fn cmc_findings(rule: &str) -> Vec<Finding> {
    let Scene { issuer: mut signer, mut present, mut new, options, .. } = Scene::new();
    signer.sections = "[Extensions]\n2.5.29.37 = {text}1.3.6.1.4.1.311.10.3.10";
    let mut attributes = vec![("CertificateTemplate", "CrossCA".to_owned())];
    match rule {
        "partner-request-adds" => present.sections = ONLY_NET,
        "template-conflict" => {
            present.sections = "[RequestAttributes]\nCertificateTemplate = SubCA"
        }
        "signer-not-qualified" => signer.sections = "",
        "signer-not-valid" => signer.not_after = "2021-01-01",
        "ca-may-drop-path-length" => new.sections = "[BasicConstraintsExtension]\nPathLength = 0",
        "ca-may-drop-extension" => new.sections = "[Extensions]\n2.5.29.54 = {hex}020100",
        "ca-may-rewrite-subject" => present.subject = "C=US, CN=Theirs",
        "ca-may-change-validity" => {
            attributes.push(("ExpirationDate", "Tue, 01 Jan 2030 00:00:00 GMT".into()))
        }
        _ => {}
    }
    let tbs = present.certificate().tbs().clone();
    let info = RequestInfo {
        subject: tbs.subject,
        public_key: tbs.public_key,
        extensions: tbs.extensions,
    };
    let pkcs10 = tlv::sequence([info.to_der(), Hash::Sha256.to_der(), tlv::bit_string(&[0])]);
    let policy = new.policy(&options);
    let body = CmcBody::encode(&pkcs10, &policy.ca_extensions(), &attributes);
    // The fixture's authority key identifier is one that the CA would replace.
    let is_relevant = |finding: &Finding| !finding.message.contains("authorityKeyIdentifier");
    let decision =
        policy.approve_cmc(body, Parties::default(), Some(&signer.certificate()), Time::now());
    decision.unwrap().findings.into_iter().filter(is_relevant).collect()
}

#[test]
fn each_rule_beyond_the_policy_text_has_a_failing_and_a_passing_fixture() {
    assert!(Scene::new().findings().is_empty(), "{:#?}", Scene::new().findings());
    let notice = |bytes: &[u8]| {
        let text = Text::decode(&[b"[Properties]\nNotice = ", bytes].concat(), None).unwrap();
        Policy::load(&text, &Options::default()).check(Parties::default())
    };
    for rule in rules().filter(|rule| !rule.example.is_policy) {
        let (failing, passing) = match rule.name {
            "assumed-encoding" => (notice(b"\xe9"), notice("é".as_bytes())),
            "network-path" => {
                let subject = |path| findings(&with_version(format!("[Polc]\nSubject = {path}")));
                (subject(r"\\server\pki\partner.cer"), subject("partner.cer"))
            }
            // These need real signatures, and have their fixtures in tests/e2e/sign_crl.rs.
            name if name.starts_with("crl-") => continue,
            "hidden-line" => (notice("a ; b\u{2028}c".as_bytes()), notice(b"a ; b\n; c")),
            "less-than-requested" => (for_request(PATH_1, PATH_0), for_request(PATH_1, PATH_1)),
            "too-large-for-adcs" => (with_extension(4097), with_extension(4096)),
            "limit-exceeded" => (notice(&[b','; 500_001]), notice(b",")),
            name if CMC_RULES.contains(&name) => (cmc_findings(name), cmc_findings("")),
            name => {
                let mut scene = Scene::new();
                break_rule(name, &mut scene);
                (scene.findings(), Vec::new())
            }
        };
        assert!(has(&failing, rule) && !has(&passing, rule), "{}", rule.name);
    }
}
