//! Writes small R2000 DWG files, after the Open Design Alliance's description of the format. They have no header
//! variables, which are some 300 fields, so they state no units.

pub const MODEL_SPACE: u8 = 2;
pub const BY_LAYER: i16 = 256;

/// Bits, from the top of each byte down.
#[derive(Default)]
pub struct Bits(Vec<bool>);

impl Bits {
    fn bits(mut self, value: u8, count: u8) -> Self {
        self.0.extend((0..count).rev().map(|bit| value >> bit & 1 == 1));
        self
    }

    fn bytes(self, bytes: &[u8]) -> Self {
        bytes.iter().fold(self, |bits, &byte| bits.bits(byte, 8))
    }

    fn short(self, value: i16) -> Self {
        self.bits(0, 2).bytes(&value.to_le_bytes())
    }

    fn long(self, value: i32) -> Self {
        self.bits(0, 2).bytes(&value.to_le_bytes())
    }

    fn doubles(self, values: &[f64]) -> Self {
        values.iter().fold(self, |bits, value| bits.bits(0, 2).bytes(&value.to_le_bytes()))
    }

    fn text(self, text: &str) -> Self {
        self.short(text.len() as i16).bytes(text.as_bytes())
    }

    /// A table record's name, with no external reference.
    fn entry(self, name: &str) -> Self {
        self.text(name).bits(0, 1).short(0).bits(0, 1)
    }

    fn packed(&self) -> Vec<u8> {
        self.0.chunks(8).map(|bits| (0..8).rev().zip(bits).map(|(at, &bit)| u8::from(bit) << at).sum()).collect()
    }
}

/// Where an entity is and how it looks. Handles of 0 stand for layer 0 and the layer's line type.
#[derive(Clone, Copy)]
pub struct Style {
    pub block: u8,
    pub layer: u8,
    pub colour: i16,
    pub linetype: u8,
}

pub const PLAIN: Style = Style { block: MODEL_SPACE, layer: 0, colour: BY_LAYER, linetype: 0 };

/// The objects so far. Each one's handle is its index plus one.
pub struct Writer(Vec<Vec<u8>>);

impl Writer {
    pub fn new() -> Self {
        let mut writer = Self(Vec::new());
        writer.record(0x30, Bits::default().long(0), &[MODEL_SPACE, 0]);
        writer.block("*Model_Space", [0.0; 2]);
        writer
    }

    fn object(&mut self, kind: i16, data: Bits, handles: &[u8]) -> u8 {
        const BITS_BEFORE_DATA: usize = 18 + 32 + 16 + 18;
        let handle = self.0.len() as u8 + 1;
        let size = (BITS_BEFORE_DATA + data.0.len()) as u32;
        let mut bits = Bits::default().short(kind).bytes(&size.to_le_bytes()).bytes(&[1, handle]).short(0);
        bits.0.extend(data.0);
        let body = handles.iter().fold(bits, |bits, &handle| bits.bytes(&[0x51, handle])).packed();
        let mut object = [&(body.len() as u16).to_le_bytes()[..], &body].concat();
        object.extend(checksum(&object).to_le_bytes());
        self.0.push(object);
        handle
    }

    fn record(&mut self, kind: i16, data: Bits, handles: &[u8]) -> u8 {
        let mut bits = Bits::default().long(0);
        bits.0.extend(data.0);
        self.object(kind, bits, &[&[0, 0], handles].concat())
    }

    /// An entity of any kind. With no `data`, it is one that cannot be decoded.
    pub fn entity(&mut self, style: Style, kind: i16, data: Bits, handles: &[u8]) -> u8 {
        let own_linetype = style.linetype != 0;
        let mut bits = Bits::default().bits(0, 3).long(0).bits(1, 1).short(style.colour).doubles(&[1.0]);
        bits = bits.bits(3 * u8::from(own_linetype), 2).bits(0, 2).short(0).bytes(&[29]);
        bits.0.extend(data.0);
        let common = [style.block, 0, style.layer, style.linetype];
        self.object(kind, bits, &[&common[..3 + usize::from(own_linetype)], handles].concat())
    }

    /// `flags`: 1 frozen, 2 off, 16 plotted.
    pub fn layer(&mut self, name: &str, colour: i16, flags: i16) -> u8 {
        self.record(0x33, Bits::default().entry(name).short(flags).short(colour), &[0; 3])
    }

    pub fn linetype(&mut self, name: &str, dashes: &[f64]) -> u8 {
        let start = Bits::default().entry(name).text("").doubles(&[1.0]).bytes(&[b'A', dashes.len() as u8]);
        let dash = |bits: Bits, &length| bits.doubles(&[length]).short(0).bytes(&[0; 16]).doubles(&[1.0, 0.0]).short(0);
        self.record(0x39, dashes.iter().fold(start, dash).bytes(&[0; 256]), &vec![0; 1 + dashes.len()])
    }

