use super::parse_number;

#[test]
fn numbers_read_exactly_as_the_standard_library_reads_them() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..200_000 {
        let text = format!("{:.*}", random.usize(..18), (random.f64() - 0.5) * 10_f64.powi(random.i32(-3..18)));
        assert_eq!(parse_number(text.as_bytes()), text.parse().ok(), "{text}");
        assert_eq!(parse_number(text.replace('.', ",").as_bytes()), text.parse().ok(), "{text}");
    }
}

#[test]
fn what_is_not_one_finite_number_is_refused() {
    for text in ["", "-", ".", "nan", "inf", "1e999", "1.#QNAN", "1,234.5", "1.2.3", "1 2"] {
        assert_eq!(parse_number(text.as_bytes()), None, "{text}");
    }
}
