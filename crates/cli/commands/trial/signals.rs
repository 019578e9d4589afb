//! Ctrl-C during a trial: the validators are ended and the temporary files removed before polc ends.

use std::ffi::c_int;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use signal_hook::consts::signal;
use signal_hook::{flag, low_level};

#[cfg(unix)]
const SIGNALS: [c_int; 4] = [signal::SIGINT, signal::SIGTERM, signal::SIGHUP, signal::SIGQUIT];
#[cfg(not(unix))]
const SIGNALS: [c_int; 2] = [signal::SIGINT, signal::SIGBREAK];

/// Runs `work`, which a signal asks to stop. Once it has, the signal ends polc as it would have.
pub fn deferred_during<T>(work: impl FnOnce() -> T) -> T {
    let (received, is_over) = (Arc::new(AtomicUsize::new(0)), Arc::default());
    for signal in SIGNALS {
        // If a signal cannot be caught, the trial is still worth running.
        let _ = flag::register_conditional_default(signal, Arc::clone(&is_over))
            .and_then(|_| flag::register_usize(signal, Arc::clone(&received), signal as usize))
            .and_then(|_| flag::register(signal, polc_programs::interruption()));
    }
    let result = work();
    is_over.store(true, Ordering::SeqCst);
    if let signal @ 1.. = received.load(Ordering::SeqCst) {
        let _ = low_level::emulate_default_handler(signal as c_int);
    }
    result
}
