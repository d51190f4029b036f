//! Cells on their way into a spreadsheet, and on their way back.

use std::borrow::Cow;

use crate::expr::Number;

const FORMULA_STARTS: [char; 7] = ['=', '+', '-', '@', '\t', '\r', '\''];

/// An apostrophe keeps a spreadsheet from running a user's text as a formula.
pub(crate) fn as_text_cell(text: &str) -> Cow<'_, str> {
    if text.starts_with(FORMULA_STARTS) { format!("'{text}").into() } else { text.into() }
}

pub(super) fn text(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|rest| rest.starts_with(FORMULA_STARTS)).unwrap_or(cell)
}

/// A truth value in any of the larger languages of spreadsheets.
pub(super) fn flag(cell: &str) -> Option<bool> {
    match cell.to_lowercase().as_str() {
        "true" | "1" | "yes" | "wahr" | "vrai" | "verdadero" | "verdadeiro" | "vero" | "waar"
        | "prawda" | "sant" | "истина" => Some(true),
        "false" | "0" | "no" | "falsch" | "faux" | "falso" | "onwaar" | "fałsz" | "falskt"
        | "ложь" => Some(false),
        _ => None,
    }
}

/// A whole number, perhaps with groups of digits, decimals or an exponent.
///
/// Only `1.000` and `1,000` could be read in two ways. They are thousands if `group_mark` says so.
pub(super) fn whole(cell: &str, group_mark: char) -> Option<u128> {
    if let Ok(plain) = cell.parse() {
        return Some(plain);
    }
    let mut text: String =
        cell.chars().filter(|&c| !c.is_whitespace() && !"'’".contains(c)).collect();
    for mark in [',', '.'] {
        let other = if mark == ',' { '.' } else { ',' };
        let integer_part = text.split(other).next()?;
        let mut groups = integer_part.split(mark);
        let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
        let leads =
            groups.next().is_some_and(|first| (1..=3).contains(&first.len()) && is_digits(first));
        let groups: Vec<&str> = groups.collect();
        let is_grouped = leads
            && !groups.is_empty()
            && groups.iter().all(|group| group.len() == 3 && is_digits(group));
        if is_grouped && (groups != ["000"] || mark == group_mark || text.contains(other)) {
            text.retain(|c| c != mark);
        }
    }
    let text = text.replace(',', ".");
    let is_numeral = text.starts_with(|c: char| c.is_ascii_digit()) && text.parse::<f64>().is_ok();
    match Number::parse(is_numeral.then_some(&text)?) {
        Ok(number) => number.to_whole()?.try_into().ok(),
        Err(_) => text
            .parse::<f64>()
            .ok()
            .filter(|&large| large < u128::MAX as f64)
            .map(|large| large as u128),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn whole_numbers_survive_a_spreadsheet() {
        for (cell, group_mark, expected) in [
            ("2.0E+21", ',', Some(2 * 10u128.pow(21))),
            ("1,23457E+11", '.', Some(123_457_000_000)),
            ("1,234E+05", ',', Some(123_400)),
            ("3E+38", ',', Some((3e38f64) as u128)),
            ("100.00", ',', Some(100)),
            ("1,000", ',', Some(1000)),
            ("1,000", '.', Some(1)),
            ("1.000", '.', Some(1000)),
            ("1.234", ',', Some(1234)),
            ("1.234.567,00", '.', Some(1_234_567)),
            ("1\u{a0}000", '.', Some(1000)),
            ("12.5", ',', None),
            ("-3", ',', None),
            ("####", ',', None),
            ("inf", ',', None),
        ] {
            assert_eq!(whole(cell, group_mark), expected, "{cell}");
        }
    }

    #[test]
    fn text_comes_back_as_it_went() {
        for original in ["=SUM(A1).rules", "'quoted", "plain", "-1"] {
            assert!(!as_text_cell(original).starts_with(['=', '-']));
            assert_eq!(text(&as_text_cell(original)), original);
        }
    }
}
