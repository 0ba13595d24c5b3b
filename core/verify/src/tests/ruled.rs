//! Tilted jets and ruled edges.

use super::tilted::*;
use super::*;
use kerfline_model::keys::Ruling;

const MIDDLE: Point = Point::new(100.0, 100.0);
const SIDES: u32 = 360;

/// The radii of a cone that leans by this many degrees, moved outwards by `offset` in plan.
fn radii(degrees: f64, offset: f64) -> [f64; 2] {
    let half = THICKNESS / 2.0 * degrees.to_radians().tan();
    [30.0 - half + offset, 30.0 + half + offset]
}

fn ring(degrees: f64, offset: f64) -> Vec<Ruling> {
    cone(MIDDLE, radii(degrees, offset), SIDES)
}

/// The jet's path round that cone, if it is to stay `gap` from it.
fn round(degrees: f64, gap: f64) -> Vec<Ruling> {
    closed(ring(degrees, (RADIUS + gap) / degrees.to_radians().cos()))
}

fn frustum(degrees: f64) -> Jet {
    Jet::new().part(ring(degrees, 0.0))
}

/// Lines on a face, in millimetres from the middle.
fn jets(ends: &[[f64; 4]]) -> Vec<Ruling> {
    ends.iter().map(|&[x, y, u, v]| ruling(MIDDLE + at(x, y), MIDDLE + at(u, v))).collect()
}

/// Counter-clockwise round a square with these half sides on the top and the underside.
fn pyramid(top: f64, under: f64) -> Vec<Ruling> {
    jets(&[[1.0, 1.0], [-1.0, 1.0], [-1.0, -1.0], [1.0, -1.0]].map(|[x, y]| [x * top, y * top, x * under, y * under]))
}

#[test]
fn a_cone_is_cut_within_the_tolerance_and_no_further() {
    let tolerance = Jet::new().bench.setup.tolerance;
    for degrees in [-55.0, -30.0, 5.0, 30.0, 55.0] {
        for (gap, codes) in [(-1.3, &["gouge"][..]), (-0.7, &[]), (0.0, &[]), (0.7, &[]), (1.3, &["uncut-edge"])] {
            frustum(degrees).cut(&round(degrees, gap * tolerance)).finds(codes);
        }
    }
}

#[test]
fn half_a_kerf_in_plan_is_too_little() {
    frustum(30.0).cut(&closed(ring(30.0, 0.577))).finds(&[]);
    let finding = frustum(30.0).cut(&closed(ring(30.0, 0.5))).finds(&["gouge"]);
    assert!(finding.message.contains("goes 0.067 mm into"), "{}", finding.message);
}

#[test]
fn an_upright_cut_round_the_envelope_leaves_the_narrow_face_uncut() {
    let envelope = closed(cone(MIDDLE, [radii(30.0, RADIUS)[1]; 2], SIDES));
    for (degrees, face) in [(30.0, "on the top face"), (-30.0, "on the underside, 10.000 mm below")] {
        let finding = frustum(degrees).cut(&envelope).finds(&["uncut-edge"]);
        assert!(finding.message.contains(face), "{}", finding.message);
    }
}

#[test]
fn a_flipped_tilt_gouges_one_face_and_leaves_the_other() {
    let finding = frustum(30.0).cut(&round(-30.0, 0.0)).finds(&["gouge", "uncut-edge"]);
    assert!(finding.message.contains("goes 5.000 mm into") && finding.message.contains("underside"), "{finding:?}");
}

#[test]
fn an_upright_part_takes_no_tilted_cut() {
    let disc = || Jet::new().with(|it| it.part(kerfline_geometry::circle(MIDDLE, 30.0), Vec::new()));
    let cut = |under: f64| disc().cut(&closed(cone(MIDDLE, [30.5, under], SIDES)));
    assert!(cut(30.4).finds(&["gouge", "uncut-edge"]).message.contains("underside"));
    cut(30.6).finds(&["uncut-edge"]);
    cut(30.503).finds(&[]);
}

