//! Plans what is cut on its centre line: marks, slits and the centres of drill holes.

use crate::part::{PartCut, Planner};
use kerfline_sdk::geometry::{PolylineExt, Segment};
use kerfline_sdk::*;

/// The share of a laser's cutting power at which it marks.
const LASER_MARK_SHARE: f64 = 0.2;
/// The length, in millimetres, of the move that stands for a point. Some lasers are dark at rest.
const SPOT_LENGTH: f64 = 0.02;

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
                    "mark" => part_cuts.push(self.mark(feature, centre())?),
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

    fn mark(&self, feature: &Contour, path: Polyline) -> Result<PartCut> {
        let mut part_cut = self.part_cut(feature, CutKind::Mark, path)?;
        let has_own_tool = part_cut.cut.tool != 0;
        part_cut.feed = self.options.mark_feed.unwrap_or(part_cut.feed);
        part_cut.cut.power = match (self.options.mark_power, self.setup.machine.process) {
            (_, Process::Mill) => part_cut.cut.power,
            (Some(power), _) => power,
            _ if has_own_tool => part_cut.cut.power,
            (None, Process::Laser) => part_cut.cut.power * LASER_MARK_SHARE,
            _ => {
                let error =
                    Diagnostic::error("cannot-mark", "at its cutting settings this tool would cut a mark through")
                        .hint(
                            "if the machine can mark, set `mark_power` in [stage.contour]; if not, suppress the layer",
                        );
                return Err(self.locate(error, feature));
            }
        };
        if !has_own_tool {
            (part_cut.passes, part_cut.cut.pierce_delay) = (1, 0.0);
        }
        Ok(part_cut)
    }
}
