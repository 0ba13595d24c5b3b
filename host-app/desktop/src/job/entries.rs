//! Changes to a job's parts, pins and machine.

use super::settings::{Settings, path_from, plain};
use kerfline_geometry::Affine;
use kerfline_model::{Part, Pose, Process, keys};
use std::path::Path;

/// What a new job starts with, in millimetres.
const DEFAULT_SHEET: [f64; 2] = [600.0, 400.0];
const DEFAULT_BALL_DIAMETER: f64 = 6.0;

#[derive(Clone)]
pub struct PartEntry {
    pub number: usize,
    /// Its key in a path.
    pub key: String,
    pub file: String,
    pub quantity: u32,
    /// From the file's coordinates to the part's.
    pub reshaping: Affine,
}

impl PartEntry {
    /// From the file's coordinates to those of `parts`, which alone know what a `width` or `height` has come to.
    pub fn reshaping_in<'a>(&self, parts: impl IntoIterator<Item = &'a Part>) -> Affine {
        let scale = parts.into_iter().filter(|part| part.file == self.file).find_map(|part| keys::SCALED_BY.get(part));
        scale.map_or(self.reshaping, |scale| self.reshaping.then(Affine::scale(scale, scale)))
    }
}

pub struct Pin<'a> {
    pub file: &'a str,
    pub index: u32,
    /// These count from 0. `twin` says which of the entries with that file it is.
    pub twin: usize,
    pub sheet: usize,
    pub stock: u32,
    pub pose: Pose,
}

fn ends_in(file: &str, extensions: &[&str]) -> bool {
    file.rsplit_once('.').is_some_and(|(_, own)| extensions.iter().any(|it| it.eq_ignore_ascii_case(own)))
}

/// A mesh is never a flat part, so it needs other stages than a drawing. A solid may well be one.
pub fn is_mesh(file: &str) -> bool {
    ends_in(file, &["stl", "obj", "3mf"])
}

pub fn is_model(file: &str) -> bool {
    is_mesh(file) || ends_in(file, &["step", "stp", "p21", "stpz", "igs", "iges"])
}

impl Settings {
    pub fn parts(&self) -> Vec<PartEntry> {
        let entry = |number: usize| {
            let key = number.to_string();
            let scale = self.number(&["part", &key, "scale"]).unwrap_or(1.0);
            let mirrors = self.get(&["part", &key, "mirror"]).and_then(|flag| flag.as_bool()) == Some(true);
            PartEntry {
                number,
                file: self.string(&["part", &key, "file"]).unwrap_or_default().replace('\\', "/"),
                quantity: self.number(&["part", &key, "quantity"]).map_or(1, |quantity| quantity as u32),
                reshaping: Affine::scale(if mirrors { -scale } else { scale }, scale),
                key,
            }
        };
        (0..self.count("part")).map(entry).collect()
    }

    /// As a run numbers them: it skips those with no copies. A part list's come after these.
    pub fn parts_in_run(&self) -> Vec<PartEntry> {
        self.parts().into_iter().filter(|part| part.quantity > 0).collect()
    }

    pub fn part_in_run(&self, entry: u32) -> Option<PartEntry> {
        self.parts_in_run().into_iter().nth(entry as usize)
    }

    /// A file that the job has already gets one more copy.
    pub fn add_part(&mut self, folder: &Path, file: &Path) {
        let name = path_from(folder, file);
        if let Some(known) = self.parts().into_iter().find(|part| part.file == name) {
            return self.set_quantity(&known, known.quantity.saturating_add(1));
        }
        let (is_first, key) = (self.count("part") == 0, self.push("part"));
        self.set(&["part", &key, "file"], &name);
        self.set(&["part", &key, "quantity"], 1);
        if is_first && self.count("sheet") == 0 && !is_mesh(&name) {
            self.add_sheet();
        }
    }

