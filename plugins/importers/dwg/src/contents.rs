//! Finds what model space, each block and each polyline holds, and notices where something is lost.

use crate::decode::{damaged, is_lost, sound};
use cadkit_dwg::native::{BlockHeader, DwgFile, DwgObject, ObjectData};
use kerfline_sdk::{Diagnostic, Result};
use std::collections::{BTreeMap, BTreeSet};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Owner {
    Model,
    Paper,
    /// A block or an entity, by its handle.
    Object(u64),
}

pub struct Contents<'a> {
    file: &'a DwgFile,
    /// By what each entity itself says of its owner, in the order of their handles.
    owned: BTreeMap<Owner, Vec<&'a DwgObject>>,
    /// The block records of model space and paper space.
    spaces: [Option<u64>; 2],
}

impl<'a> Contents<'a> {
    pub fn new(file: &'a DwgFile) -> Self {
        let spaces = file.objects.values().find_map(|object| match (&object.data, &object.type_name[..]) {
            (ObjectData::Control(control), "BLOCK_CONTROL") => Some([0, 1].map(|at| control.extra.get(at).copied())),
            _ => None,
        });
        let spaces =
            spaces.unwrap_or(["MODEL", "PAPER"].map(|it| file.header.handle(&format!("BLOCK_RECORD_{it}_SPACE"))));
        let mut owned = BTreeMap::<_, Vec<_>>::new();
        for object in file.objects.keys().filter_map(|&handle| sound(file, handle)) {
            let Some(entity) = &object.common.entity else { continue };
            let owner = match (entity.entity_mode, object.common.owner) {
                _ if matches!(&object.type_name[..], "BLOCK" | "ENDBLK" | "SEQEND") => continue,
                (0, None) => continue,
                (0, owner) if owner == spaces[0] => Owner::Model,
                (0, owner) if owner == spaces[1] => Owner::Paper,
                (0, Some(owner)) => Owner::Object(owner),
                (1, _) => Owner::Paper,
                _ => Owner::Model,
            };
            owned.entry(owner).or_default().push(object);
        }
        Self { file, owned, spaces }
    }

    /// The entities that name this owner, with no check that none is lost.
    pub fn claimed_by(&self, owner: Owner) -> &[&'a DwgObject] {
        self.owned.get(&owner).map_or(&[], Vec::as_slice)
    }

    pub fn model_space(&self) -> Result<Vec<&'a DwgObject>> {
        match self.spaces[0].and_then(|handle| sound(self.file, handle)).map(|object| &object.data) {
            Some(ObjectData::BlockHeader(block)) => self.block(Owner::Model, block),
            _ => Err(damaged("the list of its entities cannot be read")),
        }
    }

    pub fn block(&self, owner: Owner, block: &BlockHeader) -> Result<Vec<&'a DwgObject>> {
        let lost = |handle| lost_entity(handle, &block.entry.name);
        if self.file.version.r2004_plus() {
            if let Some(&handle) = block.entities.iter().find(|&&handle| is_lost(self.file, handle)) {
                return Err(lost(handle));
            }
            // A listed handle that the file lacks is that of an erased entity.
            let mut seen = BTreeSet::new();
            let listed = block.entities.iter().filter(|&&handle| seen.insert(handle));
            return Ok(listed.filter_map(|&handle| sound(self.file, handle)).collect());
        }
        // Earlier files chain their entities, so a lost one is at an end or next to a sound one.
        let members = self.claimed_by(owner);
        let links = members.iter().flat_map(|member| neighbours(member));
        match links.chain([block.first_entity, block.last_entity]).flatten().find(|&it| is_lost(self.file, it)) {
            Some(handle) => Err(lost(handle)),
            None => Ok(members.into()),
        }
    }

    /// A polyline's vertices in order. None if any is lost.
    pub fn vertices(&self, polyline: &DwgObject) -> Option<Vec<&'a DwgObject>> {
        let ObjectData::Polyline(data) = &polyline.data else { return None };
        let most = self.claimed_by(Owner::Object(polyline.handle)).len();
        let vertex = |handle| sound(self.file, handle).filter(|object| matches!(object.data, ObjectData::Vertex(_)));
        let (mut next, last) = match data.vertices[..] {
            [0, 0] if data.vertices_are_range => return Some(Vec::new()),
            [first, last] if data.vertices_are_range => (first, last),
            _ if data.vertices.len() > most => return None,
            _ => return data.vertices.iter().map(|&handle| vertex(handle)).collect(),
        };
        let mut vertices = Vec::new();
        while vertices.len() < most {
            let object = vertex(next)?;
            vertices.push(object);
            if next == last {
                return Some(vertices);
            }
            next = neighbours(object)[1]?;
        }
        None
    }
}

/// The entities before and after this one, in a file from before R2004.
fn neighbours(object: &DwgObject) -> [Option<u64>; 2] {
    match &object.common.entity {
        Some(entity) if !entity.no_links => [entity.prev, entity.next],
        _ => [object.handle.checked_sub(1), object.handle.checked_add(1)],
    }
}

fn lost_entity(handle: u64, block: &str) -> Diagnostic {
    let place = match block.to_ascii_uppercase().ends_with("MODEL_SPACE") {
        true => "model space".into(),
        false => format!("block \"{block}\""),
    };
    damaged(&format!("an entity in {place} (handle {handle:X}) cannot be decoded, so curves may be missing"))
}
