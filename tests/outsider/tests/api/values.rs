//! Every record of the model as a struct literal, and every case of its enums.
//!
//! The samples in `tests/frozen/abi-1` and `cut-file-1` hold these values, so they never change. No two fields of a
//! record are alike in all of its values, so that swapping them changes the bytes. `core/abi` includes this file too.

use super::model::*;

fn point(x: f64) -> Point {
    Point { x, y: x + 0.25 }
}

fn point3(x: f64) -> Point3 {
    Point3 { x, y: x + 0.25, z: -x - 0.5 }
}

fn attributes(owner: &str) -> Vec<Attribute> {
    vec![Attribute { name: format!("sample_{owner}"), value: Value::Text(owner.to_uppercase()) }]
}

pub fn options() -> Vec<Attribute> {
    let values = [
        Value::Flag(true),
        Value::Integer(-5_000_000_000),
        Value::Number(0.1),
        Value::Text("Ø \"8\"".into()),
        Value::Numbers(vec![1.5, -2.5]),
        Value::Texts(vec!["one".into(), "two".into()]),
    ];
    values.into_iter().zip(1..).map(|(value, n)| Attribute { name: format!("option_{n}"), value }).collect()
}

fn polyline(x: f64) -> Polyline {
    let vertices = vec![Vertex { point: point(x), bulge: 0.125 }, Vertex { point: point(x + 1.0), bulge: -0.375 }];
    Polyline { vertices, closed: true }
}

fn region(x: f64) -> Region {
    Region { outline: polyline(x), holes: vec![polyline(x + 2.0)] }
}

fn spline(x: f64) -> Spline {
    Spline { degree: 3, points: vec![point3(x)], weights: vec![0.75], knots: vec![0.0, 1.0] }
}

fn layers() -> Vec<Layer> {
    let layer =
        |operation| Layer { name: "layer".into(), colour: Some(0xff8001), operation, depth: Some(1.75), tool: Some(4) };
    [Operation::Cut, Operation::Mark, Operation::Drill, Operation::Pocket, Operation::Suppress].map(layer).into()
}

fn drawing() -> Drawing {
    let ellipse = Ellipse { centre: point(10.0), u: point(11.0), v: point(12.0), start: 0.5, sweep: 2.5 };
    let curves = [Curve::Polyline(polyline(13.0)), Curve::Ellipse(ellipse), Curve::Spline(spline(15.0))];
    let entities = curves.map(|curve| Entity { curve, origin: Origin { layer: 1, line: 300 } }).into();
    Drawing { layers: layers(), entities, attributes: attributes("drawing") }
}

fn mesh() -> Mesh {
    Mesh { positions: vec![16.0, 17.0, 18.0], triangles: vec![0, 1, 200] }
}

fn surfaces() -> Vec<Surface> {
    vec![Surface { rows: vec![spline(19.0)], degree: 2, knots: vec![0.25, 0.5], trim: vec![region(20.0)] }]
}

fn demand(rotations: Rotations) -> Demand {
    Demand { quantity: 6, rotations, may_mirror: true, priority: -7, thickness: Some(3.5) }
}

pub fn parts() -> Vec<Part> {
    let contour = |x| Contour { path: polyline(x), origin: Origin { layer: 2, line: 301 } };
    let flat =
        Flat { layers: layers(), outline: contour(24.0), holes: vec![contour(26.0)], features: vec![contour(28.0)] };
    let slice = Slice {
        bottom: 0.2,
        top: 0.4,
        regions: vec![region(30.0)],
        top_regions: vec![region(34.0)],
        attributes: attributes("slice"),
    };
    let bodies = [
        Body::Drawing(drawing()),
        Body::Flat(flat),
        Body::Mesh(mesh()),
        Body::Surfaces(surfaces()),
        Body::Slices(vec![slice]),
    ];
    let rotations = [Rotations::Any, Rotations::Only(vec![90.0, 180.0])].into_iter().cycle();
    let part = |(body, rotations)| Part {
        file: "part.dxf".into(),
        entry: 8,
        index: 9,
        demand: demand(rotations),
        body,
        attributes: attributes("part"),
    };
    bodies.into_iter().zip(rotations).map(part).collect()
}

fn pose() -> Pose {
    Pose { mirrored: true, rotation_deg: 45.0, offset: point(38.0), z: 39.0 }
}

fn placements() -> Vec<Placement> {
    vec![Placement { part: 3, pose: pose(), pinned: false }, Placement { part: 4, pose: pose(), pinned: true }]
}

pub fn sheets() -> Vec<Sheet> {
    vec![Sheet { stock: 10, placements: placements() }]
}

fn stock() -> Stock {
    Stock {
        size: point(600.0),
        shape: Some(region(40.0)),
        margins: Margins { left: 44.0, bottom: 45.0, right: 46.0, top: 47.0 },
        keep_out: vec![polyline(48.0)],
        quantity: Some(11),
        cost: Some(50.5),
        thickness: Some(4.5),
        start: Some(point(51.0)),
        attributes: attributes("stock"),
    }
}

