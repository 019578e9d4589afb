//! The `polc` command: arguments, files and rendering. The decisions are the library's.

mod args;
mod ceremony;
mod commands;
mod console;
mod failure;
mod files;
mod html;
mod json;
mod output;
mod report;
mod revocation;

use std::alloc::System;
use std::process::ExitCode;

use zeroizing_alloc::ZeroAlloc;

/// Wipes all memory as it is freed. The libraries that parse and decrypt a key make copies of it
/// that no `Zeroizing` of polc's could reach.
#[global_allocator]
static ALLOCATOR: ZeroAlloc<System> = ZeroAlloc(System);

/// What Linux gives the main thread. Windows gives it 1 MiB.
const STACK_BYTES: usize = 8 << 20;

fn main() -> ExitCode {
    if cfg!(windows)
        && let Ok(thread) = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(run)
    {
        return thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
    }
    run()
}

fn run() -> ExitCode {
    match commands::run(commands::Cli::read().command) {
        Ok(answer) => answer.into(),
        Err(failure) => {
            if json::is_asked_for() {
                json::Refusal::print(&failure);
            }
            console::fail(&failure)
        }
    }
}
