use super::import;
use super::writer::{Bits, PLAIN, Style, Writer};
use crate::Dwg;
use kerfline_import_support::testing::{self, source};

/// A drawing in which every object matters, and the handles of one of each kind.
fn sample() -> (Writer, [u8; 6]) {
    let mut file = Writer::new();
    let (layer, block, linetype) =
        (file.layer("cut", 1, 16), file.block("hole", [0.0; 2]), file.linetype("plain", &[]));
    file.circle(Style { block, ..PLAIN }, [0.0, 0.0], 2.0);
    let in_block = file.circle(Style { block, ..PLAIN }, [0.0, 0.0], 3.0);
    file.insert(PLAIN, block, [20.0, 10.0], 1.0, 0.0);
    let circle = file.circle(Style { layer, linetype, ..PLAIN }, [30.0, 5.0], 2.0);
    let polyline = file.polyline(PLAIN, &[[0.0, 0.0, 0.0], [40.0, 0.0, 0.0], [40.0, 30.0, 0.0]]);
    (file, [layer, block, linetype, in_block, circle, polyline + 2])
}

#[test]
fn other_versions_and_formats_are_named() {
    import(b"AC1009\0\0\0\0").says("unsupported-version", "R11 or R12");
    import(b"AC2.10\0\0\0\0").says("unsupported-version", "AutoCAD 2");
    import(b"AC1040\0\0\0\0").says("unsupported-version", "AC1040");
    import(b"  0\nSECTION\n").says("wrong-format", "end in .dxf");
    import(b"hello").says("wrong-format", "`hello`");
    import(b"").says("empty-file", "empty");
}

#[test]
fn a_lost_header_needs_the_users_units() {
    testing::import::<Dwg>(source(sample().0.bytes()), &[]).says("damaged-file", "--units");
}

#[test]
fn a_lost_object_that_the_drawing_needs_is_an_error() {
    for handle in sample().1 {
        let (mut file, _) = sample();
        file.spoil(handle);
        let refusal = import(&file.bytes()).result.unwrap_err();
        assert!(refusal.message.contains("cannot be decoded"), "{handle}: {refusal}");
    }
}

#[test]
fn what_cannot_be_decoded_is_an_error_only_if_it_holds_curves() {
    const MTEXT: i16 = 0x2C;
    const SPLINE: i16 = 0x24;
    let (mut file, [layer, ..]) = sample();
    let unused = file.layer("unused", 1, 16);
    file.spoil(unused);
    file.layer("other", 1, 16);
    file.entity(PLAIN, MTEXT, Bits::default(), &[]);
    import(&file.bytes()).says("undecoded-objects", "1 MTEXT, 1 of unknown kinds");
    file.entity(Style { layer, ..PLAIN }, SPLINE, Bits::default(), &[]);
    import(&file.bytes()).says("undecoded-entity", "SPLINE").says("undecoded-entity", "layer \"cut\"");
}

#[test]
fn a_block_that_holds_itself_is_refused() {
    let (mut file, [_, block, ..]) = sample();
    file.insert(Style { block, ..PLAIN }, block, [0.0, 0.0], 1.0, 0.0);
    assert!(import(&file.bytes()).result.unwrap_err().message.contains("hole"));
}

#[test]
fn damage_never_changes_the_drawing_unnoticed() {
    let bytes = sample().0.bytes();
    let whole = import(&bytes);
    let mut random = fastrand::Rng::with_seed(1);
    for at in 0..bytes.len() {
        let mut changed = bytes.clone();
        changed[at] ^= random.u8(1..);
        for outcome in [import(&changed), import(&bytes[..at])] {
            assert!(outcome.result.is_err() || outcome.drawing() == whole.drawing(), "byte {at}: {outcome:?}");
        }
    }
}
