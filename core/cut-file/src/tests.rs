//! The schema itself is held against frozen samples, in `tests/outsider`.

use super::*;
use kerfline_model::{Drawing, Part, Slice, Stock, Tool};

/// A sheet with one of each record that has attributes.
fn plain_sheet() -> (Setup, SheetLayout) {
    let bodies = [Body::Drawing(Drawing::default()), Body::Slices(vec![Slice::default()])];
    let layout = SheetLayout { parts: bodies.map(|body| Part::new("part", body)).into(), ..SheetLayout::default() };
    (Setup { tools: vec![Tool::default()], stock: vec![Stock::default()], ..Setup::default() }, layout)
}

/// Those of the setup, its machine, tool and stock, then of the layout's stock, then of each part and its body.
fn attribute_lists((setup, layout): &mut (Setup, SheetLayout)) -> Vec<&mut Vec<Attribute>> {
    let mut lists = vec![&mut setup.attributes, &mut setup.machine.attributes, &mut setup.tools[0].attributes];
    lists.extend([&mut setup.stock[0].attributes, &mut layout.stock.attributes]);
    for part in &mut layout.parts {
        lists.push(&mut part.attributes);
        match &mut part.body {
            Body::Drawing(drawing) => lists.push(&mut drawing.attributes),
            Body::Slices(slices) => lists.push(&mut slices[0].attributes),
            _ => {}
        }
    }
    lists
}

fn pack_and_open((setup, layout): &(Setup, SheetLayout)) -> Result<Contents> {
    let [program, preview] = ["sheet-1.nc", "sheet-1.svg"].map(|name| File { name: name.into(), bytes: Vec::new() });
    let sheet = FinishedSheet { setup, layout, toolpath: &Toolpath::default(), program: &program, preview: &preview };
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("job.kcut");
    std::fs::write(&path, pack(&[sheet], None, true).unwrap()).unwrap();
    CutFile::open(&path).map(|file| file.contents)
}

#[test]
fn reserved_attributes_are_left_out_and_the_others_keep_their_order() {
    let [last, first] = ["z", "a"].map(|name| Attribute::new(name, 1));
    let reserved = Attribute::new(format!("{}picture", keys::RESERVED_PREFIX), 7);
    let (mut given, mut expected) = (plain_sheet(), plain_sheet());
    for (given, expected) in std::iter::zip(attribute_lists(&mut given), attribute_lists(&mut expected)) {
        *given = vec![last.clone(), reserved.clone(), first.clone()];
        *expected = vec![last.clone(), first.clone()];
    }
    let CutSheet { setup, layout, .. } = pack_and_open(&given).unwrap().sheets.remove(0);
    assert_eq!((setup, layout), expected);
}

#[test]
fn the_keys_of_a_machine_are_kept_on_the_machine_alone() {
    let park = keys::PARK.attribute(vec![-5.0, -7.0]);
    let (mut given, mut expected) = (plain_sheet(), plain_sheet());
    attribute_lists(&mut given).into_iter().for_each(|list| list.push(park.clone()));
    expected.0.machine.attributes.push(park);
    let CutSheet { setup, layout, .. } = pack_and_open(&given).unwrap().sheets.remove(0);
    assert_eq!((setup, layout), expected);
}

#[test]
fn a_reserved_attribute_in_a_file_is_not_read() {
    let mut sheet = plain_sheet();
    sheet.0.attributes.push(Attribute::new("placeholder", 7));
    let text = serde_json::to_string(&pack_and_open(&sheet).unwrap()).unwrap();
    let text = text.replace("placeholder", &format!("{}picture", keys::RESERVED_PREFIX));
    assert_eq!(serde_json::from_str::<Contents>(&text).unwrap().sheets[0].setup, plain_sheet().0);
}

#[test]
fn a_slice_keeps_its_frame_and_its_piece() {
    let mut sheet = plain_sheet();
    attribute_lists(&mut sheet)[8].extend([keys::FRAME.attribute(Default::default()), keys::PIECE.attribute(2)]);
    assert_eq!(pack_and_open(&sheet).unwrap().sheets[0].layout, sheet.1);
}

#[test]
fn a_known_attribute_of_another_type_is_damage() {
    let cases = [
        (0, keys::ASSUMED_THICKNESS.attribute(true)),
        (1, keys::RATE_PER_HOUR.attribute(60.0)),
        (1, keys::PLATE_THICKNESS.attribute(15.0)),
        (3, keys::FITTED.attribute(true)),
        (4, keys::FITTED.attribute(true)),
        (5, keys::TABS.attribute(Vec::new())),
        (8, keys::CORE.attribute(true)),
    ];
    for (list, sound) in cases {
        let mut sheet = plain_sheet();
        attribute_lists(&mut sheet)[list].push(sound.clone());
        assert!(pack_and_open(&sheet).is_ok(), "{sound:?}");

        attribute_lists(&mut sheet)[list][0].value = "yes".into();
        let error = pack_and_open(&sheet).unwrap_err();
        assert!(error.code == "damaged-cut-file" && error.message.contains(&sound.name), "{error}");
    }
}
