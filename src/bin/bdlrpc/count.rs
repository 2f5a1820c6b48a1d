//! Options that take a count.

/// A whole number, which may be written like 1e7.
pub fn count<T: TryFrom<u64>>(text: &str) -> Result<T, &'static str> {
    let is_whole = |number: &f64| *number >= 0.0 && number.fract() == 0.0;
    let scientific = || text.parse().ok().filter(is_whole).map(|number: f64| number as u64);
    let number = text.parse().ok().or_else(scientific);
    number.ok_or("write a whole number, such as 5000 or 1e7")?.try_into().or(Err("it is too large"))
}

/// A [`count`] from 1 up.
pub fn positive(text: &str) -> Result<u64, &'static str> {
    Some(count(text)?).filter(|&count| count > 0).ok_or("it must be at least 1")
}
