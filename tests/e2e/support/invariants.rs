//! What must hold for any bytes at all. The fuzz targets and the property tests both call these.

use polc_check::{Options, PROFILES, Parties, Policy, check_certificate, decompile, fix};
use polc_eval::{Diff, Preview, RFC5280, Relation, VALIDATORS, disagreements};
use polc_inf::Text;
use polc_model::{Contents, Dn, Extensions, Oid, oids, printable};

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
    for item in Contents::read(bytes).unwrap_or_default().items {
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

        let Ok(text) = decompile(&item, None) else { continue };
        text.lines().for_each(assert_is_printable);
        let rebuilt =
            Policy::load(&Text::decode(text.as_bytes(), None).unwrap(), &Options::default());
        let key_ids = [&oids::SUBJECT_KEY_ID, &oids::AUTHORITY_KEY_ID];
        let original = item.extensions().iter().filter(|it| !key_ids.contains(&it.oid()));
        assert!(rebuilt.extensions().iter().eq(original), "{text}");
        assert!(rebuilt.is_understood(), "{text}");
    }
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
