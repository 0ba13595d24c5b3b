use super::*;
use kerfline_sdk::extras::{Axis, RotaryAxis};
use kerfline_sdk::testing::{TestHost, setup};

fn host(tilts: bool) -> TestHost {
    let mut setup = setup(Process::Filament, 0.4);
    let axis =
        |name, direction| RotaryAxis::new(name, Axis { origin: Point3::new(100.0, 100.0, 0.0), direction }, true);
    if tilts {
        keys::ROTARY_AXES.set(&mut setup.machine, vec![axis("A", Point3::new(1.0, 0.0, 0.0)), axis("C", Point3::UP)]);
    }
    TestHost::new(setup)
}

fn read(host: &TestHost, moves: &str) -> Result<Motion> {
    let bytes = format!("G90\r\nM83\nM109 S200 ; heat\nG28\n{moves}\nM104 S0\n").into_bytes();
    let source = Source { file: File { name: "a.gcode".into(), bytes }, unit: None, default_units: Units::Millimetres };
    match FilamentReader::import(source, Options::read(&[])?, host.context())? {
        Imported::Motion(motion) => Ok(motion),
        other => panic!("{other:?}"),
    }
}

#[test]
fn a_turned_table_gives_the_tip_on_the_work() {
    let host = host(true);
    let motion = read(&host, "G0 Z80 F6000\nG0 A90 C90 F3600\nG1 X100 Y45 Z30 E1").unwrap();
    assert!(motion.steps[2].to.distance(Point3::new(130.0, 100.0, 55.0)) < 1e-9);
    let axes = host.context().extras::<ToolAxes>(&motion).unwrap().remove(0).axes;
    assert!(axes[0] == Point3::UP && axes[2].distance(Point3::new(1.0, 0.0, 0.0)) < 1e-9);
    assert_eq!(host.context().extras::<RotaryMotion>(&motion).unwrap()[0].angles_deg, [0., 0., 90., 90., 90., 90.]);
}

#[test]
fn the_feed_is_for_the_slides_and_only_without_them_for_the_degrees() {
    let motion = read(&host(true), "G0 A30 C40 F600\nG0 X3 Y4 C130\nG0 X10\nG1 E-2").unwrap();
    let seconds: Vec<f64> = motion.steps.iter().map(|step| step.seconds).collect();
    assert_eq!(seconds, [5.0, 0.5, 0.0, 0.2]);
}

#[test]
fn what_the_machine_would_do_otherwise_is_refused_at_its_line() {
    let refusal = |tilts, moves| read(&host(tilts), moves).map(drop).map_err(|it| (it.place.line, it.message));
    assert_eq!(refusal(false, "G0 A5 F60"), Err((Some(5), "the machine has no rotary axis A".into())));
    assert_eq!(refusal(true, "G0 B5 F60"), Err((Some(5), "the machine has no rotary axis B".into())));
    assert_eq!(refusal(false, "G0 X1E2 F60"), Err((Some(5), "the word `X1E2` cannot be read".into())));
    assert!(refusal(true, "G0 A5 F60\nG92 A0").is_err_and(|it| it.0 == Some(6)));
    assert!(refusal(true, "G0 A5 F60\nG28").is_err_and(|it| it.0 == Some(6)));
}

#[test]
fn numbers_are_read_exactly() {
    for text in ["0.1", "-.5", "+7.", "123.456", "0.00001", "99999.12345", "1.23456789012345678"] {
        let motion = read(&host(false), &format!("G0 X{text} F60")).unwrap();
        assert_eq!(motion.steps[0].to.x, text.parse::<f64>().unwrap());
    }
    assert!(["", "-", ".", "1.2.3", "1000001"].iter().all(|it| read(&host(false), &format!("G0 X{it} F60")).is_err()));
}
