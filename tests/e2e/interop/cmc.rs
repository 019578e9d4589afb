//! CMC requests as BouncyCastle and pyasn1-modules read them, and beside one from certreq.

use polc_model::{
    Asn1String, CertificateOrRequest, CmcBody, Contents, Extension, Extensions, oids, tlv,
};

use super::{Openssl, P256, RSA};
use crate::corpus::corpus;
use crate::support::{Dir, names};

const JARS: &str =
    "/usr/share/java/bcprov.jar:/usr/share/java/bcutil.jar:/usr/share/java/bcpkix.jar";

#[test]
#[ignore = "needs openssl, Java with BouncyCastle, and Python with pyasn1-modules"]
fn other_libraries_read_and_verify_each_shape() {
    let dir = Dir::with_policy(&names("DNS = example.com"));
    dir.root("partner", "/CN=Partner", P256, "");
    dir.run("openssl req -new -key partner.key -subj /CN=Partner -out partner.csr").ok();
    for (stem, key) in [("rsa", RSA), ("ec", P256), ("ed", "ed25519")] {
        // The shortest name, with which a real signer comes nearest to sorting before the null one.
        dir.root(
            stem,
            "/CN=Q",
            key,
            "-set_serial 1 -addext extendedKeyUsage=1.3.6.1.4.1.311.10.3.10",
        );
    }
    let signers = ["", "rsa.key", "rsa.key --pss", "ec.key", "ec.key --hash sha512", "ed.key"];
    let (mut files, mut expected) = (String::new(), String::new());
    for (subject, inner) in [("partner.crt", "null"), ("partner.csr", "signed")] {
        for (index, signer) in signers.into_iter().enumerate() {
            let (flag, outer) = match (signer, inner) {
                ("", _) => ("", "null"),
                (_, "null") => ("--signer", "null signed"),
                _ => ("--signer", "signed"),
            };
            let file = format!("{inner}{index}.der");
            dir.polc(&format!(
                "request Policy.inf --cmc --subject {subject} {flag} {signer} -o {file}"
            ))
            .ok();
            files += &format!(" {file}");
            expected += &format!(
                "{inner} | {outer} | 1.3.6.1.4.1.311.20.2 2.5.29.14 2.5.29.15 2.5.29.19 2.5.29.30 | CertificateTemplate=CrossCA&\n"
            );
        }
    }
    dir.write("ReadCmc.java", include_str!("ReadCmc.java"))
        .write("read_cmc.py", include_str!("read_cmc.py"));
    for program in [format!("java -cp {JARS} ReadCmc.java"), "python3 read_cmc.py".into()] {
        assert_eq!(dir.run(&format!("{program}{files}")).ok().stdout, expected, "{program}");
    }
}

#[test]
#[ignore = "needs the corpus"]
fn the_body_is_the_one_that_certreq_writes() {
    let specimen = std::fs::read(corpus("windows/cmc-certreq-policy-body-one-signer.der")).unwrap();
    let item = Contents::read(&specimen).unwrap().items.remove(0);
    let CertificateOrRequest::Request(request) = item else { panic!("not a request") };
    let name = Asn1String::new(tlv::BMP_STRING, "WorkloadPKINIT").to_der();
    let added = Extensions::from_iter([Extension::new(oids::TEMPLATE_NAME.clone(), false, name)]);
    let attributes = [
        ("CertificateTemplate", "WorkloadPKINIT".to_owned()),
        ("RequesterName", r"PKINITLAB\pkinittest".to_owned()),
    ];
    let body = CmcBody::encode(request.signed().der(), &added, &attributes);
    assert_eq!(body, request.wrappers()[0].content);
}
