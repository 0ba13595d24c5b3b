use super::*;

/// Random walls between the cells of a grid, against a flood of the cells.
#[test]
fn cells_share_a_face_just_where_no_wall_parts_them() {
    const SIDE: usize = 9;
    let corner = |x: usize, y: usize| Point::new(x as f64, y as f64);
    for seed in 0..40 {
        let mut chance = fastrand::Rng::with_seed(seed);
        let (mut walls, mut rooms) = (Vec::new(), DisjointSets::new(SIDE * SIDE));
        for (x, y) in (0..SIDE * SIDE).map(|cell| (cell % SIDE, cell / SIDE)) {
            for (next_x, next_y) in [(x + 1, y), (x, y + 1)].into_iter().filter(|it| it.0.max(it.1) < SIDE) {
                let on_rim = [x, y, next_x, next_y].map(|it| it % (SIDE - 1) == 0);
                if !(on_rim[0] && on_rim[2] || on_rim[1] && on_rim[3]) && chance.f64() < 0.65 {
                    let wall = Segment::line(corner(next_x, next_y), corner(x + 1, y + 1));
                    walls.push(Segment { bulge: [0.0, 0.2, -0.2][chance.usize(..3)], ..wall });
                } else {
                    rooms.join(y * SIDE + x, next_y * SIDE + next_x);
                }
            }
        }
        let mut contacts = Vec::new();
        for (later, wall) in walls.iter().enumerate() {
            for (earlier, other) in walls[..later].iter().enumerate() {
                let shared = [wall.start, wall.end].into_iter().find(|end| [other.start, other.end].contains(end));
                contacts.extend(shared.map(|point| Contact { paths: [earlier, later], points: [point; 2] }));
            }
        }
        let faces = Faces::new(&walls, &contacts);
        let face = |cell: usize| faces.at(corner(cell % SIDE, cell / SIDE) + Point::new(0.5, 0.5));
        assert_eq!(face(0), Face::OUTSIDE);
        for (a, b) in (0..SIDE * SIDE).flat_map(|a| (0..a).map(move |b| (a, b))) {
            assert_eq!(face(a) == face(b), rooms.root(a) == rooms.root(b), "seed {seed}: cells {a} and {b}");
        }
    }
}
