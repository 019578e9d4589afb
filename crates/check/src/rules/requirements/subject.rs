//! Requirements on the subject's name.

use std::collections::HashSet;

use polc_model::{Attribute, Dn, oids, printable, tlv};

use super::{Breach, field_breach};
use crate::attributes;
use crate::profiles::requirement::SubjectTest;
use crate::review::RuleRun;

/// ISO 3166-1 alpha-2.
const COUNTRIES: &str = "AD AE AF AG AI AL AM AO AQ AR AS AT AU AW AX AZ BA BB BD BE BF BG BH BI BJ BL BM BN BO BQ \
    BR BS BT BV BW BY BZ CA CC CD CF CG CH CI CK CL CM CN CO CR CU CV CW CX CY CZ DE DJ DK DM \
    DO DZ EC EE EG EH ER ES ET FI FJ FK FM FO FR GA GB GD GE GF GG GH GI GL GM GN GP GQ GR GS \
    GT GU GW GY HK HM HN HR HT HU ID IE IL IM IN IO IQ IR IS IT JE JM JO JP KE KG KH KI KM KN \
    KP KR KW KY KZ LA LB LC LI LK LR LS LT LU LV LY MA MC MD ME MF MG MH MK ML MM MN MO MP MQ \
    MR MS MT MU MV MW MX MY MZ NA NC NE NF NG NI NL NO NP NR NU NZ OM PA PE PF PG PH PK PL PM \
    PN PR PS PT PW PY QA RE RO RS RU RW SA SB SC SD SE SG SH SI SJ SK SL SM SN SO SR SS ST SV \
    SX SY SZ TC TD TF TG TH TJ TK TL TM TN TO TR TT TV TW TZ UA UG UM US UY UZ VA VC VE VG VI \
    VN VU WF WS YE YT ZA ZM ZW";

const DC: &str = "0.9.2342.19200300.100.1.25";
const COUNTRY: &str = "2.5.4.6";
const STREET: &str = "2.5.4.9";
const JURISDICTION_COUNTRY: &str = "1.3.6.1.4.1.311.60.2.1.3";
const TEXT: &[u8] = &[tlv::UTF8_STRING, tlv::PRINTABLE_STRING];
const PRINTABLE: &[u8] = &[tlv::PRINTABLE_STRING];

/// An attribute of TLS BR 7.1.4.2, its string types, and its greatest length in characters.
type Encoding = (&'static str, &'static [u8], usize);

/// In the order that they must have, root first.
const ORDERED: [Encoding; 11] = [
    (DC, &[tlv::IA5_STRING], 63),
    (COUNTRY, PRINTABLE, 2),
    ("2.5.4.8", TEXT, 128), // stateOrProvinceName
    ("2.5.4.7", TEXT, 128), // localityName
    ("2.5.4.17", TEXT, 40), // postalCode
    (STREET, TEXT, 128),
    ("2.5.4.10", TEXT, 64), // organizationName
    ("2.5.4.4", TEXT, 64),  // surname
    ("2.5.4.42", TEXT, 64), // givenName
    ("2.5.4.11", TEXT, 64), // organizationalUnitName
    ("2.5.4.3", TEXT, 64),  // commonName
];
const UNORDERED: [Encoding; 6] = [
    ("2.5.4.15", TEXT, 128), // businessCategory
    (JURISDICTION_COUNTRY, PRINTABLE, 2),
    ("1.3.6.1.4.1.311.60.2.1.2", TEXT, 128), // jurisdictionStateOrProvince
    ("1.3.6.1.4.1.311.60.2.1.1", TEXT, 128), // jurisdictionLocality
    ("2.5.4.5", PRINTABLE, 64),              // serialNumber
    ("2.5.4.97", TEXT, usize::MAX),          // organizationIdentifier
];
/// Those that TLS BR 7.1.2.10.2 lists for a CA. OU has requirements of its own.
const USUAL: [&str; 8] =
    [COUNTRY, "2.5.4.8", "2.5.4.7", "2.5.4.17", STREET, "2.5.4.10", "2.5.4.11", "2.5.4.3"];

