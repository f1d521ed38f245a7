//! Random nests of branches, loops and jumps, against a direct evaluation of the same statements.

use fastrand::Rng;

use super::{program, run};
use crate::ir::{Stop, Value};

const VARIABLES: usize = 3;

enum Condition {
    Less(usize, usize),
    /// Binds a name through a payload, which must not be read unless it is there.
    HalfIsOdd(usize),
    /// Discards the execution if the variable is 4.
    Checked(usize),
    And(Box<Condition>, Box<Condition>),
    Or(Box<Condition>, Box<Condition>),
    After(Box<Statement>, Box<Condition>),
}

enum Statement {
    Add(usize, usize),
    Halve(usize),
    Assume(Condition),
    If(Condition, Vec<Statement>, Vec<Statement>),
    Match(usize, Condition, [Vec<Statement>; 3]),
    For(usize, Vec<Statement>),
    Return(usize),
    Break,
    Continue,
}

enum Jump {
    Return(Option<u32>),
    Break,
    Continue,
    Discard,
}

fn half(n: u32) -> Option<u32> {
    n.is_multiple_of(2).then_some(n / 2)
}

impl Condition {
    fn random(rng: &mut Rng, depth: u32, in_loop: bool) -> Condition {
        let (a, b) = (rng.usize(..VARIABLES), rng.usize(..VARIABLES));
        let inner = |rng: &mut Rng| Box::new(Condition::random(rng, depth - 1, in_loop));
        match rng.u8(..if depth == 0 { 5 } else { 8 }) {
            0 | 1 => Condition::Less(a, b),
            2 | 3 => Condition::HalfIsOdd(a),
            4 => Condition::Checked(a),
            5 => Condition::And(inner(rng), inner(rng)),
            6 => Condition::Or(inner(rng), inner(rng)),
            _ => Condition::After(Box::new(Statement::random(rng, depth - 1, in_loop)), inner(rng)),
        }
    }

    fn text(&self) -> String {
        match self {
            Condition::Less(a, b) => format!("v{a} < v{b}"),
            Condition::HalfIsOdd(a) => format!("half(v{a}) is Some(h) && h % 2 == 1"),
            Condition::Checked(a) => format!("checked(v{a})"),
            Condition::And(a, b) => format!("({} && {})", a.text(), b.text()),
            Condition::Or(a, b) => format!("({} || {})", a.text(), b.text()),
            Condition::After(first, then) => format!("({{ {} {} }})", first.text(), then.text()),
        }
    }

    fn eval(&self, v: &mut [u32]) -> Result<bool, Jump> {
        Ok(match self {
            Condition::Less(a, b) => v[*a] < v[*b],
            Condition::HalfIsOdd(a) => half(v[*a]).is_some_and(|h| h % 2 == 1),
            Condition::Checked(a) if v[*a] == 4 => return Err(Jump::Discard),
            Condition::Checked(a) => v[*a] > 2,
            Condition::And(a, b) => a.eval(v)? && b.eval(v)?,
            Condition::Or(a, b) => a.eval(v)? || b.eval(v)?,
            Condition::After(first, then) => first.eval(v).and_then(|()| then.eval(v))?,
        })
    }
}

fn random_block(rng: &mut Rng, depth: u32, in_loop: bool) -> Vec<Statement> {
    (0..rng.usize(..=3)).map(|_| Statement::random(rng, depth, in_loop)).collect()
}

fn block_text(block: &[Statement]) -> String {
    block.iter().map(|statement| statement.text() + "\n").collect()
}

fn eval_block(block: &[Statement], v: &mut [u32]) -> Result<(), Jump> {
    block.iter().try_for_each(|statement| statement.eval(v))
}

impl Statement {
    fn random(rng: &mut Rng, depth: u32, in_loop: bool) -> Statement {
        let (a, b) = (rng.usize(..VARIABLES), rng.usize(..VARIABLES));
        let block = |rng: &mut Rng| random_block(rng, depth - 1, in_loop);
        let condition = |rng: &mut Rng| Condition::random(rng, depth - 1, in_loop);
        match rng.u8(..if depth == 0 { 10 } else { 24 }) {
            0 => Statement::Halve(a),
            1 => Statement::Return(a),
            2 if in_loop => Statement::Break,
            3 if in_loop => Statement::Continue,
            choice if choice < 10 => Statement::Add(a, b),
            10 => Statement::Assume(condition(rng)),
            11..17 => Statement::If(condition(rng), block(rng), block(rng)),
            17..20 => Statement::Match(a, condition(rng), [block(rng), block(rng), block(rng)]),
            _ => Statement::For(a, random_block(rng, depth - 1, true)),
        }
    }

