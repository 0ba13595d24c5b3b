//! Faults planted in the text of a sound program are each caught at their line.

mod engraving;
mod plasma;
mod printer;
mod router;
mod waterjet;

use kerfline_tests::{Dxf, Outcome, Shop};

/// The program for one plate, whose drawing's origin lies at (10, 10).
struct Program {
    shop: Shop,
    lines: Vec<String>,
}

impl Program {
    fn new(shop: Shop, plate: Dxf, job: &str) -> Self {
        shop.write("plate.dxf", plate.text()).write("job.toml", job);
        shop.run("run job.toml --out out").succeeded();
        let placement = &shop.report()["sheets"][0]["placements"][0];
        assert_eq!([placement["x_mm"].as_f64(), placement["y_mm"].as_f64()], [Some(10.0); 2]);
        Self { lines: shop.read("out/sheet-1.nc").lines().map(String::from).collect(), shop }
    }

    /// The index of the first line from `from` on that has `word`.
    fn find(&self, from: usize, word: &str) -> usize {
        let found = self.lines[from..].iter().position(|line| line.split(' ').any(|own| own == word));
        from + found.unwrap_or_else(|| panic!("no {word} in {:#?}", self.lines))
    }

    fn verify(&self) -> Outcome {
        self.shop.write("out/sheet-1.nc", self.lines.join("\n") + "\n").run("verify out/sheet-1.nc --job job.toml")
    }

    /// Verification fails with this code at one of the lines with these indices.
    #[track_caller]
    fn fails(&self, code: &str, indices: impl IntoIterator<Item = usize>) -> Outcome {
        let outcome = self.verify().refused(&[code]);
        let places: Vec<String> = indices.into_iter().map(|index| format!("sheet-1.nc, line {},", index + 1)).collect();
        let mut findings = outcome.stderr.split("error[").filter(|finding| finding.starts_with(code));
        let placed = findings.any(|finding| places.iter().any(|place| finding.contains(place)));
        assert!(placed, "not at {places:?}:\n{}\n{}", outcome.stderr, self.lines.join("\n"));
        outcome
    }
}
