//! A run loses nothing in its output folder, and leaves nothing stale or partial there.

use kerfline_tests::{Dxf, Shop, checkout};
use std::collections::BTreeMap;
use std::fs;

const JOB: &str = "machine = 'grbl-plasma'\npipeline = ['repair', 'place', 'contour', 'order', 'leads']\n\
    part = [{ file = 'part.dxf', quantity = 5 }]\nsheet = [{ size = [200, 130] }]\n";

fn shop() -> Shop {
    let shop = Shop::default();
    shop.write("part.dxf", Dxf::default().rectangle(0.0, 0.0, 80.0, 50.0).circle(30.0, 25.0, 20.0).text());
    shop.write("job.toml", JOB).write("small.toml", "extends = 'grbl-plasma'\ntravel.x = 50");
    shop
}

/// The files directly in a folder, with their bytes.
fn files(shop: &Shop, folder: &str) -> BTreeMap<String, Vec<u8>> {
    let entries = fs::read_dir(shop.path(folder)).unwrap().map(|entry| entry.unwrap());
    let read = |entry: fs::DirEntry| Some((entry.file_name().into_string().unwrap(), fs::read(entry.path()).ok()?));
    entries.filter_map(read).collect()
}

fn names(shop: &Shop, folder: &str) -> Vec<String> {
    files(shop, folder).into_keys().collect()
}

#[test]
fn the_users_files_stay_and_those_in_the_way_are_kept() {
    let (shop, beside) = (shop(), ["previous", "sheet-1.bak", "sheet-1.xlsx", "sheet-2024.docx", "sheet-7.nc"]);
    let in_the_way = ["job.kcut", "remnant.dxf", "report.json", "sheet-1.nc", "sheet-1.svg/drawing"];
    let text = |name: &str| format!("{{\"format\": 1, \"files\": [\"sheet-7.nc\"], \"mine\": \"{name}\"}}");
    beside.iter().chain(&in_the_way).for_each(|name| _ = shop.write(&format!("out/{name}"), text(name)));
    let before = files(&shop, "out");
    shop.run("run mistyped.toml").refused(&["does not exist"]);
    assert_eq!(files(&shop, "out"), before);

    shop.run("run job.toml").succeeded().said(&["moved-aside", "warning[other-program]: sheet-7.nc"]);
    shop.run("run job.toml").succeeded();
    beside.iter().for_each(|name| assert_eq!(shop.read(&format!("out/{name}")), text(name)));
    in_the_way.iter().for_each(|name| assert_eq!(shop.read(&format!("out/previous-2/0001/{name}")), text(name)));
}

#[test]
fn each_set_is_kept_whole_however_many_runs_fail_after_it() {
    let shop = shop();
    shop.run("run job.toml").succeeded();
    let good = files(&shop, "out");
    shop.run("run job.toml --set tool.kerff=1").refused(&["note[previous-run]"]);
    assert_eq!(names(&shop, "out"), [""; 0]);
    for _ in 0..2 {
        shop.run("run job.toml --set machine=small.toml").refused(&["overtravel"]);
    }
    let failed = files(&shop, "out");
    shop.run("run job.toml --set part.quantity=1").succeeded();
    assert_eq!(files(&shop, "out/previous/0001"), good);
    assert_eq!(files(&shop, "out/previous/0003-no-programs"), failed);
    assert!(!names(&shop, "out").iter().any(|name| name.starts_with("sheet-2") || name.ends_with(".refused")));
    shop.run("verify out/previous/0001/sheet-2.nc --job job.toml").succeeded();
}

#[test]
fn a_program_that_was_changed_by_hand_moves_only_if_it_is_in_the_way() {
    let shop = shop();
    shop.run("run job.toml").succeeded();
    let edited = ["sheet-1.nc", "sheet-2.nc"].map(|name| shop.read(&format!("out/{name}")) + "(trimmed)\n");
    shop.write("out/sheet-1.nc", &edited[0]).write("out/sheet-2.nc", &edited[1]);
    shop.run("run job.toml --set part.quantity=1").succeeded().said(&["warning[other-program]: sheet-2.nc"]);
    assert_eq!([shop.read("out/previous/0001/sheet-1.nc"), shop.read("out/sheet-2.nc")], edited);
}

