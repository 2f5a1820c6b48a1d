//! Splitting a line of a table into cells, by the rules of CSV.
//!
//! Each line shows its own delimiter. A semicolon or a tab outranks a comma, which may then be part of a number.

use std::collections::VecDeque;

use csv::{ByteRecord, Reader, ReaderBuilder};

pub struct Cells {
    /// The delimiter that a `sep=` line has named.
    pub declared: Option<u8>,
    delimiter: u8,
    /// It is fed one line at a time, and never meets the end of its input.
    reader: Reader<VecDeque<u8>>,
    record: ByteRecord,
}

fn reader(delimiter: u8) -> Reader<VecDeque<u8>> {
    ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(VecDeque::new())
}

impl Cells {
    pub fn new() -> Self {
        Self { declared: None, delimiter: b',', reader: reader(b','), record: ByteRecord::new() }
    }

    /// Takes a `line`. Returns false if it has no delimiter, or a quotation mark that is not closed.
    pub fn split(&mut self, line: &[u8]) -> bool {
        let line = line.trim_ascii_end();
        let Some(delimiter) = self.delimiter_of(line) else { return false };
        if std::mem::replace(&mut self.delimiter, delimiter) != delimiter {
            self.reader = reader(delimiter);
        }
        self.reader.get_mut().extend(line);
        self.reader.get_mut().push_back(b'\n');
        let is_read = self.reader.read_byte_record(&mut self.record).is_ok_and(|is_read| is_read);
        let is_closed = is_read && !self.record.as_slice().ends_with(b"\n");
        if !is_closed || line.contains(&b'\n') {
            self.reader = reader(delimiter);
        }
        is_closed
    }

    fn delimiter_of(&self, line: &[u8]) -> Option<u8> {
        let unquoted = line.split(|&byte| byte == b'"').step_by(2);
        let has = |delimiter: &u8| {
            line.contains(delimiter) && unquoted.clone().any(|part| part.contains(delimiter))
        };
        // Tabs may also pad the commas.
        let pads =
            |delimiter: &u8| *delimiter == b'\t' && line.windows(2).any(|pair| pair == b",\t");
        self.declared
            .into_iter()
            .chain(*b";\t,")
            .find(|delimiter| has(delimiter) && !pads(delimiter))
    }

    /// Whether the delimiter is a tab, which also serves as a wide space.
    pub fn is_blank_delimited(&self) -> bool {
        self.delimiter == b'\t'
    }

    /// The cells of the line, without the marks that spreadsheets put around text.
    pub fn iter(&self) -> impl Iterator<Item = &[u8]> + Clone {
        self.record.iter().map(bare)
    }
}

fn bare(cell: &[u8]) -> &[u8] {
    if let [first, .., last] | [first @ last] = cell
        && first.is_ascii_alphanumeric()
        && last.is_ascii_alphanumeric()
    {
        return cell;
    }
    let Ok(text) = str::from_utf8(cell) else { return cell };
    let text = text.trim_matches(|c: char| c.is_whitespace() || c == '\'' || c == '\u{feff}');
    let quoted = text
        .strip_prefix('=')
        .unwrap_or(text)
        .strip_prefix('"')
        .and_then(|it| it.strip_suffix('"'));
    quoted.unwrap_or(text).trim().as_bytes()
}
