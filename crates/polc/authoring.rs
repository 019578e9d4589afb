//! Writes a policy: from a template, from what a CA has issued, or from a certificate; or fits one
//! to the programs that must accept it.

pub use polc_compile::Parameter;

pub use crate::decompile::{decompile, decompile_for};
pub use crate::fit::{FitChange, FitOptions, Fitted, ProgramSetting, fit};
pub use crate::init::{InitOptions, Question, TEMPLATES, init};
pub use crate::propose::{NotGranted, Proposal, ProposeOptions, propose};
