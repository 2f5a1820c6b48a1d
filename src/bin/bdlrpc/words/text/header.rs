//! Telling a row of names from a first word.

use super::super::polynomial::{Polynomial, is_hex, is_missing_value};

/// The fields of a first line, as a header would have them.
pub struct FirstLine {
    names: Vec<String>,
    /// Whether an empty field comes before them.
    starts_empty: bool,
}

impl FirstLine {
    pub fn new(line: &str) -> Self {
        let separators: &[char] =
            if line.contains([',', ';', '\t']) { &[',', ';', '\t'] } else { &[' '] };
        let fields = line.split(separators).map(|field| field.trim_matches([' ', '"', '\'']));
        let starts_empty = fields.clone().next() == Some("");
        Self {
            names: fields.filter(|field| !field.is_empty()).map(String::from).collect(),
            starts_empty,
        }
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
        };
        let is_spaced_sum =
            self.names.iter().any(|field| field.contains(" + ") && field.contains('^'));
        // A table that pandas has read with its index and written again has both kinds of name.
        let is_reread = self.names.first().is_some_and(|name| name == "Unnamed: 0");
        is_reread
            || self.names.iter().all(is_name)
                && !is_spaced_sum
                && (!self.is_hex() || self.counts_up())
    }

    pub fn is_hex(&self) -> bool {
        self.names.iter().all(|name| is_hex(name))
    }

    /// Whether it is 0, 1, 2, …, which pandas writes for columns that have no names.
    pub fn is_column_numbers(&self) -> bool {
        self.names.iter().enumerate().all(|(index, name)| *name == index.to_string())
    }

    /// Whether it runs like a, b, c or like c0, c1, c2.
    pub fn counts_up(&self) -> bool {
        fn split(name: &str) -> Option<(&str, u32)> {
            match name.as_bytes() {
                [letter] => Some(("", u32::from(*letter))),
                _ => {
                    let (stem, number) = name.split_at(name.find(|c: char| c.is_ascii_digit())?);
                    Some((stem, number.parse::<u16>().ok()?.into()))
                }
            }
        }
        let follows = |pair: &[String]| {
            split(&pair[0]).map(|(stem, number)| (stem, number + 1)) == split(&pair[1])
        };
        self.names.iter().all(|name| split(name).is_some()) && self.names.windows(2).all(follows)
    }
}
