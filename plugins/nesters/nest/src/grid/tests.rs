use super::*;
use crate::testing::*;
use kerfline_sdk::Attribute;
use kerfline_sdk::geometry::{circle, rectangle};

fn triangles() -> Job {
    Job::new(vec![part(outline(&[(0.0, 0.0), (20.0, 0.0), (0.0, 10.0)]), Vec::new(), 100)], 100.0, 50.0)
}

#[test]
fn pairs_triangles_and_staggers_discs() {
    let mut job = triangles();
    assert_eq!(job.run::<Grid>().len(), 2);
    job.options.push(Attribute::new("alternate", false));
    assert!(job.run::<Grid>().len() > 2);

    let mut job = Job::new(vec![part(circle(Point::default(), 4.0), Vec::new(), 500)], 200.0, 200.0).spacing(2.0);
    assert!(job.run::<Grid>()[0].placements.len() > 430);
    job.options.push(Attribute::new("stagger", false));
    assert_eq!(job.run::<Grid>()[0].placements.len(), 400);
}

#[test]
fn random_parts_keep_their_spacing_and_avoid_keep_outs() {
    let mut random = fastrand::Rng::with_seed(4);
    for corners in 4..16 {
        let parts = [20.0, 12.0].map(|radius| part(blob(&mut random, radius, corners), Vec::new(), 20));
        let mut job = Job::new(parts.into(), 200.0, 150.0).spacing((corners % 3) as f64);
        job.stock().keep_out.push(rectangle(Point::new(50.0, 50.0), Point::new(10.0, 10.0)));
        assert_eq!(copies(&job.run::<Grid>()), 40);
    }
}

#[test]
fn a_large_part_steps_past_a_keep_out() {
    let mut job = Job::new(vec![plate(505.0, 215.0, 2)], 900.0, 400.0).spacing(3.0);
    job.stock().keep_out.push(rectangle(Point::new(300.0, 0.0), Point::new(40.0, 30.0)));
    assert_eq!(copies(&job.run::<Grid>()), 2);
}

#[test]
fn negative_gaps_interlock_but_never_overlap() {
    let chevron = outline(&[(0.0, 0.0), (10.0, 0.0), (20.0, 10.0), (10.0, 20.0), (0.0, 20.0), (10.0, 10.0)]);
    let mut job = Job::new(vec![part(chevron, Vec::new(), 9)], 100.0, 20.0);
    job.options = vec![Attribute::new("gap_x", -10.0)];
    assert_eq!(job.run::<Grid>().len(), 1);
    for gap in [-10.5, -25.0] {
        job.options = vec![Attribute::new("gap_x", gap)];
        assert_eq!(job.attempt::<Grid>().unwrap_err().code, "gap-too-small");
    }
}
