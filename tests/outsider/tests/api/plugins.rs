//! The model's enums, and its traits with only the methods that were required.

use crate::values;
use kerfline_sdk::testing::{self, TestHost};
use kerfline_sdk::*;
use std::cell::RefCell;
use std::sync::Arc;

exhaustive! {
    Action { Configure, FailSafe, Send, WantLines, WakeAfter, Status, Sent, Executed, Reply, Report, Ready, Finished,
        Stopped, Steps, PartBegins, Plan }
    Body { Drawing, Flat, Mesh, Surfaces, Slices }
    Command { Run, DryRun, Hold, Resume, Stop, Reset, Home, Unlock, Zero, Jog, CancelJog, SwitchTool, FeedOverride,
        RapidOverride, PowerOverride, CheckMode, Manual, Other }
    Curve { Polyline, Ellipse, Spline }
    CutKind { Outline, Hole, Shared, Slit, Mark, Drill, Pocket, Surface, Deposit }
    Event { Connected, Received, ClearToSend, Tick, Lines, EndOfProgram, Command, Read, Rejoin }
    Imported { Drawing, Mesh, Surfaces, Motion }
    Kind { Importer, ShapeProcessor, Nester, Strategy, PathOptimiser, Post, Driver }
    MachineState { Connecting, Idle, Running, Holding, Jogging, Homing, Checking, Alarm }
    MoveShape { Line, Arc, Spline }
    Operation { Cut, Mark, Drill, Pocket, Suppress }
    OptionType { Flag, Integer, Number, Length, Feed, Degrees, Seconds, Text, Choice, Numbers, Lengths, Texts,
        NameOrFile }
    Process { Laser, Plasma, Oxyfuel, Waterjet, Knife, Mill, Filament }
    Request { Import, Process, Nest, Plan, Optimise, Write }
    Response { Imported, Shapes, Sheets, Toolpath, Program }
    Role { Cut, LeadIn, LeadOut, Tab, Link, Overburn, Plunge, Rapid }
    Rotations { Any, Only }
    Severity { Note, Warning, Error }
    Side { Left, Right, Neither }
    StepKind { Rapid, Feed, Probe, Switch, Dwell, ToolChange }
    ToolShape { Beam, Flat, Ball, Bull, Drill, Vee, Nozzle }
    Units { Millimetres, Inches }
    Value { Flag, Integer, Number, Text, Numbers, Texts }
}

readable! {
    TestHost { setup: Setup, diagnostics: RefCell<Vec<Diagnostic>>, figures: RefCell<Vec<Attribute>>,
        files: RefCell<Vec<File>> }
}

options! {
    struct Settings {
        /// A length.
        gap: f64 = length().default(2.0).at_least(0).at_most(10).takes_room(),
        /// A choice.
        side: Option<String> = choice(&["left", "right"]),
    }
}

/// A plugin of every kind.
struct Sample;

impl Importer for Sample {
    const ABOUT: About = About::new("sample", "Imports").extensions(&["sample"]).language("sample").worker::<Adder>();
    type Options = Settings;

    fn import(_: Source, settings: Settings, context: Context) -> Result<Imported> {
        assert_eq!((settings.gap, settings.side), (2.0, None));
        let triangles = context.workers::<Adder>(&10)?.run(&[1, 2, 3])?;
        Ok(Imported::Mesh(Mesh { positions: Vec::new(), triangles }))
    }
}

impl ShapeProcessor for Sample {
    const ABOUT: About = About::new("sample", "Processes");
    type Options = Own;

    fn process(shapes: Shapes, _: Own, _: Context) -> Result<Shapes> {
        Ok(shapes)
    }
}

impl Nester for Sample {
    const ABOUT: About = About::new("sample", "Nests").refines();
    type Options = ();

    fn nest(layout: Layout, (): (), _: Context) -> Result<Vec<Sheet>> {
        Ok(layout.sheets)
    }
}

impl Strategy for Sample {
    const ABOUT: About = About::new("sample", "Plans");
    type Options = ();

    fn plan(_: &SheetLayout, (): (), _: Context) -> Result<Toolpath> {
        Ok(values::toolpath())
    }
}

impl PathOptimiser for Sample {
    const ABOUT: About = About::new("sample", "Optimises");
    type Options = ();

    fn optimise(_: &SheetLayout, toolpath: Toolpath, (): (), _: Context) -> Result<Toolpath> {
        Ok(toolpath)
    }
}

impl Post for Sample {
    const ABOUT: About = About::new("sample", "Writes");
    type Options = ();

    fn write(_: &SheetLayout, _: &Toolpath, (): (), _: Context) -> Result<Program> {
        Ok(Program { extension: "nc".into(), bytes: b"G0 X1\n".into() })
    }
}

impl Driver for Sample {
    const ABOUT: About = About::new("sample", "Drives");
    type Options = ();

    fn open((): (), _: &Setup) -> Result<Self> {
        Ok(Self)
    }

    fn handle(&mut self, _: Event, _: f64) -> Result<Vec<Action>> {
        Ok(values::actions())
    }
}

struct Adder(u32);

impl Worker for Adder {
    type Shared = u32;
    type Task = u32;
    type Answer = u32;

