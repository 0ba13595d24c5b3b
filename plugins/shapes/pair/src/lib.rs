//! The `pair` shape processor: builds clusters of parts that share lines, for a nester to place as one piece.

mod block;
mod envelope;
mod lattice;
mod matching;
mod mixed;
mod motifs;
mod rotations;

use kerfline_sdk::extras::Capability;
use kerfline_sdk::geometry::{Bounds, BoxIndex, PolylineExt};
use kerfline_sdk::*;
use kerfline_straight_edges::shape::{PlacedShape, Shape, SharingRules, length_of};
use matching::Matcher;

options! {
    pub struct PairOptions {
        /// The shortest line that is worth sharing. If left out: 5 mm, or five kerfs if that is more.
        min_length: Option<f64> = length().at_least(0.1),
        /// The most parts in one cluster. Lower it where heat makes the sheet creep during a long cut.
        max_parts: usize = integer().default(1000).at_least(1).at_most(10_000),
        /// Two parts share at most one line, and an edge takes part in at most one.
        single_lines: bool = flag().default(false),
        /// Different parts may join one cluster.
        mixed: bool = flag().default(true),
    }
}

/// A cluster restricts the nester, so it must share this much of its parts' outlines,
const LEAST_SHARED: f64 = 0.02;
/// and fill its box this well, as a share of how a part fills its own.
const LEAST_FILL: f64 = 0.55;
/// By how much, in millimetres, an exact fit may miss through rounding.
const FIT_SLACK: f64 = 1e-7;
/// Scores that differ by less than this share are the same.
const SAME_SCORE: f64 = 1e-9;

pub struct Pair;

export_plugins!(shape_processor: Pair);

impl ShapeProcessor for Pair {
    const ABOUT: About = About::new("pair", "Joins parts into pairs, rings, rows and blocks whose edges share cuts")
        .understands(&[Capability::Solids, Capability::Pictures, Capability::LayerSettings, Capability::Fill]);
    type Options = PairOptions;

    /// The clusters come in the order of preference. The later ones take up what the earlier ones leave, and stand
    /// ready for when those prove too large.
    fn process(mut shapes: Shapes, options: PairOptions, context: Context) -> Result<Shapes> {
        let (rules, matcher) =
            (SharingRules::new(context.setup, options.min_length), Matcher::new(options.single_lines));
        let known: Vec<Option<Shape>> = shapes.parts.iter().map(|part| Shape::of(part, context.setup, rules)).collect();
        let smallest = known.iter().flatten().map(|shape| shape.area).fold(f64::INFINITY, f64::min);
        let (mut groups, mut left_over) = (Vec::new(), Vec::new());
        for (index, shape) in known.iter().enumerate() {
            context.progress(index as f64 / known.len() as f64, "pairing parts");
            let Some(shape) = shape.as_ref().filter(|it| !it.sides.is_empty() && it.outside_features.is_empty()) else {
                continue;
            };
            let (quantity, usable_sizes) =
                (shape.part.demand.quantity as usize, UsableSizes::new(shape.part, context.setup));
            let by_size = clusters_by_size(shape, quantity, options.max_parts, matcher, &usable_sizes);
            left_over.push((shape, by_size.iter().fold(quantity, |left, group| left % group.members.len())));
            groups.extend(by_size.into_iter().map(|group| (u32::MAX, group)));
        }
        if options.mixed {
            let mixed = mixed::groups(left_over, options.max_parts, matcher, context.setup);
            groups.extend(mixed.into_iter().map(|group| (1, group)));
        }
        let number =
            |shape: &Shape| shapes.parts.iter().position(|part| std::ptr::eq(part, shape.part)).unwrap_or(0) as u32;
        let cluster = |(quantity, group): &(u32, Group)| {
            let first = group.members[0].shape.part;
            let copies = first.demand.quantity / group.members.len() as u32;
            Cluster {
                members: group.members.iter().map(|it| Member { part: number(it.shape), pose: it.pose }).collect(),
                envelope: envelope::round(group, rules.kerf, smallest),
                demand: Demand { quantity: copies.clamp(1, *quantity), ..rotations::common_demand(&group.members) },
            }
        };
        let clusters: Vec<Cluster> = groups.iter().map(cluster).collect();
        shapes.clusters.extend(clusters);
        Ok(shapes)
    }
}

