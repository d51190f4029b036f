//! Numbers and formulas as people read them.

/// Four significant digits, with an exponent where the number is very large or small.
pub(crate) fn rounded(value: f64) -> String {
    match value.abs() {
        0.0 => "0".to_owned(),
        size if !(1e-3..1e6).contains(&size) => format!("{value:.3e}"),
        _ if value.fract() == 0.0 => format!("{value}"),
        size => format!("{value:.*}", (3 - size.log10().floor() as i32).max(0) as usize),
    }
}

pub(crate) fn rounded_or_blank(value: Option<f64>) -> String {
    value.map(rounded).unwrap_or_default()
}

/// A count in full while that is short, and otherwise rounded.
pub(crate) fn count(value: f64) -> String {
    if value < 1e12 { value.floor().to_string() } else { rounded(value) }
}

/// A whole number, exactly, as short as it can be typed.
pub(crate) fn exact(value: u64) -> String {
    let (plain, scientific) = (value.to_string(), format!("{value:e}"));
    if value >= 10_000 && scientific.len() < plain.len() { scientific } else { plain }
}

/// A share that shows 100% only if it is all, and 0% only if it is none.
pub(crate) fn percentage(part: usize, whole: usize) -> String {
    let share = 100.0 * part as f64 / whole as f64;
    let is_faithful = |text: &String| {
        text.parse::<f64>().is_ok_and(|shown| shown == share || shown > 0.0 && shown < 100.0)
    };
    let decimals = usize::from(share.fract() != 0.0)..12;
    decimals.map(|decimals| format!("{share:.decimals$}")).find(is_faithful).unwrap_or_default()
        + "%"
}

/// A formula, with its whole exponents raised and dots for its products.
pub(crate) fn typeset(text: &str) -> String {
    let text = text.replace('*', "·");
    let mut parts = text.split('^');
    let first = parts.next().unwrap_or_default().to_owned();
    parts.fold(first, |done, part| {
        let (digits, rest) =
            part.split_at(part.find(|c: char| !c.is_ascii_digit()).unwrap_or(part.len()));
        match digits.is_empty() || rest.starts_with(['.', 'e', '_']) {
            true => format!("{done}^{part}"),
            false => format!("{done}{}{rest}", superscript(digits)),
        }
    })
}

pub(super) fn superscript(digits: &str) -> String {
    let raise = |c: char| {
        c.to_digit(10).and_then(|digit| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit as usize)).unwrap_or('⁻')
    };
    digits.chars().map(raise).collect()
}
