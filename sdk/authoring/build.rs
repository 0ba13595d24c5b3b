//! Lists the SDK's source files, so that the program can write them out where the SDK is on no registry.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::{env, fs};

const CRATES: [&str; 4] = ["core/abi", "core/geometry", "core/model", "sdk"];

fn main() -> Result<(), Box<dyn Error>> {
    let root = env::current_dir()?.join("../..");
    let mut waiting: Vec<String> =
        CRATES.iter().flat_map(|folder| [format!("{folder}/Cargo.toml"), format!("{folder}/src")]).collect();
    waiting.push("sdk/wit".into());
    println!("cargo::rerun-if-changed=../../sdk/wit");
    let mut entries = Vec::new();
    while let Some(name) = waiting.pop() {
        let path = root.join(&name);
        if path.file_stem().is_some_and(|stem| stem == "tests") {
            continue;
        }
        if path.is_dir() {
            for entry in fs::read_dir(path)? {
                waiting.push(format!("{name}/{}", entry?.file_name().to_string_lossy()));
            }
        } else if Path::new(&name).extension().is_some_and(|it| ["rs", "toml", "wit"].iter().any(|own| it == *own)) {
            // Files and not folders, so that an edited test rebuilds nothing. A new module changes its parent's file.
            println!("cargo::rerun-if-changed=../../{name}");
            entries.push(format!("({name:?}, include_str!({path:?})),\n"));
        }
    }
    entries.sort();
    Ok(fs::write(PathBuf::from(env::var("OUT_DIR")?).join("sdk.rs"), format!("[\n{}]\n", entries.concat()))?)
}
