//! Breaks a paragraph's words into lines, and places them along each.

use super::words::{Kind, Word};
use unicode_bidi::BidiInfo;

/// Between tab stops, in the frame's unit.
const TAB_STOP: f64 = 4.0;
/// CAD programs often make a text's box just as wide as its longest line. So where widths are only estimated, a
/// paragraph that is too long by up to this factor is narrowed, and not broken.
const MOST_SQUEEZED: f64 = 1.2;
/// The same for widths that are known, which a file's rounded box may still fall short of.
const ROUNDING: f64 = 1.01;

pub struct Line<'a> {
    /// Each with the place at which it starts.
    pub words: Vec<(Word<'a>, f64)>,
    pub width: f64,
    /// The factor by which it is narrowed. `width` and the places are from before that.
    pub squeeze: f64,
}

/// An empty paragraph is one empty line.
pub fn broken(words: Vec<Word>, wrap_width: Option<f64>) -> Vec<Line> {
    let limit = wrap_width.filter(|&width| width > 0.0).unwrap_or(f64::INFINITY);
    let slack = if words.iter().any(|word| word.is_estimated) { MOST_SQUEEZED } else { ROUNDING };
    let whole = places(&words).1;
    if whole <= limit * slack {
        return vec![Line { squeeze: (limit / whole).min(1.0), ..line(words) }];
    }
    let is_blank = |word: &Word| matches!(word.kind, Kind::Space | Kind::Tab);
    let holds_on =
        |a: &Word, b: &Word| is_blank(b) || b.span.is_stacked || (a.kind == Kind::Letters && b.kind == Kind::Letters);
    let (mut counts, mut count, mut used) = (Vec::new(), 0, 0.0);
    for group in words.chunk_by(holds_on) {
        let (_, inked, all) = places(group);
        if used > 0.0 && used + inked > limit {
            counts.push(count);
            (count, used) = (0, 0.0);
        }
        (count, used) = (count + group.len(), used + all);
    }
    let mut words = words.into_iter();
    counts.into_iter().chain([count]).map(|count| line(words.by_ref().take(count).collect())).collect()
}

fn line(mut words: Vec<Word>) -> Line {
    while words.pop_if(|word| word.kind == Kind::Space).is_some() {}
    let levels: Vec<_> = words.iter().map(|word| word.level).collect();
    let mut unplaced: Vec<Option<Word>> = words.into_iter().map(Some).collect();
    let words: Vec<Word> = BidiInfo::reorder_visual(&levels).into_iter().filter_map(|at| unplaced[at].take()).collect();
    let (starts, _, width) = places(&words);
    Line { words: words.into_iter().zip(starts).collect(), width, squeeze: 1.0 }
}

/// Where each word starts, where the last that is no space ends, and where all do.
fn places(words: &[Word]) -> (Vec<f64>, f64, f64) {
    let (mut starts, mut inked, mut end) = (Vec::<f64>::new(), 0.0, 0.0);
    // The first word of the span before, and where that span began.
    let mut before = (0, 0.0);
    for run in words.chunk_by(|a, b| std::ptr::eq(a.span, b.span)) {
        let (first, began) = (starts.len(), end);
        if run[0].span.is_stacked {
            // The halves of a fraction are centred on each other.
            let (upper, lower) = (end - before.1, run.iter().map(|word| word.advance).sum::<f64>());
            starts[before.0..].iter_mut().for_each(|start| *start += (lower - upper).max(0.0) / 2.0);
            let mut at = before.1 + (upper - lower).max(0.0) / 2.0;
            for word in run {
                starts.push(at);
                at += word.advance;
            }
            end = before.1 + upper.max(lower);
            inked = end;
        } else {
            for word in run {
                starts.push(end);
                end = if word.kind == Kind::Tab {
                    ((end / TAB_STOP).floor() + 1.0) * TAB_STOP
                } else {
                    end + word.advance
                };
                inked = if word.kind == Kind::Space { inked } else { end };
            }
        }
        before = (first, began);
    }
    (starts, inked, end)
}
