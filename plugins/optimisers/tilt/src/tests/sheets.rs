//! The whole stage, after the standard ones that plan round the envelopes.

use super::judge::*;
use super::shapes::*;
use crate::Tilt;
use crate::edges::{lines_of, ruled_edges};
use crate::line::{Line, ring_area};
use kerfline_contour::ContourStrategy;
use kerfline_path::{Leads, Links, Order, Tabs};
use kerfline_sdk::extras::{Axis, RotaryAxis};
use kerfline_sdk::geometry::{Affine, CutExt, PolylineExt, circle, polygon, rectangle};
use kerfline_sdk::keys::{RuledEdge, Ruling};
use kerfline_sdk::testing::{TestHost, flat_part, setup, sheet_with};
use kerfline_sdk::*;
use std::collections::BTreeSet;

const USUAL: &str = "order leads tabs tilt links";

/// The envelopes of these rings are their wider and narrower faces.
fn sloped(outline: Vec<Line>, holes: Vec<Vec<Line>>) -> Part {
    let envelope = |ring: &Vec<Line>| {
        let faces = [0.0, 1.0].map(|height| polygon(ring.iter().map(|line| line.at(height))));
        faces.into_iter().max_by(|a, b| a.area().total_cmp(&b.area())).unwrap()
    };
    let mut part = flat_part(envelope(&outline), holes.iter().map(envelope).collect());
    (0..).zip([outline].iter().chain(&holes)).for_each(|(number, ring)| add_edge(&mut part, Some(number), ring));
    part
}

fn add_edge(part: &mut Part, boundary: Option<u32>, ring: &[Line]) {
    let rulings = ring.iter().map(|line| Ruling { top: line.top, bottom: line.bottom }).collect();
    part.attributes.push(keys::RULED_EDGE.attribute(RuledEdge { boundary, rulings }));
}

fn plate(degrees: f64) -> Part {
    sloped(bevelled(&oblong(80.0, 60.0), |_| degrees), Vec::new())
}

struct Bench {
    sheet: SheetLayout,
    host: TestHost,
    options: Vec<Attribute>,
}

impl Bench {
    fn new(parts: Vec<(Part, Point)>) -> Self {
        let mut setup = Setup { thickness: Some(THICKNESS), tolerance: TOLERANCE, ..setup(Process::Waterjet, 1.0) };
        let axis = |(name, x, y)| {
            let mut axis =
                RotaryAxis::new(name, Axis { origin: Point3::default(), direction: Point3::new(x, y, 0.0) }, false);
            (axis.least_deg, axis.most_deg) = (Some(-60.0), Some(60.0));
            axis
        };
        keys::ROTARY_AXES.set(&mut setup.machine, [("A", 1.0, 0.0), ("B", 0.0, 1.0)].map(axis).to_vec());
        (setup.tools[0].lead, setup.tools[0].feed) = (3.0, 1000.0);
        Self { sheet: sheet_with(at(400.0, 300.0), parts), host: TestHost::new(setup), options: Vec::new() }
    }

    fn set(mut self, name: &str, value: impl Into<Value>) -> Self {
        self.options.push(Attribute::new(name, value));
        self
    }

    fn plan(&self, stages: &str) -> Result<Vec<Cut>> {
        fn stage<P: PathOptimiser>(bench: &Bench, path: Toolpath) -> Result<Toolpath> {
            P::optimise(&bench.sheet, path, Options::read(&bench.options)?, bench.host.context())
        }
        let mut path = ContourStrategy::plan(&self.sheet, Options::read(&self.options)?, self.host.context())?;
        for name in stages.split_whitespace() {
            path = match name {
                "order" => stage::<Order>(self, path),
                "leads" => stage::<Leads>(self, path),
                "tabs" => stage::<Tabs>(self, path),
                "tilt" => stage::<Tilt>(self, path),
                _ => stage::<Links>(self, path),
            }?;
        }
        Ok(path.cuts)
    }

    fn walls(&self, placement: &Placement) -> Vec<Vec<Line>> {
        let (part, map) = (&self.sheet.parts[placement.part as usize], Affine::of_pose(placement.pose));
        let mut walls: Vec<Vec<Line>> = ruled_edges(part).iter().map(lines_of).collect();
        if walls.is_empty() {
            let upright = |edge: &Contour| edge.path.flattened(0.001).into_iter().map(Line::upright).collect();
            walls.extend(part.flat().unwrap().boundaries().map(upright));
        }
        let placed = |wall: Vec<Line>| wall.iter().map(|line| line.mapped(map)).collect();
        walls.into_iter().map(|wall| if map.mirrors() { reversed(placed(wall)) } else { placed(wall) }).collect()
    }

