//! `run --watch`.

use kerfline_tests::{Dxf, Shop, extras_plugins, frozen_plugin};
use std::io::{BufRead, BufReader};
use std::process::{Child, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

/// Only a test that fails waits so long.
const PATIENCE: Duration = Duration::from_secs(180);
const JOB: &str = "machine = 'grbl-laser'\npart = [{ file = 'part.dxf' }]\npost.dialect = 'ours.toml'\n";

struct Watcher {
    child: Child,
    said: Receiver<String>,
}

impl Watcher {
    fn start(shop: &Shop) -> Self {
        let mut command = shop.command(&["run", "job.toml", "--watch"]);
        let mut child = command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
        let (lines, (say, said)) = (BufReader::new(child.stderr.take().unwrap()).lines(), channel());
        std::thread::spawn(move || lines.map_while(Result::ok).try_for_each(|line| say.send(line)));
        Self { child, said }
    }

    /// What it says until the next run is over.
    fn next_run(&self) -> String {
        let lines = std::iter::repeat_with(|| self.said.recv_timeout(PATIENCE).expect("it did not run again"));
        lines.take_while(|line| !line.starts_with("watching")).collect()
    }
}

impl Drop for Watcher {
    fn drop(&mut self) {
        self.child.kill().and_then(|()| self.child.wait()).unwrap();
    }
}

#[test]
fn each_input_starts_a_run_and_a_failed_one_leaves_no_program() {
    let (shop, plugin) = (Shop::default(), frozen_plugin());
    // Whole at once, so that a slow test cannot start two runs with one change.
    let save = |name: &str, contents: &[u8]| {
        shop.write("draft", contents);
        std::fs::rename(shop.path("draft"), shop.path(name)).unwrap();
    };
    let plate = |width: f64| Dxf::default().rectangle(0.0, 0.0, width, 30.0).text();
    shop.write("job.toml", JOB).write("ours.toml", "format = 1\nextends = 'grbl'").write("part.dxf", plate(40.0));
    shop.write("plugins/README", "");
    let watcher = Watcher::start(&shop);
    watcher.next_run();
    assert!(shop.read("out/sheet-1.nc").contains("F900"));

    save("part.dxf", plate(400.0).as_bytes());
    assert!(watcher.next_run().contains("part.dxf has changed"));
    assert!(shop.report()["sheets"][0]["cut_mm"].as_f64().unwrap() > 860.0);

    save("ours.toml", b"format = 1\nextends = 'grbl'\nextension = 'ours'");
    watcher.next_run();
    assert!(shop.path("out/sheet-1.ours").exists() && !shop.path("out/sheet-1.nc").exists());

    save("job.toml", format!("{JOB}pipeline = ['repair', 'contour', 'frozen']").as_bytes());
    assert!(watcher.next_run().contains("no plugin called `frozen`"));
    assert!(!shop.path("out/sheet-1.ours").exists());

    save("plugins/frozen.wasm", plugin);
    watcher.next_run();
    assert!(shop.read("out/sheet-1.ours").contains("F450"));
}

#[test]
fn a_linked_file_starts_a_run_once_it_is_there() {
    let shop = Shop::default();
    let job = "machine = 'grbl-laser'\npipeline = ['outline', 'engrave', 'contour']\npost.plugin = 'listing'\n\
        part = [{ file = 'plate.sketch' }]";
    shop.write("job.toml", job).write("plate.sketch", "picture logo.grey").write("plugins/a.wasm", extras_plugins());
    let watcher = Watcher::start(&shop);
    assert!(watcher.next_run().contains("not-lent"));
    std::fs::rename(shop.write("draft", [7, 8, 9, 10]).path("draft"), shop.path("logo.grey")).unwrap();
    assert!(watcher.next_run().contains("logo.grey has changed"));
    assert!(shop.read("out/sheet-1.lst").contains(" 7 8\n"));
}
