//! Builds the standard plugins for WASM and lists them for `lib.rs`.

use kerfline_toolchain::{HOW_TO_INSTALL, Toolchain, module_path};
use std::error::Error;
use std::path::{Path, PathBuf};
use std::{env, fs};

/// Set by the project's scripts, for which a build without the sandbox is a failure.
const REQUIRE_WASM: &str = "KERFLINE_REQUIRE_WASM";

fn main() -> Result<(), Box<dyn Error>> {
    for source in
        ["..", "../../sdk/src", "../../sdk/wit", "../../core/model", "../../core/geometry", "../../Cargo.lock"]
    {
        println!("cargo::rerun-if-changed={source}");
    }
    let manifest = fs::read_to_string("Cargo.toml")?;
    let packages: Vec<&str> = manifest.lines().filter_map(|line| Some(line.split_once(".path = ")?.0)).collect();
    let out = PathBuf::from(env::var("OUT_DIR")?);
    // Beside the profile's `build` folder, so that checks, tests and builds share one WASM build.
    let wasm_folder = out.ancestors().nth(3).unwrap_or(&out).join("wasm");
    let built = build_modules(&packages, &wasm_folder)?;

    let mut list = String::from("[\n");
    for package in packages {
        let module = match built {
            true => format!("Some(include_bytes!({:?}))", module_path(&wasm_folder, package)),
            false => "None".into(),
        };
        let library = package.replace('-', "_");
        list += &format!("StandardCrate {{ name: {package:?}, bundle: {library}::bundle, module: {module} }},\n");
    }
    fs::write(out.join("crates.rs"), list + "]\n")?;
    list_documents("machines", &out.join("profiles.rs"))?;
    list_documents("machines/charts", &out.join("charts.rs"))
}

/// Lists a folder's TOML files as (name, text) pairs.
fn list_documents(folder: &str, listing: &Path) -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed={folder}");
    let mut entries = Vec::new();
    for entry in fs::read_dir(env::current_dir()?.join(folder))? {
        let path = entry?.path();
        if let Some(name) = path.file_name().and_then(|name| name.to_str()?.strip_suffix(".toml")) {
            entries.push(format!("({name:?}, include_str!({path:?})),\n"));
        }
    }
    entries.sort();
    Ok(fs::write(listing, format!("[\n{}]\n", entries.concat()))?)
}

fn build_modules(packages: &[&str], folder: &Path) -> Result<bool, Box<dyn Error>> {
    let Some(toolchain) = Toolchain::find() else {
        println!("cargo::rerun-if-env-changed={REQUIRE_WASM}");
        if env::var_os(REQUIRE_WASM).is_some() {
            return Err(format!("no WASM toolchain: {HOW_TO_INSTALL}").into());
        }
        println!("cargo::warning=no WASM toolchain, so the standard plugins will run unsandboxed: {HOW_TO_INSTALL}");
        return Ok(false);
    };
    let mut cargo = toolchain.build(folder);
    cargo.args(packages.iter().flat_map(|package| ["--package", package]));
    if !cargo.status()?.success() {
        return Err("the standard plugins did not build for WASM; cargo's messages are above".into());
    }
    Ok(true)
}