    pub fn add_sheet(&mut self) {
        let key = self.push("sheet");
        self.set(&["sheet", &key, "size"], self.lengths(&DEFAULT_SHEET));
    }

    pub fn add_remnant(&mut self, folder: &Path, file: &Path) {
        let key = self.push("sheet");
        self.set(&["sheet", &key, "file"], path_from(folder, file));
    }

    /// The pins that count on it go too.
    pub fn remove_entry(&mut self, list: &str, number: usize) {
        match (list, self.parts().get(number)) {
            ("part", Some(part)) => self.set_quantity(part, 0),
            ("sheet", _) => self.remove(&["pin"]),
            _ => {}
        }
        self.retain(list, |own, _| own != number);
    }

    /// Pins of copies that are no longer wanted go, the last first.
    pub fn set_quantity(&mut self, part: &PartEntry, quantity: u32) {
        let is_twin = |other: &&PartEntry| other.file == part.file && other.number < part.number;
        let entry = self.parts_in_run().iter().filter(is_twin).count() as i64 + 1;
        // Pins name one of a file's entries by its place among those that have copies.
        let renumbers = (quantity == 0) != (part.quantity == 0);
        self.set(&["part", &part.key, "quantity"], i64::from(quantity));
        let mut copies = std::collections::BTreeMap::new();
        self.retain("pin", |_, pin| {
            if pin.get("file").and_then(|file| file.as_str()) != Some(&part.file) {
                return true;
            }
            if renumbers || pin.get("entry").and_then(|entry| entry.as_integer()).unwrap_or(1) != entry {
                return !renumbers;
            }
            let seen = copies.entry(pin.get("index").and_then(|index| index.as_integer()).unwrap_or(0)).or_insert(0);
            *seen += 1;
            *seen <= quantity
        });
    }

    /// The entries that are there are used again, for the sake of their comments.
    pub fn set_pins(&mut self, pins: &[Pin]) {
        self.retain("pin", |number, _| number < pins.len());
        for (number, pin) in pins.iter().enumerate() {
            let key = if number < self.count("pin") { number.to_string() } else { self.push("pin") };
            let values = [
                ("file", Some(pin.file.into())),
                ("entry", (pin.twin > 0).then(|| plain(pin.twin as f64 + 1.0))),
                ("index", (pin.index > 0).then(|| plain(pin.index.into()))),
                ("sheet", (pin.sheet > 0).then(|| plain(pin.sheet as f64 + 1.0))),
                ("stock", (pin.stock > 0).then(|| plain(f64::from(pin.stock) + 1.0))),
                ("x", Some(self.length(pin.pose.offset.x))),
                ("y", Some(self.length(pin.pose.offset.y))),
                ("rotation", (pin.pose.rotation_deg != 0.0).then(|| plain(pin.pose.rotation_deg % 360.0))),
                ("mirror", pin.pose.mirrored.then(|| true.into())),
            ];
            values.into_iter().for_each(|(name, value)| self.set_or_remove(&["pin", &key, name], value));
        }
    }

    /// `new_process` is the machine's, if the last one had another. Its settings would be wrong for this one.
    pub fn set_machine(&mut self, name: &str, new_process: Option<Process>) {
        self.set(&["machine"], name);
        ["post", "reader", "driver"].into_iter().for_each(|table| self.remove(&[table]));
        let Some(process) = new_process else { return };
        if self.get(&["pipeline"]).is_some() || process == Process::Filament {
            self.remove(&["stage"]);
        }
        ["pipeline", "tool", "tools", "material"].into_iter().for_each(|key| self.remove(&[key]));
        if process == Process::Mill && self.parts().iter().any(|part| is_mesh(&part.file)) {
            self.set(&["pipeline"], ["rough", "helical"].into_iter().collect::<toml_edit::Value>());
            self.set(&["tool", "shape"], "ball");
            self.set(&["tool", "diameter"], self.length(DEFAULT_BALL_DIAMETER));
        }
    }
}
