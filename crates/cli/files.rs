//! This run's one way to the file system, and what the user hears of it.

use polc::{CertificateScan, Event, Files};

use crate::console::{self, YELLOW, paint, plain};

pub static FILES: Files = Files::new(show);

fn show(event: Event<'_>) {
    match event {
        Event::Warning(text) => console::warn(text),
        Event::Note(text) => console::remark(text),
        Event::Progress { done, files, certificates } => {
            console::progress(done, files, &format!("files ({certificates} certificates)"));
        }
        _ => console::end_progress(),
    }
}

/// Names what a scan could not read, and what it skipped.
pub fn show_left_out(scan: &CertificateScan) {
    for file in scan.unreadable() {
        console::note(&format!("{} {}\n", paint(YELLOW, "unreadable:"), plain(&file.reason)));
    }
    if let Some(note) = scan.skipped_note() {
        console::remark(note);
    }
}
