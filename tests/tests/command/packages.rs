//! Installing plugins and packages, which of them a name means, and trust in native ones.

use kerfline_tests::{Dxf, Outcome, Shop, checkout, faulty_plugins, frozen_plugin};
use std::env::consts::DLL_SUFFIX;
use std::fs;
use std::process::Command;

const JOB: &str =
    "machine = 'grbl-laser'\npipeline = ['repair', 'contour', 'order', 'frozen']\npart = [{ file = 'part.dxf' }]\n";
const MANIFEST: &str = "format = 1\nname = 'acme'\nversion = '1.4.0'\n";

fn shop() -> Shop {
    let shop = Shop::default();
    shop.write("job.toml", JOB).write("part.dxf", Dxf::default().rectangle(0.0, 0.0, 40.0, 30.0).text());
    shop
}

fn stage(shop: &Shop, plugin: &str) -> serde_json::Value {
    shop.report()["stages"].as_array().unwrap().iter().find(|stage| stage["plugin"] == plugin).unwrap().clone()
}

/// The frozen plugin under another name of the same length.
fn renamed(name: &str) -> Vec<u8> {
    let mut module = frozen_plugin().to_vec();
    while let Some(at) = module.windows(name.len()).position(|bytes| bytes == b"frozen") {
        module[at..at + name.len()].copy_from_slice(name.as_bytes());
    }
    module
}

#[test]
fn a_package_is_packed_installed_required_and_removed() {
    let shop = shop();
    shop.write("acme/package.toml", MANIFEST).write("acme/plugins/slow.wasm", frozen_plugin());
    shop.write("acme/machines/acme-laser.toml", "extends = 'grbl-laser'\nsummary = 'Acme'\nrequires.frozen = '1'");
    shop.run("run job.toml").refused(&["no plugin called `frozen`"]);
    shop.run("plugin pack acme").succeeded();
    shop.run("plugin install acme-1.4.0.kpkg").succeeded();
    assert!(shop.run("plugin list").stdout.contains("1.4.0"));
    assert!(shop.run("machine list").stdout.contains("acme-laser"));

    shop.write("job.toml", format!("{}[requires]\nacme = '1.2'", JOB.replace("grbl-laser", "acme-laser")));
    shop.run("run job.toml").succeeded();
    assert!(stage(&shop, "frozen")["source"].as_str().unwrap().ends_with("slow.wasm"));
    for (wanted, phrase) in [("acme = '2'", "1.4.0"), ("frozen = '<1'", "1.0.0"), ("kerfline = '99'", "this program")] {
        shop.write("other.toml", format!("{JOB}[requires]\n{wanted}"));
        shop.run("run other.toml").refused(&["unmet-requirement", "other.toml, line 5", phrase]);
    }

    shop.run("plugin remove frozen").refused(&["kerfline plugin remove acme"]);
    shop.run("plugin remove acme").succeeded();
    shop.run("run job.toml").refused(&["`acme`", "kerfline plugin install"]);
    assert_eq!(fs::read_dir(shop.path("home/plugins")).unwrap().count(), 0);
}

#[test]
fn nothing_replaces_a_standard_plugin_unless_the_job_asks() {
    let shop = shop();
    shop.write("plugins/mine.wasm", renamed("repair"));
    shop.run("plugin install plugins/mine.wasm").refused(&["name-taken", "standard"]);

    shop.write("job.toml", JOB.replace(", 'frozen'", ""));
    shop.run("run job.toml").succeeded().said(&["name-taken", "mine.wasm", "job:repair"]);
    assert_eq!(stage(&shop, "repair")["source"], "standard");

    shop.write("job.toml", JOB.replace("frozen", "job:repair"));
    shop.run("run job.toml").succeeded();
    assert!(shop.read("out/report.json").contains("mine.wasm"));
}

#[test]
fn broken_plugins_do_not_stop_a_good_one() {
    let (shop, good) = (shop(), frozen_plugin());
    shop.write("home/plugins/empty.wasm", "").write("home/plugins/unread/package.toml", "name = ");
    shop.write("plugins/cut-off.wasm", &good[..good.len() / 2]).write("plugins/bare.wasm", b"\0asm\x01\0\0\0");
    shop.write("plugins/good.wasm", good);
    shop.run("run job.toml").succeeded().said(&["empty.wasm", "package.toml", "cut-off.wasm", "bare.wasm"]);
    shop.run("plugin install plugins/cut-off.wasm").refused(&["cut-off.wasm"]);
    shop.run("plugin remove empty").succeeded();
    shop.run("plugin remove unread").succeeded();
    assert_eq!(fs::read_dir(shop.path("home/plugins")).unwrap().count(), 0);
}

#[test]
#[cfg(target_os = "linux")]
fn a_package_from_tar_installs_unless_it_leaves_its_folder() {
    let shop = shop();
    shop.write("acme/package.toml", MANIFEST).write("acme/notes", "text");
    std::os::unix::fs::symlink(shop.path(""), shop.path("acme/link")).unwrap();
    let install = |more: &[&str]| {
        let mut tar = Command::new("tar");
        Outcome::of(tar.args(["-cPf", "../a.kpkg", "./package.toml"]).args(more).current_dir(shop.path("acme")))
            .succeeded();
        shop.run("plugin install a.kpkg")
    };
    for outside in ["../../../escaped", shop.path("escaped").to_str().unwrap()] {
        install(&[&format!("--transform=s|notes|{outside}|"), "notes"]).refused(&["escaped", "inside the package"]);
    }
    install(&["--transform=s|notes|link/escaped|", "link", "notes"]).refused(&["link"]);
    assert!(!shop.path("escaped").exists() && !shop.path("home").exists());
    install(&["notes"]).succeeded();
    assert_eq!(shop.read("home/plugins/acme/notes"), "text");
}

