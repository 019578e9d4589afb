//! Finds the real validators on this computer, and puts chains before them.
//!
//! This is a part of `polc`, and any release may change it. Use `polc::trial`.

mod ask;
mod case;
mod family;
mod find;
mod process;

#[doc(hidden)]
pub use case::{Case, CaseFolder, Reply};
#[doc(hidden)]
pub use find::{BadCommand, Program, USUAL_VALIDATORS};
#[doc(hidden)]
pub use process::{interruption, is_interrupted};
