use super::*;
use kerfline_sdk::extras::{Channels, Picture};
use kerfline_sdk::geometry::{circle, polygon, rectangle};
use kerfline_sdk::keys::{RuledEdge, Ruling};
use kerfline_sdk::testing::{TestHost, flat_part, setup};

fn at(x: f64, y: f64) -> Point {
    Point::new(x, y)
}

fn laser() -> TestHost {
    TestHost::new(setup(Process::Laser, 0.2))
}

fn plate(width: f64, height: f64) -> Part {
    flat_part(rectangle(at(0.0, 0.0), at(width, height)), Vec::new())
}

fn with_feature(mut part: Part, operation: Operation, path: Polyline) -> Part {
    let Body::Flat(flat) = &mut part.body else { unreachable!() };
    flat.features.push(Contour { path, origin: Origin { layer: flat.layers.len() as u32, line: 0 } });
    flat.layers.push(Layer { operation, ..Layer::default() });
    part
}

fn run(host: &TestHost, part: &Part, options: &[Attribute]) -> Result<Flat> {
    let shapes = Shapes { parts: vec![part.clone()], clusters: Vec::new() };
    Ok(Label::process(shapes, LabelOptions::read(options)?, host.context())?.parts[0].flat().unwrap().clone())
}

/// Points all along the label.
fn ink(host: &TestHost, part: &Part, text: &str) -> Vec<Point> {
    let flat = run(host, part, &[Attribute::new("text", text)]).unwrap();
    let added = &flat.features[part.flat().unwrap().features.len()..];
    let segments = added.iter().flat_map(|it| it.path.segments());
    segments.flat_map(|segment| (0..=8).map(move |step| segment.point_at(f64::from(step) / 8.0))).collect()
}

fn words(text: &str, part: &Part) -> Result<(String, Vec<String>)> {
    let (words, doubts) = Template::parse(text)?.words(part, Copy::of(part), &setup(Process::Laser, 0.2))?;
    Ok((words, doubts.into_iter().map(|doubt| doubt.code).collect()))
}

#[test]
fn fields_give_the_copy_and_its_row() {
    let mut part = Part { file: "parts/left.v2.dxf".into(), index: 2, ..plate(10.0, 10.0) };
    keys::COPY.set(&mut part, vec![17.0, 2.0, 5.0, 0.0]);
    keys::COLUMNS.set(&mut part, ["Order no.", "{A}-7", "Number", "P100", "Note", ""].map(String::from).into());
    for (text, wanted, doubts) in [
        ("{name} {part} {copy:03}/{quantity} {sheet} t{thickness}", "left.v2 3 005/1 2 t3", &[][..]),
        ("{{{order no}}} {Number} {column:number} {NAME}", "{{A}-7} P100 P100 left.v2", &[]),
        ("{number}", "17", &["ambiguous-field"]),
        ("x {Note}", "x", &["empty-field"]),
        ("69", "69.", &[]),
        ("16", "16", &[]),
    ] {
        assert_eq!(words(text, &part).unwrap(), (wanted.into(), doubts.iter().map(|it| it.to_string()).collect()));
    }
    assert!(words("{nmae}", &part).unwrap_err().hint.unwrap().contains("`name`"));
    for broken in ["{name", "name}", "{a{b}}", "{}", " "] {
        assert_eq!(words(broken, &part).unwrap_err().code, "bad-option", "{broken}");
    }
    keys::NAME.set(&mut part, "lid".into());
    assert_eq!(words("{name} {file}", &part).unwrap().0, "lid left.v2");
}

#[test]
fn a_label_lies_level_in_the_middle_of_a_plain_plate() {
    let bounds = Bounds::of(ink(&laser(), &plate(100.0, 60.0), "HELLO"));
    assert!(bounds.centre().distance(at(50.0, 30.0)) < 1e-6 && (bounds.size().y - 5.0).abs() < 0.01, "{bounds:?}");
}

#[test]
fn a_label_keeps_its_margin_on_parts_of_many_shapes() {
    let turned = |path: Polyline, angle| path.transformed(Affine::rotation_deg(angle));
    let grid = (0..30).map(|hole| circle(at(8.0 + f64::from(hole % 10) * 9.0, 8.0 + f64::from(hole / 10) * 9.0), 3.0));
    let parts = [
        flat_part(circle(at(0.0, 0.0), 40.0), vec![circle(at(0.0, 0.0), 28.0)]),
        flat_part(rectangle(at(0.0, 0.0), at(2000.0, 1500.0)), vec![rectangle(at(4.8, 4.8), at(1990.4, 1490.4))]),
        flat_part(turned(rectangle(at(0.0, 0.0), at(90.0, 6.0)), 23.0), Vec::new()),
        flat_part(polygon([at(0.0, 0.0), at(70.0, 0.0), at(0.0, 14.0)]), vec![circle(at(6.0, 5.0), 2.0)]),
        flat_part(rectangle(at(0.0, 0.0), at(100.0, 38.0)), grid.collect()),
        plate(8.0, 80.0),
    ];
    for (number, part) in parts.iter().enumerate() {
        let (flat, points) = (part.flat().unwrap(), ink(&laser(), part, "EH 12"));
        assert!(!points.is_empty(), "{number}");
        for point in points {
            assert_eq!(flat.boundaries().filter(|edge| edge.path.contains(point)).count(), 1, "{number}");
            assert!(flat.boundaries().all(|edge| edge.path.distance_to(point) >= 1.1), "{number}");
        }
    }
}

