use super::Escaped;

#[test]
fn ordinary_text_is_unchanged() {
    let text = "Träger 12 × 3 mm; 板 #2";
    assert_eq!(Escaped(text).to_string(), text);
}

#[test]
fn text_cannot_end_an_element_or_an_attribute() {
    assert_eq!(Escaped("</a>\"'&amp;").to_string(), "&lt;/a&gt;&quot;&#39;&amp;amp;");
}

#[test]
fn line_breaks_and_what_xml_cannot_hold_become_spaces() {
    assert_eq!(Escaped("a\nb\tc\0d\u{1b}e\u{fffe}f\u{ffff}").to_string(), "a b c d e f ");
}
