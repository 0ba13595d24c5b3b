//! Gathers the places in which a file names the programs that wrote it.

use crate::xml::{self, INKSCAPE, Xml};
use kerfline_evidence::writers::{self, Writer};
use kerfline_sdk::{Drawing, keys};

pub struct Signs {
    /// In the order of the table.
    pub writers: Vec<&'static Writer>,
    /// The millimetres by which one of them has offset the lines.
    offset: Option<f64>,
}

impl Signs {
    pub fn of(xml: &Xml) -> Self {
        let root = xml.document.root_element();
        let mut said: Vec<String> = root.namespaces().map(|namespace| namespace.uri().into()).collect();
        said.extend(root.attribute((INKSCAPE, "version")).map(|version| format!("inkscape:version={version}")));
        said.extend(root.attribute("data-name").map(|_| "data-name=".into()));
        for node in xml.document.root().children().chain(root.children()) {
            said.extend(node.attribute((INKSCAPE, "label")).map(String::from));
            if node.is_comment() || matches!(xml::name(node), Some("title" | "desc" | "metadata")) {
                said.extend(node.descendants().filter_map(|inner| inner.text()).map(String::from));
            }
        }
        let said = said.join("\n");
        let writers: Vec<_> = writers::found_in(&said).collect();
        // A generator's caption, if it is still there, gives the value that was really used.
        let offset = writers.iter().find(|writer| writer.offset_in("").is_some()).and_then(|writer| {
            let captions = root.descendants().filter(|node| node.is_text()).filter_map(|node| node.text());
            writer.offset_in(&(captions.collect::<Vec<_>>().join("\n") + &said))
        });
        Self { writers, offset }
    }

    pub fn leave_on(&self, drawing: &mut Drawing) {
        drawing.attributes.extend(self.writers.iter().map(|writer| keys::WRITER.attribute(writer.name.into())));
        drawing.attributes.extend(self.offset.map(|offset| keys::DRAWN_OFFSET.attribute(offset)));
    }
}
