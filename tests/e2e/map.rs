//! `polc map`.

use polc::model::{Certificate, Contents};
use polc::{MapOptions, Validator, VerifyOptions};
use proptest::prelude::*;
use proptest::sample::select;
use serde_json::{Value, json};

use crate::support::mesh::{POLICIES, Terms, policy_list, terms};
use crate::support::pki::{Ca, Leaf};
use crate::support::{Dir, column, names, random};

const NAMES: [&str; 4] = ["dns:x.com", "dns:w.a.x.com", "dns:b.x.com", "dns:y.org"];

fn read(pem: &str) -> Vec<Certificate> {
    Contents::read(pem.as_bytes())
        .unwrap()
        .items
        .into_iter()
        .filter_map(|it| it.into_certificate())
        .collect()
}

/// Holds the map to `verify`, on a real leaf from each CA for each name and for none.
fn assert_agrees(cas: &[Ca], mesh: &VerifyOptions) {
    let mut options = MapOptions::default();
    options.names = NAMES.map(String::from).into();
    options.domains.extend((mesh.validator.name == "rfc5280").then(|| "x.com".into()));
    let map = polc::map(mesh, &options).unwrap();
    assert!(map.complete);
    let policies = policy_list(&[&POLICIES[..], &["2.999.9"]].concat());
    for ca in cas {
        let leaf = |names: &[&str]| {
            Leaf::new(names).extension(&[2, 5, 29, 32], policies.clone()).issued_by(ca)
        };
        let key = polc::sha256(&rcgen::PublicKeyData::subject_public_key_info(&ca.key));
        let entry = map.cas.iter().find(|it| it.key_sha256 == key);
        let in_domain = entry.and_then(|it| it.domains.first());
        let examples = in_domain.iter().flat_map(|it| &it.examples).map(|it| it.name.as_str());
        let tried = ["email:u@z.net"].into_iter().chain(NAMES).chain(examples.clone());
        let leaves: String = tried.map(|name| leaf(&[name])).collect();
        let mut verdicts = Vec::new();
        let mut scan = polc::CertificateScan::from_bytes("leaves", leaves.into());
        polc::verify(&mut scan, mesh, |batch| {
            verdicts.extend(batch.iter().map(|it| Some(it.valid)));
            Ok::<_, polc::Error>(())
        })
        .unwrap();
        assert!(verdicts.split_off(5).iter().all(|valid| *valid == Some(true)));
        if in_domain.is_some() && verdicts[1..4].contains(&Some(true)) {
            assert!(examples.clone().any(|name| name.starts_with("dns:")));
        }
        let mapped = entry.map_or(vec![Some(false); 5], |it| {
            // The leaves have the plain names.
            let plainly = |name: &polc::MappedName| Some(name.accepted? && name.witness.is_none());
            [it.trusted].into_iter().chain(it.names.iter().map(plainly)).collect()
        });
        // Under Java a further CA can win back a name, which `map` counts and these leaves do not try.
        if mesh.validator.name == "java" {
            let won_back =
                verdicts.iter_mut().zip(&mapped).skip(1).filter(|(_, it)| **it == Some(true));
            won_back.for_each(|(verdict, _)| *verdict = Some(true));
        }
        assert_eq!(mapped, verdicts, "{:?}", ca.params.distinguished_name);
    }
}

fn mesh_of(cas: &[Ca], links: &[(usize, usize, Terms)]) -> VerifyOptions {
    let mut mesh = VerifyOptions::new(read(&cas[0].certify(&cas[0])));
    mesh.untrusted = read(
        &links
            .iter()
            .map(|(from, to, terms)| terms.certify(&cas[*from], &cas[*to]))
            .collect::<String>(),
    );
    mesh
}

proptest! {
    #![proptest_config(random::seeded(20))]

    #[test]
    fn each_answer_is_that_of_verify(
        links in prop::collection::vec((0..6usize, 0..6usize, terms()), 8..20),
        policy in prop::option::of(select(&POLICIES[..3])),
        is_explicit in any::<bool>(),
        is_for_servers in any::<bool>(),
        validator in select(vec!["rfc5280", "rfc5280", "rfc5280", "go", "java"]),
    ) {
        // Two pairs share a name, as a CA does before and after it changes its key.
        let cas = ["A", "B", "C", "D", "B", "A"].map(Ca::new);
        let mut mesh = mesh_of(&cas, &links);
        mesh.validator = Validator::find(validator).unwrap();
        mesh.inputs.policies = policy.iter().map(|it| it.parse().unwrap()).collect();
        mesh.inputs.explicit_policy = is_explicit;
        mesh.inputs.purpose = is_for_servers.then(|| polc::model::oids::SERVER_AUTH.clone());
        assert_agrees(&cas, &mesh);
    }
}

