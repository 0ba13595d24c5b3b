//! Tests of pockets and drilling by their properties, measured by slow, plain means.

use crate::{Drill, Pocket};
use kerfline_passes::Passes;
use kerfline_sdk::geometry::{Affine, CutExt, PolylineExt, SegmentIndex, circle, polygon, rectangle};
use kerfline_sdk::testing::{TestHost, flat_part, setup, sheet_with};
use kerfline_sdk::*;

fn at(x: f64, y: f64) -> Point {
    Point::new(x, y)
}

/// One plate of 10 mm on a router with a 6 mm cutter that steps down by 2 mm.
struct Fixture {
    host: TestHost,
    sheet: SheetLayout,
    options: Vec<Attribute>,
}

impl Fixture {
    fn new() -> Self {
        let mut setup = setup(Process::Mill, 6.0);
        (setup.thickness, setup.machine.spoilboard, setup.tools[0].step_down) = (Some(10.0), 5.0, Some(2.0));
        let plate = flat_part(rectangle(at(-100.0, -100.0), at(300.0, 300.0)), vec![]);
        let sheet = sheet_with(at(500.0, 500.0), vec![(plate, at(0.0, 0.0))]);
        Self { host: TestHost::new(setup), sheet, options: Vec::new() }
    }

    fn set(mut self, name: &str, value: impl Into<Value>) -> Self {
        self.options.insert(0, Attribute::new(name, value));
        self
    }

    fn tool(mut self, shape: ToolShape, diameter: f64) -> Self {
        let tool = Tool { shape, diameter, tip_angle_deg: 90.0, ..self.host.setup.tools[0].clone() };
        self.host.setup.tools.push(tool);
        self
    }

    fn layer(mut self, operation: Operation, depth: Option<f64>, paths: Vec<Polyline>) -> Self {
        let Body::Flat(flat) = &mut self.sheet.parts[0].body else { unreachable!() };
        let origin = Origin { layer: flat.layers.len() as u32, line: 7 };
        flat.layers.push(Layer { name: origin.layer.to_string(), operation, depth, ..Layer::default() });
        flat.features.extend(paths.into_iter().map(|path| Contour { path, origin }));
        self
    }

    fn plan<S: Strategy>(&self) -> Result<Vec<Cut>> {
        Ok(S::plan(&self.sheet, Options::read(&self.options)?, self.host.context())?.cuts)
    }

    fn passes(&self, cuts: Vec<Cut>) -> Vec<Cut> {
        let (path, options) = (Toolpath { cuts, attributes: Vec::new() }, Options::read(&self.options).unwrap());
        Passes::optimise(&self.sheet, path, options, self.host.context()).unwrap().cuts
    }
}

/// The cuts touch no wall, and sweep every point of a grid on which the cutter could stand.
#[track_caller]
fn assert_cleared(walls: &[Polyline], cuts: &[Cut], what: &str) {
    let edges = SegmentIndex::new(walls.iter().flat_map(Polyline::segments));
    let paths = SegmentIndex::new(cuts.iter().flat_map(Cut::segments).map(|(path, _)| path));
    for path in paths.segments() {
        assert!(edges.winding(path.start) == 1 && edges.closest_within(path, 2.985).is_none(), "{what}: {path:?}");
    }
    let bounds = walls[0].bounds();
    for step in 0..3600 {
        let point =
            bounds.min + at(bounds.size().x * f64::from(step % 60), bounds.size().y * f64::from(step / 60)) / 60.0;
        if edges.winding(point) == 1 && edges.nearest(point).unwrap().distance > 3.01 {
            assert!(paths.nearest(point).is_some_and(|near| near.distance < 3.01), "{what}: {point} is left");
        }
    }
}

