use super::*;
use crate::testing::*;
use crate::{Grid, Place};
use kerfline_sdk::geometry::{PolylineExt, circle, rectangle};
use kerfline_sdk::{Attribute, Margins, Placement, Point, Pose, Region, Rotations, Stock};

fn disc(diameter: f64, quantity: u32) -> kerfline_sdk::Part {
    part(circle(Point::default(), diameter / 2.0), Vec::new(), quantity)
}

fn blobs(seed: u64, count: usize, quantity: u32) -> Vec<kerfline_sdk::Part> {
    let mut random = fastrand::Rng::with_seed(seed);
    (0..count)
        .map(|index| part(blob(&mut random, 12.0 + 5.0 * index as f64, 5 + 2 * index), Vec::new(), quantity))
        .collect()
}

#[test]
fn a_disc_goes_in_a_hole_only_if_the_spacing_allows() {
    for (diameter, sheets) in [(43.0, 1), (46.0, 2)] {
        let frame =
            part(rectangle(Point::new(-30.0, -30.0), Point::new(60.0, 60.0)), vec![circle(Point::default(), 25.0)], 1);
        let job = Job::new(vec![frame, disc(diameter, 1)], 62.0, 62.0).spacing(3.0);
        assert_eq!(job.run::<Nest>().len(), sheets);
    }
}

#[test]
fn finds_exact_fits() {
    let frame = part(
        rectangle(Point::default(), Point::new(30.0, 30.0)),
        vec![rectangle(Point::new(7.0, 9.0), Point::new(10.0, 10.0))],
        1,
    );
    let ell = outline(&[(0.0, 0.0), (20.0, 0.0), (20.0, 10.0), (10.0, 10.0), (10.0, 20.0), (0.0, 20.0)]);
    let jobs = [
        Job::new(vec![plate(10.0, 10.0, 2)], 20.0, 10.0),
        Job::new(vec![part(outline(&[(0.0, 0.0), (30.0, 0.0), (0.0, 20.0)]), Vec::new(), 4)], 60.0, 20.0),
        Job::new(vec![frame, plate(10.0, 10.0, 1)], 30.0, 30.0),
        Job::new(vec![part(ell, Vec::new(), 3), plate(10.0, 10.0, 3)], 40.0, 30.0),
        // A pinwheel.
        Job::new(vec![plate(29.0, 19.0, 4), plate(9.0, 9.0, 1)], 49.0, 49.0).spacing(1.0),
    ];
    for (index, job) in jobs.iter().enumerate() {
        assert_eq!(job.run::<Nest>().len(), 1, "job {index}");
    }
}

#[test]
fn random_jobs_are_sound_and_complete_and_beat_boxes() {
    for seed in 0..4 {
        let mut job = Job::new(blobs(seed, 5, 4), 190.0, 130.0).spacing([0.0, 2.0][seed as usize % 2]);
        job.options.push(Attribute::new("effort", 5));
        job.layout.parts[1].demand.rotations = Rotations::Only(vec![10.0, 75.0]);
        job.layout.parts[2].demand.may_mirror = true;
        job.stock().margins = Margins { left: 3.0, bottom: 1.0, right: 2.0, top: 0.0 };
        job.stock().keep_out.push(circle(Point::new(60.0, 30.0), 9.0));
        if seed >= 2 {
            let outline =
                outline(&[(0.0, 0.0), (190.0, 0.0), (190.0, 70.0), (120.0, 80.0), (100.0, 130.0), (0.0, 130.0)]);
            job.stock().shape = Some(Region { outline, holes: vec![circle(Point::new(130.0, 30.0), 2.0).reversed()] });
        }
        let pose = Pose { offset: Point::new(50.0, 90.0), rotation_deg: 33.0, ..Pose::default() };
        let pin = Placement { part: 3, pose, pinned: true };
        job.layout.sheets.push(Sheet { stock: 0, placements: vec![pin] });
        let (nested, boxed) = (job.run::<Nest>(), job.run::<Place>());
        assert_eq!(copies(&nested), 20);
        assert!(nested[0].placements.contains(&pin) && nested.len() <= boxed.len());
        assert!(nested[0].placements.len() > 1);
        let densities = job.figures("density");
        assert!(densities[0] > densities[1], "{densities:?}");
    }
}

#[test]
fn seed_and_effort_repeat() {
    let mut job = Job::new(blobs(9, 4, 3), 500.0, 90.0).spacing(1.0);
    job.options.push(Attribute::new("effort", 4));
    let first = job.run::<Nest>();
    assert_eq!(first, job.run::<Nest>());
    job.options.push(Attribute::new("seed", 2));
    assert_ne!(first, job.run::<Nest>());
}

#[test]
fn is_no_worse_than_grid_on_a_thousand_copies() {
    let mut job = Job::new(vec![blobs(5, 3, 1000).remove(2)], 600.0, 400.0).spacing(2.0);
    job.options.push(Attribute::new("effort", 2));
    let (nested, grid) = (job.attempt::<Nest>().unwrap(), job.attempt::<Grid>().unwrap());
    assert!(copies(&nested) == 1000 && nested.len() <= grid.len());
    let densities = job.figures("density");
    assert!(densities[0] >= densities[1], "{densities:?}");
}

#[test]
fn takes_the_cheapest_stock_and_serves_priorities_first() {
    let mut job = Job::new(vec![plate(40.0, 40.0, 5)], 80.0, 80.0);
    job.host.setup.stock.push(Stock { size: Point::new(45.0, 45.0), ..Stock::default() });
    assert_eq!(job.run::<Nest>().iter().map(|sheet| sheet.stock).collect::<Vec<_>>(), [0, 1]);

    let mut job = Job::new(vec![plate(50.0, 50.0, 2), disc(40.0, 2)], 100.0, 50.0);
    job.stock().quantity = Some(1);
    job.layout.parts[1].demand.priority = 1;
    assert_eq!(job.run::<Nest>()[0].placements.iter().map(|copy| copy.part).collect::<Vec<_>>(), [1, 1]);
}

#[test]
fn fills_the_holes_of_parts_that_pack_best_as_boxes() {
    let frame =
        part(rectangle(Point::default(), Point::new(60.0, 40.0)), vec![circle(Point::new(30.0, 20.0), 15.0)], 4);
    let mut job = Job::new(vec![frame, disc(25.0, 4)], 125.0, 85.0).spacing(1.0);
    job.options.push(Attribute::new("effort", 4));
    assert_eq!(job.run::<Nest>().len(), 1);
}

#[test]
fn turns_a_long_part_on_to_the_diagonal_and_names_one_that_is_blocked() {
    let mut job = Job::new(vec![plate(130.0, 5.0, 1)], 100.0, 100.0);
    assert_eq!(copies(&job.run::<Nest>()), 1);
    job.stock().keep_out.push(rectangle(Point::new(30.0, 30.0), Point::new(40.0, 40.0)));
    assert!(job.run::<Nest>().is_empty());
    assert_eq!(job.host.codes(), ["part-too-large"]);
}
