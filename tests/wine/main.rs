//! What only polc.exe does. `.ci/wine` prepares Wine and runs these; `cargo test` leaves them out.

mod paths;
mod store;
#[allow(dead_code, reason = "the end-to-end tests use the rest")]
#[path = "../e2e/support/mod.rs"]
mod support;
mod trial;

/// The command line that runs `fixture.c`.
fn fixture(arguments: &str) -> String {
    let wine = std::env::var("WINELOADER").expect("run these tests with .ci/wine");
    format!("{wine} fixture {arguments}")
}
