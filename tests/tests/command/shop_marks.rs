//! Signs, names and bend notes in a shop with a plasma table, a router and a laser.

use crate::text::shop_with;
use kerfline_tests::{Dxf, Shop};

const VEE: &str = "--set tools.vee={shape=\"vee\",diameter=6,number=7}";
/// A triangle with sides of 30, 40 and 50 mm.
const HATCH: &str = "0 HATCH 2 SOLID 70 1 91 1 92 2 72 0 73 1 93 3 10 10 20 10 10 50 20 10 10 10 20 40 97 0";

fn figure(shop: &Shop, name: &str) -> f64 {
    shop.report()["sheets"][0][name].as_f64().unwrap()
}

#[test]
fn a_plain_plate_round_cut_text_is_the_sign_whatever_its_letters() {
    let shop = Shop::default();
    shop.write("plate.dxf", Dxf::default().rectangle(0.0, 0.0, 700.0, 220.0).text());
    let text = "[[text]]\ncontent = \"BOB 689 & Co\\n40 % 8°\"\nsize = 50\nbold = true\noperation = 'cut'";
    let job = "machine = 'qtplasmac-plasma'\nfonts.system = false\n[[part]]\nfile = 'plate.dxf'\n[stage.bridges]";
    let outcome = shop.write("job.toml", format!("{job}\n{text}")).run("run job.toml").succeeded();
    assert!(!outcome.stderr.contains("frame"), "{}", outcome.stderr);
    assert_eq!(shop.report()["sheets"][0]["placements"].as_array().unwrap().len(), 1);
    assert!(figure(&shop, "used_length_mm") > 700.0);
}

#[test]
fn a_router_marks_a_drawings_text_with_its_v_cutter() {
    let (shop, cut) = (shop_with("0 TEXT 10 10 20 10 40 5 1 H"), "cut plate.dxf -m linuxcnc-mill --thickness 6");
    shop.run(cut).succeeded().said(&["too small for the cutter", "[tools.vee]"]);
    let without = figure(&shop, "pierces");
    shop.run(&format!("{cut} {VEE}")).succeeded();
    assert!(figure(&shop, "pierces") > without);
    assert!(shop.read("out/sheet-1.nc").contains("T7"));
    shop.run(&format!("{cut} {VEE} --layer text=ignore")).succeeded();
    assert!(!shop.read("out/sheet-1.nc").contains("T7"));
}

#[test]
fn the_hints_for_a_hatch_leave_its_outline_alone() {
    let (shop, cut) = (shop_with(HATCH), "cut plate.dxf -m grbl-laser");
    shop.run(cut).succeeded().said(&["`--layer fills=mark`", "`--layer fills=cut`"]);
    shop.run(&format!("{cut} --layer fills=mark")).succeeded();
    assert_eq!((shop.measured().cuts().count(), shop.measured().mark_mm().round()), (1, 120.0));
    shop.run(&format!("{cut} --layer fills=cut")).succeeded();
    assert_eq!((shop.measured().cuts().count(), shop.measured().mark_mm()), (2, 0.0));
}

#[test]
fn a_bend_note_is_marked_only_if_a_rule_asks() {
    let marked = |words: &str, flags: &str| {
        let shop = shop_with(&format!("0 MTEXT 10 10 20 30 40 4 1 {}", words.replace(' ', "\\~")));
        shop.run(&format!("cut plate.dxf -m grbl-laser{flags}")).succeeded();
        shop.measured().mark_mm() > 0.0
    };
    assert!(!marked("DOWN  90%%d  R 1.5", "") && !marked("Nach oben 45,00%%d R0,5 mm", ""));
    assert!(marked("UP 90%%d R.03", " --layer text=mark"));
    assert!(marked("UP", "") && marked("UP 90%%d RIGHT", ""));
}

#[test]
fn a_scribes_strokes_are_not_pierces() {
    let shop = shop_with("0 TEXT 10 10 20 10 40 21 1 HH");
    shop.run("cut plate.dxf -m qtplasmac-plasma --set mark.power=0.2").succeeded();
    assert!(shop.read("out/sheet-1.ngc").contains("M3 $1"));
    assert_eq!(figure(&shop, "pierces"), 1.0);
}

#[test]
fn a_torch_that_cannot_mark_gets_no_empty_program() {
    let (shop, cut) = (shop_with("0 TEXT 10 10 20 10 40 30 1 H"), "cut plate.dxf -m qtplasmac-plasma --layer 0=mark");
    shop.run(cut).refused(&["nothing to cut", "--layer text=cut", "mark.power=0.2"]);
    shop.run(&format!("{cut} --set mark.power=0.2")).succeeded();
}
