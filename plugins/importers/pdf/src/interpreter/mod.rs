//! Runs a page's content, and tells a [`Viewer`] what shows.

mod artwork;
mod state;

pub use state::Painted;

use crate::colour::{Colour, Space};
use crate::document;
use crate::filters::Budget;
use crate::findings::{HIDDEN, MASKS, UNKNOWN, damaged, too_complex};
use crate::font::Font;
use crate::layers::{Layers, Membership};
use crate::lexer::{Lexer, Token, numbers};
use crate::path::{self, Path};
use crate::picture::Stored;
use crate::resources::{Form, Resources, XObject, affine};
use crate::text::{Cursor, Piece};
use hayro_syntax::Pdf;
use hayro_syntax::object::{Dict, Name, Object, ObjectIdentifier, Stream};
use hayro_syntax::page::Page;
use kerfline_import_support::limits::DEEPEST_NESTING;
use kerfline_import_support::{Finding, excerpt};
use kerfline_sdk::extras::PlaneFrame;
use kerfline_sdk::geometry::Affine;
use kerfline_sdk::{Context, Diagnostic, Result};
use state::State;
use std::collections::BTreeMap;
use std::rc::Rc;

/// Of saved states, and of marked content. Some writers never restore what they save.
const DEEPEST_STACK: usize = 100_000;
/// Looking a name up takes about as long as reading this many bytes.
const LOOKUP_BYTES: usize = 128;

pub trait Viewer {
    fn shape(&mut self, painted: Painted) -> Result<()>;
    /// `paint` has no subpaths.
    fn text(&mut self, piece: Piece, paint: Painted) -> Result<()>;
    /// `paint` has its edge.
    fn picture(&mut self, stored: Stored, frame: PlaneFrame, paint: Painted) -> Result<()>;
    fn count(&mut self, finding: &'static Finding, what: &str);
}

/// What the pages of a file share.
pub struct Library<'a> {
    layers: Layers,
    objects: BTreeMap<ObjectIdentifier, Rc<XObject<'a>>>,
    pub budget: Budget,
    fonts: BTreeMap<ObjectIdentifier, Rc<Font>>,
    pub context: Context<'a>,
    /// The share of the import that was done before this page.
    pub done: f64,
    instructions: u32,
}

impl<'a> Library<'a> {
    pub fn new(document: &Pdf, context: Context<'a>) -> Self {
        let (objects, fonts, budget, done, instructions) = Default::default();
        Self {
            layers: Layers::new(&document::catalogue(document)),
            objects,
            fonts,
            budget,
            context,
            done,
            instructions,
        }
    }

    /// One page may take longer than the host waits for a sign of life.
    fn count_instruction(&mut self) {
        const BETWEEN_REPORTS: u32 = 1 << 12;
        if self.instructions.is_multiple_of(BETWEEN_REPORTS) {
            self.context.progress(self.done, "reading");
        }
        self.instructions += 1;
    }
}

/// What marked content inherits.
#[derive(Clone, Default)]
struct Marking {
    /// From the innermost.
    layers: Rc<[String]>,
    /// Says why, as the note on hidden objects words it.
    hidden: Option<Rc<str>>,
}

struct Interpreter<'a, 'b> {
    library: &'b mut Library<'a>,
    viewer: &'b mut dyn Viewer,
    state: State,
    marking: Marking,
    /// The forms that are being run.
    open_forms: Vec<ObjectIdentifier>,
}

/// What lasts to the end of one stream of content.
struct Frame<'a, 'b> {
    resources: &'b Resources<'a>,
    saved: Vec<State>,
    markings: Vec<Marking>,
    path: Path,
    /// The path is also to clip, by the nonzero rule or not.
    clip_rule: Option<bool>,
    cursor: Cursor,
    /// Between `BX` and `EX`, unknown operators are allowed.
    is_lenient: bool,
}

/// `map` leads from the page's units to millimetres.
pub fn run<'a>(page: &Page<'a>, map: Affine, library: &mut Library<'a>, viewer: &mut dyn Viewer) -> Result<()> {
    let streams: Vec<Option<Stream>> = match page.raw().get::<Object>("Contents") {
        Some(Object::Array(list)) => {
            let mut streams = list.flex_iter();
            list.raw_iter().map(|_| streams.next()).collect()
        }
        None if page.raw().get_ref("Contents").is_none() => Vec::new(),
        Some(Object::Null(_)) => Vec::new(),
        other => vec![other.and_then(Object::into_stream)],
    };
    let mut content = Vec::new();
    for stream in streams {
        library.budget.spend(LOOKUP_BYTES)?;
        content.extend(library.budget.read(&stream.ok_or_else(|| damaged("some of its content is missing"))?)?);
        content.push(b'\n');
    }
    let (state, marking, open_forms) = (State::new(map), Marking::default(), Vec::new());
    Interpreter { library, viewer, state, marking, open_forms }.run(&content, &Resources::new(page.resources().clone()))
}

