//! What must hold for any bytes at all. The fuzz targets and the property tests both call these.

use polc_check::{
    Options, PROFILES, Parties, Policy, check_certificate, decompile, decompile_for_windows, fix,
};
use polc_eval::{Diff, Preview, RFC5280, Relation, VALIDATORS, disagreements};
use polc_inf::Text;
use polc_model::crl::read_crls;
use polc_model::{Bundle, Dn, Extensions, Oid, RecordFormat, oids, printable, tlv};

pub fn policy_file(bytes: &[u8]) {
    let Ok(text) = Text::decode(bytes, None) else { return };
    let options = Options::default();
    let policy = Policy::load(&text, &options);
    for finding in policy.check(Parties::default()) {
        let related = finding.related.iter().map(|label| label.span);
        for span in related.chain(finding.span) {
            assert!(text.as_str().get(span.start..span.end).is_some(), "{finding:?}");
        }
    }
    let (fixed, _) = fix(&text, &options);
    assert_eq!(Policy::load(&fixed, &options).extensions(), policy.extensions());
    if policy.is_understood() {
        can_be_explained(policy.extensions());
    }
}

pub fn directory_name(bytes: &[u8]) {
    let Ok(name) = String::from_utf8_lossy(bytes).parse::<Dn>() else { return };
    assert_is_printable(&name.to_string());
    let exact = name.to_exact_text();
    assert_eq!(exact.parse::<Dn>().as_ref().map(Dn::der), Ok(name.der()), "{exact}");
}

pub fn certificate_file(bytes: &[u8]) {
    let entries = Bundle::read(bytes).entries;
    entries
        .iter()
        .filter_map(|it| it.as_ref().err())
        .for_each(|it| assert_is_printable(&it.to_string()));
    for item in entries.into_iter().flatten() {
        let options =
            Options { profile: Some(PROFILES[bytes.len() % PROFILES.len()]), ..Options::default() };
        check_certificate(&item, &options, Parties::default());
        let descriptions = item.extensions().iter().flat_map(|extension| extension.describe());
        descriptions
            .chain([item.subject().to_string()])
            .for_each(|text| assert_is_printable(&text));
        if item.extensions().unreadable_constraint().is_none() {
            can_be_explained(item.extensions());
        }

        for text in
            [decompile(&item, None), decompile_for_windows(&item, None)].into_iter().flatten()
        {
            text.lines().for_each(assert_is_printable);
            let rebuilt =
                Policy::load(&Text::decode(text.as_bytes(), None).unwrap(), &Options::default());
            let key_ids = [&oids::SUBJECT_KEY_ID, &oids::AUTHORITY_KEY_ID];
            let original = item.extensions().iter().filter(|it| !key_ids.contains(&it.oid()));
            assert!(rebuilt.extensions().iter().eq(original), "{text}");
            assert!(rebuilt.is_understood(), "{text}");
        }
    }
}

/// A store, an LDIF file or an export of a CA's database reads the same whole and streamed.
pub fn export_file(bytes: &[u8]) {
    certificate_file(bytes);
    let Some(format) = RecordFormat::of(bytes) else { return };
    let file = std::io::BufReader::with_capacity(7, bytes);
    let records: Vec<_> = format.records(file).map(Result::unwrap).collect();
    assert!(records.iter().map(|record| record.size()).sum::<usize>() <= bytes.len());
    // Where BEGIN and END lines are mangled, the two ways may count the damage differently.
    if !polc_model::ascii_text(bytes).contains("-----") {
        let streamed = records.iter().flat_map(|record| record.read().entries);
        assert!(streamed.eq(Bundle::read(bytes).entries));
    }
}

/// Each entry of a CRL that was read can be found, and the CRL reads the same as PEM.
pub fn crl_file(bytes: &[u8]) {
    let crls = match read_crls(bytes.to_vec()) {
        Ok(crls) => crls,
        Err(error) => return assert_is_printable(&error.to_string()),
    };
    for crl in crls {
        assert_eq!(crl.entries().count(), crl.count());
        for entry in crl.entries() {
            assert!(crl.find(entry.serial).any(|(found, _)| found.der == entry.der));
            assert_is_printable(&format!("{:?} {:?}", entry.date(), entry.reason()));
        }
        assert_is_printable(&crl.issuer.to_string());
        let again = read_crls(polc_model::to_pem("X509 CRL", crl.signed().der()).into()).unwrap();
        assert!(again.iter().map(|it| it.signed().der()).eq([crl.signed().der()]));
    }
}

/// `bytes` as a whole request, and as the PKIData inside one.
pub fn cmc_request(bytes: &[u8]) {
    certificate_file(bytes);
    certificate_file(&unsigned_cmc(bytes));
}

/// RFC 5272 3.2, without signers.
pub fn unsigned_cmc(pki_data: &[u8]) -> Vec<u8> {
    let typed = |oid: &str, content: &[u8]| {
        tlv::sequence([oid.parse::<Oid>().unwrap().to_der(), tlv::encode(0xa0, content)])
    };
    let content = typed("1.3.6.1.5.5.7.12.2", &tlv::encode(tlv::OCTET_STRING, pki_data));
    let (version, empty) = (tlv::unsigned(tlv::INTEGER, 3), tlv::encode(tlv::SET, &[]));
    typed("1.2.840.113549.1.7.2", &tlv::sequence([version, empty.clone(), content, empty]))
}

fn can_be_explained(extensions: &Extensions) {
    let preview = Preview::new(extensions, None, &[], &RFC5280);
    preview.names();
    preview.third_ca(&preview.trust());
    disagreements(extensions, VALIDATORS);
    assert_eq!(Diff::new(extensions, extensions, &Oid::label).relation(), Relation::Same);
}

fn assert_is_printable(text: &str) {
    assert_eq!(printable(text), text);
}
