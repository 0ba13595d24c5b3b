use super::*;
use kerfline_sdk::extras::{Channels, LayerOperation, LayerSettings, Picture, PlaneFrame};
use kerfline_sdk::geometry::groups::touching_paths;
use kerfline_sdk::geometry::{Segment, area, circle, difference, offset_left, polygon, rectangle};
use kerfline_sdk::testing::{TestHost, setup};

fn at(x: f64, y: f64) -> Point {
    Point::new(x, y)
}

fn disc(radius: f64) -> Polyline {
    circle(at(0.0, 0.0), radius)
}

fn centred(width: f64, height: f64) -> Polyline {
    rectangle(at(-width, -height) / 2.0, at(width, height))
}

fn part(outline: Polyline, holes: &[Polyline]) -> Part {
    let contour = |path| Contour { path, origin: Origin::default() };
    let holes = holes.iter().map(|hole| contour(hole.reversed())).collect();
    let flat = Flat { layers: vec![Layer::default()], outline: contour(outline), holes, features: Vec::new() };
    Part::new("sign.svg", Body::Flat(flat))
}

fn island(outline: Polyline, holes: &[Polyline]) -> Part {
    Part { attributes: vec![keys::ISLAND.attribute(true)], ..part(outline, holes) }
}

fn plate(opening: Polyline) -> Part {
    part(centred(300.0, 300.0), &[opening])
}

fn run(host: &TestHost, parts: Vec<Part>, options: &[Attribute]) -> Result<Vec<Part>> {
    Ok(Bridges::process(Shapes { parts, clusters: Vec::new() }, Options::read(options)?, host.context())?.parts)
}

/// The one part that comes of it, the bridges as areas, and the codes of what was said.
fn bridged(parts: Vec<Part>, kerf: f64, options: &[Attribute]) -> (Flat, Vec<Polyline>, Vec<String>) {
    let material = |parts: &[Part]| {
        Vec::from_iter(parts.iter().flat_map(|it| it.flat().unwrap().boundaries()).map(|it| it.path.clone()))
    };
    let (host, before) = (TestHost::new(setup(Process::Plasma, kerf)), material(&parts));
    let after = run(&host, parts, options).unwrap();
    let [one] = &after[..] else { panic!("{} parts", after.len()) };
    let (flat, after) = (one.flat().unwrap().clone(), material(&after));
    assert!(
        flat.holes.iter().all(|it| it.path.area() < 0.0 && !offset_left(&it.path, -kerf / 2.0).unwrap().is_empty())
    );
    assert_eq!(touching_paths(&Vec::from_iter(&after), kerf * 0.99).len(), after.len());
    let real =
        |regions: Vec<Region>| Vec::from_iter(area::into_rings(regions).filter(|it| it.area() > 0.02 * it.length()));
    assert!(real(difference(&before, &after, 1e-4)).is_empty(), "material is lost");
    (flat, real(difference(&after, &before, 1e-4)), host.codes())
}

#[test]
fn an_o_gets_an_upright_bridge_above_and_below() {
    let parts = vec![plate(centred(40.0, 50.0)), island(centred(20.0, 30.0), &[])];
    let (flat, mut bridges, said) = bridged(parts, 1.5, &[]);
    bridges.sort_by(|a, b| a.bounds().min.y.total_cmp(&b.bounds().min.y));
    for (bridge, y) in bridges.iter().zip([-20.0, 20.0]) {
        assert!(bridge.bounds().centre().distance(at(0.0, y)) + bridge.bounds().size().distance(at(3.0, 10.0)) < 1e-4);
    }
    assert_eq!((flat.holes.len(), bridges.len(), said), (2, 2, vec!["bridges".into()]));
}

#[test]
fn arcs_stay_arcs_and_the_options_hold() {
    for count in 1..=6 {
        let options = [Attribute::new("count", count as i64), Attribute::new("width", 2.0)];
        let (flat, bridges, _) = bridged(vec![plate(disc(30.0)), island(disc(22.0), &[])], 0.2, &options);
        assert_eq!((flat.holes.len(), bridges.len()), (count, count));
        assert!(bridges.iter().all(|bridge| (bridge.area() - 16.0).abs() < 0.2), "{bridges:?}");
        let edges = Vec::from_iter(flat.holes.iter().flat_map(|hole| hole.path.segments()));
        assert_eq!(edges.iter().filter(|edge| edge.is_line()).count(), 2 * count);
        assert!(edges.iter().filter_map(Segment::circle).all(|(centre, _)| centre.length() < 1e-6));
        let areas = flat.holes.iter().map(|hole| -hole.path.area());
        assert!(areas.clone().fold(0.0, f64::max) < 2.5 * areas.fold(f64::MAX, f64::min), "{count} are bunched");
    }
    let level = bridged(vec![plate(disc(30.0)), island(disc(22.0), &[])], 0.2, &[Attribute::new("angle", 0.0)]).1;
    assert!(level.iter().all(|bridge| bridge.bounds().centre().y.abs() < 1e-3));
}

