//! The values of constants and indices.

use num_bigint::{BigInt, BigUint};

use super::syntax::{Kind, Sexpr};
use super::unsupported;
use crate::ir::{Diagnostic, Literal, Span};
use crate::load::limits::LONGEST_NUMERAL;

const WIDEST_VECTOR: u64 = 65_536;

impl Sexpr<'_> {
    /// The value of `true`, `7`, `-7`, `#x07`, `#b111`, `(_ bv7 8)` or `"text"`. None for any
    /// other form, such as `(- 7)`.
    pub fn literal(&self) -> Result<Option<Literal>, Diagnostic> {
        let vector = |digits: &str, bits_per_digit: u32| {
            let width = width(digits.len() as u64 * u64::from(bits_per_digit), self.span)?;
            let value = BigUint::parse_bytes(digits.as_bytes(), 1 << bits_per_digit);
            Ok(value.map(|value| Literal::Bits { width, value }))
        };
        match self.kind {
            Kind::Symbol(name @ ("true" | "false")) => Ok(Some(Literal::Bool(name == "true"))),
            Kind::Symbol(name) => {
                Ok(number_after("-", name, self.span)?.map(|value| Literal::Int(-value)))
            }
            Kind::Numeral(digits) => Ok(number_after("", digits, self.span)?.map(Literal::Int)),
            Kind::Decimal => Err(unsupported(self.span, "a `Real` number")),
            Kind::Hex(digits) => vector(digits, 4),
            Kind::Binary(digits) => vector(digits, 1),
            Kind::String(raw) => Ok(Some(Literal::String(unescape(raw, self.span)?))),
            Kind::Keyword(_) => Ok(None),
            Kind::List(_) => {
                if let Some(("_", [name, size])) = self.form()
                    && let Some(name) = name.symbol()
                    && let Some(value) = number_after("bv", name, self.span)?
                {
                    return Ok(Some(Literal::wrap(width(size.index()?, size.span)?, &value)));
                }
                Ok(None)
            }
        }
    }

    /// A numeral that counts something. It fits in 32 bits, so sums and products of two are safe.
    pub(super) fn index(&self) -> Result<u64, Diagnostic> {
        let Kind::Numeral(digits) = self.kind else {
            return Err(self.expected("a numeral"));
        };
        digits.parse::<u32>().map(u64::from).map_err(|_| self.expected("a numeral below 2^32"))
    }
}

/// `bits` as the width of a bit-vector.
pub(super) fn width(bits: u64, span: Span) -> Result<u32, Diagnostic> {
    if (1..=WIDEST_VECTOR).contains(&bits) {
        return Ok(bits as u32);
    }
    Err(Diagnostic::at(span, format!("a bit-vector has 1 to {WIDEST_VECTOR} bits, not {bits}")))
}

fn number_after(prefix: &str, text: &str, span: Span) -> Result<Option<BigInt>, Diagnostic> {
    match text.strip_prefix(prefix).filter(|rest| rest.bytes().all(|byte| byte.is_ascii_digit())) {
        Some(digits) if digits.len() > LONGEST_NUMERAL => {
            Err(Diagnostic::at(span, format!("a numeral has at most {LONGEST_NUMERAL} digits")))
        }
        digits => Ok(digits.and_then(|digits| digits.parse().ok())),
    }
}

/// Strings are compared by value, so `"\u{41}"` has to become `"A"`.
fn unescape(raw: &str, span: Span) -> Result<String, Diagnostic> {
    let raw = raw.replace("\"\"", "\"");
    let mut text = String::new();
    let mut rest = raw.as_str();
    while let Some((before, after)) = rest.split_once("\\u") {
        text.push_str(before);
        rest = after;
        match code_point(after) {
            Some((code, remainder)) => {
                let surrogate = || unsupported(span, "a surrogate code point");
                text.push(char::from_u32(code).ok_or_else(surrogate)?);
                rest = remainder;
            }
            None => text.push_str("\\u"),
        }
    }
    Ok(text + rest)
}

/// The code that follows a `\u`, and the text after it. None if this is no escape after all.
fn code_point(text: &str) -> Option<(u32, &str)> {
    let (digits, rest) = match text.strip_prefix('{') {
        Some(inner) => {
            let length = inner.bytes().take(6).position(|byte| byte == b'}')?;
            (&inner[..length], &inner[length + 1..])
        }
        None => text.split_at_checked(4)?,
    };
    let code = u32::from_str_radix(digits, 16).ok()?;
    (!digits.starts_with('+') && code <= 0x2FFFF).then_some((code, rest))
}
