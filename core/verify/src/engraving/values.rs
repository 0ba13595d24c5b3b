//! Finds the field that each burn serves. One that serves none lies outside, or has other values than the job's.

use super::Engraved;
use super::burn::Burn;
use super::field::Field;
use super::lines::{Lines, Stretch};
use crate::claims::Property;
use crate::findings::FindingText;
use crate::process::audit::{Audit, Gravity, Spot, Timeline};
use crate::process::bands::{self, Grade};
use crate::process::{figure, height, speed};
use crate::spans::Spans;
use kerfline_geometry::SAME_POINT;
use kerfline_model::{Motion, Result, Setup, keys};

/// A stretch of a move, and the field that it lies on.
type Served<'a> = (&'a Field, &'a mut Stretch);

/// Marks the stretches that burn their fields.
pub fn check(engraved: &Engraved, lines: &mut [Lines], audit: &mut Audit) -> Result<()> {
    let (fields, motion) = (&engraved.fields.all, engraved.case.motion);
    let tells_air = fields.iter().any(|field| field.recipe.air) || keys::AIR.read(motion)?.is_some();
    let air = if tells_air { audit.timeline(Property::Air, keys::AIR)? } else { None };
    audit.takes_up(Property::Power);
    let mut served: Vec<Served> =
        fields.iter().zip(lines).flat_map(|(field, lines)| lines.0.iter_mut().map(move |it| (field, it))).collect();
    served.sort_by(|a, b| a.1.burn.cmp(&b.1.burn).then(a.1.shares.0.total_cmp(&b.1.shares.0)));
    let mut rest = &mut served[..];
    for (index, burn) in engraved.burns.iter().enumerate() {
        let own;
        (own, rest) = rest.split_at_mut(rest.partition_point(|it| it.1.burn == index));
        check_burn(burn, own, audit);
        air.iter().for_each(|air| check_air(burn, own, air, audit));
        check_height(burn, engraved.case.setup, motion, audit);
    }
    Ok(())
}

fn grade(field: &Field, burn: &Burn, power: f64) -> Grade {
    field.recipe.grade_feed(burn.feed).max(field.grade_power(power, burn.gain))
}

fn check_burn(burn: &Burn, served: &mut [Served], audit: &mut Audit) {
    let (mut next, mut open, mut is_outside) = (0, Vec::<usize>::new(), false);
    let sliver = SAME_POINT / burn.from.distance(burn.to);
    burn.for_each_lit((0.0, 1.0), |from, to, power| {
        while served.get(next).is_some_and(|it| it.1.shares.0 < to) {
            open.push(next);
            next += 1;
        }
        open.retain(|&index| served[index].1.shares.1 > from);
        let mut is_whole = false;
        for &index in &open {
            let (field, stretch) = &mut served[index];
            if grade(field, burn, power) == Grade::Right {
                stretch.is_lit = true;
                is_whole |= stretch.shares.0 <= from && to <= stretch.shares.1;
            }
        }
        if is_whole {
            return;
        }
        let mut left = Spans::of(from, to);
        open.sort_by_key(|&index| grade(served[index].0, burn, power));
        for &index in &open {
            let (field, stretch) = &mut served[index];
            let there = left.common(&Spans::of(stretch.shares.0, stretch.shares.1));
            left.remove(&there);
            if let Some((from, to)) = there.iter().find(|(from, to)| to - from > sliver)
                && grade(field, burn, power) != Grade::Right
                && !stretch.is_off
            {
                (stretch.is_lit, stretch.is_off) = (true, true);
                report_values(field, burn, power, spot(burn, from.midpoint(to)), audit);
            }
        }
        if let Some((from, to)) = left.iter().find(|(from, to)| to - from > sliver)
            && !std::mem::replace(&mut is_outside, true)
        {
            let (Spot { line, point }, length) = (spot(burn, from.midpoint(to)), burn.from.distance(burn.to));
            audit.findings.error("engraved-outside", || FindingText {
                message: format!("the beam burns {:.3} mm where no fill or picture is", (to - from) * length),
                hint: match served.iter().any(|(field, _)| field.recipe.backlash != 0.0) {
                    true => {
                        "the program must allow for the job's `backlash`, and needs that much room within the travel"
                    }
                    false => super::HINT,
                },
                line,
                point,
            });
        }
    });
}

pub fn spot(burn: &Burn, share: f64) -> Spot {
    Spot { line: burn.line_at(share), point: burn.point_at(share) }
}

fn report_values(field: &Field, burn: &Burn, power: f64, at: Spot, audit: &mut Audit) {
    let (name, recipe, share) = (&field.name, &field.recipe, |power: f64| format!("{} %", figure(100.0 * power)));
    audit.graded(Property::Feed, recipe.grade_feed(burn.feed), at, || {
        [format!("{name} is burnt at {}", speed(burn.feed)), speed(recipe.feed)]
    });
    audit.graded(Property::Power, field.grade_power(power, burn.gain), at, || {
        [format!("{name} is burnt at a power of {}", share(power)), share(recipe.power)]
    });
}

fn check_air(burn: &Burn, served: &[Served], air: &Timeline, audit: &mut Audit) {
    let is_on = air.at(burn.line) == Some(1.0);
    let lit = || served.iter().filter(|(_, stretch)| stretch.is_lit);
    // Where two fields overlap, a move may be the other's.
    let is_others = |own: &Stretch| {
        lit().any(|(field, it)| field.recipe.air == is_on && it.shares.0 < own.shares.1 && own.shares.0 < it.shares.1)
    };
    let Some((_, stretch)) = lit().find(|(field, own)| field.recipe.air != is_on && !is_others(own)) else { return };
    let at = spot(burn, stretch.shares.0);
    if is_on {
        let message = "air runs where the job asks to engrave without it".into();
        audit.departs(Property::Air, Gravity::Quirk, "air-not-asked", at, message, "switch it off");
    } else {
        let hint = "give the dialect an `air_on`; if it is switched on the machine, list `air` in its `owns`";
        audit.omitted(Property::Air, at, "the beam engraves without the air that the job asks for", hint);
    }
}

fn check_height(burn: &Burn, setup: &Setup, motion: &Motion, audit: &mut Audit) {
    let (step, asked) = (&motion.steps[burn.step], setup.tools[0].cut_height);
    if setup.machine.clearance.is_some() && step.z_known {
        let (grade, at) = (bands::height(asked).grade(step.to.z, asked), Spot { line: burn.line, point: burn.from });
        audit.graded(Property::CutHeight, grade, at, || {
            [format!("the beam engraves at {}", height(step.to.z)), height(asked)]
        });
    }
}
