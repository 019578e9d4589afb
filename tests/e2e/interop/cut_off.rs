//! What `map --cut-off` lists, put to OpenSSL.

use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

use crate::support::mesh::{crl, terms};
use crate::support::pki::{Ca, Leaf};
use crate::support::{Dir, column};

#[test]
#[ignore = "needs openssl"]
fn revoking_the_list_leaves_no_chain() {
    let (mut runner, mut accepted_before) = (TestRunner::deterministic(), 0);
    let meshes = prop::collection::vec((0..5usize, 1..5usize, terms()), 6..14);
    for _ in 0..30 {
        let (dir, links) = (Dir::new(), meshes.new_tree(&mut runner).unwrap().current());
        let mut cas = [0, 1, 2, 3, 4].map(|at| Ca::new(&format!("CA {at}")));
        dir.write("root.crt", cas[0].certify(&cas[0]));
        dir.write("target.crt", cas[4].certify(&cas[4]));
        dir.write("leaf.crt", Leaf::new(&["dns:a.x.com"]).issued_by(&cas[4]));
        let mut pems = Vec::new();
        for (serial, (from, to, terms)) in (1u64..).zip(&links) {
            cas[*to].params.serial_number = Some(serial.into());
            pems.push(terms.certify(&cas[*from], &cas[*to]));
        }
        dir.write("mesh.pem", pems.concat());
        let line = "map --anchor root.crt --untrusted mesh.pem target.crt --cut-off target.crt";
        let json = dir.polc(&format!("{line} --format json")).ok().json();

        // OpenSSL does not backtrack, so it is given each chain alone.
        let (mut chains, mut pending) = (Vec::new(), vec![(0, Vec::<usize>::new())]);
        while let Some((end, chain)) = pending.pop() {
            if end == 4 {
                chains.push(chain.iter().map(|at| &*pems[*at]).collect::<String>());
                continue;
            }
            for (at, (from, to, _)) in links.iter().enumerate() {
                if *from == end && chain.iter().all(|it| links[*it].1 != *to) {
                    pending.push((*to, [&chain[..], &[at]].concat()));
                }
            }
        }
        let accepted = |serials: Vec<String>| {
            let serials: Vec<_> = serials.iter().map(String::as_str).collect();
            dir.write("crls.pem", cas.iter().map(|ca| crl(ca, &serials)).collect::<String>());
            let verify = "openssl verify -crl_check_all -CRLfile crls.pem -CAfile root.crt -untrusted chain.pem leaf.crt";
            let passes = |chain: &&String| {
                dir.write("chain.pem", chain).command(verify).output().unwrap().status.success()
            };
            chains.iter().filter(passes).count()
        };
        accepted_before += accepted(Vec::new());
        assert_eq!(accepted(column(&json["revoke"], "serial")), 0, "{links:?}");
        let instead: Vec<String> = column(&json["revoke_instead"], "serial");
        assert!(instead.is_empty() || accepted(instead) == 0, "{links:?}");
    }
    assert!(accepted_before >= 10, "only {accepted_before} chains were valid to begin with");
}