/// Both ways to C allow the same. Only the longer one can go on through X, whose next step needs
/// the policy that C maps to.
#[test]
fn a_path_is_kept_if_the_better_one_cannot_go_where_it_goes() {
    let cas = ["Root", "X", "Y", "C", "Goal"].map(Ca::new);
    let with = |policy, mappings| Terms { policies: vec![policy], mappings, ..Terms::default() };
    let (first, second) = (POLICIES[0], POLICIES[1]);
    let mut links =
        [(0, 1), (1, 3), (0, 2), (2, 3)].map(|(from, to)| (from, to, with(first, vec![]))).to_vec();
    links.extend([(3, 1, with(first, vec![(first, second)])), (1, 4, with(second, vec![]))]);
    let mut mesh = mesh_of(&cas, &links);
    mesh.inputs.explicit_policy = true;
    assert_agrees(&cas, &mesh);
    let map = polc::map(&mesh, &MapOptions::default()).unwrap();
    let goal = map.cas.iter().find(|it| it.label == "Goal").unwrap();
    assert_eq!(goal.paths[0].join(" "), "CN=Root CN=Y CN=C CN=X CN=Goal");
}

const MAP: &str = "map --anchor root.crt --untrusted cas";

/// Root constrains Partner, and trusts Bridge for everything. Partner has a Sub.
fn partners() -> (Dir, [Ca; 4]) {
    let dir = Dir::new();
    let [root, partner, bridge, sub] = ["Root", "Partner", "Bridge", "Sub"].map(Ca::new);
    let tight = Terms { permitted: vec!["x.com"], ..Terms::default() };
    dir.write("root.crt", root.certify(&root)).write("bridge.crt", bridge.certify(&bridge));
    dir.write("cas/partner.crt", tight.certify(&root, &partner))
        .write("cas/sub.crt", partner.certify(&sub));
    dir.write("cas/loose.crt", bridge.certify(&partner))
        .write("root-bridge.crt", root.certify(&bridge));
    (dir, [root, partner, bridge, sub])
}

fn ca(json: &Value, name: &str) -> Value {
    json["cas"]
        .as_array()
        .unwrap()
        .iter()
        .find(|it| it["subject"] == format!("CN={name}"))
        .unwrap()
        .clone()
}

#[test]
fn a_ca_that_has_one_corner_of_a_domain_can_issue_in_it() {
    let (dir, [root, web, outside, banned]) =
        (Dir::new(), ["Root", "Web", "Outside", "Banned"].map(Ca::new));
    let only = |host| Terms { permitted: vec![host], ..Terms::default() };
    let but = Terms { excluded: vec!["x.com".into()], ..Terms::default() };
    dir.write("root.crt", root.certify(&root))
        .write("cas/web.crt", only("shop.x.com").certify(&root, &web))
        .write("cas/outside.crt", only("ax.com").certify(&root, &outside))
        .write("cas/banned.crt", but.certify(&web, &banned));
    let json = dir.polc(&format!("{MAP} --domain X.com --format json")).ok().json();
    let examples = |name| column::<String>(&ca(&json, name)["domains"][0]["examples"], "name");
    // RFC 5280 4.2.1.10: a DNS constraint leaves the other forms open.
    let others = ["email:user@X.com", "upn:user@X.com", "uri:https://X.com/"];
    assert_eq!(examples("Web"), [&["dns:shop.x.com"], &others[..]].concat());
    assert_eq!([examples("Outside"), examples("Banned")], [others; 2]);

    dir.polc(&format!("{MAP} --domain x.com")).ok().says("such as dns:shop.x.com");
    dir.polc(&format!("{MAP} --domain x.com --format html")).ok().says("can issue in x.com");
    dir.polc(&format!("{MAP} --domain .x.com")).exits(2).says("no dot or * in front");
    dir.polc(&format!("{MAP} --domain x.com --as go")).exits(2).says("leave out --as");
    for name in ["*.x.com", ".x.com"] {
        dir.polc(&format!("{MAP} --name {name}")).ok().says("use --domain x.com");
    }
    dir.polc(&format!("{MAP} --name pay.x,com")).ok().says("is malformed");
}

