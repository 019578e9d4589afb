//! The manual says what the program does.

mod commands;

use std::path::Path;

use crate::support::{Dir, repository};

const GENERATED: &str = "<!-- The rest of this page is generated; see development.md. -->\n\n";

#[test]
fn generated_pages_are_current() {
    for (page, command) in [
        ("rules.md", "rules --format markdown"),
        ("profiles.md", "profiles"),
        ("validators.md", "validators"),
    ] {
        let text = std::fs::read_to_string(repository().join("docs").join(page)).unwrap();
        let expected = [
            text.split_once(GENERATED).unwrap().0,
            GENERATED,
            &Dir::new().polc(command).ok().stdout,
        ]
        .concat();
        assert_is_current(page, &expected);
    }
    assert_is_current("schema.json", &Dir::new().polc("schema").ok().stdout);
}

fn assert_is_current(page: &str, expected: &str) {
    let path = repository().join("docs").join(page);
    if std::env::var_os("POLC_UPDATE_DOCS").is_some() {
        std::fs::write(&path, expected).unwrap();
    }
    let is_current = std::fs::read_to_string(path).unwrap() == expected;
    assert!(is_current, "docs/{page} is out of date; run the tests with POLC_UPDATE_DOCS=1");
}

#[test]
fn the_reference_names_every_section_and_key_that_has_an_effect() {
    use polc_compile::schema::{NAME_LIST, POLICY, SECTIONS};
    let page = std::fs::read_to_string(repository().join("docs/policy-file.md")).unwrap();
    let keys = SECTIONS
        .iter()
        .copied()
        .chain([&NAME_LIST, &POLICY])
        .flat_map(|section| section.keys)
        .map(|key| key.name);
    for name in SECTIONS.iter().map(|section| section.name).chain(keys) {
        assert!(page.contains(name), "{name}");
    }
}

/// Runs the `$` lines of a page's console blocks. The lines under each must be in its output, in order.
pub fn run_page(dir: &Dir, page: &Path) {
    let text = std::fs::read_to_string(page).unwrap().replace(" \\\n", " ");
    let blocks = text
        .split("```console\n")
        .skip(1)
        .map(|block| format!("\n{}", block.split_once("```").unwrap().0));
    let steps: Vec<String> = blocks
        .flat_map(|block| block.split("\n$ ").skip(1).map(str::to_owned).collect::<Vec<_>>())
        .collect();
    assert!(!steps.is_empty());
    let words = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
    for step in steps {
        let (command, expected) = step.split_once('\n').unwrap_or((&step, ""));
        let run = dir.run(command);
        assert!(run.code < 2, "{command}\n{}", run.output());
        let output = words(&format!("{} {}", run.stderr, run.stdout));
        let mut rest = output.as_str();
        for part in expected.lines().flat_map(|line| line.split("...")).map(words) {
            rest = rest
                .split_once(&part)
                .unwrap_or_else(|| panic!("`{part}` is missing from {command}\n{}", run.output()))
                .1;
        }
    }
}

#[test]
fn the_examples_print_what_their_pages_show() {
    for example in std::fs::read_dir(repository().join("examples"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.is_dir())
    {
        let dir = Dir::new();
        for file in std::fs::read_dir(&example).unwrap().map(|entry| entry.unwrap()) {
            dir.write(file.file_name().to_str().unwrap(), std::fs::read(file.path()).unwrap());
        }
        run_page(&dir, &example.join("README.md"));
    }
}

#[test]
fn the_walk_through_works_as_it_is_written() {
    let dir = Dir::new();
    run_page(&dir, &repository().join("docs/walkthrough.md"));
    assert_eq!(dir.certificate("contoso-cross.crt").extensions().path_length(), Some(0));
}