    fn text(&self) -> String {
        match self {
            Statement::Add(a, b) => format!("v{a} = (v{a} + v{b} + 1) % 7;"),
            Statement::Halve(a) => format!("v{a} = half(v{a})?;"),
            Statement::Assume(condition) => format!("assume {};", condition.text()),
            Statement::If(condition, then, otherwise) => {
                let (then, otherwise) = (block_text(then), block_text(otherwise));
                format!("if {} {{ {then} }} else {{ {otherwise} }}", condition.text())
            }
            Statement::Match(a, guard, arms) => {
                let (guard, [x, y, z]) = (guard.text(), arms.each_ref().map(|it| block_text(it)));
                format!(
                    "match half(v{a}) {{ Some(_) if {guard} => {{ {x} }} None => {{ {y} }}
                     Some(n) => {{ v0 = n; {z} }} }}"
                )
            }
            Statement::For(a, body) => format!("for _ in 1..v{a} {{ {} }}", block_text(body)),
            Statement::Return(a) => format!("return Some(v{a});"),
            Statement::Break => "break;".to_owned(),
            Statement::Continue => "continue;".to_owned(),
        }
    }

    fn eval(&self, v: &mut [u32]) -> Result<(), Jump> {
        match self {
            Statement::Add(a, b) => v[*a] = (v[*a] + v[*b] + 1) % 7,
            Statement::Halve(a) => v[*a] = half(v[*a]).ok_or(Jump::Return(None))?,
            Statement::Assume(condition) => {
                condition.eval(v)?.then_some(()).ok_or(Jump::Discard)?
            }
            Statement::If(condition, then, otherwise) => {
                eval_block(if condition.eval(v)? { then } else { otherwise }, v)?;
            }
            Statement::Match(a, guard, [x, y, z]) => match half(v[*a]) {
                Some(_) if guard.eval(v)? => eval_block(x, v)?,
                None => eval_block(y, v)?,
                Some(n) => {
                    v[0] = n;
                    eval_block(z, v)?;
                }
            },
            Statement::For(a, body) => {
                for _ in 1..v[*a] {
                    match eval_block(body, v) {
                        Err(Jump::Break) => break,
                        Err(Jump::Continue) => {}
                        other => other?,
                    }
                }
            }
            Statement::Return(a) => return Err(Jump::Return(Some(v[*a]))),
            Statement::Break => return Err(Jump::Break),
            Statement::Continue => return Err(Jump::Continue),
        }
        Ok(())
    }
}

#[test]
fn lowering_keeps_the_meaning() {
    let option = |value: Option<u32>| match value {
        None => Value::variant(0, Value::unit()),
        Some(n) => Value::variant(1, Value::record([Value::int(n)])),
    };
    for seed in 0..300 {
        let rng = &mut Rng::with_seed(seed);
        let body = random_block(rng, 3, false);
        let text = format!(
            "fn half(n: int) -> Option<int> {{ if n % 2 == 0 {{ Some(n / 2) }} else {{ None }} }}
             fn checked(n: int) -> bool {{ assume n != 4; n > 2 }}
             fn f(mut v0: int, mut v1: int, mut v2: int) -> Option<int> {{
                 {} Some(1000 + 100 * v0 + 10 * v1 + v2)
             }}",
            block_text(&body)
        );
        let program = program(&text);
        for _ in 0..12 {
            let args = [(); VARIABLES].map(|()| rng.u32(..7));
            let mut v = args;
            let expected = match eval_block(&body, &mut v) {
                Err(Jump::Discard) => Err(Stop::Discarded),
                Err(Jump::Return(value)) => Ok(option(value)),
                _ => Ok(option(Some(1000 + 100 * v[0] + 10 * v[1] + v[2]))),
            };
            assert_eq!(run(&program, "f", &args.map(Value::int)), expected, "{args:?} in {text}");
        }
    }
}