#[test]
fn a_looser_path_undoes_a_tight_one() {
    let (dir, _) = partners();
    dir.polc(MAP)
        .ok()
        .says("DNS names: only x.com and below")
        .says("Revocation was not checked")
        .never_says("in vain");
    dir.polc(&format!("{MAP} root-bridge.crt --name y.org"))
        .ok()
        .says("the path Root > Partner is tighter, but in vain: the path Root > Bridge > Partner allows names such as dns:y.org")
        .says("Sub Root > Bridge > Partner > Sub");
}

#[test]
fn a_planned_signature_shows_who_is_new_and_who_gains() {
    let (dir, _) = partners();
    dir.policy("Policy.inf", &names("DNS = y.org"));
    let line = format!("{MAP} --with Policy.inf --subject bridge.crt");
    let json = dir.polc(&format!("{line} --name y.org --name z.net --format json")).ok().json();
    assert_eq!(
        ["Root", "Bridge", "Partner"].map(|it| ca(&json, it)["new"].clone()),
        [false, true, false]
    );
    assert_eq!(column::<bool>(&ca(&json, "Sub")["names"], "accepted"), [true, false]);
    assert_eq!(ca(&json, "Sub")["gains"], json!(["names such as dns:y.org"]));
    dir.polc(&line).says("Newly trusted: 1 CA Bridge").says("Trusted for more: 2 CAs");
}

#[test]
fn a_removed_certificate_shows_who_is_cut_off() {
    let (dir, _) = partners();
    let json = dir.polc(&format!("{MAP} --without cas/partner.crt --format json")).ok().json();
    assert_eq!(
        (&ca(&json, "Sub")["trusted"], &ca(&json, "Sub")["cut_off"]),
        (&json!(false), &json!(true))
    );
    assert_eq!(ca(&json, "Sub")["reason"], "its issuer `CN=Partner` is not trusted");
    dir.polc(&format!("{MAP} root-bridge.crt --without root-bridge.crt"))
        .says("Cut off: 1 CA")
        .says("Trusted for less: 2 CAs");
    dir.polc(&format!("{MAP} --without bridge.crt")).exits(2).says("is not in the mesh");
}

/// A folder with Root as the anchor, and these certificates in `cas`.
fn under(root: &Ca, certificates: &[String]) -> Dir {
    let dir = Dir::new();
    dir.write("root.crt", root.certify(root)).write("cas", certificates.concat());
    dir
}

fn only(host: &'static str) -> Terms {
    Terms { permitted: vec![host], ..Terms::default() }
}

/// Basic constraints with TRUE as 01, which BER allows and DER does not (X.690 11.1).
fn in_ber(issuer: &Ca, subject: &Ca) -> String {
    let mut params = subject.params.clone();
    params.is_ca = rcgen::IsCa::NoCa;
    let value = vec![0x30, 0x81, 3, 1, 1, 1];
    params.custom_extensions.push(rcgen::CustomExtension::from_oid_content(&[2, 5, 29, 19], value));
    let issuer = rcgen::Issuer::from_params(&issuer.params, &issuer.key);
    params.signed_by(&subject.key, &issuer).unwrap().pem()
}

#[test]
fn what_cannot_be_read_makes_only_the_cas_below_it_unknown() {
    let [root, partner, sub, other] = ["Root", "Partner", "Sub", "Other"].map(Ca::new);
    let dir = under(
        &root,
        &[in_ber(&root, &partner), partner.certify(&sub), only("x.com").certify(&root, &other)],
    );
    let json =
        dir.polc(&format!("{MAP} --name y.org --domain y.org --format json")).exits(2).json();
    assert_eq!(json["complete"], false);
    assert_eq!(column::<String>(&json["cas"], "answer"), ["yes", "unknown", "unknown", "yes"]);
    assert_eq!(ca(&json, "Sub")["unknown"], "extension-unreadable");
    assert_eq!(ca(&json, "Sub")["domains"][0]["accepted"], Value::Null);
    let accepted = ["Sub", "Other"].map(|it| ca(&json, it)["names"][0]["accepted"].clone());
    assert_eq!(accepted, [Value::Null, json!(false)]);

    dir.write("sub.crt", partner.certify(&sub)).write("sound.crt", root.certify(&partner));
    dir.polc(&format!("{MAP} sub.crt --without sub.crt")).exits(2).never_says("Nothing would");
    dir.polc(&format!("{MAP} sound.crt")).ok().says("4 of 4 CAs trusted");
}

