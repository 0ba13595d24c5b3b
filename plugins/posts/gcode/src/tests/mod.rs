//! Writes toolpaths and reads them back.

mod controllers;
mod markers;
mod round_trip;
mod scanning;
mod sequences;
mod splines;
mod templates;
mod tilted;

use crate::{GcodeOptions, GcodePost};
use kerfline_gcode_reader::GcodeImporter;
use kerfline_sdk::extras::{Extra, ScanLines};
use kerfline_sdk::testing::{self, TestHost};
use kerfline_sdk::*;

struct Job {
    dialect: String,
    setup: Setup,
    sheet: SheetLayout,
    cuts: Vec<Cut>,
    /// Of the first cut.
    extras: Vec<Extra>,
}

impl Job {
    fn new(dialect: &str, process: Process, cuts: Vec<Cut>) -> Self {
        let part = testing::flat_part(geometry::rectangle(Point::default(), Point::new(10.0, 10.0)), Vec::new());
        let sheet = testing::sheet_with(Point::new(600.0, 400.0), vec![(part, Point::default())]);
        Self { dialect: dialect.into(), setup: testing::setup(process, 1.0), sheet, cuts, extras: Vec::new() }
    }

    fn try_write(&self) -> Result<String> {
        Ok(self.written(None)?.0)
    }

    /// The codes of what the post reports.
    fn remarks(&self, link_baud: Option<u32>) -> Vec<String> {
        self.written(link_baud).unwrap().1.into_iter().map(|remark| remark.code).collect()
    }

    fn written(&self, link_baud: Option<u32>) -> Result<(String, Vec<Diagnostic>)> {
        let options = GcodeOptions { dialect: self.dialect.clone(), variables: None, full_power: None, link_baud };
        let mut toolpath = Toolpath { cuts: self.cuts.clone(), attributes: Vec::new() };
        let host = TestHost::new(self.setup.clone());
        for extra in self.extras.iter().cloned() {
            match extra {
                Extra::ScanLines(lines) => host.context().add_extra(&mut toolpath.cuts[0], lines)?,
                Extra::MovePowers(powers) => host.context().add_extra(&mut toolpath.cuts[0], powers)?,
                other => panic!("{other:?}"),
            }
        }
        let program = GcodePost::write(&self.sheet, &toolpath, options, host.context())?;
        Ok((String::from_utf8(program.bytes).unwrap(), host.diagnostics.take()))
    }

    fn write(&self) -> String {
        self.try_write().unwrap_or_else(|error| panic!("{}: {error}", self.dialect))
    }

    /// The program must read back without so much as a warning.
    fn read_back(&self) -> Motion {
        self.read_with_lines().0
    }

    fn read_with_lines(&self) -> (Motion, Option<ScanLines>) {
        let text = self.write();
        self.try_read(&text).unwrap_or_else(|error| panic!("{}: {error}\n{text}", self.dialect))
    }

    fn try_read(&self, text: &str) -> Result<(Motion, Option<ScanLines>)> {
        let host = TestHost::new(self.setup.clone());
        let source = Source { file: File { name: "test.nc".into(), bytes: text.into() }, ..Source::default() };
        let options =
            kerfline_gcode_reader::GcodeOptions { dialect: self.dialect.clone(), variables: None, full_power: None };
        let Imported::Motion(motion) = GcodeImporter::import(source, options, host.context())? else { panic!() };
        assert_eq!(host.codes(), [""; 0], "{text}");
        let lines = host.context().extras(&motion)?.pop();
        Ok((motion, lines))
    }
}

fn step(x: f64, y: f64, z: f64, role: Role) -> Move {
    Move { to: Point3::new(x, y, z), role, feed: 2000.0, ..Move::default() }
}

fn cut(start: Point3, moves: Vec<Move>) -> Cut {
    Cut { start, moves, placements: vec![0], power: 1.0, ..Cut::default() }
}
