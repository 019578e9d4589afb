//! End-to-end tests of the `polc` binary. Those under `corpus` and `interop` need material or
//! programs from outside the repository, and are ignored unless asked for.

mod agreement;
mod bundles;
mod ceremony;
mod check;
mod cmc;
mod compile;
mod conversions;
mod corpus;
mod decompile;
mod diff;
mod documents;
mod explain;
mod fails_closed;
mod field_reports;
mod for_windows;
mod init;
mod interop;
mod library;
mod limits;
mod lsp;
mod map;
mod microsoft_article;
mod predictions;
mod profiles;
mod propose;
mod replacing;
mod robustness;
mod sign;
mod slips;
mod support;
mod terminal;
mod three_answers;
mod trial;
mod verify;
mod windows_exports;
