//! `--cert`: copies of the user's own certificates, one of each shape.

use std::collections::{BTreeSet, HashMap};

use polc_eval::internal::{Descent, Refusal};
use polc_eval::{Cause, Probe, Source, VALIDATORS, ValidationInputs};
use polc_model::{CertificateOrRequest, Dn, Extension, Form, Oid, oids};

use super::TrialPlan;
use super::coverage::{Constraint, Coverage};
use super::plan::test_pki;
use crate::{CertificateScan, Error, Explanation, Origin, Result};

/// Each shape costs a process for each purpose and validator.
const MAX_SHAPES: usize = 500;

/// What certificates must share for one of them to stand for all.
#[derive(PartialEq, Eq, Hash)]
struct Shape {
    /// Its name, and the identifier of its key.
    issuer: Option<(Vec<u8>, Option<Vec<u8>>)>,
    /// With their criticality, and the values of those that say what it is good for.
    extensions: Vec<(Oid, bool, Vec<u8>)>,
    attributes: Vec<Oid>,
    /// For the common names, and for each form of name.
    spellings: BTreeSet<(Option<Form>, BTreeSet<char>)>,
    /// Why each validator is predicted to reject it.
    predictions: Vec<Option<Cause>>,
}

/// The punctuation in a name, with one stand-in for all that is not ASCII.
fn spelling(name: &str) -> BTreeSet<char> {
    let marks = name.chars().filter(|it| !it.is_ascii_alphanumeric());
    marks.map(|it| if it.is_ascii() { it } else { char::REPLACEMENT_CHARACTER }).collect()
}

fn attributes(name: &Dn) -> Vec<Oid> {
    name.attributes().map(|it| it.oid.clone()).collect()
}

impl Shape {
    fn of(item: &CertificateOrRequest, predictions: Vec<Option<Cause>>) -> Self {
        let uses = [
            &oids::KEY_USAGE,
            &oids::EXTENDED_KEY_USAGE,
            &oids::CERTIFICATE_POLICIES,
            &oids::APPLICATION_POLICIES,
        ];
        let outline = |it: &Extension| {
            let value = if uses.contains(&it.oid()) { it.der().to_vec() } else { Vec::new() };
            (it.oid().clone(), it.critical, value)
        };
        let (subject, extensions) = (item.subject(), item.extensions());
        let key_id = extensions.authority_key_id().and_then(|it| it.key_id.clone());
        let names = extensions.alt_names().unwrap_or_default().iter();
        let common_names = subject.values(&oids::COMMON_NAME).map(|it| (None, spelling(&it)));
        Self {
            issuer: item.certificate().map(|it| (it.tbs().issuer.der().to_vec(), key_id)),
            extensions: extensions.iter().map(outline).collect(),
            attributes: attributes(subject),
            spellings: (names.map(|it| (Some(it.form()), spelling(&it.value()))))
                .chain(common_names)
                .collect(),
            predictions,
        }
    }
}

/// The first certificate of a shape.
struct Sample {
    origin: Origin,
    item: CertificateOrRequest,
    others: usize,
}

impl Sample {
    fn about(&self, descent: &Descent) -> String {
        let others = match self.others {
            0 => String::new(),
            count => format!(", for {count} more like it"),
        };
        let caveat = match descent {
            Descent::OtherKey => ", as if the certified key had issued it, which it has not",
            Descent::Elsewhere(_) => ", as if this CA had issued it",
            _ => "",
        };
        format!("a copy of {}{others}{caveat}", self.origin)
    }
}

fn samples(
    scan: &mut CertificateScan,
    shape: impl Fn(&CertificateOrRequest) -> Shape + Sync,
) -> Result<(Vec<Sample>, usize)> {
    let (mut samples, mut places, mut left_out) = (Vec::<Sample>::new(), HashMap::new(), 0);
    // A CA is tried as a part of the chains below it.
    let of_leaf = |item: CertificateOrRequest| {
        (!item.extensions().is_ca()).then(|| (shape(&item), Box::new(item)))
    };
    scan.run(of_leaf, |batch| {
        for (origin, leaf) in batch {
            let Some((shape, item)) = leaf else { continue };
            if let Some(at) = places.get(&shape) {
                let sample: &mut Sample = &mut samples[*at];
                sample.others += 1;
            } else if samples.len() < MAX_SHAPES {
                places.insert(shape, samples.len());
                samples.push(Sample { origin, item: *item, others: 0 });
            } else {
                left_out += 1;
            }
        }
        Ok::<_, Error>(())
    })?;
    Ok((samples, left_out))
}

impl TrialPlan {
    /// Adds copies of the end entities in `scan`, with the same names and extensions: one of each
    /// shape, for each of its purposes. Fails if there is none.
    pub fn add_certificates(&mut self, ca: &Explanation, scan: &mut CertificateScan) -> Result<()> {
        let (preview, hierarchy) = (ca.preview(), ca.hierarchy(scan)?);
        let (subordinates, inputs) = (ca.subordinates(&hierarchy), ValidationInputs::default());
        let previews: Vec<_> = VALIDATORS.iter().map(|it| preview.seen_by(it)).collect();
        let (samples, left_out) = samples(scan, |item| {
            let verdicts = previews.iter().map(|it| it.appraise(item, &subordinates, &inputs));
            Shape::of(
                item,
                verdicts.map(|it| it.verdict.likely().err().map(Refusal::cause)).collect(),
            )
        })?;
        if samples.is_empty() {
            let reason =
                "there is no certificate to try; a CA's is tried only with one that it has issued";
            return Err(Error::NoCertificates { reason: reason.into() });
        }
        let pki = test_pki(ca)?;
        for sample in &samples {
            let (probes, descent) = preview.copies(&sample.item, &subordinates);
            for mut probe in probes {
                probe.about = sample.about(&descent);
                self.add_copy(&pki, &probe, ca)?;
            }
        }
        if left_out > 0 {
            let about = format!("{left_out} certificates past the limit of {MAX_SHAPES} shapes");
            let constraint = Constraint::Asked(about);
            self.coverage.push(Coverage { constraint, line: None, probes: Vec::new() });
        }
        Ok(())
    }

    fn add_copy(
        &mut self,
        pki: &polc_issue::TestPki,
        probe: &Probe,
        ca: &Explanation,
    ) -> Result<()> {
        let source = probe.place.clone().map(|place| Source { link: 0, place });
        let row = self.add(pki, probe)?;
        (row.line, row.was_named, row.is_copy) = (ca.line(source.as_ref()), true, true);
        self.require_last();
        Ok(())
    }
}
