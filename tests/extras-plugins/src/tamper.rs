//! Tilts the tool, or breaks one of the rules of interface 1.1.

use kerfline_sdk::extras::*;
use kerfline_sdk::*;

options! {
    pub struct TamperOptions {
        /// What to do to the toolpath.
        deed: String = text().default("tilt"),
    }
}

pub struct Tamper;

impl PathOptimiser for Tamper {
    const ABOUT: About = About::new("tamper", "Tilts the tool, or breaks a rule").understands(Capability::ALL);
    type Options = TamperOptions;

    fn optimise(_: &SheetLayout, mut path: Toolpath, options: TamperOptions, context: Context) -> Result<Toolpath> {
        let cut = &mut path.cuts[0];
        let moves = cut.moves.len();
        match options.deed.as_str() {
            "tilt" => cut.tool_axes = vec![Point3::new(0.6, 0.0, 0.8); moves],
            "even-powers" => context.add_extra(cut, MovePowers::new(vec![0.3; moves]))?,
            "uneven-powers" => {
                let powers = (0..moves).map(|index| if index % 2 == 0 { 0.9 } else { 1.0 });
                context.add_extra(cut, MovePowers::new(powers.collect()))?;
            }
            "too-few-powers" => context.add_extra(cut, MovePowers::new(vec![0.5; moves - 1]))?,
            "too-much-power" => drop(context.add_extra(cut, MovePowers::new(vec![1.5; moves]))),
            "forged-reference" => cut.attributes.push(Reference { kind: ExtraKind::ScanLines, number: 7 }.attribute()),
            "ask-for-file" => drop(context.request_file(FileRequest::Linked("job.toml".into()))),
            "mistyped-attribute" => cut.attributes = vec![Attribute::new("laps", "two")],
            _ => {}
        }
        Ok(path)
    }
}