impl<'a> Interpreter<'a, '_> {
    fn run(&mut self, content: &[u8], resources: &Resources<'a>) -> Result<()> {
        let (saved, markings, path, clip_rule, is_lenient) = Default::default();
        let mut frame = Frame { resources, saved, markings, path, clip_rule, cursor: Cursor::START, is_lenient };
        let (mut lexer, mut operands) = (Lexer::new(content), Vec::new());
        while let Some(operator) = lexer.instruction(&mut operands)? {
            self.library.count_instruction();
            match operator {
                b"m" | b"l" | b"c" | b"v" | b"y" | b"re" | b"h" => {
                    frame.path.extend(operator, &operands, self.state.map)?
                }
                b"S" | b"s" | b"f" | b"F" | b"f*" | b"B" | b"B*" | b"b" | b"b*" | b"n" => {
                    self.paint(operator, &mut frame)?
                }
                b"W" | b"W*" => frame.clip_rule = Some(operator == b"W"),
                b"sh" => self.shade()?,
                b"Do" => {
                    // No path may be open here. One that is would take up memory at each depth.
                    frame.path = Path::default();
                    self.use_object(&operands, resources)?;
                }
                b"ID" => {
                    let data = lexer.picture(artwork::least_picture_length(&operands).unwrap_or(0))?;
                    crate::picture::with_stream(&operands, data, |stream| self.picture(stream, resources))?;
                }
                b"BMC" | b"BDC" => {
                    frame.markings.push(self.marking.clone());
                    self.mark(&operands, resources)?;
                }
                b"EMC" => self.marking = frame.markings.pop().unwrap_or_else(|| self.marking.clone()),
                [b'T', ..] | b"BT" | b"ET" | b"'" | b"\"" => self.text(operator, &operands, &mut frame)?,
                _ => self.set_state(operator, &operands, &mut frame)?,
            }
            if frame.saved.len().max(frame.markings.len()) > DEEPEST_STACK {
                return Err(too_complex(format!("its content is nested more than {DEEPEST_STACK} deep")));
            }
        }
        Ok(())
    }

    fn set_state(&mut self, operator: &[u8], operands: &[Token], frame: &mut Frame) -> Result<()> {
        let (state, budget) = (&mut self.state, &mut self.library.budget);
        let name = || operands.last().and_then(Token::name).unwrap_or(Name::new_unescaped(b""));
        let ink = if operator[0].is_ascii_uppercase() { &mut state.stroke } else { &mut state.fill };
        match operator {
            b"q" => frame.saved.push(state.clone()),
            b"Q" => frame.saved.pop().into_iter().for_each(|saved| *state = saved),
            b"cm" => {
                let map = numbers(operands).ok_or_else(|| damaged("a transformation (`cm`) lacks its numbers"))?;
                state.map = affine(map).then(state.map);
            }
            b"d" => state.set_dashes(operands.first().and_then(Token::object), operands.last().and_then(Token::number)),
            b"gs" => {
                let settings: Dict = frame.resources.all.ext_g_states.get(name()).unwrap_or_default();
                budget.spend(settings.data().len())?;
                state.apply(&settings);
            }
            b"cs" | b"CS" => ink.choose(frame.resources.space(&name(), budget)),
            b"sc" | b"SC" | b"scn" | b"SCN" => ink.set(operands),
            b"g" | b"G" | b"rg" | b"RG" | b"k" | b"K" => {
                ink.space = Rc::new(match operator[0].to_ascii_lowercase() {
                    b'g' => Space::Grey,
                    b'r' => Space::Rgb,
                    _ => Space::Cmyk,
                });
                ink.set(operands);
            }
            b"BX" | b"EX" => frame.is_lenient = operator == b"BX",
            b"w" | b"J" | b"j" | b"M" | b"ri" | b"i" | b"BI" | b"MP" | b"DP" => {}
            _ if frame.is_lenient => {}
            _ => self.viewer.count(&UNKNOWN, "in all"),
        }
        Ok(())
    }

    fn paint(&mut self, operator: &[u8], frame: &mut Frame) -> Result<()> {
        if matches!(operator[0], b's' | b'b') {
            frame.path.close();
        }
        let subpaths = frame.path.take();
        let clip = frame.clip_rule.take().map(|nonzero| (subpaths.clone(), nonzero));
        if operator != b"n" && !subpaths.is_empty() {
            let all = self.state.painted(subpaths, self.marking.layers.clone());
            self.show(Painted {
                stroke: all.stroke.filter(|_| b"SsBb".contains(&operator[0])),
                fill: all.fill.filter(|_| b"fFBb".contains(&operator[0])),
                nonzero: !operator.ends_with(b"*"),
                ..all
            })?;
        }
        clip.map_or(Ok(()), |(subpaths, nonzero)| self.state.clip_to(subpaths, nonzero))
    }

    /// A gradient fills whatever the clip leaves, so the clip is the shape.
    fn shade(&mut self) -> Result<()> {
        let Some(clip) = self.state.clip.clone() else { return Ok(()) };
        let mut subpaths = clip.subpaths.clone();
        self.library.budget.spend(path::step_count(&subpaths))?;
        subpaths.iter_mut().for_each(|subpath| subpath.close());
        self.show(Painted {
            stroke: None,
            fill: (self.state.fill.opacity > 0.0).then_some(Colour { rgb: None, spot: None }),
            nonzero: clip.nonzero,
            dashes: Default::default(),
            clip: clip.outer.clone(),
            ..self.state.painted(subpaths, self.marking.layers.clone())
        })
    }

    fn show(&mut self, painted: Painted) -> Result<()> {
        if !self.is_seen(painted.stroke.is_some() || painted.fill.is_some()) {
            return Ok(());
        }
        if self.state.is_masked {
            self.viewer.count(&MASKS, "in all");
        }
        self.viewer.shape(painted)
    }

    /// Whether an object shows. One that does not is counted.
    fn is_seen(&mut self, has_colour: bool) -> bool {
        let why = match &self.marking.hidden {
            Some(why) => why,
            None if !has_colour || self.state.opacity == 0.0 => "transparent",
            None => return !self.state.is_clipped_by_text,
        };
        self.viewer.count(&HIDDEN, why);
        false
    }

    fn mark(&mut self, operands: &[Token], resources: &Resources) -> Result<()> {
        let [tag, properties] = operands else { return Ok(()) };
        let Some(tag) = tag.name().filter(|tag| matches!(&tag[..], b"OC" | b"Layer")) else { return Ok(()) };
        let properties = match properties.object() {
            Some(Object::Name(name)) => resources.all.properties.get(name),
            other => other.and_then(Object::into_dict),
        };
        let properties: Dict = properties.unwrap_or_default();
        self.library.budget.spend(properties.data().len())?;
        self.enter(match &tag[..] {
            b"OC" => self.library.layers.of_optional(&properties),
            _ => Layers::of_illustrator(&properties),
        });
        Ok(())
    }

    fn enter(&mut self, Membership { name, is_hidden }: Membership) {
        /// The outer layers beyond these are forgotten.
        const MOST_NAMES: usize = 8;
        let marking = &mut self.marking;
        if is_hidden && marking.hidden.is_none() {
            marking.hidden = Some(format!("on layer \"{}\"", name.as_deref().unwrap_or_default()).into());
        }
        if let Some(name) = name.filter(|name| marking.layers.first() != Some(name)) {
            marking.layers = [name].into_iter().chain(marking.layers.iter().cloned()).take(MOST_NAMES).collect();
        }
    }

    fn use_object(&mut self, operands: &[Token], resources: &Resources<'a>) -> Result<()> {
        let name = operands.last().and_then(Token::name).unwrap_or(Name::new_unescaped(b""));
        let missing = || damaged(format!("the form or picture `{}` is missing", excerpt(&name)));
        let id = resources.all.x_objects.get_ref(&name).ok_or_else(missing)?.into();
        let object = match self.library.objects.get(&id) {
            Some(object) => object.clone(),
            None => {
                let stream = resources.all.x_objects.get(&name).ok_or_else(missing)?;
                let object = XObject::read(&stream, &mut self.library.budget)?;
                self.library.objects.entry(id).or_insert(object.into()).clone()
            }
        };
        if self.open_forms.contains(&id) || self.open_forms.len() == DEEPEST_NESTING {
            let message =
                format!("the form `{}` contains itself, or lies more than {DEEPEST_NESTING} deep", excerpt(&name));
            return Err(Diagnostic::error("recursive-block", message).hint("ungroup the drawing and export it again"));
        }
        let (state, marking) = (self.state.clone(), self.marking.clone());
        if let Some(group) = &object.optional_content {
            self.enter(self.library.layers.of_optional(group));
        }
        self.open_forms.push(id);
        match &object.form {
            Some(form) => self.run_form(form, resources)?,
            None => self.picture(&object.stream, resources)?,
        }
        self.open_forms.pop();
        (self.state, self.marking) = (state, marking);
        Ok(())
    }

    fn run_form(&mut self, form: &Form<'a>, outer: &Resources<'a>) -> Result<()> {
        self.library.budget.spend(LOOKUP_BYTES + form.content.len())?;
        let state = &mut self.state;
        state.map = form.map.then(state.map);
        if form.is_group {
            state.opacity *= std::mem::replace(&mut state.fill.opacity, 1.0);
        }
        if let Some(bounds) = form.bounds {
            state.clip_to(vec![path::rectangle(bounds.min, bounds.max, state.map)], true)?;
        }
        self.run(&form.content, form.resources.as_ref().unwrap_or(outer))
    }
}
