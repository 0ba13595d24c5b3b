//! The limits that `ulimit` sets on this process's memory.

#[cfg(target_os = "linux")]
pub mod process;

use kerfline_model::Diagnostic;
use std::sync::LazyLock;

/// Each as Linux lists it, with what it limits and the flag that sets it.
const KINDS: [(&str, &str, &str); 2] = [("Max address space", "address space", "-v"), ("Max data size", "data", "-d")];

/// In bytes. Other systems do not enforce them.
static LIMITS: LazyLock<[Option<u64>; 2]> = LazyLock::new(|| {
    let table = std::fs::read_to_string("/proc/self/limits").unwrap_or_default();
    KINDS
        .map(|(row, ..)| table.lines().find_map(|line| line.strip_prefix(row)?.split_whitespace().next()?.parse().ok()))
});

/// Then addresses that are only set aside count as if they were memory.
pub fn is_address_space_limited() -> bool {
    LIMITS[0].is_some()
}

/// The error for memory that the system has refused. None if no limit is set.
pub fn memory_limit_reached() -> Option<Diagnostic> {
    let (bytes, (_, what, flag)) =
        LIMITS.iter().zip(KINDS).filter_map(|(bytes, kind)| Some(((*bytes)?, kind))).min()?;
    let cause = format!("memory ran out, since `ulimit {flag}` limits this process's {what} to {} MB", bytes >> 20);
    Some(Diagnostic::error("memory-limit", cause).hint("raise that limit, or run a smaller job"))
}
