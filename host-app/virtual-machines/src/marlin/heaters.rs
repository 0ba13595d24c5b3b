//! A printer's nozzle and bed, which change their temperatures once a second.

/// Temperatures are in degrees Celsius.
const ROOM: f64 = 20.0;
const COLDEST_EXTRUSION: f64 = 170.0;
/// A wait ends once the temperature has stayed this near its target for `SETTLING_SECONDS`.
const WINDOW: f64 = 1.0;
const SETTLING_SECONDS: u32 = 10;
/// A heater that has not grown warmer in this many seconds has failed.
const WATCH_SECONDS: u32 = 20;

pub const NOZZLE: usize = 0;
pub const BED: usize = 1;

struct Heater {
    temperature: f64,
    target: f64,
    /// Degrees a second, up and down.
    rates: (f64, f64),
}

pub struct Heaters {
    both: [Heater; 2],
    /// The heater that is waited for, and the seconds that it must still stay at its target.
    awaited: Option<(usize, u32)>,
    seconds_stuck: u32,
}

impl Heaters {
    pub fn new(is_dead: bool) -> Self {
        let heater = |rates| Heater { temperature: ROOM, target: 0.0, rates };
        let both = [heater((if is_dead { 0.0 } else { 4.0 }, 1.5)), heater((1.0, 0.2))];
        Self { both, awaited: None, seconds_stuck: 0 }
    }

    pub fn set(&mut self, heater: usize, target: f64) {
        self.both[heater].target = target;
    }

    pub fn switch_off(&mut self) {
        (self.both[NOZZLE].target, self.both[BED].target, self.awaited) = (0.0, 0.0, None);
    }

    /// A heater that is too warm is waited for only `with_cooling`.
    pub fn begin_wait(&mut self, heater: usize, with_cooling: bool) {
        let Heater { temperature, target, .. } = self.both[heater];
        self.awaited = (with_cooling || temperature <= target).then_some((heater, SETTLING_SECONDS));
    }

    pub fn end_wait(&mut self) {
        self.awaited = None;
    }

    pub fn is_awaited(&self) -> bool {
        self.awaited.is_some()
    }

    pub fn can_extrude(&self) -> bool {
        self.both[NOZZLE].temperature >= COLDEST_EXTRUSION
    }

    pub fn has_failed(&self) -> bool {
        self.seconds_stuck >= WATCH_SECONDS
    }

    /// Returns the line that a wait prints.
    pub fn pass_second(&mut self) -> Option<String> {
        for Heater { temperature, target, rates: (up, down) } in &mut self.both {
            *temperature = target.max(ROOM).clamp(*temperature - *down, *temperature + *up);
        }
        let nozzle = &self.both[NOZZLE];
        self.seconds_stuck =
            if nozzle.target > ROOM && nozzle.temperature <= ROOM { self.seconds_stuck + 1 } else { 0 };
        let (heater, left) = self.awaited?;
        if (self.both[heater].temperature - self.both[heater].target.max(ROOM)).abs() >= WINDOW {
            return Some(format!("{} W:?", self.report()));
        }
        self.awaited = (left > 1).then_some((heater, left - 1));
        Some(format!("{} W:{}", self.report(), left - 1))
    }

    pub fn report(&self) -> String {
        let [nozzle, bed] = self.both.each_ref().map(|it| format!("{:.2} /{:.2}", it.temperature, it.target));
        let [first, second] = self.both.each_ref().map(|it| if it.temperature < it.target { 127 } else { 0 });
        format!(" T:{nozzle} B:{bed} @:{first} B@:{second}")
    }
}
