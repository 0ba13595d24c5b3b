use super::*;

#[test]
fn spells_each_style() {
    let spelt = |value: f64, always_point, trailing_zeros, leading_zero| {
        let style = Numbers { always_point, trailing_zeros, leading_zero, ..Numbers::default() };
        let (format, mut out) = (Format::styled(Decimals(3), 1.0, &style), String::new());
        format.spell(format.ticks(value), &mut out);
        out
    };
    assert_eq!(spelt(100.0, false, false, true), "100");
    assert_eq!(spelt(100.0, true, false, true), "100.");
    assert_eq!(spelt(-0.05, false, true, true), "-0.050");
    assert_eq!(spelt(-0.05, false, false, false), "-.05");
    assert_eq!(spelt(-0.0004, true, false, false), "0.");
    assert_eq!(spelt(1.9996, false, false, true), "2");
}
