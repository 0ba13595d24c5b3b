//! A cut file with every stored field and case, as release 0.1.0 packed it.

use crate::values;
use kerfline_cut_file::{CutFile, DriverChoice, FinishedSheet, pack};
use kerfline_sdk::{File, Setup, SheetLayout, Tool};
use std::path::Path;

const SAMPLE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../frozen/cut-file-1/every-field.kcut");

/// The first sheet has every kind of part, and the last leaves out all that it can.
fn sheets() -> Vec<(Setup, SheetLayout)> {
    let mut setups = values::setups();
    setups.push(Setup { tools: vec![Tool::default()], ..Setup::default() });
    let layouts = std::iter::once(values::sheet_layout()).chain(std::iter::repeat(SheetLayout::default()));
    setups.into_iter().zip(layouts).collect()
}

#[test]
fn packing_gives_the_released_bytes() {
    let (sheets, toolpaths) = (sheets(), [values::toolpath(), Default::default()]);
    let file = |name: String| File { bytes: name.to_uppercase().into(), name };
    let files = Vec::from_iter((1..=sheets.len()).map(|n| ["nc", "svg"].map(|end| file(format!("sheet-{n}.{end}")))));
    let finished = sheets.iter().zip(&files).map(|((setup, layout), [program, preview])| {
        let toolpath = &toolpaths[usize::from(layout.placements.is_empty())];
        FinishedSheet { setup, layout, toolpath, program, preview }
    });
    let driver = DriverChoice { plugin: "driver".into(), options: values::options() };
    let packed = pack(&Vec::from_iter(finished), Some(driver), true).unwrap();
    assert!(packed == std::fs::read(SAMPLE).unwrap(), "the cut file's format has changed");
}

#[test]
fn the_released_bytes_open_with_every_value() {
    let contents = CutFile::open(Path::new(SAMPLE)).unwrap().contents;
    let DriverChoice { plugin, options } = contents.driver.unwrap();
    assert_eq!((contents.verified, plugin.as_str(), options), (true, "driver", values::options()));
    let first = &contents.sheets[0];
    assert_eq!([&first.program, &first.preview, &first.journal], ["sheet-1.nc", "sheet-1.svg", "sheet-1.nc.journal"]);
    assert_eq!(first.program_sha256, kerfline_cut_file::sha256(b"SHEET-1.NC".as_slice()).unwrap());
    let order = first.order.iter().map(|cut| (cut.kind, cut.placements.clone(), cut.start));
    assert!(order.eq(values::toolpath().cuts.into_iter().map(|cut| (cut.kind, cut.placements, cut.start))));
    assert_eq!(Vec::from_iter(contents.sheets.into_iter().map(|sheet| (sheet.setup, sheet.layout))), sheets());
}
