//! Finds a Rust toolchain that can build WASM plugins, and starts cargo with it.

use std::path::{Path, PathBuf};
use std::process::Command;

const TARGET: &str = "wasm32-wasip1";
const FLAGS: &str = "-C target-feature=+simd128";
/// These take a third off the time to compile, for somewhat slower code.
const QUICK: [(&str, &str); 2] = [("CARGO_PROFILE_RELEASE_OPT_LEVEL", "2"), ("CARGO_PROFILE_RELEASE_LTO", "off")];
const DEBIAN_WASI_LIBC: &str = "/usr/lib/wasm32-wasi";

/// What to tell a user who has no toolchain.
pub const HOW_TO_INSTALL: &str = "run `rustup target add wasm32-wasip1`, or on Debian 12 \
    `apt-get install rustc-web cargo-web rust-web-src wasi-libc`";

pub struct Toolchain(Route);

enum Route {
    /// The usual compiler has the target's standard library.
    Installed,
    /// Debian's compiler builds the standard library from source, and borrows the usual one's linker.
    Debian { linker: PathBuf },
}

impl Toolchain {
    pub fn find() -> Option<Self> {
        if ask("rustc", &["--print", "target-libdir", "--target", TARGET]).is_some_and(|folder| folder.is_dir()) {
            return Some(Self(Route::Installed));
        }
        let has_source = ask("/usr/bin/rustc", &["--print", "sysroot"])?.join("lib/rustlib/src/rust/library").is_dir();
        let linker = ask("rustc", &["--print", "target-libdir"])?.with_file_name("bin").join("rust-lld");
        let complete = has_source && linker.exists() && Path::new(DEBIAN_WASI_LIBC).is_dir();
        (complete && Path::new("/usr/bin/cargo").exists()).then_some(Self(Route::Debian { linker }))
    }

    /// `cargo build` for WASM, into `target_folder`. The caller says which packages.
    pub fn build(&self, target_folder: &Path) -> Command {
        let mut cargo = match &self.0 {
            Route::Installed => fresh("cargo"),
            Route::Debian { .. } => fresh("/usr/bin/cargo"),
        };
        cargo.args(["build", "--release", "--target", TARGET, "--target-dir"]).arg(target_folder);
        let mut flags = FLAGS.to_string();
        if let Route::Debian { linker } = &self.0 {
            cargo.arg("-Zbuild-std=std,panic_abort").env("RUSTC", "/usr/bin/rustc").env("RUSTC_BOOTSTRAP", "1");
            cargo.env("CARGO_TARGET_WASM32_WASIP1_LINKER", linker);
            flags += &format!(" -L {DEBIAN_WASI_LIBC}");
        }
        cargo.env("CARGO_TARGET_WASM32_WASIP1_RUSTFLAGS", flags);
        cargo
    }

    /// As [`Self::build`], for modules that are neither shipped nor benchmarked.
    pub fn quick_build(&self, target_folder: &Path) -> Command {
        let mut cargo = self.build(target_folder);
        cargo.envs(QUICK);
        cargo
    }
}

/// Where [`Toolchain::build`] leaves a package's module.
pub fn module_path(target_folder: &Path, package: &str) -> PathBuf {
    target_folder.join(TARGET).join("release").join(package.replace('-', "_") + ".wasm")
}

/// A command that has none of the settings of a cargo that may be running this code.
fn fresh(program: &str) -> Command {
    let mut command = Command::new(program);
    let inherited = [
        "CARGO",
        "CARGO_BUILD_TARGET",
        "CARGO_ENCODED_RUSTFLAGS",
        "CLIPPY_ARGS",
        "LD_LIBRARY_PATH",
        "RUSTC",
        "RUSTC_WORKSPACE_WRAPPER",
        "RUSTC_WRAPPER",
        "RUSTDOC",
        "RUSTFLAGS",
    ];
    for name in inherited {
        command.env_remove(name);
    }
    command
}

fn ask(compiler: &str, arguments: &[&str]) -> Option<PathBuf> {
    let output = fresh(compiler).args(arguments).output().ok().filter(|output| output.status.success())?;
    Some(String::from_utf8(output.stdout).ok()?.trim().into())
}
