//! The command as it is installed: its manual, a missing display, a full disk and a kill.

use kerfline_tests::{Dxf, Outcome, Shop};

#[test]
fn completions_and_man_pages_know_the_commands() {
    let shop = Shop::default();
    for shell in ["bash", "zsh", "fish", "powershell"] {
        assert!(shop.run(&format!("completions {shell}")).succeeded().stdout.contains("position-known"), "{shell}");
    }
    assert!(shop.run("man").succeeded().stdout.contains(".TH kerfline 1"));
    shop.run("man --out pages").succeeded();
    assert!(shop.read("pages/kerfline-send.1").contains("resume"));
}

#[cfg(target_os = "linux")]
#[test]
fn with_no_display_the_desktop_app_says_what_is_missing() {
    Outcome::of(Shop::default().command(&["gui"]).env_remove("DISPLAY")).refused(&["DISPLAY", "kerfline run"]);
}

/// A limit on the size of files either fails a write, as a full disk does, or kills the process in the middle of it.
#[cfg(unix)]
#[test]
fn a_full_disk_or_a_kill_leaves_no_truncated_file() {
    let shop = Shop::default();
    shop.write("part.dxf", Dxf::default().rectangle(0.0, 0.0, 40.0, 30.0).circle(20.0, 15.0, 8.0).text());
    let limited = |blocks: u32, survives: bool, arguments: &str| {
        let (kerfline, trap) = (shop.command(&[]), if survives { "trap '' XFSZ;" } else { "" });
        let mut shell = std::process::Command::new("bash");
        shell.arg("-c").arg(format!("{trap} ulimit -c 0 -f {blocks}; exec \"$0\" {arguments} --runtime linked"));
        shell.arg(kerfline.get_program()).current_dir(shop.path(""));
        Outcome::of(shell.envs(kerfline.get_envs().filter_map(|(name, value)| Some((name, value?)))))
    };
    shop.run("cut part.dxf:20 --machine grbl-plasma --out whole --runtime linked").succeeded();
    for (blocks, survives) in [0, 2, 8, 24].into_iter().flat_map(|blocks| [(blocks, true), (blocks, false)]) {
        let outcome = limited(blocks, survives, "cut part.dxf:20 --machine grbl-plasma");
        assert_ne!(outcome.status, 0);
        assert!(!survives || outcome.stderr.contains("cannot-write"), "{}", outcome.stderr);
        for name in ["sheet-1.nc", "job.kcut"] {
            let left = std::fs::read(shop.path("out").join(name)).ok();
            assert!(left.is_none_or(|left| left == std::fs::read(shop.path("whole").join(name)).unwrap()), "{name}");
        }
        assert_ne!(limited(0, survives, "new job.toml").status, 0);
        assert!(!shop.path("job.toml").exists());
    }
}

#[test]
fn every_example_that_needs_no_plugin_of_its_own_runs() {
    let folders = std::fs::read_dir(kerfline_tests::checkout().join("examples")).unwrap().map(|it| it.unwrap().path());
    let folders =
        folders.filter(|folder| folder.is_dir() && !folder.ends_with("vendor") && !folder.ends_with("python-post"));
    let files = folders.flat_map(|folder| std::fs::read_dir(folder).unwrap()).map(|it| it.unwrap().path());
    let jobs: Vec<_> =
        files.filter(|it| std::fs::read_to_string(it).is_ok_and(|text| text.contains("\nmachine = "))).collect();
    assert!(jobs.len() >= 11, "{jobs:?}");
    for job in jobs {
        Outcome::of(Shop::default().command(&["run"]).arg(job)).succeeded();
    }
}
