//! `send`, `console`, `ports` and cut files, through the command.

mod cut_files;
mod detect;
mod routines;
#[cfg(unix)]
mod serial;
mod simulated;
#[cfg(unix)]
mod table;

/// A process that is started while a pseudo-terminal is being made would inherit it, and keep it open.
#[cfg(unix)]
static FORKING: std::sync::RwLock<()> = std::sync::RwLock::new(());
