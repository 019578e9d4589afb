//! Compiled extensions keep their bytes in x509-cert and rcgen.

use polc_check::{Options, Policy};
use polc_compile::{Dialect, PolicyFile};
use polc_issue::{
    Draft, FileKey, Preferences, Signer, Subject, to_rcgen_extension, to_x509_cert_extension,
};
use polc_model::{Certificate, Extension, GeneralName, Tbs};

const POLICY: &str = "[Version]\nSignature = \"$Windows NT$\"
[NameConstraintsExtension]\nInclude = Permitted\nCritical = True
[Permitted]\nDNS = example.com
[Extensions]\n1.3.6.1.4.1.32473.1 = BQA=\n";

fn issued_by_rcgen(extension: &Extension) -> Certificate {
    let mut params = rcgen::CertificateParams::default();
    params.custom_extensions.push(to_rcgen_extension(extension).unwrap());
    let certificate = params.self_signed(&rcgen::KeyPair::generate().unwrap()).unwrap();
    Certificate::from_der(certificate.der().to_vec()).unwrap()
}

fn null_extension(oid: &str) -> Extension {
    Extension::new(oid.parse().unwrap(), false, vec![5, 0])
}

#[test]
fn compiled_extensions_keep_their_bytes() {
    let compiled = PolicyFile::parse(POLICY, &[]).compile(Dialect::Rfc5280, &[]);
    assert_eq!(compiled.extensions.iter().count(), 2);
    for extension in compiled.extensions.iter() {
        assert_eq!(issued_by_rcgen(extension).extensions().get(extension.oid()), Some(extension));

        let converted = to_x509_cert_extension(extension).unwrap();
        assert_eq!(converted.extn_id.as_bytes(), extension.oid().as_bytes());
        assert_eq!(converted.critical, extension.critical);
        assert_eq!(converted.extn_value.as_bytes(), extension.der());
    }
}

#[test]
fn an_oid_that_does_not_fit_is_an_error() {
    for oid in ["2.25.329800735698586629295641978511506172918", "2.18446744073709551615.1"] {
        let extension = null_extension(oid);
        assert!(to_rcgen_extension(&extension).unwrap_err().to_string().contains(oid));
        assert!(to_x509_cert_extension(&extension).unwrap_err().to_string().contains(oid));
    }
}

#[test]
fn an_oid_at_the_limits_is_never_changed() {
    let long = format!("1.2{}", ".300".repeat(60));
    for oid in ["1.2", "2.999.1", "1.2.4294967296", "1.2.18446744073709551615", &long] {
        let extension = null_extension(oid);
        assert_eq!(issued_by_rcgen(&extension).extensions().get(extension.oid()), Some(&extension));
        if let Ok(converted) = to_x509_cert_extension(&extension) {
            assert_eq!(converted.extn_id.to_string(), oid);
        }
    }
}

#[test]
fn a_draft_has_the_same_encoding_with_and_without_x509_cert() {
    let key = FileKey::generate().unwrap();
    let subject = Subject::new("CN=Root".parse().unwrap(), key.public_key().unwrap().clone());
    // RFC 5280 4.1.2.5: UTCTime from 1950 through 2049, and GeneralizedTime after that.
    for (start, encoded, extra) in [
        ("1960-01-01", "\x17\x0d600101000000Z", "2.25.329800735698586629295641978511506172918"),
        ("2049-12-31", "\x17\x0d491231000000Z", "1.3.6.1.4.1.32473.2"),
    ] {
        let text = format!("{POLICY}{extra} = BQA=\n");
        let policy = Policy::load(&text.into(), &Options::default());
        let preferences = Preferences {
            not_before: Some(start.parse().unwrap()),
            not_after: Some("2050-01-01".parse().unwrap()),
            ..Preferences::default()
        };
        let draft =
            Draft { policy: &policy, subject: &subject, issuer: None, preferences: &preferences };
        let der = draft.to_der().unwrap();
        let validity = format!("\x30\x20{encoded}\x18\x0f20500101000000Z");
        assert!(der.windows(validity.len()).any(|bytes| bytes == validity.as_bytes()), "{start}");
        let extensions = Tbs::from_der(&der).unwrap().extensions;
        assert!(der.ends_with(&extensions.to_der()));
        assert_eq!(extensions.get(&extra.parse().unwrap()), Some(&null_extension(extra)));
    }
}

#[test]
fn an_other_name_is_described_as_text_only_if_it_has_the_right_string_type() {
    for (written, described) in [
        ("other:1.3.6.1.5.5.7.8.7=#16045f612e62", Some("SRVName _a.b")),
        ("other:1.3.6.1.5.5.7.8.9=#0c04c3a94062", Some("SmtpUTF8Mailbox é@b")),
        ("other:1.3.6.1.5.5.7.8.7=#0c045f612e62", None),
    ] {
        let name: GeneralName = written.parse().unwrap();
        assert_eq!(name.describe(), described.unwrap_or(written));
        assert_eq!(name.to_string(), written);
    }
}
