//! `send --only-part`, judged by what the controller is sent.

use kerfline_tests::{Dxf, Shop};
use std::collections::BTreeMap;

const VIRTUAL: &str = "--port virtual --speed max --runtime linked";

/// A move at feed that ends in the material.
#[derive(Clone, Debug, PartialEq, PartialOrd)]
struct Cut {
    from: [f64; 2],
    to: [f64; 3],
    /// The tool that the operator was last stopped for, its speed or power, the feed, and the air.
    settings: (u32, f64, f64, bool),
}

/// Follows the lines in a log as a controller would. It checks that a cutter travels lifted, and that all ends off.
fn cuts_in(log: &str, is_mill: bool) -> Vec<Cut> {
    let sent: String = log.lines().filter_map(|line| Some(line.split_once(" > ")?.1)).collect();
    let (mut words, mut at, mut cuts) = (BTreeMap::from([('G', 0.0), ('S', 0.0)]), [0.0, 0.0, 5.0], Vec::new());
    let (mut is_on, mut air, mut fitted) = (false, false, 0);
    // The driver stops for a tool itself, and switches off after naming it.
    let sent = (1..=2)
        .fold(sent.replace('?', ""), |sent, tool| sent.replace(&format!("T{tool}\\nM5"), &format!("H{tool} M5")));
    for line in sent.split("\\n").filter(|line| !line.contains(['$', '\\'])) {
        let (from, line) = (at, line.split('*').next().unwrap());
        for word in line.split_whitespace() {
            let (letter, Ok(value)) = (word.chars().next().unwrap(), word[1..].parse::<f64>()) else { continue };
            match (letter, value) {
                ('G', 4.0..) if !line.contains(['X', 'Y', 'Z']) => {}
                ('G', 4.0..) => break,
                ('M', 3.0 | 4.0 | 5.0) => is_on = value != 5.0,
                ('H', _) => fitted = value as u32,
                ('M', 8.0 | 9.0) => air = value == 8.0,
                ('X'..='Z', _) => at[letter as usize - 'X' as usize] = value,
                _ => drop(words.insert(letter, value)),
            }
        }
        let is_sideways = from[..2] != at[..2];
        assert!(!(is_mill && is_sideways && at[2] < 0.0 && (!is_on || words[&'G'] == 0.0)), "dragged by {line}");
        if is_on && words[&'G'] > 0.0 && if is_mill { from != at && at[2] < 0.0 } else { is_sideways } {
            cuts.push(Cut { from: [from[0], from[1]], to: at, settings: (fitted, words[&'S'], words[&'F'], air) });
        }
    }
    assert!(!is_on && (!is_mill || at[2] > 0.0), "it ends at {at:?}");
    cuts
}

fn sent(shop: &Shop, more: &str) -> String {
    shop.write("log", "").run(&format!("send out/job.kcut {VIRTUAL} --yes --log log {more}")).succeeded();
    shop.read("log")
}

fn sorted(mut cuts: Vec<Cut>) -> Vec<Cut> {
    cuts.sort_by(|a, b| a.partial_cmp(b).unwrap());
    cuts
}

/// Where the preview writes each part's number, in millimetres.
fn numbers_in(svg: &str) -> Vec<[f64; 2]> {
    let between = |text: &str, start: &str, end: &str| -> String {
        text.split_once(start).unwrap().1.split_once(end).unwrap().0.into()
    };
    let map: Vec<f64> = between(svg, "matrix(", ")").split(' ').map(|number| number.parse().unwrap()).collect();
    let place = |(number, text): (u32, &str)| {
        assert!(text.ends_with(&format!(">{number}</text>")), "{text}");
        let [x, y] = ["x=\"", "y=\""].map(|name| between(text, name, "\"").parse::<f64>().unwrap());
        [(x - map[4]) / map[0], (y - map[5]) / map[3]]
    };
    (1..).zip(between(svg, "text-anchor=\"middle\">\n", "</g>").lines()).map(place).collect()
}

/// Whether a line to the right from `point` crosses the cuts, and one to the left too.
fn is_between(cuts: &[Cut], [x, y]: [f64; 2]) -> bool {
    let level = || cuts.iter().filter(|cut| (cut.from[1] < y) != (cut.to[1] < y));
    level().any(|cut| cut.from[0].min(cut.to[0]) < x) && level().any(|cut| cut.from[0].max(cut.to[0]) > x)
}

