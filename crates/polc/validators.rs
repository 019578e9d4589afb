//! The programs whose verdicts polc predicts, what is known of each, and why one rejects a chain.

pub use polc_eval::{
    Behaviour, Cause, Disguise, Evidence, OpenQuestion, PlannedCertificate, Probe, Rejection,
    Source, Validator,
};
