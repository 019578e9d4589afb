//! `verify` against a CRL of a million entries.

use crate::fixtures::Partner;
use crate::measure::Bench;
use crate::{NAMES, SURVEYED, row};

const ENTRIES: usize = 1_000_000;

pub fn large_crl(bench: &Bench, partner: &Partner) {
    bench.write("large.crl", partner.crl(ENTRIES));
    partner.issue(bench, "covered", SURVEYED, NAMES);

    let commands = [
        "polc verify covered/000000.crt --anchor partner.crt --crl large.crl --require-crl",
        "openssl verify -trusted partner.crt -crl_check -CRLfile large.crl covered/000000.crt",
    ];
    let [polc, peer] = bench.medians(5, commands);
    let [own, other] = commands.map(|it| bench.usage(it).megabytes);
    let result = format!("{:.2} of its time; {own:.0} MB and {other:.0} MB", polc / peer);
    row("`verify`, one leaf against 1,000,000 CRL entries", polc, ("OpenSSL", peer), &result);

    let without = "polc verify covered --anchor partner.crt";
    let with = format!("{without} --crl large.crl --require-crl");
    let [polc, peer] = bench.medians(3, [&with, without]);
    let result = format!("{:.1} of its time, {:.0} MB", polc / peer, bench.usage(&with).megabytes);
    row("`verify`, 100,000 against that CRL", polc, ("without it", peer), &result);
}
