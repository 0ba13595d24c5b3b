use super::*;
use kerfline_sdk::extras::{Axis, RotaryAxis};
use kerfline_sdk::geometry::Kinematics;
use kerfline_sdk::testing::{TestHost, setup};

const X: Point3 = Point3::new(1.0, 0.0, 0.0);
const Y: Point3 = Point3::new(0.0, 1.0, 0.0);
const PIVOT: Point3 = Point3::new(100.0, 100.0, 0.0);
const OUTLINE: [[f64; 2]; 5] = [[0.5, 0.0], [3.0, 4.0], [3.0, 12.0], [10.0, 20.0], [15.0, 40.0]];
const ROTARY_FEED: f64 = 3600.0;

fn machine(axes: Vec<RotaryAxis>) -> Setup {
    let mut setup = setup(Process::Filament, 0.4);
    keys::ROTARY_AXES.set(&mut setup.machine, axes);
    keys::ROTARY_FEED.set(&mut setup.machine, ROTARY_FEED);
    keys::HEAD.set(&mut setup.machine, OUTLINE.map(|[x, y]| Point::new(x, y)).into());
    setup
}

fn table(most_deg: f64) -> Setup {
    let mut tilt = RotaryAxis::new("A", Axis { origin: PIVOT, direction: X }, true);
    (tilt.least_deg, tilt.most_deg) = (Some(0.0), Some(most_deg));
    machine(vec![tilt, RotaryAxis::new("C", Axis { origin: PIVOT, direction: Point3::UP }, true)])
}

fn swinging_head() -> Setup {
    let axis = |name, direction| RotaryAxis::new(name, Axis { origin: Point3::UP * 60.0, direction }, false);
    machine(vec![axis("C", Point3::UP), axis("B", Y)])
}

/// A square round `centre`, across `axis`.
fn square(centre: Point3, axis: Point3, half: f64) -> Cut {
    let across = if axis.cross(Y).length() > 0.5 { Y.cross(axis).unit() } else { X };
    let corner = |[u, v]: [f64; 2]| centre + across * (u * half) + axis.cross(across) * (v * half);
    let bead = |at| Move { to: corner(at), feed: 1500.0, extrusion: 0.16 * half, ..Move::default() };
    let moves: Vec<Move> = [[1.0, -1.0], [1.0, 1.0], [-1.0, 1.0], [-1.0, -1.0]].map(bead).into();
    let tool_axes = if axis == Point3::UP { Vec::new() } else { vec![axis; moves.len()] };
    Cut { kind: CutKind::Deposit, start: corner([-1.0, -1.0]), moves, tool_axes, ..Cut::default() }
}

fn prism(base: Point3, axis: Point3, half: f64, layers: u32) -> impl Iterator<Item = Cut> {
    (1..=layers).map(move |layer| square(base + axis * f64::from(layer), axis, half))
}

fn post(setup: &Setup, cuts: &[Cut]) -> Result<String> {
    let (host, toolpath) = (TestHost::new(setup.clone()), Toolpath { cuts: cuts.into(), ..Toolpath::default() });
    let program = FilamentPost::write(&SheetLayout::default(), &toolpath, Options::read(&[])?, host.context())?;
    Ok(String::from_utf8(program.bytes).unwrap())
}

/// How deep `point` lies in the head.
fn depth_in_head(point: Point3, tip: Point3, axis: Point3) -> f64 {
    let height = (point - tip).dot(axis);
    let side = OUTLINE.array_windows().find(|[_, high]| height < high[1]);
    let radius = side.map_or(15.0, |[low, high]| low[0] + (high[0] - low[0]) * (height - low[1]) / (high[1] - low[1]));
    height.min(radius - (point - tip).cross(axis).length())
}

/// Runs the text, and holds each moment of it against the table, the print and the top speeds. Returns the tip's way
/// between beads.
fn simulate(setup: &Setup, cuts: &[Cut]) -> f64 {
    let (kinematics, text) = (Kinematics::of(&setup.machine).unwrap(), post(setup, cuts).unwrap());
    let letters: Vec<&str> = ["X", "Y", "Z"].into_iter().chain(kinematics.axes().iter().map(|it| &*it.name)).collect();
    let stance =
        |at: &[f64]| (kinematics.tip(Point3::new(at[0], at[1], at[2]), &at[3..]), kinematics.tool_axis(&at[3..]));
    let mut planned = cuts.iter().flat_map(|cut| cut.moves.iter().map(|step| (step.to, axis_of(cut))));
    let (mut at, mut laid, mut is_retracted, mut travelled) = (vec![0.0; 5], Vec::<Point3>::new(), false, 0.0);
    for line in text.lines().filter(|line| line.starts_with("G0 ") || line.starts_with("G1 ")) {
        let word = |letter: &str| line.split(' ').find_map(|word| word.strip_prefix(letter)?.parse::<f64>().ok());
        let to: Vec<f64> = std::iter::zip(&letters, &at).map(|(letter, at)| word(letter).unwrap_or(*at)).collect();
        let between = |share: f64| Vec::from_iter(std::iter::zip(&at, &to).map(|(a, b)| a + (b - a) * share));
        let stances = (0..=20).map(|step| stance(&between(f64::from(step) / 20.0)));
        if to == at {
            is_retracted = word("E").map_or(is_retracted, |length| length < 0.0);
        } else if word("E").is_some() {
            let ((tip, axis), wanted) = (stance(&to), planned.next().unwrap());
            assert!(tip.distance(wanted.0) < 1e-3 && axis.distance(wanted.1) < 1e-5 && !is_retracted, "{line}");
            laid.extend(stances.step_by(5).map(|it| it.0));
        } else {
            for (tip, axis) in stances {
                assert!(laid.iter().all(|point| depth_in_head(*point, tip, axis) < 0.01), "{line} meets the print");
                assert!(OUTLINE.iter().all(|[r, h]| tip.z + h * axis.z >= r * axis.xy().length()), "{line}: table");
            }
            let way = |axes: std::ops::Range<usize>| axes.map(|it| to[it] - at[it]).fold(0.0, f64::hypot);
            let minutes = if way(0..3) > 0.0 { way(0..3) } else { way(3..5) } / word("F").unwrap();
            assert!(way(3..4).max(way(4..5)) <= ROTARY_FEED * minutes * 1.000_001, "{line} turns too fast");
            assert!(word("F").unwrap() <= 6000.0 && (is_retracted || way(3..5) == 0.0), "{line}");
            travelled += if laid.is_empty() { 0.0 } else { stance(&at).0.distance(stance(&to).0) };
        }
        at = to;
    }
    assert!(planned.next().is_none() && at[3..] == [0.0; 2]);
    assert!(laid.iter().all(|point| point.z + 4.9 < at[2]));
    travelled
}

