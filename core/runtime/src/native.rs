//! Runs plugins in shared libraries: full speed, all of the user's rights, and no sandbox.

use crate::services::Services;
use crate::supervised::{Backend, Instance, describe};
use crate::trace;
use crate::version::Version;
use kerfline_abi::{Exports, Fault, Order};
use kerfline_model::{Action, Call, Component, Description, Diagnostic, Event, Kind, Request, Response, Result};
use libloading::Library;
use serde::de::DeserializeOwned;
use sha2::{Digest, Sha256};
use std::error::Error;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{env, fs};

/// Loads a shared library, which runs its code: **call this only with bytes that the user trusts.**
///
/// It is loaded from a copy in `cache`, so what runs is these very bytes, whatever becomes of their file.
/// `name` is for messages.
pub fn load_native(name: &str, bytes: &[u8], cache: Option<&Path>) -> Result<Arc<dyn Component>> {
    if is_cut_short(bytes) {
        return Err(Diagnostic::error("bad-plugin", "the library is cut short").in_file(name).hint("get it again"));
    }
    let scratch;
    let copy = match cache.and_then(|cache| copy_into(&cache.join("native"), bytes).ok()) {
        Some(copy) => Ok(copy),
        None => {
            scratch = tempfile::tempdir();
            scratch.as_ref().map_err(|error| io::Error::from(error.kind())).and_then(|it| copy_into(it.path(), bytes))
        }
    };
    let copy = copy.map_err(|error| {
        Diagnostic::error("cannot-write", format!("the library cannot be copied for loading: {error}"))
            .hint("set KERFLINE_CACHE to a folder that can be written")
    });
    let native = copy.and_then(|copy| open(&copy)).map_err(|error| error.in_file(name))?;
    describe(name, Arc::new(native))
}

/// Linux's loader would map such a file, and crash on reading past its end. An ELF file ends with its section table.
fn is_cut_short(bytes: &[u8]) -> bool {
    const LITTLE_ENDIAN_ELF_64: &[u8] = b"\x7fELF\x02\x01";
    let field = |at: usize, size: usize| {
        Some(bytes.get(at..at + size)?.iter().rev().fold(0, |number, &byte| number << 8 | u128::from(byte)))
    };
    let table_end = || {
        let (start, entry_size, entries) = (field(0x28, 8)?, field(0x3a, 2)?, field(0x3c, 2)?);
        Some(start + entry_size * entries)
    };
    bytes.starts_with(LITTLE_ENDIAN_ELF_64) && table_end().is_none_or(|end| end > bytes.len() as u128)
}

fn copy_into(folder: &Path, bytes: &[u8]) -> io::Result<PathBuf> {
    let path = std::path::absolute(folder)?.join(format!("{:x}{}", Sha256::digest(bytes), env::consts::DLL_SUFFIX));
    if !fs::read(&path).is_ok_and(|copied| copied == bytes) {
        fs::create_dir_all(folder)?;
        let mut file = tempfile::NamedTempFile::new_in(folder)?;
        file.write_all(bytes)?;
        file.persist(&path)?;
    }
    Ok(path)
}

#[allow(unsafe_code)]
fn open(path: &Path) -> Result<Native> {
    let refuse = |cause: &str, hint: &str, error: libloading::Error| {
        let detail = error.source().map_or(error.to_string(), ToString::to_string);
        let detail = detail.replace(&format!("{}: ", path.display()), "");
        Diagnostic::error("bad-plugin", format!("{cause}: {detail}")).hint(hint)
    };
    // SAFETY: the user trusts this library with their rights, which covers its initialisers.
    let library = unsafe { Library::new(path) }.map_err(|error| {
        refuse("the library cannot be loaded", "get one for this system, and install the libraries it needs", error)
    })?;
    // Never unloaded: a plugin that was given up on may still be running in it.
    let library: &Library = Box::leak(Box::new(library));
    let missing =
        |error| refuse("this is not a Kerfline plugin", "build it with `kerfline plugin build --native`", error);
    // SAFETY: every version of the interface has this function, with this type.
    let version = unsafe { library.get::<unsafe extern "C" fn() -> u32>("kerfline_abi_version").map_err(missing)?() };
    if version != kerfline_abi::VERSION {
        let cause =
            format!("the plugin has native ABI version {version}, and this release has {}", kerfline_abi::VERSION);
        return Err(Diagnostic::error("bad-plugin", cause).hint("get a build for this release, or use its WASM form"));
    }
    // SAFETY: a library that has this function has it with this type.
    let minor = unsafe { library.get::<unsafe extern "C" fn() -> u32>("kerfline_abi_minor").map_or(0, |ask| ask()) };
    let interface = Version::of((version, minor))?;
    // SAFETY: the version says that these have the types that `Exports` gives them.
    let exports = unsafe {
        Exports {
            create: *library.get("kerfline_create").map_err(missing)?,
            exchange: *library.get("kerfline_exchange").map_err(missing)?,
            destroy: *library.get("kerfline_destroy").map_err(missing)?,
        }
    };
    Ok(Native { exports, interface })
}

struct Native {
    exports: Exports,
    interface: Version,
}

impl Backend for Native {
    const RUNTIME: &'static str = "native";

    fn interface(&self) -> Result<Version> {
        Ok(self.interface)
    }

    #[allow(unsafe_code)]
    fn instantiate(&self, services: Services) -> Result<Box<dyn Instance>> {
        // SAFETY: `open` has checked the version, and the library is never unloaded.
        Ok(Box::new(NativeInstance { plugin: unsafe { kerfline_abi::Instance::new(self.exports) }, services }))
    }
}

struct NativeInstance {
    plugin: kerfline_abi::Instance,
    services: Services,
}

impl NativeInstance {
    fn ask<T: DeserializeOwned>(&mut self, order: Order) -> Result<T> {
        let cause = match self.plugin.ask(&order, &self.services) {
            Ok(answer) => return answer,
            Err(Fault::BrokenReply) => "gave a reply that this release cannot read".into(),
            Err(Fault::Panicked(words)) => {
                let message = trace::indented(words.lines().filter(|line| !line.starts_with("in ")));
                format!("crashed{message}{}", trace::of(words.lines().filter_map(|line| line.strip_prefix("in "))))
            }
        };
        Err(self.services.watch.fault(&cause))
    }
}

impl Instance for NativeInstance {
    fn describe(&mut self) -> Result<Vec<Description>> {
        self.ask(Order::Describe)
    }

    fn call(&mut self, call: Call, request: Request) -> Result<Response> {
        self.ask(Order::Call(call, Box::new(request)))
    }

    fn open(&mut self, call: Call) -> Result<()> {
        self.ask(Order::Open(call))
    }

    fn handle(&mut self, event: Event, now: f64) -> Result<Vec<Action>> {
        self.ask(Order::Handle(event, now))
    }

    fn start_worker(&mut self, kind: Kind, plugin: &str, shared: &[u8]) -> Result<()> {
        self.ask(Order::StartWorker(kind, plugin.into(), shared.into()))
    }

    fn work(&mut self, task: &[u8]) -> Result<Vec<u8>> {
        self.ask(Order::Work(task.into()))
    }
}
