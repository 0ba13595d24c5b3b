//! Runs a plugin in an ordinary unit test, with no sandbox.

use kerfline_geometry::PolylineExt;
use kerfline_model::extras::{Extra, ExtraService, ExtraStore, FileRequest, Reference};
use kerfline_model::*;
use std::cell::RefCell;
use std::sync::Arc;
use std::time::Instant;

/// A host that records what the plugin says, and runs its worker on the calling thread.
pub struct TestHost {
    pub setup: Setup,
    pub diagnostics: RefCell<Vec<Diagnostic>>,
    pub figures: RefCell<Vec<Attribute>>,
    pub files: RefCell<Vec<File>>,
    plugin: Option<(Bundle, Kind, String)>,
    worker: RefCell<Option<Box<dyn RawWorker>>>,
    began: Instant,
    extras: ExtraStore,
    lent: Vec<(FileRequest, File)>,
}

impl TestHost {
    pub fn new(setup: Setup) -> Self {
        Self {
            setup,
            diagnostics: RefCell::default(),
            figures: RefCell::default(),
            files: RefCell::default(),
            plugin: None,
            worker: RefCell::default(),
            began: Instant::now(),
            extras: ExtraStore::default(),
            lent: Vec::new(),
        }
    }

    /// Lets the named plugin of `bundle` start its workers.
    pub fn with_workers_of(mut self, bundle: Bundle, kind: Kind, name: &str) -> Self {
        self.plugin = Some((bundle, kind, name.into()));
        self
    }

    /// Answers an importer's `request` with `file`.
    pub fn lending(mut self, request: FileRequest, file: File) -> Self {
        self.lent.push((request, file));
        self
    }

    pub fn context(&self) -> Context<'_> {
        Context { setup: &self.setup, host: self }
    }

    /// The codes of the diagnostics reported so far.
    pub fn codes(&self) -> Vec<String> {
        self.diagnostics.borrow().iter().map(|diagnostic| diagnostic.code.clone()).collect()
    }
}

impl Host for TestHost {
    fn report(&self, diagnostic: Diagnostic) {
        self.diagnostics.borrow_mut().push(diagnostic);
    }

    fn progress(&self, _: f64, _: &str) {}

    fn stop_requested(&self) -> bool {
        false
    }

    fn elapsed(&self) -> f64 {
        self.began.elapsed().as_secs_f64()
    }

    fn figure(&self, name: &str, value: Value) {
        self.figures.borrow_mut().push(Attribute::new(name, value));
    }

    fn attach(&self, file: File) {
        self.files.borrow_mut().push(file);
    }

    fn show(&self, _: &[Sheet]) {}

    fn worker_count(&self) -> u32 {
        1
    }

    fn start_workers(&self, shared: &[u8]) -> Result<()> {
        let (bundle, kind, name) = self.plugin.as_ref().ok_or_else(no_workers)?;
        *self.worker.borrow_mut() = Some(bundle.start_worker(*kind, name, shared)?);
        Ok(())
    }

    fn run_tasks(&self, tasks: Vec<Vec<u8>>) -> Result<Vec<Vec<u8>>> {
        let mut worker = self.worker.borrow_mut();
        let worker = worker.as_mut().ok_or_else(no_workers)?;
        tasks.iter().map(|task| worker.work(task, self)).collect()
    }

    fn extra_service(&self) -> &dyn ExtraService {
        self
    }
}

impl ExtraService for TestHost {
    fn load(&self, reference: Reference) -> Result<Arc<Extra>> {
        self.extras.get(reference)
    }

    fn store(&self, extra: Extra) -> Result<i64> {
        Ok(self.extras.put(extra).reference.number)
    }

    fn request_file(&self, request: FileRequest) -> Result<Option<File>> {
        Ok(self.lent.iter().find(|(known, _)| *known == request).map(|(_, file)| file.clone()))
    }
}

fn no_workers() -> Diagnostic {
    Diagnostic::error("plugin-fault", "the test host has no workers").hint("build it with `with_workers_of`")
}

/// A plausible machine with one tool of this kerf, and 3 mm material. It has no stock.
pub fn setup(process: Process, kerf: f64) -> Setup {
    let machine = Machine {
        name: "test".into(),
        process,
        rapid_feed: 6000.0,
        acceleration: 500.0,
        junction_deviation: 0.01,
        clearance: (process != Process::Laser).then_some(10.0),
        ..Machine::default()
    };
    let tool = Tool {
        number: 1,
        shape: if process == Process::Mill { ToolShape::Flat } else { ToolShape::Beam },
        diameter: kerf,
        feed: 2000.0,
        plunge_feed: 500.0,
        spindle_speed: 12000.0,
        power: 1.0,
        pierce_height: 3.8,
        pierce_delay: if process == Process::Plasma { 0.4 } else { 0.0 },
        cut_height: 1.5,
        lead: 2.5,
        passes: 1,
        ..Tool::default()
    };
    Setup { machine, tools: vec![tool], thickness: Some(3.0), tolerance: 0.02, room: 2.5, ..Setup::default() }
}

/// A flat part from closed polylines of either winding.
pub fn flat_part(outline: Polyline, holes: Vec<Polyline>) -> Part {
    let wound = |path: Polyline, sign: f64| Contour {
        path: if path.area() * sign < 0.0 { path.reversed() } else { path },
        origin: Origin::default(),
    };
    let holes = holes.into_iter().map(|hole| wound(hole, -1.0)).collect();
    let flat = Flat { layers: vec![Layer::default()], outline: wound(outline, 1.0), holes, features: Vec::new() };
    Part::new("test.dxf", Body::Flat(flat))
}

/// A sheet of this size with each part moved by its offset.
pub fn sheet_with(size: Point, parts: Vec<(Part, Point)>) -> SheetLayout {
    let mut sheet = SheetLayout {
        stock: Stock { size, start: Some(Point::default()), ..Stock::default() },
        ..SheetLayout::default()
    };
    for (index, (part, offset)) in (0..).zip(parts) {
        sheet.parts.push(part);
        sheet.placements.push(Placement { part: index, pose: Pose { offset, ..Pose::default() }, pinned: false });
    }
    sheet
}