#[test]
fn a_label_shrinks_only_as_far_as_it_must_and_may() {
    let height = Bounds::of(ink(&laser(), &plate(100.0, 6.0), "HELLO")).size().y;
    assert!((3.3..=3.8).contains(&height), "{height}");
    let host = laser();
    assert!(ink(&host, &plate(100.0, 4.0), "HELLO").is_empty());
    assert!(host.diagnostics.borrow()[0].message.starts_with("test.dxf gets no label, since it has no room"));
    let upright = [Attribute::new("text", "HELLO"), Attribute::new("turn", false)];
    assert!(run(&host, &plate(8.0, 80.0), &upright).unwrap().features.is_empty());
}

#[test]
fn a_label_keeps_off_other_work() {
    let host = laser();
    let (middle, blank) = (rectangle(at(5.0, 12.0), at(90.0, 46.0)), plate(100.0, 60.0));
    let mut filled = with_feature(blank.clone(), Operation::Suppress, middle.clone());
    let mut fill = LayerSettings::new(1);
    fill.operation = Some(LayerOperation::Fill);
    host.context().add_extra(&mut filled, fill).unwrap();
    let (mut pictured, mut bent, mut bevelled) = (blank.clone(), blank.clone(), blank.clone());
    let frame = PlaneFrame { origin: at(5.0, 58.0), x: at(90.0, 0.0), y: at(0.0, -46.0) };
    host.context().add_extra(&mut pictured, Picture::new(frame, [1, 1], Channels::Grey, vec![0])).unwrap();
    bent.attributes.push(keys::BEND.attribute(vec![0.0, 35.0, 100.0, 35.0, 90.0, 26.3]));
    let narrow = rectangle(at(0.0, 0.0), at(100.0, 12.0));
    let corners = blank.flat().unwrap().outline.path.vertices.iter().zip(&narrow.vertices);
    let rulings = corners.map(|(bottom, top)| Ruling { top: top.point, bottom: bottom.point }).collect();
    bevelled.attributes.push(keys::RULED_EDGE.attribute(RuledEdge { boundary: Some(0), rulings }));
    let pocketed = with_feature(blank.clone(), Operation::Pocket, middle.clone());
    for (number, part) in [filled, pictured, bent, bevelled, pocketed].iter().enumerate() {
        let bounds = Bounds::of(ink(&host, part, "HELLO"));
        assert!(bounds.min.y > 1.0 && bounds.max.y < 11.0 && bounds.size().y > 4.9, "{number}: {bounds:?}");
    }
    let bordered = ink(&host, &with_feature(blank, Operation::Mark, middle.clone()), "HELLO");
    assert!(!bordered.is_empty() && bordered.iter().all(|point| middle.contains(*point)));
}

#[test]
fn a_copy_that_lies_turned_over_gets_the_mirror_image() {
    let mut part = plate(100.0, 60.0);
    let plain = ink(&laser(), &part, "F7");
    keys::COPY.set(&mut part, vec![1.0, 1.0, 1.0, 1.0]);
    let turned = ink(&laser(), &part, "F7");
    assert!(plain.len() > 20 && plain.len() == turned.len());
    assert!(plain.iter().zip(turned).all(|(a, b)| at(100.0 - a.x, a.y).distance(b) < 1e-6));
}

#[test]
fn a_mill_takes_its_v_cutter_or_else_writes_larger() {
    let mut mill = setup(Process::Mill, 3.0);
    let height = Bounds::of(ink(&TestHost::new(mill.clone()), &plate(200.0, 60.0), "HE")).size().y;
    assert!((height - 18.0).abs() < 0.01, "{height}");
    mill.tools.push(Tool { shape: ToolShape::Vee, diameter: 6.0, tip_angle_deg: 60.0, ..mill.tools[0].clone() });
    let host = TestHost::new(mill);
    let layer = run(&host, &plate(200.0, 60.0), &[]).unwrap().layers.pop().unwrap();
    assert_eq!((layer.operation, layer.tool, layer.depth), (Operation::Mark, Some(1), Some(0.3)));
    assert!((Bounds::of(ink(&host, &plate(200.0, 60.0), "HE")).size().y - 5.0).abs() < 0.01);
}
