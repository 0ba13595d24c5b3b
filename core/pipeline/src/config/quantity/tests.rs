use super::*;

#[test]
fn lengths_and_feeds_come_out_in_millimetres() {
    for (text, expected) in [("1/8 in", 3.175), ("1 1/2\"", 38.1), ("-1-1/2in", -38.1), ("0,125 CM", 1.25), ("2", 50.8)]
    {
        assert!((parse_length(text, 25.4).unwrap() - expected).abs() < 1e-12, "{text}");
    }
    assert_eq!(parse_feed("10 mm/s", 1.0), Some(600.0));
    assert_eq!(parse_feed("100 ipm", 1.0), Some(2540.0));
}

#[test]
fn doubtful_text_is_refused() {
    for text in ["1,250", "1/0", "", "mm", "3 furlongs", "1 2", "nan", "--1", "1.2.3"] {
        assert_eq!(parse_length(text, 1.0), None, "{text}");
    }
}
