//! Encodings, units, and files that are damaged or not DXF at all.

use super::*;
use crate::binary::SENTINEL;
use kerfline_import_support::testing::{damaged, respellings};
use kerfline_sdk::{Source, Units};

fn sample() -> String {
    let header = section("HEADER", "9 $ACADVER 1 AC1015 9 $INSUNITS 70 4");
    let blocks = section("BLOCKS", "0 BLOCK 2 B 10 1 20 1 0 ARC 10 1.5 20 2 40 3 50 10 51 200 0 ENDBLK");
    let entities = [
        "0 LINE 8 Träger 10 0 20 0 11 30.25 21 40",
        "0 INSERT 2 B 10 5 20 5 41 2 42 -1 50 30 70 2 71 2 44 9 45 9",
        "0 LWPOLYLINE 70 1 10 0 20 0 42 0.5 10 9 20 0 42 -2 10 9 20 9 210 0 220 0.1 230 1",
        "0 POLYLINE 70 1 0 VERTEX 10 1 20 1 42 1 0 VERTEX 10 4 20 1 0 SEQEND",
        "0 ELLIPSE 10 3 20 3 11 8 21 1 40 0.5 41 0 42 2",
        "0 SPLINE 70 0 71 2 40 0 40 0 40 0 40 1 40 1 40 1 41 1 41 2 41 1 10 0 20 0 10 5 20 9 10 9 20 0",
        "0 SPLINE 70 3 71 2 10 0 20 0 10 5 20 9 10 9 20 0",
        "0 SPLINE 70 1 71 3 11 0 21 0 11 5 21 9 11 9 21 0",
        "0 HATCH 91 1 92 1 93 1 72 3 10 0 20 0 11 5 21 0 40 0.5 50 0 51 360 73 1 75 0",
    ];
    file(&(header + &blocks), &entities.join(" "))
}

fn binary(text: &str, wide_codes: bool) -> Vec<u8> {
    let mut bytes = SENTINEL.to_vec();
    for tag in text.lines().collect::<Vec<_>>().chunks(2) {
        let code: i16 = tag[0].parse().unwrap();
        bytes.extend(&code.to_le_bytes()[..if wide_codes { 2 } else { 1 }]);
        match code {
            0..=9 => bytes.extend(tag[1].bytes().chain([0])),
            60..=79 => bytes.extend(tag[1].parse::<i16>().unwrap().to_le_bytes()),
            90..=99 => bytes.extend(tag[1].parse::<i32>().unwrap().to_le_bytes()),
            _ => bytes.extend(tag[1].parse::<f64>().unwrap().to_le_bytes()),
        }
    }
    bytes
}

#[test]
fn every_spelling_gives_the_same_drawing() {
    let (sample, plain) = (sample(), read(sample()));
    let mut spellings = respellings(&sample);
    spellings.extend([binary(&sample, true), binary(&sample, false)]);
    spellings.push(encoding_rs::WINDOWS_1252.encode(&sample).0.into());
    spellings.extend(
        [
            sample.replace('.', ","),
            sample.replace("0\nEOF\n", ""),
            sample.replace("0\nENDSEC\n0\nEOF", "0\nEOF"),
            sample.replace("0\nSECTION\n2\nENTITIES\n", ""),
            sample.replace("LINE", "Line"),
            sample.replace('ä', "\\U+00E4"),
            sample.replace("0\nELLIPSE", "0\nMTEXT\n1\ntwo\nlines\n0\nELLIPSE"),
            format!("\n999\na comment\n{sample}anything"),
        ]
        .map(String::into_bytes),
    );
    for (index, bytes) in spellings.iter().enumerate() {
        let outcome = read(bytes);
        assert_eq!((outcome.curves(), outcome.layers()), (plain.curves(), plain.layers()), "spelling {index}");
    }
}

#[test]
fn layer_names_follow_the_code_page() {
    for (page, encoding, name) in [
        ("ANSI_1251", encoding_rs::WINDOWS_1251, "Резка"),
        ("ansi_932", encoding_rs::SHIFT_JIS, "表面"),
        ("DOS866", encoding_rs::IBM866, "Гибка"),
    ] {
        let text = file(&section("HEADER", &format!("9 $DWGCODEPAGE 3 {page}")), &format!("{LINE} 8 {name}"));
        assert_eq!(read(encoding.encode(&text).0).layers()[0].0, name);
    }
    assert_eq!(entities(&format!("{LINE} 8 \\M+1955C\\x")).layers()[0].0, "表\\x");
}

