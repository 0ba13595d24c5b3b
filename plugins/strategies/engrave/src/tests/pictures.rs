use super::*;
use kerfline_sdk::extras::{Channels, Picture, PlaneFrame};
use kerfline_sdk::geometry::{Affine, circle};
use kerfline_sdk::keys::Dither;

const TRUE_TO_TONE: [Dither; 5] =
    [Dither::Ordered, Dither::FloydSteinberg, Dither::Jarvis, Dither::Stucki, Dither::Greyscale];

/// Upright, with its lower left corner at the origin.
fn picture(pixels: [u32; 2], [width, height]: [f64; 2], mut grey: impl FnMut(u32, u32) -> u8) -> Picture {
    let frame = PlaneFrame { origin: Point::new(0.0, height), x: Point::new(width, 0.0), y: Point::new(0.0, -height) };
    let bytes = (0..pixels[0] * pixels[1]).map(|it| grey(it % pixels[0], it / pixels[0])).collect();
    Picture::new(frame, pixels, Channels::Grey, bytes)
}

fn pictured(host: &TestHost, part: Part, mut picture: Picture, settings: LayerSettings) -> Part {
    let mut part = filled(host, part, Vec::new(), settings);
    picture.origin.layer = part.flat().unwrap().layers.len() as u32 - 1;
    host.context().add_extra(&mut part, picture).unwrap();
    part
}

fn by(dither: Dither) -> LayerSettings {
    with(usual(), keys::DITHER, dither)
}

fn burnt_of(picture: Picture, settings: LayerSettings) -> Vec<Burnt> {
    let host = laser();
    burnt(&host, &plan(&host, &alone(pictured(&host, plate(300.0, 300.0), picture, settings))))
}

#[test]
fn a_grey_ramp_rises_evenly() {
    for dither in TRUE_TO_TONE {
        let lines = burnt_of(picture([256, 1], [128.0, 16.0], |x, _| 255 - x as u8), by(dither));
        for band in 1..15 {
            let dose = area_within(&lines, &block(300.0 + 8.0 * f64::from(band), 300.0, 8.0, 16.0)) / 128.0;
            assert_near(dose, (f64::from(band) * 16.0 + 7.5) / 255.0, 0.008);
        }
        assert_eq!(area_within(&lines, &block(300.0, 300.0, 4.0, 16.0)), 0.0, "{dither:?}");
    }
}

#[test]
fn atkinson_gives_clear_highlights_and_solid_shadows() {
    let dose = |grey: u8| area_of(&burnt_of(picture([1, 1], [20.0, 20.0], |_, _| grey), by(Dither::Atkinson))) / 400.0;
    assert_eq!(dose(230), 0.0);
    assert_near(dose(128), 0.5, 0.01);
    assert_near(dose(25), 1.0, 1e-6);
}

#[test]
fn tone_follows_contrast_gamma_inversion_and_the_limits_of_power() {
    let grey = by(Dither::Greyscale);
    let cases = [
        (grey.clone(), 0.6),
        (with(grey.clone(), keys::CONTRAST, 2.0), 0.7),
        (with(grey.clone(), keys::GAMMA, 2.0), 1.0 - 0.4_f64.sqrt()),
        (with(grey.clone(), keys::INVERTED, true), 0.4),
        (with(grey, keys::LEAST_POWER, POWER / 2.0), 0.8),
        (by(Dither::Threshold), 1.0),
        (with(by(Dither::Threshold), keys::THRESHOLD, 0.65), 0.0),
    ];
    for (settings, dose) in cases {
        assert_near(area_of(&burnt_of(picture([1, 1], [10.0, 10.0], |_, _| 102), settings)) / 100.0, dose, 0.01);
    }
}

#[test]
fn what_is_transparent_never_burns() {
    for (channels, bytes) in
        [(Channels::GreyAlpha, vec![255, 0, 255, 128]), (Channels::Rgba, vec![255, 255, 255, 0, 255, 255, 255, 128])]
    {
        let mut own = picture([2, 1], [20.0, 10.0], |_, _| 0);
        (own.channels, own.pixels) = (channels, bytes);
        let lines = burnt_of(own, with(by(Dither::Greyscale), keys::INVERTED, true));
        assert_eq!(area_within(&lines, &block(300.0, 300.0, 9.99, 10.0)), 0.0);
        assert_near(area_of(&lines), 50.0, 1.0);
    }
}

