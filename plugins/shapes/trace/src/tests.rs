use super::*;
use kerfline_sdk::extras::{Channels, PlaneFrame};
use kerfline_sdk::geometry::groups::touching_paths;
use kerfline_sdk::geometry::{Affine, Segment, SegmentIndex, circle, polygon, rectangle};
use kerfline_sdk::testing::{TestHost, setup};

const SIDE: u32 = 120;

/// Black where `is_ink` holds, at a millimetre a pixel with the top row first. One sample a pixel gives no greys.
fn painted(samples: u32, is_ink: impl Fn(Point) -> bool) -> Picture {
    let place = |pixel: u32, sample: u32| f64::from(pixel) + (f64::from(sample) + 0.5) / f64::from(samples);
    let grey = |index: u32| {
        let (x, y) = (index % SIDE, SIDE - 1 - index / SIDE);
        let light =
            (0..samples * samples).filter(|it| !is_ink(Point::new(place(x, it % samples), place(y, it / samples))));
        (light.count() as u32 * 255 / (samples * samples)) as u8
    };
    let side = f64::from(SIDE);
    let frame = PlaneFrame { origin: Point::new(0.0, side), x: Point::new(side, 0.0), y: Point::new(0.0, -side) };
    Picture::new(frame, [SIDE; 2], Channels::Grey, (0..SIDE * SIDE).map(grey).collect())
}

fn traced(picture: Picture, options: &[Attribute]) -> Vec<Polyline> {
    trace(picture, &Options::read(options).unwrap(), 0.0, 0.02, &|_| ()).unwrap().0
}

/// The one outline of a picture of `shape`, and the furthest that either lies from the other.
fn retraced(shape: &Polyline, samples: u32) -> (Polyline, f64) {
    let index = SegmentIndex::new(shape.segments());
    let [path] = traced(painted(samples, |point| index.winding(point) != 0), &[]).try_into().unwrap();
    let stray = |from: &Polyline, to: &Polyline| {
        let points = from.segments().flat_map(|it| (0..20).map(move |step| it.point_at(f64::from(step) / 20.0)));
        points.map(|point| to.distance_to(point)).fold(0.0, f64::max)
    };
    assert!(path.area() > 0.0);
    let furthest = stray(shape, &path).max(stray(&path, shape));
    (path, furthest)
}

fn placed(shape: &Polyline, degrees: f64) -> Polyline {
    shape.transformed(Affine::rotation_deg(degrees).then(Affine::translation(Point::new(60.3, 59.6))))
}

const ANGLES: [f64; 8] = [0.0, 2.0, 7.0, 18.0, 30.0, 45.0, 61.0, 88.5];

#[test]
fn straight_edges_stay_straight_and_corners_sharp() {
    let star =
        polygon((0..10).map(|it| Point::from_angle(f64::from(it * 36).to_radians()) * [55.0, 25.0][it as usize % 2]));
    let (mut faults, slab) = (Vec::new(), rectangle(Point::new(-45.0, -25.0), Point::new(90.0, 50.0)));
    for (samples, limits) in [(6, [0.2, 0.25]), (1, [0.75, 1.2])] {
        for (shape, limit) in [&slab, &star].into_iter().zip(limits) {
            for degrees in ANGLES {
                let (path, stray) = retraced(&placed(shape, degrees), samples);
                let lines = path.segments().filter(Segment::is_line).count();
                if stray > limit || [lines, path.segment_count()] != [shape.segment_count(); 2] {
                    faults.push((samples, degrees, stray, shape.segment_count(), lines, path.segment_count()));
                }
            }
        }
    }
    assert!(faults.is_empty(), "{faults:?}");
}

#[test]
fn small_squares_of_whole_pixels_keep_their_corners() {
    for side in [3.0, 4.0, 6.0, 11.0] {
        let (path, stray) = retraced(&rectangle(Point::new(20.0, 30.0), Point::new(side, side)), 1);
        assert!(path.segment_count() == 4 && stray < 0.01, "{side}: {stray}");
    }
}

