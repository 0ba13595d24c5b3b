use super::*;

fn plate() -> Sketch {
    sketch().rectangle(0.0, 0.0, 300.0, 120.0).circle(8.0, 60.0, 2.0)
}

impl Sketch {
    fn letter_o(self, x: f64) -> Self {
        self.rectangle(x, 20.0, 30.0, 50.0).rectangle(x + 8.0, 27.0, 14.0, 36.0)
    }

    fn letter_p(self, x: f64) -> Self {
        let corners = [(0.0, 20.0), (8.0, 20.0), (8.0, 42.0), (30.0, 42.0), (30.0, 70.0), (0.0, 70.0)];
        self.polygon(&corners.map(|(along, y)| (x + along, y))).rectangle(x + 8.0, 49.0, 14.0, 14.0)
    }

    #[track_caller]
    fn has_islands(self, count: usize) -> Repaired {
        let host = TestHost::new(setup(Process::Laser, 0.2));
        let shapes = Shapes { parts: vec![Part::new("test.dxf", Body::Drawing(self.0.clone()))], clusters: Vec::new() };
        let parts = Repair::process(shapes, RepairOptions::read(&self.1).unwrap(), host.context()).unwrap().parts;
        assert_eq!(parts.iter().filter(|part| keys::ISLAND.is_set(part)).count(), count);
        assert_eq!(host.codes().contains(&"islands".into()), count > 0);
        self.repair()
    }
}

#[test]
fn the_middles_of_letters_are_islands() {
    let said = plate().letter_o(40.0).letter_p(80.0).has_islands(2).says(&["islands"]).diagnostics.remove(0);
    assert!(said.hint.unwrap().contains("--bridges") && said.place.point == Some(at(55.0, 45.0)));
    plate().letter_o(40.0).option("islands", "parts").has_islands(0).says(&[]);
}

#[test]
fn rings_within_rings_are_islands() {
    [50.0, 42.0, 30.0, 22.0].into_iter().fold(plate(), |it, radius| it.circle(150.0, 60.0, radius)).has_islands(2);
}

#[test]
fn a_small_round_middle_is_an_island_only_beside_others() {
    let round = || plate().circle(150.0, 35.0, 15.0).circle(150.0, 35.0, 8.0);
    round().has_islands(0).says(&["circle-in-hole"]);
    let faceted = |radius: f64| {
        polygon((0..24).map(|it| at(150.0, 35.0) + Point::from_angle(f64::from(15 * it).to_radians()) * radius))
    };
    plate().path(faceted(12.0)).path(faceted(8.0)).has_islands(0);
    round().letter_p(80.0).has_islands(2);
}

#[test]
fn parts_in_a_window_are_not_islands() {
    let window = || plate().rectangle(100.0, 20.0, 100.0, 80.0);
    window().rectangle(110.0, 30.0, 80.0, 60.0).circle(130.0, 60.0, 2.0).has_islands(0);
    window().rectangle(105.0, 25.0, 40.0, 30.0).has_islands(0);
    window().rectangle(105.0, 25.0, 40.0, 70.0).rectangle(150.0, 25.0, 45.0, 70.0).has_islands(0);
    window().circle(150.0, 60.0, 30.0).has_islands(0);
    window().rectangle(101.0, 21.0, 98.0, 78.0).has_islands(0);
    window().layer("lid", Operation::Cut).rectangle(110.0, 30.0, 80.0, 60.0).has_islands(0);
    window().rectangle(105.0, 25.0, 40.0, 30.0).letter_o(40.0).has_islands(1);
}

#[test]
fn a_plate_round_a_word_is_no_frame() {
    let word = || sketch().rectangle(0.0, 0.0, 160.0, 90.0).letter_p(20.0).letter_o(60.0).letter_p(100.0);
    assert_eq!(word().has_islands(3).says(&["islands", "maybe-frame"]).flats[0].holes.len(), 3);
    assert_eq!(word().option("frame", "drop").has_islands(0).flats.len(), 3);
}

#[test]
fn letters_that_stand_in_a_window_are_islands() {
    plate().rectangle(30.0, 10.0, 130.0, 70.0).letter_p(40.0).letter_o(80.0).letter_p(120.0).has_islands(3);
}

#[test]
fn the_small_oval_in_a_bold_letter_is_no_screw_hole() {
    let nine = |height: f64| {
        let oval = (0..36).map(|it| Point::from_angle(f64::from(10 * it).to_radians()));
        let corners = [(120.0, 20.0), (128.0, 20.0), (128.0, 48.0), (142.0, 48.0), (142.0, 70.0), (120.0, 70.0)];
        let word = sketch().rectangle(0.0, 0.0, 160.0, 90.0).letter_p(20.0).letter_o(70.0).polygon(&corners);
        word.path(polygon(oval.map(|it| at(131.0 + 4.5 * it.x, 59.0 + height / 2.0 * it.y))))
    };
    nine(10.5).has_islands(3);
    assert_eq!(nine(9.0).has_islands(0).flats.len(), 3);
}
