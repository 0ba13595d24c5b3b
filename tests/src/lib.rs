//! Runs the built `kerfline` command in a scratch folder, as a user would.

mod drawing;
mod measured;
mod mutation;
mod plugins;

pub use drawing::Dxf;
pub use measured::{Measured, Run};
pub use mutation::mutated;
pub use plugins::{extras_plugins, faulty_plugins, frozen_plugin, native_extras_plugins};

use serde_json::Value;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

/// The root of the checkout.
pub fn checkout() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

/// The profile's folder in cargo's target folder.
pub fn build_folder() -> PathBuf {
    let test = std::env::current_exe().unwrap();
    test.ancestors().nth(2).unwrap().into()
}

/// A scratch folder with its own settings, in which commands run.
pub struct Shop {
    folder: tempfile::TempDir,
}

pub struct Outcome {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Default for Shop {
    fn default() -> Self {
        Self { folder: tempfile::tempdir().unwrap() }
    }
}

impl Shop {
    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Self {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    /// `out/report.json`.
    pub fn report(&self) -> Value {
        serde_json::from_str(&self.read("out/report.json")).unwrap()
    }

    /// The command, not yet started. `KERFLINE_BIN` names another build to test.
    pub fn command(&self, arguments: &[&str]) -> Command {
        let built = build_folder().join(format!("kerfline{}", std::env::consts::EXE_SUFFIX));
        let mut command = Command::new(std::env::var_os("KERFLINE_BIN").map_or(built, PathBuf::from));
        let cache = std::env::var_os("KERFLINE_CACHE").map_or(build_folder().join("test-cache"), PathBuf::from);
        command.args(arguments).current_dir(self.folder.path()).stdin(Stdio::null());
        command.env("KERFLINE_CACHE", cache).env("KERFLINE_HOME", self.path("home"));
        command.env("KERFLINE_SYSTEM_FONTS", "off");
        command
    }

    /// Runs `kerfline` with these arguments, split at spaces.
    pub fn run(&self, arguments: &str) -> Outcome {
        Outcome::of(&mut self.command(&arguments.split_whitespace().collect::<Vec<_>>()))
    }

    /// Passes a program through LinuxCNC's interpreter, which must accept it, and returns its calls.
    pub fn rs274(&self, program: &str) -> String {
        let mut command = Command::new("rs274");
        command.arg("-g").arg(self.path(program)).env("HOME", self.folder.path()).stdin(Stdio::null());
        Outcome::of(&mut command).succeeded().stdout
    }
}

impl Outcome {
    pub fn of(command: &mut Command) -> Self {
        let output = command
            .output()
            .unwrap_or_else(|error| panic!("{command:?}: {error}; scripts/test sets up what is needed"));
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self { status: output.status.code().unwrap_or(-1), stdout: text(&output.stdout), stderr: text(&output.stderr) }
    }

    #[track_caller]
    pub fn succeeded(self) -> Self {
        assert_eq!(self.status, 0, "{}{}", self.stdout, self.stderr);
        self
    }

    /// The job or its input was refused, in words that include all of `phrases`.
    #[track_caller]
    pub fn refused(self, phrases: &[&str]) -> Self {
        assert_eq!(self.status, 1, "{}{}", self.stdout, self.stderr);
        self.said(phrases)
    }

    /// Standard error includes all of `phrases`.
    #[track_caller]
    pub fn said(self, phrases: &[&str]) -> Self {
        for phrase in phrases {
            assert!(self.stderr.contains(phrase), "`{phrase}` is not in:\n{}", self.stderr);
        }
        self
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap()
    }
}
