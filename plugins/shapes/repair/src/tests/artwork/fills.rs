use super::*;

fn filled_by_rule(layer: u32) -> impl Fn(&mut Part, Context) {
    move |part, context| {
        let mut settings = LayerSettings::new(layer);
        (settings.operation, settings.interval) = (Some(LayerOperation::Fill), Some(0.3));
        let Body::Drawing(drawing) = &mut part.body else { unreachable!() };
        (drawing.layers[layer as usize].operation, drawing.layers[layer as usize].tool) =
            (Operation::Suppress, Some(0));
        context.add_extra(part, settings).unwrap();
    }
}

#[test]
fn a_fill_among_strokes_is_filled_on_a_laser_and_marked_elsewhere() {
    let drawn = plate().painted("0", BLACK, &[Fill]).logo(10.0, 10.0);
    let done = drawn.clone().engraved().has(&[(6000.0, 300.0)]).warns(&[]);
    assert!(done.marked() == 0.0 && !done.parts[0].demand.may_mirror);
    assert_eq!(drawn.on(&[], |_, _| {}).has(&[(6000.0, 0.0)]).marked(), 80.0);
}

#[test]
fn a_shape_has_holes_whichever_way_they_run_and_separate_shapes_add_up() {
    let ring = plate().painted("0", BLACK, &[Fill]).rectangle(10.0, 10.0, 30.0, 30.0).rectangle(20.0, 20.0, 10.0, 10.0);
    ring.clone().together(2).engraved().has(&[(6000.0, 800.0)]);
    ring.engraved().has(&[(6000.0, 900.0)]);
}

#[test]
fn lines_that_a_rule_fills_are_chained_and_keep_their_values() {
    let lines = plate().painted("art", BLACK, &[Ruled]).line(&[(10.0, 10.0), (40.0, 10.0), (40.0, 40.0)]);
    let lines = lines.rectangle(20.0, 20.0, 10.0, 10.0).rectangle(20.0, 20.0, 10.0, 10.0);
    let lines = lines.line(&[(10.0, 10.0), (10.0, 40.0), (40.0, 40.0)]).line(&[(60.0, 10.0), (80.0, 10.0)]);
    let done = lines.engraved_with(filled_by_rule(2)).has(&[(6000.0, 800.0)]).warns(&["open-fill"]);
    let settings: Vec<LayerSettings> = done.host.context().extras(&done.parts[0]).unwrap();
    let layer = &done.parts[0].flat().unwrap().layers[settings[0].layer as usize];
    assert_eq!((settings[0].interval, layer.tool, done.marked()), (Some(0.3), Some(0), 20.0));
}

#[test]
fn a_fill_over_edges_goes_to_each_part_and_grows_none() {
    let parts =
        plate().rectangle(110.0, 0.0, 100.0, 60.0).rectangle(20.0, 25.0, 10.0, 10.0).rectangle(0.0, 70.0, 50.0, 50.0);
    let band = parts.painted("0", BLACK, &[Fill]).rectangle(-30.0, 20.0, 160.0, 25.0);
    let done = band.engraved().has(&[(5900.0, 2400.0), (6000.0, 500.0), (2500.0, 0.0)]).warns(&[]);
    for flat in done.parts.iter().flat_map(Part::flat) {
        assert!(flat.features.iter().all(|it| flat.outline.path.bounds().grown(1e-4).encloses(it.path.bounds())));
    }
    assert!(done.parts[2].demand.may_mirror && extras::references(&done.parts[2]).count() == 0);
}

#[test]
fn a_fill_may_bleed_over_every_edge_or_end_on_some() {
    plate().painted("0", BLACK, &[Fill]).rectangle(-2.0, -2.0, 104.0, 64.0).engraved().has(&[(6000.0, 6000.0)]);
    let half = plate().painted("0", BLACK, &[Fill]).line(&[(50.0, 60.0), (0.0, 60.0), (0.0, 0.0), (50.0, 0.0)]);
    half.line(&[(50.0, 0.0), (50.0, 60.0)]).together(2).engraved().has(&[(6000.0, 3000.0)]).warns(&[]);
}

