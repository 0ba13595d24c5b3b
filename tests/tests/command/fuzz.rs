//! Feeds damaged input to each parser that we wrote. It may refuse, but must not panic, hang or return nonsense.
//!
//! `KERFLINE_FUZZ=100` runs a hundred times as many rounds.

use crate::step_files::writer as step;
use fastrand::Rng;
use kerfline_cut_file::CutFile;
use kerfline_model::*;
use kerfline_pipeline::{Catalogue, Controller, Job, Unwatched, editor};
use kerfline_sender::Journal;
use kerfline_tests::{Shop, checkout, mutated};
use std::io::{Cursor, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, LazyLock};

static CATALOGUE: LazyLock<Catalogue> = LazyLock::new(|| kerfline_standard::catalogue(None).unwrap());

fn sample(path: &str) -> Vec<u8> {
    std::fs::read(checkout().join(path)).unwrap()
}

fn job(shop: &Shop, text: &str) -> Result<Job> {
    Job::parse(text, "job.toml", &shop.path(""), &[], &CATALOGUE)
}

fn fuzz(name: &str, sample: &[u8], rounds: u64, read: impl FnMut(&[u8]) -> Vec<Diagnostic>) {
    assert!(refusals(name, sample, rounds, read) > 0, "no damage to {name} was noticed");
}

/// `read` returns what was said of the input. A plugin that panics or hangs is said to be at fault.
fn refusals(name: &str, sample: &[u8], rounds: u64, mut read: impl FnMut(&[u8]) -> Vec<Diagnostic>) -> u64 {
    let said = read(sample);
    assert!(!said.iter().any(Diagnostic::is_error), "{name} is refused as it stands: {said:?}");
    let rounds = rounds * std::env::var("KERFLINE_FUZZ").map_or(1, |times| times.parse().unwrap());
    let (mut refused, mut faults) = (0, Vec::new());
    for seed in 0..rounds {
        let input = mutated(sample, &mut Rng::with_seed(seed));
        let panicked = |_| vec![Diagnostic::error("plugin-fault", "the host panicked")];
        let said = catch_unwind(AssertUnwindSafe(|| read(&input))).unwrap_or_else(panicked);
        refused += u64::from(said.iter().any(Diagnostic::is_error));
        if let Some(fault) = said.into_iter().find(|it| it.code == "plugin-fault") {
            let kept = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{seed}-{name}"));
            std::fs::write(&kept, input).unwrap();
            faults.push(format!("{}: {}", kept.display(), fault.message));
        }
    }
    println!("{name}: {refused} of {rounds} refused");
    assert!(faults.is_empty(), "{faults:#?}");
    refused
}

struct Heard(std::sync::Mutex<Vec<Diagnostic>>);

impl kerfline_pipeline::Monitor for Heard {
    fn diagnostic(&self, diagnostic: &Diagnostic) {
        self.0.lock().unwrap().push(diagnostic.clone());
    }
}

fn checked(job: Result<Job>) -> Vec<Diagnostic> {
    let heard = Arc::new(Heard(Default::default()));
    match job {
        Ok(job) => drop(kerfline_pipeline::check(&job, heard.clone())),
        Err(error) => return vec![error],
    }
    heard.0.lock().unwrap().clone()
}

#[test]
fn drawings_and_models() {
    let facet = |corners: [&str; 3]| {
        format!("facet normal 0 0 0\nouter loop\nvertex {}\nendloop\nendfacet\n", corners.join("\nvertex "))
    };
    let [o, x, y, z] = ["0 0 0", "10 0 0", "0 10 0", "0 0 10"];
    let pyramid =
        format!("solid pyramid\n{}endsolid\n", [[o, y, x], [o, x, z], [o, z, y], [x, y, z]].map(facet).concat());
    for (name, sample, rounds) in [
        ("bracket.dxf", sample("examples/brackets/shelf-bracket.dxf"), 500),
        ("tray.dxf", sample("examples/router/tray.dxf"), 500),
        ("handle.svg", sample("examples/step-router/handle.svg"), 300),
        ("pyramid.stl", pyramid.into_bytes(), 300),
        ("pear.stl", sample("examples/pear/pear.stl"), 20),
    ] {
        let (shop, machine) = (Shop::default(), if name.ends_with("stl") { "layer-files" } else { "grbl-laser" });
        let text = format!("machine = '{machine}'\npart.file = '{name}'\nlimits.seconds = 20");
        fuzz(name, &sample, rounds, |input| checked(job(shop.write(name, input), &text)));
    }
}