pub fn sheet_layout() -> SheetLayout {
    SheetLayout { index: 12, stock: stock(), parts: parts(), placements: placements() }
}

fn shapes() -> Shapes {
    let cluster = Cluster {
        members: vec![Member { part: 13, pose: pose() }],
        envelope: region(52.0),
        demand: demand(Rotations::Any),
    };
    Shapes { parts: parts(), clusters: vec![cluster] }
}

fn tool(shape: ToolShape) -> Tool {
    Tool {
        number: 14,
        name: "tool".into(),
        shape,
        diameter: 6.35,
        corner_radius: 0.8,
        tip_angle_deg: 118.0,
        length: Some(22.0),
        feed: 2000.0,
        plunge_feed: 500.0,
        spindle_speed: 12000.0,
        power: 0.9,
        pierce_height: 3.8,
        pierce_delay: 0.6,
        cut_height: 1.5,
        lead: 2.5,
        step_down: Some(1.25),
        passes: 15,
        air: true,
        attributes: attributes("tool"),
    }
}

fn setup(process: Process, units: Units, shape: ToolShape) -> Setup {
    let machine = Machine {
        name: "machine".into(),
        process,
        units,
        travel: Some(Box3 {
            min: Point3 { x: 56.0, y: 57.0, z: f64::MIN },
            max: Point3 { x: 58.0, y: 59.0, z: f64::MAX },
        }),
        rapid_feed: 6000.0,
        acceleration: 450.0,
        junction_deviation: 0.01,
        clearance: Some(10.5),
        spoilboard: 18.5,
        attributes: attributes("machine"),
    };
    Setup {
        machine,
        tools: vec![tool(shape)],
        stock: vec![stock()],
        material: "steel".into(),
        thickness: Some(5.5),
        tolerance: 0.02,
        room: 2.75,
        common_line: true,
        attributes: attributes("setup"),
    }
}

pub fn setups() -> Vec<Setup> {
    vec![
        setup(Process::Laser, Units::Inches, ToolShape::Flat),
        setup(Process::Plasma, Units::Millimetres, ToolShape::Ball),
        setup(Process::Oxyfuel, Units::Inches, ToolShape::Bull),
        setup(Process::Waterjet, Units::Millimetres, ToolShape::Drill),
        setup(Process::Knife, Units::Inches, ToolShape::Vee),
        setup(Process::Mill, Units::Millimetres, ToolShape::Nozzle),
        setup(Process::Filament, Units::Inches, ToolShape::Beam),
    ]
}

fn moves() -> Vec<Move> {
    let roles =
        [Role::Cut, Role::LeadIn, Role::LeadOut, Role::Tab, Role::Link, Role::Overburn, Role::Plunge, Role::Rapid];
    let shapes = [MoveShape::Arc(0.625), MoveShape::Spline(16), MoveShape::Line].into_iter().cycle();
    let one = |(role, shape)| Move { to: point3(60.0), shape, role, feed: 1500.0, extrusion: 0.04 };
    roles.into_iter().zip(shapes).map(one).collect()
}

pub fn toolpath() -> Toolpath {
    use CutKind::*;
    let cut = |(kind, scrap)| Cut {
        kind,
        placements: vec![1, 0],
        origin: Origin { layer: 3, line: 302 },
        tool: 17,
        scrap,
        approach: vec![point3(61.0)],
        start: point3(62.0),
        moves: moves(),
        splines: vec![spline(63.0)],
        tool_axes: vec![point3(64.0)],
        power: 0.7,
        pierce_delay: 0.3,
        after: vec![18],
        phase: 19,
        reversible: true,
        free_start: false,
        attributes: attributes("cut"),
    };
    let kinds = [Outline, Hole, Shared, Slit, Mark, Drill, Pocket, Surface, Deposit];
    let sides = [Side::Right, Side::Neither, Side::Left].into_iter().cycle();
    Toolpath { cuts: kinds.into_iter().zip(sides).map(cut).collect(), attributes: attributes("toolpath") }
}

fn steps() -> Vec<Step> {
    use StepKind::*;
    let step = |(kind, n): (StepKind, u32)| Step {
        line: 303,
        kind,
        to: point3(65.0),
        shape: MoveShape::Arc(-0.875),
        tool_on: n == 1,
        tool: 20,
        feed: 1600.0,
        power: 0.65,
        seconds: 1.125,
        extrusion: 0.05,
        xy_known: n == 2,
        z_known: n == 3,
    };
    [Rapid, Feed, Probe, Switch, Dwell, ToolChange].into_iter().zip(1..).map(step).collect()
}

pub fn file() -> File {
    File { name: "file.svg".into(), bytes: vec![0, 128, 255] }
}

