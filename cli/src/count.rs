//! Options that take a count.

/// A whole number, which may be written like 1e7.
pub fn count<T: TryFrom<u64>>(text: &str) -> Result<T, String> {
    within(text, 0)
}

/// A [`count`] from 1 up.
pub fn positive(text: &str) -> Result<u64, String> {
    within(text, 1)
}

fn within<T: TryFrom<u64>>(text: &str, least: u64) -> Result<T, String> {
    let most = u64::MAX >> (64 - 8 * size_of::<T>());
    let is_whole = |number: &f64| (0.0..u64::MAX as f64).contains(number) && number.fract() == 0.0;
    let scientific = || text.parse().ok().filter(is_whole).map(|number: f64| number as u64);
    let number = text.parse().ok().or_else(scientific).filter(|&number| number >= least);
    number.and_then(|number| number.try_into().ok()).ok_or_else(|| {
        format!("write a whole number of at least {least} and at most {most}, such as 5000 or 1e3")
    })
}
