//! Compiles components, and keeps the machine code for the next run.

use sha2::{Digest, Sha256};
use std::borrow::Cow;
use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, Read, Write};
use std::path::Path;
use std::time::Duration;
use wasi_preview1_component_adapter_provider::{
    WASI_SNAPSHOT_PREVIEW1_ADAPTER_NAME, WASI_SNAPSHOT_PREVIEW1_REACTOR_ADAPTER,
};
use wasmtime::Engine;
use wasmtime::component::Component;

const EXTENSION: &str = "cwasm";
/// In each entry's name, so that versions which lay entries out differently can share a folder.
const LAYOUT: u32 = 2;
/// Older entries are removed whenever a new one is written; any still in use is compiled again.
const KEEP_FOR: Duration = Duration::from_secs(30 * 24 * 3600);

pub(super) fn compile(engine: &Engine, bytes: &[u8], folder: Option<&Path>) -> wasmtime::Result<Component> {
    let mut engine_hash = DefaultHasher::new();
    engine.precompile_compatibility_hash().hash(&mut engine_hash);
    let name = format!("{:x}-{:016x}-{LAYOUT}.{EXTENSION}", Sha256::digest(bytes), engine_hash.finish());
    let entry = folder.map(|folder| folder.join(name));
    if let Some(cached) = entry.as_deref().and_then(|entry| load(engine, entry)) {
        return Ok(cached);
    }
    let component = Component::from_binary(engine, &as_component(bytes)?)?;
    if let (Some(folder), Some(entry)) = (folder, entry) {
        // The cache only saves time, so a full or read-only disk is no fault.
        let _ = store(folder, &entry, &component.serialize()?);
    }
    Ok(component)
}

/// An entry is the machine code followed by its CRC-32, so that a damaged one is never run.
fn is_intact(entry: &Path) -> io::Result<bool> {
    /// The CRC-32 of any bytes that are followed by their own.
    const RESIDUE: u32 = 0x2144_df1c;
    const BUFFER_BYTES: usize = 1 << 16;
    let (mut file, mut hasher, mut buffer) = (fs::File::open(entry)?, crc32fast::Hasher::new(), vec![0; BUFFER_BYTES]);
    loop {
        match file.read(&mut buffer)? {
            0 => return Ok(hasher.finalize() == RESIDUE),
            count => hasher.update(&buffer[..count]),
        }
    }
}

/// Mapping the file spares a short job two copies of megabytes that it mostly never runs. A drive that allows no
/// programs refuses that, and Windows could not remove the file meanwhile.
#[allow(unsafe_code)]
fn load(engine: &Engine, entry: &Path) -> Option<Component> {
    if !is_intact(entry).ok()? {
        return None;
    }
    // SAFETY: these are the bytes that `store` wrote to the user's own cache folder, and wasmtime refuses code from
    // another version or configuration of itself. `store` replaces entries whole, and never writes into one.
    let mapped = cfg!(unix).then(|| unsafe { Component::deserialize_file(engine, entry) }.ok()).flatten();
    mapped.or_else(|| unsafe { Component::deserialize(engine, fs::read(entry).ok()?) }.ok())
}

fn store(folder: &Path, entry: &Path, code: &[u8]) -> io::Result<()> {
    fs::create_dir_all(folder)?;
    for old in fs::read_dir(folder)?.flatten() {
        let expired = old.metadata()?.modified()?.elapsed().is_ok_and(|age| age > KEEP_FOR);
        if expired && old.path().extension().is_some_and(|extension| extension == EXTENSION) {
            fs::remove_file(old.path())?;
        }
    }
    let mut file = tempfile::NamedTempFile::new_in(folder)?;
    file.write_all(code)?;
    file.write_all(&crc32fast::hash(code).to_le_bytes())?;
    file.persist(entry)?;
    Ok(())
}

/// Wraps a core module that was built for WASI preview 1; a component stays as it is.
pub(super) fn as_component(bytes: &[u8]) -> wasmtime::Result<Cow<'_, [u8]>> {
    const CORE_MODULE_HEADER: &[u8] = b"\0asm\x01\0\0\0";
    if !bytes.starts_with(CORE_MODULE_HEADER) {
        return Ok(bytes.into());
    }
    let encode = || {
        // The encoder panics on a module that is cut short.
        wasmparser::Parser::new(0).parse_all(bytes).try_for_each(|section| section.map(drop))?;
        let encoder = wit_component::ComponentEncoder::default().module(bytes)?;
        encoder.adapter(WASI_SNAPSHOT_PREVIEW1_ADAPTER_NAME, WASI_SNAPSHOT_PREVIEW1_REACTOR_ADAPTER)?.encode()
    };
    encode().map(Cow::Owned).map_err(|error| wasmtime::format_err!("{error:#}"))
}
