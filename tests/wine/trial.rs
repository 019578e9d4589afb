//! `polc trial` with the system's chain engine, which here is Wine's.

use crate::support::{Dir, names};

#[test]
fn the_chain_engine_runs_and_is_called_wine() {
    let dir = Dir::with_policy(&names("DNS = x.com | !DNS = pay.x.com"));
    // Wine 8 refuses an ECDSA signature whose r or s begins with a zero byte: about one in 128.
    let runs = std::iter::repeat_with(|| dir.polc("trial Policy.inf --for windows --format json"));
    let json = runs.take(20).find(|run| !run.stdout.contains("SIGNATURE")).unwrap().json();
    let result = |about: &str| {
        json["probes"].as_array().unwrap().iter().find(|it| it["about"] == about).unwrap()["results"][0].clone()
    };
    let (good, bad) = (result("dns:www.x.com"), result("dns:pay.x.com"));
    assert_eq!((&good["validator"], &good["accepted"]), (&"wine".into(), &true.into()), "{json}");
    assert!(good["version"].as_str().unwrap().starts_with("Wine ") && good["predicted"].is_null());
    assert_eq!(bad["accepted"], false);
    assert!(bad["reason"].as_str().unwrap().contains("HAS_EXCLUDED_NAME_CONSTRAINT"));
    dir.polc("trial --open-questions --for windows")
        .says("Is it true?")
        .says("Wine is not Windows");
}