    /// The usual stages' cuts, which must come in their order and keep off every part.
    #[track_caller]
    fn run(&self) -> Vec<Cut> {
        let cuts = self.plan(USUAL).unwrap();
        for (index, cut) in (0..).zip(&cuts).filter(|it| !it.1.tool_axes.is_empty()) {
            assert!(cut.after.iter().all(|&other| other < index) && cut.tool_axes.len() == cut.moves.len());
            let lit = lines(cut, &[Role::LeadIn, Role::Cut, Role::LeadOut]);
            for walls in self.sheet.placements.iter().map(|placement| self.walls(placement)) {
                let depth = walls.iter().map(|wall| gouge(&lit, wall, 0.5).0).fold(0.0, f64::max);
                assert!(depth < TOLERANCE / 2.0 && !is_in_material(lit[0][0], &walls), "cut {index} gouges by {depth}");
            }
        }
        cuts
    }

    #[track_caller]
    fn assert_whole(&self, cuts: &[Cut]) {
        let moves: Vec<[Line; 2]> = cuts.iter().flat_map(|cut| lines(cut, &[Role::Cut])).collect();
        for wall in self.sheet.placements.iter().flat_map(|placement| self.walls(placement)) {
            let (left, point, reached) = uncut(&moves, &wall, &jet(1.0));
            assert!(left < TOLERANCE && reached > 0, "{left} is left at {point:?}");
        }
    }
}

fn lines(cut: &Cut, roles: &[Role]) -> Vec<[Line; 2]> {
    let line = |to: Point3, axis: Point3| Line { top: to.xy(), bottom: to.xy() - axis.xy() * (THICKNESS / axis.z) };
    let moves = cut.steps().zip(&cut.tool_axes).enumerate().filter(|(_, it)| roles.contains(&it.0.1.role));
    moves.map(|(at, ((from, step), axis))| [line(from, cut.tool_axes[at.max(1) - 1]), line(step.to, *axis)]).collect()
}

#[test]
fn a_kerf_of_one_at_thirty_degrees_lies_0_577_out_and_cuts_through_11_547() {
    let cone = paired(round(at(0.0, 0.0), 50.0 - 5.773_503, 720), round(at(0.0, 0.0), 50.0, 720));
    let cuts = Bench::new(vec![(sloped(cone, Vec::new()), at(100.0, 100.0))]).plan(USUAL).unwrap();
    for [_, line] in lines(&cuts[0], &[Role::Cut]) {
        assert!((line.bottom.distance(at(100.0, 100.0)) - 50.577).abs() < 0.005, "{line:?}");
        assert!((line.lean().length().hypot(THICKNESS) - 11.547).abs() < 0.001, "{line:?}");
    }
    let mut cutting = cuts[0].moves.iter().filter(|step| step.role == Role::Cut);
    assert!(cutting.all(|step| (step.feed - 1000.0 * 10.0 / 11.547).abs() < 0.5));
}

#[test]
fn turned_and_mirrored_parts_are_pierced_upright_and_cut_the_way_that_the_job_says() {
    let wedge = points(&[(0.0, 0.0), (70.0, 0.0), (60.0, 30.0), (0.0, 50.0)]);
    let part = sloped(bevelled(&wedge, |side| [45.0, 0.0, 20.0, 30.0][side]), Vec::new());
    for (direction, scrap) in [("climb", Side::Left), ("conventional", Side::Right)] {
        let parts = vec![(part.clone(), at(100.0, 50.0)), (part.clone(), at(300.0, 150.0))];
        let mut bench = Bench::new(parts).set("direction", direction);
        bench.sheet.placements[0].pose.rotation_deg = 33.0;
        bench.sheet.placements[1].pose.mirrored = true;
        let cuts = bench.run();
        bench.assert_whole(&cuts);
        for cut in &cuts {
            let ring: Vec<Line> = lines(cut, &[Role::Cut]).iter().map(|it| it[1]).collect();
            assert_eq!((cut.scrap, ring_area(&ring) > 0.0), (scrap, scrap == Side::Right));
            assert_eq!((cut.tool_axes[0], cut.moves[0].role), (Point3::UP, Role::LeadIn));
            assert_eq!((cut.tool_axes.last(), cut.moves.last().unwrap().role), (Some(&Point3::UP), Role::LeadOut));
        }
    }
}