#[test]
fn a_dark_face_with_its_logo_spared_is_not_turned_inside_out() {
    let face = plate().painted("0", BLACK, &[Fill]).rectangle(0.0, 0.0, 100.0, 60.0);
    face.path(rectangle(at(20.0, 20.0), at(10.0, 10.0)).reversed()).together(2).engraved().has(&[(6000.0, 5900.0)]);
}

#[test]
fn a_fill_beside_the_parts_is_left_out_aloud() {
    let drawn = plate().painted("0", BLACK, &[Fill]).logo(10.0, 10.0).rectangle(110.0, 0.0, 5.0, 5.0);
    drawn.engraved().has(&[(6000.0, 300.0)]).warns(&["outside-parts"]);
}

#[test]
fn a_layer_that_says_engrave_has_its_painted_shapes_filled() {
    let named = |name, facts: &[Fact]| plate().painted(name, BLACK, facts);
    named("Gravur", &[Filled]).logo(10.0, 10.0).engraved().has(&[(6000.0, 300.0)]);
    named("engrave", &[Fill, Ruled, ByProfile]).marked().logo(10.0, 10.0).engraved().has(&[(6000.0, 300.0)]);
    for lines in [named("Gravur", &[]), named("score", &[Fill]), named("engrave", &[Fill, Ruled]).marked()] {
        assert_eq!(lines.logo(10.0, 10.0).engraved().has(&[(6000.0, 0.0)]).marked(), 80.0);
    }
}

#[test]
fn a_logo_is_no_window_however_its_panel_is_painted() {
    let panel = |facts: &[Fact]| sketch().painted("0", WOOD, facts).rectangle(0.0, 0.0, 100.0, 60.0);
    let under = |x, y, width, height| plate().painted("0", WOOD, &[Fill]).rectangle(x, y, width, height);
    let panels = [panel(&[Fill]), panel(&[Filled]), under(0.0, 0.0, 100.0, 60.0), under(3.0, 3.0, 94.0, 54.0)];
    for panel in panels {
        lettered(panel.painted("0", BLACK, &[Fill]).logo(10.0, 10.0))
            .word(50.0, 20.0)
            .engraved()
            .has(&[(6000.0, 380.0)]);
    }
    let holed = panel(&[Fill]).painted("0", RED, &[]).rectangle(70.0, 20.0, 10.0, 10.0);
    holed.painted("0", BLACK, &[Fill]).logo(10.0, 10.0).engraved().has(&[(5900.0, 300.0)]);
}

#[test]
fn a_logo_may_have_a_stroke_but_painted_holes_stay_holes() {
    // Where the outlines are red, all that is black like the logo goes with it.
    for (outline, expected) in [(RED, (6000.0, 400.0)), (BLACK, (5900.0, 300.0))] {
        let plate = sketch().painted("0", outline, &[]).rectangle(0.0, 0.0, 100.0, 60.0).painted("0", BLACK, &[Filled]);
        let holed = plate.rectangle(80.0, 40.0, 10.0, 10.0);
        holed.clone().engraved().has(&[(5900.0, 0.0)]);
        holed.logo(10.0, 10.0).engraved().has(&[expected]);
    }
    let panel = sketch().painted("0", WOOD, &[Fill]).rectangle(0.0, 0.0, 100.0, 60.0);
    panel.painted("0", BLACK, &[Fill]).rectangle(80.0, 40.0, 10.0, 10.0).engraved().has(&[(5900.0, 0.0)]);
}

