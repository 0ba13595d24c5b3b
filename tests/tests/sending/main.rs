//! `send`, `console`, `ports` and cut files, through the command.

#[cfg(unix)]
mod awake;
mod cut_files;
mod detect;
mod firmwares;
#[cfg(unix)]
mod network;
mod only_parts;
mod printing;
mod routines;
#[cfg(unix)]
mod serial;
#[cfg(unix)]
mod server;
mod simulated;
#[cfg(unix)]
mod sockets;
#[cfg(unix)]
mod table;

/// A process that is started while a pseudo-terminal is being made would inherit it, and keep it open.
#[cfg(unix)]
static FORKING: std::sync::RwLock<()> = std::sync::RwLock::new(());
