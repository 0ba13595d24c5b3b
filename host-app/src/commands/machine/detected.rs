//! The text of a profile that holds what a controller says of itself.

use kerfline_model::{Box3, Point3, Process, Setup, Status, keys};
use kerfline_pipeline::ProfileSummary;

/// An origin this near to the machine's own zero has not been set, in millimetres.
const SAME_ORIGIN: f64 = 0.01;
const PROBE_AND_PARK: &str = "\
# For `probe` and `park` in the console: measure these, and take the marks away.
# [probe]
# plate_thickness = 15
# plate_wall = 10
# [park]
# x = -10
# y = -10";

/// `base` is the profile to extend, and `setup` what it gives.
pub fn profile_text(status: &Status, base: &ProfileSummary, setup: &Setup, baud: Option<u32>) -> String {
    let firmware = keys::FIRMWARE.get(status).unwrap_or("a controller".into()).replace(char::is_control, " ");
    let head = format!(
        "# From the settings of {firmware}. All else is inherited: `kerfline machine show` prints it.\n\
         format = 1\nextends = {}\nsummary = {}",
        quoted(&base.name),
        quoted(&format!("Detected on {firmware}"))
    );
    let blocks = [
        Some(head),
        Some(travel(status)),
        motion(status),
        keys::FULL_POWER.get(status).and_then(|full| power(full, base, setup)),
        baud.map(|baud| format!("[driver]\nbaud = {baud}")),
        (setup.machine.process == Process::Mill && keys::PLATE_THICKNESS.get(&setup.machine).is_none())
            .then(|| PROBE_AND_PARK.into()),
    ];
    blocks.into_iter().flatten().collect::<Vec<_>>().join("\n\n") + "\n"
}

fn quoted(text: &str) -> String {
    toml::Value::from(text).to_string()
}

/// To a thousandth, and never above what the controller said.
fn number(value: f64) -> f64 {
    const ROUNDING: f64 = 1e-6;
    (value * 1e3 + ROUNDING).floor() / 1e3
}

/// A profile's travel counts from the job's origin, which the operator sets anew for each job. So it holds each axis's
/// length, unless the controller's limits already lie round its own zero, as a printer's do.
fn travel(status: &Status) -> String {
    let offset = keys::MACHINE_POSITION.get(status).zip(status.position).map(|(own, at)| own - at).unwrap_or_default();
    let axis = |name: &str, of: fn(Point3) -> f64| {
        let limits = keys::SOFT_LIMITS.get(status).map(|Box3 { min, max }| (of(min), of(max)));
        let limits = limits.filter(|&(least, most)| f64::MIN < least && least < most && most < f64::MAX);
        let length = keys::TRAVEL.get(status).map(of).filter(|length| *length > 0.0);
        match (limits, length.or(limits.map(|(least, most)| most - least))) {
            (Some((least, most)), _) if of(offset).abs() < SAME_ORIGIN && least <= 0.0 && most > -least => {
                Some(format!("{name} = [{}, {}]", -number(-least) + 0.0, number(most)))
            }
            (_, length) => Some(format!("{name} = {}", number(length?))),
        }
    };
    let axes: Vec<String> = [axis("x", |it| it.x), axis("y", |it| it.y)].into_iter().flatten().collect();
    let remark = match keys::SOFT_LIMITS.get(status) {
        _ if axes.is_empty() => {
            return "# The controller does not tell its travel: give `x` and `y` under [travel].".into();
        }
        Some(_) => "`send` also holds each job against the soft limits, from where its origin then lies.",
        None => "No soft limits were in force, so these may be the firmware's defaults: measure them.",
    };
    format!(
        "# From a job's origin at the front left of the travel. Z counts from the material's top, so it is left out.\n\
         # {remark}\n[travel]\n{}",
        axes.join("\n")
    )
}

fn motion(status: &Status) -> Option<String> {
    let lines = [("rapid_feed", keys::RAPID_FEED), ("acceleration", keys::ACCELERATION)]
        .map(|(name, key)| Some(format!("\n{name} = {}", number(key.get(status)?))));
    let lines: String = lines.into_iter().flatten().collect();
    (!lines.is_empty()).then(|| format!("# Of the slower of X and Y, in mm/min and mm/s².\n[motion]{lines}"))
}

/// For a beam, the controller's top S is the end of a scale. For a spindle it is a speed.
fn power(full: f64, base: &ProfileSummary, setup: &Setup) -> Option<String> {
    match setup.machine.process {
        Process::Mill => {
            let too_fast = setup.tools.iter().enumerate().filter(|(_, tool)| tool.spindle_speed > full);
            let tables: String = too_fast
                .map(|(index, tool)| if index == 0 { "tool".into() } else { format!("tools.{}", quoted(&tool.name)) })
                .map(|table| format!("\n[{table}]\nspindle_speed = {full}"))
                .collect();
            let remark =
                "\n# If it really turns faster, correct that setting and detect again, or speeds come out wrong.";
            Some(format!(
                "# The controller's top spindle speed is {full} rpm.{}{tables}",
                if tables.is_empty() { "" } else { remark }
            ))
        }
        Process::Filament => None,
        _ if base.post.as_deref() == Some("gcode") && full >= 1.0 => {
            Some(format!("# The S that the controller takes for full power.\n[post]\nfull_power = {full}"))
        }
        _ => Some(format!("# The controller takes S{full} for full power: see that the post writes that.")),
    }
}