#[test]
fn units_come_from_the_user_then_the_file_then_the_job() {
    let import = |header: &str, unit, default_units| {
        import::<Dxf>(Source { unit, default_units, ..source(file(&section("HEADER", header), LINE)) }, &[])
    };
    let scaled = |by: f64| [0.0, 0.0, 30.0 * by, 40.0 * by];
    import("9 $INSUNITS 70 5", None, Units::Inches)
        .measures(500.0, scaled(10.0))
        .says("units", "centimetres, as the file");
    import("9 $INSUNITS 70 0", None, Units::Inches).measures(1270.0, scaled(25.4)).says("units", "states none");
    import("9 $INSUNITS 70 1", Some(1.0), Units::Inches)
        .measures(50.0, scaled(1.0))
        .says("units", "the file says inches");
}

#[test]
fn the_evidence_for_the_units_goes_with_the_drawing_unless_the_user_gave_them() {
    use kerfline_sdk::keys::{UNIT, UNIT_ASSUMED, UNIT_HINTED};
    let with = |header: &str| file(&section("HEADER", header), "0 LINE 10 0 20 0 11 4 21 2");
    let evidence = |outcome: kerfline_import_support::testing::Outcome| {
        let drawing = outcome.drawing();
        (UNIT.get(drawing), UNIT_ASSUMED.is_set(drawing), UNIT_HINTED.get(drawing))
    };
    assert_eq!(evidence(read(with("9 $INSUNITS 70 1"))), (Some(25.4), false, None));
    assert_eq!(evidence(read(with("9 $MEASUREMENT 70 0"))), (Some(1.0), true, Some(25.4)));
    assert_eq!(evidence(import::<Dxf>(Source { unit: Some(1.0), ..source(with("")) }, &[])), (None, false, None));
}

#[test]
fn bad_numbers_are_refused_with_their_line() {
    for value in ["NaN", "-inf", "1.#QNAN", "1e999", "ten"] {
        entities(&format!("0 CIRCLE 10 0 20 0 40 {value}")).says("bad-number", "line 12");
        entities(&format!("0 SPLINE 10 0 20 0 40 {value}")).says("bad-number", "line 12");
    }
    entities("0 LINE 10 0 20 0 11 1e20 21 0").says("huge-coordinate", "line 5");
    entities("0 LWPOLYLINE 10 0 20 0 42 1e20 10 1 20 0").says("huge-coordinate", "line 5");
}

#[test]
fn other_formats_are_named() {
    for (start, phrase) in [
        ("AC1032\0\0", "DWG"),
        ("%PDF-1.7", "PDF"),
        ("ISO-10303-21;", "STEP"),
        ("\n<!DOCTYPE html>", "web page"),
        ("PK\x03\x04", "zip"),
        ("<?xml version='1.0'?><svg>", "end in .svg"),
        ("Dear Sir", "not a DXF file"),
    ] {
        read(start).says("wrong-format", phrase);
    }
    read(" \n").says("empty-file", "empty");
}

#[test]
fn a_file_cut_anywhere_is_refused_or_whole() {
    for bytes in [sample().into_bytes(), binary(&sample(), true)] {
        let whole = read(&bytes);
        for length in 0..bytes.len() {
            let outcome = read(&bytes[..length]);
            assert!(outcome.result.is_err() || outcome.result == whole.result, "cut at {length}");
        }
        read(&bytes[..bytes.len() / 2]).says("truncated-file", "again");
    }
}

#[test]
fn damage_gives_a_refusal_or_a_sound_drawing() {
    let mut random = fastrand::Rng::with_seed(3);
    for sample in [sample().into_bytes(), binary(&sample(), true)] {
        let mut attempt =
            || import::<Dxf>(source(damaged(&sample, |n| random.usize(..n))), &[Attribute::new("hatches", true)]);
        let accepted = (0..10_000).filter(|_| attempt().result.is_ok()).count();
        assert!((500..9900).contains(&accepted), "{accepted}");
    }
}
