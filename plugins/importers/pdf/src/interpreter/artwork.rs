//! The operators of text and pictures.

use super::{Frame, Interpreter, Painted};
use crate::colour::{Colour, Space};
use crate::findings::MASKS;
use crate::font::Font;
use crate::lexer::Token;
use crate::path;
use crate::picture::Stored;
use crate::resources::Resources;
use hayro_syntax::object::{Name, Stream};
use kerfline_sdk::extras::PlaneFrame;
use kerfline_sdk::{Point, Result};
use std::rc::Rc;

impl Interpreter<'_, '_> {
    pub(super) fn text(&mut self, operator: &[u8], operands: &[Token], frame: &mut Frame) -> Result<()> {
        if let (b"Tf", Some(name)) = (operator, operands.first().and_then(Token::name)) {
            self.state.text.font = self.font(&name, frame.resources);
        }
        let (style, last) = (&mut self.state.text, operands.last().and_then(Token::number).unwrap_or(0.0));
        match operator {
            b"Tf" => style.size = last,
            b"TL" => style.leading = last,
            b"Tr" => style.mode = last as u8,
            b"Tc" => style.letter_spacing = last,
            b"Tw" => style.word_spacing = last,
            b"Tz" => style.stretch = last / 100.0,
            b"Ts" => style.rise = last,
            b"ET" => self.state.is_clipped_by_text |= std::mem::take(&mut frame.cursor.clips),
            b"BT" | b"Tm" | b"Td" | b"TD" | b"T*" | b"'" | b"\"" => {
                if let (b"\"", [Token::Number(words), Token::Number(letters), _]) = (operator, operands) {
                    (style.word_spacing, style.letter_spacing) = (*words, *letters);
                }
                frame.cursor.place(operator, operands, style)
            }
            _ => {}
        }
        let shows = matches!(operator, b"Tj" | b"TJ" | b"'" | b"\"");
        let Some(shown) = operands.last().filter(|_| shows).and_then(Token::object) else { return Ok(()) };
        let pieces = frame.cursor.show(shown, &self.state.text, self.state.map, &self.library.context)?;
        let paint = |it: &Self| {
            let (all, style) = (it.state.painted(Vec::new(), it.marking.layers.clone()), &it.state.text);
            let fill = if style.mode == 7 { Some(Colour { rgb: None, spot: None }) } else { all.fill };
            Painted { stroke: all.stroke.filter(|_| style.strokes()), fill: fill.filter(|_| style.fills()), ..all }
        };
        let Painted { stroke, fill, .. } = paint(self);
        if self.state.text.is_painted() && self.is_seen(stroke.is_some() || fill.is_some()) {
            frame.cursor.clips |= self.state.text.clips();
            for piece in pieces {
                self.viewer.text(piece, paint(self))?;
            }
        }
        Ok(())
    }

    /// Forms and pages share their fonts, which may be large.
    fn font(&mut self, name: &Name, resources: &Resources) -> Rc<Font> {
        let (library, fonts) = (&mut *self.library, &resources.all.fonts);
        let mut read = || Rc::new(Font::read(&fonts.get(name).unwrap_or_default(), &mut library.budget));
        match fonts.get_ref(name) {
            Some(id) => library.fonts.entry(id.into()).or_insert_with(read).clone(),
            None => read(),
        }
    }

    pub(super) fn picture(&mut self, stream: &Stream, resources: &Resources) -> Result<()> {
        if !self.is_seen(self.state.fill.opacity > 0.0) {
            return Ok(());
        }
        if self.state.is_masked {
            self.viewer.count(&MASKS, "in all");
        }
        let (state, top_left) = (&self.state, Point::new(0.0, 1.0));
        let space =
            stream.dict().get::<Name>("ColorSpace").map(|name| resources.space(&name, &mut self.library.budget));
        let stored =
            Stored { stream, space, ink: state.fill.colour.clone(), opacity: state.opacity * state.fill.opacity };
        let frame = PlaneFrame { origin: state.map.point(top_left), x: state.map.x_axis, y: -state.map.y_axis };
        let edge = path::rectangle(top_left, Point::new(1.0, 0.0), state.map);
        self.viewer.picture(stored, frame, state.painted(vec![edge], self.marking.layers.clone()))
    }
}

/// The bytes of a picture in the content, if it is not packed. `entries` are its keys and values.
pub fn least_picture_length(entries: &[Token]) -> Option<usize> {
    let value = |keys: [&str; 2]| {
        let is_wanted = |key: &Token| key.name().is_some_and(|name| keys.contains(&name.as_str()));
        entries.as_chunks().0.iter().find(|[key, _]| is_wanted(key)).map(|[_, value]| value)
    };
    if value(["F", "Filter"]).is_some() {
        return None;
    }
    let components = value(["CS", "ColorSpace"]).and_then(Token::name).map_or(1, |it| Space::named(&it).components());
    let bits = value(["BPC", "BitsPerComponent"]).and_then(Token::number).unwrap_or(1.0) * components as f64;
    Some(((value(["W", "Width"])?.number()? * bits / 8.0).ceil() * value(["H", "Height"])?.number()?) as usize)
}