#[test]
fn a_jet_that_meets_a_part_only_between_its_faces_gouges() {
    let block = || Jet::new().with(|it| it.part(square(80.0, 80.0, 20.0), Vec::new()));
    let outline = closed(jets(&[[0.5, 0.5], [-20.5, 0.5], [-20.5, -20.5], [0.5, -20.5]].map(|[x, y]| [x, y, x, y])));
    // It passes the corner at the middle, 3 mm clear on both faces. The distance from there is `gap`.
    let pierce = |gap: f64| {
        let by = gap / 2f64.sqrt();
        block().cut(&jets(&[[by + 3.0, by - 3.0, by - 3.0, by + 3.0]])).cut(&outline)
    };
    let finding = pierce(0.4).finds(&["gouge"]);
    assert!(finding.message.contains("pierce goes 0.100 mm") && finding.message.contains("at 5.000 mm below"));
    pierce(0.5).finds(&[]);
}

#[test]
fn a_jet_wholly_inside_a_part_gouges_and_so_does_one_that_only_swings() {
    frustum(30.0).cut(&jets(&[[0.0, 0.0, 3.0, 0.0]])).cut(&round(30.0, 0.0)).finds(&["gouge"]);
    let swing = |under: f64| frustum(30.0).cut(&jets(&[[40.0, 0.0, 40.0, 0.0], [40.0, 0.0, under, 0.0]]));
    swing(34.0).cut(&round(30.0, 0.0)).finds(&[]);
    swing(33.0).cut(&round(30.0, 0.0)).finds(&["gouge"]);
}

#[test]
fn a_lead_may_not_undercut_a_neighbour() {
    let beside = |x: f64| {
        let outline = [[-0.5, -0.5], [20.5, -0.5], [20.5, 20.5], [-0.5, 20.5]].map(|[u, v]| at(x + u, 90.0 + v));
        let jet = frustum(45.0).with(|it| it.part(square(x, 90.0, 20.0), Vec::new()));
        let led = [jets(&[[28.7, 0.0, 38.7, 0.0]]), round(45.0, 0.0)].concat();
        jet.cut(&led).cut(&closed(outline.map(upright).to_vec()))
    };
    beside(140.0).finds(&[]);
    assert!(beside(139.0).finds(&["gouge"]).message.contains("underside"));
}

#[test]
fn a_ridge_that_is_left_between_two_cuts_is_found() {
    // Each cut touches the wall on one face, and leans away from it.
    let [top, under] = radii(0.0, RADIUS + 0.001);
    let [first, second] = [[top, under + 0.2], [top + 0.2, under]].map(|it| closed(cone(MIDDLE, it, SIDES)));
    let findings = frustum(0.0).cut(&first).cut(&second).ready().findings();
    assert!(findings.iter().any(|it| it.code == "uncut-edge" && it.message.contains("at 5.000 mm below")));
}

#[test]
fn a_jet_may_cross_the_rulings() {
    // On flat faces, it leans square to each face while the rulings fan out.
    let (top, under) = (20.0 + RADIUS * 2f64.sqrt(), 30.0 + RADIUS * 2f64.sqrt());
    let side = [[top, -top, under, -under], [top, -top, under, -top], [top, top, under, top]];
    let turned = |quarter: u32| {
        let turn = move |point: Point| MIDDLE + (point - MIDDLE).rotated(f64::from(quarter * 90).to_radians());
        jets(&side).into_iter().map(move |it| ruling(turn(it.top), turn(it.bottom)))
    };
    let mut path = closed((0..4).flat_map(turned).collect());
    Jet::new().part(pyramid(20.0, 30.0)).cut(&path).finds(&[]);
    // One corner is cut on the top, and passed by below.
    path[3].bottom = path[3].bottom + at(0.3, 0.3);
    Jet::new().part(pyramid(20.0, 30.0)).cut(&path).finds(&["uncut-edge"]);
}

#[test]
fn inside_corners_excuse_only_what_the_jet_cannot_reach() {
    let offset = RADIUS / 0.5f64.atan().cos();
    let plate = || frustum(10.0).hole(pyramid(10.0, 5.0));
    let path = closed(pyramid(10.0 - offset, 5.0 - offset));
    let note = plate().cut(&path).cut(&round(10.0, 0.0)).finds(&["inside-corners"]);
    assert!(note.message.starts_with("4 inside corners"), "{}", note.message);
    let short = |towards: Ruling| {
        let back = |from: Point, to: Point| from + (to - from).unit() * 0.5;
        ruling(back(path[1].top, towards.top), back(path[1].bottom, towards.bottom))
    };
    let clipped = [&[path[0], short(path[0]), short(path[2])], &path[2..]].concat();
    plate().cut(&clipped).cut(&round(10.0, 0.0)).finds(&["uncut-edge"]);
    assert!(plate().cut(&round(10.0, 0.0)).finds(&["uncut-edge"]).message.contains("a hole"));
}

