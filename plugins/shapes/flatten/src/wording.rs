//! What the user is told of a file's bodies.

use crate::blank::{Blank, rounded};
use crate::bodies::{Other, Why};
use crate::choice::known_as;
use crate::left;
use kerfline_sdk::extras::Solid;
use kerfline_sdk::geometry::PolylineExt;
use kerfline_sdk::*;

/// More bodies than this are only counted.
const MOST_LISTED: usize = 40;
const IN_3D: &str = "machine it in 3D: give the job `pipeline = [\"rough\", \"helical\"]` and its [tool] \
    `shape = \"ball\"`, or add `--set \"pipeline=['rough','helical']\" --set tool.shape=ball`; to build it from \
    stacked sheets, begin `pipeline` with `slice`, `stack` and `arc-fit` in place of `unfold` and `repair`";

pub fn findings(blanks: &[Blank], others: &[Other], setup: &Setup) -> Vec<Diagnostic> {
    let is_mill = setup.machine.process == Process::Mill;
    let severity = if blanks.is_empty() { Severity::Error } else { Severity::Warning };
    let mut findings: Vec<Diagnostic> =
        blanks.iter().flat_map(|it| [two_readings(it), left_undone(it, is_mill), slit(it)]).flatten().collect();
    let way_on = match (blanks.is_empty(), is_mill) {
        (true, true) => IN_3D.into(),
        (true, false) => format!("take a router or a mill, and {IN_3D}"),
        (false, _) => "buy or make them otherwise, and name them in `skip`".into(),
    };
    let as_plate =
        |why: Why| set("plates", others.iter().find(|other| other.why == why).map_or("", |other| &other.name));
    let hint = &format!("{way_on}; to cut a body with a flat side from plate all the same, {}", as_plate(Why::NoPlate));
    let mut list = |why: Why, code: &str, [one, several]: [&str; 2], hint: &str| {
        let bodies: Vec<&Other> = others.iter().filter(|other| other.why == why).collect();
        let cause = match bodies.iter().map(|other| u64::from(other.count)).sum() {
            0 => return,
            1 => format!("{} {one}, so it is not cut", called(&bodies[0].name, "a body")),
            count => format!("{count} bodies {several}, so they are not cut: {}", listed(&bodies)),
        };
        findings.push(Diagnostic::new(severity, code, cause).hint(hint));
    };
    list(Why::NoPlate, "not-a-plate", ["is neither a plate nor bent sheet", "are neither plates nor bent sheet"], hint);
    let hint = format!("to cut one all the same, {}; or name them in `skip`", as_plate(Why::Hardware));
    list(Why::Hardware, "hardware", ["is small enough to be hardware", "are small enough to be hardware"], &hint);
    let hint = "export it again as a solid, or export its face as a drawing; or name it in `skip` in [stage.unfold]";
    list(Why::Open, "not-a-solid", ["is no closed solid", "are no closed solids"], hint);
    let hint = "raise `tolerance` under [cutting], or check the file's units";
    list(Why::TooLarge, "too-large", ["needs too many triangles", "need too many triangles"], hint);
    for other in others {
        let Why::CannotUnfold { cause, entity, at } = &other.why else { continue };
        let face = if *entity == 0 { String::new() } else { format!("face #{entity}, ") };
        let copies = if other.count > 1 { format!(" ({} copies)", other.count) } else { String::new() };
        let cause = format!(
            "{}{copies} cannot be unfolded, so it is not cut: {cause}, at {face}({:.2}, {:.2}, {:.2})",
            called(&other.name, "a sheet"),
            at.x,
            at.y,
            at.z
        );
        let mut hint =
            "change it there, or export its flat pattern as a drawing from the program that made it".to_string();
        hint = format!("{hint}; to cut its shadow from plate, {}", set("plates", &other.name));
        if !blanks.is_empty() {
            hint += "; to leave it out, name it in `skip` there";
        } else if is_mill {
            hint = format!("{hint}; or {IN_3D}");
        }
        findings.push(Diagnostic::new(severity, "cannot-unfold", cause).hint(hint));
    }
    findings
}

