//! Random indices that are the same in the 32-bit sandbox and on a 64-bit host. Those of `fastrand` are not.

use fastrand::Rng;
use std::ops::Range;

pub trait PortableRandom {
    fn index(&mut self, range: Range<usize>) -> usize;
    fn mix<T>(&mut self, items: &mut [T]);
}

impl PortableRandom for Rng {
    fn index(&mut self, range: Range<usize>) -> usize {
        self.u32(range.start as u32..range.end as u32) as usize
    }

    fn mix<T>(&mut self, items: &mut [T]) {
        (1..items.len()).for_each(|item| items.swap(item, self.index(0..item + 1)));
    }
}
