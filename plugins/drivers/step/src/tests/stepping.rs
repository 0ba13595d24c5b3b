//! Single steps stay beside the true line or arc, and end exactly.

use crate::bresenham::{ArcWalk, LineWalk};
use kerfline_step_code::scale::Scale;

#[test]
fn a_line_never_strays_more_than_half_a_step() {
    let mut random = fastrand::Rng::with_seed(2);
    for _ in 0..2000 {
        let reach = 1 << random.u32(..10);
        let (by, mut at) = ([0; 3].map(|_| random.i64(-reach..=reach)), [0; 3]);
        let step_events = by.map(i64::abs).into_iter().max().unwrap();
        for (done, step_event) in (1..).zip(LineWalk::new(by)) {
            for axis in 0..3 {
                at[axis] += step_event[axis];
                assert!(2 * (at[axis] * step_events - by[axis] * done).abs() <= step_events, "{by:?}");
            }
        }
        assert_eq!(at, by);
    }
}

#[test]
fn an_arc_never_strays_a_whole_step_and_goes_the_whole_way() {
    let mut random = fastrand::Rng::with_seed(3);
    for _ in 0..3000 {
        let (reach, origin) = (2 << random.u32(..8), random.i64(-1_000_000..1_000_000));
        let [from, through, to] = [0; 3].map(|_| [0; 2].map(|_| origin + random.i64(-reach..=reach)));
        let scale = Scale([100.0, if random.bool() { 100.0 } else { 100.0 + 300.0 * random.f64() }, 1.0]);
        let (start, end) = ([from[0], from[1], 0], [to[0], to[1], 0]);
        let arc = scale.arc(start, through, end);
        let in_line = (through[0] - from[0]) * (to[1] - from[1]) == (through[1] - from[1]) * (to[0] - from[0]);
        if in_line || arc.length() > 100.0 {
            continue;
        }
        let ((centre, radius), mut walk) = (arc.circle().unwrap(), ArcWalk::new(scale, start, through, end));
        let (mut at, mut nearest, mut length) = (from, f64::MAX, 0.0);
        while let Some(step_event) = walk.next() {
            at = [at[0] + step_event[0], at[1] + step_event[1]];
            assert!(
                (scale.xy_millimetres(at).distance(centre) - radius).abs() < 0.01,
                "{from:?} {through:?} {to:?} {scale:?}"
            );
            nearest = nearest.min(scale.xy_millimetres(at).distance(scale.xy_millimetres(through)));
            length += walk.advance_of(step_event);
        }
        assert!(at == to && nearest < 0.015, "{from:?} {through:?} {to:?} {scale:?}");
        assert!((length - arc.length()).abs() < 0.03 + 0.06 * arc.length(), "{length} of {arc:?}");
    }
}
