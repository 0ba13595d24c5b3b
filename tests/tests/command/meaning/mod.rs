//! Drawings as people publish them, cut with no settings and measured in the written program.

mod artwork;
mod as_drawn;
mod colours;
mod files;
mod hints;
mod lookalikes;
mod on_purpose;
mod overlapping;
mod sizes;
mod uncut;

use kerfline_tests::{Dxf, Measured, Outcome, Shop};
use std::f64::consts::PI;

/// With no leads, a program is as long as its contours, and the turn of the kerf round each.
const CUT: &str = "--machine grbl-laser --set tool.lead=0";
const ON_A_SHEET: &str = "--sheet 500x300 --set stage.nest.effort=1 --set part.rotations=[0]";
const KERF: f64 = 0.2;
const PAGE: &str = "width='200mm' height='150mm' viewBox='0 0 200 150'";
const INKSCAPE: &str = "xmlns:inkscape='http://www.inkscape.org/namespaces/inkscape'";

/// A drawing in a shop of its own.
struct Drawn {
    shop: Shop,
    name: &'static str,
}

fn file(name: &'static str, contents: impl AsRef<[u8]>) -> Drawn {
    let shop = Shop::default();
    shop.write(name, contents);
    Drawn { shop, name }
}

fn dxf(drawing: Dxf) -> Drawn {
    file("part.dxf", drawing.text())
}

fn svg_text(root: &str, body: &str) -> String {
    format!("<svg xmlns='http://www.w3.org/2000/svg' {INKSCAPE} {root}>{body}</svg>")
}

/// Shapes have a red stroke and no fill, unless they say otherwise.
fn svg(body: &str) -> Drawn {
    file("part.svg", svg_text(&format!("{PAGE} fill='none' stroke='red'"), body))
}

fn rect(x: f64, y: f64, width: f64, height: f64, paint: &str) -> String {
    format!("<rect x='{x}' y='{y}' width='{width}' height='{height}' {paint}/>")
}

fn layer(name: &str, body: &str) -> String {
    format!("<g inkscape:groupmode='layer' inkscape:label='{name}'>{body}</g>")
}

impl Drawn {
    fn run(&self, flags: &str) -> Outcome {
        self.shop.run(&format!("cut {} {CUT} {flags}", self.name))
    }

    /// The program, which must be verified, of a run that says all of `phrases`.
    #[track_caller]
    fn cut(&self, flags: &str, phrases: &[&str]) -> Measured {
        self.run(flags).succeeded().said(phrases);
        assert_eq!(self.shop.report()["verified"], true);
        self.shop.measured()
    }

    fn parts(&self) -> usize {
        self.shop.report()["sheets"][0]["placements"].as_array().unwrap().len()
    }
}

#[track_caller]
fn assert_near<const N: usize>(found: [f64; N], expected: [f64; N], within: f64) {
    assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= within), "{found:?} is not {expected:?}");
}

/// The lengths that are cut and marked, give or take the kerf's turns.
#[track_caller]
fn assert_lengths(program: &Measured, cut: f64, mark: f64) {
    assert_near([program.cut_mm(), program.mark_mm()], [cut, mark], 0.05 + 4.0 * KERF * program.cuts().count() as f64);
}

/// The size of the parts inside the kerf.
#[track_caller]
fn assert_size(program: &Measured, width: f64, height: f64) {
    assert_near(program.size(), [width + KERF, height + KERF], 0.02);
}