#[test]
fn random_pockets_are_cleared_round_their_islands() {
    for seed in 0..60 {
        let mut random = fastrand::Rng::with_seed(seed);
        // Whole numbers make offsets meet exactly, which is the hard case.
        let mut size = |least: u32, most: u32| f64::from(random.u32(least..most)) + random.f64() * (seed % 2) as f64;
        let star = (0..9).map(|corner| at(40.0, 40.0) + Point::from_angle(f64::from(corner) * 0.698) * size(65, 95));
        let mut walls = vec![if seed % 4 < 2 { rectangle(at(0.0, 0.0), at(80.0, 80.0)) } else { polygon(star) }];
        for cell in 0..9 {
            let corner = at(f64::from(cell % 3), f64::from(cell / 3)) * 26.0 + at(size(2, 9), size(2, 9));
            match size(0, 3) as u32 {
                0 => walls.push(rectangle(corner, at(size(2, 17), size(2, 17))).reversed()),
                1 => walls.push(circle(corner + at(8.0, 8.0), size(1, 8)).reversed()),
                _ => {}
            }
        }
        let fixture = Fixture::new().layer(Operation::Pocket, Some(3.0), walls.clone());
        let fixture = fixture.set("step_over", 0.5).set("finish_allowance", if seed % 3 == 0 { 0.5 } else { 0.0 });
        assert_cleared(&walls, &fixture.plan::<Pocket>().unwrap(), &format!("seed {seed}"));
    }
}

#[test]
fn a_plain_pocket_is_one_path_that_ends_on_its_wall_and_climbs_in_either_hand() {
    for (direction, mirrored) in [("climb", false), ("climb", true), ("conventional", false), ("conventional", true)] {
        let wall = rectangle(at(0.0, 0.0), at(50.0, 30.0));
        let mut fixture =
            Fixture::new().layer(Operation::Pocket, Some(3.0), vec![wall.clone()]).set("direction", direction);
        fixture.sheet.placements[0].pose = Pose { mirrored, rotation_deg: 20.0, ..Pose::default() };
        let (cuts, wall) =
            (fixture.plan::<Pocket>().unwrap(), wall.placed(Affine::of_pose(fixture.sheet.placements[0].pose)));
        assert!(cuts.len() == 1 && (wall.distance_to(cuts[0].end().xy()) - 3.0).abs() < 1e-6);
        assert_eq!(Polyline { closed: true, ..cuts[0].plan_view() }.area() > 0.0, direction == "climb");
        assert_cleared(&[wall], &cuts, direction);
    }
}

#[test]
fn a_pocket_in_a_pocket_starts_from_its_floor() {
    let deep = vec![rectangle(at(0.0, 0.0), at(20.0, 20.0)), rectangle(at(40.0, 0.0), at(20.0, 20.0))];
    let fixture = Fixture::new().layer(Operation::Pocket, Some(6.0), deep);
    let fixture = fixture.layer(Operation::Pocket, Some(4.0), vec![rectangle(at(0.0, 0.0), at(50.0, 30.0))]);
    let cuts = fixture.passes(fixture.plan::<Pocket>().unwrap());
    let seen: Vec<_> = cuts.iter().map(|cut| (cut.start.z, cut.end().z, cut.after.len())).collect();
    assert_eq!(seen, [(0.0, -4.0, 0), (-4.0, -6.0, 1), (0.0, -6.0, 0)]);
    let fixture = fixture.set("dog_bones", true);
    assert!(
        fixture.passes(fixture.plan::<Pocket>().unwrap()).iter().all(|cut| cut.start.z == 0.0),
        "the wall is shared"
    );
}

