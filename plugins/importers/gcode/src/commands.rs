//! Sorts a line's codes into their modal groups, each of which may be named once.

use crate::block::{Block, code_name};
use crate::{refused, unknowable};
use kerfline_dialect::{Dialect, Effect, Letters};
use kerfline_sdk::Result;

#[derive(Clone, Copy)]
pub enum ModalGroup {
    Motion,
    /// Codes that hold for their own line only.
    Once,
    Plane,
    Units,
    Distance,
    Centres,
    Retract,
    Path,
    WorkOffset,
    ToolLength,
    Switch,
    PowerOutput,
    Marker,
    Inhibit,
    ToolChange,
    Feed,
    FeedMode,
    Air,
    Stop,
}

#[derive(Default)]
pub struct Commands {
    /// Each group's effect, with its code's letter and tenths.
    named: [Option<(Effect, u8, u32)>; ModalGroup::Stop as usize + 1],
    /// Words that the codes take without an effect on the motion.
    pub spare_words: Letters,
    /// Some code other than a move's is on the line.
    pub has_settings: bool,
}

impl Commands {
    pub fn of(block: &Block, dialect: &Dialect) -> Result<Self> {
        let (mut commands, title) = (Self::default(), &dialect.title);
        if dialect.controller.one_m_code && block.codes.iter().filter(|(letter, _)| *letter == b'M').count() > 1 {
            return refused(format!("{title} takes one M code a line"), "give each a line");
        }
        for &(letter, tenths) in &block.codes {
            let name = || code_name(letter, tenths);
            let declare = || {
                format!("remove it, or say what it does under [codes] in a dialect file: \"{}\" = \"nothing\"", name())
            };
            let mut meanings = dialect.codes.meanings(letter, tenths);
            let code = meanings.find(|code| code.beside.is_none_or(|(word, value)| block.peek(word) == Some(value)));
            let Some(code) = code.filter(|code| code.effect != Effect::Refused) else {
                return refused(format!("{title} does not know {}", name()), &declare());
            };
            if code.effect == Effect::Unverifiable {
                let hint = if letter == b'M' { declare() } else { "write the moves without it".into() };
                return unknowable(format!("what {} does cannot be told from the program", name()), &hint);
            }
            commands.spare_words.0 |= code.words.0 | code.beside.map_or(0, |(word, _)| Letters::of(&[word]).0);
            let Some(group) = group(code.effect) else { continue };
            commands.has_settings |= !matches!(group, ModalGroup::Motion);
            let may_cancel = dialect.controller.move_beside_cancel;
            let slot = &mut commands.named[group as usize];
            match *slot {
                // Start-up lines often cancel cycles beside a move.
                Some(_) if code.effect == Effect::CancelCycle && may_cancel => {}
                Some((Effect::CancelCycle, ..)) if may_cancel => *slot = Some((code.effect, letter, tenths)),
                None => *slot = Some((code.effect, letter, tenths)),
                Some((_, other_letter, other_tenths)) => {
                    let message =
                        format!("{} and {} cannot share a line", code_name(other_letter, other_tenths), name());
                    return refused(message, "keep one, or give each a line");
                }
            }
        }
        let takes_axes = match commands.effect(ModalGroup::Once) {
            Some(Effect::SetPosition | Effect::SetWorkOffset) => true,
            Some(Effect::Home) => !dialect.controller.move_beside_home,
            _ => false,
        };
        if takes_axes && commands.effect(ModalGroup::Motion).is_some_and(|mode| mode != Effect::CancelCycle) {
            return refused("two codes on this line want its axis words", "give each a line");
        }
        Ok(commands)
    }

    /// The line has M3 or M4, which run the tool at the speed S, and no code of the shop's own in their place.
    pub fn starts_spindle(&self) -> bool {
        matches!(self.named[ModalGroup::Switch as usize], Some((_, b'M', 30 | 40)))
    }

    pub fn effect(&self, group: ModalGroup) -> Option<Effect> {
        self.named[group as usize].map(|(effect, ..)| effect)
    }

    /// The letter and the tenths of the group's code.
    pub fn code(&self, group: ModalGroup) -> Option<(u8, u32)> {
        self.named[group as usize].map(|(_, letter, tenths)| (letter, tenths))
    }

    pub fn tenths(&self, group: ModalGroup) -> Option<u32> {
        self.named[group as usize].map(|(.., tenths)| tenths)
    }
}

fn group(effect: Effect) -> Option<ModalGroup> {
    use Effect::*;
    Some(match effect {
        Nothing | Refused | Unverifiable => return None,
        Rapid | Line | Clockwise | CounterClockwise | Cubic | Quadratic | BSpline | Nurbs | Probe | ProbeAway
        | CancelCycle | Drill | DrillDwell | DrillPeck | DrillChipBreak | Bore | BoreDwell => ModalGroup::Motion,
        Dwell | SetWorkOffset | SetPosition | ClearPosition | MachineCoordinates | Home | TouchOff => ModalGroup::Once,
        PlaneXy | PlaneZx | PlaneYz => ModalGroup::Plane,
        Inches | Millimetres | InchLengths | MillimetreLengths => ModalGroup::Units,
        Absolute | Incremental => ModalGroup::Distance,
        AbsoluteCentres | IncrementalCentres => ModalGroup::Centres,
        RetractToStart | RetractToR => ModalGroup::Retract,
        ExactPath | Blend => ModalGroup::Path,
        WorkOffset => ModalGroup::WorkOffset,
        ToolLength | CancelToolLength => ModalGroup::ToolLength,
        ToolOn | ToolOnDynamic | ToolOff | ToolOnInline | ToolOffInline => ModalGroup::Switch,
        PowerOutput | PowerOutputInMotion => ModalGroup::PowerOutput,
        MarkerOn | MarkerOff => ModalGroup::Marker,
        ToolInhibit | ToolAllow => ModalGroup::Inhibit,
        ToolChange => ModalGroup::ToolChange,
        FeedPercent | MaterialFeed => ModalGroup::Feed,
        InverseTime | FeedPerMinute => ModalGroup::FeedMode,
        Air => ModalGroup::Air,
        Pause | End => ModalGroup::Stop,
    })
}
