//! Errors and alarms in words. The firmwares agree on the low numbers only.

use super::Firmware::{self, FluidNc, Grbl, GrblHal};
use kerfline_sdk::Diagnostic;

const EDIT: &str = "correct the line, or check that the program was written for this controller";
const RELEASE: &str = "release it; then home the machine, or unlock it and set its origin again";

/// `code` is what follows `error:`.
pub fn error(code: &str, line: &str, firmware: Firmware) -> Diagnostic {
    const ARC: &str = "write the program with more decimals, or with arcs as lines";
    let (cause, hint) = match code.parse().unwrap_or(0) {
        1 => ("a word does not start with a letter", EDIT),
        2 => ("a number is missing or badly formed", EDIT),
        3 => ("there is no such `$` command", "`$` lists them"),
        4 => ("a value is negative where it must not be", EDIT),
        5 => ("homing is not enabled", "set $22=1 if the machine has homing switches; otherwise zero it by hand"),
        6 => ("the step pulse is too short", "give more than 3 microseconds"),
        7 => ("its settings could not be read, so it uses the defaults", "check them all with `$$`"),
        8 => ("this command needs the machine to be idle", "wait until it stands, and clear any alarm"),
        9 => ("G-code is locked out during an alarm or a jog", "home or unlock the machine"),
        10 => ("soft limits need homing", "set $22=1 first"),
        11 => ("the line is too long", "shorten it to 79 characters"),
        12 => ("the step rate would be too high", "lower the speed or the steps per millimetre"),
        13 => ("the safety door is open", "close it"),
        14 => ("the line is too long to store", "shorten it"),
        15 => ("the jog would leave the machine's travel", "jog a shorter way"),
        16 => ("the jog is badly formed", "give a distance and a feed"),
        17 => ("laser mode needs a PWM output", "use firmware built with a variable spindle"),
        20 => ("it does not know a command on this line", EDIT),
        21 => ("two commands of one modal group share the line", EDIT),
        22 => ("no feed has been set", "add an F word"),
        23 => ("a command needs a whole number", EDIT),
        24 => ("two commands want the axis words", EDIT),
        25 => ("a word is repeated", EDIT),
        26 => ("the command needs an axis word", EDIT),
        27 => ("the line number is out of range", EDIT),
        28 => ("a P or L word is missing", EDIT),
        29 => ("it has no such work offset", "use G54 to G59"),
        30 => ("G53 needs G0 or G1", EDIT),
        31 => ("there are axis words and no motion mode", EDIT),
        32 => ("the arc has no axis word in its plane", EDIT),
        33 => ("the move cannot reach its target, as when an arc's ends lie at different radii", ARC),
        34 => ("the arc's radius is too small for its ends", ARC),
        35 => ("the arc has no centre in its plane", EDIT),
        36 => ("a word is not used by any command", EDIT),
        37 => ("the tool length is given for the wrong axis", EDIT),
        38 => ("the tool number is too high", EDIT),
        number => own_error(number, firmware).unwrap_or(("its firmware's manual says why", "look the number up there")),
    };
    Diagnostic::error("controller-error", format!("the controller refused `{line}`: {cause} (error:{code})")).hint(hint)
}

fn own_error(number: u32, firmware: Firmware) -> Option<(&'static str, &'static str)> {
    Some(match (number, firmware) {
        (39, GrblHal | FluidNc) => ("a value is out of range", EDIT),
        (40, GrblHal) => ("it waits for a tool, and takes only jogs until then", "jog and zero, and then resume"),
        (40, FluidNc) => ("a switch or a button was closed when it started", "check its inputs, and unlock it"),
        (41, GrblHal) => ("the spindle is not running", "start it first"),
        (43, GrblHal) => ("the feed is too high", "lower it"),
        (44, GrblHal) => ("the spindle's speed is out of range", "keep it between $31 and $30"),
        (45, GrblHal) => ("a limit switch is closed", "move the machine off it, or home it"),
        (46, GrblHal) => ("it must be homed first", "home the machine; unlocking is not enough"),
        (47, GrblHal) => ("the tool is not in its table, or none is selected", "correct the tool's number"),
        (50, GrblHal) => ("the emergency stop is pressed", RELEASE),
        (51, GrblHal) => ("a motor's driver reports a fault", "mend the cause, and reset the controller"),
        (52, GrblHal) => ("the setting's value is out of range", "`$HELP` lists the ranges"),
        (56, GrblHal) => ("that work offset is locked", "use another, or unlock it in the controller's settings"),
        (79, GrblHal) => ("it must be reset after this alarm", "release any emergency stop, and use `reset`"),
        (152, FluidNc) => ("its configuration file has a fault", "`$SS` shows it"),
        _ => return None,
    })
}