fn column() -> impl Iterator<Item = Cut> {
    prism(PIVOT, Point3::UP, 10.0, 60)
}

#[test]
fn the_column_s_arm_is_built_at_two_quarter_turns() {
    let cuts: Vec<Cut> = column().chain(prism(Point3::new(110.0, 100.0, 55.0), X, 5.0, 30)).collect();
    let text = post(&table(90.0), &cuts).unwrap();
    assert!(text.contains("G28\nG0 Z3.000 F6000\nG0 A0.0000 C0.0000 F3600\n") && text.contains(" A90.0000 C90.0000 "));
    simulate(&table(90.0), &cuts);
}

#[test]
fn the_head_goes_round_the_print_from_arm_to_arm() {
    let arms = [(X, 55.0), (-X, 16.0), (-Y, 35.0)];
    let arms = arms.map(|(axis, z)| prism(PIVOT + axis * 10.0 + Point3::UP * z, axis, 0.5, 12));
    let cuts: Vec<Cut> = column().chain(arms.into_iter().flatten()).collect();
    simulate(&table(90.0), &cuts);
    simulate(&swinging_head(), &cuts);
}

#[test]
fn a_travel_hops_over_an_earlier_piece_that_rises_above_its_layer() {
    let islands = |height: f64| [-40.0, 40.0].map(|x| square(PIVOT + Point3::new(x, 0.0, height), Point3::UP, 2.0));
    let cuts: Vec<Cut> = column().chain([1.0, 2.0].into_iter().flat_map(islands)).collect();
    simulate(&table(90.0), &cuts);
}

#[test]
fn wedges_turn_on_the_spot() {
    let wedge = |index: u32| {
        let (turn, centre) = (f64::from(index).to_radians(), Point3::new(150.0, 100.0, 60.0));
        square(centre - X.rotated(Y, turn) * 50.0, Point3::UP.rotated(Y, turn), 10.0)
    };
    let cuts: Vec<Cut> = column().chain((1..=90).map(wedge)).collect();
    // Each layer has a step of about 1 and a lift of 0.4 up and down. The last lift comes on top.
    for setup in [table(90.0), swinging_head()] {
        assert!(simulate(&setup, &cuts) < 60.0 + 90.0 * 2.0 + 60.0);
    }
}

#[test]
fn a_tilt_beyond_the_machine_is_refused() {
    let cuts: Vec<Cut> = column().chain(prism(Point3::new(110.0, 100.0, 55.0), X, 5.0, 1)).collect();
    let error = post(&table(60.0), &cuts).unwrap_err();
    assert!(error.code == "beyond-tilt" && error.message.contains("90.0°") && error.message.contains("only 60.0°"));
    assert!(post(&setup(Process::Filament, 0.4), &cuts).unwrap_err().message.contains("no rotary axes"));
}

#[test]
fn a_plain_print_heats_homes_and_cools_from_its_second_layer_on() {
    let mut cuts: Vec<Cut> = [0.15, 0.2, 0.4].map(|z| square(Point3::new(1.0, 30.0, z), Point3::UP, 2.0)).into();
    keys::BEAD.set(&mut cuts[0], keys::Bead::FirstLayerAid);
    let text = post(&setup(Process::Filament, 0.4), &cuts).unwrap();
    let start = "G21\nG90\nM83\nM107\nM104 S205\nM190 S60\nM109 S205\nG28\nG0 Z2.150 F6000\n\
        G0 X-1.000 Y28.000 F6000\nG0 Z0.150 F6000\nG1 X3.000 Y28.000 E0.13304 F1500\n";
    assert!(text.starts_with(start) && text.contains("M106 S255\nG0 Z0.400 F6000\n"), "{text}");
    assert!(text.ends_with("G1 E-1.000 F2100\nG0 Z10.400 F6000\nM104 S0\nM140 S0\nM107\nM84\n"), "{text}");
}
