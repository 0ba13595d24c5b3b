//! Writes texts and their styles. A style is named by its handle.

use crate::tags::Tags;
use cadkit_dwg::native::{DwgObject, EedItem, MText, ObjectData, Text};

pub fn write_style(tags: &mut Tags, object: &DwgObject) {
    let ObjectData::TextStyle(style) = &object.data else { return };
    tags.text(0, "STYLE").text(2, &object.handle.to_string()).text(3, &style.font).number(40, style.fixed_height);
    tags.number(41, style.width_factor).number(50, style.oblique.to_degrees());
    for block in &object.common.eed {
        if let [EedItem::String(family), EedItem::Long(flags)] = &block.items[..] {
            tags.text(1000, family).integer(1071, *flags);
        }
    }
}

/// Writes nothing for other kinds.
pub fn write(tags: &mut Tags, data: &ObjectData) {
    match data {
        ObjectData::Text(text) => line(tags, text, 73),
        ObjectData::MText(text) => paragraphs(tags, text),
        ObjectData::Attrib(attribute) | ObjectData::AttDef(attribute) => {
            line(tags.integer(70, attribute.flags), &attribute.text, 74);
            if let Some(text) = &attribute.mtext {
                paragraphs(tags.text(101, "Embedded Object"), text);
            }
        }
        _ => {}
    }
}

/// `vertical` is the group code of its vertical alignment.
fn line(tags: &mut Tags, text: &Text, vertical: i16) {
    wording(tags, &text.value, text.style);
    tags.point(10, &text.insertion).number(30, text.elevation).point(210, &text.extrusion);
    text.alignment.iter().fold(&mut *tags, |tags, point| tags.point(11, point).number(31, text.elevation));
    tags.number(40, text.height).number(41, text.width_factor);
    tags.number(50, text.rotation.to_degrees()).number(51, text.oblique.to_degrees());
    tags.integer(71, text.generation).integer(72, text.halign).integer(vertical, text.valign);
}

fn paragraphs(tags: &mut Tags, text: &MText) {
    wording(tags, &text.value, text.style);
    tags.point(10, &text.insertion).point(11, &text.x_axis).point(210, &text.extrusion);
    tags.number(40, text.height).number(41, text.rect_width).numbers(44, text.line_spacing.as_slice());
    tags.integer(71, text.attachment);
}

fn wording(tags: &mut Tags, value: &str, style: Option<u64>) {
    // In DXF, a caret starts the code of a control character.
    tags.text(1, &value.replace('^', "^ ")).text(7, &style.unwrap_or_default().to_string());
}
