use super::*;
use crate::{Attribute, Value};

fn cut_with(name: &str, value: impl Into<Value>) -> Cut {
    Cut { attributes: vec![Attribute::new(name, value)], ..Cut::default() }
}

#[test]
fn a_value_of_another_type_or_out_of_range_is_an_error_that_names_the_key() {
    for value in [Value::from("2"), true.into(), 1.5.into(), 0.into(), (-1).into(), vec![2.0].into()] {
        let cut = cut_with("laps", value);
        let error = check(&cut).unwrap_err();
        assert!(error.message.contains("`laps` of a Cut") && error.message.contains("a whole number, 1 or more"));
        assert_eq!(LAPS.read(&cut), Err(error));
    }
    assert!(check(&cut_with("reliefs", vec![1.0, 2.0, 3.0])).is_err());
    assert!(check(&cut_with("borders", vec![0.0, 5.0, 0.5, -1.0])).is_err());
    assert!(check(&cut_with("allowance", -0.1)).is_err());
}

#[test]
#[should_panic(expected = "`small_hole` of a Cut is the text \"yes\"")]
fn an_unchecked_value_of_another_type_is_no_default() {
    SMALL_HOLE.is_set(&cut_with("small_hole", "yes"));
}

#[test]
fn a_value_that_is_needed_and_missing_is_an_error() {
    let error = FILAMENT_DIAMETER.require(&Motion::default()).unwrap_err();
    assert!(error.message.contains("`filament_diameter` of a Motion is missing"), "{error}");
}

#[test]
fn the_forms_that_built_plugins_write_are_read_and_written_again() {
    assert_eq!(LAPS.get(&cut_with("laps", 3.0)), Some(3));
    assert_eq!(ALLOWANCE.get(&cut_with("allowance", 1)), Some(1.0));
    let written = cut_with("borders", vec![0.0, 5.0, 2.0, -1.0, 5.0, 9.0, 2.0, 3.0]);
    let borders = BORDERS.get(&written).unwrap();
    assert_eq!(borders[0], Border { from: 0.0, to: 5.0, placement: 2, beyond: None });
    assert_eq!(borders[1].beyond, Some(3));
    assert_eq!(written.attributes, [BORDERS.attribute(borders)]);
    assert_eq!((BOUNDARY.name(), DEVIATION.name(), CUSP.name()), (Part::BOUNDARY, Cut::DEVIATION, Cut::CUSP));
}

#[test]
fn a_model_stage_and_earlier_paths_keep_their_forms() {
    let numbers = |numbers: &[f64]| Value::Numbers(numbers.into());
    let stage = ModelStage::from_value(&numbers(&[1.0, 0.5, 2.0, 0.0, 1.0, 0.0])).unwrap();
    assert!((stage.tool, stage.allowance, stage.step) == (1, 0.5, 2.0) && stage.is_limited && !stage.finishes);
    assert_eq!(stage.into_value(), numbers(&[1.0, 0.5, 2.0, 0.0, 1.0, 0.0]));
    assert_eq!(ModelStage::from_value(&numbers(&[1.0, 0.5, 0.0, 0.0, 1.0, 0.0])), None);

    let written = [2.0, 1.0, 7.0, 8.0, -9.0, 0.0, 0.0];
    let paths =
        vec![TipPath { tool: 2, points: vec![Point3::new(7.0, 8.0, -9.0)] }, TipPath { tool: 0, points: Vec::new() }];
    assert_eq!(Vec::from_value(&numbers(&written)), Some(paths.clone()));
    assert_eq!(paths.into_value(), numbers(&written));
    for cut_short in [1, 4, 6] {
        assert_eq!(Vec::<TipPath>::from_value(&numbers(&written[..cut_short])), None);
    }
}

#[test]
fn other_names_and_other_owners_are_left_alone() {
    assert_eq!(check(&cut_with("our_own", "anything")), Ok(()));
    assert_eq!(check(&cut_with("fitted", "a key of stock")), Ok(()));
    assert_eq!(
        check(&Status { attributes: vec![Attribute::new("feed_override", "90 %")], ..Status::default() }),
        Ok(())
    );
}

#[test]
fn no_key_stands_twice() {
    let names: std::collections::BTreeSet<_> = ALL.iter().map(|entry| (entry.owner, entry.name)).collect();
    assert_eq!(names.len(), ALL.len());
}

#[test]
fn a_reserved_name_is_only_for_the_extras_that_the_record_can_have() {
    assert_eq!(check(&cut_with("kerfline:scan-lines", 7)), Ok(()));
    for cut in [cut_with("kerfline:scan-lines", "7"), cut_with("kerfline:solid", 7), cut_with("kerfline:ours", 7)] {
        assert!(check(&cut).unwrap_err().message.contains("reserved name"));
    }
}