#[test]
fn a_pit_that_no_jet_passes_through_is_reported() {
    let pit = cone(MIDDLE, [5.0, 0.0], 60);
    frustum(10.0).hole(pit).cut(&round(10.0, 0.0)).finds(&["unreachable-hole"]);
}

#[test]
fn a_cap_that_ends_in_a_point_is_cut() {
    let offset = RADIUS * 2f64.sqrt();
    let cap = || Jet::new().part(cone(MIDDLE, [0.0, 10.0], SIDES));
    cap().cut(&closed(cone(MIDDLE, [offset, 10.0 + offset], SIDES))).finds(&[]);
    cap().cut(&closed(cone(MIDDLE, [offset + 0.1, 10.0 + offset], SIDES))).finds(&["uncut-edge"]);
}

#[test]
fn a_twisted_wall_excuses_no_more_than_a_straight_jet_must_leave() {
    // A hyperboloid: the underside is turned by 0.15 radians.
    let twisted = |radius: f64| {
        let turn = |it: Ruling| ruling(it.top, MIDDLE + (it.bottom - MIDDLE).rotated(0.15));
        cone(MIDDLE, [radius; 2], SIDES).into_iter().map(turn).collect::<Vec<_>>()
    };
    let errors = |gap: f64| {
        let findings = Jet::new().part(twisted(30.0)).cut(&closed(twisted(30.5 + gap))).ready().findings();
        findings.into_iter().filter(Diagnostic::is_error).map(|it| it.code).collect::<Vec<_>>()
    };
    assert_eq!(errors(0.005), [""; 0]);
    assert_eq!(errors(0.1), ["uncut-edge"]);
    assert_eq!(errors(-0.05), ["gouge"]);
}

#[test]
fn marks_and_dowel_holes_come_before_the_outline() {
    let (dowel, line) = (cone(MIDDLE, [3.0; 2], 90), jets(&[[10.0, 0.0, 10.0, 0.0], [34.0, 0.0, 34.0, 0.0]]));
    let mark = open(&[(110.0, 100.0), (134.0, 100.0)]);
    // The mark runs out over the undercut.
    let layer =
        || frustum(-45.0).dowel(dowel.clone()).with(|it| it.features(Operation::Mark, None, vec![mark.clone()]));
    let marked = |jet: Jet| jet.cut_as(&line, 1.5, |_| 1.45);
    let (hole, outline) = (closed(cone(MIDDLE, [2.5; 2], 90)), round(-45.0, 0.0));
    marked(layer()).cut(&hole).cut(&outline).finds(&["feed-trimmed"]);
    marked(layer()).cut(&outline).cut(&hole).finds(&["cut-after-freed", "feed-trimmed"]);
    marked(layer()).cut(&outline).finds(&["feed-trimmed", "uncut-edge"]);
    layer().cut(&hole).cut(&outline).finds(&["missing-mark"]);
    layer().cut(&line).cut(&hole).cut(&outline).finds(&["gouge", "missing-mark"]);
}

#[test]
fn a_part_in_a_ruled_hole_is_cut_before_the_hole() {
    let secant = 1.0 / 0.3f64.atan().cos();
    let nested = || frustum(10.0).hole(cone(MIDDLE, [18.0, 15.0], SIDES)).part(cone(MIDDLE, [5.0, 8.0], SIDES));
    let hole = closed(cone(MIDDLE, [18.0, 15.0].map(|it| it - RADIUS * secant), SIDES));
    let inner = closed(cone(MIDDLE, [5.0, 8.0].map(|it| it + RADIUS * secant), SIDES));
    nested().cut(&inner).cut(&hole).cut(&round(10.0, 0.0)).finds(&[]);
    nested().cut(&hole).cut(&inner).cut(&round(10.0, 0.0)).finds(&["cut-after-freed"]);
}

#[test]
fn the_jet_stays_on_the_sheet_and_off_keep_out_areas_below_the_top() {
    let good = || frustum(45.0).cut(&round(45.0, 0.0));
    let change = |change: fn(&mut Stock)| good().with(|it| it.with(|it| change(&mut it.sheet.stock)));
    assert!(change(|stock| stock.size.x = 135.0).finds(&["off-sheet"]).message.contains("underside"));
    // This area lies wholly between the jet's two traces.
    let findings = change(|stock| stock.keep_out = vec![square(99.9, 131.0, 0.2)]).ready().findings();
    assert!(findings.iter().any(|it| it.code == "keep-out"), "{findings:?}");
}

