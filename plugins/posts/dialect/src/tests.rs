//! Dialects extend each other as documented, and their mistakes are pointed out.

use crate::*;
use kerfline_sdk::{Process, Result};

fn load(tables: &str, process: Process) -> Result<Dialect> {
    Dialect::load(&format!("format = 1\nextends = \"grbl\"\n{tables}\n"), process, &[])
}

#[test]
fn standard_dialects_pass_the_checks_that_a_shops_must() {
    for name in standard_names() {
        let text =
            format!("format = 1\nextends = '{name}'\n[laser]\n[plasma]\n[oxyfuel]\n[waterjet]\n[knife]\n[mill]\n");
        Dialect::load(&text, Process::Mill, &[]).unwrap_or_else(|error| panic!("{name}: {error}"));
    }
}

#[test]
fn a_files_general_table_beats_its_parents_table_for_one_process() {
    let tables = "[events]\npierce = 'M7'\n[plasma.events]\npierce = ['{inherited}', 'M8']";
    let count = |process| load(tables, process).unwrap().template(Event::Pierce).len();
    assert_eq!([Process::Laser, Process::Plasma].map(count), [1, 2]);
}

#[test]
fn the_job_can_set_a_variable() {
    let set = |assignment: &str| Dialect::load("grbl", Process::Plasma, &[assignment.into()]);
    assert_eq!(set("switch_travel = 0.1 in").unwrap().switch_travel(), 2.54);
    assert_eq!(set("switch_travel=2").unwrap().switch_travel(), 2.0);
    assert_eq!(set("swich_travel = 2").unwrap_err().hint.unwrap(), "did you mean `switch_travel`?");
    assert_eq!(set("switch_travel = 2 s").unwrap_err().code, "bad-option");
}

#[test]
fn mistakes_are_reported_on_their_line() {
    // The mistake is on the last line of each.
    for (tables, words) in [
        ("[evnts]", "did you mean `events`?"),
        ("header = 'G21'", "under [events]"),
        ("[events]\nheadr = 'G21'", "did you mean `header`?"),
        ("[events]\npierce = \"\"\"\nM3\n\nG0 Z{pierce_hight}\"\"\"", "did you mean `pierce_height`?"),
        ("[events]\npierce = ['M3',\n'{if hol}M8']", "did you mean `hole`?"),
        ("[events]\npierce = 'M117 {part}'", "only stand in a comment"),
        ("[events]\npierce = 'G0 Z{clearance + 5}'", "give a number its unit"),
        ("[events]\npierce = 'G0 Z{clearance'", "braces"),
        ("[events]\npierce = 'M8 {if air}'", "start of its line"),
        ("[events]\npierce = '{dwell 5}'", "needs a time"),
        ("[events]\npierce = 'G0 Z–5'", "plain ASCII"),
        ("[events]\npierce = 3", "text in quotes"),
        ("[mill.events]\nfooter = 'M{nine}'", "no variable `nine`"),
        ("[numbers]\ndecimals = 3", "did you mean `decimals_mm`?"),
        ("[numbers]\ndecimals_mm = 9", "from 0 to 6"),
        ("[arcs]\nstyle = 'radios'", "did you mean `radius`?"),
        ("[splines]\nstyle = 'nurbs'", "needs a code"),
        ("[lines]\nnumber_step = 0", "1 or more"),
        ("[variables]\nswich_travel = 2", "did you mean `switch_travel`?"),
        ("[variables]\nprobe_feed = '3 mm'", "a feed"),
        ("[variables]\nswitch_travel = '1,5 mm'", "a length"),
        ("[variables]\nclearance = 3", "the job gives"),
        ("[codes]\nM101 = 'torch-on'", "tool-on"),
        ("[codes]\nX5 = 'nothing'", "not a G or M code"),
        ("[codes]\nG38.6 = 'probe'", "\"G38.6\""),
        ("[codes]\nM101 = { does = 'nothing', words = 'Z' }", "the axes"),
        ("[lines]\nending = crlf", "not valid TOML"),
    ] {
        let error = load(tables, Process::Laser).expect_err(tables);
        assert!(error.to_string().contains(words), "{tables}: {error}");
        assert_eq!(error.place.line, Some(2 + tables.lines().count() as u32), "{tables}: {error}");
    }
}

#[test]
fn a_file_must_say_its_format_and_parent() {
    for (text, words) in [
        ("extends = 'grbl'\n", "format = 1"),
        ("format = 2\nextends = 'grbl'\n", "update Kerfline"),
        ("format = 1\n", "extends = "),
        ("format = 1\nextends = 'linux-cnc'\n", "did you mean `linuxcnc`?"),
        ("gbrl", "did you mean `grbl`?"),
    ] {
        assert!(Dialect::load(text, Process::Laser, &[]).unwrap_err().to_string().contains(words), "{text}");
    }
}

#[test]
fn the_manual_names_every_key_event_value_and_effect() {
    let manual = include_str!("../../../../docs/dialects.md");
    let keys = [
        Controller::KEYS,
        Lines::KEYS,
        Numbers::KEYS,
        Moves::KEYS,
        Arcs::KEYS,
        Splines::KEYS,
        Rotary::KEYS,
        Dwell::KEYS,
        Comments::KEYS,
        PostValue::NAMES,
    ];
    let dialects: Vec<_> = standard_names().map(|name| Dialect::load(name, Process::Mill, &[]).unwrap()).collect();
    let names = (keys.concat().into_iter())
        .chain(Event::NAMES.iter().map(|(name, _)| *name))
        .chain(Effect::NAMES.iter().map(|(name, _)| *name))
        .chain(standard_names().map(|name| -> &str { name }))
        .chain(dialects.iter().flat_map(|dialect| dialect.variables.keys().map(String::as_str)));
    assert_eq!(names.filter(|name| !manual.contains(&format!("`{name}`"))).collect::<Vec<_>>(), [""; 0]);
}