    fn start(shared: u32) -> Result<Self> {
        Ok(Self(shared))
    }

    fn work(&mut self, task: u32, _: &dyn Host) -> Result<u32> {
        Ok(self.0 + task)
    }
}

/// Implements the traits that Kerfline usually does.
pub struct Own;

impl Options for Own {
    fn specs() -> Vec<OptionSpec> {
        Vec::new()
    }
    fn read(_: &[Attribute]) -> Result<Self> {
        Ok(Self)
    }
}

impl FromValue for Own {
    fn from_value(_: Option<&Value>) -> Option<Self> {
        Some(Self)
    }
}

impl Finite for Own {
    fn non_finite_field(&self) -> Option<&'static str> {
        None
    }
}

impl RawWorker for Own {
    fn work(&mut self, task: &[u8], _: &dyn Host) -> Result<Vec<u8>> {
        Ok(task.into())
    }
}

impl Session for Own {
    fn handle(&mut self, _: Event, _: f64) -> Result<Vec<Action>> {
        Ok(Vec::new())
    }
}

impl Host for Own {
    fn report(&self, _: Diagnostic) {}
    fn progress(&self, _: f64, _: &str) {}
    fn stop_requested(&self) -> bool {
        false
    }
    fn elapsed(&self) -> f64 {
        0.0
    }
    fn figure(&self, _: &str, _: Value) {}
    fn attach(&self, _: File) {}
    fn show(&self, _: &[Sheet]) {}
    fn worker_count(&self) -> u32 {
        1
    }
    fn start_workers(&self, _: &[u8]) -> Result<()> {
        Ok(())
    }
    fn run_tasks(&self, tasks: Vec<Vec<u8>>) -> Result<Vec<Vec<u8>>> {
        Ok(tasks)
    }
}

impl Observer for Own {
    fn report(&self, _: Diagnostic) {}
    fn progress(&self, _: f64, _: &str) {}
    fn figure(&self, _: &str, _: Value) {}
    fn attach(&self, _: File) {}
    fn show(&self, _: &[Sheet]) {}
    fn printed(&self, _: &str) {}
    fn stop_requested(&self) -> bool {
        false
    }
    fn cancelled(&self) -> bool {
        false
    }
}

impl Component for Own {
    fn runtime(&self) -> &'static str {
        "own"
    }
    fn descriptions(&self) -> &[Description] {
        &[]
    }
    fn call(&self, call: &Call, request: Request, _: Limits, _: Arc<dyn Observer>) -> Result<Response> {
        bundle().call(call, request, self)
    }
    fn open_driver(&self, _: &Call, _: Limits, _: Arc<dyn Observer>) -> Result<Box<dyn Session>> {
        Ok(Box::new(Own))
    }
}

export_plugins!(importer: Sample, shape_processor: Sample, nester: Sample, strategy: Sample, path_optimiser: Sample,
    post: Sample, driver: Sample);

#[test]
fn plugins_of_every_kind_answer() {
    let host = TestHost::new(testing::setup(Process::Laser, 0.2)).with_workers_of(bundle(), Kind::Importer, "sample");
    let call = values::call("sample");
    let answer = |request| bundle().call(&call, request, &host).unwrap();
    let answers: Vec<_> = values::requests().into_iter().map(answer).collect();
    assert_eq!(answers[0], Response::Imported(Imported::Mesh(Mesh { positions: vec![], triangles: vec![11, 12, 13] })));
    assert!(answers[1..].iter().all(|answer| values::responses().contains(answer)));

    let mut session = bundle().open_driver(&call).unwrap();
    assert!(values::events().into_iter().all(|event| session.handle(event, 0.0) == Ok(values::actions())));
    let kinds = |descriptions: Vec<Description>| Vec::from_iter(descriptions.iter().map(|it| it.kind));
    assert_eq!(kinds(bundle().descriptions()), kinds(values::descriptions()));
}

#[test]
fn a_host_and_a_component_of_ones_own_serve_plugins() {
    let (call, limits) = (values::call("sample"), Limits { seconds: 1.0, memory_bytes: 1 << 20 });
    let layout = Layout { parts: values::parts(), sheets: values::sheets() };
    let answer = Own.call(&call, Request::Nest(layout.clone()), limits, Arc::new(Own));
    assert_eq!(answer, Ok(Response::Sheets(values::sheets())));
    assert_eq!(Sample::nest(layout, (), Context { setup: &call.setup, host: &Own }), Ok(values::sheets()));
}

#[test]
fn the_test_host_keeps_what_it_is_told() {
    let host = TestHost::new(Setup::default());
    host.context().report(values::diagnostics().remove(0));
    host.context().attach(values::file());
    assert_eq!((host.codes(), host.files.take()), (vec!["code".to_string()], vec![values::file()]));
}

#[test]
fn constants_keep_their_values() {
    assert_eq!([Part::BOUNDARY, Cut::DEVIATION, Cut::CUSP], ["boundary", "deviation", "cusp"]);
    assert_eq!(Setup::USUAL_TOLERANCE, 0.02);
    let _: [Kind; 7] = Kind::ALL;
}