/// A shop that has cut three small plates in a row, each with a hole. A router drills that with a tool of its own.
fn shop_with(machine: &str, more: &str) -> Shop {
    let pins = [10.0, 50.0, 90.0].map(|x| format!("{{ file = 'part.dxf', x = {x}, y = 10 }}")).join(", ");
    let tools = "material.thickness = 3\ntool.diameter = 3\ntool.step_down = 2\ntool.air = true\n\
                 tools.screw = { shape = 'drill', diameter = 8, spindle_speed = 6000 }";
    let tools = if machine == "grbl-router" { tools } else { "" };
    let parts = "part = [{ file = 'part.dxf', quantity = 3 }]";
    let (shop, sheet) = (Shop::default(), if more.contains("sheet =") { "" } else { "sheet = [{ size = [130, 50] }]" });
    let pins = if more.contains("common_line") {
        "stage.pair.max_parts = 2\nstage.snap.distance = 0".into()
    } else {
        format!("pin = [{pins}]")
    };
    shop.write("part.dxf", Dxf::default().rectangle(0.0, 0.0, 22.0, 20.0).circle(8.0, 8.0, 8.0).text());
    shop.write("job.toml", format!("format = 1\nmachine = '{machine}'\n{parts}\n{pins}\n{sheet}\n{tools}\n{more}\n"));
    shop.run("run job.toml --out out --runtime linked").succeeded();
    shop
}

#[test]
fn the_parts_one_by_one_make_the_whole_jobs_cuts_each_where_the_preview_has_its_number() {
    for (machine, is_mill) in [("grbl-plasma", false), ("grbl-laser", false), ("grbl-router", true)] {
        let shop = shop_with(machine, "");
        let (whole, places) = (cuts_in(&sent(&shop, ""), is_mill), numbers_in(&shop.read("out/sheet-1.svg")));
        let mut together = Vec::new();
        for (part, place) in (1..).zip(&places) {
            let cuts = cuts_in(&sent(&shop, &format!("--only-part {part}")), is_mill);
            assert!(is_between(&cuts, *place) && cuts.len() < whole.len(), "part {part} is not at {place:?}");
            together.extend(cuts);
        }
        assert_eq!(whole.iter().any(|cut| cut.settings.0 == 2), is_mill);
        assert!(places.len() == 3 && sorted(together) == sorted(whole.clone()));
        let all: String = (1..=places.len()).rev().map(|part| format!("--only-part {part} ")).collect();
        assert!(cuts_in(&sent(&shop, &all), is_mill) == whole);
    }
}

#[test]
fn it_asks_first_and_leaves_the_journal_of_the_whole_job() {
    for machine in ["grblhal-plasma", "marlin-laser", "step-router"] {
        let shop = shop_with(machine, "");
        let send = |more: &str| shop.run(&format!("send out/job.kcut {VIRTUAL} {more}"));
        send("--fault unplug@5").refused(&["link-lost"]);
        let stopped = std::fs::read(shop.path("out/job.kcut")).unwrap();
        let asked = send("--only-part 2").refused(&["--yes"]);
        assert!(
            asked.stdout.contains("This will cut only part 2 part.dxf, in lines") && asked.stdout.contains("  +  ")
        );
        for part in ["1,3", "2"] {
            let again = send(&format!("--only-part {part} --yes")).succeeded();
            assert!(again.stdout.contains("finished in") && !again.stderr.contains("warning"), "{}", again.stderr);
        }
        send("--only-part 1,4 --yes").refused(&["unknown-part", "no part 4", "from 1 to 3"]);
        assert_eq!(send("--only-part 1 --resume").status, 2);
        assert!(std::fs::read(shop.path("out/job.kcut")).unwrap() == stopped);
    }
}

#[test]
fn rehearsals_take_only_those_parts() {
    let shop = shop_with("grbl-plasma", "");
    let cuts = [1, 2].map(|part| cuts_in(&sent(&shop, &format!("--only-part {part}")), false));
    let reaches = |log: &str, cut: &Cut| log.contains(&format!("X{} Y{}", cut.to[0], cut.to[1]));
    for mode in ["--dry-run", "--check"] {
        let log = sent(&shop, &format!("--only-part 2 {mode}"));
        assert_eq!(cuts.each_ref().map(|cuts| cuts.iter().any(|cut| reaches(&log, cut))), [false, true], "{mode}");
        assert!(if mode == "--check" { log.contains("$C") } else { !log.contains("M3") });
    }
    let (log, ends) = (sent(&shop, "--only-part 2 --outline"), || cuts[1].iter().map(|cut| cut.to[0]));
    let width = ends().fold(f64::MIN, f64::max) - ends().fold(f64::MAX, f64::min);
    let jogs = log.lines().filter(|line| line.contains("$J=") && !line.contains(['Y', 'Z']));
    let sides: Vec<f64> = jogs.filter_map(|line| line.split_once('X')?.1.split(' ').next()?.parse().ok()).collect();
    // An arc may bulge beyond its ends.
    assert!(sides.len() == 2 && (0.0..5.0).contains(&(sides[0] - width + 1e-3)), "{sides:?} for {width}");
}