/// `code` is what follows `ALARM:`. Also says whether the position survives it.
pub fn alarm(code: &str, firmware: Firmware, is_probing: bool) -> (Diagnostic, bool) {
    const HOME: &str = "steps may have been lost: home the machine, or unlock it and set its origin again";
    const SWITCHES: &str = "check the switches and their wiring, then home again";
    const RESTART: &str = "mend the cause, and switch the controller off and on";
    let (cause, hint, keeps_position) = match (code.parse().unwrap_or(0), firmware) {
        (1, _) => ("a limit switch was hit", HOME, false),
        (2, _) if is_probing => {
            let hint = "unlock it, and shorten the search with the post's variable `probe_depth`, or move the work";
            ("a move or a probe's search would have left the machine's travel", hint, true)
        }
        (2, _) => ("a move would have left the machine's travel", "unlock it, and move the work or the origin", true),
        (3, _) => ("it was reset while moving", HOME, false),
        (4, _) => ("the probe was already tripped", "check the probe's switch, then unlock", true),
        (5, _) => {
            let hint = "check the probe, the height of the origin and the post's variable `probe_depth`, then unlock";
            ("the probe found nothing", hint, true)
        }
        (6, _) => ("it was reset while homing", "home again", false),
        (7, _) => ("the safety door opened while homing", "close it and home again", false),
        (8, _) => {
            ("a homing switch stayed closed after the pull-off", "raise $27, or check the switch's wiring", false)
        }
        (9, _) => ("a homing switch was not found", SWITCHES, false),
        (10, Grbl) | (15, GrblHal) => ("a second homing switch was not found", SWITCHES, false),
        (10, GrblHal) | (13, FluidNc) => ("the emergency stop is pressed", RELEASE, false),
        (10, FluidNc) | (14, GrblHal) => {
            ("the spindle does not do as it is told", "check its drive, then unlock", false)
        }
        (11, GrblHal) | (14 | 15, FluidNc) => ("it has not been homed", "home the machine", false),
        (11, FluidNc) => ("a switch or a button was closed when it started", "check its inputs, then unlock", false),
        (12, GrblHal) => ("a limit switch is closed", "move the machine off it, or home it", false),
        (12, FluidNc) => {
            ("it cannot tell which end's homing switch is closed", "move the machine off it, then home", false)
        }
        (13, GrblHal) => ("the probe was touched outside a probing move", HOME, false),
        (16, GrblHal) => ("its self-test failed", RESTART, false),
        (16, FluidNc) | (20, GrblHal) => ("a board with further inputs and outputs has failed", RESTART, false),
        (17, GrblHal) => ("a motor's driver reports a fault", HOME, false),
        (17, FluidNc) => ("a macro or a file that it was running has a bad line", "correct that, then unlock", true),
        (18, GrblHal) => ("homing is not set up properly", "check its homing settings", false),
        (18, FluidNc) => ("a limit switch was hit while probing", HOME, false),
        (19, GrblHal) => ("the spindle's drive does not answer", "check its cable and power, then unlock", false),
        _ => ("its firmware's manual says why", HOME, false),
    };
    let message = format!("the controller raised an alarm: {cause} (ALARM:{code})");
    (Diagnostic::error("controller-alarm", message).hint(hint), keeps_position)
}
