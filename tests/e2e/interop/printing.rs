//! The report, as Chromium prints it.

use crate::support::pki::ceremony;
use crate::support::{Dir, names};

/// The text of each page.
fn print(dir: &Dir, report: &str, paper: &str) -> Vec<String> {
    let style = format!("<style>@page {{ size: {paper} }}</style></head>");
    dir.write("print.html", report.replace("</head>", &style));
    let options = "--headless --no-sandbox --disable-gpu --disable-background-networking \
        --host-resolver-rules='MAP * ~NOTFOUND' --user-data-dir=profile --no-pdf-header-footer";
    let page = dir.path("print.html");
    dir.run(&format!("chromium {options} --print-to-pdf=print.pdf 'file://{}'", page.display()))
        .ok();
    let text = dir.run("pdftotext print.pdf -").ok().stdout;
    text.split_terminator('\u{c}').map(String::from).collect()
}

fn assert_is_for_the_approver(page: &str) {
    for part in ["SHA-256 of its key", "Decision:", "What is granted", "Signature"] {
        assert!(page.contains(part), "{part} is not in {page}");
    }
    assert!(!page.contains("Details"), "{page}");
}

#[test]
#[ignore = "needs Chromium and pdftotext"]
fn the_demos_report_prints_on_three_pages() {
    let dir = Dir::new();
    dir.polc("demo demo").ok();
    let report = dir.polc("explain demo/Policy.inf --format html").ok().stdout;
    for paper in ["A4", "letter"] {
        let pages = print(&dir, &report, paper);
        assert!(pages.len() <= 3, "{} pages of {paper}", pages.len());
        assert_is_for_the_approver(&pages[0]);
    }
}

#[test]
#[ignore = "needs Chromium and pdftotext"]
fn long_lists_leave_the_approver_one_page() {
    let entries = (0..200).map(|n| format!("DNS = host{n}.x.com | UPN = @unit{n}.x.com"));
    let (dir, _) = ceremony(&names(&entries.collect::<Vec<_>>().join(" | ")));
    let line =
        "explain Policy.inf --ours y.com --for windows,openssl,gnutls,nss,java --format html";
    assert_is_for_the_approver(&print(&dir, &dir.polc(line).stdout, "letter")[0]);
}
