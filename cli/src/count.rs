//! Options that take a count or a time.

use std::time::Duration;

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

/// A time such as `90s` or `1h 30m`, or a bare number of milliseconds.
pub fn milliseconds(text: &str) -> Result<Duration, String> {
    duration(text, 1e-3, "milliseconds")
}

/// A time above zero, such as `90s` or `1h 30m`, or a bare number of seconds.
pub fn seconds(text: &str) -> Result<Duration, String> {
    Some(duration(text, 1.0, "seconds")?)
        .filter(|time| !time.is_zero())
        .ok_or("it must be above zero".into())
}

fn duration(text: &str, unit: f64, name: &str) -> Result<Duration, String> {
    /// Ten years, which any clock can add.
    const LONGEST: Duration = Duration::from_secs(3650 * 86_400);

    let time = match text.parse::<f64>() {
        Ok(number) => Duration::try_from_secs_f64(number * unit).ok(),
        Err(_) => humantime::parse_duration(text).ok(),
    };
    let advice =
        || format!("write a number of {name}, or a time such as 50ms or 2h, of up to ten years");
    time.filter(|&time| time <= LONGEST).ok_or_else(advice)
}
