//! Finds the open lines that look meant to be closed.

use crate::findings::Findings;
use crate::gaps::{WIDEST_TAB, face_each_other};
use crate::graph::Graph;
use crate::open::Line;
use crate::pieces::{Fill, Sorted};
use kerfline_sdk::geometry::{Bounds, BoxIndex, PolylineExt};
use kerfline_sdk::{Contour, Diagnostic, Point};
use std::collections::BTreeSet;

/// Inside a part, lines whose gaps are less than this share of their length are a broken hole.
const BROKEN_SHARE: f64 = 0.2;
/// Beside the parts, a line that turns through this many radians is a broken outline: three sides of a box do.
const BROKEN_TURN: f64 = 3.0;
/// Millimetres. A longer line with a hook may be an outline with a slip.
const LONGEST_HOOK: f64 = 100.0;
/// One that turns through more than this is a spiral.
const SPIRAL_TURN: f64 = 7.5;
/// Lines in a part are there on purpose if at least this many have one length, as knock-outs and hinges do.
const FEWEST_IN_PATTERN: usize = 4;
/// Ends whose directions have a cosine above this lie side by side, as those of a tongue or of a hinge's slits do.
const SIDE_BY_SIDE: f64 = 0.9;

pub fn open_contour(end: Point, other: Point) -> Diagnostic {
    let width = end.distance(other);
    Diagnostic::error("open-contour", format!("a contour is open between {end} and {other}, a gap of {width:.3} mm"))
        .hint("close it in the drawing; if it is meant to stay open, `--as-drawn` cuts every line just as it is")
}

/// `choice` is the `open_lines` option. Whatever it is, an outline is never lost, with its holes cut as parts.
pub fn refuse_broken(graph: &Graph, lines: &[Line], sorted: &Sorted, choice: &str, findings: &mut Findings) {
    let end = |number: usize| lines[number / 2].end(number % 2);
    let point = |number: usize| graph.start(end(number));
    let partners = partners(graph, lines);
    let outlines = BoxIndex::new(sorted.pieces.iter().map(|piece| Bounds::of([piece.outline.path.vertices[0].point])));
    let mut seen = vec![false; lines.len()];
    let mut broken = Vec::new();
    let is_bent = |line: &&Line| turn(&line.contour).abs() >= BROKEN_TURN;
    let mut lengths: Vec<f64> = lines.iter().filter(is_bent).map(|line| line.length).collect();
    lengths.sort_by(f64::total_cmp);
    let in_pattern = |line: &Line| {
        let [shorter, no_longer] =
            [-graph.weld, graph.weld].map(|slack| lengths.partition_point(|&other| other < line.length + slack));
        line.fill != Fill::Scrap && no_longer - shorter >= FEWEST_IN_PATTERN
    };
    // Runs that have a first line come before closed ones.
    let starts = (0..2 * lines.len()).filter(|&number| partners[number].is_none()).chain(0..2 * lines.len());
    for first in starts {
        let (mut run, mut next) = (Vec::new(), Some(first));
        while let Some(entry) = next.filter(|entry| !std::mem::replace(&mut seen[entry / 2], true)) {
            run.push(entry);
            next = partners[entry ^ 1];
        }
        let gaps = run.iter().zip(run.iter().cycle().skip(1)).map(|(&from, &to)| (from ^ 1, to));
        let width = |&(from, to): &(usize, usize)| point(from).distance(point(to));
        let Some(widest) = gaps.clone().max_by(|a, b| width(a).total_cmp(&width(b))) else { continue };
        let members = || run.iter().map(|entry| &lines[entry / 2]);
        let length: f64 = members().map(|line| line.length).sum();
        let nearly_closed = gaps.map(|gap| width(&gap)).sum::<f64>() < BROKEN_SHARE * length;
        let in_scrap = members().any(|line| line.fill == Fill::Scrap);
        let holds_parts = || {
            let bounds = Bounds::around(members().map(|line| line.contour.path.bounds()));
            let bends = width(&widest) < (1.0 - BROKEN_SHARE) * length;
            bends && outlines.any(bounds, |piece| bounds.encloses(sorted.pieces[piece].outline.path.bounds()))
        };
        let is_spiral = members().any(|line| turn(&line.contour).abs() > SPIRAL_TURN);
        let direction = |number: usize| graph.segment(end(number)).tangent_at(0.0);
        let is_tongue = run.len() == 1 && direction(widest.0).dot(direction(widest.1)) > SIDE_BY_SIDE;
        // An end that points away from the other is a lead-in, or the stroke of a symbol.
        let is_hook = run.len() <= 2
            && !face_each_other(graph.segment(end(widest.0)), graph.segment(end(widest.1)))
            && width(&widest) > WIDEST_TAB;
        let is_meant = |line: &Line| in_pattern(line) || sorted.slit_layers.contains(&line.contour.origin.layer);
        // Holes have no holes, so a line round such parts only divides the sheet.
        let divides_sheet = || {
            let bounds = Bounds::around(members().map(|line| line.contour.path.bounds()));
            let inside = outlines.touching(bounds).into_iter().map(|piece| &sorted.pieces[piece]);
            let (pierced, plain): (Vec<_>, Vec<_>) = inside.partition(|piece| piece.holes.len() > 1);
            pierced.len() > plain.len().max(1)
        };
        let is_broken = match choice {
            _ if in_scrap && !nearly_closed && divides_sheet() => false,
            "auto" if is_hook && !sorted.pieces.is_empty() && !holds_parts() && length < LONGEST_HOOK => false,
            "auto" if !in_scrap => nearly_closed && !is_spiral && !is_tongue && !members().any(is_meant),
            "auto" => {
                nearly_closed || members().any(|line| is_bent(&line)) || sorted.pieces.is_empty() || holds_parts()
            }
            "slit" => in_scrap && (nearly_closed || sorted.pieces.is_empty() || holds_parts()),
            _ => in_scrap && nearly_closed && holds_parts() && members().any(|line| is_outline_layer(line, sorted)),
        };
        if is_broken {
            findings.is_nearly_closed |= nearly_closed && !is_spiral && !is_tongue;
            broken.push((length, widest));
        }
    }
    let are_parts = 2 * sorted.pieces.iter().filter(|piece| piece.holes.len() > 1).count() > sorted.pieces.len().max(2);
    if broken.is_empty() && choice == "auto" && !are_parts {
        broken.extend(surrounding_stray(lines, sorted).map(|line| (0.0, (2 * line + 1, 2 * line))));
    }
    broken.sort_by(|a, b| b.0.total_cmp(&a.0));
    for (_, (from, to)) in broken {
        findings.refuse(open_contour(point(from), point(to)), graph.edge(end(from)).origin, point(from));
    }
}

