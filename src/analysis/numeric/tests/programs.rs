//! Random programs that count, wrap, sweep arrays and recurse, with random lemmas about them.

use fastrand::Rng;

use crate::testing::pick;

const SCHEMA: &str = "
    const N: int;
    enum Mode { Off, On(int) }
    struct S { x: int, y: int, u: u8, v: u8, flag: bool, name: string, mode: Mode, a: Map<int, int> }";

pub const LEMMAS: usize = 6;

struct Writer {
    rng: Rng,
    /// The integers in scope.
    names: Vec<String>,
}

/// A spec with a function `run(s: S, n: int) -> S`, and lemmas from `lemma0` on about it.
pub fn random_program(seed: u64) -> String {
    let mut writer = Writer { rng: Rng::with_seed(seed), names: vec!["n".into()] };
    let (base, step) = (writer.pick(&["0", "n", "1"]), writer.pick(&["1", "n", "-2"]));
    let (before, repeated) = (writer.statement(0), writer.repetition(1));
    let mut text = format!(
        "{SCHEMA}
        fn depth(n: int) -> int {{ if n <= 0 {{ {base} }} else {{ {step} + depth(n - 1) }} }}
        fn run(mut s: S, n: int) -> S {{\n{before}\n{repeated}\ns }}\n"
    );
    for number in 0..LEMMAS {
        let (premise, claim) = (writer.premise(), writer.claim());
        text += &format!(
            "fn lemma{number}(s: S, n: int) -> bool {{ let r = run(s, n); ({premise}) ==> ({claim}) }}\n"
        );
    }
    text
}

impl Writer {
    fn pick(&mut self, choices: &[&str]) -> String {
        pick(&mut self.rng, choices).into()
    }

    fn key(&mut self) -> String {
        let latest = self.names.last().expect("`n` is always in scope").clone();
        self.pick(&[&latest, &latest, &latest, &format!("{latest} - 1"), "n", "0", "s.y"])
    }

    fn atom(&mut self) -> String {
        match self.rng.u8(..8) {
            0 | 1 => self.rng.i32(0..=2).to_string(),
            2 => pick(&mut self.rng, &self.names),
            3 => format!("s.a[{}]", self.key()),
            _ => self.pick(&["1", "s.x", "s.y", "s.x", "N", "(s.u as int)"]),
        }
    }

    fn int(&mut self) -> String {
        let (a, b) = (self.atom(), self.atom());
        match self.rng.u8(..12) {
            0 => format!("({a} {} {b})", self.pick(&["+", "-", "*", "/", "%"])),
            1 => format!("({a} {} {})", self.pick(&["*", "/", "%"]), self.pick(&["2", "3", "-2"])),
            2 => format!("depth({a})"),
            _ => a,
        }
    }

    fn byte(&mut self) -> String {
        let (a, b) = (self.pick(&["s.u", "s.v"]), self.pick(&["1", "2", "3", "255", "s.u", "s.v"]));
        match self.rng.u8(..6) {
            0 | 1 => format!(
                "({a} {} {b})",
                self.pick(&["+", "-", "*", "/", "%", "&", "|", "^", "<<", ">>"])
            ),
            2 => format!("({} as u8)", self.pick(&["s.x", "n"])),
            _ => b,
        }
    }

    fn comparison(&mut self) -> String {
        self.pick(&["<", "<=", ">=", ">", "==", "!="])
    }

    fn condition(&mut self) -> String {
        match self.rng.u8(..8) {
            0 => self.pick(&["any", "s.flag", "s.mode is Off", "s.name == \"a\""]),
            1 => format!("s.u {} {}", self.comparison(), self.byte()),
            _ => format!("{} {} {}", self.int(), self.comparison(), self.int()),
        }
    }

    fn block(&mut self, depth: u32) -> String {
        (0..self.rng.usize(1..=2)).map(|_| self.statement(depth) + "\n").collect()
    }

    fn statement(&mut self, depth: u32) -> String {
        let assign = self.pick(&["=", "+=", "+=", "-="]);
        match self.rng.u8(..if depth == 0 { 10 } else { 16 }) {
            0..=3 => format!("{} {assign} {};", self.pick(&["s.x", "s.y"]), self.int()),
            4 | 5 => format!("{} {assign} {};", self.pick(&["s.u", "s.v"]), self.byte()),
            6 | 7 => format!("s.a[{}] {assign} {};", self.key(), self.int()),
            8 => format!(
                "s.mode = match s.mode {{ On(t) if t > 0 => On(t - 1), On(_) => Off, Off => On({}) }};",
                self.int()
            ),
            9 => self.pick(&["s.flag = !s.flag;", "s.name = \"a\";", "assume s.x >= 0;"]),
            10 => format!("if {} {{ {} }}", self.condition(), self.pick(&["break;", "return s;"])),
            11 => self.repetition(depth - 1),
            12 => format!(
                "if {} {{ {} }} else {{ {} }}",
                self.condition(),
                self.block(depth - 1),
                self.block(depth - 1)
            ),
            _ => format!("if {} {{ {} }}", self.condition(), self.block(depth - 1)),
        }
    }

    fn repetition(&mut self, depth: u32) -> String {
        let (i, start, end) = (
            format!("i{}", self.names.len()),
            self.pick(&["0", "0", "s.y"]),
            self.pick(&["n", "n", "N", "3"]),
        );
        self.names.push(i.clone());
        let body = self.block(depth);
        self.names.pop();
        match self.rng.u8(..4) {
            0 => format!("let mut {i} = {end}; while {i} > {start} {{ {i} -= 1;\n{body} }}"),
            1 => format!(
                "let mut {i} = {start}; while {i} < {end} {{\n{body} {i} += {}; }}",
                self.pick(&["1", "2"])
            ),
            _ => format!("for {i} in {start}..{end} {{\n{body} }}"),
        }
    }

    fn premise(&mut self) -> String {
        self.pick(&[
            "true",
            "n > 0",
            "s.x >= 0 && s.y >= 0 && n >= 0",
            "s.x <= s.y",
            "s.mode is Off",
            "forall k in 0..n :: s.a[k] >= 0",
        ])
    }

    fn claim(&mut self) -> String {
        let comparison = self.pick(&["<=", ">=", "<=", ">=", "==", ">"]);
        let range = self.pick(&["0..n", "0..n", "0..N", "n..n + 2", "-1..n"]);
        match self.rng.u8(..10) {
            0..=4 => format!(
                "{} {comparison} {}",
                self.pick(&["r.x", "r.y", "r.x + r.y"]),
                self.pick(&["s.x", "s.y", "0", "s.x + n", "s.x + s.y", "r.y"])
            ),
            5 => format!(
                "{} {comparison} {}",
                self.pick(&["r.u", "r.u + r.v", "r.v"]),
                self.pick(&["s.u", "s.u + s.v", "s.v"])
            ),
            6 => self.pick(&[
                "r == s",
                "r.a == s.a",
                "r.mode == s.mode",
                "r.name == s.name",
                "r.x % 2 == s.x % 2",
                "exists k in 0..n :: r.a[k] != s.a[k]",
            ]),
            _ => format!(
                "forall k in {range} :: r.a[k] {comparison} {}",
                self.pick(&["s.a[k]", "s.a[k]", "0", "r.x", "s.a[k] + 1"])
            ),
        }
    }
}
