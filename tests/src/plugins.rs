//! The tests' own plugins. Each function builds one, and returns its file's bytes.

use crate::{Outcome, build_folder, checkout};
use kerfline_toolchain::{HOW_TO_INSTALL, Toolchain, module_path};
use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::process::Command;
use std::sync::OnceLock;

/// `tests/extras-plugins`.
pub fn extras_plugins() -> &'static [u8] {
    static MODULE: OnceLock<Vec<u8>> = OnceLock::new();
    MODULE.get_or_init(|| build("kerfline-extras-plugins"))
}

/// `tests/extras-plugins` as a native library.
pub fn native_extras_plugins() -> Vec<u8> {
    let (folder, mut cargo) = (build_folder().join("native"), Command::new(env!("CARGO")));
    cargo.args(["build", "--locked", "--package", "kerfline-extras-plugins", "--features", "kerfline-sdk/native"]);
    cargo.env("CARGO_PROFILE_DEV_DEBUG", "false").arg("--target-dir").arg(&folder);
    Outcome::of(cargo.current_dir(checkout())).succeeded();
    std::fs::read(folder.join(format!("debug/{DLL_PREFIX}kerfline_extras_plugins{DLL_SUFFIX}"))).unwrap()
}

/// `tests/faulty-plugins`.
pub fn faulty_plugins() -> &'static [u8] {
    static MODULE: OnceLock<Vec<u8>> = OnceLock::new();
    MODULE.get_or_init(|| build("kerfline-faulty"))
}

/// `tests/frozen-plugin`.
pub fn frozen_plugin() -> &'static [u8] {
    static MODULE: OnceLock<Vec<u8>> = OnceLock::new();
    MODULE.get_or_init(|| build("kerfline-frozen-plugin"))
}

/// It shares the standard plugins' build folder, so little has to be compiled.
fn build(package: &str) -> Vec<u8> {
    // The modules of a release build must stay as they are.
    let folder = build_folder().with_file_name("quick").join("wasm");
    let mut cargo = Toolchain::find().expect(HOW_TO_INSTALL).quick_build(&folder);
    // With the standard plugins, so that the crates that they share get the same features.
    let standard = kerfline_standard::CRATES.iter().map(|standard| standard.name);
    let packages = standard.chain([package]).flat_map(|package| ["--package", package]);
    Outcome::of(cargo.args(packages).current_dir(checkout())).succeeded();
    std::fs::read(module_path(&folder, package)).unwrap()
}