#[test]
fn a_disc_is_a_true_circle() {
    for (samples, radius, limit) in [(6, 50.0, 0.03), (6, 4.0, 0.06), (1, 50.0, 0.1), (1, 9.0, 0.2)] {
        let (path, stray) = retraced(&placed(&circle(Point::default(), radius), 0.0), samples);
        assert!(path.segment_count() == 2 && stray < limit, "{samples} {radius} {stray}");
    }
}

#[test]
fn curves_have_no_corners() {
    let ellipse = polygon((0..360).map(|it| Point::from_angle(f64::from(it).to_radians())))
        .vertices
        .into_iter()
        .map(|it| Point::new(55.0 * it.point.x, 25.0 * it.point.y));
    let slab = rectangle(Point::new(-35.0, -15.0), Point::new(70.0, 30.0));
    let (mut faults, rounded) = (Vec::new(), geometry::offset_left(&slab, -12.0).unwrap().remove(0));
    for (shape, lines) in [(polygon(ellipse), 0), (rounded, 4)] {
        for (samples, limit) in [(6, 0.3), (1, 0.9)] {
            for degrees in ANGLES {
                let (path, stray) = retraced(&placed(&shape, degrees), samples);
                let pairs = path.segments().zip(path.segments().cycle().skip(1));
                let kink = pairs.map(|(a, b)| a.tangent_at(1.0).angle_to(b.tangent_at(0.0)).abs()).fold(0.0, f64::max);
                let found = path.segments().filter(Segment::is_line).count();
                if stray > limit || kink > 0.03 || path.segment_count() > 36 || (samples > 1 && found != lines) {
                    faults.push((lines, samples, degrees, stray, kink, found, path.segment_count()));
                }
            }
        }
    }
    assert!(faults.is_empty(), "{faults:?}");
}

/// A ring with a speck beside it, and a pinhole in it.
fn ring(point: Point) -> bool {
    let is_within = |x: f64, y: f64, radius: f64| point.distance(Point::new(x, y)) < radius;
    (is_within(60.0, 60.0, 40.0) && !is_within(60.0, 60.0, 20.0) && !is_within(90.0, 60.0, 1.2))
        || is_within(9.0, 9.0, 1.2)
}

fn areas(paths: &[Polyline]) -> Vec<i32> {
    paths.iter().map(|path| (path.area() / 100.0).round() as i32).collect()
}

#[test]
fn holes_run_clockwise_and_specks_are_dropped() {
    assert_eq!(areas(&traced(painted(4, ring), &[])), [50, -13]);
    assert_eq!(traced(painted(4, ring), &[Attribute::new("speck", 1.0)]).len(), 4);
    assert_eq!(areas(&traced(painted(4, ring), &[Attribute::new("invert", true)])), [144, -50, 13]);
}

#[test]
fn a_hair_is_dropped_where_the_kerf_would_take_it() {
    let hairy = || painted(1, |it| ring(it) || ((3.0..4.0).contains(&it.y) && it.x > 20.0));
    let count = |kerf: f64| trace(hairy(), &Options::read(&[]).unwrap(), kerf, 0.02, &|_| ()).unwrap().0.len();
    assert_eq!([count(0.0), count(5.0)], [3, 2]);
}

#[test]
fn the_threshold_follows_the_tones_unless_it_is_given() {
    let mut pale = painted(4, ring);
    pale.pixels.iter_mut().for_each(|grey| *grey = 180 + *grey / 4);
    assert_eq!(areas(&traced(pale.clone(), &[])), [50, -13]);
    let error = trace(pale, &Options::read(&[Attribute::new("threshold", 0.5)]).unwrap(), 0.0, 0.02, &|_| ());
    assert_eq!(error.unwrap_err().code, "nothing-traced");
}