#[test]
fn upright_cuts_stay_as_they_were_and_a_part_in_a_hole_comes_before_it() {
    let window =
        bevelled(&reversed(oblong(60.0, 60.0)), |_| 30.0).iter().map(|it| it.shifted(at(30.0, 30.0))).collect();
    let mut frame = sloped(bevelled(&oblong(120.0, 120.0), |_| 45.0), vec![window]);
    let Body::Flat(flat) = &mut frame.body else { panic!() };
    flat.holes.push(Contour { path: circle(at(17.0, 17.0), 3.0).reversed(), ..Contour::default() });
    let plain = flat_part(rectangle(at(0.0, 0.0), at(40.0, 40.0)), Vec::new());
    let bench = Bench::new(vec![(frame, at(20.0, 20.0)), (plain, at(60.0, 60.0)), (plate(60.0), at(145.0, 20.0))]);
    let (before, cuts) = (bench.plan("order leads").unwrap(), bench.run());
    assert_eq!(cuts.iter().zip(&before).filter(|(new, old)| new == old).count(), 2);
    let summary = |cut: &Cut| (cut.kind, cut.placements.clone(), BTreeSet::from_iter(cut.after.clone()));
    assert!(cuts.iter().map(summary).eq(before.iter().map(summary)));
    assert_eq!(bench.host.codes(), [""; 0]);
}

#[test]
fn a_hole_with_no_upright_way_through_is_pierced_along_its_axis_before_the_outline() {
    let mut part = plate(20.0);
    add_edge(&mut part, None, &reversed(paired(round(at(45.0, 30.0), 3.0, 40), round(at(35.0, 30.0), 3.0, 40))));
    let bench = Bench::new(vec![(part, at(20.0, 20.0))]);
    let cuts = bench.run();
    bench.assert_whole(&cuts);
    assert_eq!((cuts[0].kind, cuts[0].moves[0].role, &cuts[1].after[..]), (CutKind::Hole, Role::LeadIn, &[0][..]));
    assert!((cuts[0].tool_axes[0].angle_to(Point3::UP).to_degrees() - 45.0).abs() < 1.0);
}

#[test]
fn a_hole_that_no_tilted_jet_fits_is_reported_once() {
    for (narrow, cuts, outcome) in [(0.3, 1, "left uncut"), (0.56, 2, "cut upright")] {
        let hole = reversed(paired(round(at(40.0, 30.0), 15.0, 40), round(at(40.0, 30.0), narrow, 40)));
        let bench = Bench::new(vec![(sloped(bevelled(&oblong(80.0, 60.0), |_| 10.0), vec![hole]), at(20.0, 20.0))]);
        assert_eq!(bench.run().len(), cuts);
        let found = bench.host.diagnostics.borrow();
        let small: Vec<_> = found.iter().filter(|it| it.code == "hole-too-small").collect();
        assert!(small.len() == 1 && small[0].message.ends_with(outcome), "{small:?}");
    }
}

#[test]
fn tabs_keep_their_width_at_mid_height_and_each_has_an_upright_pierce_after_it() {
    let cone = paired(round(at(0.0, 0.0), 8.0, 90), round(at(0.0, 0.0), 22.0, 90));
    let parts = vec![(sloped(cone, Vec::new()), at(50.0, 50.0)), (plate(45.0), at(100.0, 30.0))];
    for cut in Bench::new(parts).set("count", 3_u32).set("width", 2.5).run() {
        let (mut widths, all) =
            (Vec::new(), lines(&cut, &[Role::LeadIn, Role::Cut, Role::Tab, Role::Rapid, Role::LeadOut]));
        let roles: Vec<(usize, Role)> = cut.moves.iter().map(|step| step.role).enumerate().collect();
        for tab in roles.chunk_by(|a, b| a.1 == b.1).filter(|run| run[0].1 == Role::Tab) {
            let (first, last) = (tab[0].0, tab[tab.len() - 1].0);
            widths.push(all[first][0].middle().distance(all[last][1].middle()) - 1.0);
            assert_eq!((roles[last + 1].1, roles[last + 2].1), (Role::Rapid, Role::LeadIn));
            assert_eq!(cut.tool_axes[last + 1..=last + 2], [Point3::UP; 2]);
        }
        assert!(widths.len() == 3 && widths.iter().all(|width| (2.5..2.9).contains(width)), "{widths:?}");
    }
}

