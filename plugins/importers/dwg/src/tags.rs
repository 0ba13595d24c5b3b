//! Writes the tags of binary DXF.

pub struct Tags(pub Vec<u8>);

impl Tags {
    pub fn new() -> Self {
        Self(b"AutoCAD Binary DXF\r\n\x1a\0".into())
    }

    pub fn text(&mut self, code: i16, text: &str) -> &mut Self {
        self.0.extend(code.to_le_bytes());
        self.0.extend(text.bytes().filter(|&byte| byte != 0).chain([0]));
        self
    }

    /// In the width that the group code calls for.
    pub fn integer(&mut self, code: i16, value: impl Into<i32>) -> &mut Self {
        let width = match code {
            290..=299 => 1,
            90..=99 | 420..=429 | 450..=459 | 1071 => 4,
            _ => 2,
        };
        self.0.extend(code.to_le_bytes());
        self.0.extend(&value.into().to_le_bytes()[..width]);
        self
    }

    pub fn number(&mut self, code: i16, value: f64) -> &mut Self {
        self.0.extend(code.to_le_bytes());
        self.0.extend(value.to_le_bytes());
        self
    }

    pub fn numbers(&mut self, code: i16, values: &[f64]) -> &mut Self {
        values.iter().fold(self, |tags, &value| tags.number(code, value))
    }

    /// Two or three coordinates. `code` is that of X.
    pub fn point(&mut self, code: i16, point: &[f64]) -> &mut Self {
        (0..).zip(point).fold(self, |tags, (axis, &value)| tags.number(code + 10 * axis, value))
    }

    pub fn points<const N: usize>(&mut self, code: i16, points: &[[f64; N]]) -> &mut Self {
        points.iter().fold(self, |tags, point| tags.point(code, point))
    }

    /// The corners of a flat polyline. `bulges` may be empty.
    pub fn vertices(&mut self, points: &[[f64; 2]], bulges: &[f64]) -> &mut Self {
        for (index, point) in points.iter().enumerate() {
            self.point(10, point).numbers(42, bulges.get(index..=index).unwrap_or_default());
        }
        self
    }

    pub fn section(&mut self, name: &str) -> &mut Self {
        self.text(0, "SECTION").text(2, name)
    }
}