#[test]
fn a_tilted_cut_keeps_its_height_and_goes_slower() {
    let path = round(55.0, 0.0);
    frustum(55.0).cut_as(&path, 1.5, |_| 1.0).finds(&["uncut-edge", "wrong-feed"]);
    frustum(55.0).cut_as(&path, 1.5, |cos| 0.2 * cos).finds(&["wrong-feed"]);
    frustum(55.0).cut_as(&path, 1.8, |cos| cos).finds(&["cut-height-trimmed"]);
    frustum(55.0).cut_as(&path, 4.0, |cos| cos).finds(&["uncut-edge", "wrong-cut-height"]);
}

#[test]
fn a_tab_on_a_ruled_edge_stands_and_holds() {
    let path = round(30.0, 0.0);
    let tabbed =
        || frustum(30.0).planned(&path, |index| if (101..=106).contains(&index) { Role::Tab } else { Role::Cut });
    let tabbed = || tabbed().with(|it| it.with(|it| keys::TAB_WIDTH.set(&mut it.plan, 2.2)));
    tabbed().cut(&path[..=100]).cut(&path[106..]).finds(&["tabs"]);
    tabbed().cut(&path).finds(&["not-held", "tab-cut"]);
    tabbed().cut(&path[..=90]).cut(&path[106..]).finds(&["tabs", "uncut-edge"]);
}

#[test]
fn a_turned_and_mirrored_copy_is_proved_in_its_place() {
    let pose = Pose { offset: at(200.0, 190.0), rotation_deg: 100.0, mirrored: true, z: 0.0 };
    let map = kerfline_geometry::Affine::of_pose(pose);
    let leaning =
        |radius: f64| cone(MIDDLE, [radius; 2], SIDES).into_iter().map(|it| (it.top, it.bottom + at(1.0, 0.0)));
    let part: Vec<Ruling> = leaning(30.0).map(|(top, under)| ruling(top, under)).collect();
    let path = closed(leaning(30.5).map(|(top, under)| ruling(map.point(top), map.point(under))).collect());
    Jet::new().part(part).with(|it| it.with(|it| it.sheet.placements[0].pose = pose)).cut(&path).finds(&[]);
}

#[test]
fn what_cannot_be_proved_is_refused() {
    let good = || frustum(30.0).cut(&round(30.0, 0.0));
    let thin = |it: &mut Bench| (it.setup.thickness, it.sheet.stock.thickness) = (None, None);
    good().with(|it| it.with(thin)).finds(&["unverified"]);
    good().with(|it| it.with(|it| it.setup.tools[0].diameter = 0.0)).finds(&["unverified"]);
    good().edge(Some(0), ring(30.0, 0.0)).finds(&["unverified"]);
    good().edge(Some(3), ring(30.0, 0.0)).finds(&["unverified"]);
    good().edge(None, ring(30.0, -10.0)).finds(&["unverified"]);
}

#[test]
fn forty_layers_of_a_thousand_rulings_are_proved() {
    let mut jet = Jet::new().with(|it| it.with(|it| it.sheet.stock.size = at(1000.0, 1000.0)));
    for layer in 0..40 {
        let centre = at(f64::from(layer % 8), f64::from(layer / 8)) * 120.0 + at(70.0, 70.0);
        let lean = (f64::from(layer) * 2.8 - 55.0).to_radians();
        let sides = |offset: f64| cone(centre, [-5.0, 5.0].map(|z| 45.0 + z * lean.tan() + offset), 1000);
        jet = jet.part(sides(0.0)).cut(&closed(sides(RADIUS / lean.cos())));
    }
    jet.finds(&[]);
}

#[test]
fn a_thin_skin_on_a_twisted_wall_is_no_notch_however_long() {
    const TURN: f64 = 1.5;
    let twisted = |radius: f64| {
        let turn = |it: Ruling| ruling(it.top, MIDDLE + (it.bottom - MIDDLE).rotated(TURN));
        cone(MIDDLE, [radius; 2], SIDES).into_iter().map(turn).collect::<Vec<_>>()
    };
    // The jet touches the waist, and so stands off both faces all round.
    let path = closed(twisted(5.0 + RADIUS / (TURN / 2.0).cos()));
    Jet::new().part(twisted(5.0)).cut(&path).finds(&["twisted-walls"]);
}