#[test]
fn what_is_transparent_or_clipped_is_left_out() {
    let mut picture = painted(4, ring);
    (picture.channels, picture.pixels) =
        (Channels::GreyAlpha, picture.pixels.iter().flat_map(|it| [0, 255 - it]).collect());
    assert_eq!(areas(&traced(picture.clone(), &[])), [50, -13]);
    picture.clip = Some(vec![Region { outline: rectangle(Point::default(), Point::new(60.0, 120.0)), holes: vec![] }]);
    assert_eq!(areas(&traced(picture, &[])), [19]);
}

#[test]
fn a_stretched_and_mirrored_frame_is_followed() {
    let mut picture = painted(4, ring);
    picture.frame.x = picture.frame.x * -1.5;
    assert_eq!(areas(&traced(picture, &[])), [75, -19]);
}

#[test]
fn outlines_never_touch() {
    let mut random = fastrand::Rng::with_seed(1);
    for (cell, samples) in [(1.0, 1), (2.0, 1), (5.0, 1), (1.7, 3), (4.3, 3)] {
        let cells: Vec<bool> = (0..SIDE * SIDE).map(|_| random.bool()).collect();
        let picture = painted(samples, |it| cells[(it.y / cell) as usize * SIDE as usize + (it.x / cell) as usize]);
        let ink = picture.pixels.iter().map(|&grey| 1.0 - f64::from(grey) / 255.0).sum::<f64>();
        let paths = traced(picture, &[]);
        assert_eq!(touching_paths(&Vec::from_iter(&paths), 0.05).len(), paths.len());
        // Where loops crossed themselves, their signed areas would not add up to what they cover.
        let covered: f64 = area::rings(&geometry::union(&paths, 0.001)).map(Polyline::area).sum();
        assert!((paths.iter().map(Polyline::area).sum::<f64>() / covered - 1.0).abs() < 1e-3);
        assert!((covered / ink - 1.0).abs() < 0.25, "{cell}: {covered} of {ink}");
    }
}

#[test]
fn the_outlines_take_the_pictures_place_on_its_layer() {
    let host = TestHost::new(setup(Process::Plasma, 1.0));
    let layers = ["logo", "engrave", "photo"].map(|name| Layer { name: name.into(), ..Layer::default() }).into();
    let mut part = Part::new("sign", Body::Drawing(Drawing { layers, ..Drawing::default() }));
    for layer in 0..3 {
        let mut picture = painted(2, ring);
        picture.origin.layer = layer;
        host.context().add_extra(&mut part, picture).unwrap();
    }
    let options = Options::read(&[Attribute::new("layers", Value::Texts(vec!["Logo".into(), "engrave".into()]))]);
    let shapes = Trace::process(Shapes { parts: vec![part], clusters: vec![] }, options.unwrap(), host.context());
    let part = shapes.unwrap().parts.remove(0);
    let left: Vec<Picture> = host.context().extras(&part).unwrap();
    assert_eq!(Vec::from_iter(left.iter().map(|it| it.origin.layer)), [2]);
    let Body::Drawing(drawing) = part.body else { panic!() };
    assert_eq!(Vec::from_iter(drawing.entities.iter().map(|it| it.origin.layer)), [0, 0, 1, 1]);
    assert_eq!(Vec::from_iter(Facts::of_layers(&drawing).iter().map(|it| it.has(Fact::Ruled))), [true, false, false]);
}

#[test]
fn a_pale_colour_beside_a_dark_one_is_traced_but_a_pale_panel_under_it_is_not() {
    let square = |x: f64, side: f64| {
        painted(1, move |point| (point.x - x).abs() < side / 2.0 && (point.y - 60.0).abs() < side / 2.0)
    };
    for (pale, expected) in [(square(90.0, 40.0), &[16, 16][..]), (square(30.0, 56.0), &[16])] {
        let mut logo = square(30.0, 40.0);
        logo.pixels.iter_mut().zip(&pale.pixels).for_each(|(grey, &pale)| *grey = (*grey).min(pale.max(190)));
        assert_eq!(areas(&traced(logo, &[])), expected);
    }
}
