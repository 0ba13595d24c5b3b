//! Areas as the stretches that they cut from parallel lines. Lists of spans are in order, and none overlap.

use kerfline_sdk::Point;
use kerfline_sdk::geometry::groups::DisjointSets;

/// Spans this near to each other, in millimetres, are one. A shell and its core meet no better.
const SEAM: f64 = 0.02;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Span {
    pub row: i32,
    pub from: f64,
    pub to: f64,
}

impl Span {
    pub fn length(self) -> f64 {
        self.to - self.from
    }

    pub fn grown(self, by: f64) -> Self {
        Self { from: self.from - by, to: self.to + by, ..self }
    }

    pub fn overlaps(self, other: Self) -> bool {
        self.from <= other.to && other.from <= self.to
    }
}

/// Parallel lines that lie alike in every layer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rows {
    pub direction: Point,
    pub pitch: f64,
}

impl Rows {
    /// Half a pitch keeps the rows off the edges of parts that are drawn in round numbers.
    pub fn offset(self, row: i32) -> f64 {
        (f64::from(row) + 0.5) * self.pitch
    }

    pub fn ends(self, span: Span) -> [Point; 2] {
        let origin = self.direction.left() * self.offset(span.row);
        [origin + self.direction * span.from, origin + self.direction * span.to]
    }

    /// What the rings wind round counter-clockwise more often than clockwise.
    pub fn scan<'a>(self, rings: impl IntoIterator<Item = &'a Vec<Point>>) -> Vec<Span> {
        let across = self.direction.left() / self.pitch;
        let turned = |point: &Point| {
            let y = point.dot(across) - 0.5;
            (point.dot(self.direction), y, y.ceil() as i32)
        };
        let mut crossings: Vec<(i32, i32, f64)> = Vec::new();
        for ring in rings {
            let Some(mut from) = ring.last().map(turned) else { continue };
            for to in ring.iter().map(turned) {
                if from.2 != to.2 {
                    let (slope, winding) = ((to.0 - from.0) / (to.1 - from.1), (from.2 - to.2).signum());
                    let rows = from.2.min(to.2)..from.2.max(to.2);
                    crossings.extend(rows.map(|row| (row, winding, from.0 + slope * (f64::from(row) - from.1))));
                }
                from = to;
            }
        }
        let (mut spans, mut winding, mut from) = (Vec::new(), 0, 0.0);
        for (row, change, at) in sorted(crossings) {
            winding += change;
            match (winding, change) {
                (1, 1) => from = at,
                (0, -1) => add(&mut spans, Span { row, from, to: at }),
                _ => {}
            }
        }
        spans
    }
}

/// By row and then along it. Rows are many and short, so they are counted out first.
fn sorted(crossings: Vec<(i32, i32, f64)>) -> Vec<(i32, i32, f64)> {
    let (first, last) = crossings.iter().fold((i32::MAX, i32::MIN), |(low, high), it| (low.min(it.0), high.max(it.0)));
    if crossings.is_empty() {
        return crossings;
    }
    let mut ends = vec![0; (last - first) as usize + 1];
    crossings.iter().for_each(|it| ends[(it.0 - first) as usize] += 1);
    (1..ends.len()).for_each(|row| ends[row] += ends[row - 1]);
    let mut all = crossings.clone();
    for crossing in crossings {
        let end = &mut ends[(crossing.0 - first) as usize];
        *end -= 1;
        all[*end] = crossing;
    }
    all.chunk_by_mut(|a, b| a.0 == b.0).for_each(|row| row.sort_unstable_by(|a, b| a.2.total_cmp(&b.2)));
    all
}

fn add(spans: &mut Vec<Span>, span: Span) {
    match spans.last_mut() {
        Some(last) if last.row == span.row && span.from < last.to + SEAM => last.to = last.to.max(span.to),
        _ => spans.push(span),
    }
}

/// The spans may be in any order, and overlap.
pub fn union(mut spans: Vec<Span>) -> Vec<Span> {
    spans.sort_by(|a, b| a.row.cmp(&b.row).then(a.from.total_cmp(&b.from)));
    let mut all = Vec::with_capacity(spans.len());
    spans.into_iter().for_each(|span| add(&mut all, span));
    all
}

/// Each of `spans`, with those of `others` that it overlaps.
pub fn overlaps<'a>(spans: &[Span], mut others: &'a [Span]) -> impl Iterator<Item = (Span, &'a [Span])> {
    let first_row = spans.first().map_or(0, |it| it.row);
    others = &others[others.partition_point(|it| it.row < first_row)..];
    spans.iter().map(move |&span| {
        let is_before = |it: &&Span| it.row < span.row || (it.row == span.row && it.to <= span.from);
        others = &others[others.iter().take_while(is_before).count()..];
        (span, &others[..others.iter().take_while(|it| it.row == span.row && it.from < span.to).count()])
    })
}

pub fn intersection(spans: &[Span], others: &[Span]) -> Vec<Span> {
    let mut common = Vec::with_capacity(spans.len());
    for (span, others) in overlaps(spans, others) {
        for other in others {
            // In the sandbox `min` and `max` are calls, for the sake of NaN.
            let from = if other.from > span.from { other.from } else { span.from };
            common.push(Span { from, to: if other.to < span.to { other.to } else { span.to }, ..span });
        }
    }
    common
}

pub fn difference(spans: &[Span], removed: &[Span]) -> Vec<Span> {
    let mut left = Vec::new();
    for (mut span, removed) in overlaps(spans, removed) {
        for gap in removed {
            left.extend(Some(Span { to: gap.from, ..span }).filter(|it| it.length() > SEAM));
            span.from = gap.to;
        }
        left.extend(Some(span).filter(|it| it.length() > SEAM));
    }
    left
}

pub fn length(spans: &[Span]) -> f64 {
    spans.iter().map(|span| span.length()).sum()
}

/// The spans of those patches whose spans together are shorter than `limit`.
pub fn small_patches(spans: &[Span], limit: f64) -> Vec<Span> {
    let (mut patches, mut first) = (DisjointSets::new(spans.len()), 0);
    for (index, &span) in spans.iter().enumerate() {
        while (spans[first].row + 1, spans[first].to) < (span.row, span.from) {
            first += 1;
        }
        for other in (first..index).take_while(|&it| spans[it].row + 1 == span.row && spans[it].from <= span.to) {
            patches.join(index, other);
        }
    }
    let mut lengths = vec![0.0; spans.len()];
    (0..spans.len()).for_each(|index| lengths[patches.root(index)] += spans[index].length());
    (0..spans.len()).filter(|&index| lengths[patches.root(index)] < limit).map(|index| spans[index]).collect()
}
