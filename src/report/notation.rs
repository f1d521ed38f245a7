//! The body of a function of the IR, written as a spec would write it.
//!
//! As in summaries, `x.Some` is the argument of the constructor `Some` of `x`.

use crate::checker::Theory;
use crate::ir::{
    BitsOp, Function, FunctionId, IntOp, Operator, Quantifier, RecordStyle, Term, TermId, Terms,
    Type, Value, VarId, deep,
};

/// Terms are shared, so written out in full they could be far longer than anyone would read.
const MOST_TERMS: usize = 400;

/// How tightly an expression holds together, from the loosest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Binding {
    Quantifier,
    Implication,
    Or,
    And,
    Comparison,
    Bitwise,
    Sum,
    Product,
    Cast,
    Prefix,
    Atom,
}

type Text = (String, Binding);

/// The result of the function, in terms of its parameters.
pub fn body(theory: &Theory, function: FunctionId) -> String {
    let function = &theory[function];
    let Some(body) = &function.body else { return function.name.clone() };
    Notation { theory, function, terms: &body.terms, room: MOST_TERMS }.term(body.result).0
}

struct Notation<'a> {
    theory: &'a Theory<'a>,
    function: &'a Function,
    terms: &'a Terms,
    room: usize,
}

impl Notation<'_> {
    /// In parentheses if it binds more loosely than `least`.
    fn operand(&mut self, term: TermId, least: Binding) -> String {
        let (text, binding) = self.term(term);
        if binding < least { format!("({text})") } else { text }
    }

    fn list(&mut self, terms: &[TermId]) -> String {
        terms.iter().map(|&term| self.term(term).0).collect::<Vec<_>>().join(", ")
    }

    fn term(&mut self, term: TermId) -> Text {
        if self.room == 0 {
            return ("...".into(), Binding::Atom);
        }
        self.room -= 1;
        deep(|| self.compound(term).unwrap_or_else(|| (self.atom(term), Binding::Atom)))
    }

    /// None unless the term has an operator or a keyword outermost.
    fn compound(&mut self, term: TermId) -> Option<Text> {
        let terms = self.terms;
        Some(match terms[term] {
            Term::Or(left, right) => match terms[left] {
                Term::Not(premise) => {
                    let premise = self.operand(premise, Binding::Or);
                    (
                        format!("{premise} ==> {}", self.operand(right, Binding::Implication)),
                        Binding::Implication,
                    )
                }
                _ => self.infix(left, "||", right, Binding::Or),
            },
            Term::And(left, right) => self.infix(left, "&&", right, Binding::And),
            Term::Equal(left, right) => self.infix(left, "==", right, Binding::Comparison),
            Term::Not(denied) => match terms[denied] {
                Term::Equal(left, right) => self.infix(left, "!=", right, Binding::Comparison),
                _ => (format!("!{}", self.operand(denied, Binding::Prefix)), Binding::Prefix),
            },
            Term::Is(value, case) => {
                let case = &self.theory.types.cases(terms.ty(value))[case];
                let holes = vec!["_"; self.theory.types.fields(case.payload).len()].join(", ");
                let pattern = if holes.is_empty() {
                    case.name.clone()
                } else {
                    format!("{}({holes})", case.name)
                };
                (
                    format!("{} is {pattern}", self.operand(value, Binding::Bitwise)),
                    Binding::Comparison,
                )
            }
            Term::Ite(test, then, otherwise) => {
                let [test, then, rest] = [test, then, otherwise].map(|it| self.term(it).0);
                let rest = if matches!(terms[otherwise], Term::Ite(..)) {
                    rest
                } else {
                    format!("{{ {rest} }}")
                };
                (format!("if {test} {{ {then} }} else {rest}"), Binding::Quantifier)
            }
            Term::Quantified(quantifier, var, body) => {
                let keyword = if quantifier == Quantifier::Forall { "forall" } else { "exists" };
                (
                    format!("{keyword} {} :: {}", self.declared(var), self.term(body).0),
                    Binding::Quantifier,
                )
            }
            Term::Apply(operator, ref operands) => self.operation(term, operator, operands),
            _ => return None,
        })
    }

    fn infix(&mut self, left: TermId, sign: &str, right: TermId, binding: Binding) -> Text {
        let (of_left, of_right) = match binding {
            Binding::Or | Binding::And => (binding, binding),
            Binding::Sum => (binding, Binding::Product),
            Binding::Product => (binding, Binding::Cast),
            _ => (Binding::Sum, Binding::Sum),
        };
        (
            format!("{} {sign} {}", self.operand(left, of_left), self.operand(right, of_right)),
            binding,
        )
    }

    fn operation(&mut self, term: TermId, operator: Operator, operands: &[TermId]) -> Text {
        let name = match (operator, sign(operator)) {
            (_, Some((sign, binding))) => {
                return self.infix(operands[0], sign, operands[1], binding);
            }
            (Operator::BitsNot, _) => {
                return (
                    format!("!{}", self.operand(operands[0], Binding::Prefix)),
                    Binding::Prefix,
                );
            }
            (
                Operator::ZeroExtend(_)
                | Operator::IntToBits(_)
                | Operator::BitsToInt
                | Operator::Extract { low: 0, .. },
                _,
            ) => {
                let ty = self.theory.types.name(self.terms.ty(term));
                return (
                    format!("{} as {ty}", self.operand(operands[0], Binding::Cast)),
                    Binding::Cast,
                );
            }
            // Only SMT-LIB specs have the rest.
            (Operator::Extract { high, low }, _) => format!("extract_{high}_{low}"),
            (Operator::SignExtend(bits), _) => format!("sign_extend_{bits}"),
            (Operator::Bits(op), _) => format!("bv{op:?}").to_lowercase(),
            _ => "concat".into(),
        };
        (format!("{name}({})", self.list(operands)), Binding::Atom)
    }

    fn declared(&self, var: VarId) -> String {
        format!(
            "{}: {}",
            self.terms.var_name(var),
            self.theory.types.name(self.terms.var_type(var))
        )
    }

    fn atom(&mut self, term: TermId) -> String {
        let (terms, types) = (self.terms, &self.theory.types);
        match terms[term] {
            Term::Literal(ref literal) => {
                self.theory.program.show(&Value::Literal(literal.clone()), terms.ty(term))
            }
            Term::Param(position) => self.function.params[position].name.clone(),
            Term::Var(var) => terms.var_name(var).into(),
            Term::Record(ref fields) => self.record(term, fields),
            Term::Field(whole, field) => match (&terms[whole], types.fields(terms.ty(whole))) {
                (Term::Payload(..), [_]) => self.term(whole).0,
                (_, fields) => {
                    format!("{}.{}", self.operand(whole, Binding::Atom), fields[field].name)
                }
            },
            Term::Payload(whole, case) => format!(
                "{}.{}",
                self.operand(whole, Binding::Atom),
                types.cases(terms.ty(whole))[case].name
            ),
            Term::Construct(case, payload) => {
                match (&types.cases(terms.ty(term))[case].name, &terms[payload]) {
                    (name, Term::Record(args)) if args.is_empty() => name.clone(),
                    (name, Term::Record(args)) => format!("{name}({})", self.list(args)),
                    (name, _) => format!("{name}({})", self.term(payload).0),
                }
            }
            Term::Select { map, key } => {
                format!("{}[{}]", self.operand(map, Binding::Atom), self.term(key).0)
            }
            Term::Store { map, key, value } => format!(
                "{}[{} := {}]",
                self.operand(map, Binding::Atom),
                self.term(key).0,
                self.term(value).0
            ),
            Term::Lambda(var, cell) => format!("[{} => {}]", self.declared(var), self.term(cell).0),
            Term::Call { callee, ref args, .. } if args.is_empty() => {
                self.theory[callee].name.clone()
            }
            Term::Call { callee, ref args, .. } => {
                format!("{}({})", self.theory[callee].name, self.list(args))
            }
            _ => "any".into(),
        }
    }

    /// A struct leaves to `..` the fields that it has from the most common source.
    fn record(&mut self, term: TermId, fields: &[TermId]) -> String {
        let (terms, ty) = (self.terms, self.terms.ty(term));
        let Type::Record { style: RecordStyle::Named(name), fields: declared } =
            &self.theory.types[ty]
        else {
            return format!("({})", self.list(fields));
        };
        let source = |at: usize| match terms[fields[at]] {
            Term::Field(whole, field) if field == at && terms.ty(whole) == ty => Some(whole),
            _ => None,
        };
        let sources: Vec<_> = (0..fields.len()).map(source).collect();
        let base = sources
            .iter()
            .flatten()
            .copied()
            .max_by_key(|&it| sources.iter().filter(|own| **own == Some(it)).count());
        let own = (0..fields.len()).filter(|&at| base.is_none() || sources[at] != base);
        let mut parts: Vec<_> =
            own.map(|at| format!("{}: {}", declared[at].name, self.term(fields[at]).0)).collect();
        parts.extend(base.map(|base| format!("..{}", self.operand(base, Binding::Atom))));
        format!("{name} {{ {} }}", parts.join(", "))
    }
}

