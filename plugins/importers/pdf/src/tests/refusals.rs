use super::{PICTURE, SQUARE, Writer, import, page};
use crate::{Pdf, filters};
use hayro_syntax::object::{Dict, FromBytes};
use kerfline_import_support::testing::{self, Outcome, damaged, source};
use miniz_oxide::deflate::compress_to_vec_zlib;

fn import_bytes(bytes: &[u8]) -> Outcome {
    testing::import::<Pdf>(source(bytes), &[])
}

fn packed_page(filter: &str, data: &[u8]) -> Outcome {
    let mut file = Writer::default();
    let content = file.stream(&format!("/Filter /{filter}"), data);
    import(file.bare_page(&format!("/Contents {content}")))
}

#[test]
fn other_formats_are_named() {
    import_bytes(b"%!PS-Adobe-3.0\n%%Creator: Adobe Illustrator(R) 8.0").says("wrong-format", "Illustrator 8");
    import_bytes(b"\xc5\xd0\xd3\xc6 \0\0\0").says("wrong-format", "EPS");
    import_bytes(b"AC1032\0\0").says("wrong-format", "end in .dwg");
    import_bytes(b"hello").says("wrong-format", "`hello`");
    import_bytes(b"%PDF-1.4\n%%EOF").says("damaged-file", "pages");
}

#[test]
fn a_password_is_asked_to_be_removed() {
    let mut file = Writer::default();
    let lock = file.object(format!("<< /Filter /Standard /V 1 /R 2 /P -4 /O <{0}> /U <{0}> >>", "ab".repeat(32)));
    file.trailer = format!("/Encrypt {lock} /ID [<00> <00>]");
    import(file.page("", SQUARE)).says("password-protected", "needs a password");
}

#[test]
fn every_filter_for_content_is_unpacked() {
    for (filters, packed, plain) in [
        // The example in the PDF standard.
        ("/LZWDecode", &b"\x80\x0B\x60\x50\x22\x0C\x0C\x85\x01"[..], &b"-----A---B"[..]),
        ("[/ASCIIHexDecode /RunLengthDecode]", b"01 6162 FE63 80>", b"abccc"),
        ("/ASCII85Decode", b"z87cUR\nDZ~>", b"\0\0\0\0Hello"),
    ] {
        let dict = format!("<< /Filter {filters} >>");
        assert_eq!(filters::unpack(packed, &Dict::from_bytes(dict.as_bytes()).unwrap(), 99).unwrap(), plain);
    }
}

#[test]
fn packed_content_must_be_whole() {
    let mut packed = compress_to_vec_zlib(SQUARE.as_bytes(), 0);
    assert_eq!(packed_page("FlateDecode", &packed[..packed.len() - 4]).curves().len(), 1);
    packed_page("FlateDecode", &packed[..packed.len() - 6]).says("damaged-file", "on page 1");
    packed[7] = b'9';
    packed_page("FlateDecode", &packed).says("damaged-file", "cannot be unpacked");
    packed_page("NewDecode", b"").says("unsupported-version", "NewDecode");
}

#[test]
fn missing_or_broken_content_is_never_passed_over() {
    page(&format!("{SQUARE} /Gone Do")).says("damaged-file", "`Gone`");
    page(&format!("{SQUARE} 0 0 m NaN 1 l S")).says("damaged-file", "`l`");
    page(&format!("{SQUARE} (unended {SQUARE}")).says("damaged-file", "no end");
    page("0 0 m 1e12 0 l S").says("huge-coordinate", "on page 1");
    import(Writer::default().page("", SQUARE).bare_page("/Contents [99 0 R]")).says("damaged-file", "on page 2");
    let whole = Writer::default().page("", SQUARE).bytes();
    import_bytes(&whole[..whole.len() / 2]).says("truncated-file", "stops");
    import_bytes(&[&whole[..], b"3 0 obj << /Length 9"].concat()).says("truncated-file", "stops");
    assert_eq!(import_bytes(&[b"junk\n", &whole[..], &[0; 2000]].concat()).curves().len(), 1);
}

#[test]
fn forms_and_packing_cannot_multiply_without_bound() {
    let uses = |form: &str| format!("/Resources << /XObject << /F {form} >> >>");
    let mut file = Writer::default();
    let own = file.stream(&uses("3 0 R"), "/F Do");
    import(file.page(&uses(&own), "/F Do")).says("recursive-block", "`F`");

    let mut file = Writer::default();
    let first = file.stream("", format!("%{}", "x".repeat(1 << 16)));
    let last = (0..30).fold(first, |form, _| file.stream(&uses(&form), "/F Do /F Do"));
    import(file.page(&uses(&last), "/F Do")).says("too-large", "128 MB");

    let runs = [129, b' '].repeat(1 << 21);
    packed_page("RunLengthDecode", &runs).says("too-large", "128 MB");
    let mut file = Writer::default();
    file.stream("/Type /ObjStm /N 1 /First 4 /Filter /RunLengthDecode", runs);
    import(file.page("", SQUARE)).says("too-large", "128 MB");
}

#[test]
fn random_damage_never_panics() {
    let mut file = Writer::default();
    let form = file.stream("/Subtype /Form /Matrix [1 0 0 1 5 5] /BBox [0 0 25 25]", "0 0 m 9 20 20 9 30 30 c b");
    let content = format!("/F Do 0 0 99 99 re W n [3 2] 1 d {SQUARE} {PICTURE} BT /F 3 Tf (SCALE 1:1) Tj ET /S sh");
    let sample = file.page(&format!("/Rotate 90 /Resources << /XObject << /F {form} >> >>"), &content).bytes();
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..3000 {
        import_bytes(&damaged(&sample, |limit| random.usize(..limit)));
    }
}
