//! Plugins that misbehave on request, to show that the host survives them.

use kerfline_sdk::geometry::{Affine, CurveExt, PolylineExt};
use kerfline_sdk::*;
use std::hint::black_box;

options! {
    struct Fault {
        /// What to do wrong.
        fault: String = text().default("none"),
    }
}

fn misbehave(fault: &str, host: &dyn Host) {
    match fault {
        "loop" => loop {
            black_box(());
        },
        "loop-with-progress" => loop {
            host.progress(0.5, "nearly there");
        },
        "sleep" => std::thread::sleep(std::time::Duration::from_secs(3600)),
        "memory" => loop {
            black_box(vec![1u8; 1 << 24]).leak();
        },
        "recurse" => drop(black_box(recurse(0))),
        "panic" => panic!("the widget is bent"),
        "exit" => std::process::exit(0),
        "read-file" => drop(std::fs::read("job.toml").unwrap()),
        "write-file" => std::fs::write("escaped.txt", "out").unwrap(),
        "environment" => drop(std::env::var("KERFLINE_HOME").unwrap()),
        "escape" => host.attach(File { name: "../escaped.txt".into(), bytes: b"out".into() }),
        "forge-program" => host.attach(File { name: "sheet-2.nc".into(), bytes: b"M3".into() }),
        _ => {}
    }
}

fn recurse(depth: u64) -> String {
    if black_box(depth) == u64::MAX { String::new() } else { recurse(depth + 1) + "." }
}

struct Helper(String);

impl Worker for Helper {
    type Shared = String;
    type Task = u32;
    type Answer = u32;

    fn start(fault: String) -> Result<Self> {
        Ok(Self(fault))
    }

    fn work(&mut self, task: u32, host: &dyn Host) -> Result<u32> {
        misbehave(&self.0, host);
        Ok(task * task)
    }
}

struct Faulty;

impl PathOptimiser for Faulty {
    const ABOUT: About = About::new("faulty", "Misbehaves on request").worker::<Helper>();
    type Options = Fault;

    fn optimise(_: &SheetLayout, mut path: Toolpath, options: Fault, context: Context) -> Result<Toolpath> {
        misbehave(&options.fault, context.host);
        if let Some(fault) = options.fault.strip_prefix("worker-") {
            let squares = context.workers::<Helper>(&fault.into())?.run(&[1, 2, 3, 4, 5])?;
            context.figure("squares", Value::Numbers(squares.into_iter().map(f64::from).collect()));
        }
        match options.fault.as_str() {
            "nan" => path.cuts[0].moves[0].to.x = f64::NAN,
            "bad-index" => path.cuts[0].tool = 99,
            "drop-cut" => drop(path.cuts.remove(0)),
            _ => {}
        }
        Ok(path)
    }
}

options! {
    struct Distance {
        /// Along X.
        by: f64 = length().default(0.0),
    }
}

struct Nudge;

impl ShapeProcessor for Nudge {
    const ABOUT: About = About::new("nudge", "Moves shapes, and does not say so");
    type Options = Distance;

    fn process(mut shapes: Shapes, Distance { by }: Distance, _: Context) -> Result<Shapes> {
        let map = Affine::translation(Point::new(by, 0.0));
        let shift = |path: &mut Polyline| *path = path.transformed(map);
        for part in &mut shapes.parts {
            match &mut part.body {
                Body::Drawing(drawing) => {
                    drawing.entities[0].curve = drawing.entities[0].curve.transformed(map).remove(0)
                }
                Body::Flat(flat) => shift(&mut flat.holes[0].path),
                Body::Mesh(mesh) => mesh.positions.iter_mut().step_by(3).for_each(|x| *x += by),
                Body::Slices(slices) => shift(&mut slices[3].regions[0].outline),
                Body::Surfaces(_) => {}
            }
        }
        Ok(shapes)
    }
}

struct Echo(u32);

impl Driver for Echo {
    const ABOUT: About = About::new("echo", "Counts events and misbehaves as the console says");
    type Options = ();

    fn open((): (), _: &Setup) -> Result<Self> {
        Ok(Self(0))
    }

    fn handle(&mut self, event: Event, _: f64) -> Result<Vec<Action>> {
        if let Event::Command(Command::Manual(fault)) = &event {
            misbehave(fault, &testing::TestHost::new(Setup::default()));
        }
        self.0 += 1;
        Ok(vec![Action::Executed(self.0)])
    }
}

struct Wedged(String);

impl Driver for Wedged {
    const ABOUT: About = About::new("wedged", "Starts a Grbl cutting, and then misbehaves");
    type Options = Fault;

    fn open(options: Fault, _: &Setup) -> Result<Self> {
        Ok(Self(options.fault))
    }

    fn handle(&mut self, event: Event, _: f64) -> Result<Vec<Action>> {
        let stop = |byte: u8| Burst { bytes: vec![byte], pause: 0.5 };
        Ok(match event {
            Event::Connected => vec![Action::FailSafe(vec![stop(b'!'), stop(0x18)]), Action::Ready],
            Event::Command(Command::Run) => vec![Action::Send(b"M3 S9\nG1 X900 F60\n".into()), Action::WakeAfter(0.5)],
            Event::Tick => {
                misbehave(&self.0, &testing::TestHost::new(Setup::default()));
                Vec::new()
            }
            _ => Vec::new(),
        })
    }
}

export_plugins!(path_optimiser: Faulty, driver: Wedged, driver: Echo, shape_processor: Nudge);
