//! Follows G-code as far as a sender must: modes, position and paths. It is lenient, since the controller is the
//! judge of what runs; what it cannot follow becomes unknown.

use crate::Family;
use crate::modes::*;
use crate::paths::{Centre, Leg, Position, arc};
use crate::text::{Word, value, words};
use kerfline_sdk::{Point, Point3, StepKind, Units};

const AXES: [u8; 3] = *b"XYZ";
/// How closely an arc in an upright plane is followed, in millimetres.
const CHORD_TOLERANCE: f64 = 0.005;

/// What one line does.
#[derive(Clone, Debug, Default)]
pub struct Effect {
    pub legs: Vec<Leg>,
    /// The tool may stray from the legs.
    pub inexact: bool,
    /// It moves in the machine's coordinates, or to a stored place.
    pub in_machine: bool,
    /// The line names X or Y in a move.
    pub sideways: bool,
    pub dwell: Option<f64>,
    /// Its answer comes only once all earlier motion has ended.
    pub waits: bool,
    /// It writes to Grbl's EEPROM, or is a system command, and so must be sent alone.
    pub stores: bool,
    /// It waits for the operator.
    pub pauses: bool,
    pub switches: bool,
    /// It states a motion mode.
    pub has_motion_code: bool,
    /// The axes whose origin it moves.
    pub shifts: [bool; 3],
    /// It says where the tool now stands, as G92 does.
    pub sets_position: bool,
    /// The axes among those whose place was not known, so that neither is their shift.
    pub sets_blindly: [bool; 3],
    pub sets_tool_length: bool,
    /// It sets or clears an offset of any kind.
    pub moves_origin: bool,
    /// The work offset that it selects in place of another.
    pub selects: Option<u32>,
    /// M2 or M30.
    pub ends_program: bool,
    pub names_tool: bool,
    pub changes_tool: bool,
    /// It is not made of plain words.
    pub opaque: bool,
}

impl Effect {
    pub fn cuts(&self) -> bool {
        self.legs.iter().any(|leg| leg.kind == StepKind::Feed)
    }

    pub fn probes(&self) -> bool {
        self.legs.iter().any(|leg| leg.kind == StepKind::Probe)
    }
}

#[derive(Clone)]
pub struct StateTracker {
    pub family: Family,
    pub modes: Modes,
    pub position: Position,
    /// From the program's present coordinates to those that it began with.
    pub shift: [f64; 3],
    /// The origin that it began with, in the machine's coordinates, if that is known.
    pub origin: Option<Point3>,
}

impl StateTracker {
    pub fn new(family: Family, units: Units) -> Self {
        let mut modes = Modes::default();
        modes.stated[ModalGroup::Units as usize] = Some(if units == Units::Inches { INCHES } else { MILLIMETRES });
        Self::with(family, modes)
    }

    /// It does not know where the tool is.
    pub fn with(family: Family, modes: Modes) -> Self {
        Self { family, modes, position: [None; 3], shift: [0.0; 3], origin: None }
    }

    pub fn follow(&mut self, line: &str) -> Effect {
        let Some(words) = words(line, self.family) else {
            self.position = [None; 3];
            let legs = vec![Leg { kind: StepKind::Rapid, from: self.position, to: self.position, bulge: 0.0 }];
            return Effect { legs, opaque: true, stores: line.starts_with('$'), ..Effect::default() };
        };
        let mut effect = Effect::default();
        let once = self.set_modes(&words, &mut effect);
        let is_setting = self.family == Family::Marlin && words.first().is_some_and(|word| word.letter == b'M');
        if !is_setting {
            self.act(once, &words, &mut effect);
        }
        effect
    }

