//! Plans one mark for each picture, text and layer with settings, across the area that it covers.

use kerfline_sdk::extras::*;
use kerfline_sdk::geometry::{Affine, PolylineExt, moves_along};
use kerfline_sdk::*;

pub struct Engrave;

impl Strategy for Engrave {
    const ABOUT: About = About::new("engrave", "Marks pictures, text and layers").understands(Capability::ALL);
    type Options = ();

    fn plan(sheet: &SheetLayout, (): (), context: Context) -> Result<Toolpath> {
        let (mut cuts, tool) = (Vec::new(), &context.setup.tools[0]);
        for (number, placement) in (0..).zip(&sheet.placements) {
            let (part, onto_sheet) = (&sheet.parts[placement.part as usize], Affine::of_pose(placement.pose));
            let mark = |path: &Polyline, origin, feed, power| {
                let path = path.placed(onto_sheet);
                let (start, moves) =
                    (path.vertices[0].point.with_z(0.0), moves_along(&path, 0.0, Role::Cut, feed).collect());
                Cut { kind: CutKind::Mark, placements: vec![number], origin, start, moves, power, ..Cut::default() }
            };
            for picture in context.extras::<Picture>(part)? {
                let path = through(picture.frame, [(0.0, 0.25), (1.0, 0.25), (1.0, 0.75), (0.0, 0.75)]);
                let (lower, upper) = picture.pixels.split_at(picture.width as usize);
                let lines =
                    vec![ScanLine::new(0, lower.into()), ScanLine::new(2, upper.iter().rev().copied().collect())];
                let mut cut = mark(&path, picture.origin, tool.feed, 1.0);
                context.add_extra(&mut cut, ScanLines::new(lines, 0.2, 0.8))?;
                cuts.push(cut);
            }
            // Each digit of the text is one move, with that many tenths of full power.
            for text in context.extras::<Text>(part)? {
                let digits = text.content.chars().filter_map(|letter| letter.to_digit(10));
                let powers: Vec<f64> = digits.map(|digit| f64::from(digit) / 10.0).collect();
                let ends = (0..=powers.len()).map(|end| (end as f64 / powers.len() as f64, 0.0));
                let mut cut = mark(&through(text.frame, ends), text.origin, tool.feed, 1.0);
                context.add_extra(&mut cut, MovePowers::new(powers))?;
                cuts.push(cut);
            }
            for settings in context.extras::<LayerSettings>(part)? {
                let (feed, power) = (settings.feed.unwrap_or(tool.feed), settings.power.unwrap_or(tool.power));
                let own = part
                    .flat()
                    .into_iter()
                    .flat_map(|flat| &flat.features)
                    .filter(|it| it.origin.layer == settings.layer);
                cuts.extend(own.map(|contour| mark(&contour.path, contour.origin, feed, power)));
            }
        }
        Ok(Toolpath { cuts, ..Toolpath::default() })
    }
}

fn through(frame: PlaneFrame, places: impl IntoIterator<Item = (f64, f64)>) -> Polyline {
    let vertex = |(a, b)| Vertex { point: frame.origin + frame.x * a + frame.y * b, bulge: 0.0 };
    Polyline { vertices: places.into_iter().map(vertex).collect(), closed: false }
}
