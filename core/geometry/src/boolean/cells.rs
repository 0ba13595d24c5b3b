//! Exact tests on the integer grid, and a search for the cells near an edge.

/// A grid point, and the unit square round it. The square has its left and lower sides, and not the other two.
pub type Cell = [i64; 2];

/// A tree's leaf holds at most this many cells.
const LEAF: usize = 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Edge {
    pub from: Cell,
    pub to: Cell,
}

impl Edge {
    fn step(self) -> Cell {
        [self.to[0] - self.from[0], self.to[1] - self.from[1]]
    }

    /// How far `cell` lies ahead of the start, times the edge's length.
    pub fn along(self, [x, y]: Cell) -> i64 {
        let [dx, dy] = self.step();
        dx * (x - self.from[0]) + dy * (y - self.from[1])
    }

    /// How far `cell` lies to the left, times the edge's length.
    pub fn across(self, [x, y]: Cell) -> i64 {
        let [dx, dy] = self.step();
        dx * (y - self.from[1]) - dy * (x - self.from[0])
    }

    /// Whether the two meet in one point that is an end of neither.
    pub fn crosses(self, other: Self) -> bool {
        let parts = |line: Self, edge: Self| line.across(edge.from).signum() * line.across(edge.to).signum() < 0;
        parts(self, other) && parts(other, self)
    }

    /// The cell in which it crosses `other`.
    pub fn crossing(self, other: Self) -> Cell {
        let [before, after] = [self.from, self.to].map(|end| i128::from(other.across(end).abs()));
        let rounded = |step: i64| (2 * i128::from(step) * before + before + after).div_euclid(2 * (before + after));
        [0, 1].map(|axis| self.from[axis] + rounded(self.step()[axis]) as i64)
    }

    /// Whether `cell` lies between its ends.
    pub fn runs_past(self, cell: Cell) -> bool {
        (1..self.along(self.to)).contains(&self.along(cell))
    }

    /// Whether it has a point in `cell`, which must lie in its box.
    pub fn enters(self, cell: Cell) -> bool {
        let ([dx, dy], across) = (self.step(), 2 * self.across(cell));
        let meets_lower_left_corner = across == dx - dy;
        across.abs() < dx.abs() + dy.abs() || meets_lower_left_corner
    }
}

/// A k-d tree. It follows a slanted edge, whose box would hold most of the cells.
pub struct CellTree {
    cells: Vec<Cell>,
    /// The corners of each node's box. The children of node n are 2n and 2n + 1, and each has half of its cells.
    boxes: Vec<[Cell; 2]>,
}

impl CellTree {
    pub fn new(mut cells: Vec<Cell>) -> Self {
        cells.sort_unstable();
        cells.dedup();
        let mut boxes = vec![[[0; 2]; 2]; 2 * cells.len().div_ceil(LEAF).next_power_of_two()];
        divide(&mut cells, 1, &mut boxes);
        Self { cells, boxes }
    }

    /// Visits the cells in the box of `edge` whose squares its line meets, with box and squares grown by `reach`.
    pub fn visit_near(&self, edge: Edge, reach: i64, visit: &mut impl FnMut(Cell)) {
        let (Edge { from, to }, [dx, dy]) = (edge, edge.step());
        let low = [0, 1].map(|axis| from[axis].min(to[axis]) - reach);
        let high = [0, 1].map(|axis| from[axis].max(to[axis]) + reach);
        let meets = |[min, max]: [Cell; 2]| {
            let room = |axis: usize| max[axis] - min[axis] + 2 * reach + 1;
            (0..2).all(|axis| low[axis] <= max[axis] && min[axis] <= high[axis])
                && (edge.across(min) + edge.across(max)).abs() <= dx.abs() * room(1) + dy.abs() * room(0)
        };
        self.descend(&self.cells, 1, &meets, visit);
    }

    fn descend(&self, cells: &[Cell], node: usize, meets: &impl Fn([Cell; 2]) -> bool, visit: &mut impl FnMut(Cell)) {
        if !meets(self.boxes[node]) {
            return;
        }
        if cells.len() <= LEAF {
            return cells.iter().filter(|&&cell| meets([cell; 2])).for_each(|&cell| visit(cell));
        }
        let (lower, upper) = cells.split_at(cells.len() / 2);
        self.descend(lower, 2 * node, meets, visit);
        self.descend(upper, 2 * node + 1, meets, visit);
    }
}

fn divide(cells: &mut [Cell], node: usize, boxes: &mut [[Cell; 2]]) {
    let min = [0, 1].map(|axis| cells.iter().map(|cell| cell[axis]).min().unwrap_or(0));
    let max = [0, 1].map(|axis| cells.iter().map(|cell| cell[axis]).max().unwrap_or(0));
    boxes[node] = [min, max];
    if cells.len() > LEAF {
        let (axis, half) = (usize::from(max[1] - min[1] > max[0] - min[0]), cells.len() / 2);
        cells.select_nth_unstable_by_key(half, |cell| cell[axis]);
        let (lower, upper) = cells.split_at_mut(half);
        divide(lower, 2 * node, boxes);
        divide(upper, 2 * node + 1, boxes);
    }
}