#[test]
fn a_tight_layout_works_as_far_as_the_tilted_kerf_allows() {
    let pair =
        |gap: f64, second: Part| Bench::new(vec![(plate(55.0), at(20.0, 20.0)), (second, at(100.0 + gap, 20.0))]);
    let bench = pair(1.76, plate(55.0));
    bench.assert_whole(&bench.run());
    // Wide faces on opposite sides leave a slanting slot, however near they are in plan.
    let bench = pair(1.1, sloped(upside_down(&bevelled(&oblong(80.0, 60.0), |_| 55.0)), Vec::new()));
    bench.assert_whole(&bench.run());
    let error = pair(1.5, plate(55.0)).plan(USUAL).unwrap_err();
    assert!(error.code == "parts-too-close" && error.hint.as_ref().unwrap().contains("at least 2 mm"), "{error:?}");
    assert_eq!(Bench::new(vec![(plate(55.0), at(0.7, 20.0))]).plan(USUAL).unwrap_err().code, "off-sheet");
}

#[test]
fn what_cannot_be_tilted_or_would_lose_its_axes_is_refused() {
    let bench = Bench::new(vec![(plate(30.0), at(20.0, 20.0))]).set("count", 2_u32).set("freed_parts", "avoid");
    for stages in ["tilt leads", "tilt tabs", "tilt tilt", "links tilt"] {
        assert_eq!(bench.plan(stages).unwrap_err().code, "stage-order", "{stages}");
    }
    assert_eq!(Bench::new(vec![(plate(62.0), at(20.0, 20.0))]).plan(USUAL).unwrap_err().code, "tilt-too-great");
    let upright = Bench { host: TestHost::new(setup(Process::Waterjet, 1.0)), ..bench };
    assert_eq!(upright.plan(USUAL).unwrap_err().code, "cannot-tilt");
    let chained = Bench::new(vec![(plate(30.0), at(20.0, 20.0)), (plate(30.0), at(120.0, 20.0))]).set("chain", 500.0);
    assert!(chained.run().iter().all(|cut| cut.placements.len() == 1 && !cut.is_closed()));
}

#[test]
fn a_locked_part_and_a_locked_slug_are_each_named() {
    let saddle = |ring: &[Point]| bevelled(ring, |side| [20.0, -20.0][side % 2]);
    let window: Vec<Line> = saddle(&reversed(oblong(30.0, 20.0))).iter().map(|it| it.shifted(at(25.0, 20.0))).collect();
    let mut parts = [sloped(saddle(&oblong(80.0, 60.0)), Vec::new()), plate(20.0), plate(20.0)];
    add_edge(&mut parts[1], None, &window);
    parts.iter_mut().zip(["saddle", "frame", "plain"]).for_each(|(part, name)| part.file = name.into());
    let bench = Bench::new(parts.into_iter().zip([20.0, 140.0, 260.0].map(|x| at(x, 30.0))).collect());
    bench.plan(USUAL).unwrap();
    let found = bench.host.diagnostics.borrow();
    let named: Vec<_> = found.iter().filter_map(|it| Some((&*it.code, it.message.rsplit_once(": ")?.1))).collect();
    assert_eq!(named, [("locked-part", "saddle"), ("locked-slug", "frame")]);
}

#[test]
fn tabs_for_which_a_tilted_loop_has_no_room_are_counted() {
    let tabs =
        |cuts: &[Cut]| cuts[0].moves.chunk_by(|a, b| a.role == b.role).filter(|it| it[0].role == Role::Tab).count();
    let mut all_lost = 0;
    for count in 4..10_u32 {
        let cone = paired(vec![at(0.0, 0.0); 60], round(at(0.0, 0.0), 17.0, 60));
        let bench = Bench::new(vec![(sloped(cone, Vec::new()), at(50.0, 50.0))]).set("count", count).set("width", 6.0);
        let cuts = bench.plan(USUAL).unwrap();
        let lost = tabs(&bench.plan("order leads tabs").unwrap()) - tabs(&cuts);
        let found = bench.host.diagnostics.borrow();
        let said = found.iter().find(|it| it.code == "tab-not-placed").and_then(|it| it.message.rsplit(' ').next());
        assert_eq!(said.map_or(0, |it| it.parse().unwrap()), lost, "{count} tabs");
        all_lost += lost;
        let over = lines(&cuts[0], &[Role::Tab]);
        let spans =
            over.chunk_by(|a, b| a[1] == b[0]).map(|it| it[0][0].middle().distance(it[it.len() - 1][1].middle()));
        assert!(spans.fold(f64::MAX, f64::min) > 6.95, "{count} tabs");
    }
    assert!(all_lost > 0);
}
