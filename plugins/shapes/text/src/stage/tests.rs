use super::*;
use crate::typeset::tests::{host, text};
use kerfline_evidence::{Fact, Facts};
use kerfline_sdk::extras::LayerOperation;
use kerfline_sdk::geometry::rectangle;
use kerfline_sdk::testing::TestHost;

const PLATE: u32 = 0;
const WORDS: u32 = 1;

/// A plate, and a layer for text that has this operation and these facts.
fn plate(operation: Operation, facts: &[Fact]) -> Part {
    let layers = vec![Layer::default(), Layer { operation, ..Layer::default() }];
    let curve = Curve::Polyline(rectangle(Point::new(-5.0, -5.0), Point::new(100.0, 30.0)));
    let attributes = Facts::default().with(facts.iter().copied()).attribute(WORDS).into_iter().collect();
    let entities = vec![Entity { curve, origin: Origin::default() }];
    Part::new("plate.dxf", Body::Drawing(Drawing { layers, entities, attributes }))
}

fn run(host: &TestHost, mut part: Part, layer: u32, texts: impl IntoIterator<Item = Text>) -> Drawing {
    for mut text in texts {
        text.origin.layer = layer;
        host.context().add_extra(&mut part, text).unwrap();
    }
    let (shapes, options) =
        (Shapes { parts: vec![part], clusters: Vec::new() }, TextOptions { outlines: false, font: None });
    let part = SetText::process(shapes, options, host.context()).unwrap().parts.remove(0);
    assert!(host.context().extras::<Text>(&part).unwrap().is_empty());
    let Body::Drawing(drawing) = part.body else { panic!("it stays a drawing") };
    drawing
}

fn is_filled(drawing: &Drawing, layer: u32) -> bool {
    let facts = Facts::of_layers(drawing)[layer as usize];
    facts.has(Fact::Fill) && facts.has(Fact::Wound)
}

#[test]
fn text_that_no_rule_has_decided_is_marked_in_single_strokes() {
    let drawing = run(&host(), plate(Operation::Cut, &[]), WORDS, [text("H", "txt"), text("L", "txt")]);
    assert_eq!(drawing.layers[WORDS as usize].operation, Operation::Mark);
    assert_eq!(lettering::texts(&drawing), [1..4, 4..5]);
    assert!(!is_filled(&drawing, WORDS));
}

#[test]
fn text_to_cut_or_fill_gets_outlines_and_ignored_text_nothing() {
    let host = host();
    let mut filled = plate(Operation::Suppress, &[Fact::Ruled]);
    assert_eq!(run(&host, filled.clone(), WORDS, [text("O", "Lobster")]).entities.len(), 1);
    assert!(host.codes().is_empty());
    let mut settings = LayerSettings::new(WORDS);
    settings.operation = Some(LayerOperation::Fill);
    host.context().add_extra(&mut filled, settings).unwrap();
    for (part, operation) in [(filled, Operation::Suppress), (plate(Operation::Cut, &[Fact::Ruled]), Operation::Cut)] {
        let drawing = run(&host, part, WORDS, [text("O", "")]);
        assert_eq!((drawing.entities.len(), drawing.layers[WORDS as usize].operation), (3, operation));
        assert!(is_filled(&drawing, WORDS));
    }
}

#[test]
fn a_layer_with_other_curves_keeps_its_meaning() {
    let mut outlined = text("O", "");
    outlined.attributes.push(Attribute::new(OUTLINE, true));
    let drawing = run(&host(), plate(Operation::Cut, &[]), PLATE, [text("L", ""), outlined]);
    let operations: Vec<_> =
        drawing.entities.iter().map(|it| drawing.layers[it.origin.layer as usize].operation).collect();
    assert_eq!(operations, [Operation::Cut, Operation::Mark, Operation::Mark, Operation::Mark]);
    assert_eq!([PLATE, 2, 3].map(|layer| is_filled(&drawing, layer)), [false, false, true]);
}

#[test]
fn a_missing_font_is_told_once_and_not_for_notes_or_captions() {
    let mut caption = text("far", "Lobster");
    caption.frame.origin.y = 200.0;
    let on_plate = vec![text("a", "Lobster"), text("b", "Lobster")];
    for (facts, texts, count) in [(&[][..], on_plate.clone(), 1), (&[Fact::Note], on_plate, 0), (&[], vec![caption], 0)]
    {
        let host = host();
        run(&host, plate(Operation::Cut, facts), WORDS, texts);
        assert_eq!(host.codes(), vec!["font-substituted"; count]);
    }
}
