use super::*;

const BLOCK: Rect = [10.0, 10.0, 14.0, 14.0];

fn pillars(span: f64) -> Printer {
    let mut printer = Printer::new();
    printer.solid(10, &[BLOCK, [14.0 + span, 10.0, 18.0 + span, 14.0]]);
    printer
}

/// A block whose right side steps out by so much in each layer.
fn leaning(step: f64, layers: u32) -> Printer {
    let mut printer = Printer::new();
    for rect in (0..layers).map(|layer| [10.0, 10.0, 14.0 + step * f64::from(layer), 18.0]) {
        printer.layer(&[rect]).wall(rect).lines([10.4, 10.4, rect[2] - 0.4, 17.6], 1.0);
    }
    printer
}

#[test]
fn a_first_bead_must_lie_on_the_bed() {
    Printer::new().solid(2, &[BLOCK]).passes();
    Printer { top: 1.3, ..Printer::new() }.solid(2, &[BLOCK]).fails("unsupported", "at Z 1.500 is laid in mid-air");
}

#[test]
fn a_leg_may_not_start_in_the_air_however_near_a_wall_it_is() {
    for left in [14.4, 20.0] {
        let leg = [left, 10.0, left + 0.4, 14.0];
        Printer::new()
            .solid(10, &[BLOCK])
            .layer(&[BLOCK, leg])
            .wall(BLOCK)
            .bead(NOZZLE, &[(left + 0.2, 10.2), (left + 0.2, 13.8)])
            .fails("unsupported", "Z 2.200");
    }
}

#[test]
fn a_layer_that_gets_no_beads_leaves_the_next_in_the_air() {
    Printer::new().solid(3, &[BLOCK]).layer(&[BLOCK]).solid(1, &[BLOCK]).fails("unsupported", "Z 1.000");
}

#[test]
fn a_wall_may_lean_or_have_ledges_but_not_for_ever() {
    leaning(LAYER * 55_f64.to_radians().tan(), 30).passes();
    leaning(0.9, 8).passes();
    leaning(0.9, 20).fails("unsupported", "leant too far");
    leaning(3.0, 2).fails("unsupported", "Z 0.400");
}

#[test]
fn a_bridge_needs_two_ends_a_straight_line_and_a_short_span() {
    let over = |span: f64, points: &[(f64, f64)]| {
        pillars(span).layer(&[[10.0, 4.0, 18.0 + span, 14.0]]).bead(NOZZLE, points).clone()
    };
    over(20.0, &[(12.0, 12.0), (36.0, 12.0)]).passes();
    over(20.0, &[(12.0, 12.0), (30.0, 12.0)]).fails("unsupported", "only one end");
    over(20.0, &[(12.0, 12.0), (24.0, 6.0), (36.0, 12.0)]).fails("unsupported", "turns in mid-air");
    over(30.0, &[(12.0, 12.0), (46.0, 12.0)]).fails("unsupported", "no more than 20 mm");
    over(30.0, &[(12.0, 12.0), (46.0, 12.0)]).declare(keys::LONGEST_BRIDGE, 30.0).passes();
    over(90.0, &[(12.0, 12.0), (106.0, 12.0)]).declare(keys::LONGEST_BRIDGE, 500.0).fails("unsupported", "than 60 mm");
}

#[test]
fn a_loop_may_start_in_the_middle_of_its_bridge() {
    let ring = [(20.0, 10.2), (27.8, 10.2), (27.8, 13.8), (10.2, 13.8), (10.2, 10.2), (20.0, 10.2)];
    pillars(10.0).layer(&[[10.0, 10.0, 28.0, 14.0]]).bead(NOZZLE, &ring).passes();
}

#[test]
fn a_bridge_may_end_on_an_earlier_bridge_but_a_cantilever_cannot_grow_so() {
    let (roof, rung) = ([10.0, 10.0, 28.0, 14.0], [(19.0, 10.4), (19.0, 13.6)]);
    pillars(10.0).layer(&[roof]).wall(roof).bead(NOZZLE, &rung).passes();
    pillars(10.0).layer(&[roof]).bead(NOZZLE, &rung).wall(roof).fails("unsupported", "mid-air");

    let mut printer = Printer::new();
    printer.solid(10, &[BLOCK]).layer(&[[10.0, 10.0, 20.0, 14.0]]);
    (0..20).map(|line| 12.2 + NOZZLE * f64::from(line)).for_each(|x| _ = printer.bead(NOZZLE, &[(x, 10.2), (x, 13.8)]));
    printer.fails("unsupported", "mid-air");
}

