//! Plans what is cut on its centre line: marks, slits and the centres of drill holes.

use crate::part::{PartCut, Planner};
use kerfline_sdk::geometry::{PolylineExt, Segment};
use kerfline_sdk::*;

/// The share of a laser's cutting power at which it marks.
const LASER_MARK_SHARE: f64 = 0.2;
/// The length, in millimetres, of the move that stands for a point. Some lasers are dark at rest.
const SPOT_LENGTH: f64 = 0.02;
const CANNOT_MARK: &str = "cannot-mark";

impl Planner<'_> {
    pub fn features(&self, found: &mut Vec<Diagnostic>) -> Result<Vec<PartCut>> {
        let mut part_cuts = Vec::new();
        for feature in self.flat.features.iter().filter(|feature| !feature.path.vertices.is_empty()) {
            let centre = || self.spot(feature.path.bounds().centre());
            let path = || if feature.path.segment_count() == 0 { centre() } else { feature.path.clone() };
            match self.flat.layer_of(feature).operation {
                Operation::Suppress => {}
                Operation::Cut => part_cuts.push(self.part_cut(feature, CutKind::Slit, path())?),
                Operation::Mark => part_cuts.push(self.mark(feature, path())?),
                // The `drill` and `pocket` strategies do these.
                Operation::Drill | Operation::Pocket if self.is_mill() => {}
                Operation::Drill => match self.options.drill_centres.as_str() {
                    "mark" => match self.mark(feature, centre()) {
                        Err(error) if error.code == CANNOT_MARK => {
                            let cause = "this machine would cut a mark through, so a drill hole's centre is left out";
                            let hint = "if it can mark, give a `power` under [mark]; to pierce each centre, set \
                                `drill_centres = \"pierce\"` in [stage.contour]";
                            found.push(self.locate(Diagnostic::warning("marks-left-out", cause).hint(hint), feature))
                        }
                        mark => part_cuts.push(mark?),
                    },
                    "pierce" => part_cuts.push(self.part_cut(feature, CutKind::Drill, centre())?),
                    _ => {
                        found.push(self.locate(Diagnostic::note("drill-skipped", "a drill hole is left out"), feature))
                    }
                },
                Operation::Pocket => {
                    let error =
                        Diagnostic::error("cannot-pocket", "this machine cuts through, and cannot clear a pocket")
                            .hint("use a router, or give the layer the operation \"mark\" or \"suppress\"");
                    found.push(self.locate(error, feature));
                }
            }
        }
        Ok(part_cuts)
    }

    /// The shortest path that engages the tool at `centre`.
    pub fn spot(&self, centre: Point) -> Polyline {
        let half = Point::new(SPOT_LENGTH / 2.0, 0.0);
        Polyline::from_segments([Segment::line(centre - half, centre + half)], false)
    }

    /// The values of the layer's rule come first, then a tool that it names, the stage's options, and the job's `[mark]`.
    fn mark(&self, feature: &Contour, path: Polyline) -> Result<PartCut> {
        let (mut part_cut, (index, tool)) = (self.part_cut(feature, CutKind::Mark, path)?, self.tool(feature)?);
        let (base, options) = (keys::SAME_AS.get(tool).unwrap_or(index), self.options);
        let (of_rule, main) = (Some(tool).filter(|_| base != index), Some(&self.setup.tools[0]).filter(|_| base == 0));
        // A power and a feed were chosen for each other.
        let paired = main.filter(|_| options.mark_power.is_none());
        let feed = of_rule.and_then(|it| keys::MARK_FEED.get(it)).or(options.mark_feed);
        part_cut.feed = feed.or(paired.and_then(|it| keys::MARK_FEED.get(it))).unwrap_or(tool.feed);
        let power = of_rule.and_then(|it| keys::MARK_POWER.get(it)).or(options.mark_power);
        part_cut.cut.power =
            match (power.or(paired.and_then(|it| keys::MARK_POWER.get(it))), self.setup.machine.process) {
                (_, Process::Mill) => return Ok(part_cut),
                (Some(power), _) => power,
                _ if base != 0 => tool.power,
                (None, Process::Laser) => tool.power * LASER_MARK_SHARE,
                _ => {
                    let error =
                        Diagnostic::error(CANNOT_MARK, "at its cutting settings this tool would cut a mark through")
                            .hint("if the machine can mark, give a `power` under [mark]; if not, suppress the layer");
                    return Err(self.locate(error, feature));
                }
            };
        let givers = || of_rule.into_iter().chain(main);
        let usual_passes = if base == 0 { 1 } else { part_cut.passes };
        part_cut.passes = givers().find_map(|it| keys::MARK_PASSES.get(it)).unwrap_or(usual_passes);
        part_cut
            .cut
            .attributes
            .extend(givers().find_map(|it| keys::MARK_AIR.get(it)).map(|it| keys::CUT_AIR.attribute(it)));
        if base == 0 {
            part_cut.cut.pierce_delay = 0.0;
        }
        Ok(part_cut)
    }
}
