use super::*;

#[test]
fn text_on_a_part_is_filled_or_marked_and_a_caption_stays_out() {
    let done = lettered(plate()).word(10.0, 10.0).word(10.0, -20.0).engraved().has(&[(6000.0, 80.0)]).warns(&[]);
    assert!(done.host.codes().contains(&"skipped-text".into()) && !done.parts[0].demand.may_mirror);
    let strokes = plate().painted("0", BLACK, &[Text]).line(&[(10.0, 10.0), (10.0, 16.0)]);
    assert_eq!(strokes.engraved().has(&[(6000.0, 0.0)]).warns(&[]).marked(), 6.0);
}

#[test]
fn texts_that_share_a_line_are_told_apart() {
    let captions = lettered(plate()).word(10.0, 10.0).word(10.0, -30.0).word(60.0, -30.0).together(24);
    captions.engraved().has(&[(6000.0, 80.0)]).warns(&[]);
}

#[test]
fn a_text_over_an_edge_is_trimmed_or_left_out_as_a_whole() {
    lettered(plate()).word(83.0, 10.0).engraved().has(&[(6000.0, 60.0)]).warns(&["text-trimmed"]);
    lettered(plate()).word(95.0, 10.0).engraved().has(&[(6000.0, 0.0)]).warns(&["skipped-text"]);
    let meant = plate().painted("Gravur", BLACK, &[Text, Fill, Wound]).word(95.0, 10.0);
    meant.engraved().has(&[(6000.0, 20.0)]).warns(&["text-trimmed"]);
}

#[test]
fn text_that_is_lost_is_never_lost_in_silence() {
    let window = plate().rectangle(20.0, 20.0, 40.0, 20.0);
    lettered(window).word(25.0, 25.0).engraved().has(&[(5200.0, 0.0)]).warns(&["skipped-text"]);
    for (name, y) in [("Gravur", -20.0), ("Notes", 10.0), ("Bemaßung", 10.0)] {
        let done = plate().painted(name, BLACK, &[Text, Fill, Wound]).word(10.0, y).engraved();
        done.has(&[(6000.0, 0.0)]).warns(&["skipped-text"]);
    }
}

#[test]
fn dimensions_stay_out_with_the_notes_on_their_layer() {
    let dimension = plate().painted("A-7", BLACK, &[Text, Note]).word(10.0, 10.0);
    assert_eq!(dimension.clone().engraved().warns(&[]).marked(), 0.0);
    let noted = dimension.painted("A-7", BLACK, &[Text]).word(10.0, 30.0).engraved();
    assert_eq!(noted.warns(&["skipped-text"]).marked(), 0.0);
}

#[test]
fn a_rule_that_cuts_text_spares_the_dimensions() {
    let drawn = plate().painted("0", BLACK, &[Text, Note, Ruled, Fill, Wound]).word(10.0, 10.0);
    drawn.engraved().has(&[(6000.0, 0.0)]).warns(&[]);
}

#[test]
fn labels_that_mostly_run_over_edges_are_not_for_the_machine() {
    let labels =
        |x: f64| [2.0, 20.0, 38.0].into_iter().fold(plate().painted("0", BLACK, &[Text]), |it, y| it.word(x, y));
    assert_eq!(labels(80.0).word(10.0, 10.0).engraved().warns(&["skipped-text"]).marked(), 0.0);
    assert_eq!(labels(60.0).word(10.0, 10.0).engraved().warns(&[]).marked(), 448.0);
}

#[test]
fn text_changes_nothing_of_a_frame_and_goes_with_its_title_block() {
    let sheet = sketch()
        .layer("border", Operation::Cut)
        .rectangle(-50.0, -50.0, 297.0, 210.0)
        .rectangle(147.0, -50.0, 100.0, 30.0);
    let drawn = lettered(sheet.layer("part", Operation::Cut).rectangle(0.0, 0.0, 100.0, 60.0));
    let done = drawn.word(150.0, -40.0).word(10.0, 10.0).word(10.0, 100.0).engraved();
    done.has(&[(6000.0, 80.0)]).warns(&["frame-dropped", "title-block-dropped"]);
}

#[test]
fn white_text_is_spared_in_a_fill_and_engraved_on_a_part() {
    let white = |sketch: Sketch| sketch.painted("0", WHITE, &[Text, Fill, Wound]).word(20.0, 20.0);
    let label = plate().painted("0", BLACK, &[Fill]).rectangle(10.0, 10.0, 50.0, 30.0);
    white(label).engraved().has(&[(6000.0, 1420.0)]);
    white(sketch().painted("0", BLACK, &[Fill]).rectangle(0.0, 0.0, 100.0, 60.0)).engraved().has(&[(6000.0, 80.0)]);
}

#[test]
fn letters_that_are_cut_are_welded() {
    let letters = |sketch: Sketch| {
        let text = sketch.painted("0", BLACK, &[Text, Fill, Wound, Ruled]);
        text.rectangle(10.0, 10.0, 20.0, 20.0).rectangle(25.0, 15.0, 20.0, 20.0).rectangle(60.0, 10.0, 5.0, 20.0)
    };
    letters(sketch()).engraved().has(&[(725.0, 0.0), (100.0, 0.0)]).warns(&[]);
    assert!(!letters(plate()).engraved().has(&[(5175.0, 0.0)]).parts[0].demand.may_mirror);
}

#[test]
fn text_alone_is_a_part_and_so_is_an_uncut_outline_with_text() {
    lettered(sketch()).word(10.0, 10.0).engraved().has(&[(132.0, 80.0)]).warns(&[]);
    let blank = sketch().layer("blank", Operation::Suppress).rectangle(0.0, 0.0, 100.0, 60.0);
    lettered(blank).word(10.0, 10.0).engraved().has(&[(6000.0, 80.0)]).warns(&[]);
    sketch().painted("0", BLACK, &[Text, Note]).word(0.0, 0.0).engraved().has(&[]).warns(&["no-parts"]);
}

#[test]
fn a_border_of_another_colour_round_a_painted_name_is_no_window() {
    let bordered = || plate().painted("0", 0xff, &[]).rectangle(20.0, 20.0, 40.0, 20.0);
    let done = lettered(bordered()).word(25.0, 25.0).engraved().has(&[(6000.0, 80.0)]);
    assert_eq!(done.warns(&["doubtful-layer"]).marked(), 120.0);
    bordered().painted("0", BLACK, &[Text]).word(25.0, 25.0).engraved().has(&[(5200.0, 0.0)]);
}