/// What the job's own choice leaves out of a file. It is an error if that `is_all` there is.
pub fn left_out(skipped: &[Solid], unwanted: &[Blank], is_all: bool) -> Vec<Diagnostic> {
    let named = skipped.iter().map(|it| format!("{} × `{}`", it.occurrences.len().max(1), known_as(&it.name)));
    let measured = unwanted.iter().map(|it| format!("{} × {}", it.quantity, described(it)));
    let lists: [(&str, Vec<String>); 2] =
        [("`only` or `skip`", named.collect()), ("`thicknesses`", measured.collect())];
    let finding = |(option, entries): (&str, Vec<String>)| {
        let cause = format!("{option} leaves out {}", joined(entries));
        match is_all {
            true => Diagnostic::error("left-out", format!("the file gives no part, since {cause}"))
                .hint("change that in [stage.unfold], or take the file out of the job"),
            false => Diagnostic::note("left-out", cause),
        }
    };
    lists.into_iter().filter(|(_, entries)| !entries.is_empty()).map(finding).collect()
}

fn two_readings(blank: &Blank) -> Option<Diagnostic> {
    let (doubt, name) = (blank.doubt?, blank.names.first().map_or("", String::as_str));
    let (plate, sheet) = (("a curved plate", "plates"), ("a strip of bent sheet", "sheets"));
    let (taken, other) = if blank.bends.is_empty() { (plate, sheet) } else { (sheet, plate) };
    let cause = format!(
        "{} is cut as {}, but could also be {}, {} mm thick",
        described(blank),
        taken.0,
        other.0,
        rounded(doubt)
    );
    let hint = format!("for that, {}; if it is right as it is, name it in `{}`", set(other.1, name), taken.1);
    Some(Diagnostic::warning("plate-or-sheet", cause).hint(hint))
}

fn set(option: &str, name: &str) -> String {
    format!("set `{option} = [{:?}]` in [stage.unfold]", known_as(name))
}

pub fn unmarked() -> Diagnostic {
    Diagnostic::warning("bends-unmarked", "this tool would cut a mark through, so bend lines are only on the job sheet")
        .hint("if the machine can mark, give a `power` under [mark]; if not, `mark_bends = false` in [stage.unfold]")
}

fn called(name: &str, otherwise: &str) -> String {
    if name.is_empty() { otherwise.into() } else { format!("`{name}`") }
}

fn listed(bodies: &[&Other]) -> String {
    let entry = |other: &&Other| format!("{} × {}", other.count, called(&other.name, "unnamed"));
    joined(bodies.iter().map(entry).collect())
}

fn joined(mut entries: Vec<String>) -> String {
    let more = entries.len().saturating_sub(MOST_LISTED);
    entries.truncate(MOST_LISTED);
    entries.extend((more > 0).then(|| format!("and {more} other kinds")));
    entries.join(", ")
}

/// With its size, since many files call all their parts alike.
fn described(blank: &Blank) -> String {
    let (name, size) = (called(&blank.name().unwrap_or_default(), "a part"), blank.flat.outline.path.bounds().size());
    format!("{name} ({:.0} x {:.0} x {} mm)", size.x, size.y, blank.thickness)
}

fn slit(blank: &Blank) -> Option<Diagnostic> {
    let has_slits = blank.flat.features.iter().any(|it| blank.flat.layer_of(it).operation == Operation::Cut);
    let cause =
        format!("{} has gaps that are narrower than the kerf, which are cut along their middle", described(blank));
    let hint = "they come out as wide as the kerf: widen them in the model if their edges matter";
    has_slits.then(|| Diagnostic::warning("narrow-gap", cause).hint(hint))
}

fn left_undone(blank: &Blank, is_mill: bool) -> Option<Diagnostic> {
    let name = described(blank);
    let how = if is_mill { "is cut from above with upright walls" } else { "is cut straight through at its narrowest" };
    let cause = format!("{name} {how}, which leaves to be done: {}", blank.left.join("; "));
    let hint = match is_mill && blank.left.iter().any(|it| it.contains(left::SHAPED[0])) {
        true => format!("to finish its shaped faces too, {IN_3D}"),
        false => "machine these afterwards".into(),
    };
    (!blank.left.is_empty()).then(|| Diagnostic::warning("left-undone", cause).hint(hint))
}
