//! A program's lines, read from disk as they are needed.

use kerfline_cut_file::{CutFile, CutSheet, REFUSED_EXTENSION, sha256};
use kerfline_model::{Diagnostic, Point3, ProgramLine, Result, Stock};
use std::collections::BTreeSet;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek};
use std::path::Path;

/// No controller takes a line of more bytes, and comments have no need of them.
const LONGEST_LINE: usize = 1 << 16;

/// A private copy, so that what is sent is what was checked, whatever becomes of the file meanwhile.
pub struct ProgramFile {
    pub(crate) name: String,
    pub(crate) sha256: String,
    /// Where it starts from. Only set for a program whose cuts depend on that.
    pub(crate) start: Option<Point3>,
    /// The sheet that it was made for, where that is known.
    pub(crate) stock: Option<Stock>,
    /// The numbers of the parts that each cut works on, as far as the sheet tells.
    pub(crate) cut_groups: BTreeSet<BTreeSet<u32>>,
    copy: File,
    /// The number of each line, if they were picked from a longer program. They never fall.
    numbers: Vec<u32>,
}

impl ProgramFile {
    pub fn open(path: &Path) -> Result<Self> {
        let name = path.display().to_string();
        if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(REFUSED_EXTENSION)) {
            let error = Diagnostic::error("program-refused", "this program's run failed, so it is not sent");
            return Err(error.in_file(name).hint("mend what the report beside it lists, and run the job again"));
        }
        Self::read(&name, File::open(path).map_err(|error| unreadable(&name, error))?)
    }

    pub fn of_sheet(cut_file: &CutFile, sheet: &CutSheet) -> Result<Self> {
        let name = format!("{} in {}", sheet.program, cut_file.path.display());
        let cuts = sheet.order.iter().map(|cut| cut.placements.as_slice());
        Ok(Self::read(&name, cut_file.program(sheet)?)?.made_for(&sheet.layout.stock, cuts))
    }

    /// Tells what the text does not: where the clamps are, and the placements that each cut works on.
    #[doc(hidden)]
    pub fn made_for<'a>(self, stock: &Stock, cuts: impl IntoIterator<Item = &'a [u32]>) -> Self {
        let numbers = |placements: &[u32]| placements.iter().map(|index| index.saturating_add(1)).collect();
        Self { stock: Some(stock.clone()), cut_groups: cuts.into_iter().map(numbers).collect(), ..self }
    }

    /// From now on it has these lines, under their own numbers. Its hash stays that of the whole.
    pub(crate) fn replace_with(&mut self, lines: Picked) -> Result<()> {
        (self.copy, self.numbers) = (Self::read(&self.name, lines.text.as_bytes())?.copy, lines.numbers);
        Ok(())
    }

    /// `name` is for messages.
    pub fn read(name: &str, mut source: impl Read) -> Result<Self> {
        let mut copy = tempfile::tempfile().map_err(|error| {
            let error =
                Diagnostic::error("cannot-write", format!("no working copy of the program can be made: {error}"));
            error.hint(format!("check the permissions and free space of {}", std::env::temp_dir().display()))
        })?;
        let sha256 = io::copy(&mut source, &mut copy).and_then(|_| copy.rewind()).and_then(|()| sha256(&copy));
        let (sha256, (start, stock, cut_groups, numbers)) =
            (sha256.map_err(|error| unreadable(name, error))?, Default::default());
        Ok(Self { name: name.into(), sha256, start, stock, cut_groups, copy, numbers })
    }

    pub(crate) fn lines(&mut self) -> Result<Lines<'_>> {
        self.copy.rewind().map_err(|error| unreadable(&self.name, error))?;
        let (reader, numbers) = (BufReader::new(&self.copy), self.numbers.iter());
        Ok(Lines { name: &self.name, reader, numbers, number: 0, bytes: 0, after_return: false })
    }

    /// Points a finding that has a line at this program.
    pub(crate) fn locate(name: &str, mut diagnostic: Diagnostic) -> Diagnostic {
        if diagnostic.place.line.is_some() {
            diagnostic.place.file.get_or_insert_with(|| name.into());
        }
        diagnostic
    }
}

/// Lines that were picked from a program, kept small since a picture has millions.
#[derive(Default)]
pub(crate) struct Picked {
    text: String,
    numbers: Vec<u32>,
}

impl Extend<ProgramLine> for Picked {
    fn extend<T: IntoIterator<Item = ProgramLine>>(&mut self, lines: T) {
        for line in lines {
            self.text.extend([line.text.as_str(), "\n"]);
            self.numbers.push(line.number);
        }
    }
}

fn unreadable(name: &str, error: io::Error) -> Diagnostic {
    let error = Diagnostic::error("unreadable-file", format!("this cannot be read: {error}"));
    error.in_file(name).hint("check its name and permissions")
}

/// A line ends in LF, CR or both.
pub(crate) struct Lines<'a> {
    pub name: &'a str,
    reader: BufReader<&'a File>,
    numbers: std::slice::Iter<'a, u32>,
    /// Of the last line that was read.
    pub number: u32,
    /// Read so far.
    pub bytes: u64,
    after_return: bool,
}

impl Lines<'_> {
    /// Fewer only at the program's end.
    pub fn take(&mut self, count: u32) -> Result<Vec<ProgramLine>> {
        std::iter::from_fn(|| self.next_line().transpose()).take(count as usize).collect()
    }

    pub fn skip_to(&mut self, number: u32) -> Result<()> {
        while self.number < number && self.next_line()?.is_some() {}
        Ok(())
    }

    fn next_line(&mut self) -> Result<Option<ProgramLine>> {
        let mut bytes = Vec::new();
        loop {
            let buffer = self.reader.fill_buf().map_err(|error| unreadable(self.name, error))?;
            let skipped = usize::from(std::mem::take(&mut self.after_return) && buffer.starts_with(b"\n"));
            let end = buffer.iter().skip(skipped).position(|byte| b"\r\n".contains(byte)).map(|end| end + skipped);
            let (used, is_last) = (end.map_or(buffer.len(), |end| end + 1), buffer.is_empty());
            bytes.extend(&buffer[skipped..end.unwrap_or(used)]);
            self.after_return = end.is_some_and(|end| buffer[end] == b'\r');
            self.reader.consume(used);
            self.bytes += used as u64;
            if bytes.len() > LONGEST_LINE || self.number == u32::MAX - 1 {
                let error = Diagnostic::error("program-refused", "this is no program: its line has no end");
                return Err(error.in_file(self.name).on_line(self.number + 1).hint("send a file that a post wrote"));
            }
            if is_last && bytes.is_empty() {
                return Ok(None);
            }
            if is_last || end.is_some() {
                self.number = self.numbers.next().copied().unwrap_or(self.number + 1);
                let text = String::from_utf8_lossy(&bytes).trim_start_matches('\u{feff}').into();
                return Ok(Some(ProgramLine { number: self.number, text }));
            }
        }
    }
}
