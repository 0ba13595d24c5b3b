//! A small controller with LinuxCNC's rules, which an earlier program has left in modes that nobody knows.

use super::edits::words;
use std::f64::consts::TAU;

/// Millimetres between the points of a path.
const STEP: f64 = 0.1;
const MOST_POINTS: f64 = 2000.0;

/// A coordinate that is not known is NaN.
pub type Position = [f64; 3];

#[derive(Clone, Copy, PartialEq)]
pub enum Action {
    Rapid,
    Feed,
    Probe,
    /// The slow rise until the probe opens again.
    Latch,
    Wait(f64),
    Switch,
}

#[derive(Clone, Copy, Default)]
pub struct State {
    pub is_on: bool,
    pub is_reversed: bool,
    pub s_word: f64,
    pub feed: f64,
    pub air: bool,
    pub tool: f64,
    /// The tool whose length is applied.
    pub length_of: Option<f64>,
    /// None: without limit.
    pub rounding: Option<f64>,
    /// Coordinates no longer count from the sheet's corner.
    pub is_lost: bool,
    /// A probe has touched, and Z has not been set.
    pub awaits_zero: bool,
}

pub struct Step {
    pub action: Action,
    /// From the start to the end.
    pub path: Vec<Position>,
    pub state: State,
}

#[derive(Default)]
struct Modes {
    motion: Option<f64>,
    unit: Option<f64>,
    is_incremental: Option<bool>,
    is_xy_plane: bool,
    next_tool: f64,
    shift: Position,
}

/// None if the controller would stop, or what it does depends on the earlier program.
pub fn run(lines: &[String]) -> Option<Vec<Step>> {
    let (mut steps, mut at, mut state, mut modes) = (Vec::new(), [f64::NAN; 3], State::default(), Modes::default());
    let mut is_touching = false;
    for line in lines {
        let mut words = words(line);
        let codes: Vec<(char, f64)> = words.extract_if(.., |word| "GM".contains(word.0)).collect();
        let mut take = |letter| words.iter().position(|word| word.0 == letter).map(|index| words.remove(index).1);
        let mut record = |action, path, state| steps.push(Step { action, path, state });
        state.feed = take('F').map_or(Some(state.feed), |feed| Some(feed * modes.unit?))?;
        (state.s_word, modes.next_tool) = (take('S').unwrap_or(state.s_word), take('T').unwrap_or(modes.next_tool));
        for &(letter, number) in &codes {
            match format!("{letter}{number}").as_str() {
                "G0" | "G1" | "G2" | "G3" | "G38.2" | "G38.4" => modes.motion = Some(number),
                "G4" => record(Action::Wait(take('P')?), vec![at], state),
                "G17" | "G18" | "G19" => modes.is_xy_plane = number == 17.0,
                "G20" | "G21" => modes.unit = Some(if number == 20.0 { 25.4 } else { 1.0 }),
                "G40" | "G94" | "G91.1" | "G54" => {}
                "G92.1" => modes.shift = [0.0; 3],
                "G80" => modes.motion = None,
                "G43" => state.length_of = Some(take('H').unwrap_or(state.tool)),
                "G49" => state.length_of = None,
                "G55" => state.is_lost = true,
                "G61" => state.rounding = Some(0.0),
                "G64" => state.rounding = (take('P'), take('Q')).0.filter(|limit| *limit > 0.0),
                "G90" | "G91" => modes.is_incremental = Some(number == 91.0),
                "G92" => {
                    let given = ['X', 'Y', 'Z'].map(&mut take);
                    given.iter().flatten().next()?;
                    for (axis, value) in given.into_iter().enumerate().filter_map(|(axis, it)| Some((axis, it?))) {
                        modes.shift[axis] = at[axis] - value * modes.unit?;
                        state.awaits_zero &= axis != 2;
                    }
                    state.is_lost |= modes.shift.iter().any(|shift| shift.is_nan());
                }
                "M2" => {
                    record(Action::Switch, vec![at], State { is_on: false, ..state });
                    return Some(steps);
                }
                "M3" | "M4" | "M5" | "M6" => {
                    (state.is_on, state.is_reversed) = (number < 5.0, number == 4.0);
                    state.tool = if number == 6.0 { modes.next_tool } else { state.tool };
                    record(Action::Switch, vec![at], state);
                }
                "M1" if !state.is_on => {}
                "M7" => {}
                "M8" | "M9" => state.air = number == 8.0,
                _ => return None,
            }
        }
        let (given, centre) = (['X', 'Y', 'Z'].map(&mut take), ['I', 'J'].map(&mut take));
        let is_arc = matches!(modes.motion, Some(2.0 | 3.0));
        let names_arc = codes.iter().any(|code| matches!(code, ('G', 2.0 | 3.0 | 38.2 | 38.4)));
        if !words.is_empty() || centre != [None; 2] && !is_arc {
            return None;
        }
        if given == [None; 3] && centre == [None; 2] && !names_arc {
            continue;
        }
        let (motion, unit, is_incremental) = (modes.motion?, modes.unit?, modes.is_incremental?);
        let base = if is_incremental { at } else { modes.shift };
        let mut to = [0, 1, 2].map(|axis| given[axis].map_or(at[axis], |value| base[axis] + value * unit));
        let action = match motion {
            0.0 => Action::Rapid,
            _ if state.feed <= 0.0 => return None,
            38.2 if to[2] < 0.0 && at[2] > 0.0 => {
                (to[2], state.awaits_zero) = (0.0, true);
                Action::Probe
            }
            38.4 if to[2] > 0.0 && at[2] == 0.0 && is_touching => {
                (to[2], state.awaits_zero) = (0.0, true);
                Action::Latch
            }
            38.2 | 38.4 => return None,
            _ => Action::Feed,
        };
        let offset = centre.map(|it| it.unwrap_or(0.0) * unit);
        let path =
            if is_arc { arc(at, to, offset, motion == 2.0).filter(|_| modes.is_xy_plane)? } else { straight(at, to) };
        is_touching = action == Action::Probe || is_touching && action != Action::Latch && to[2] == at[2];
        record(action, path, state);
        at = to;
    }
    None
}

