//! Telling titles and rows of names from a first word.

use std::collections::HashSet;

use bdlrpc::{Polynomial, is_hex, is_missing_value};

use super::super::grouped;
use super::super::shape::Shape;
use super::cells::Cells;

/// The fields of a first line, as a header would have them.
pub struct FirstLine {
    names: Vec<String>,
    /// Whether an empty field comes before them.
    starts_empty: bool,
}

impl FirstLine {
    pub fn new(line: &str, cells: &mut Cells, shape: &Shape) -> Self {
        let mut fields: Vec<String> = match cells.split(line.as_bytes()) {
            true => {
                Vec::from_iter(cells.iter().map(|cell| String::from_utf8_lossy(cell).into_owned()))
            }
            false => {
                line.split_whitespace().map(|it| it.trim_matches(['"', '\'']).into()).collect()
            }
        };
        // Whatever stands at an erased position must not make a word look like a title.
        if let Some(first @ (0 | 1)) = fields.len().checked_sub(shape.symbols)
            && let (erased, others) = fields[first..]
                .iter_mut()
                .enumerate()
                .partition::<Vec<_>, _>(|it| shape.is_erased(it.0))
            && others.iter().all(|(_, field)| starts_like_a_number(field))
        {
            erased.into_iter().for_each(|(position, field)| *field = position.to_string());
        }
        let starts_empty = fields.first().is_some_and(String::is_empty);
        Self { names: fields.into_iter().filter(|field| !field.is_empty()).collect(), starts_empty }
    }

    /// Whether it is a title or a row of units, and has too few numbers to be a damaged word of so many `symbols`.
    pub fn is_caption(&self, symbols: usize) -> bool {
        if self.names.iter().any(|name| name.contains('\0')) {
            return false;
        }
        let is_unit = |name: &String| {
            let inside =
                name.strip_prefix(['(', '[']).and_then(|name| name.strip_suffix([')', ']']));
            inside.is_some_and(|unit| !is_like_a_symbol(unit))
        };
        if self.names.first().is_some_and(|name| name.starts_with(['(', '['])) {
            return self.len() > 1 && self.names.iter().all(is_unit);
        }
        // A stray delimiter or quotation mark in a word leaves most of its symbols in one field.
        let separators: &[char] =
            if self.len() == 1 { &[' ', '\t', ',', ';'] } else { &['\t', ',', ';'] };
        let parts = self.names.iter().flat_map(|name| name.split(separators));
        let (numbers, texts): (Vec<_>, Vec<_>) =
            parts.filter(|it| !it.is_empty()).partition(|it| is_like_a_symbol(it));
        let distinct = HashSet::<_>::from_iter(&texts).len();
        // One name among numbers may be the variable of polynomials.
        let has_variable = distinct == 1 && Polynomial::parse(texts[0]).is_some();
        let may_be_word = has_variable && numbers.len() + texts.len() >= symbols.max(3);
        distinct > 0 && !may_be_word && (numbers.len() <= distinct || 2 * numbers.len() < symbols)
    }

    pub fn is_empty(&self) -> bool {
        self.names.is_empty()
    }

    pub fn len(&self) -> usize {
        self.names.len()
    }

    /// Whether it has an extra column for the row numbers, named as pandas and R name it.
    pub fn names_an_index(&self, symbols: usize) -> bool {
        let is_index = |name: &String| {
            ["unnamed: 0", "index", "id", "row", "word"].contains(&&*name.to_lowercase())
        };
        self.starts_empty && self.len() == symbols
            || self.len() == symbols + 1 && is_index(&self.names[0])
    }

