//! Where things lie in the checkout.

use kerfline_model::Kind;
use kerfline_tests::checkout;
use std::collections::BTreeSet;
use std::fs;

#[test]
fn each_standard_plugin_lies_under_its_own_kind() {
    let manifest = fs::read_to_string(checkout().join("plugins/standard/Cargo.toml")).unwrap();
    for standard in kerfline_standard::CRATES {
        let folders = (standard.bundle)().descriptions().into_iter().map(|plugin| match plugin.kind {
            Kind::Importer => "importers",
            Kind::ShapeProcessor => "shapes",
            Kind::Nester => "nesters",
            Kind::Strategy => "strategies",
            Kind::PathOptimiser => "optimisers",
            Kind::Post => "posts",
            Kind::Driver => "drivers",
        });
        for folder in folders {
            let entry = format!("{}.path = \"../{folder}/", standard.name);
            assert!(manifest.contains(&entry), "{} holds a plugin that belongs under {folder}", standard.name);
        }
    }
}

#[test]
fn the_workspace_keeps_to_its_folders() {
    let manifest = fs::read_to_string(checkout().join("Cargo.toml")).unwrap();
    let members = manifest.split_once("members = [").unwrap().1.split_once(']').unwrap().0;
    let tops: BTreeSet<&str> =
        members.split('"').skip(1).step_by(2).map(|path| path.split('/').next().unwrap()).collect();
    assert_eq!(tops, ["core", "examples", "host-app", "plugins", "sdk", "tests"].into());
}