#[test]
fn pictures() {
    use image::ImageFormat::{Bmp, Jpeg, Png};
    for (name, format) in [("logo.png", Png), ("logo.jpg", Jpeg), ("logo.bmp", Bmp)] {
        let (shop, job_text) = (Shop::default(), "machine = 'grbl-laser'\nstage = { trace = {}, bridges = {} }");
        let text = format!("{job_text}\npart = {{ file = '{name}', width = 80 }}\nlimits.seconds = 20");
        fuzz(name, &crate::pictures::frame(format), 300, |input| checked(job(shop.write(name, input), &text)));
    }
}

/// Reads `name` as `wrap` makes it from a damaged `sample`, and slices it.
fn fuzz_model(name: &str, sample: &str, rounds: u64, wrap: fn(&[u8]) -> Vec<u8>) {
    let shop = Shop::default();
    let text = format!("machine = 'layer-files'\npart.file = '{name}'\nlimits.seconds = 20");
    fuzz(name, sample.as_bytes(), rounds, |input| checked(job(shop.write(name, wrap(input)), &text)));
}

#[test]
fn step_files() {
    fuzz_model("pillar.step", &step::pillar(), 300, <[u8]>::to_vec);
    // It has an open surface, which can be finished but not sliced.
    let (shop, text) = (
        Shop::default(),
        "machine = 'linuxcnc-mill'\npipeline = ['raster']\ntool.shape = 'ball'\npart.file = 'stand.step'",
    );
    fuzz("stand.step", step::stand().as_bytes(), 300, |input| checked(job(shop.write("stand.step", input), text)));
}

#[test]
fn iges_files() {
    let text = String::from_utf8(sample("tests/tests/command/iges_files/sample.igs")).unwrap();
    fuzz_model("sample.igs", &text, 300, <[u8]>::to_vec);
}

