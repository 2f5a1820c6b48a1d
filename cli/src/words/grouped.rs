//! Numbers as spreadsheets show them: with thousands set apart, or with a decimal comma.

/// What may stand between groups of three digits.
pub const MARKS: [char; 7] = [',', '.', '\'', '’', ' ', '\u{a0}', '\u{202f}'];

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Its digits, if it has groups of three with one kind of mark between them.
fn ungrouped(text: &str) -> Option<String> {
    let mark = text.chars().find(|character| MARKS.contains(character))?;
    let (first, rest) = text.split_once(mark)?;
    let is_group = |group: &str| group.len() == 3 && is_digits(group);
    let starts_well = first.len() <= 3 && is_digits(first) && !first.starts_with('0');
    (starts_well && rest.split(mark).all(is_group)).then(|| text.replace(mark, ""))
}

/// The same number with no groups, and with a point before any fraction, unless it could be read in two ways.
pub fn in_plain_form(text: &str) -> Option<String> {
    if let Some(digits) = ungrouped(text) {
        // A lone comma may be a decimal one, which would make an integer only before zeros.
        let has_one_mark = digits.len() + 1 == text.len();
        let is_doubtful = has_one_mark && (text.contains('.') || text.ends_with(",000"));
        return (!is_doubtful).then_some(digits);
    }
    let place = text.rfind([',', '.'])?;
    let (whole, fraction) = text.split_at(place);
    let is_last_of_its_kind = !whole.contains(&fraction[..1]);
    let whole = if is_digits(whole) { whole.into() } else { ungrouped(whole)? };
    is_last_of_its_kind.then(|| format!("{whole}.{}", &fraction[1..]))
}

/// Whether it is a single number that has such marks, be it an integer or not.
pub fn is_one_number(text: &str) -> bool {
    ungrouped(text).is_some()
        || in_plain_form(text).is_some_and(|plain| plain.parse::<f64>().is_ok())
}