#[test]
fn a_name_that_gets_in_by_a_trick_comes_with_the_trick() {
    let [root, partner] = ["Root", "Partner"].map(Ca::new);
    let but = Terms { excluded: vec!["pay.x.com".into()], ..only("x.com") };
    under(&root, &[but.certify(&root, &partner)])
        .polc(&format!("{MAP} --name pay.x.com --as openssl"))
        .ok()
        .says("by a wildcard, dns:*.x.com")
        .says("only in a common name is left open");
    under(&root, &[only("y.org").certify(&root, &partner)])
        .polc(&format!("{MAP} --name pay.x.com --as java"))
        .ok()
        .says("from a further CA that excludes the permitted names");
}

#[test]
fn a_signature_that_cannot_be_checked_leaves_a_ca_unknown() {
    let root =
        Ca { key: rcgen::KeyPair::generate_for(&rcgen::PKCS_ED25519).unwrap(), ..Ca::new("Root") };
    // RFC 8410 3: Ed448 has the OID after that of Ed25519.
    let as_ed448 = |pem: String| {
        let mut der = read(&pem)[0].der().to_vec();
        while let Some(at) = der.windows(5).position(|it| it == [6, 3, 43, 101, 112]) {
            der[at + 4] += 1;
        }
        der
    };
    let dir = Dir::new();
    dir.write("root.crt", as_ed448(root.certify(&root)))
        .write("cas", as_ed448(root.certify(&Ca::new("Partner"))));
    let json = dir.polc(&format!("{MAP} --name x.com --format json")).exits(2).json();
    let partner = ca(&json, "Partner");
    assert_eq!([&partner["trusted"], &partner["names"][0]["accepted"]], [&Value::Null; 2]);
    assert_eq!(
        [&partner["unknown"], &partner["names"][0]["unknown"]],
        ["signature-not-checked"; 2]
    );
}

#[test]
fn openssl_comes_back_to_a_ca_that_rfc_4158_visits_once() {
    let [root, partner, bridge, sub] = ["Root", "Partner", "Bridge", "Sub"].map(Ca::new);
    let with = |policy, mappings| Terms { policies: vec![policy], mappings, ..Terms::default() };
    let [first, second, ..] = POLICIES;
    let required = Terms { counts: [None, Some(0), None, None], ..with(first, vec![]) };
    let dir = under(
        &root,
        &[
            with(second, vec![]).certify(&partner, &sub),
            with(second, vec![]).certify(&bridge, &partner),
            with(first, vec![(first, second)]).certify(&partner, &bridge),
            required.certify(&root, &partner),
        ],
    );
    dir.write("leaf.crt", Leaf::new(&["dns:x.com"]).policy(second).issued_by(&sub));
    for (validator, is_trusted) in [("openssl-policy", true), ("rfc5280", false)] {
        let flags = format!("--anchor root.crt --untrusted cas --as {validator}");
        assert_eq!(dir.polc(&format!("verify leaf.crt {flags}")).code == 0, is_trusted);
        let json = dir.polc(&format!("map {flags} --format json")).ok().json();
        assert_eq!(ca(&json, "Sub")["trusted"], is_trusted);
    }
}

#[test]
fn a_tight_path_is_undone_however_it_is_avoided() {
    let [root, partner, bridge] = ["Root", "Partner", "Bridge"].map(Ca::new);
    let tight = || only("x.com").certify(&root, &partner);
    let mut many: Vec<_> = (0..6).map(|_| root.certify(&partner)).collect();
    many.push(tight());
    under(&root, &many).polc(MAP).says("another certificate on the same path is tighter");
    under(&root, &[tight()])
        .write("partner.crt", partner.certify(&partner))
        .polc(&format!("{MAP} --anchor partner.crt"))
        .says("in vain: it is a trust anchor itself");
    let by_bridge = [only("x.com").certify(&root, &bridge), bridge.certify(&partner)];
    under(&root, &[by_bridge.concat(), root.certify(&partner)])
        .polc(MAP)
        .says("the path Root > Bridge > Partner is tighter, but in vain");
}

#[test]
fn trust_ends_with_the_anchor() {
    let root = Ca::new("Root").with(|it| it.not_after = rcgen::date_time_ymd(2050, 1, 1));
    let dir = under(&root, &[root.certify(&Ca::new("Partner"))]);
    dir.polc(MAP).ok().says("until 2050-01-01").never_says("2099").never_says("expired");
    dir.polc(&format!("{MAP} --at 2060-01-01")).says("this trust anchor expired");
}