    pub fn block(&mut self, name: &str, [x, y]: [f64; 2]) -> u8 {
        let data = Bits::default().entry(name).bits(0, 5).doubles(&[x, y, 0.0]).text("").bytes(&[0]).text("").long(0);
        self.record(0x31, data, &[0; 6])
    }

    pub fn circle(&mut self, style: Style, [x, y]: [f64; 2], radius: f64) -> u8 {
        self.entity(style, 0x12, Bits::default().doubles(&[x, y, 0.0, radius]).bits(3, 2), &[])
    }

    pub fn arc(&mut self, style: Style, [x, y]: [f64; 2], radius: f64, radians: [f64; 2]) -> u8 {
        self.entity(style, 0x11, Bits::default().doubles(&[x, y, 0.0, radius]).bits(3, 2).doubles(&radians), &[])
    }

    pub fn point(&mut self, style: Style, [x, y]: [f64; 2]) -> u8 {
        self.entity(style, 0x1B, Bits::default().doubles(&[x, y, 0.0]).bits(3, 2).doubles(&[0.0]), &[])
    }

    /// A closed polyline, whose vertices (x, y and bulge) are objects of their own.
    pub fn polyline(&mut self, style: Style, vertices: &[[f64; 3]]) -> u8 {
        let first = self.0.len() as u8 + 2;
        let data = Bits::default().short(1).short(0).doubles(&[0.0, 0.0]).bits(1, 1).doubles(&[0.0]).bits(1, 1);
        let polyline = self.entity(style, 0x0F, data, &[first, first + vertices.len() as u8 - 1, 0]);
        for &[x, y, bulge] in vertices {
            let data = Bits::default().bytes(&[0]).doubles(&[x, y, 0.0, 0.0, 0.0, bulge, 0.0]);
            self.entity(Style { block: polyline, ..style }, 0x0A, data, &[]);
        }
        polyline
    }

    pub fn insert(&mut self, style: Style, block: u8, [x, y]: [f64; 2], scale: f64, radians: f64) -> u8 {
        let data = Bits::default().doubles(&[x, y, 0.0]).bits(2, 2).bytes(&scale.to_le_bytes());
        self.entity(style, 0x07, data.doubles(&[radians, 0.0, 0.0, 1.0]).bits(0, 1), &[block])
    }

    pub fn text_style(&mut self, name: &str, font: &str) -> u8 {
        let data = Bits::default().entry(name).bits(0, 2).doubles(&[0.0, 1.0, 0.0]).bytes(&[0]).doubles(&[1.0]);
        self.record(0x35, data.text(font).text(""), &[0])
    }

    /// `MTEXT` of this height and width, whose middle is at `[x, y]` and which runs along Y.
    pub fn paragraphs(&mut self, value: &str, text_style: u8, [x, y]: [f64; 2], height: f64, width: f64) -> u8 {
        let data = Bits::default().doubles(&[x, y, 0.0, 0.0, 0.0, 1.0, 0.0, 1.0, 0.0, width, height]).short(5).short(1);
        self.entity(PLAIN, 0x2C, data.doubles(&[0.0; 2]).text(value).short(1).doubles(&[1.0]).bits(0, 1), &[text_style])
    }

    /// Changes a bit of an object, so that it fails its checksum.
    pub fn spoil(&mut self, handle: u8) {
        let object = &mut self.0[usize::from(handle) - 1];
        let middle = object.len() / 2;
        object[middle] ^= 1;
    }

    pub fn bytes(&self) -> Vec<u8> {
        const FILE_HEADER: usize = 25 + 9 + 2 + 16;
        // Each entry is the step to the next handle, and to its offset in two bytes of seven bits.
        let steps = [FILE_HEADER].into_iter().chain(self.0.iter().map(Vec::len)).take(self.0.len());
        let entries: Vec<u8> = steps.flat_map(|step| [1, step as u8 | 0x80, (step >> 7) as u8]).collect();
        let mut index = [&(entries.len() as u16 + 2).to_be_bytes()[..], &entries].concat();
        index.extend(checksum(&index).to_be_bytes());
        index.extend([0, 2, 0x01, 0xD0]);
        let objects = self.0.concat();
        let place = [FILE_HEADER + objects.len(), index.len()].map(|value| (value as u32).to_le_bytes()).concat();
        [&b"AC1015"[..], &[0; 13], &[30, 0, 1, 0, 0, 0, 2], &place, &[0; 18], &objects, &index].concat()
    }
}

fn checksum(bytes: &[u8]) -> u16 {
    let shift = |crc: u16, _| if crc & 1 == 1 { crc >> 1 ^ 0xA001 } else { crc >> 1 };
    bytes.iter().fold(0xC0C1, |crc, &byte| (0..8).fold(crc ^ u16::from(byte), shift))
}
