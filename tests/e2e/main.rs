//! End-to-end tests of the `polc` binary. Those under `corpus` and `interop` need material or
//! programs from outside the repository, and are ignored unless asked for.

mod compile;
mod corpus;
mod explain;
mod interop;
mod microsoft_article;
mod sign;
mod support;
mod verify;
