//! The line or the circle that lies nearest to a run of points, by least squares.

use kerfline_sdk::Point;

#[derive(Clone, Copy, Debug)]
pub enum Shape {
    /// `along` is a unit vector, in the direction of travel.
    Line { through: Point, along: Point },
    /// `turn` is 1 counter-clockwise, and -1 clockwise.
    Circle { centre: Point, radius: f64, turn: f64 },
}

impl Shape {
    pub fn is_line(self) -> bool {
        matches!(self, Self::Line { .. })
    }

    pub fn distance(self, point: Point) -> f64 {
        match self {
            Self::Line { through, along } => along.cross(point - through).abs(),
            Self::Circle { centre, radius, .. } => ((point - centre).dot(point - centre).sqrt() - radius).abs(),
        }
    }

    pub fn nearest(self, point: Point) -> Point {
        match self {
            Self::Line { through, along } => through + along * along.dot(point - through),
            Self::Circle { centre, radius, .. } => centre + (point - centre).unit() * radius,
        }
    }

    /// The direction of travel where it is nearest to `point`.
    pub fn tangent(self, point: Point) -> Point {
        match self {
            Self::Line { along, .. } => along,
            Self::Circle { centre, turn, .. } => (point - centre).unit().left() * turn,
        }
    }
}

/// Running sums over points, from which both fits follow in constant time.
#[derive(Clone, Copy, Default)]
pub struct Sums {
    /// All else counts from this point, which keeps the digits.
    first: Point,
    last: Point,
    count: f64,
    sum: Point,
    xx: f64,
    xy: f64,
    yy: f64,
    /// Of each point times its squared length, and of its length to the fourth.
    cubes: Point,
    fourths: f64,
    /// Twice the area between the points and their chord.
    swept: f64,
}

impl Sums {
    pub fn of(points: &[Point]) -> Self {
        let mut sums = Self { first: points[0], ..Self::default() };
        points.iter().for_each(|&point| sums.add(point));
        sums
    }

    pub fn add(&mut self, point: Point) {
        let point = point - self.first;
        let square = point.dot(point);
        self.swept += self.last.cross(point);
        (self.last, self.count, self.sum) = (point, self.count + 1.0, self.sum + point);
        (self.xx, self.xy, self.yy) =
            (self.xx + point.x * point.x, self.xy + point.x * point.y, self.yy + point.y * point.y);
        (self.cubes, self.fourths) = (self.cubes + point * square, self.fourths + square * square);
    }

    /// The mean, and the variances xx, xy and yy about it.
    fn spread(&self) -> (Point, [f64; 3]) {
        let (mean, count) = (self.sum / self.count, self.count);
        let (xx, xy, yy) = (self.xx / count, self.xy / count, self.yy / count);
        (mean, [xx - mean.x * mean.x, xy - mean.x * mean.y, yy - mean.y * mean.y])
    }

    /// With the mean square of the points' distances from it.
    pub fn line(&self) -> (Shape, f64) {
        let (mean, [xx, xy, yy]) = self.spread();
        let half = (xx - yy) / 2.0;
        let root = (half * half + xy * xy).sqrt();
        let along = if half > 0.0 { Point::new(half + root, xy) } else { Point::new(xy, root - half) };
        let along = along * (1.0 / along.dot(along).sqrt().max(f64::MIN_POSITIVE)).copysign(along.dot(self.last));
        (Shape::Line { through: self.first + mean, along }, ((xx + yy) / 2.0 - root).max(0.0))
    }

    /// The same for Taubin's circle, which is not drawn small by a short arc. None if the points lie straight.
    pub fn circle(&self) -> Option<(Shape, f64)> {
        /// Pixels. The centre of a flatter circle is lost to rounding.
        const LARGEST_RADIUS: f64 = 1e5;
        const NEWTON_STEPS: usize = 3;
        let ((mean, [xx, xy, yy]), count) = (self.spread(), self.count);
        let (z, offset) = (xx + yy, mean.dot(mean));
        let turned = Point::new(xx * mean.x + xy * mean.y, xy * mean.x + yy * mean.y);
        // The moments of the squared distance from the mean: with x and y, and with itself.
        let third = self.cubes / count - turned * 2.0 - mean * (z + offset);
        let fourth = self.fourths / count - 4.0 * (third + turned).dot(mean) - offset * (offset + 2.0 * z);
        let (cover, variance) = (xx * yy - xy * xy, fourth - z * z);
        let pull =
            |shift: f64| Point::new(third.x * (yy - shift) - third.y * xy, third.y * (xx - shift) - third.x * xy);
        let constant = third.dot(pull(0.0)) - variance * cover;
        let (linear, square) = (variance * z + 4.0 * cover * z - third.dot(third), -3.0 * z * z - fourth);
        // The least root of this cubic is the mean square.
        let mut root = 0.0;
        for _ in 0..NEWTON_STEPS {
            let value = constant + root * (linear + root * (square + root * 4.0 * z));
            root -= value / (linear + root * (2.0 * square + root * 12.0 * z));
        }
        let centre = pull(root) / (2.0 * (root * root - root * z + cover));
        let radius = (centre.dot(centre) + z).sqrt();
        let centre = centre + mean;
        let turn = (self.swept - centre.cross(self.last)).signum();
        (radius < LARGEST_RADIUS).then(|| (Shape::Circle { centre: self.first + centre, radius, turn }, root.max(0.0)))
    }
}
