use crate::filament::bits::Bits;
use crate::filament::patches::Patches;
use kerfline_geometry::{Bounds, Segment};
use kerfline_model::Point;

const CELL: f64 = 0.1;

fn centres() -> impl Iterator<Item = Point> + Clone {
    (-90..90).flat_map(|x| (-90..90).map(move |y| Point::new(f64::from(x) + 0.5, f64::from(y) + 0.5) * CELL))
}

fn disc(radius: f64) -> Vec<Point> {
    (0..720).map(|step| Point::from_angle(f64::from(step).to_radians() / 2.0) * radius).collect()
}

#[test]
fn a_drawn_bead_and_its_nearest_cell_agree_with_distances() {
    let mut chance = fastrand::Rng::with_seed(1);
    let mut point = || Point::new(chance.f64() - 0.5, chance.f64() - 0.5) * 14.0;
    for round in 0..30 {
        let (from, to, probe) = (point(), point(), point());
        let to = [to, Point::new(from.x, to.y), Point::new(to.x, from.y)][round % 3];
        let mut bits = Bits::new(Bounds::of([from, to]).grown(0.3), CELL);
        bits.draw(from, to, 0.3);
        assert!(centres().all(|it| bits.has(it) == (Segment::line(from, to).distance_to(it) < 0.3)), "{from} {to}");
        let least = centres().filter(|it| bits.has(*it)).map(|it| it.distance(probe)).fold(f64::MAX, f64::min);
        assert!((bits.nearest(probe, least + 1e-6).unwrap().distance(probe) - least).abs() < 1e-9);
        assert_eq!(bits.nearest(probe, least - 1e-6), None);
    }
}

#[test]
fn a_ring_is_filled_shrunk_and_grown() {
    let rings = [disc(8.0), disc(3.0)];
    let bits = Bits::of_rings(rings.iter(), Bounds::of(disc(8.0)), CELL);
    let is_ring = |bits: &Bits, [inner, outer]: [f64; 2], slack: f64| {
        let depth = |it: Point| (it.length() - inner).min(outer - it.length());
        centres().all(|it| depth(it).abs() < slack || bits.has(it) == (depth(it) > 0.0))
    };
    assert!(is_ring(&bits, [3.0, 8.0], 1e-3));
    assert!(is_ring(&bits.shrunk(1.0), [4.0, 7.0], CELL) && is_ring(&bits.shrunk(1.0).grown(0.5), [3.5, 7.5], CELL));
    assert!(bits.shrunk(2.7).is_empty() && bits.shrunk(1e9).is_empty());
    let mut kept = bits.clone();
    kept.keep(&Bits::of_rings([disc(5.0)].iter(), Bounds::of(disc(5.0)), CELL));
    assert!(is_ring(&kept, [3.0, 5.0], 1e-3));
}

#[test]
fn patches_hold_the_exact_area_that_a_fine_raster_comes_near() {
    let (ring, bounds) = (disc(8.0), Bounds::of(disc(8.0)));
    let patches = Patches::new(bounds, 4.0);
    let exact = patches.areas(ring.iter().copied().zip(ring.iter().copied().cycle().skip(1)));
    let mut counted = patches.zeros();
    Bits::of_rings([ring].iter(), bounds, 0.01).blocks(|at, area| patches.add(&mut counted, at, area));
    assert!((exact.iter().sum::<f64>() - 64.0 * std::f64::consts::PI).abs() < 0.01);
    assert!(exact.iter().zip(counted).all(|(exact, counted)| (exact - counted).abs() < 0.01));
}