fn along(length: f64, point: impl Fn(f64) -> Position) -> Vec<Position> {
    let count = if length.is_nan() { 1.0 } else { (length / STEP).ceil().clamp(1.0, MOST_POINTS) };
    (0..=count as u32).map(|step| point(f64::from(step) / count)).collect()
}

fn straight(from: Position, to: Position) -> Vec<Position> {
    let length = (to[0] - from[0]).hypot(to[1] - from[1]);
    along(
        length,
        |share| if share == 1.0 { to } else { [0, 1, 2].map(|axis| from[axis] + (to[axis] - from[axis]) * share) },
    )
}

fn arc(from: Position, to: Position, [i, j]: [f64; 2], is_clockwise: bool) -> Option<Vec<Position>> {
    const RADIUS_MISMATCH: f64 = 0.03;
    let (centre, radius, turn) = ([from[0] + i, from[1] + j], i.hypot(j), if is_clockwise { -1.0 } else { 1.0 });
    let (first, last) = ((-j).atan2(-i), (to[1] - centre[1]).atan2(to[0] - centre[0]));
    let sweep = TAU - (turn * (first - last)).rem_euclid(TAU);
    let point = |share: f64| {
        let (sin, cos) = (first + turn * sweep * share).sin_cos();
        if share == 1.0 {
            to
        } else {
            [centre[0] + radius * cos, centre[1] + radius * sin, from[2] + (to[2] - from[2]) * share]
        }
    };
    let mismatch = ((to[0] - centre[0]).hypot(to[1] - centre[1]) - radius).abs();
    (radius > 0.0 && mismatch < RADIUS_MISMATCH).then(|| along(sweep * radius.max(1.0), point))
}