#[test]
fn shared_cuts_are_found_from_either_side_and_need_the_operators_word() {
    let shop = shop_with("grbl-laser", "cutting.common_line = true\nstage.nest.effort = 1");
    let whole = cuts_in(&sent(&shop, ""), false);
    let places = numbers_in(&shop.read("out/sheet-1.svg"));
    let program = shop.read("out/sheet-1.nc");
    let number = |line: &str| line.strip_prefix("(Part ")?.split(' ').next()?.parse::<usize>().ok();
    let numbers: Vec<_> = program.lines().map(number).collect();
    let [one, other] = numbers.array_windows().find_map(|&[one, other]| Some([one?, other?])).unwrap();
    let single = 1 + 2 + 3 - one - other;
    for (part, other) in [(one, other), (other, one)] {
        for file in ["job.kcut", "sheet-1.nc -m grbl-laser"] {
            shop.run(&format!("send out/{file} {VIRTUAL} --yes --only-part {part}"))
                .refused(&[&format!("also run along part {other}"), "--shared-cuts"]);
        }
        let cuts = cuts_in(&sent(&shop, &format!("--only-part {part} --shared-cuts")), false);
        assert!(is_between(&cuts, places[part - 1]) && !is_between(&cuts, places[single - 1]));
    }
    let [pair, single] =
        [format!("{one},{other}"), single.to_string()].map(|parts| sent(&shop, &format!("--only-part {parts}")));
    assert!(sorted([cuts_in(&pair, false), cuts_in(&single, false)].concat()) == sorted(whole));
}

#[test]
fn it_does_not_travel_through_a_clamp() {
    let shop = shop_with("grbl-laser", "sheet = [{ size = [130, 50], keep_out = [[78, 0, 6, 35]] }]");
    let send = |parts: &str| shop.run(&format!("send out/job.kcut {VIRTUAL} --yes --only-part {parts}"));
    // From the machine's place, and from one part to the next.
    ["3", "1,3"].into_iter().for_each(|parts| drop(send(parts).refused(&["keep-out-crossed", "jog the tool"])));
    // Parts that follow each other keep the program's own way round.
    send("2,3").succeeded();
}

#[test]
fn a_program_of_another_make_is_cut_in_part_or_refused_in_words() {
    let shop = Shop::default();
    let part = |number: u32| format!("(Part {number} a)\nG0 Z5\nX{number}0 Y0\nG1 Z-1 F300\nY9\n");
    let send = |program: String, only: u32| {
        shop.write("log", "").write("own.nc", program);
        shop.run(&format!("send own.nc -m grbl-router {VIRTUAL} --yes --log log --only-part {only}"))
    };
    // Each part is left only after the next one's comment, and part 1 comes back after a cut in the scrap.
    let program = format!("G21 G90\nM3 S900\nM8\n{}{}M9\n{}{}G0 Z5\nM2\n", part(1), part(2), part(0), part(1));
    send(program.replace("M2", "M5"), 1).succeeded();
    let cuts = cuts_in(&shop.read("log"), true);
    assert_eq!(cuts.iter().map(|cut| (cut.to[0], cut.settings.3)).collect::<Vec<_>>(), {
        [(10.0, true), (10.0, true), (10.0, false), (10.0, false)]
    });
    send(program.replace("G0 Z5\nM2", "M2"), 2).refused(&["cannot-recut", "tool lifted"]);
    send(program.replace("Part", "Item"), 1).refused(&["cannot-recut", "no comment"]);
}

#[test]
fn a_cut_file_of_several_sheets_needs_the_sheet_named() {
    let shop = crate::simulated::shop_with("grbl-laser", "190x160", "--set part.rotations=[0]");
    shop.run(&format!("send out/job.kcut {VIRTUAL} --yes --only-part 1")).refused(&["its own parts", "--sheet"]);
    assert!(sent(&shop, "--only-part 1 --sheet 2 --check").contains("G1 "));
}

#[cfg(unix)]
#[test]
fn it_needs_the_position_and_the_origin_of_the_run_before() {
    use crate::serial::{outcome, spawn};
    let (shop, table) = (Shop::default(), crate::table::Table::new("grbl"));
    let part = |number: u32| format!("(Part {number} a)\nG0 X{number} Y1\nM3 S255\nG1 Y4 F1200\nM5\n");
    shop.write("cut.nc", format!("G21 G90\n{}{}", part(1), part(2))).write("zero", "zero x\n");
    let run = |arguments: &str, input| {
        let arguments = format!("{arguments} -m grbl-plasma -p {} --runtime linked", table.port);
        outcome(spawn(&mut shop.command(&arguments.split(' ').collect::<Vec<_>>()), input))
    };
    let send = |more: &str| run(&format!("send cut.nc --yes{more}"), std::process::Stdio::null());
    send(" --only-part 1").refused(&["position is unknown"]);
    send("").succeeded();
    send(" --only-part 1").succeeded();
    run("console", std::fs::File::open(shop.path("zero")).unwrap().into()).succeeded();
    send(" --only-part 2").refused(&["origin has moved by 1.000 mm"]);
    send(" --only-part 2 --position-known").succeeded();
    assert_eq!(table.cuts().iter().map(|to| to.x.round()).collect::<Vec<_>>(), [1.0, 2.0, 1.0, 3.0]);
}
