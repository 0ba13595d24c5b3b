//! Turns triangles so that neighbours agree, solids face outwards and cavities face inwards.

use crate::edges::{Edges, ends};
use crate::nesting::{Plan, encloses, viewpoint};
use crate::{Enclosed, Surface};
use kerfline_sdk::{Box3, Diagnostic, Host, Point3};

/// Triangles looked at in the search for cavities. Beyond it, shells stay as the file has them.
const CAVITY_EFFORT: usize = 200_000_000;
const SHELLS_BETWEEN_REPORTS: usize = 64;

/// Triangles that are joined by sound edges.
struct Shell {
    triangles: Vec<usize>,
    /// Signed; 0 if the shell is not closed, and so has no inside.
    volume: f64,
    extent: Box3,
}

struct Orienter<'a> {
    surface: &'a Surface,
    turned: Vec<bool>,
}

pub fn outwards(surface: &mut Surface, edges: &Edges, enclosed: Enclosed, host: &dyn Host) {
    let mut orienter = Orienter { surface, turned: vec![false; surface.triangles.len()] };
    let mut seen = vec![false; surface.triangles.len()];
    let mut shells = Vec::new();
    for first in 0..seen.len() {
        if !seen[first] {
            shells.push(orienter.agreeing_shell(first, edges, &mut seen));
        }
    }
    shells.sort_by(|a, b| b.volume.abs().total_cmp(&a.volume.abs()));
    let closed = shells.partition_point(|shell| shell.volume != 0.0);
    // A mirrored model is inside out as a whole, cavities included. Inside an open shell, the largest may be a cavity.
    let is_outermost = |shell: &Shell| !shells[closed..].iter().any(|open| encloses(open.extent, shell.extent));
    if shells.first().is_some_and(|largest| largest.volume < 0.0 && is_outermost(largest)) {
        shells[..closed].iter_mut().for_each(|shell| orienter.turn(shell));
    }
    if closed > 0 && shells.len() > 1 {
        orienter.find_cavities(&mut shells, closed, enclosed, host);
    }
    let turned = orienter.turned;
    let count = turned.iter().filter(|&&turned| turned).count();
    surface
        .triangles
        .iter_mut()
        .zip(turned)
        .filter(|(_, turned)| *turned)
        .for_each(|(triangle, _)| triangle.swap(1, 2));
    if count > 0 {
        host.report(Diagnostic::note("turned-triangles", format!("turned {count} triangles that faced the wrong way")));
    }
}

impl Orienter<'_> {
    /// Gathers the shell of triangle `first`, and turns its minority to agree with its majority.
    fn agreeing_shell(&mut self, first: usize, edges: &Edges, seen: &mut [bool]) -> Shell {
        let all = &self.surface.triangles;
        let (mut triangles, mut next, mut closed) = (vec![first], 0, true);
        seen[first] = true;
        while let Some(&triangle) = triangles.get(next) {
            next += 1;
            for side in 3 * triangle..3 * triangle + 3 {
                let Some(twin) = edges.twins[side] else {
                    closed = false;
                    continue;
                };
                let neighbour = twin as usize / 3;
                if !std::mem::replace(&mut seen[neighbour], true) {
                    // Neighbours that agree run along their edge in opposite directions.
                    self.turned[neighbour] = self.turned[triangle] != (ends(all, side as u32) == ends(all, twin));
                    triangles.push(neighbour);
                }
            }
        }
        let corners = || triangles.iter().map(|&triangle| self.corners(triangle));
        let extent = Box3::of(corners().flatten());
        let cone = |[a, b, c]: [Point3; 3]| (a - extent.min).dot((b - a).cross(c - a)) / 6.0;
        let volume = if closed { corners().map(cone).sum() } else { 0.0 };
        let mut shell = Shell { triangles, volume, extent };
        if 2 * shell.triangles.iter().filter(|&&triangle| self.turned[triangle]).count() > shell.triangles.len() {
            self.turn(&mut shell);
        }
        shell
    }

    fn turn(&mut self, shell: &mut Shell) {
        shell.triangles.iter().for_each(|&triangle| self.turned[triangle] ^= true);
        shell.volume = -shell.volume;
    }

    fn corners(&self, triangle: usize) -> [Point3; 3] {
        let [a, b, c] = self.surface.triangles[triangle].map(|corner| self.surface.points[corner as usize]);
        if self.turned[triangle] { [a, c, b] } else { [a, b, c] }
    }

    /// The first `closed` of `shells` are closed, and the largest comes first. So what lies round each is settled.
    fn find_cavities(&mut self, shells: &mut [Shell], closed: usize, enclosed: Enclosed, host: &dyn Host) {
        let mut plan = Plan::new((0..self.turned.len()).map(|triangle| self.corners(triangle)));
        let mut shell_of = vec![0; self.turned.len()];
        for (index, shell) in shells.iter().enumerate() {
            shell.triangles.iter().for_each(|&triangle| shell_of[triangle] = index);
        }
        let mut hollowed = Vec::new();
        for index in 0..closed {
            if index % SHELLS_BETWEEN_REPORTS == 0 {
                host.progress(index as f64 / closed as f64, "looking for cavities");
            }
            let (shell, all) = (&shells[index], &*shells);
            let own = || shell.triangles.iter().map(|&triangle| self.corners(triangle));
            let is_around =
                |other: usize| other >= closed || other < index && encloses(all[other].extent, shell.extent);
            let around = |triangle: usize| is_around(shell_of[triangle]).then(|| self.corners(triangle));
            let is_akin = |triangle: &usize| enclosed.is_one_object(*triangle, shell.triangles[0]);
            // What lies within the shell does not open it.
            let is_outer = |other: usize| other < index || !encloses(shell.extent, all[other].extent);
            let outer =
                |triangle: usize| (is_akin(&triangle) && is_outer(shell_of[triangle])).then(|| self.corners(triangle));
            let point = viewpoint(own());
            let is_wrong = if shell.volume < 0.0 {
                plan.windings(point, around).iter().all(|winding| *winding <= 0)
            } else {
                enclosed.is_cavity
                    && plan.windings(point, |triangle| Some(triangle).filter(is_akin).and_then(around)) == [1; 2]
                    && !own().any(|triangle| plan.effort > CAVITY_EFFORT || plan.meets(triangle, outer))
            };
            if plan.effort > CAVITY_EFFORT {
                let cause =
                    format!("the mesh is too intricate to tell which of {} shells are cavities", closed - index);
                let hint = "those that face inwards are taken for cavities; export fewer bodies in one file to have it checked";
                host.report(Diagnostic::warning("unchecked-shells", cause).hint(hint));
                break;
            } else if is_wrong {
                hollowed.extend((shell.volume > 0.0).then_some((shell.volume, shell.extent)));
                self.turn(&mut shells[index]);
            }
        }
        if let Some((_, largest)) = hollowed.first() {
            let (middle, volume) = (largest.min.lerp(largest.max, 0.5), hollowed.iter().map(|it| it.0).sum::<f64>());
            let cause = match hollowed.len() {
                1 => format!(
                    "a sealed shell inside the model faces outwards, and is taken for a cavity of {volume:.1} mm³"
                ),
                count => format!(
                    "{count} sealed shells inside the model face outwards, and are taken for cavities of {volume:.1} mm³ \
                     in all, the largest"
                ),
            };
            let hint = format!("to fill such shells, set `enclosed = \"solid\"` under [stage.{}]", enclosed.importer);
            let cause = format!("{cause} at Z {:.3} mm", middle.z);
            host.report(Diagnostic::warning("enclosed-shell", cause).at(middle.xy()).hint(hint));
        }
    }
}
