//! The values of marks, fills and pictures: `[mark]`, `[fill]`, and those that a layer rule gives.

use crate::config::Table;
use kerfline_model::extras::{LayerOperation, LayerSettings};
use kerfline_model::keys::Dither;
use kerfline_model::{Attribute, Machine, OptionSpec, Options, Result, Tool, keys, options};

/// Where nothing gives a fill's values, it gets this share of the tool's power at this many times its feed.
const FILL_POWER_SHARE: f64 = 0.3;
const FILL_FEED_FACTOR: f64 = 3.0;
/// In millimetres a minute. A slow cut does not make a fill slower than this.
const SLOWEST_USUAL_FILL: f64 = 3000.0;
/// In millimetres.
const USUAL_INTERVAL: f64 = 0.1;

options! {
    pub(crate) struct BeamKeys {
        /// From 0 to 1 of the machine's full power, or as "65 %".
        power: Option<f64> = number().at_least(0.001).at_most(1),
        /// The speed at which it works.
        feed: Option<f64> = feed().at_least(0.1),
        /// How often the beam runs over it.
        passes: Option<u32> = integer().at_least(1).at_most(100),
        /// Air assist.
        air: Option<bool> = flag(),
    }
}

options! {
    pub(crate) struct ScanKeys {
        /// Between the lines of a fill or a picture; 0.1 mm if nothing gives one.
        interval: Option<f64> = length().at_least(0.01).at_most(100),
        /// Of those lines, counter-clockwise from the sheet's X.
        angle: Option<f64> = degrees().at_least(-360).at_most(360),
        /// A fill is scanned a second time, square to the first.
        cross_hatch: Option<bool> = flag(),
        /// The beam burns on its way back too. If left out, it does.
        both_ways: Option<bool> = flag(),
        /// How far the head runs dark before and after each line. If left out: as far as it needs to reach its feed.
        overscan: Option<f64> = length().at_least(0).at_most(1000),
        /// How far the burn lags behind the program. It is half of the shift between lines of the two directions.
        backlash: Option<f64> = length().at_least(-5).at_most(5),
        /// How a picture's greys are burnt; `floyd-steinberg` if left out.
        dither: Option<String> = choice(Dither::NAMES),
        /// The darkness above which the dither `threshold` burns; a half if left out.
        threshold: Option<f64> = number().at_least(0).at_most(1),
        /// The power of the lightest grey that `greyscale` burns. Black gets `power`.
        least_power: Option<f64> = number().at_least(0).at_most(1),
        /// Above 1, a picture's dark greys get darker and its light ones lighter.
        contrast: Option<f64> = number().at_least(0.1).at_most(10),
        /// Above 1, a picture's greys get lighter.
        gamma: Option<f64> = number().at_least(0.1).at_most(10),
        /// What is light burns, as on slate or anodised aluminium.
        invert: Option<bool> = flag(),
    }
}

/// Reads those of the table's keys that are `T`'s.
pub(super) fn some_of<T: Options>(table: &Table) -> Result<T> {
    table.read(&Vec::from_iter(table.entries.iter().map(|entry| entry.key.as_str())))
}

/// The keys of a fill, which include those of a cut or a mark.
pub(super) fn specs() -> Vec<OptionSpec> {
    [BeamKeys::specs(), ScanKeys::specs()].concat()
}

pub(super) fn has_values(rule: &Table) -> bool {
    specs().iter().any(|spec| rule.get(&spec.name).is_some())
}

impl BeamKeys {
    /// As a tool's values for marks.
    pub fn for_marks(&self) -> Vec<Attribute> {
        let values = [
            self.power.map(|it| keys::MARK_POWER.attribute(it)),
            self.feed.map(|it| keys::MARK_FEED.attribute(it)),
            self.passes.map(|it| keys::MARK_PASSES.attribute(it)),
            self.air.map(|it| keys::MARK_AIR.attribute(it.into())),
        ];
        values.into_iter().flatten().collect()
    }
}

/// What `table` says of a fill.
pub(super) fn fill_of(table: &Table) -> Result<LayerSettings> {
    let (beam, scan) = (some_of::<BeamKeys>(table)?, some_of::<ScanKeys>(table)?);
    let mut fill = LayerSettings::new(0);
    (fill.power, fill.feed, fill.passes, fill.air) = (beam.power, beam.feed, beam.passes, beam.air);
    (fill.operation, fill.interval, fill.angle_deg) = (Some(LayerOperation::Fill), scan.interval, scan.angle);
    let values = [
        scan.cross_hatch.map(|it| keys::CROSS_HATCH.attribute(it)),
        scan.both_ways.map(|it| keys::ONE_WAY.attribute(!it)),
        scan.overscan.map(|it| keys::OVERSCAN.attribute(it)),
        scan.backlash.map(|it| keys::BACKLASH.attribute(it)),
        scan.dither.map(|it| Attribute::new(keys::DITHER.name(), it.as_str())),
        scan.threshold.map(|it| keys::THRESHOLD.attribute(it)),
        scan.least_power.map(|it| keys::LEAST_POWER.attribute(it)),
        scan.contrast.map(|it| keys::CONTRAST.attribute(it)),
        scan.gamma.map(|it| keys::GAMMA.attribute(it)),
        scan.invert.map(|it| keys::INVERTED.attribute(it)),
    ];
    fill.attributes = values.into_iter().flatten().collect();
    Ok(fill)
}

/// What the `fill` table of `settings` says.
pub(super) fn table_of_fill(settings: &Table) -> Result<LayerSettings> {
    let table = settings.section("fill")?;
    table.refuse_unknown(&Vec::from_iter(specs().iter().map(|spec| spec.name.as_str())))?;
    fill_of(&table)
}

/// `[fill]`, with every value that a fill must have.
pub(super) fn usual_fill(settings: &Table, machine: &Machine, tool: &Tool) -> Result<LayerSettings> {
    let mut fill = table_of_fill(settings)?;
    let wanted = FILL_FEED_FACTOR * tool.feed;
    let feed = *fill.feed.get_or_insert(wanted.max(SLOWEST_USUAL_FILL).min(machine.rapid_feed));
    // A machine that cannot run that fast gets less power.
    fill.power.get_or_insert(FILL_POWER_SHARE * tool.power * (feed / wanted).min(1.0));
    fill.passes.get_or_insert(1);
    fill.air.get_or_insert(tool.air);
    fill.interval.get_or_insert(USUAL_INTERVAL);
    fill.angle_deg.get_or_insert(0.0);
    Ok(fill)
}

/// `fill`, with the values of `base` where it has none.
pub(crate) fn completed(mut fill: LayerSettings, base: &LayerSettings) -> LayerSettings {
    (fill.power, fill.feed) = (fill.power.or(base.power), fill.feed.or(base.feed));
    (fill.passes, fill.air) = (fill.passes.or(base.passes), fill.air.or(base.air));
    (fill.interval, fill.angle_deg) = (fill.interval.or(base.interval), fill.angle_deg.or(base.angle_deg));
    let lacking = base.attributes.iter().filter(|it| Attribute::find(&fill.attributes, &it.name).is_none());
    let lacking: Vec<Attribute> = lacking.cloned().collect();
    fill.attributes.extend(lacking);
    fill
}