fn is_outline_layer(line: &Line, sorted: &Sorted) -> bool {
    sorted.pieces.iter().any(|piece| piece.outline.origin.layer == line.contour.origin.layer)
}

/// The longest of the stray lines on the parts' layers, if together they surround all the parts.
/// They may be what is left of an outline, and the parts its holes.
fn surrounding_stray(lines: &[Line], sorted: &Sorted) -> Option<usize> {
    let outlines = || sorted.pieces.iter().map(|piece| &piece.outline);
    let layers: BTreeSet<u32> = outlines().map(|outline| outline.origin.layer).collect();
    let is_stray =
        |&line: &usize| lines[line].fill == Fill::Scrap && layers.contains(&lines[line].contour.origin.layer);
    let strays = (0..lines.len()).filter(is_stray);
    let around = Bounds::around(strays.clone().map(|line| lines[line].contour.path.bounds()));
    let surrounds = outlines().all(|outline| around.encloses(outline.path.bounds()));
    strays.filter(|_| surrounds).max_by(|&a, &b| lines[a].length.total_cmp(&lines[b].length))
}

/// For each end of a line, the end that would continue it across a gap. Line `n` has ends `2n` and `2n + 1`.
fn partners(graph: &Graph, lines: &[Line]) -> Vec<Option<usize>> {
    const MOST_CANDIDATES: usize = 8;
    let ends: Vec<_> = lines.iter().flat_map(|line| [0, 1].map(|side| graph.segment(line.end(side)))).collect();
    let index = BoxIndex::new(ends.iter().map(|end| Bounds::of([end.start])));
    let nearest = |this: usize| {
        let (line, mut found, mut tried) = (&lines[this / 2], None, 0);
        index.visit_nearest(ends[this].start, |that, distance| {
            tried += 1;
            let near = distance <= line.length.max(lines[that / 2].length) / 2.0;
            let side_by_side =
                that / 2 != this / 2 && ends[this].tangent_at(0.0).dot(ends[that].tangent_at(0.0)) > SIDE_BY_SIDE;
            if that != this && near && !side_by_side && lines[that / 2].fill == line.fill {
                found = Some(that);
            }
            found.is_none() && tried < MOST_CANDIDATES
        });
        found
    };
    let wishes: Vec<Option<usize>> = (0..ends.len()).map(nearest).collect();
    (0..ends.len()).map(|this| wishes[this].filter(|&that| wishes[that] == Some(this))).collect()
}

/// The radians through which a line turns from its start to its end.
fn turn(contour: &Contour) -> f64 {
    let segments = contour.path.segments();
    let corners =
        segments.clone().zip(segments.clone().skip(1)).map(|(a, b)| a.tangent_at(1.0).angle_to(b.tangent_at(0.0)));
    corners.chain(segments.map(|segment| segment.sweep())).sum()
}
