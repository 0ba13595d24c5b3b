//! Islands, and the bridges that hold them.

use kerfline_tests::{Outcome, Shop};

const LETTER_O: &str = "<path d='M40 15H80V65H40Z M50 25H70V55H50Z'/>";

fn cut(design: &str, flags: &str) -> Outcome {
    let sign = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='300mm' height='80mm' viewBox='0 0 300 80' fill='none' \
         stroke='black'><rect x='1' y='1' width='298' height='78'/>{design}</svg>"
    );
    Shop::default()
        .write("sign.svg", sign)
        .run(&format!("--runtime linked cut sign.svg --sheet 600x400 {flags}"))
        .succeeded()
}

#[track_caller]
fn is_one_sound_part(run: &Outcome) {
    assert!(run.stdout.contains(": verified; 1 part,"), "{}", run.stdout);
    for code in ["edge-moved", "[islands]", "frame", "few-bridges"] {
        assert!(!run.stderr.contains(code), "{}", run.stderr);
    }
}

#[test]
fn an_island_is_warned_of_and_the_hint_holds_it() {
    cut(LETTER_O, "-q --machine grbl-plasma").said(&["warning[islands]", "--bridges"]);
    for machine in ["grbl-plasma", "grbl-laser", "grbl-router --thickness 6"] {
        is_one_sound_part(&cut(LETTER_O, &format!("--machine {machine} --bridges")).said(&["1 island by 2 bridges"]));
    }
}

#[test]
fn text_that_a_rule_cuts_is_bridged() {
    let job = kerfline_tests::checkout().join("examples/stencil/job.toml");
    let shop = Shop::default();
    let run = Outcome::of(&mut shop.command(&["--runtime", "linked", "run", job.to_str().unwrap(), "--out", "out"]));
    is_one_sound_part(&run.succeeded().said(&["holding 9 islands"]));
}