    /// Returns the line's code that holds for this line only.
    fn set_modes(&mut self, words: &[Word], effect: &mut Effect) -> Option<u32> {
        let (modes, is_marlin, mut once) = (&mut self.modes, self.family == Family::Marlin, None);
        for tenths in words.iter().filter_map(|word| word.code(b'G')) {
            match (tenths, ModalGroup::of(tenths)) {
                (_, Some(group)) => {
                    let old = modes.stated[group as usize].replace(tenths);
                    if matches!(group, ModalGroup::WorkOffset) && old.unwrap_or(FIRST_WORK_OFFSET) != tenths {
                        (self.position, self.origin, effect.selects) = ([None; 3], None, Some(tenths));
                    }
                }
                (0 | 10 | 20 | 30 | 50 | 51 | 382..=385 | 730 | 800..=890, _) => {
                    (modes.motion, effect.has_motion_code) = (Some(tenths), true);
                }
                (40 | 100 | 280..=301 | 431 | 530 | 920 | 921, _) => once = Some(tenths),
                (430 | 432 | 490 | 922 | 923, _) => effect.moves_origin = true,
                _ => {}
            }
        }
        for tenths in words.iter().filter_map(|word| word.code(b'M')) {
            match tenths {
                // Grbl passes over `M1`, so its answer proves nothing.
                0 | 10 => (effect.pauses, effect.waits) = (true, tenths == 0 || is_marlin),
                20 | 300 if !is_marlin => {
                    (modes.switch, modes.mist, modes.flood) = (None, false, false);
                    (effect.switches, effect.waits, effect.ends_program) = (true, true, true);
                    let selected = modes.stated[ModalGroup::WorkOffset as usize].as_mut();
                    let old = selected.map(|selected| std::mem::replace(selected, FIRST_WORK_OFFSET));
                    effect.selects = old.filter(|old| *old != FIRST_WORK_OFFSET).map(|_| FIRST_WORK_OFFSET);
                }
                60 => effect.changes_tool = true,
                30 | 40 | 50 => {
                    let inline = is_marlin && value(words, b'I').is_some();
                    modes.switch = (tenths != 50).then_some(tenths);
                    modes.inline = if inline { tenths != 50 } else { modes.inline };
                    (effect.switches, effect.waits) = (true, is_marlin && !modes.inline && !inline);
                }
                70 => modes.mist = true,
                80 => modes.flood = true,
                90 => (modes.mist, modes.flood) = (false, false),
                4000 => effect.waits = is_marlin,
                _ => {}
            }
        }
        let is_move = words.first().is_some_and(|word| word.letter == b'G') && once.is_none();
        if !is_marlin || is_move {
            modes.feed = value(words, b'F').map(|feed| feed * modes.unit()).or(modes.feed);
        }
        if !is_marlin || effect.switches || is_move && effect.has_motion_code {
            modes.speed = value(words, b'S').or(modes.speed);
        }
        if modes.inline && effect.has_motion_code && modes.motion == Some(RAPID) {
            modes.speed = Some(0.0);
        }
        if !is_marlin || words.len() == 1 {
            effect.names_tool = value(words, b'T').is_some();
            modes.tool = value(words, b'T').map(|tool| tool as u32).or(modes.tool);
        }
        once
    }

    fn act(&mut self, once: Option<u32>, words: &[Word], effect: &mut Effect) {
        let unit = self.modes.unit();
        let given = AXES.map(|axis| value(words, axis).map(|value| value * unit));
        let named = given.map(|value| value.is_some());
        effect.moves_origin |=
            matches!(once, Some(431 | 920 | 921)) || once == Some(100) && self.family == Family::Grbl;
        match once {
            Some(40) => {
                effect.dwell = match self.family {
                    Family::Grbl => value(words, b'P'),
                    Family::Marlin => value(words, b'S').or(value(words, b'P').map(|time| time / 1000.0)),
                }
                .map(|seconds| seconds.max(0.0));
                effect.waits = true;
                self.travel(given, words, effect);
            }
            // Marlin's G10 retracts filament.
            Some(100) if self.family == Family::Marlin => {}
            Some(100) if value(words, b'L') != Some(20.0) => {
                (effect.stores, effect.shifts) = (true, named);
                self.forget(named);
            }
            Some(tenths @ (100 | 920)) => {
                (effect.stores, effect.shifts, effect.waits) = (tenths == 100, named, self.family == Family::Grbl);
                effect.sets_position = true;
                effect.sets_blindly = std::array::from_fn(|axis| named[axis] && self.position[axis].is_none());
                for (axis, given) in given.into_iter().enumerate().filter_map(|(axis, given)| Some((axis, given?))) {
                    self.shift[axis] += self.position[axis].replace(given).map_or(0.0, |old| old - given);
                }
            }
            Some(281 | 301) => effect.stores = true,
            Some(431) => {
                effect.sets_tool_length = true;
                self.forget(named);
            }
            Some(921) => (self.position, self.shift) = ([None; 3], [0.0; 3]),
            Some(tenths) => {
                // Homing, or a move in machine coordinates.
                let (from, origin) = (self.position, self.origin.filter(|_| tenths == 530));
                self.forget(if named.contains(&true) { named } else { [true; 3] });
                if let Some(Point3 { x, y, z }) = origin {
                    let place = |axis: usize| given[axis].map(|given| given - [x, y, z][axis] - self.shift[axis]);
                    self.position = std::array::from_fn(|axis| place(axis).or(from[axis]));
                }
                effect.legs.push(Leg { kind: StepKind::Rapid, from, to: self.position, bulge: 0.0 });
                (effect.in_machine, effect.inexact) = (true, origin.is_none());
                effect.sideways = named != [false, false, true];
            }
            None => self.travel(given, words, effect),
        }
    }

