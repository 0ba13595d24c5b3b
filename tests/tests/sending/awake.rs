//! Keeping the computer awake, with a stand-in for the system's service.

use crate::serial::{outcome, send, shop, spawn};
use crate::simulated::VIRTUAL;
use crate::table::{Table, wait_until};
use kerfline_tests::Shop;
use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::process::{Child, Stdio};

/// Like the real ones, it runs the command that follows its options. That holds `awake` open for as long as it lives.
const KEEPER: &str = "#!/bin/sh\necho \"$@\" > asked\nwhile [ $# -gt 1 ]; do shift; done\nexec \"$1\" 3> awake\n";

/// `awake` is a named pipe, whose reader sees its end when the last process that keeps awake has ended.
fn start_with_keeper(shop: &Shop, arguments: &str, keeper: &str) -> Child {
    let forks = crate::FORKING.write().unwrap();
    for name in ["bin/systemd-inhibit", "bin/caffeinate"] {
        fs::set_permissions(shop.write(name, keeper).path(name), Permissions::from_mode(0o755)).unwrap();
    }
    drop(forks);
    let mut command = shop.command(&arguments.split_whitespace().collect::<Vec<_>>());
    spawn(command.env("PATH", format!("{}:/usr/bin:/bin", shop.path("bin").display())), Stdio::null())
}

#[test]
fn it_lasts_while_a_program_runs_and_ends_with_the_sender_even_after_a_kill() {
    for is_killed in [false, true] {
        let (shop, table) = (shop(), Table::new("grbl"));
        nix::unistd::mkfifo(&shop.path("awake"), nix::sys::stat::Mode::S_IRWXU).unwrap();
        let pipe = shop.path("awake");
        let awake = std::thread::spawn(move || fs::read(pipe).unwrap());
        let mut child = start_with_keeper(&shop, &send(&table, ""), KEEPER);
        wait_until(|| table.cuts().len() >= 3 && shop.path("asked").exists());
        assert!(!awake.is_finished());
        if is_killed {
            child.kill().unwrap();
        }
        assert_eq!(outcome(child).status == 0, !is_killed);
        wait_until(|| awake.is_finished());
        assert!(shop.read("asked").starts_with(if cfg!(target_os = "macos") { "-i" } else { "--what=sleep" }));
    }
}

#[test]
fn a_service_that_fails_is_not_mentioned_and_a_virtual_machine_needs_none() {
    let (shop, table) = (shop(), Table::new("grbl"));
    let failing = "#!/bin/sh\n: > asked\necho 'Failed to connect to bus' >&2\nexit 1\n";
    outcome(start_with_keeper(&shop, &format!("send cut.nc -m grbl-plasma {VIRTUAL}"), failing)).succeeded();
    assert!(!shop.path("asked").exists());
    let sent = outcome(start_with_keeper(&shop, &send(&table, ""), failing)).succeeded();
    assert!(shop.path("asked").exists() && !sent.stderr.contains("bus"), "{}", sent.stderr);
}