#[test]
fn islands_within_islands_and_behind_others_are_held() {
    let target = vec![island(disc(10.0), &[]), plate(disc(50.0)), island(disc(40.0), &[disc(20.0)])];
    assert_eq!(bridged(target, 1.0, &[]).1.len(), 4);
    let tiles =
        (0..25).map(|it| rectangle(at(f64::from(it % 5), f64::from(it / 5)) * 20.0 - at(47.0, 47.0), at(14.0, 14.0)));
    let grid = tiles.map(|tile| island(tile, &[])).chain([plate(centred(106.0, 106.0))]).collect();
    let (_, bridges, said) = bridged(grid, 1.0, &[]);
    assert!(bridges.iter().all(|bridge| (bridge.area() - 12.0).abs() < 1e-3) && said == ["bridges"]);
}

#[test]
fn a_bridge_is_short_where_upright_ones_would_be_long() {
    let parts = vec![plate(centred(30.0, 200.0)), island(centred(22.0, 20.0), &[])];
    assert!(bridged(parts, 0.2, &[]).1.iter().all(|bridge| (bridge.area() - 6.0).abs() < 1e-3));
}

#[test]
fn a_pointed_island_is_held_at_its_foot_and_its_tip() {
    let triangle = |size: f64| polygon([at(-size, -size * 0.7), at(size, -size * 0.7), at(0.0, size * 1.6)]);
    let (_, bridges, said) = bridged(vec![plate(triangle(30.0)), island(triangle(10.0), &[])], 1.0, &[]);
    assert_eq!((bridges.len(), said.len()), (2, 1));
}

#[test]
fn bridges_suit_the_kerf_and_the_island() {
    let ring = |inner: f64, outer: f64| vec![plate(disc(outer)), island(disc(inner), &[])];
    let (_, bridges, said) = bridged(ring(20.0, 30.0), 1.5, &[Attribute::new("width", 0.5)]);
    assert!((bridges[0].area() - 1.5 * 10.0).abs() < 0.05 && said[0] == "bridge-width");
    let (_, bridges, said) = bridged(ring(1.0, 4.0), 0.2, &[Attribute::new("width", 3.0)]);
    assert!((bridges[0].area() - 1.2 * 3.05).abs() < 0.05 && said[1] == "bridge-width");
    let (_, bridges, said) = bridged(ring(3.0, 8.0), 1.5, &[Attribute::new("count", 12)]);
    assert!(bridges.len() < 12 && said.contains(&"few-bridges".into()));
    let refusal = run(&TestHost::new(setup(Process::Plasma, 1.5)), ring(0.5, 4.0), &[]).unwrap_err();
    assert_eq!((refusal.code.as_str(), refusal.place.point), ("cannot-bridge", Some(at(0.0, 0.0))));
}

#[test]
fn real_parts_stay_apart_unless_nothing_else_could_be_meant() {
    let host = TestHost::new(setup(Process::Laser, 0.2));
    let beside = |radius: f64| circle(at(80.0, 0.0), radius);
    let frame = part(centred(300.0, 300.0), &[disc(30.0), beside(30.0)]);
    let parts = vec![island(disc(20.0), &[]), frame, part(beside(20.0), &[])];
    assert_eq!(Vec::from_iter(run(&host, parts.clone(), &[]).unwrap().iter().map(|it| it.index)), [0, 1]);
    assert_eq!(run(&host, parts.clone(), &[Attribute::new("islands", "all")]).unwrap().len(), 1);
    assert_eq!(run(&host, parts[1..].into(), &[]).unwrap().len(), 1);
    let of_other_file = vec![parts[1].clone(), Part { entry: 1, ..parts[2].clone() }];
    assert_eq!(run(&host, of_other_file.clone(), &[]).unwrap(), of_other_file);
    assert_eq!(host.codes().pop().unwrap(), "no-islands");
}

#[test]
fn an_islands_features_and_extras_come_with_it() {
    let host = TestHost::new(setup(Process::Laser, 0.2));
    let (context, mut parts) = (host.context(), vec![plate(disc(30.0)), island(disc(20.0), &[])]);
    for (part, names) in parts.iter_mut().zip([&["photo"][..], &["logo", "photo"]]) {
        for (layer, name) in (1..).zip(names) {
            let Body::Flat(flat) = &mut part.body else { panic!() };
            flat.layers.push(Layer { name: name.to_string(), operation: Operation::Suppress, ..Layer::default() });
            if *name == "logo" {
                flat.features.push(Contour { path: disc(5.0), origin: Origin { layer, line: 7 } });
                let mut settings = LayerSettings::new(layer);
                settings.operation = Some(LayerOperation::Fill);
                context.add_extra(part, settings).unwrap();
            } else {
                let mut picture = Picture::new(PlaneFrame::default(), [1, 1], Channels::Grey, vec![0]);
                picture.origin.layer = layer;
                context.add_extra(part, picture).unwrap();
            }
        }
    }
    let sign = run(&host, parts, &[]).unwrap().remove(0);
    let (settings, pictures): (Vec<LayerSettings>, Vec<Picture>) =
        (context.extras(&sign).unwrap(), context.extras(&sign).unwrap());
    let flat = sign.flat().unwrap();
    assert_eq!(Vec::from_iter(flat.layers.iter().map(|it| it.name.as_str())), ["", "photo", "logo"]);
    assert_eq!((flat.features[0].origin.layer, settings[0].layer, pictures[0].origin.layer), (2, 2, 1));
    assert_eq!((settings.len(), pictures.len()), (1, 1));
}
