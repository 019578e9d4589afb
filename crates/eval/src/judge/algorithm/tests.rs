//! Policies, counts and purposes along a chain. Policy 0 is anyPolicy.

use polc_model::{BasicConstraints, Extension, Extensions, Mapping, Oid, PolicyConstraints, Value};

use super::*;
use crate::testing::{critical, oid};
use crate::{Cause, RFC5280, ValidationInputs};

fn policies(numbers: &[u8]) -> Extension {
    let list = numbers.iter().map(|number| oid(*number).into()).collect();
    critical(&oids::CERTIFICATE_POLICIES, Value::Policies(list))
}

fn maps(pairs: &[(u8, u8)]) -> Extension {
    let list = pairs.iter().map(|(a, b)| Mapping { issuer: oid(*a), subject: oid(*b) }).collect();
    critical(&oids::POLICY_MAPPINGS, Value::Mappings(list))
}

fn counts(require_explicit: Option<u64>, inhibit_mapping: Option<u64>) -> Extension {
    let value = PolicyConstraints { require_explicit, inhibit_mapping };
    critical(&oids::POLICY_CONSTRAINTS, Value::PolicyConstraints(value))
}

fn ca(path_length: Option<u64>) -> Extension {
    let value = BasicConstraints { is_ca: true, path_length };
    critical(&oids::BASIC_CONSTRAINTS, Value::BasicConstraints(value))
}

/// `path` runs from below the anchor to the leaf.
fn validate(path: &[&[Extension]], purpose: Option<Oid>) -> Result<Vec<Oid>, Cause> {
    let all: Vec<Extensions> = path.iter().map(|it| it.iter().cloned().collect()).collect();
    let path: Vec<_> = all.iter().map(|it| PathCertificate::unnamed(it, &RFC5280)).collect();
    let path: Vec<_> = path.iter().collect();
    let (leaf, cas) = path.split_last().unwrap();
    let inputs = ValidationInputs { purpose, ..ValidationInputs::default() };
    let chain =
        Chain { end: End::Leaf(leaf), inputs: &inputs, ..Chain::new(cas, Top::Intermediate) };
    let traces = Validation::new(chain, &RFC5280, Question::IsValid)
        .run()
        .map_err(|it| it.cause())?
        .policies;
    Ok(traces.into_iter().map(|trace| trace.policy).collect())
}

#[track_caller]
fn gives(path: &[&[Extension]], expected: Result<&[u8], Cause>) {
    let expected = expected.map(|numbers| numbers.iter().copied().map(oid).collect());
    assert_eq!(validate(path, None), expected);
}

/// RFC 5280 6.1.3 (d) and (e)
#[test]
fn a_policy_must_be_in_every_certificate() {
    gives(&[&[policies(&[1, 2])], &[policies(&[2, 3])]], Ok(&[2]));
    gives(&[&[policies(&[0])], &[policies(&[3])]], Ok(&[3]));
    gives(&[&[policies(&[1, 2])], &[policies(&[0])]], Ok(&[1, 2]));
    gives(&[&[policies(&[0])], &[policies(&[0])]], Ok(&[0]));
    gives(&[&[ca(None)], &[policies(&[1])]], Ok(&[]));
}

/// RFC 5280 6.1.4 (a) and (b)
#[test]
fn a_mapping_replaces_the_policy() {
    let mapper = [policies(&[1]), maps(&[(1, 2)])];
    gives(&[&mapper, &[policies(&[2])]], Ok(&[1]));
    gives(&[&mapper, &[policies(&[1])]], Ok(&[]));
    gives(&[&[policies(&[0]), maps(&[(1, 2)])], &[policies(&[2])]], Ok(&[1]));
    gives(&[&[policies(&[0]), maps(&[(0, 2)])], &[policies(&[2])]], Err(Cause::Policy));
}

/// RFC 9618 3.2: as a tree, this would have 2^64 nodes.
#[test]
fn the_graph_does_not_grow_exponentially() {
    let mapper = [policies(&[1, 2]), maps(&[(1, 1), (1, 2), (2, 1), (2, 2)])];
    let leaf = [policies(&[1])];
    let mut path = vec![&mapper[..]; 64];
    path.push(&leaf);
    gives(&path, Ok(&[1, 2]));
}

/// RFC 5280 6.1.4 (h) to (m), and 6.1.5 (a)
#[test]
fn each_count_runs_out_at_the_right_certificate() {
    let (any, plain) = ([policies(&[0])], [ca(None)]);
    gives(&[&[counts(Some(1), None)], &[]], Err(Cause::Policy));
    gives(&[&[counts(Some(2), None)], &[]], Ok(&[]));
    gives(&[&[counts(Some(2), None)], &[counts(Some(9), None)], &[]], Err(Cause::Policy));

    let (mapper, leaf) = ([policies(&[1]), maps(&[(1, 2)])], [policies(&[2])]);
    gives(&[&[policies(&[1]), counts(None, Some(0))], &mapper, &leaf], Ok(&[]));
    gives(&[&[policies(&[1]), counts(None, Some(1))], &mapper, &leaf], Ok(&[1]));

    let inhibit = |count| critical(&oids::INHIBIT_ANY_POLICY, Value::SkipCerts(count));
    gives(&[&[policies(&[1]), inhibit(0)], &any], Ok(&[]));
    gives(&[&[policies(&[1]), inhibit(1)], &any], Ok(&[1]));
    gives(&[&[policies(&[1]), inhibit(1)], &any, &any], Ok(&[]));

    gives(&[&[ca(Some(0))], &[]], Ok(&[]));
    gives(&[&[ca(Some(0))], &plain, &[]], Err(Cause::PathLength));
    gives(&[&[ca(Some(1))], &plain, &[]], Ok(&[]));
    gives(&[&[ca(Some(1))], &[ca(Some(5))], &plain, &[]], Err(Cause::PathLength));
}

/// RFC 5280 4.2.1.12 for the leaf. polc holds a CA's list to the same rule.
#[test]
fn every_list_of_purposes_must_have_the_one_that_is_asked_for() {
    let list = |purpose| [critical(&oids::EXTENDED_KEY_USAGE, Value::Purposes(vec![purpose]))];
    let (right, wrong, any) = (list(oid(1)), list(oid(2)), list(oids::ANY_PURPOSE.clone()));
    let cause = |path: &[&[Extension]]| validate(path, Some(oid(1))).err();
    assert_eq!(cause(&[&right, &right]), None);
    assert_eq!(cause(&[&right, &[]]), None);
    assert_eq!(cause(&[&any, &right]), None);
    assert_eq!(cause(&[&right, &wrong]), Some(Cause::Purpose));
    assert_eq!(cause(&[&wrong, &right]), Some(Cause::Purpose));
    assert_eq!(cause(&[&wrong, &any]), Some(Cause::Purpose));
}
