//! Writes small PDF files.

/// Makes one unit of content a millimetre.
pub const IN_MILLIMETRES: &str = "2.834645669291339 0 0 2.834645669291339 0 0 cm";

#[derive(Default)]
pub struct Writer {
    /// The first is object 3, after the catalogue and the list of pages.
    objects: Vec<Vec<u8>>,
    pages: Vec<String>,
    /// Further entries of the catalogue, and of the trailer.
    pub catalogue: String,
    pub trailer: String,
}

impl Writer {
    /// Returns a reference to it.
    pub fn object(&mut self, body: impl AsRef<[u8]>) -> String {
        self.objects.push(body.as_ref().into());
        format!("{} 0 R", self.objects.len() + 2)
    }

    pub fn stream(&mut self, entries: &str, data: impl AsRef<[u8]>) -> String {
        let start = format!("<< {entries} /Length {} >>\nstream\n", data.as_ref().len());
        self.object([start.as_bytes(), data.as_ref(), b"\nendstream"].concat())
    }

    /// A page whose `entries` include its content. It is 254 mm wide and 127 mm high unless they say otherwise.
    pub fn bare_page(&mut self, entries: &str) -> &mut Self {
        let page = self.object(format!("<< /Type /Page /Parent 2 0 R {entries} >>"));
        self.pages.push(page);
        self
    }

    /// The same with `content` in millimetres.
    pub fn page(&mut self, entries: &str, content: &str) -> &mut Self {
        let content = self.stream("", format!("{IN_MILLIMETRES}\n{content}"));
        self.bare_page(&format!("/Contents {content} {entries}"))
    }

    pub fn bytes(&self) -> Vec<u8> {
        let (kids, count) = (self.pages.join(" "), self.pages.len());
        let first = [
            format!("<< /Type /Catalog /Pages 2 0 R {} >>", self.catalogue),
            format!("<< /Type /Pages /MediaBox [0 0 720 360] /Kids [{kids}] /Count {count} >>"),
        ];
        let size = self.objects.len() + 3;
        let (mut bytes, mut index) = (b"%PDF-1.7\n".to_vec(), format!("xref\n0 {size}\n0000000000 65535 f \n"));
        for (number, body) in (1..).zip(first.map(String::into_bytes).iter().chain(&self.objects)) {
            index += &format!("{:010} 00000 n \n", bytes.len());
            bytes.extend([format!("{number} 0 obj\n").as_bytes(), body, b"\nendobj\n"].concat());
        }
        let trailer = format!("trailer\n<< /Size {size} /Root 1 0 R {} >>", self.trailer);
        bytes.extend(format!("{index}{trailer}\nstartxref\n{}\n%%EOF\n", bytes.len()).into_bytes());
        bytes
    }
}
