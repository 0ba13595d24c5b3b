//! Builds small DXF drawings in millimetres.

#[derive(Clone)]
pub struct Dxf {
    entities: String,
    layer: String,
}

impl Default for Dxf {
    fn default() -> Self {
        Self { entities: String::new(), layer: "0".into() }
    }
}

impl Dxf {
    /// The layer of the entities that follow.
    pub fn layer(mut self, name: &str) -> Self {
        self.layer = name.into();
        self
    }

    pub fn line(mut self, from: (f64, f64), to: (f64, f64)) -> Self {
        self.entities +=
            &format!("0\nLINE\n8\n{}\n10\n{}\n20\n{}\n11\n{}\n21\n{}\n", self.layer, from.0, from.1, to.0, to.1);
        self
    }

    pub fn circle(mut self, x: f64, y: f64, diameter: f64) -> Self {
        self.entities += &format!("0\nCIRCLE\n8\n{}\n10\n{x}\n20\n{y}\n40\n{}\n", self.layer, diameter / 2.0);
        self
    }

    /// A closed polyline of (x, y, bulge) vertices.
    pub fn bulged(mut self, vertices: &[(f64, f64, f64)]) -> Self {
        self.entities += &format!("0\nLWPOLYLINE\n8\n{}\n90\n{}\n70\n1\n", self.layer, vertices.len());
        for (x, y, bulge) in vertices {
            self.entities += &format!("10\n{x}\n20\n{y}\n42\n{bulge}\n");
        }
        self
    }

    /// An open polyline.
    pub fn stroke(self, corners: &[(f64, f64)]) -> Self {
        corners.windows(2).fold(self, |drawing, pair| drawing.line(pair[0], pair[1]))
    }

    pub fn polygon(self, corners: &[(f64, f64)]) -> Self {
        self.bulged(&corners.iter().map(|&(x, y)| (x, y, 0.0)).collect::<Vec<_>>())
    }

    pub fn rectangle(self, x: f64, y: f64, width: f64, height: f64) -> Self {
        self.polygon(&[(x, y), (x + width, y), (x + width, y + height), (x, y + height)])
    }

    pub fn text(&self) -> String {
        let header = "0\nSECTION\n2\nHEADER\n9\n$ACADVER\n1\nAC1009\n9\n$INSUNITS\n70\n4\n0\nENDSEC\n";
        format!("{header}0\nSECTION\n2\nENTITIES\n{}0\nENDSEC\n0\nEOF\n", self.entities)
    }
}
