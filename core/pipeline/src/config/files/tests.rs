use super::*;

#[test]
fn every_form_of_one_text_decodes_alike() {
    let text = "a = \"Ä\"\r\nb = 1\r";
    let utf16 =
        |order: fn(u16) -> [u8; 2], mark: &str| format!("{mark}{text}").encode_utf16().flat_map(order).collect();
    let forms: [Vec<u8>; 6] = [
        text.into(),
        format!("\u{feff}{text}").into(),
        utf16(u16::to_le_bytes, "\u{feff}"),
        utf16(u16::to_be_bytes, "\u{feff}"),
        utf16(u16::to_le_bytes, ""),
        WINDOWS_1252.encode(text).0.into(),
    ];
    for form in forms {
        assert_eq!(decode(&form, WINDOWS_1252), "a = \"Ä\"\nb = 1\n");
    }
}