/// Blocks of random greys, in any frame and pose, clipped and over a hole.
#[test]
fn each_place_gets_its_own_grey_however_the_picture_is_turned() {
    for seed in 0..32 {
        let (host, random) = (laser(), &mut fastrand::Rng::with_seed(seed));
        let greys: Vec<u8> = (0..12).map(|_| [255, 200, 140, 70, 0][random.usize(..5)]).collect();
        let fine = [1, 7, 50, 130][seed as usize % 4];
        let mut own = picture([4 * fine, 3 * fine], [20.0, 15.0], |x, y| greys[(y / fine * 4 + x / fine) as usize]);
        let mut turn = || if seed < 16 { 90.0 * f64::from(random.u8(..4)) } else { between(random, 0.0, 360.0) };
        let (framed, posed, scanned) = (turn(), turn(), turn());
        let flip = Affine::scale(if random.bool() { -1.0 } else { 1.0 }, 1.0).then(Affine::rotation_deg(framed));
        let into_part =
            Affine::translation(Point::new(-10.0, -7.5)).then(flip).then(Affine::translation(Point::new(20.0, 20.0)));
        let PlaneFrame { origin, x, y } = own.frame;
        own.frame = PlaneFrame { origin: into_part.point(origin), x: into_part.vector(x), y: into_part.vector(y) };
        let (clip, hole) = (circle(Point::new(20.0, 20.0), 10.0), circle(Point::new(22.0, 21.0), 2.0));
        own.clip = Some(vec![Region { outline: clip.clone(), holes: Vec::new() }]);
        let (part, mut settings) = (flat_part(block(0.0, 0.0, 40.0, 40.0), vec![hole.clone()]), by(Dither::Greyscale));
        settings.angle_deg = Some(scanned);
        let mut sheet = alone(pictured(&host, part, own, settings));
        let offset = Point::new(between(random, 100.0, 101.0), between(random, 100.0, 101.0));
        sheet.placements[0].pose = Pose { mirrored: random.bool(), rotation_deg: posed, offset, z: 0.0 };
        let (lines, along) = (burnt(&host, &plan(&host, &sheet)), Point::from_angle(scanned.to_radians()));

        for _ in 0..150 {
            let (column, row) = (random.i32(-1..5), random.i32(-1..4));
            let within = Point::new(between(random, 0.2, 4.8), between(random, 0.2, 4.8));
            let point = into_part.point(Point::new(f64::from(column), f64::from(2 - row)) * 5.0 + within);
            if clip.distance_to(point).min(hole.distance_to(point)) < INTERVAL {
                continue;
            }
            let shows =
                (0..4).contains(&column) && (0..3).contains(&row) && clip.contains(point) && !hole.contains(point);
            let wanted = if shows { 1.0 - f64::from(greys[(row * 4 + column) as usize]) / 255.0 } else { 0.0 };
            let point = Affine::of_pose(sheet.placements[0].pose).point(point);
            let covers = |line: &&Burnt| {
                along.cross(point - line.from).abs() < INTERVAL / 2.0
                    && (point - line.from).dot(along) * (point - line.to).dot(along) < 0.0
            };
            assert_near(lines.iter().filter(covers).map(|line| line.dose).sum(), wanted, 0.035);
        }
    }
}

#[test]
fn fine_stripes_shrink_to_an_even_grey() {
    for angle in [0.0, 90.0, 33.0] {
        let mut settings = by(Dither::Greyscale);
        settings.angle_deg = Some(angle);
        let lines =
            burnt_of(picture([1210, 1210], [10.0, 10.0], |x, y| if (x + y) % 4 == 0 { 0 } else { 255 }), settings);
        assert_near(area_of(&lines), 25.0, 0.5);
        lines.iter().for_each(|line| assert_near(line.dose, 0.25, if line.length() > 0.25 { 0.03 } else { 0.25 }));
    }
}

#[test]
fn a_picture_that_is_made_for_the_interval_keeps_each_dot_wherever_it_lies() {
    let (host, random) = (laser(), &mut fastrand::Rng::with_seed(5));
    let own = picture([60, 40], [6.0, 4.0], |_, _| if random.bool() { 0 } else { 255 });
    let (dots, corner) = (own.pixels.clone(), Point::new(50.037, 61.051));
    let part = pictured(&host, plate(10.0, 10.0), own, by(Dither::Jarvis));
    let lines = burnt(&host, &plan(&host, &sheet_with(Point::new(200.0, 200.0), vec![(part, corner)])));
    for (index, grey) in dots.into_iter().enumerate() {
        let cell = block(corner.x + (index % 60) as f64 * 0.1, corner.y + (39 - index / 60) as f64 * 0.1, 0.1, 0.1);
        assert_near(area_within(&lines, &cell) * 100.0, f64::from(grey == 0), 1e-6);
    }
}