#[test]
fn programs_are_known_without_digests_and_without_their_report() {
    let (shop, frozen) = (shop(), checkout().join("tests/frozen/format-1"));
    for name in ["report.json", "sheet-1.nc"] {
        shop.write(&format!("out/{name}"), fs::read(frozen.join(name)).unwrap());
    }
    shop.run("run mistyped.toml").refused(&[]);
    assert_eq!(names(&shop, "out/previous/0001"), ["report.json", "sheet-1.nc"]);

    shop.run("run job.toml").succeeded();
    fs::remove_file(shop.path("out/report.json")).unwrap();
    shop.run("run job.toml --set part.quantity=1").succeeded();
    assert!(shop.path("out/previous/0002/sheet-2.nc").exists() && !shop.path("out/sheet-2.nc").exists());
}

#[test]
fn a_remnant_that_the_job_reads_stays_as_it_is() {
    let shop = shop();
    shop.run("run job.toml --set part.quantity=1 --set sheet.size=[600,400]").succeeded();
    let remnant = shop.read("out/remnant.dxf");
    shop.write("job.toml", JOB.replace("size = [200, 130]", "file = 'out/remnant.dxf'"));
    shop.run("run job.toml --set tool.kerff=1").refused(&["kerff"]);
    assert_eq!(names(&shop, "out"), ["remnant.dxf"]);
    for _ in 0..2 {
        shop.run("run job.toml").succeeded().said(&["input-kept", "remnant-2.dxf"]);
    }
    assert!(shop.read("out/remnant.dxf") == remnant && shop.read("out/remnant-2.dxf") != remnant);
    shop.run("verify out/sheet-1.nc --job job.toml").succeeded();
}

#[test]
fn what_a_killed_run_leaves_is_cleared_by_the_next() {
    let shop = shop();
    shop.run("run job.toml").succeeded();
    // As if it was killed just before the report got its name.
    fs::rename(shop.path("out/report.json"), shop.path("out/.kerfline-report-abc123.partial")).unwrap();
    shop.write("out/.kerfline-def456.partial", "G1 X1").run("run mistyped.toml").refused(&[]);
    assert_eq!(names(&shop, "out"), [""; 0]);
    assert!(["job-sheet.html", "sheet-2.nc"].iter().all(|name| shop.path("out/previous/0001").join(name).exists()));
}

#[test]
fn a_refused_program_is_kept_for_its_errors_and_is_never_sent() {
    let shop = shop();
    shop.run("run job.toml --set machine=small.toml").refused(&["sheet-1.refused, line"]);
    let report = shop.report();
    let error = report["diagnostics"].as_array().unwrap().iter().find(|it| it["code"] == "overtravel").unwrap();
    let text = shop.read(&format!("out/{}", error["file"].as_str().unwrap()));
    let line = text.lines().nth(error["line"].as_u64().unwrap() as usize - 1).unwrap();
    let x = line.split(' ').find_map(|word| word.strip_prefix('X')?.parse::<f64>().ok());
    assert!(x > Some(50.0), "{line}");
    assert!(!names(&shop, "out").iter().any(|name| name.contains(".nc") || name.ends_with(".kcut")));
    shop.run("send out/sheet-1.refused --machine grbl-plasma --port virtual").refused(&["program-refused"]);
}

#[test]
fn the_library_moves_files_as_the_command_does() {
    let shop = shop();
    let job = kerfline_pipeline::Job::load(&shop.path("job.toml"), &[], &kerfline_standard::catalogue(None).unwrap());
    let (outcome, out) =
        (kerfline_pipeline::run(&job.unwrap(), std::sync::Arc::new(kerfline_pipeline::Unwatched)), shop.path("out"));
    std::thread::scope(|scope| (0..4).for_each(|_| _ = scope.spawn(|| outcome.publish(&out).unwrap())));
    let set = files(&shop, "out");
    kerfline_pipeline::clear_stale(&out, &[out.join("remnant.dxf")]).unwrap();
    assert_eq!(names(&shop, "out"), ["remnant.dxf"]);
    (1..4).for_each(|number| assert_eq!(files(&shop, &format!("out/previous/000{number}")), set));
    assert_eq!(names(&shop, "out/previous/0004").len(), set.len() - 1);
    assert!(!out.join("previous/0005").exists());
}

#[cfg(unix)]
#[test]
fn nothing_is_written_through_a_link() {
    let shop = shop();
    shop.write("precious.nc", "mine").write("out/notes.txt", "");
    std::os::unix::fs::symlink(shop.path("precious.nc"), shop.path("out/sheet-1.nc")).unwrap();
    shop.run("run job.toml").succeeded();
    assert_eq!([shop.read("precious.nc"), shop.read("out/previous/0001/sheet-1.nc")], ["mine"; 2]);
    assert!(!shop.path("out/sheet-1.nc").is_symlink());
}
