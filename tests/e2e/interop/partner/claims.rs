//! What polc says that the partner cannot do. Each answer is read as a user of the JSON reads it.

use std::sync::OnceLock;

use polc::{
    Answer, Config, DiffSide, ExplainOptions, Explanation, Input, MapOptions, ReadOptions,
    Validator, VerifyOptions,
};
use serde_json::{Value, to_value};

use super::deal::{Chain, Cross, Deal};

fn input(cross: &Cross) -> Input {
    Input::from_bytes("cross.crt", cross.certificate.der().into(), &ReadOptions::default()).unwrap()
}

fn items(list: &Value) -> &[Value] {
    list.as_array().map_or(&[], Vec::as_slice)
}

/// `polc explain` of one cross-certificate.
pub struct Explained<'a> {
    cross: &'a Cross,
    summary: OnceLock<Value>,
}

impl<'a> Explained<'a> {
    pub fn new(cross: &'a Cross) -> Self {
        Self { cross, summary: OnceLock::new() }
    }

    fn explanation(&self, validator: &'static Validator) -> Explanation {
        let mut options = ExplainOptions::default();
        options.validator = validator;
        polc::explain(input(self.cross), options).unwrap()
    }

    /// Whether the summary knows of no gap in this validator.
    pub fn shows_no_gap(&self, validator: &Validator) -> bool {
        let summary = self.summary.get_or_init(|| {
            let explanation = self.explanation(Validator::find("rfc5280").unwrap());
            to_value(explanation.record(&explanation.summary())).unwrap()
        });
        let row = items(&summary["validators"]).iter().find(|it| it["name"] == validator.name);
        ["not_enforced", "unknown"].iter().all(|key| items(&row.unwrap()[key]).is_empty())
    }

    /// Whether `--name` says no, and names no other way in.
    pub fn denies(&self, name: String, validator: &'static Validator) -> bool {
        let verdict = to_value(&self.explanation(validator).names(&[name])[0]).unwrap();
        verdict["answer"].as_str().unwrap() == "no"
            && !items(&verdict["bypasses"]).iter().any(|it| it["validator"] == validator.name)
    }
}

/// Whether `polc map --name` says that the partner cannot issue for the chain's name and purpose.
pub fn map_denies(deal: &Deal, chain: &Chain, validator: &'static Validator) -> bool {
    let mut mesh = VerifyOptions::new(vec![deal.root.clone()]);
    mesh.untrusted = vec![deal.new.certificate.clone()];
    mesh.inputs.purpose = Some(chain.case.purpose.clone());
    mesh.validator = validator;
    let mut options = MapOptions::default();
    options.names = vec![chain.play.name()];
    let map = polc::map(&mesh, &options).unwrap();
    let name = &map.cas.iter().find(|ca| !ca.anchor).unwrap().names[0];
    name.accepted == Some(false) && name.evidence != "unknown"
}

/// Whether `polc diff OLD NEW --deny-wider` passes.
pub fn gate_passes(deal: &Deal) -> bool {
    let [old, new] = [&deal.old, &deal.new].map(|it| DiffSide::new(input(it), None).unwrap());
    polc::diff(&old, &new, &Config::default()).is_not_wider() == Answer::Yes
}