/// Clusters of one part, largest first: those that use up `quantity`, and ever smaller ones to fall back on.
fn clusters_by_size<'a>(
    shape: &'a Shape,
    quantity: usize,
    most: usize,
    matcher: Matcher,
    usable_sizes: &UsableSizes,
) -> Vec<Group<'a>> {
    if quantity.min(most) < 2 || usable_sizes.0.is_empty() {
        return Vec::new();
    }
    let (pairs, rings) = (motifs::pairs(shape, matcher), motifs::rings(shape, quantity.min(most), matcher));
    let lattices = lattice::best(shape, &pairs, matcher);
    let own_fill = Group::of(vec![shape.at(rotations::smallest_box_pose(shape))]).fill();
    let best = |count: usize| {
        let repeated =
            pairs.iter().chain(&rings).filter(|group| group.members.len() <= count && usable_sizes.hold(group));
        let repeated = repeated.map(|group| (group.score() * (count / group.members.len()) as f64, group.clone()));
        let blocks = lattices.iter().filter_map(|lattice| block::best(lattice, count, usable_sizes));
        let blocks: Vec<(f64, Group)> = blocks.map(|group| (group.score(), group)).collect();
        // A block that fills a sheet is repeated too.
        let largest = blocks.iter().map(|(_, group)| group.members.len()).max().unwrap_or(count);
        let blocks = blocks.into_iter().map(|(score, group)| (score * (count as f64 / largest as f64).floor(), group));
        let worthwhile =
            repeated.chain(blocks).filter(|(_, it)| it.shares_enough() && it.fill() >= LEAST_FILL * own_fill);
        worthwhile
            .reduce(|best, next| if next.0 > best.0 * (1.0 + SAME_SCORE) { next } else { best })
            .map(|(_, group)| group)
    };
    let mut by_size: Vec<Group> = Vec::new();
    let mut wanted = vec![quantity.min(most)];
    while let Some(count) = wanted.pop() {
        let has = |by_size: &[Group], size: usize| by_size.iter().any(|group| group.members.len() == size);
        let Some(group) = (count > 1 && !has(&by_size, count)).then(|| best(count)).flatten() else { continue };
        let size = group.members.len();
        if !has(&by_size, size) {
            by_size.push(group);
            by_size.sort_by_key(|group| std::cmp::Reverse(group.members.len()));
            let left = by_size.iter().take_while(|it| it.members.len() >= size);
            wanted.push(if size == 3 { 2 } else { size / 2 });
            wanted.push(left.fold(quantity, |left, group| left % group.members.len()));
        }
    }
    by_size
}

/// Copies that hang together by shared lines.
#[derive(Clone)]
struct Group<'a> {
    members: Vec<PlacedShape<'a>>,
    shared: f64,
    bounds: Bounds,
}

impl<'a> Group<'a> {
    fn of(members: Vec<PlacedShape<'a>>) -> Self {
        let shared = neighbours(&members).map(|(a, b)| length_of(&members[a].contacts(&members[b]))).sum();
        Self { bounds: Bounds::around(members.iter().map(|member| member.bounds)), members, shared }
    }

    fn fill(&self) -> f64 {
        self.members.iter().map(|member| member.shape.area).sum::<f64>() / box_area(self.bounds)
    }

    fn score(&self) -> f64 {
        score(self.shared, self.fill())
    }

    fn shares_enough(&self) -> bool {
        self.shared >= LEAST_SHARED * self.members.iter().map(|member| member.shape.perimeter).sum::<f64>()
    }
}

/// Shared length counts most, but not at any price in material.
fn score(shared: f64, fill: f64) -> f64 {
    shared * fill.sqrt()
}

fn box_area(bounds: Bounds) -> f64 {
    bounds.size().x * bounds.size().y
}

/// Each two members that may be within a kerf of each other.
fn neighbours(members: &[PlacedShape]) -> impl Iterator<Item = (usize, usize)> {
    let index = BoxIndex::new(members.iter().map(|member| member.bounds));
    (0..members.len())
        .flat_map(move |a| index.touching(members[a].reach()).into_iter().filter(move |&b| b > a).map(move |b| (a, b)))
}

/// The sizes, within their margins, of the sheets that a part may go on.
struct UsableSizes(Vec<Point>);

impl UsableSizes {
    fn new(part: &Part, setup: &Setup) -> Self {
        let suits = |stock: &&Stock| stock.quantity != Some(0) && part.demand.suits(stock.thickness);
        let room = |stock: &Stock| {
            let Margins { left, bottom, right, top } = stock.margins;
            let room = match &stock.shape {
                Some(shape) => shape.outline.bounds().grown(-left.max(bottom).max(right).max(top)).size(),
                None => stock.size - Point::new(left + right, bottom + top),
            };
            room + Point::new(FIT_SLACK, FIT_SLACK)
        };
        let all: Vec<Point> = setup.stock.iter().filter(suits).map(room).collect();
        let within = |a: Point, b: Point| a.x <= b.x && a.y <= b.y;
        let is_largest = |&at: &usize| {
            !(0..all.len()).any(|other| within(all[at], all[other]) && (all[at] != all[other] || other < at))
        };
        Self((0..all.len()).filter(is_largest).map(|at| all[at]).collect())
    }

    /// Whether the group's box fits one of them in a turn that its parts allow.
    fn hold(&self, group: &Group) -> bool {
        rotations::of_cluster(&group.members, &[]).into_iter().any(|degrees| {
            let size = Bounds::around(group.members.iter().map(|it| rotations::turned(it, degrees).bounds)).size();
            self.0.iter().any(|room| size.x <= room.x && size.y <= room.y)
        })
    }
}
