//! Stores, certutil's output, CSV and LDIF, wherever certificates are read.

use std::sync::LazyLock;

use base64::prelude::{BASE64_STANDARD, Engine};
use polc_model::{Bundle, Contents, ReadError, tlv, to_pem};
use proptest::prelude::*;
use proptest::sample::{Index, select};

use crate::robustness::damage;
use crate::support::pki::Ca;
use crate::support::{Dir, column, invariants, random, utf16};

type Export = fn(&[Vec<u8>]) -> Vec<u8>;
const EXPORTS: [(&str, Export); 5] =
    [("a.sst", store), ("a.txt", view), ("a.csv", csv), ("a.ldf", ldif), ("b.ldif", wide_ldif)];
/// In UTF-16, these letters have the bytes of `[`, a line feed, a quote and a comma.
const LABEL: &str = "字上丢丬";

static CERTIFICATES: LazyLock<[Vec<u8>; 3]> = LazyLock::new(|| {
    ["One", "Two", "Three"].map(|name| {
        let ca = Ca::new(name);
        ca.params.self_signed(&ca.key).unwrap().der().to_vec()
    })
});

fn request() -> Vec<u8> {
    let key = rcgen::KeyPair::generate().unwrap();
    rcgen::CertificateParams::default().serialize_request(&key).unwrap().der().to_vec()
}

fn element(id: u32, value: &[u8]) -> Vec<u8> {
    [&[id, 1, value.len() as u32].map(u32::to_le_bytes).concat(), value].concat()
}

fn store(certificates: &[Vec<u8>]) -> Vec<u8> {
    let entry = |der: &Vec<u8>| [element(11, b"\n\0[\0x\0\0\0"), element(0x20, der)].concat();
    [b"\0\0\0\0CERT".to_vec(), certificates.iter().flat_map(entry).collect(), vec![0; 12]].concat()
}

fn as_powershell_saves(text: &str) -> Vec<u8> {
    utf16(&format!("\u{feff}{}", text.replace('\n', "\r\n")), u16::to_le_bytes)
}

fn view(certificates: &[Vec<u8>]) -> Vec<u8> {
    let request = to_pem("NEW CERTIFICATE REQUEST", &request());
    let row = |der: &Vec<u8>| {
        format!("孛 1:\n  {LABEL}: EMPTY\n{request}  {LABEL}:\n{}\n", to_pem("CERTIFICATE", der))
    };
    let rows: String = certificates.iter().map(row).collect();
    as_powershell_saves(&format!(
        "{LABEL}:\n  a  b\n  --------  --------\n  RawCertificate  {LABEL}\n\n{rows}{LABEL}: 3\n"
    ))
}

fn folded(der: &[u8], line_break: &str) -> String {
    let text = BASE64_STANDARD.encode(der);
    let lines = text.as_bytes().chunks(64).map(|line| str::from_utf8(line).unwrap());
    lines.collect::<Vec<_>>().join(line_break)
}

fn csv_text(certificates: &[Vec<u8>]) -> String {
    let row = |der: &Vec<u8>| format!("\"7\";\"{LABEL};\"\"x\"\"\";\"{}\n\"\n", folded(der, "\n"));
    let rows: String = certificates.iter().map(row).collect();
    format!("#TYPE Row\n\"RequestID\";\"CommonName\";\"RawCertificate\"\n\"6\";\"denied\";\n{rows}")
}

fn csv(certificates: &[Vec<u8>]) -> Vec<u8> {
    as_powershell_saves(&csv_text(certificates))
}

fn ldif(certificates: &[Vec<u8>]) -> Vec<u8> {
    let entry = |(index, der): (usize, &Vec<u8>)| {
        let (name, der) = match index % 3 {
            0 => ("userCertificate;binary", der.clone()),
            1 => ("crossCertificatePair", tlv::sequence([tlv::encode(0xa1, der)])),
            _ => ("CROSSCERTIFICATEPAIR", der.clone()),
        };
        format!("dn: CN={LABEL}\ncACertificate:: AA==\n{name}::\n {}\n\n", folded(&der, "\n "))
    };
    let entries: String = certificates.iter().enumerate().map(entry).collect();
    format!("# A comment,\n folded\nversion: 1\n\n{entries}").into()
}

fn wide_ldif(certificates: &[Vec<u8>]) -> Vec<u8> {
    utf16(str::from_utf8(&ldif(certificates)).unwrap(), u16::to_be_bytes)
}

/// Each entry's subject, or its fault.
fn subjects(bytes: &[u8]) -> Vec<Result<String, ReadError>> {
    let entries = Bundle::read(bytes).entries.into_iter();
    entries.map(|entry| entry.map(|item| item.subject().to_string())).collect()
}

#[test]
fn every_export_is_read_as_a_file_by_number_and_in_a_folder() {
    let dir = Dir::with_policy("");
    for (name, export) in EXPORTS {
        let file = format!("all/{name}");
        dir.write(&file, export(&*CERTIFICATES));
        let items = Contents::read(&dir.read(&file)).unwrap().items;
        let read: Vec<_> = items.iter().map(|it| it.certificate().unwrap().der()).collect();
        assert_eq!(read, *CERTIFICATES, "{name}");
        dir.polc(&format!("decompile {file}#2")).ok().says("Subject: CN=Two");
        dir.polc(&format!("decompile {file}")).exits(2).says("#3 CN=Three");
    }
    dir.polc("check all").says("Checked 5 files").never_says("skipped");
    let answer = dir.polc("explain Policy.inf --cert all --format json").json();
    assert_eq!(column::<usize>(&answer["certificates"], "index"), [1, 2, 3].repeat(5));
}

