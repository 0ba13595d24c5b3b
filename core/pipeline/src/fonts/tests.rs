use super::*;
use skrifa::MetadataProvider;

fn fonts(folder: &Path) -> Fonts {
    let built_in =
        vec![dejavu::sans_mono::regular(), dejavu::serif::regular(), dejavu::sans::bold(), dejavu::sans::regular()];
    Fonts { folders: vec![folder.into()], uses_system: false, built_in }
}

fn request(family: &str, weight: u32) -> FontRequest {
    let mut font = Font::new(family);
    font.weight = weight;
    FontRequest::new(font, &EXTENSIONS)
}

fn name(fonts: &Fonts, family: &str, weight: u32) -> Option<String> {
    fonts.find(&request(family, weight), None).map(|found| found.name)
}

#[test]
fn a_bare_machine_has_a_font_of_each_kind_and_no_other() {
    let folder = tempfile::tempdir().unwrap();
    let fonts = fonts(folder.path());
    for (family, weight, file) in [
        ("", 400, Some("DejaVuSans.ttf")),
        ("Sans", 600, Some("DejaVuSans-Bold.ttf")),
        ("sans-serif", 500, Some("DejaVuSans.ttf")),
        ("serif", 700, Some("DejaVuSerif.ttf")),
        ("monospace", 400, Some("DejaVuSansMono.ttf")),
        ("dejavu sans", 900, Some("DejaVuSans-Bold.ttf")),
        ("DejaVuSans-Bold", 400, Some("DejaVuSans-Bold.ttf")),
        ("like:Bitstream Vera Serif", 400, Some("DejaVuSerif.ttf")),
        ("letter:Ж", 400, Some("DejaVuSans.ttf")),
        ("Arial", 400, None),
        ("like:Arial", 400, None),
        ("letter:漢", 400, None),
        ("letter:", 400, None),
        ("--", 400, None),
    ] {
        assert_eq!(name(&fonts, family, weight).as_deref(), file, "{family}");
    }
}

#[test]
fn a_font_beside_the_job_comes_first_whatever_its_file_is_called() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("fonts")).unwrap();
    let write = |name: &str, bytes: &[u8]| std::fs::write(folder.path().join(name), bytes).unwrap();
    write("fonts/house.ttf", dejavu::serif::regular());
    write("narrow.TTF", dejavu::sans_condensed::regular());
    write(".hidden.ttf", dejavu::sans_mono::bold());
    write("broken.ttf", b"ttcf");
    let fonts = fonts(folder.path());
    assert_eq!(name(&fonts, "DejaVu Serif", 400).unwrap(), "house.ttf");
    assert_eq!(name(&fonts, "HOUSE.ttf", 400).unwrap(), "house.ttf");
    assert_eq!(name(&fonts, "DejaVu Sans Condensed", 400).unwrap(), "narrow.TTF");
    assert_eq!(name(&fonts, "DejaVu Sans Mono", 700).unwrap(), "DejaVuSansMono.ttf");
}

#[test]
fn the_wanted_face_of_a_collection_is_lent_as_its_first() {
    let faces = [dejavu::sans_mono::regular(), dejavu::serif::bold()];
    let mut bytes = [*b"ttcf", [0, 1, 0, 0], [0, 0, 0, 2], [0; 4], [0; 4]].concat();
    for (index, face) in faces.into_iter().enumerate() {
        let start = bytes.len();
        bytes[12 + 4 * index..][..4].copy_from_slice(&(start as u32).to_be_bytes());
        bytes.extend(face);
        for table in 0..usize::from(face[5]) {
            let offset: &mut [u8; 4] = bytes[start + 20 + 16 * table..].first_chunk_mut().unwrap();
            *offset = (u32::from_be_bytes(*offset) + start as u32).to_be_bytes();
        }
    }
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("both.ttc"), &bytes).unwrap();
    let found = fonts(folder.path()).find(&request("DejaVu Serif", 700), None).unwrap();
    put_first(&mut bytes, found.index);
    assert_eq!(skrifa::FontRef::from_index(&bytes, 0).unwrap().attributes().weight.value(), 700.0);
}
