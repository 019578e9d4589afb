use proptest::prelude::*;

use crate::support::pki::ceremony;
use crate::support::{Dir, column, names, policies, random, statement};

fn pair(old: &str, new: &str) -> Dir {
    let dir = Dir::new();
    dir.policy("Old.inf", old).policy("New.inf", new);
    dir
}

#[track_caller]
fn assert_wider(old: &str, new: &str, witness: &str) {
    let dir = pair(old, new);
    dir.polc("diff Old.inf New.inf --deny-wider")
        .exits(1)
        .says("wider:")
        .says(&format!("now accepts {witness}"));
    dir.polc("diff New.inf Old.inf")
        .exits(1)
        .says("narrower:")
        .says(&format!("now rejects {witness}"));
    dir.polc("diff New.inf Old.inf --deny-wider").ok();
}

#[test]
fn order_and_spelling_do_not_count() {
    let old = names(
        "DNS = x.com | Email = x.com | IPAddress = 10.0.0.0/8 | DirectoryName = \"O=X\" | !URL = .y.com",
    );
    let new = names(
        "!URL = http://.Y.com | IPAddress = 10.128.0.0/9 | DirectoryName = \"o=x\" | IPAddress = 10.0.0.0,255.128.0.0 | Email = @X.com | DNS = a.x.com | DNS = X.COM | !DNS = y.com",
    );
    let (dir, _) = ceremony(&(new + "[NameConstraintsExtension]\nCritical = Yes"));
    dir.policy("Old.inf", &old).polc("diff Old.inf Policy.inf").ok().says("same:");
    dir.polc("build Policy.inf --issuer ca.key --dialect windows -o cross.crt").ok();
    dir.polc("diff Old.inf cross.crt").ok().says("same:");
}

#[test]
fn each_area_has_a_direction_and_a_witness() {
    assert_wider(&names("DNS = x.com | !DNS = pay.x.com"), &names("DNS = x.com"), "dns:pay.x.com");
    assert_wider(&names("DNS = .x.com"), &names("DNS = x.com"), "dns:x.com");
    assert_wider(
        &names("DNS = x.com | UPN = @x.com"),
        &names("DNS = x.com"),
        "upn:user@other.example",
    );
    assert_wider(
        &policies(&["2.999.1"]),
        &policies(&["2.5.29.32.0"]),
        "policies that are not listed",
    );
    let mapped = policies(&["2.999.1"]) + "[PolicyMappingsExtension]\n2.999.1 = 2.999.2\n";
    assert_wider(&mapped, &format!("{mapped}2.999.1 = 2.999.3"), "their policy 2.999.3 as our");
    assert_wider("[BasicConstraintsExtension]\nPathLength = 0", "", "a CA at depth 1");
    let inhibit = |count| format!("[PolicyConstraintsExtension]\nInhibitPolicyMapping = {count}");
    assert_wider(&inhibit(0), &inhibit(1), "a policy mapped by a CA at depth 1");
    assert_wider(
        &inhibit(0),
        &(inhibit(0) + "\nCritical = No"),
        "chains in a validator that does not know policyConstraints",
    );
    let mail = statement("ApplicationPolicyStatementExtension", &["1.3.6.1.5.5.7.3.4"]);
    assert_wider(
        &mail,
        &format!("{mail}[Extensions]\n2.5.29.37 ="),
        "every other purpose, such as Server Authentication, outside Windows",
    );
    assert_wider("[NewRequest]\nKeyUsage = 6", "", "the CA's key for digitalSignature");
}

#[test]
fn a_swap_is_incomparable_and_a_new_location_is_no_change() {
    let result = pair(&names("DNS = x.com"), &names("DNS = y.com"))
        .polc("diff Old.inf New.inf --format json --deny-wider")
        .exits(1)
        .json();
    assert_eq!(result["relation"], "incomparable");
    assert_eq!(column::<String>(&result["changes"], "witness"), ["dns:x.com", "dns:y.com"]);
    pair("", "[CRLDistributionPoint]\nURL = http://x.com/a.crl")
        .polc("diff Old.inf New.inf")
        .ok()
        .says("cRLDistributionPoints now has http://x.com/a.crl");
}

#[test]
fn a_uri_without_a_host_can_be_the_only_witness() {
    let any_host = "[Extensions]\n2.5.29.30 = {hex}3006a00430028600";
    assert_wider(any_host, "", "uri:urn:example:a");
}

#[test]
fn another_partner_is_pointed_out() {
    let (dir, _) = ceremony("");
    dir.policy("New.inf", "[Polc]\nSubject = ca.crt");
    dir.polc("diff Policy.inf New.inf").says("different subjects").says("is now `CN=Our Root`");
    dir.polc("diff Policy.inf partner.crt").never_says("different subjects");
}

#[test]
fn an_end_entity_is_the_same_as_its_decompiled_policy() {
    let (dir, partner) = ceremony("");
    dir.write("leaf.crt", crate::support::pki::Leaf::new(&["dns:x.com"]).issued_by(&partner));
    dir.polc("decompile leaf.crt -o Leaf.inf").ok();
    dir.polc("diff leaf.crt Leaf.inf").ok();
}

proptest! {
    #![proptest_config(random::seeded(100))]

    #[test]
    fn witnesses_are_real_and_no_difference_goes_unreported(
        shared in random::name_constraints(),
        extra in prop::array::uniform2(prop_oneof![Just(String::new()), random::name_constraints()]),
        others in prop::collection::vec(random::name(), 40),
    ) {
        let dir = pair(&(shared.clone() + &extra[0]), &(shared + &extra[1]));
        let changes = &dir.polc("diff Old.inf New.inf --format json").json()["changes"];
        let gained: Vec<_> = column::<String>(changes, "direction").iter().map(|direction| direction == "wider").collect();
        let asked = [column::<String>(changes, "witness"), others].concat();
        let verdicts: Vec<_> = dir.accepts("Old.inf", &asked).into_iter().zip(dir.accepts("New.inf", &asked)).collect();
        for (index, (before, after)) in verdicts.into_iter().enumerate() {
            match gained.get(index) {
                Some(is_gained) => prop_assert_eq!((before, after), (!is_gained, *is_gained), "{}", asked[index]),
                None => prop_assert!(before == after || gained.contains(&after), "{}", asked[index]),
            }
        }
    }
}