    /// Whether it can only be names, and so neither a word nor a damaged one.
    pub fn is_names(&self) -> bool {
        let is_name = |field: &String| {
            let is_formula = field.contains(['^', '+', '*']) && Polynomial::parse(field).is_some();
            field.starts_with(|c: char| c.is_alphabetic() || c == '_')
                && !is_missing_value(field)
                && !is_formula
                && !field.contains("np.")
// That is the end of a quoted cell with a line break, and the rest of its word.
&& !field.contains('"')
        };
        let is_spaced_sum =
            self.names.iter().any(|field| field.contains(" + ") && field.contains('^'));
        // A table that pandas has read with its index and written again has both kinds of name.
        let is_reread = self.names.first().is_some_and(|name| name == "Unnamed: 0");
        is_reread
            || self.names.iter().all(is_name)
                && !is_spaced_sum
                && (!self.is_hex() || self.numbers().is_some_and(is_a_range))
    }

    pub fn is_hex(&self) -> bool {
        self.names.iter().all(|name| is_hex(name))
    }

    /// Whether it is 0, 1, 2, …, which pandas writes for columns that have no names, perhaps in another order.
    pub fn is_column_numbers(&self) -> bool {
        let numbers =
            Option::<Vec<u32>>::from_iter(self.names.iter().map(|name| name.parse().ok()));
        numbers.is_some_and(|it| {
            it.contains(&0) && (it.len() >= 4 || it.is_sorted()) && is_a_range(it)
        })
    }

    /// Whether it has names like c0, c1, c2 or a, b, c in another order.
    pub fn is_shuffled(&self) -> bool {
        let are_letters = self.names.iter().all(|name| name.len() == 1);
        let is_meant = |numbers: &Vec<u32>| !are_letters || is_a_range(numbers.clone());
        self.numbers().filter(is_meant).is_some_and(|numbers| !numbers.is_sorted())
    }

    /// The numbers of names that differ in nothing else.
    fn numbers(&self) -> Option<Vec<u32>> {
        let names = Option::<Vec<_>>::from_iter(self.names.iter().map(|name| numbered(name)))?;
        names.iter().map(|&(rest, number)| (rest == names[0].0).then_some(number)).collect()
    }
}

/// Whether some `numbers` are consecutive, in any order.
fn is_a_range(mut numbers: Vec<u32>) -> bool {
    numbers.sort_unstable();
    numbers.windows(2).all(|pair| pair[1] - pair[0] == 1)
}

/// A number in a notation that is not read, such as `0b101` or `1_000`, is an error and no title.
fn starts_like_a_number(field: &str) -> bool {
    let unsigned = field.trim_start_matches(['+', '-', '$']);
    // A date or a time may be a title.
    unsigned.starts_with(char::is_numeric) && !unsigned.contains([' ', '-', ':', '/'])
}

/// Whether it is a symbol, or what a slip or a spreadsheet may have made of one.
pub fn is_like_a_symbol(field: &str) -> bool {
    let is_formula =
        field.contains(['^', '+', '*']) && (field == "+" || Polynomial::parse(field).is_some());
    is_formula
        || field.parse::<f64>().is_ok()
        || starts_like_a_number(field)
        || field.starts_with('#')
        || field.starts_with("np.")
        || is_hex(field)
        || is_missing_value(field)
        || grouped::is_one_number(field)
}

/// The delimiter that a `line` such as `sep=;` names for Excel.
pub fn declared_delimiter(line: &str) -> Option<u8> {
    let line = line.trim_start_matches(['"', ' ']).to_ascii_lowercase();
    match *line.strip_prefix("sep=")?.as_bytes() {
        [delimiter, ref rest @ ..] if rest.iter().all(|byte| b"\",; \t".contains(byte)) => {
            Some(delimiter)
        }
        _ => None,
    }
}

/// The number in a name such as c12 or x[12] with the text around it, or the code of a single letter.
fn numbered(name: &str) -> Option<([&str; 2], u32)> {
    if let [letter] = name.as_bytes()
        && letter.is_ascii_alphabetic()
    {
        return Some((["", "letter"], u32::from(*letter)));
    }
    let (stem, rest) = name.split_at(name.find(|c: char| c.is_ascii_digit())?);
    let ending = rest.trim_start_matches(|c: char| c.is_ascii_digit());
    Some(([stem, ending], rest[..rest.len() - ending.len()].parse().ok()?))
}