#[test]
fn infill_crosses_infill_and_a_skin_may_end_over_it() {
    let (outline, inside) = ([10.0, 10.0, 50.0, 50.0], [10.4, 10.4, 49.6, 49.6]);
    let mut printer = Printer::new();
    printer.declare(keys::INFILL_SHARE, 0.1).layer(&[outline]).wall(outline).lines(inside, 0.1);
    printer
        .layer(&[outline])
        .wall(outline)
        .bead(NOZZLE, &[(30.0, 10.4), (30.0, 49.6)])
        .lines([20.0, 20.0, 23.0, 26.0], 1.0);
    printer.passes();
    printer.layer(&[outline]).lines([38.0, 28.0, 42.0, 32.0], 1.0).fails("unsupported", "Z 0.600");
}

/// A shelf at Z 3 on a block, with supports under it that end so many layers below it.
fn shelf(gap: u32, supports: Rect) -> Printer {
    let mut printer = Printer::new();
    for layer in 0..15 {
        printer.solid(1, &[BLOCK]);
        if layer + gap < 15 {
            printer.as_kind(Bead::Support, |it| it.lines(supports, 0.2));
        }
    }
    printer.solid(1, &[[10.0, 10.0, 24.0, 14.0]]).clone()
}

#[test]
fn supports_hold_the_model_across_their_gap_and_keep_off_it() {
    let under = [14.6, 10.0, 24.0, 14.0];
    shelf(1, under).passes();
    shelf(5, under).fails("unsupported", "Z 3.200");
    shelf(8, under).declare(keys::SUPPORT_GAP, 5.0).fails("unsupported", "Z 3.200");
    shelf(1, [14.6, 10.0, 18.0, 14.0]).fails("unsupported", "only one end");
    shelf(1, [13.0, 10.0, 24.0, 14.0]).fails("support-in-model", "runs into the model");
}

#[test]
fn supports_must_stand_too() {
    let beside = [(20.0, 10.0), (20.0, 14.0)];
    Printer::new()
        .solid(9, &[BLOCK])
        .as_kind(Bead::Support, |it| it.bead(NOZZLE, &beside))
        .fails("unsupported", "the support");
}

#[test]
fn a_low_slit_is_closed_over_and_a_high_one_is_not() {
    let post = [10.0, 10.0, 12.0, 14.0];
    let clamp = |layers: u32| {
        Printer::new()
            .solid(2, &[[10.0, 10.0, 24.0, 14.0]])
            .solid(layers, &[post])
            .solid(1, &[[10.0, 10.0, 24.0, 14.0]])
            .clone()
    };
    clamp(3).passes();
    clamp(8).fails("unsupported", "only one end");
}

#[test]
fn only_planned_aids_on_the_bed_lie_outside_the_model() {
    let skirt = [8.0, 8.0, 16.0, 16.0];
    Printer::new().solid(1, &[BLOCK]).as_kind(Bead::FirstLayerAid, |it| it.wall(skirt)).passes();
    Printer::new().solid(1, &[BLOCK]).wall(skirt).fails("outside-model", "Z 0.200");
    Printer::new()
        .solid(2, &[BLOCK])
        .as_kind(Bead::FirstLayerAid, |it| it.wall(skirt))
        .fails("outside-model", "Z 0.400");
    // A wall whose centre is on the edge makes the part too large.
    Printer::new().layer(&[BLOCK]).wall([9.8, 9.8, 14.2, 14.2]).fails("outside-model", "Z 0.200");
}

#[test]
fn a_sliver_is_a_ledge_like_any_other() {
    let jutting = |length: f64| {
        let (mut printer, body) = (Printer::new(), [10.0, 10.0, 20.0, 20.0]);
        printer.solid(8, &[body]).layer(&[body, [20.0, 14.99, 20.0 + length, 15.01]]).lines(body, 1.0);
        printer.bead(0.24, &[(20.0, 15.0), (20.0 + length, 15.0)]);
        printer
    };
    jutting(1.7).passes();
    jutting(2.6).fails("unsupported", "held at only one end");
}