fn sign(operator: Operator) -> Option<(&'static str, Binding)> {
    use Operator::{Bits, Int};
    Some(match operator {
        Int(IntOp::Add) | Bits(BitsOp::Add) => ("+", Binding::Sum),
        Int(IntOp::Sub) | Bits(BitsOp::Sub) => ("-", Binding::Sum),
        Int(IntOp::Mul) | Bits(BitsOp::Mul) => ("*", Binding::Product),
        Int(IntOp::Div) | Bits(BitsOp::Udiv) => ("/", Binding::Product),
        Int(IntOp::Mod) | Bits(BitsOp::Urem) => ("%", Binding::Product),
        Int(IntOp::Less) | Bits(BitsOp::Ult) => ("<", Binding::Comparison),
        Int(IntOp::LessEq) | Bits(BitsOp::Ule) => ("<=", Binding::Comparison),
        Bits(BitsOp::And) => ("&", Binding::Bitwise),
        Bits(BitsOp::Or) => ("|", Binding::Bitwise),
        Bits(BitsOp::Xor) => ("^", Binding::Bitwise),
        Bits(BitsOp::Shl) => ("<<", Binding::Bitwise),
        Bits(BitsOp::Lshr) => (">>", Binding::Bitwise),
        _ => return None,
    })
}
