//! Writes a tight policy under which a CA's issued certificates keep working. It reads no file.
//!
//! Certificates are counted in a `Survey`, which gives an `Inventory` of what they need. That
//! becomes an `Outline`, and `policy_text` writes it out to suit the profile and the validators.
//!
//! `fit` edits any policy until it works in the validators that the user runs.
//!
//! This is a part of `polc`, and any release may change it. Use `polc::propose`.

mod fitting;
mod hierarchy;
mod inventory;
mod needs;
mod outline;
mod selection;
mod settling;
mod tally;
mod text;

#[doc(hidden)]
pub use {
    fitting::{Demands, Fitting, fit},
    hierarchy::{Hierarchy, MAX_SUBORDINATES, Paths},
    inventory::{Inventory, Observation, Survey},
    needs::{OCSP, OwnSpace},
    outline::Outline,
    selection::{Screen, Selection, unconstrained},
    settling::policy_text,
    text::Setting,
};
