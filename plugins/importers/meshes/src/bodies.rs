//! Joins the triangles of a file that has several bodies. Whatever is closed already is welded to nothing else, so
//! bodies that touch stay apart.

use crate::edges::Edges;
use crate::weld::{Repairs, Welder, drop_unused_points};
use crate::{Enclosed, Surface, deliver};
use kerfline_import_support::Scale;
use kerfline_sdk::geometry::groups::DisjointSets;
use kerfline_sdk::{Host, Imported, Result};
use std::collections::HashMap;

#[derive(Default)]
pub struct Bodies {
    closed: Surface,
    /// The object of each of its triangles.
    objects: Vec<u32>,
    /// What is still open within its own group. Other groups may close it.
    rest: Surface,
    repairs: Repairs,
}

impl Surface {
    /// These triangles, with only the points that they use. It costs nothing for the others.
    pub fn picked(&self, triangles: impl Iterator<Item = [u32; 3]>) -> Self {
        let (mut numbers, mut points) = (HashMap::<_, _, foldhash::fast::RandomState>::default(), Vec::new());
        let mut renumbered = |corner: u32| {
            *numbers.entry(corner).or_insert_with(|| {
                points.push(self.points[corner as usize]);
                points.len() as u32 - 1
            })
        };
        let triangles = triangles.map(|triangle| triangle.map(&mut renumbered)).collect();
        Self { points, triangles }
    }

    fn append(&mut self, other: Self) {
        let first = self.points.len() as u32;
        self.points.extend(other.points);
        self.triangles.extend(other.triangles.into_iter().map(|triangle| triangle.map(|corner| first + corner)));
    }

    fn welded(self, repairs: &mut Repairs) -> Result<(Self, Edges)> {
        let mut welder = Welder::default();
        for triangle in self.triangles {
            welder.add(triangle.map(|corner| self.points[corner as usize]))?;
        }
        Ok(welder.finish(repairs))
    }
}

impl Bodies {
    /// Adds an object or a group: by the file's own numbering of its corners where that closes it, else by their places.
    pub fn add(&mut self, mut group: Surface, object: u32) -> Result<()> {
        self.repairs.drop_collapsed(&mut group);
        let edges = Edges::of(&group.triangles);
        let (open, edges) = self.keep_closed(group, &edges).welded(&mut self.repairs)?;
        let open = self.keep_closed(open, &edges);
        self.rest.append(open);
        self.objects.resize(self.closed.triangles.len(), object);
        Ok(())
    }

    /// Returns the shells that are not closed.
    fn keep_closed(&mut self, mut surface: Surface, edges: &Edges) -> Surface {
        let mut shells = DisjointSets::new(surface.triangles.len());
        for (side, twin) in edges.twins.iter().enumerate() {
            shells.join(side / 3, twin.map_or(side, |twin| twin as usize) / 3);
        }
        let mut is_open = vec![false; surface.triangles.len()];
        for side in (0..edges.twins.len()).filter(|&side| edges.twins[side].is_none()) {
            is_open[shells.root(side / 3)] = true;
        }
        let is_open: Vec<bool> = (0..is_open.len()).map(|triangle| is_open[shells.root(triangle)]).collect();
        let open = surface.picked(surface.triangles.iter().zip(&is_open).filter(|it| *it.1).map(|it| *it.0));
        let mut is_open = is_open.into_iter();
        surface.triangles.retain(|_| is_open.next() == Some(false));
        drop_unused_points(&mut surface);
        self.closed.append(surface);
        open
    }

    pub fn deliver(mut self, scale: &Scale, enclosed: Enclosed, host: &dyn Host) -> Result<Imported> {
        self.closed.append(self.rest.welded(&mut self.repairs)?.0);
        self.repairs.report(host);
        let edges = Edges::of(&self.closed.triangles);
        deliver(self.closed, &edges, scale, Enclosed { objects: &self.objects, ..enclosed }, host)
    }
}