#[test]
fn a_change_names_all_that_is_new_and_all_that_is_left() {
    let (dir, [root, partner, ..]) = partners();
    dir.policy("Policy.inf", &names("DNS = y.org | DNS = z.net"));
    dir.polc(&format!("{MAP} --with Policy.inf --subject bridge.crt"))
        .ok()
        .says("names such as dns:y.org, dns:z.net; the forms left open: e-mail addresses, UPNs");
    let purpose = Some(rcgen::ExtendedKeyUsagePurpose::ServerAuth);
    dir.write("new.crt", Terms { purpose, ..only("x.com") }.certify(&root, &partner))
        .polc(&format!("{MAP} new.crt --without cas/partner.crt"))
        .says("Partner is now limited to the purposes Server Authentication");
}

#[test]
fn a_plan_that_would_not_work_fails() {
    let (dir, _) = partners();
    dir.policy("Policy.inf", &names("DNS = y.org")).policy("Bad.inf", &names("!DNS = *.y.org"));
    dir.polc(&format!("{MAP} --with Policy.inf --subject cas/sub.crt --issuer-cert bridge.crt"))
        .exits(1)
        .says("its issuer `CN=Bridge` is not trusted");
    dir.polc(&format!("{MAP} --with Bad.inf --subject bridge.crt")).exits(1).says("not be signed");
}

/// Each of `steps` CAs has two certificates. `terms` is given the step, and 0 or 1.
fn ladder(steps: usize, terms: impl Fn(usize, usize) -> Terms) -> Dir {
    let (dir, cas) =
        (Dir::new(), Vec::from_iter((0..=steps).map(|it| Ca::new(&format!("CA {it}")))));
    let rung = |step: usize| {
        [0, 1].map(|side| terms(step, side).certify(&cas[step], &cas[step + 1])).concat()
    };
    dir.write("root.crt", cas[0].certify(&cas[0]))
        .write("cas", (0..steps).map(rung).collect::<String>());
    dir
}

#[test]
fn a_million_paths_of_which_one_is_best_are_mapped_completely() {
    let terms = |step, side| Terms {
        excluded: vec![format!("{}{step}.com", ["", "a."][side])],
        ..Terms::default()
    };
    let json = ladder(20, terms)
        .polc(&format!("{MAP} --name b.19.com --name a.7.com --format json"))
        .ok()
        .json();
    assert_eq!(column::<bool>(&ca(&json, "CA 20")["names"], "accepted"), [true, false]);
}

#[test]
fn a_search_that_is_cut_short_never_says_no() {
    let dir = ladder(9, |step, side| Terms {
        excluded: vec![format!("{side}.{step}.com"), "x.com".into()],
        ..Terms::default()
    });
    let json = dir
        .polc(&format!("{MAP} --name x.com --name y.org --format json"))
        .exits(2)
        .says("not complete")
        .json();
    assert_eq!(json["complete"], false);
    assert_eq!(column::<Option<bool>>(&ca(&json, "CA 9")["names"], "accepted"), [None, Some(true)]);
}

#[test]
fn a_damaged_certificate_leaves_the_map_incomplete() {
    let (dir, _) = partners();
    dir.write("cas/damaged.crt", "-----BEGIN CERTIFICATE-----\nMIIB\n-----END CERTIFICATE-----\n");
    dir.polc(&format!("{MAP} --name y.org"))
        .exits(2)
        .says("could not be read")
        .never_says("cannot.");
}

#[test]
fn names_from_certificates_stay_text() {
    let (dir, [root, ..]) = partners();
    dir.write("cas/evil.crt", root.certify(&Ca::new("</script><b a=\"\u{1b}[2J&lt;")));
    let output = |format: &str| {
        dir.polc(&format!("{MAP} --format {format}")).ok().never_says("\u{1b}").stdout
    };
    assert_eq!(
        (output("html").matches("</script>").count(), output("html").matches("<b a").count()),
        (1, 0)
    );
    assert!(!output("svg").contains("<b a") && output("human").contains("<b a"));
    assert!(output("dot").contains(r#"<b a=\""#) && output("dot").contains("&amp;lt;"));
}

#[test]
fn the_readmes_pictures_are_what_polc_draws() {
    let example = crate::support::repository().join("examples/northwind");
    for name in ["Policy", "Corrected"] {
        let dir = Dir::new();
        let line = format!(
            "polc map --anchor northwind.crt --untrusted contoso-signs-fabrikam.crt --subject contoso.crt --with {name}.inf --format svg"
        );
        let drawn =
            crate::support::Run::of(dir.command(&line).current_dir(&example), b"").ok().stdout;
        assert_eq!(drawn, std::fs::read_to_string(example.join(format!("{name}.svg"))).unwrap());
    }
}