pub(super) fn run(test: &SubjectTest, review: &RuleRun<'_>) -> Option<Breach> {
    let name = review.subject_name()?;
    let whole = |fails: bool| fails.then(|| field_breach(format!("`{name}`")));
    let first = |is_wrong: &mut dyn FnMut(&Attribute, &str, &str) -> bool| {
        let attribute = name
            .attributes()
            .find(|it| is_wrong(it, &it.oid.to_string(), &it.value.text().unwrap_or_default()))?;
        Some(field_breach(format!("`{}`", Dn::new(vec![vec![attribute.clone()]]))))
    };
    match test {
        SubjectTest::Has(oid, _) => whole(name.values(oid).next().is_none()),
        SubjectTest::Lacks(oid, _) => whole(name.values(oid).next().is_some()),
        SubjectTest::Is(oid, _, value) => whole(name.values(oid).any(|own| own != *value)),
        // Where the name is not copied, `name-attribute` is an error already.
        SubjectTest::WellFormed if !review.is_name_copied() => None,
        SubjectTest::WellFormed => {
            let address = || attributes::unlisted_address(name, &review.tbs()?.extensions);
            let unlisted = || Some(format!("the subjectAltName lacks {}", address()?));
            attributes::fault(name)
                .or_else(unlisted)
                .map(|fault| field_breach(format!("that {fault}")))
        }
        SubjectTest::SingleValued => whole(name.rdns().iter().any(|rdn| rdn.len() > 1)),
        SubjectTest::Ordered => {
            let rank =
                |it: &Attribute| ORDERED.iter().position(|(oid, ..)| *oid == it.oid.to_string());
            whole(!name.attributes().filter_map(rank).is_sorted())
        }
        SubjectTest::NoRepeats => {
            let mut seen = HashSet::new();
            first(&mut |_, oid, _| ![DC, STREET].contains(&oid) && !seen.insert(oid.to_owned()))
        }
        SubjectTest::Encoded => first(&mut |attribute, oid, text| {
            let encoding = ORDERED.iter().chain(&UNORDERED).find(|(known, ..)| *known == oid);
            encoding.is_some_and(|(_, tags, max)| {
                !tags.contains(&attribute.value.tag) || text.chars().count() > *max
            })
        }),
        SubjectTest::UsualAttributes => first(&mut |_, oid, _| !USUAL.contains(&oid)),
        SubjectTest::KnownCountry => {
            // The Baseline Requirements use XX for a country that has no code.
            let is_known =
                |code: &String| code == "XX" || COUNTRIES.split(' ').any(|it| it == code);
            let jurisdiction = JURISDICTION_COUNTRY.parse().ok()?;
            let code = name
                .values(&oids::COUNTRY)
                .chain(name.values(&jurisdiction))
                .find(|it| !is_known(it))?;
            Some(field_breach(format!("`{}`", printable(&code))))
        }
        SubjectTest::PublicDomainComponents => {
            let is_public = name.domain().is_some_and(|it| crate::internet::is_public_domain(&it));
            whole(name.values(&oids::DOMAIN_COMPONENT).next().is_some() && !is_public)
        }
        SubjectTest::RegistrationScheme => {
            first(&mut |_, oid, text| oid == "2.5.4.97" && !names_scheme(text))
        }
        SubjectTest::KnownBusinessCategory => {
            first(&mut |_, oid, text| oid == "2.5.4.15" && !BUSINESS_CATEGORIES.contains(&text))
        }
        SubjectTest::Meaningful => first(&mut |attribute, _, text| {
            attribute.value.text().is_some()
                && (!text.contains(char::is_alphanumeric) || has_html_entity(text))
        }),
    }
}

const BUSINESS_CATEGORIES: [&str; 4] =
    ["Private Organization", "Government Entity", "Business Entity", "Non-Commercial Entity"];

/// Three letters for the scheme and two for the country, then `+` and a state or `-` and a number.
fn names_scheme(identifier: &str) -> bool {
    identifier.split_at_checked(5).is_some_and(|(start, rest)| {
        let has_reference = rest.split_once('-').is_some_and(|(_, number)| !number.is_empty());
        start.bytes().all(|byte| byte.is_ascii_uppercase())
            && (start.starts_with("GOV") || (rest.starts_with(['+', '-']) && has_reference))
    })
}

/// Such as `&amp;` or `&#38;`, left by a web form.
fn has_html_entity(text: &str) -> bool {
    text.split('&').skip(1).filter_map(|rest| rest.split_once(';')).any(|(entity, _)| {
        let entity = entity.strip_prefix('#').unwrap_or(entity);
        entity.len() > 1 && entity.bytes().all(|byte| byte.is_ascii_alphanumeric())
    })
}