#[test]
fn noise_makes_no_dots_in_white_and_no_gaps_in_black() {
    for dither in TRUE_TO_TONE {
        let random = &mut fastrand::Rng::with_seed(2);
        let noisy = |x: u32, _| match (x, random.u8(..50)) {
            (100..200, _) => random.u8(..5),
            (_, 0) => 240,
            _ => random.u8(249..),
        };
        let lines = burnt_of(picture([300, 100], [30.0, 10.0], noisy), by(dither));
        assert!(lines.len() < 160, "{dither:?}: {}", lines.len());
        assert_near(area_of(&lines), 100.0, 1.5);
    }
}

#[test]
fn greyscale_merges_noise_and_keeps_to_64_levels() {
    let random = &mut fastrand::Rng::with_seed(3);
    let lines =
        burnt_of(picture([1000, 50], [100.0, 5.0], |x, _| (x / 5) as u8 + random.u8(..7)), by(Dither::Greyscale));
    assert!(lines.len() < 50_000 / 10, "{}", lines.len());
    let levels: std::collections::BTreeSet<u64> = lines.iter().map(|line| line.dose.to_bits()).collect();
    assert!((40..64).contains(&levels.len()), "{}", levels.len());
}

#[test]
fn copies_have_the_same_dots_and_share_their_lines() {
    let host = laser();
    let part = pictured(
        &host,
        plate(10.0, 10.0),
        picture([37, 37], [10.0, 10.0], |x, y| (3 * x + 2 * y) as u8),
        by(Dither::Stucki),
    );
    let mut sheet = alone(part);
    let mut copy = sheet.placements[0];
    copy.pose.offset = Point::new(312.004, 301.008);
    sheet.placements.push(copy);
    let cuts = plan(&host, &sheet);
    assert_eq!(cuts.iter().map(|cut| &cut.placements[..]).collect::<Vec<_>>(), [[0, 1]]);
    let dots = |left: f64, bottom: f64| {
        let own = burnt(&host, &cuts).into_iter().filter(|line| (left - 0.5..left + 10.5).contains(&line.from.x));
        let place = |line: Burnt| {
            [line.from.x + line.to.x - 2.0 * left, line.from.y - bottom].map(|it| (it * 1e3).round() as i64)
        };
        own.map(place).collect::<std::collections::BTreeSet<_>>()
    };
    assert!(dots(300.0, 300.0).len() > 1000 && dots(300.0, 300.0) == dots(312.0, 301.0));
}

#[test]
fn a_picture_at_the_edge_of_the_sheet_keeps_its_tone() {
    let host = laser();
    let part = pictured(&host, plate(40.0, 4.0), picture([3, 1], [40.0, 4.0], |_, _| 102), by(Dither::Greyscale));
    let lines = burnt(&host, &plan(&host, &sheet_with(Point::new(100.0, 100.0), vec![(part, Point::new(1.2, 1.2))])));
    assert!(lines.iter().any(|line| line.feed < FEED / 2.0));
    lines.iter().for_each(|line| assert_near(line.dose, 0.6, 0.012));
    assert_near(area_of(&lines), 96.0, 1.0);
}

#[test]
fn a_blank_picture_is_a_warning_and_one_that_cannot_be_made_an_error() {
    let sheet_of = |host: &TestHost, grey: u8, interval: f64| {
        let mut settings = usual();
        settings.interval = Some(interval);
        alone(pictured(host, plate(300.0, 300.0), picture([2, 2], [300.0, 300.0], |_, _| grey), settings))
    };
    let mut host = laser();
    assert!(plan(&host, &sheet_of(&host, 255, 1.0)).is_empty());
    assert_eq!(host.codes(), ["blank-picture"]);
    assert_eq!(Engrave::plan(&sheet_of(&host, 0, 0.01), (), host.context()).unwrap_err().code, "too-much-engraving");
    keys::NO_SCAN_LINES.set(&mut host.setup, true);
    assert_eq!(Engrave::plan(&sheet_of(&host, 0, 1.0), (), host.context()).unwrap_err().code, "cannot-engrave");
}