#[test]
fn a_white_shape_on_a_logo_is_no_hole() {
    let panel = sketch().painted("0", RED, &[Filled]).rectangle(0.0, 0.0, 100.0, 60.0);
    let logo = panel.painted("0", BLACK, &[Fill]).logo(10.0, 10.0).painted("0", WHITE, &[Fill]);
    let done = logo.rectangle(12.0, 12.0, 5.0, 5.0).rectangle(80.0, 40.0, 10.0, 10.0).engraved();
    assert_eq!(net_area(done.parts[0].flat().unwrap()), 5900.0);
}

#[test]
fn fills_alone_are_a_part_that_is_not_cut_out() {
    let ruled = sketch().painted("art", BLACK, &[Ruled]).logo(10.0, 10.0).engraved_with(filled_by_rule(1));
    for done in [ruled, sketch().painted("Gravur", BLACK, &[Fill]).logo(10.0, 10.0).engraved()] {
        let done = done.has(&[(400.0, 300.0)]).warns(&[]);
        let flat = done.parts[0].flat().unwrap();
        assert_eq!(flat.layer_of(&flat.outline).operation, Operation::Suppress);
    }
}

#[test]
fn a_layout_that_is_cut_as_drawn_keeps_its_artwork_and_not_its_caption() {
    let tiles = plate().rectangle(100.0, 0.0, 100.0, 60.0).painted("0", BLACK, &[Fill]).logo(90.0, 10.0);
    let drawn = lettered(tiles).word(10.0, 10.0).word(10.0, -20.0);
    let done = drawn.on(&[keys::CAN_FILL.attribute(true), keys::AS_DRAWN.attribute(true)], |_, _| {});
    assert!((done.filled(&done.parts[0]) - 380.0).abs() < 0.01 && done.parts.len() == 1);
    assert!(done.parts[0].flat().unwrap().outline.path.bounds().min.y > -1.0);
}

#[test]
fn a_hatch_is_engraving_on_a_part_and_nothing_over_it_or_beside_it() {
    let hatched = |sketch: Sketch| sketch.painted("0", BLACK, &[Fill, Wound, Fact::Hatch]);
    hatched(plate()).logo(10.0, 10.0).rectangle(150.0, 0.0, 50.0, 50.0).engraved().has(&[(6000.0, 300.0)]).warns(&[]);
    hatched(plate()).rectangle(0.0, 0.0, 100.0, 60.0).engraved().has(&[(6000.0, 0.0)]).warns(&[]);
    // Its boundary is drawn too: in a colour of its own, or in that of the cuts.
    hatched(plate().painted("1", BLACK, &[]).logo(10.0, 10.0)).logo(10.0, 10.0).engraved().has(&[(6000.0, 300.0)]);
    hatched(plate().logo(10.0, 10.0)).logo(10.0, 10.0).engraved().has(&[(5700.0, 0.0)]).warns(&["outside-parts"]);
}

#[test]
fn a_large_fill_beside_the_parts_is_a_part_and_leaves_the_logo_a_logo() {
    let drawn = plate().circle(150.0, 30.0, 3.0).painted("0", BLACK, &[Fill]).logo(10.0, 10.0);
    drawn.rectangle(120.0, 0.0, 60.0, 60.0).engraved().has(&[(6000.0, 300.0), (3571.7, 0.0)]);
}

#[test]
fn on_a_painted_panel_a_stroked_shape_is_a_logo_only_if_it_is_dark() {
    let twin = |sketch: Sketch, colour| {
        let mut sketch = sketch.painted("0", colour, &[Filled, Wound, Fact::Paint]);
        sketch.0.layers.last_mut().unwrap().operation = Operation::Suppress;
        sketch
    };
    let panel = sketch().painted("0", BLACK, &[Filled]).rectangle(0.0, 0.0, 100.0, 60.0).logo(10.0, 10.0);
    let panel = twin(panel, WOOD).rectangle(0.0, 0.0, 100.0, 60.0);
    panel.clone().together(3).engraved().has(&[(5700.0, 0.0)]);
    twin(panel, BLACK).logo(10.0, 10.0).together(4).engraved().has(&[(6000.0, 300.0)]);
}
