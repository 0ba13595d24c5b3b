use super::judge::*;
use super::shapes::*;
use crate::line::Line;
use crate::locking::catch;

/// As an outline and as a hole, either way up.
#[track_caller]
fn is_locked(wall: Vec<Line>) -> bool {
    let all = [upside_down(&wall), reversed(upside_down(&wall)), reversed(wall.clone()), wall];
    let locked = all.map(|wall| catch(&wall, &jet(1.0), &|| ()).is_some());
    assert_eq!(locked, [locked[0]; 4]);
    locked[0]
}

fn plate(degrees: [f64; 4]) -> Vec<Line> {
    bevelled(&oblong(80.0, 60.0), |side| degrees[side])
}

#[test]
fn cones_and_leaning_prisms_slide_out() {
    let comb = points(&[
        (0.0, 0.0),
        (40.0, 0.0),
        (40.0, 30.0),
        (22.0, 30.0),
        (22.0, 8.0),
        (18.0, 8.0),
        (18.0, 30.0),
        (0.0, 30.0),
    ]);
    assert!(!is_locked(paired(comb.iter().map(|it| *it + at(12.0, 5.0)).collect(), comb)));
    assert!(!is_locked(paired(vec![at(14.0, 0.0); 48], round(at(0.0, 0.0), 3.0, 48))));
    for degrees in [[0.0; 4], [45.0; 4], [30.0, 0.0, 0.0, 0.0], [50.0, 40.0, -50.0, -30.0], [-20.0, 55.0, 45.0, 0.0]] {
        assert!(!is_locked(plate(degrees)), "{degrees:?}");
    }
}

#[test]
fn walls_that_lean_against_each_other_lock_once_they_undercut_by_more_than_the_kerf() {
    assert!(is_locked(plate([30.0, -30.0, 30.0, -30.0])) && is_locked(plate([30.0, -30.0, 0.0, 0.0])));
    // 10 tan 5° is 0.87 mm, and 10 tan 7° is 1.23 mm.
    assert_eq!([5.0, 7.0].map(|it| is_locked(plate([it, -it, it, -it]))), [false, true]);
}

#[test]
fn a_notch_locks_a_piece_whose_hull_would_slide_out() {
    let ring = |inset: f64, half: f64| {
        let (low, high) = (inset, 60.0 - inset);
        let notch = [(30.0 + half, high), (30.0 + half, 25.0), (30.0 - half, 25.0), (30.0 - half, high)];
        points(&[&[(low, low), (high, low), (high, high)][..], &notch, &[(low, high)]].concat())
    };
    assert_eq!([12.0, 4.0].map(|half| is_locked(paired(ring(4.0, half), ring(0.0, 8.0)))), [false, true]);
}
