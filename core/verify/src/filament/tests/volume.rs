use super::*;
use crate::Standing;

fn filled(share: f64) -> Printer {
    let mut printer = Printer::new();
    printer.declare(keys::WALL_DEPTH, 0.8).declare(keys::SKIN_DEPTH, 0.4).declare(keys::INFILL_SHARE, share);
    printer
}

/// A wall of 30 mm with beads of these widths, the outer ones along its faces.
fn thin_wall(mut printer: Printer, thickness: f64, widths: &[f64]) -> Printer {
    for _ in 0..6 {
        printer.layer(&[[10.0, 10.0, 40.0, 10.0 + thickness]]);
        for (index, width) in widths.iter().enumerate() {
            let share = if widths.len() == 1 { 0.5 } else { index as f64 / (widths.len() - 1) as f64 };
            let y = 10.0 + width / 2.0 + (thickness - width) * share;
            printer.bead(*width, &[(10.0, y), (40.0, y)]);
        }
    }
    printer
}

#[test]
fn thin_walls_get_their_volume() {
    for tenths in 4..=20 {
        let thickness = f64::from(tenths) / 10.0;
        let widths = |share: f64| vec![share * thickness / f64::from(tenths / 4); tenths as usize / 4];
        thin_wall(filled(0.2), thickness, &widths(1.0)).passes();
        thin_wall(filled(0.2), thickness, &widths(0.9)).fails("wrong-volume", "90 % of what its walls");
        thin_wall(filled(0.2), thickness, &widths(1.1)).fails("wrong-volume", "110 % of what its section");
    }
    thin_wall(filled(0.2), 0.45, &[0.4, 0.4]).fails("wrong-volume", "178 %");
    thin_wall(filled(0.2), 1.2, &[0.4, 0.4]).fails("wrong-volume", "67 %");
}

#[test]
fn what_is_thinner_than_the_nozzle_may_be_left_out_or_laid_wider() {
    for widths in [&[][..], &[0.25], &[0.4]] {
        thin_wall(filled(0.2), 0.25, widths).passes();
    }
    thin_wall(filled(0.2), 0.25, &[0.6]).fails("wrong-volume", "240 %");
}

#[test]
fn a_sliver_may_be_laid_as_wide_as_any_thin_wall() {
    thin_wall(filled(0.2), 0.004, &[0.24]).passes();
    thin_wall(filled(0.2), 0.004, &[0.6]).fails("wrong-volume", "its section can hold");
}

#[test]
fn a_bead_has_a_width_that_the_nozzle_can_lay() {
    thin_wall(filled(0.2), 1.6, &[1.6]).fails("wrong-extrusion", "1.600 mm wide");
    thin_wall(filled(0.2), 0.4, &[0.1; 4]).fails("wrong-extrusion", "0.100 mm wide");
}

/// A box of 20 layers. `share` gives the fill of each, and `walls` is their number.
fn cube(walls: u32, share: impl Fn(u32) -> f64) -> Printer {
    let (mut printer, inset) = (filled(0.2), |by: f64| [10.0 + by, 10.0 + by, 40.0 - by, 40.0 - by]);
    for layer in 0..20 {
        printer.layer(&[inset(0.0)]);
        (0..walls).for_each(|wall| _ = printer.wall(inset(NOZZLE * f64::from(wall))));
        printer.lines(inset(NOZZLE * f64::from(walls)), share(layer));
    }
    printer
}

#[test]
fn walls_and_skins_are_solid_and_the_core_has_its_infill() {
    let with = |infill: f64, skin: u32| move |layer: u32| if (skin..20 - skin).contains(&layer) { infill } else { 1.0 };
    cube(2, with(0.2, 2)).passes();
    cube(3, with(0.2, 3)).passes();
    cube(2, with(0.2, 1)).fails("wrong-volume", "walls and skins");
    cube(1, with(0.2, 2)).fails("wrong-volume", "walls and skins");
    cube(2, with(0.11, 2)).fails("wrong-volume", "the infill");
    cube(2, with(0.5, 2)).fails("wrong-volume", "far more infill");
}

#[test]
fn walls_along_hairline_slits_are_not_taken_for_infill() {
    let strips: Vec<Rect> =
        (0..6).map(f64::from).map(|it| [10.0, 10.001 + 5.0 * it, 40.0, 14.999 + 5.0 * it]).collect();
    let mut printer = filled(0.2);
    for layer in 0..20 {
        printer.layer(&strips);
        for &[left, front, right, back] in &strips {
            let inset = |by: f64| [left + by, front + by, right - by, back - by];
            let share = if (2..18).contains(&layer) { 0.2 } else { 1.0 };
            printer.wall(inset(0.0)).wall(inset(NOZZLE)).lines(inset(2.0 * NOZZLE), share);
        }
    }
    printer.passes();
}

#[test]
fn one_part_of_a_layer_cannot_make_up_for_another() {
    let (plate, fin) = ([10.0, 10.0, 60.0, 60.0], [70.0, 10.0, 90.0, 11.2]);
    filled(1.0).solid(1, &[plate, fin]).passes();
    filled(1.0).layer(&[plate, fin]).lines(plate, 1.0).lines(fin, 0.68).fails("wrong-volume", "Z 0.200");
    filled(1.0).solid(1, &[plate, fin]).lines([30.0, 30.0, 34.0, 34.0], 1.0).fails("wrong-volume", "can hold");
}

#[test]
fn a_plan_that_declares_nothing_is_not_said_to_have_the_right_volume() {
    let standing =
        |printer: Printer| printer.verdict().1.into_iter().find(|it| it.property == "volume").unwrap().standing;
    thin_wall(Printer::new(), 1.2, &[0.4, 0.4]).passes();
    assert_eq!(standing(thin_wall(Printer::new(), 1.2, &[0.4, 0.4])), Standing::Unchecked);
    assert_eq!(standing(thin_wall(filled(0.2), 1.2, &[0.4; 3])), Standing::Proved);
}

#[test]
fn a_wedge_s_flow_follows_its_thickness() {
    // Its underside is the bed, and it is from 0.15 to 0.25 mm thick.
    let wedge = |lay: &dyn Fn(&mut Printer)| {
        let (mut printer, slope) = (head::on_table(filled(1.0)), 0.005_f64);
        let [y, z] = [LEVEL.y, LEVEL.z].map(|it| it.rotated(LEVEL.x, slope.atan()));
        printer.frame = Frame { origin: Point3::new(50.0, 50.0, 0.0), y, z, ..LEVEL };
        (printer.wedge, printer.angle) = (Point::new(0.0, slope), -slope.atan().to_degrees());
        printer.go(Point3::new(50.0, 50.0, 5.0), 0.0).layer(&[[-10.0, -10.0, 10.0, 10.0]]);
        lay(&mut printer);
        printer
    };
    wedge(&|it| _ = it.lines([-10.0, -10.0, 10.0, 10.0], 1.0)).passes();
    let even = |it: &mut Printer| {
        it.wedge = Point::default();
        it.lines([-10.0, -10.0, 10.0, 10.0], 1.0);
    };
    wedge(&even).fails("wrong-volume", "tilted layer");
    let uphill = |it: &mut Printer| {
        (0..50).map(|line| NOZZLE * f64::from(line) - 9.8).for_each(|x| _ = it.bead(NOZZLE, &[(x, -10.0), (x, 10.0)]))
    };
    assert!(wedge(&uphill).verdict().0.iter().any(|it| it.message.contains("from 0.150 to 0.250 mm thick")));
}
