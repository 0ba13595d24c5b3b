//! The schema of `cut.json` in format 1. Files on disk hold these names in this order, so the list never changes.
//!
//! A new field or case in the model stops this from compiling. Either convert that type by hand, and say there what
//! becomes of the new data, or add a format.

mod convert;

use convert::{Attributes, MachineAttributes, SliceAttributes, Stored, records, serde_through_stored, variants};

/// What each stored type stands for, under the same name.
mod model {
    pub(super) use crate::{Contents, CutSheet, DriverChoice, OrderedCut};
    pub(super) use kerfline_model::*;
}

serde_through_stored!(Contents, DriverChoice, CutSheet, OrderedCut);

records! {
    Contents { format: u32, verified: bool, driver: Option<DriverChoice>, sheets: Vec<CutSheet> }
    DriverChoice { plugin: String, options: Vec<Attribute> }
    CutSheet { program: String, preview: String, journal: String, program_sha256: String, setup: Setup,
        layout: SheetLayout, order: Vec<OrderedCut> }
    OrderedCut { kind: CutKind, placements: Vec<u32>, start: Point3 }

    Setup { machine: Machine, tools: Vec<Tool>, stock: Vec<Stock>, material: String, thickness: Option<f64>,
        tolerance: f64, room: f64, common_line: bool, attributes: Attributes }
    Machine { name: String, process: Process, units: Units, travel: Option<Box3>, rapid_feed: f64, acceleration: f64,
        junction_deviation: f64, clearance: Option<f64>, spoilboard: f64, attributes: MachineAttributes }
    Tool { number: u32, name: String, shape: ToolShape, diameter: f64, corner_radius: f64, tip_angle_deg: f64,
        length: Option<f64>, feed: f64, plunge_feed: f64, spindle_speed: f64, power: f64, pierce_height: f64,
        pierce_delay: f64, cut_height: f64, lead: f64, step_down: Option<f64>, passes: u32, air: bool,
        attributes: Attributes }
    Stock { size: Point, shape: Option<Region>, margins: Margins, keep_out: Vec<Polyline>, quantity: Option<u32>,
        cost: Option<f64>, thickness: Option<f64>, start: Option<Point>, attributes: Attributes }
    Margins { left: f64, bottom: f64, right: f64, top: f64 }

    SheetLayout { index: u32, stock: Stock, parts: Vec<Part>, placements: Vec<Placement> }
    Placement { part: u32, pose: Pose, pinned: bool }
    Pose { mirrored: bool, rotation_deg: f64, offset: Point, z: f64 }
    Part { file: String, entry: u32, index: u32, demand: Demand, body: Body, attributes: Attributes }
    Demand { quantity: u32, rotations: Rotations, may_mirror: bool, priority: i32, thickness: Option<f64> }

    Drawing { layers: Vec<Layer>, entities: Vec<Entity>, attributes: Attributes }
    Flat { layers: Vec<Layer>, outline: Contour, holes: Vec<Contour>, features: Vec<Contour> }
    Mesh { positions: Vec<f64>, triangles: Vec<u32> }
    Surface { rows: Vec<Spline>, degree: u32, knots: Vec<f64>, trim: Vec<Region> }
    Slice { bottom: f64, top: f64, regions: Vec<Region>, top_regions: Vec<Region>, attributes: SliceAttributes }

    Layer { name: String, colour: Option<u32>, operation: Operation, depth: Option<f64>, tool: Option<u32> }
    Entity { curve: Curve, origin: Origin }
    Contour { path: Polyline, origin: Origin }
    Origin { layer: u32, line: u32 }
    Region { outline: Polyline, holes: Vec<Polyline> }
    Polyline { vertices: Vec<Vertex>, closed: bool }
    Vertex { point: Point, bulge: f64 }
    Ellipse { centre: Point, u: Point, v: Point, start: f64, sweep: f64 }
    Spline { degree: u32, points: Vec<Point3>, weights: Vec<f64>, knots: Vec<f64> }
    Point { x: f64, y: f64 }
    Point3 { x: f64, y: f64, z: f64 }
    Box3 { min: Point3, max: Point3 }
    Attribute { name: String, value: Value }
}

variants! {
    CutKind { Outline, Hole, Shared, Slit, Mark, Drill, Pocket, Surface, Deposit }
    Process { Laser, Plasma, Oxyfuel, Waterjet, Knife, Mill, Filament }
    Units { Millimetres, Inches }
    ToolShape { Beam, Flat, Ball, Bull, Drill, Vee, Nozzle }
    Rotations { Any, Only(degrees: Vec<f64>) }
    Body { Drawing(drawing: Drawing), Flat(flat: Flat), Mesh(mesh: Mesh), Surfaces(surfaces: Vec<Surface>),
        Slices(slices: Vec<Slice>) }
    Operation { Cut, Mark, Drill, Pocket, Suppress }
    Curve { Polyline(polyline: Polyline), Ellipse(ellipse: Ellipse), Spline(spline: Spline) }
    Value { Flag(flag: bool), Integer(whole: i64), Number(number: f64), Text(text: String), Numbers(numbers: Vec<f64>),
        Texts(texts: Vec<String>) }
}
