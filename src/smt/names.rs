//! The names in a query. Each kind has a prefix of its own, so none can clash with a solver's.

use num_bigint::{BigInt, Sign};
use rustc_hash::FxHashMap;

use super::formula::{Head, Sort};
use crate::ir::{BitsOp, IntOp, Operator, Types};

/// Sorts, constructors, selectors and uninterpreted symbols.
pub const DECLARED: char = '$';
/// Bound variables.
pub const BOUND: char = '?';
/// Shared subformulas.
pub const SHARED: char = '%';
/// Hypotheses, as an unsat core lists them.
pub const HYPOTHESIS: char = '^';

/// Names given out so far. They depend only on the order of the requests.
#[derive(Clone, Debug, Default)]
pub struct Names {
    uses: FxHashMap<String, usize>,
    pub heads: FxHashMap<Head, String>,
    pub sorts: FxHashMap<Sort, String>,
}

impl Names {
    pub fn fresh(&mut self, prefix: char, wish: &str) -> String {
        let mut name = legal(prefix, wish);
        let uses = self.uses.entry(name.clone()).or_default();
        *uses += 1;
        if *uses > 1 {
            name = format!("{name}!{uses}");
        }
        name
    }
}

pub fn legal(prefix: char, wish: &str) -> String {
    let plain = |c: char| if c.is_ascii_alphanumeric() || "._<>".contains(c) { c } else { '_' };
    std::iter::once(prefix).chain(wish.chars().map(plain)).collect()
}

/// The constructors of a datatype, each with its name and the record of its fields.
pub fn constructors(types: &Types, ty: crate::ir::TypeId) -> Vec<(&str, crate::ir::TypeId)> {
    match types.cases(ty) {
        [] => vec![("new", ty)],
        cases => cases.iter().map(|case| (case.name.as_str(), case.payload)).collect(),
    }
}

/// Strings are only compared, so numbers can stand for them. The empty string is 0.
pub fn string_code(text: &str) -> BigInt {
    text.bytes().fold(BigInt::ZERO, |code, byte| code * 256 + byte + 1)
}

/// A string for each number, different for different numbers.
pub fn coded_string(code: &BigInt) -> String {
    let (mut bytes, mut rest) = (Vec::new(), code.clone());
    while rest.sign() == Sign::Plus {
        rest -= 1;
        bytes.insert(0, u8::try_from(&rest % 256).unwrap_or_default());
        rest /= 256;
    }
    let decoded = String::from_utf8(bytes)
        .ok()
        .filter(|text| !text.starts_with("text ") && !text.chars().any(char::is_control));
    decoded.filter(|_| code.sign() != Sign::Minus).unwrap_or_else(|| format!("text {code}"))
}

pub const OPERATORS: [(&str, Operator); 28] = [
    ("+", Operator::Int(IntOp::Add)),
    ("-", Operator::Int(IntOp::Sub)),
    ("*", Operator::Int(IntOp::Mul)),
    ("div", Operator::Int(IntOp::Div)),
    ("mod", Operator::Int(IntOp::Mod)),
    ("<", Operator::Int(IntOp::Less)),
    ("<=", Operator::Int(IntOp::LessEq)),
    ("bvadd", Operator::Bits(BitsOp::Add)),
    ("bvsub", Operator::Bits(BitsOp::Sub)),
    ("bvmul", Operator::Bits(BitsOp::Mul)),
    ("bvudiv", Operator::Bits(BitsOp::Udiv)),
    ("bvurem", Operator::Bits(BitsOp::Urem)),
    ("bvsdiv", Operator::Bits(BitsOp::Sdiv)),
    ("bvsrem", Operator::Bits(BitsOp::Srem)),
    ("bvsmod", Operator::Bits(BitsOp::Smod)),
    ("bvand", Operator::Bits(BitsOp::And)),
    ("bvor", Operator::Bits(BitsOp::Or)),
    ("bvxor", Operator::Bits(BitsOp::Xor)),
    ("bvshl", Operator::Bits(BitsOp::Shl)),
    ("bvlshr", Operator::Bits(BitsOp::Lshr)),
    ("bvashr", Operator::Bits(BitsOp::Ashr)),
    ("bvult", Operator::Bits(BitsOp::Ult)),
    ("bvule", Operator::Bits(BitsOp::Ule)),
    ("bvslt", Operator::Bits(BitsOp::Slt)),
    ("bvsle", Operator::Bits(BitsOp::Sle)),
    ("bvnot", Operator::BitsNot),
    ("concat", Operator::Concat),
    ("bv2nat", Operator::BitsToInt),
];

pub fn operator_name(operator: Operator) -> String {
    match operator {
        Operator::Extract { high, low } => format!("(_ extract {high} {low})"),
        Operator::ZeroExtend(more) => format!("(_ zero_extend {more})"),
        Operator::SignExtend(more) => format!("(_ sign_extend {more})"),
        Operator::IntToBits(width) => format!("(_ int2bv {width})"),
        _ => OPERATORS
            .iter()
            .find(|(_, listed)| *listed == operator)
            .map_or("", |(name, _)| name)
            .to_owned(),
    }
}