#[test]
fn obj_and_3mf_files() {
    let obj = "o pyramid\nv 0 0 0\nv 10 0 0\nv 10 10 0\nv 0 10 0\nv 5 5 8 1\nvt 0 0\nvn 0 0 1\n\
        f 1 4 3 2\nf 1/1 2/1 5/1\nf 2//1 3//1 5//1\nf -3 -2 -1\nf 4 1 5\n";
    fuzz_model("pyramid.obj", obj, 300, <[u8]>::to_vec);
    let model = "<?xml version='1.0'?>\n<model unit='centimeter'><resources>\n<object id='1'><mesh><vertices>\n\
        <vertex x='0' y='0' z='0'/>\n<vertex x='1' y='0' z='0'/>\n<vertex x='0' y='1' z='0'/>\n<vertex x='0' y='0' z='1'/>\n\
        </vertices><triangles>\n<triangle v1='0' v2='2' v3='1'/>\n<triangle v1='0' v2='1' v3='3'/>\n\
        <triangle v1='0' v2='3' v3='2'/>\n<triangle v1='1' v2='2' v3='3'/>\n</triangles></mesh></object>\n\
        <object id='2'><components>\n<component objectid='1'/>\n\
        <component objectid='1' transform='-1 0 0 0 1 0 0 0 1 -2 0 0'/>\n</components></object>\n\
        </resources><build>\n<item objectid='2' transform='0 1 0 -1 0 0 0 0 1 5 5 0'/>\n</build></model>\n";
    let packed = |model: &[u8]| {
        let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
        archive.start_file("3D/3dmodel.model", zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(model).unwrap();
        archive.finish().unwrap().into_inner()
    };
    fuzz_model("pyramids.3mf", model, 300, packed);
    let shop = Shop::default();
    fuzz("archive.3mf", &packed(model.as_bytes()), 100, |input| {
        checked(job(shop.write("archive.3mf", input), "machine = 'layer-files'\npart.file = 'archive.3mf'"))
    });
}

#[test]
fn programs() {
    let shop = Shop::default();
    shop.write("part.dxf", sample("examples/brackets/washer.dxf"));
    let splines = "pipeline = ['repair', 'contour', 'nurbs-fit']\npart.file = 'bracket.dxf'";
    shop.write("bracket.dxf", sample("examples/brackets/shelf-bracket.dxf"))
        .write("pear.stl", sample("examples/pear/pear.stl"));
    let model = "pipeline = ['helical', 'nurbs-fit']\npart = { file = 'dish.stl', scale = 0.1 }\ntool.shape = 'ball'";
    shop.write("dish.stl", sample("examples/soap-dish/soap-dish.stl"));
    for (machine, rest, rounds) in [
        ("grbl-plasma", "part.file = 'part.dxf'", 400),
        ("qtplasmac-plasma", "part.file = 'part.dxf'", 200),
        ("linuxcnc-laser", splines, 100),
        ("fanuc-mill", model, 20),
        ("sinumerik-mill", model, 20),
        ("step-router", "part.file = 'part.dxf'", 200),
        ("marlin-filament", "part = { file = 'pear.stl', scale = 0.1 }", 100),
    ] {
        let job = job(&shop, &format!("machine = '{machine}'\n{rest}")).unwrap();
        let work = editor::take_sheets(&mut kerfline_pipeline::run(&job, Arc::new(Unwatched))).remove(0);
        fuzz(machine, &work.program.bytes, rounds, |input| {
            editor::verify_text(&job, work.clone(), &String::from_utf8_lossy(input), Arc::new(Unwatched)).1
        });
    }
}

#[test]
fn dialects() {
    let shop = Shop::default();
    shop.write("part.dxf", sample("examples/brackets/washer.dxf"));
    fuzz("dialect.toml", &sample("examples/shop-dialect/table-dialect.toml"), 400, |input| {
        let job = job(
            shop.write("own.toml", input),
            "machine = 'linuxcnc-plasma'\npart.file = 'part.dxf'\npost.dialect = 'own.toml'",
        );
        job.map_or_else(|error| vec![error], |job| kerfline_pipeline::run(&job, Arc::new(Unwatched)).diagnostics)
    });
}

#[test]
fn jobs() {
    let shop = Shop::default();
    for name in ["plate.dxf", "table.toml", "chart.toml"] {
        shop.write(name, sample(&format!("tests/frozen/format-1/{name}")));
    }
    let edits = String::from_utf8(sample("tests/frozen/edits-1/job.toml")).unwrap().replace("../format-1/", "");
    for (name, sample) in [("job.toml", sample("tests/frozen/format-1/job.toml")), ("edits.toml", edits.into_bytes())] {
        fuzz(name, &sample, 400, |input| checked(job(&shop, &String::from_utf8_lossy(input))));
    }
}

#[test]
fn cut_files_and_journals() {
    let shop = Shop::default();
    let open = |input: &[u8]| {
        let file = CutFile::open(&shop.write("job.kcut", input).path("job.kcut"))?;
        file.contents
            .sheets
            .iter()
            .try_for_each(|sheet| file.program(sheet).and(Journal::of_sheet(&file, sheet)?.read()).map(drop))
    };
    fuzz("job.kcut", &sample("tests/frozen/format-1/job.kcut"), 500, |input| Vec::from_iter(open(input).err()));
    fuzz("journal", &sample("tests/frozen/format-1/stopped.nc.journal"), 500, |input| {
        Vec::from_iter(Journal::at(&shop.write("journal", input).path("journal")).read().err())
    });
}

#[test]
fn controller_replies() {
    let grbl = "\r\nGrbl 1.1h ['$' for help]\r\n[VER:1.1h.20190825:]\r\n[OPT:V,15,128]\r\nok\r\n$13=0\r\n$30=1000\r\nok\r\n\
        <Idle|MPos:0.000,0.000,0.000|Bf:15,128|FS:0,0|WCO:1.000,2.000,3.000>\r\nok\r\nok\r\n[PRB:1.000,2.000,-3.000:1]\r\n\
        <Run|WPos:4.000,5.000,0.000|FS:900,1000|Ov:100,100,100|A:S>\r\n[MSG:Pgm End]\r\nok\r\n";
    let marlin = "start\necho:Marlin 2.1.2\nok\nok N1 P15 B3\nX:1.00 Y:2.00 Z:3.00 E:0.00 Count X:80 Y:160 Z:1200\nok\n\
        echo:busy: processing\nok\nok\n";
    for (machine, replies) in
        [("grbl-plasma", grbl), ("marlin-laser", marlin), ("step-router", "\u{0}\u{1}T0123\n\u{ff}")]
    {
        let controller = Controller::of_machine(machine, &[], &CATALOGUE).unwrap();
        let talk = |input: &[u8]| {
            let mut driver = controller.open(controller.setup(), Arc::new(Unwatched))?;
            let lines = (1..20).map(|number| ProgramLine { number, text: format!("G1 X{number} F900") }).collect();
            let mut events: Vec<Event> =
                input.chunks(23).flat_map(|bytes| [Event::Received(bytes.into()), Event::Tick]).collect();
            events.splice(events.len() / 2..events.len() / 2, [Event::Command(Command::Run), Event::Lines(lines)]);
            for (turn, event) in (0..).zip([Event::Connected].into_iter().chain(events)) {
                for action in driver.handle(event, 0.05 * f64::from(turn))? {
                    let Action::Status(Status { position: Some(position), .. }) = action else { continue };
                    assert!(position.is_finite());
                }
            }
            Ok(())
        };
        refusals(machine, replies.as_bytes(), 500, |input| Vec::from_iter(talk(input).err()));
    }
}