pub fn diagnostics() -> Vec<Diagnostic> {
    let diagnostic = |severity| Diagnostic {
        severity,
        code: "code".into(),
        message: "message".into(),
        hint: Some("hint".into()),
        place: Box::new(Place {
            file: Some("file".into()),
            line: Some(304),
            layer: Some("layer".into()),
            sheet: Some(21),
            point: Some(point(66.0)),
        }),
    };
    [Severity::Note, Severity::Warning, Severity::Error].map(diagnostic).into()
}

pub fn descriptions() -> Vec<Description> {
    use OptionType::*;
    let types = [
        Flag,
        Integer,
        Number,
        Length,
        Feed,
        Degrees,
        Seconds,
        Text,
        Choice(vec!["either".into(), "or".into()]),
        Numbers,
        Lengths,
        Texts,
        NameOrFile("toml".into()),
    ];
    let options = types.map(|value_type| OptionSpec {
        name: "option".into(),
        help: "help".into(),
        value_type,
        default: Some(Value::Integer(22)),
        min: Some(-67.0),
        max: Some(68.0),
        takes_room: true,
    });
    let description = |kind| Description {
        name: "plugin".into(),
        version: "1.2.3".into(),
        kind,
        summary: "summary".into(),
        extensions: vec!["ext".into()],
        language: Some("language".into()),
        options: options.to_vec(),
        attributes: attributes("description"),
    };
    [Kind::Importer, Kind::ShapeProcessor, Kind::Nester, Kind::Strategy, Kind::PathOptimiser, Kind::Post, Kind::Driver]
        .map(description)
        .into()
}

pub fn call(plugin: &str) -> Call {
    Call { plugin: plugin.into(), options: options(), setup: setups().remove(1) }
}

pub fn requests() -> Vec<Request> {
    vec![
        Request::Import(Source { file: file(), unit: Some(25.4), default_units: Units::Inches }),
        Request::Process(shapes()),
        Request::Nest(Layout { parts: parts(), sheets: sheets() }),
        Request::Plan(sheet_layout()),
        Request::Optimise(sheet_layout(), toolpath()),
        Request::Write(sheet_layout(), toolpath()),
    ]
}

pub fn responses() -> Vec<Response> {
    let motion = Motion { steps: steps(), splines: vec![spline(69.0)], blocks: 23, attributes: attributes("motion") };
    vec![
        Response::Imported(Imported::Drawing(drawing())),
        Response::Imported(Imported::Mesh(mesh())),
        Response::Imported(Imported::Surfaces(surfaces())),
        Response::Imported(Imported::Motion(motion)),
        Response::Shapes(shapes()),
        Response::Sheets(sheets()),
        Response::Toolpath(toolpath()),
        Response::Program(Program { extension: "nc".into(), bytes: b"G0 X1\n".into() }),
    ]
}

fn line(number: u32) -> ProgramLine {
    ProgramLine { number, text: format!("N{number}") }
}

pub fn events() -> Vec<Event> {
    let commands = [
        Command::Run,
        Command::DryRun,
        Command::Hold,
        Command::Resume,
        Command::Stop,
        Command::Reset,
        Command::Home,
        Command::Unlock,
        Command::Zero("xy".into()),
        Command::Jog(Jog { by: point3(70.0), feed: 1700.0 }),
        Command::CancelJog,
        Command::SwitchTool(true),
        Command::FeedOverride(130),
        Command::RapidOverride(50),
        Command::PowerOverride(80),
        Command::CheckMode(false),
        Command::Manual("$$".into()),
        Command::Other(attributes("command").remove(0)),
    ];
    let others = [
        Event::Connected,
        Event::Received(b"ok\n".into()),
        Event::ClearToSend(true),
        Event::Tick,
        Event::Lines(vec![line(305)]),
        Event::EndOfProgram,
        Event::Read(vec![line(306)]),
        Event::Rejoin(vec![line(307)]),
    ];
    others.into_iter().chain(commands.map(Event::Command)).collect()
}

pub fn actions() -> Vec<Action> {
    use MachineState::*;
    let status = |state| Status {
        state,
        position: Some(point3(71.0)),
        referenced: true,
        feed: 1800.0,
        tool_on: false,
        attributes: attributes("status"),
    };
    let statuses = [Connecting, Idle, Running, Holding, Jogging, Homing, Checking, Alarm].map(status);
    let others = [
        Action::Configure(PortSettings { baud: 115_200, flow_control: true }),
        Action::FailSafe(vec![Burst { bytes: vec![0x18], pause: 0.15 }]),
        Action::Send(b"?".into()),
        Action::WantLines(308),
        Action::WakeAfter(0.35),
        Action::Sent(309),
        Action::Executed(310),
        Action::Reply("reply".into()),
        Action::Report(diagnostics().remove(1)),
        Action::Ready,
        Action::Finished,
        Action::Stopped,
        Action::Steps(steps()),
        Action::PartBegins(line(311)),
        Action::Plan(vec![line(312)]),
    ];
    others.into_iter().chain(statuses.map(Action::Status)).collect()
}
