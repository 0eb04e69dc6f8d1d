//! Lines of JSON, with the NaN and infinity that JSON lacks.

use std::fmt;

use serde::de::{self, DeserializeOwned, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// The version of both line protocols.
pub(super) const PROTOCOL: u32 = 1;
/// The characters of a bad line that are shown.
const EXCERPT: usize = 80;

/// A number that may be `"NaN"`, `"Infinity"` or `"-Infinity"`. `null` is read as NaN.
#[derive(Debug, Clone, Copy)]
pub(super) struct Number(pub f64);

pub(super) fn numbers(values: &[f64]) -> Vec<Number> {
    values.iter().copied().map(Number).collect()
}

/// Reads a message, or says in a clause what is wrong with it.
pub(super) fn parse<T: DeserializeOwned>(line: &str) -> Result<T, String> {
    serde_json::from_str(line).or_else(|_| serde_json::from_str(&quote_non_finite(line))).map_err(|error| {
        let error = error.to_string();
        let cause = error.rsplit_once(" at line ").map_or(&*error, |(cause, _)| cause);
        let more = if line.chars().count() > EXCERPT { "…" } else { "" };
        format!("the program printed a malformed line ({cause:.EXCERPT$}): {line:.EXCERPT$}{more}")
    })
}

pub(super) fn check_protocol(version: Option<u32>) -> Result<(), String> {
    match version {
        None | Some(PROTOCOL) => Ok(()),
        Some(version) => {
            Err(format!("the program speaks protocol {version}, and this Meshwise protocol {PROTOCOL}"))
        }
    }
}

/// Puts quotes around the bare `NaN`, `-inf` and the like that Python and C print.
fn quote_non_finite(line: &str) -> String {
    let mut text = String::with_capacity(line.len());
    let (mut in_string, mut is_escaped) = (false, false);
    for piece in line.split_inclusive([',', ':', '[', ']', '}', '"', '\\']) {
        let (token, end) = piece.split_at(piece.char_indices().next_back().map_or(0, |(place, _)| place));
        if !in_string && token.trim().parse().is_ok_and(|number: f64| !number.is_finite()) {
            text.extend(["\"", token.trim(), "\"", end]);
        } else {
            text += piece;
        }
        let is_literal = is_escaped && token.is_empty();
        in_string ^= end == "\"" && !is_literal;
        is_escaped = end == "\\" && !is_literal;
    }
    text
}

impl Serialize for Number {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            f64::INFINITY => serializer.serialize_str("Infinity"),
            f64::NEG_INFINITY => serializer.serialize_str("-Infinity"),
            number if number.is_nan() => serializer.serialize_str("NaN"),
            number => serializer.serialize_f64(number),
        }
    }
}

impl<'de> Deserialize<'de> for Number {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(NumberVisitor).map(Self)
    }
}

struct NumberVisitor;

impl Visitor<'_> for NumberVisitor {
    type Value = f64;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a number")
    }

    fn visit_f64<E>(self, number: f64) -> Result<f64, E> {
        Ok(number)
    }

    fn visit_i64<E>(self, number: i64) -> Result<f64, E> {
        Ok(number as f64)
    }

    fn visit_u64<E>(self, number: u64) -> Result<f64, E> {
        Ok(number as f64)
    }

    fn visit_unit<E>(self) -> Result<f64, E> {
        Ok(f64::NAN)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<f64, E> {
        text.parse().map_err(|_| E::invalid_value(de::Unexpected::Str(text), &self))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_come_back_bit_for_bit() {
        let values = [0.1 + 0.2, -5e-324, f64::MAX, f64::INFINITY, f64::NEG_INFINITY, f64::NAN];
        let read: Vec<Number> = parse(&serde_json::to_string(&numbers(&values)).unwrap()).unwrap();
        assert!(read.iter().zip(values).all(|(read, value)| read.0.to_bits() == value.to_bits()));
    }

    #[test]
    fn bare_words_for_non_finite_numbers_are_read_but_strings_stay() {
        let (text, read): (String, Vec<Number>) =
            parse(r#"["a\", nan, \\", [NaN, -Infinity,inf, -nan, null, 1e999]]"#).unwrap();
        assert_eq!(text, r#"a", nan, \"#);
        assert_eq!(
            format!("{:?}", read.iter().map(|it| it.0).collect::<Vec<_>>()),
            "[NaN, -inf, inf, NaN, NaN, inf]"
        );
    }
}