#[test]
fn a_library_of_another_abi_or_none_is_an_error() {
    let (shop, library) = (shop(), format!("plugins/old{DLL_SUFFIX}"));
    shop.write("old.rs", "#[unsafe(no_mangle)] extern \"C\" fn kerfline_abi_version() -> u32 { 999 }");
    shop.write(&library, "text").run(&format!("plugin trust {library}")).refused(&["cannot be loaded"]);

    let mut rustc = Command::new("rustc");
    rustc.args(["--crate-type=cdylib", "-Cstrip=symbols", "old.rs", "-o", &library]).current_dir(shop.path(""));
    Outcome::of(&mut rustc).succeeded();
    shop.run("plugin list").succeeded().said(&["not trusted"]);
    shop.run(&format!("plugin trust {library}")).refused(&["ABI version 999"]);

    let whole = fs::read(shop.path(&library)).unwrap();
    shop.write(&library, &whole[..whole.len() / 2]).run(&format!("plugin trust {library}")).refused(&["bad-plugin"]);
    assert!(!shop.path("home/trusted.toml").exists());
}

#[test]
fn the_kit_fails_a_plugin_that_crashes_spoils_a_path_or_changes() {
    let shop = shop();
    shop.write("faulty.wasm", faulty_plugins()).write("plugins/frozen.wasm", frozen_plugin());
    shop.write("tests/own.toml", JOB.replace("part.dxf", "../part.dxf"));
    shop.run("plugin test").succeeded();
    shop.run("plugin test --set tool.feed=100").refused(&["golden", "--bless"]);
    shop.run("plugin test --set tool.feed=100 --bless").succeeded();
    shop.run("plugin test --set tool.feed=100").succeeded();

    for (fault, phrase) in [("panic", "the widget is bent"), ("drop-cut", "uncut-edge"), ("nan", "not finite")] {
        let tried = shop.run(&format!("plugin test faulty.wasm --set stage.faulty.fault={fault}"));
        assert!(tried.refused(&[phrase]).stdout.contains("FAILED   grbl-laser-plate"));
    }
    shop.run("plugin test faulty.wasm --set stage.faulty.fault=drop-cut --tests own").refused(&["own/failed"]);
    assert!(shop.read("own/failed/faulty/grbl-laser-plate/sheet-1.svg").contains("<svg"));
}

#[test]
fn a_package_and_a_trust_list_of_format_1_open_whole() {
    let (shop, frozen) = (shop(), checkout().join("tests/frozen/package-1"));
    shop.write("frozen.kpkg", fs::read(frozen.join("frozen-1.2.3.kpkg")).unwrap());
    shop.run("plugin install frozen.kpkg").succeeded();
    shop.run("cut part.dxf --machine frozen-laser").succeeded();
    assert!(shop.read("out/sheet-1.frz").contains("F1234"));

    // Only a trusted file gets as far as the loader.
    let library = format!("plugins/acme{DLL_SUFFIX}");
    shop.write(&library, "not a library").run("plugin list").said(&["not trusted"]);
    shop.write("home/trusted.toml", fs::read(frozen.join("trusted.toml")).unwrap());
    shop.run("plugin list").said(&["cannot be loaded"]);
    shop.write(&library, "not a library, and changed").run("plugin list").said(&["not trusted"]);
}

#[test]
fn a_plugin_built_against_wit_1_runs() {
    let shop = shop();
    shop.write("plugins/frozen.wasm", frozen_plugin());
    shop.run("run job.toml --set tool.feed=880 --set tool.kerf=0.25").succeeded();
    assert!(shop.read("out/sheet-1.nc").contains("F440"));
    assert_eq!(stage(&shop, "frozen")["figures"]["kerf"], 0.25);
}

/// A WIT file without its comments and spaces.
fn wit(path: &str) -> String {
    let text = fs::read_to_string(checkout().join(path)).unwrap();
    text.lines().flat_map(|line| line.split("//").next().unwrap().split_whitespace()).collect()
}

/// The plugin above uses only some of the types.
#[test]
fn wit_1_changes_only_in_its_comments() {
    for file in ["plugin.wit", "types.wit"] {
        let is_same = wit(&format!("sdk/wit/v1/{file}")) == wit(&format!("tests/frozen/wit-1/{file}"));
        assert!(is_same, "{file} has changed, which breaks plugins that are built: start the next version beside it");
    }
}

/// The runtime serves both versions with one set of bindings.
#[test]
fn wit_1_1_holds_each_interface_of_1_0_unchanged() {
    assert_eq!(wit("sdk/wit/v1.1/types.wit").replace("@1.1.0", "@1.0.0"), wit("tests/frozen/wit-1/types.wit"));
    let (old, new) = (wit("tests/frozen/wit-1/plugin.wit"), wit("sdk/wit/v1.1/plugin.wit"));
    let interfaces: Vec<&str> = old.split_once("worldbase").unwrap().0.split("interface").skip(1).collect();
    assert!(interfaces.len() > 7);
    interfaces.iter().for_each(|interface| assert!(new.contains(interface), "{interface}"));
}