#[test]
fn a_pocket_takes_the_cutter_that_fits_or_says_why_not() {
    let slot =
        |width: f64| Fixture::new().layer(Operation::Pocket, Some(3.0), vec![rectangle(at(0.0, 0.0), at(40.0, width))]);
    assert_eq!(slot(6.0).tool(ToolShape::Flat, 3.0).plan::<Pocket>().unwrap()[0].tool, 0);
    let table = slot(5.0).tool(ToolShape::Flat, 2.0).tool(ToolShape::Drill, 5.0).tool(ToolShape::Flat, 4.0);
    assert_eq!(table.plan::<Pocket>().unwrap()[0].tool, 3);
    let narrow = slot(5.0);
    assert!(narrow.plan::<Pocket>().unwrap().is_empty() && narrow.host.codes() == ["pocket-too-small"]);

    let ring = vec![circle(at(0.0, 0.0), 30.0), circle(at(0.0, 0.0), 10.0).reversed()];
    let refusal =
        |depth, walls| Fixture::new().layer(Operation::Pocket, depth, walls).plan::<Pocket>().unwrap_err().code;
    assert_eq!(refusal(Some(10.0), ring.clone()), "loose-island");
    assert_eq!(refusal(Some(16.0), ring[..1].to_vec()), "below-spoilboard");
    assert_eq!(refusal(None, ring), "no-depth");
}

#[test]
fn a_drill_pecks_until_its_full_diameter_is_through() {
    let fixture =
        Fixture::new().tool(ToolShape::Drill, 4.0).layer(Operation::Drill, None, vec![circle(at(9.0, 9.0), 2.0)]);
    let heights = |fixture: &Fixture| -> Vec<f64> {
        fixture.plan::<Drill>().unwrap()[0].moves.iter().map(|step| (step.to.z * 10.0).round() / 10.0).collect()
    };
    let fixture = fixture.set("peck", 7.0);
    assert_eq!(heights(&fixture), [-6.1, 1.0, -5.8, -12.2]);
    let mut fixture = fixture.set("retract", "chip_break");
    assert_eq!(heights(&fixture), [-6.1, -5.8, -12.2]);
    fixture = fixture.set("peck", 0.0);
    assert_eq!(heights(&fixture), [-12.2]);
    fixture = fixture.set("peck", 1e-5);
    assert_eq!(fixture.plan::<Drill>().unwrap_err().code, "too-many-passes");
    fixture.host.setup.machine.spoilboard = 1.0;
    assert_eq!(fixture.plan::<Drill>().unwrap_err().code, "below-spoilboard");
}

#[test]
fn each_hole_gets_the_tool_that_suits_it_and_the_main_tool_comes_last() {
    let holes = [3.0, 2.02, 2.4, 10.0, 0.5].map(|radius| circle(at(30.0 * radius, 0.0), radius));
    let fixture = Fixture::new().tool(ToolShape::Drill, 4.0).tool(ToolShape::Flat, 3.0);
    let fixture = fixture.layer(Operation::Drill, Some(5.0), holes.to_vec());
    let cuts = fixture.plan::<Drill>().unwrap();
    let seen: Vec<_> = cuts.iter().map(|cut| (cut.tool, cut.moves[0].role)).collect();
    assert_eq!(seen, [(1, Role::Plunge), (2, Role::Cut), (0, Role::Plunge), (0, Role::Cut)]);
    assert_eq!(fixture.host.codes(), ["no-drill"]);
    assert_cleared(&holes[3..4], &cuts[3..], "the blind bore");
}

#[test]
fn a_finishing_loop_takes_one_pass_unless_roughing_missed_some_of_it() {
    let laps = |neck: f64| {
        let corners = [(0.0, 0.0), (70.0, 0.0), (70.0, neck), (30.0, neck), (30.0, 30.0), (0.0, 30.0)];
        let wall = polygon(corners.map(|(x, y)| at(x, y)));
        let fixture = Fixture::new().layer(Operation::Pocket, Some(8.0), vec![wall]).set("finish_allowance", 0.5);
        let flat = fixture.plan::<Pocket>().unwrap();
        let lap = flat.last().unwrap().plan_view().length();
        (fixture.passes(flat).last().unwrap().plan_view().length() / lap).floor()
    };
    assert_eq!((laps(12.0), laps(6.5)), (1.0, 4.0));
}
