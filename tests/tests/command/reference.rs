//! The pages that are generated from the code.

use kerfline_tests::{Shop, checkout};

#[track_caller]
fn is_current(page: &str, command: &str, phrases: [&str; 2]) {
    let generated = Shop::default().run(command).succeeded().stdout;
    assert!(phrases.iter().all(|phrase| generated.contains(phrase)), "{generated}");
    let stored = std::fs::read_to_string(checkout().join(page)).unwrap();
    assert!(
        stored.lines().eq(generated.lines()),
        "{page} is out of date; run: target/quick/kerfline {command} > {page}"
    );
}

#[test]
fn the_option_reference_is_current() {
    is_current("docs/options.md", "plugin reference", ["### `[[part]]`", "### `dxf` (importer)"]);
}

#[test]
fn the_attribute_reference_is_current() {
    is_current("docs/attributes.md", "plugin reference --attributes", ["`laps`", "`rate_per_hour`"]);
}