#[test]
fn a_damaged_entry_keeps_its_place_in_a_small_file_and_in_a_streamed_one() {
    let dir = Dir::with_policy("");
    for count in [3, 700] {
        let mut certificates = vec![CERTIFICATES[0].clone(); count];
        certificates[1].truncate(200);
        for (name, export) in EXPORTS {
            dir.write(name, export(&certificates));
            assert_eq!(dir.read(name).len() > 256 << 10, count > 3, "{name}");
            let run = dir.polc(&format!("explain Policy.inf --cert {name} --format json"));
            let answer = run.exits(2).json();
            assert_eq!(column::<usize>(&answer["unreadable"], "index"), [2], "{name}");
            assert_eq!(answer["certificates"].as_array().unwrap().len(), count - 1, "{name}");
        }
    }
}

#[test]
fn a_store_that_is_cut_anywhere_or_claims_a_huge_length_is_reported() {
    let whole = store(&CERTIFICATES[..1]);
    for length in 8..whole.len() {
        assert_eq!(subjects(&whole[..length]).last(), Some(&Err(ReadError::Store)), "{length}");
    }
    let huge = [&whole[..whole.len() - 12], &[0x20, 1, u32::MAX].map(u32::to_le_bytes).concat()];
    assert_eq!(subjects(&huge.concat()), [Ok("CN=One".into()), Err(ReadError::Store)]);
    let wrong_id = [&whole[..8], &element(0x23, &CERTIFICATES[1]), &whole[8..]].concat();
    assert_eq!(subjects(&wrong_id), [Err(ReadError::Store), Ok("CN=One".into())]);
}

#[test]
fn a_lost_quote_costs_one_row() {
    let text = csv_text(&*CERTIFICATES).replacen("\n\"\n", "\n", 1);
    let expected = [Err(ReadError::CsvRow), Ok("CN=Two".into()), Ok("CN=Three".into())];
    assert_eq!(subjects(text.as_bytes()), expected);
}

#[test]
fn an_ldif_url_is_reported_and_not_opened() {
    let dir = Dir::new();
    dir.write("one.der", &CERTIFICATES[0]);
    dir.write(
        "a.ldif",
        format!("dn: CN=x\ncACertificate:< file://{}\n", dir.path("one.der").display()),
    );
    dir.polc("decompile a.ldif").exits(2).says("never opens").never_says("CN=One");
}

#[test]
fn an_export_without_certificates_says_what_to_do() {
    let dir = Dir::with_policy("");
    for text in [
        "\"ID de la demande\",\"Certificat binaire\"\n\"5\",\"1657 octets\"\n",
        "\"RequestID\",\"RawCertificate\"\n\"5\",\"1657 Bytes\"\n",
        "Schema:\n  Name  Type\n  --------  ------\n  RequestID  Long\n",
    ] {
        dir.write("issued.csv", as_powershell_saves(text));
        dir.polc("check issued.csv").exits(2).says("certutil -view").says("-out RawCertificate");
        dir.polc("explain Policy.inf --cert issued.csv").exits(2).says("certutil -view");
    }
    dir.write("empty.sst", store(&[])).write("large.ldif", "dn: CN=x\ncn: x\n\n".repeat(20_000));
    for file in ["empty.sst", "large.ldif"] {
        dir.polc(&format!("explain Policy.inf --cert {file}"))
            .exits(2)
            .says("without certificates");
    }
}

#[test]
#[ignore = "needs the corpus"]
fn a_store_from_windows_is_read_to_its_end() {
    let bytes = std::fs::read(crate::corpus::corpus("windows/roots.sst")).unwrap();
    let heads = bytes.windows(8).filter(|head| *head == b"\x20\0\0\0\x01\0\0\0").count();
    assert_eq!(Contents::read(&bytes).unwrap().items.len(), heads);
}

fn pki_data() -> Vec<u8> {
    let tagged = tlv::wrap(0xa0, [tlv::unsigned(tlv::INTEGER, 1), request()]);
    let empty = tlv::encode(tlv::SEQUENCE, &[]);
    tlv::sequence([empty.clone(), tlv::sequence([tagged]), empty.clone(), empty])
}

#[test]
fn the_sample_that_is_mutated_is_a_cmc_request() {
    let items = Contents::read(&invariants::unsigned_cmc(&pki_data())).unwrap().items;
    assert!(matches!(items[..], [polc_model::CertificateOrRequest::Request(_)]));
}

fn edits() -> impl Strategy<Value = Vec<(Index, usize, Vec<u8>)>> {
    let byte = prop_oneof![any::<u8>(), select(&b"\0\xff\n \":<;"[..])];
    prop::collection::vec((any::<Index>(), 0..3usize, prop::collection::vec(byte, 0..3)), 1..4)
}

proptest! {
    #![proptest_config(random::seeded(150))]

    #[test]
    fn a_mutated_export_keeps_the_invariants(
        sample in select(EXPORTS.map(|(_, export)| export(&CERTIFICATES[..2])).to_vec()),
        edits in edits(),
    ) {
        invariants::export_file(&damage(sample, &edits));
    }

    #[test]
    fn a_mutated_cmc_request_keeps_the_invariants(sample in Just(pki_data()), edits in edits()) {
        invariants::cmc_request(&damage(sample, &edits));
    }
}
