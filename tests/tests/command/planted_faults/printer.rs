//! Faults planted in a printer's program. A planned amount gives most of them away too, so each test names the finding
//! that does not rest on the plan.

use kerfline_tests::{Outcome, Shop};

/// An outline in x and z, counter-clockwise and seen whole from its first corner, drawn out along y.
fn prism(outline: &[(f64, f64)], depth: f64) -> String {
    let facet = |corners: [((f64, f64), f64); 3]| {
        let corners = corners.map(|((x, z), y)| format!("vertex {x} {y} {z}\n")).concat();
        format!("facet normal 0 0 0\nouter loop\n{corners}endloop\nendfacet\n")
    };
    let sides = outline.iter().zip(outline.iter().cycle().skip(1));
    let walls = sides.flat_map(|(&a, &b)| [[(a, 0.0), (a, depth), (b, depth)], [(a, 0.0), (b, depth), (b, 0.0)]]);
    let ends = outline[1..].windows(2).map(|it| (outline[0], it[0], it[1]));
    let ends = ends.flat_map(|(a, b, c)| [[(a, 0.0), (b, 0.0), (c, 0.0)], [(a, depth), (c, depth), (b, depth)]]);
    format!("solid prism\n{}endsolid prism\n", walls.chain(ends).map(facet).collect::<String>())
}

/// A column 6 mm square, with an arm that reaches 12 mm along +X from this height and is 4 mm high.
fn gallows(height: f64) -> String {
    prism(&[(6.0, height), (18.0, height), (18.0, height + 4.0), (0.0, height + 4.0), (0.0, 0.0), (6.0, 0.0)], 6.0)
}

struct Print {
    shop: Shop,
    lines: Vec<String>,
}

/// A line, with the X, Y, Z and A at its end.
struct Block<'a> {
    text: &'a str,
    at: [f64; 4],
}

impl Block<'_> {
    fn is_bead(&self) -> bool {
        self.text.starts_with("G1")
            && self.text.contains(" E")
            && (self.text.contains(" X") || self.text.contains(" Y"))
    }

    /// The same move with no filament.
    fn dry(&self) -> String {
        self.text.split(' ').filter(|word| !word.starts_with('E')).collect::<Vec<_>>().join(" ")
    }
}

impl Print {
    fn new(machine: &str, model: String) -> Self {
        let shop = Shop::default();
        let job = "part = [{ file = 'model.stl' }]\nstage.slice = { method = 'uniform', max = 0.2 }\n";
        shop.write("model.stl", model).write("job.toml", format!("format = 1\nmachine = '{machine}'\n{job}"));
        shop.run("run job.toml --runtime linked").succeeded();
        Self { lines: shop.read("out/sheet-1.gcode").lines().map(String::from).collect(), shop }
    }

    /// Verifies the program with each line for which `edit` gives another.
    fn edited(&self, mut edit: impl FnMut(&Block) -> Option<String>) -> Outcome {
        let mut at = [0.0; 4];
        let line = |text: &String| {
            for (axis, letter) in ['X', 'Y', 'Z', 'A'].into_iter().enumerate().filter(|_| text.starts_with('G')) {
                at[axis] = text.split(' ').find_map(|word| word.strip_prefix(letter)?.parse().ok()).unwrap_or(at[axis]);
            }
            edit(&Block { text, at }).unwrap_or_else(|| text.clone()) + "\n"
        };
        let program: String = self.lines.iter().map(line).collect();
        self.shop
            .write("out/sheet-1.gcode", program)
            .run("verify out/sheet-1.gcode --job job.toml --runtime linked --list")
    }

    fn without(&self, is_gone: impl Fn([f64; 4]) -> bool) -> Outcome {
        self.edited(|it| (it.is_bead() && is_gone(it.at)).then(|| it.dry()))
    }
}

#[test]
fn beads_need_their_layers_and_supports_under_them() {
    let print = Print::new("marlin-filament", gallows(4.0));
    let listed = print.edited(|_| None).succeeded().stdout;
    let proved = listed.split("Assumed").next().unwrap();
    assert!(["standing", "volume", "collisions"].iter().all(|it| proved.contains(it)), "{listed}");
    print.without(|[_, _, z, _]| z < 1.3).refused(&["error[unsupported]", "at Z 1.400 is laid in mid-air"]);
    print
        .without(|[_, _, z, _]| z == 6.0)
        .refused(&["at Z 6.200 is laid in mid-air", "Z 6.000 gets 0 % of what its walls"]);
    // The model is centred, so the column ends at X 97.
    print.without(|[x, _, z, _]| x > 97.1 && z < 4.1).refused(&["error[unsupported]: the bead at Z 4.200"]);
    print.without(|[x, _, z, _]| x > 97.1 && z < 2.1).refused(&["error[unsupported]: the support at Z 2.200"]);
}

#[test]
fn a_thin_wall_in_beads_of_the_nozzle_s_width_is_refused() {
    for (thickness, share) in [(0.45, 0.8 / 0.45), (1.2, 0.8 / 1.2)] {
        let print =
            Print::new("marlin-filament", prism(&[(0.0, 0.0), (30.0, 0.0), (30.0, 3.0), (0.0, 3.0)], thickness));
        let scaled = |it: &Block| {
            let filament: f64 = it.text.split(' ').find_map(|word| word.strip_prefix('E')?.parse().ok())?;
            (it.is_bead() && it.at[2] > 0.3).then(|| format!("{} E{:.5}", it.dry(), filament * share))
        };
        print.edited(scaled).refused(&["error[wrong-volume]: the layer at Z 0.400 gets"]);
    }
}

#[test]
fn a_tilted_head_keeps_off_the_print_and_an_arm_needs_its_column() {
    let print = Print::new("tilt-filament", gallows(20.0));
    print.edited(|_| None).succeeded();
    print.without(|[_, _, z, a]| a == 0.0 && z > 15.0).refused(&["error[unsupported]"]);
    let mut beads = 0;
    let dips = |it: &Block| {
        beads += u32::from(it.is_bead() && it.at[3] > 0.0);
        (it.is_bead() && beads == 200).then(|| format!("{}\nG1 Z{:.3}\nG1 Z{:.3}", it.text, it.at[2] - 0.5, it.at[2]))
    };
    print.edited(dips).refused(&["error[head-crash]: the head meets what it has built"]);
    let mut is_first = true;
    let turns_low = |it: &Block| {
        (it.is_bead() && it.at[2] == 3.0 && std::mem::take(&mut is_first))
            .then(|| format!("{}\nG0 A80\nG0 A0", it.text))
    };
    print.edited(turns_low).refused(&["error[head-crash]", "while the axes turn"]);
}
