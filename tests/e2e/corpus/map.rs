//! The map of the Federal PKI, and its page in Chromium.

use super::{corpus, real_certificates};
use crate::support::{Dir, column};

/// A folder with the bundle and its root, and the command that maps them.
fn federal_pki() -> (Dir, String) {
    let is_root = |it: &polc_model::Certificate| {
        it.subject().to_string().starts_with("CN=Federal Common Policy CA G2")
            && *it.subject() == it.tbs().issuer
    };
    let (dir, bundle) =
        (Dir::new(), corpus("certs/CACertificatesValidatingToFederalCommonPolicyG2.p7b"));
    dir.write("root.der", real_certificates().into_iter().find(is_root).unwrap().der());
    (dir, format!("--anchor root.der --untrusted '{}' --at 2024-10-15", bundle.display()))
}

#[test]
#[ignore = "needs the corpus"]
fn the_federal_pki_is_mapped_completely() {
    let (dir, mesh) = federal_pki();
    let json = dir.polc(&format!("map {mesh} --format json")).ok().json();
    let trusted = column::<bool>(&json["cas"], "trusted");
    assert!(json["complete"] == true && trusted.iter().filter(|it| **it).count() > 100);
}

/// Drives the page from a frame around it, since the page itself runs no script but its own.
const DRIVER: &str = r#"<iframe src="map.html"></iframe><script>
onload = () => {
  const page = frames[0].document, search = page.getElementById("search");
  page.body.dispatchEvent(new KeyboardEvent("keydown", { key: "/", bubbles: true }));
  const isFocused = page.activeElement === search;
  search.value = "certipath BRIDGE";
  search.dispatchEvent(new Event("input"));
  search.dispatchEvent(new KeyboardEvent("keydown", { key: "Enter" }));
  setTimeout(() => {
    const shown = [...page.querySelectorAll("section")].filter((it) => it.offsetParent);
    const marked = [...page.querySelectorAll("svg a.chosen")].map((it) => it.ariaLabel);
    document.body.textContent = ["focused " + isFocused, shown.map((it) => "shown " + it.firstChild.textContent), marked].join("|");
  }, 500);
};</script>"#;

#[test]
#[ignore = "needs the corpus and Chromium"]
fn the_page_is_searched_and_read_with_the_keyboard() {
    let (dir, mesh) = federal_pki();
    dir.polc(&format!("map {mesh} -o map.html")).ok();
    dir.write("driver.html", DRIVER);
    let options = "--headless --no-sandbox --disable-gpu --disable-background-networking --allow-file-access-from-files \
        --host-resolver-rules='MAP * ~NOTFOUND' --user-data-dir=profile --virtual-time-budget=5000 --dump-dom";
    let run =
        dir.run(&format!("chromium {options} 'file://{}'", dir.path("driver.html").display())).ok();
    run.says("focused true|shown CertiPath Bridge CA")
        .says("|Federal Common Policy CA G2, trust anchor,Federal Bridge CA G4");
}
