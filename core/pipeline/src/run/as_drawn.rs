//! The layout of a job that has no nester or no stock: each file's parts stay as they were drawn.

use kerfline_geometry::{Affine, Bounds, PolylineExt};
use kerfline_model::{Body, Layout, Margins, Part, Placement, Point, Point3, Pose, Setup, Sheet, Stock, keys};

/// A sheet that is made to fit keeps at least this many millimetres round the kerfs, for tabs to hold to.
const LEAST_RIM: f64 = 1.0;
/// How far, in millimetres, the extent of a leaning slice may fall short of its arcs.
const CHORD_ERROR: f64 = 0.001;

/// A part's extent on the sheet, seen from above.
pub fn bounds_of(part: &Part, pose: Pose) -> Bounds {
    let map = Affine::of_pose(pose);
    let around = |paths: &mut dyn Iterator<Item = &kerfline_model::Polyline>| {
        Bounds::around(paths.map(|path| path.transformed(map).bounds()))
    };
    match &part.body {
        Body::Flat(flat) => {
            around(&mut std::iter::once(&flat.outline).chain(&flat.features).map(|contour| &contour.path))
        }
        Body::Slices(slices) => Bounds::around(slices.iter().map(|slice| {
            let mut outlines = slice.regions.iter().chain(&slice.top_regions).map(|region| &region.outline);
            let Some(frame) = keys::FRAME.get(slice) else { return around(&mut outlines) };
            let wedge = keys::WEDGE.get(slice).unwrap_or_default();
            let points = outlines.flat_map(|outline| outline.flattened(CHORD_ERROR));
            let corners = points.flat_map(|at| [at.with_z(slice.top), at.with_z(slice.bottom - wedge.dot(at))]);
            Bounds::of(corners.map(|corner| map.point(frame.point(corner).xy())))
        })),
        Body::Mesh(mesh) => {
            Bounds::of(mesh.positions.as_chunks().0.iter().map(|&[x, y, _]| map.point(Point::new(x, y))))
        }
        Body::Surfaces(surfaces) => Bounds::of(
            surfaces
                .iter()
                .flat_map(|surface| &surface.rows)
                .flat_map(|row| &row.points)
                .map(|point| map.point(point.xy())),
        ),
        Body::Drawing(_) => Bounds::EMPTY,
    }
}

/// What brings a model's top to the top of the material, or a sliced one's bottom to the bed.
pub(super) fn lift(part: &Part) -> f64 {
    match &part.body {
        Body::Mesh(mesh) => 0.0 - mesh.positions.iter().skip(2).step_by(3).copied().reduce(f64::max).unwrap_or(0.0),
        Body::Slices(slices) => match slices.first().and_then(|first| Some((first, keys::FRAME.get(first)?))) {
            // They are in the order of building, and the underside of the first is the bed even if it is a wedge.
            Some((first, frame)) => 0.0 - frame.point(Point3::UP * first.bottom).z,
            None => 0.0 - slices.iter().map(|slice| slice.bottom).reduce(f64::min).unwrap_or(0.0),
        },
        _ => 0.0,
    }
}

/// A copy of one file's parts, which keep their places among each other.
pub(super) struct Block {
    pub members: Vec<u32>,
    pub bounds: Bounds,
}

impl Block {
    pub fn of(members: Vec<u32>, parts: &[Part]) -> Self {
        let bounds = Bounds::around(members.iter().map(|&index| bounds_of(&parts[index as usize], Pose::default())));
        Self { members, bounds }
    }

    pub fn placements(&self, parts: &[Part], pose: Pose) -> impl Iterator<Item = Placement> {
        let pose = move |part: u32| Pose { z: lift(&parts[part as usize]), ..pose };
        self.members.iter().map(move |&part| Placement { part, pose: pose(part), pinned: false })
    }
}

pub(super) fn blocks(parts: &[Part]) -> Vec<Block> {
    let mut blocks = Vec::new();
    let mut order: Vec<u32> = (0..parts.len() as u32).collect();
    // Those with no room for the kerf where they are drawn stand alone.
    let block_of =
        |index: u32| (parts[index as usize].entry, keys::CROWDED.is_set(&parts[index as usize]).then_some(index));
    order.sort_by_key(|&index| block_of(index));
    for file in order.chunk_by(|&a, &b| block_of(a) == block_of(b)) {
        let quantity = |index: &u32| parts[*index as usize].demand.quantity;
        let bounds = Block::of(file.to_vec(), parts).bounds;
        for copy in 0..file.iter().map(quantity).max().unwrap_or(0) {
            blocks
                .push(Block { members: file.iter().filter(|index| quantity(index) > copy).copied().collect(), bounds });
        }
    }
    blocks
}

/// One sheet of the first stock. With no stock, `setup` gets one that just holds the parts.
pub(super) fn lay_out(parts: &[Part], asks_for_tabs: bool, setup: &mut Setup) -> Sheet {
    let is_flat = parts.iter().all(|part| part.flat().is_some());
    let has_tabs = asks_for_tabs || parts.iter().any(|part| keys::TABS.get(part).is_some_and(|it| !it.is_empty()));
    let room = if has_tabs { setup.room.max(LEAST_RIM) } else { setup.room };
    let edge = if is_flat { setup.kerf() + room } else { 0.0 };
    let margins =
        setup.stock.first().map_or(Margins { left: edge, bottom: edge, right: edge, top: edge }, |stock| stock.margins);
    let gap = setup.default_spacing();

    let blocks = blocks(parts);
    let area: f64 = blocks.iter().map(|Block { bounds, .. }| (bounds.size().x + gap) * (bounds.size().y + gap)).sum();
    let column_height = setup.stock.first().map_or(area.sqrt(), |stock| stock.size.y - margins.bottom - margins.top);

    let (mut placements, mut cursor, mut filled) = (Vec::new(), Point::default(), Point::default());
    for block @ Block { bounds, .. } in blocks.iter().filter(|block| !block.bounds.is_empty()) {
        if cursor.y > 0.0 && cursor.y + bounds.size().y > column_height {
            cursor = Point::new(filled.x + gap, 0.0);
        }
        let pose = Pose { offset: Point::new(margins.left, margins.bottom) + cursor - bounds.min, ..Pose::default() };
        placements.extend(block.placements(parts, pose));
        filled = Bounds::of([filled, cursor + bounds.size()]).max;
        cursor.y += bounds.size().y + gap;
    }
    if setup.stock.is_empty() {
        let size = filled + Point::new(edge, edge) * 2.0;
        setup.stock.push(Stock {
            size,
            margins,
            quantity: Some(1),
            thickness: setup.thickness,
            start: Some(Point::default()),
            attributes: vec![keys::FITTED.attribute(true)],
            ..Stock::default()
        });
    }
    Sheet { stock: 0, placements }
}

/// Makes stock that `lay_out` made fit its parts again, after they have moved.
pub(super) fn refit(layout: &mut Layout, setup: &mut Setup) {
    let ([stock], [sheet]) = (&mut setup.stock[..], &mut layout.sheets[..]) else { return };
    let taken = Bounds::around(sheet.placements.iter().map(|it| bounds_of(&layout.parts[it.part as usize], it.pose)));
    if keys::FITTED.is_set(stock) && !taken.is_empty() {
        let Margins { left, bottom, right, top } = stock.margins;
        let shift = Point::new(left, bottom) - taken.min;
        sheet.placements.iter_mut().for_each(|placement| placement.pose.offset = placement.pose.offset + shift);
        stock.size = taken.max + shift + Point::new(right, top);
    }
}