    fn forget(&mut self, axes: [bool; 3]) {
        self.position = std::array::from_fn(|axis| self.position[axis].filter(|_| !axes[axis]));
    }

    fn travel(&mut self, given: Position, words: &[Word], effect: &mut Effect) {
        let mode = self.modes.motion.unwrap_or(RAPID);
        let is_arc = matches!(mode, CLOCKWISE | COUNTER_CLOCKWISE);
        let is_circle = is_arc && words.iter().any(|word| b"IJK".contains(&word.letter));
        if given == [None; 3] && !is_circle {
            return;
        }
        let (from, incremental) = (self.position, self.modes.is(INCREMENTAL));
        let to: Position = std::array::from_fn(|axis| match given[axis] {
            Some(by) if incremental => from[axis].map(|at| at + by),
            given => given.or(from[axis]),
        });
        (self.position, effect.sideways) = (to, is_arc || given[..2] != [None; 2]);
        let leg = |kind, from, to| Leg { kind, from, to, bulge: 0.0 };
        match mode {
            RAPID => effect.legs.push(leg(StepKind::Rapid, from, to)),
            LINE => effect.legs.push(leg(StepKind::Feed, from, to)),
            382..=385 => {
                // What follows counts from the contact, and no longer from an earlier one.
                self.forget(given.map(|value| value.is_some()));
                self.shift = std::array::from_fn(|axis| if given[axis].is_some() { 0.0 } else { self.shift[axis] });
                effect.legs.push(leg(StepKind::Probe, from, self.position));
                effect.waits = true;
            }
            730.. => {
                // A drilling cycle. It ends at a height that depends on its other words.
                let (above, bottom) = ([to[0], to[1], from[2]], [to[0], to[1], to[2].filter(|_| !incremental)]);
                effect.legs.extend([leg(StepKind::Rapid, from, above), leg(StepKind::Feed, above, bottom)]);
                (self.position[2], effect.inexact) = (None, true);
            }
            _ => {
                let legs = is_arc.then(|| self.arc(from, to, mode == CLOCKWISE, words)).flatten();
                effect.inexact = legs.is_none();
                effect.legs = legs.unwrap_or_else(|| vec![leg(StepKind::Feed, from, to)]);
            }
        }
    }

    fn arc(&self, from: Position, to: Position, clockwise: bool, words: &[Word]) -> Option<Vec<Leg>> {
        let plane = self.modes.get(ModalGroup::Plane).unwrap_or(PLANE_XY);
        let [first, second, third] = match plane {
            PLANE_XY => [0, 1, 2],
            PLANE_ZX => [2, 0, 1],
            _ => [1, 2, 0],
        };
        let length = |letter| value(words, letter).map(|value| value * self.modes.unit());
        let (start, end) = (Point::new(from[first]?, from[second]?), Point::new(to[first]?, to[second]?));
        let offset = Point::new(length(b"IJK"[first]).unwrap_or(0.0), length(b"IJK"[second]).unwrap_or(0.0));
        let centre = if self.modes.is(ABSOLUTE_CENTRES) { offset } else { start + offset };
        let pieces = arc(start, end, length(b'R').map_or(Centre::At(centre), Centre::Radius), clockwise)?;
        // Further turns of a helix are not followed.
        value(words, b'P').is_none().then_some(())?;
        let ends: Vec<(Point, f64)> = match plane {
            PLANE_XY => pieces.iter().map(|piece| (piece.end, piece.bulge)).collect(),
            _ => pieces.iter().flat_map(|piece| piece.flattened(CHORD_TOLERANCE)).map(|end| (end, 0.0)).collect(),
        };
        let mut at = from;
        let leg = |(index, &(end, bulge)): (usize, &(Point, f64))| {
            let (mut next, share) = (to, (index + 1) as f64 / ends.len() as f64);
            (next[first], next[second]) = (Some(end.x), Some(end.y));
            next[third] = from[third].zip(to[third]).map(|(from, to)| from + (to - from) * share).or(to[third]);
            Leg { kind: StepKind::Feed, from: std::mem::replace(&mut at, next), to: next, bulge }
        };
        Some(ends.iter().enumerate().map(leg).collect())
    }
}
