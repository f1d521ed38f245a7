//! Random expressions. Each can stand as an operand, and `depth` limits its size.

use super::schema::{Ty, applied, commas};
use super::writer::{Access, Place, Writer};

impl Writer {
    pub fn expression(&mut self, ty: &Ty, depth: usize) -> String {
        let is_wanted = |other: &Ty| other == ty;
        let always_read = matches!(ty, Ty::Struct("State", _));
        let written = match (self.rng.u8(..12), depth.checked_sub(1)) {
            (0..2, Some(_)) => self.call(is_wanted).map(|(call, _)| call),
            (2, Some(depth)) => self.matched(ty, depth),
            (3, Some(depth)) => {
                let test = self.condition(depth);
                let [then, otherwise] = [(); 2].map(|()| self.expression(ty, depth));
                Some(format!("(if {test} {{ {then} }} else {{ {otherwise} }})"))
            }
            (4..7, _) if !always_read => None,
            _ => self.place(Access::Read, is_wanted).map(|place| place.text),
        };
        written.unwrap_or_else(|| self.build(ty, depth))
    }

    /// An expression that makes a value instead of reading one.
    pub fn build(&mut self, ty: &Ty, depth: usize) -> String {
        let part = |writer: &mut Writer, ty: &Ty| match depth.checked_sub(1) {
            Some(depth) => writer.expression(ty, depth),
            None => writer.build(ty, 0),
        };
        match ty {
            Ty::Int if depth == 0 => {
                self.pick(&["0", "0", "1", "1", "TWO", "3", "(-1)", "N"]).into()
            }
            Ty::Int => match self.rng.u8(..8) {
                0 => format!("oracle({})", part(self, ty)),
                1 => format!("({} as int)", part(self, &Ty::Byte)),
                2 => format!("({} {} 2)", part(self, ty), self.pick(&["*", "/", "%"])),
                _ => format!("({} {} {})", part(self, ty), self.pick(&["+", "-"]), part(self, ty)),
            },
            Ty::Byte if depth == 0 => format!("({} as u8)", self.pick(&[0, 1, 2, 255])),
            Ty::Byte => {
                let operator = self.pick(&["+", "-", "&", "|", "^", ">>"]);
                format!("({} {operator} {})", part(self, ty), part(self, ty))
            }
            Ty::Bool if depth == 0 => self.rng.bool().to_string(),
            Ty::Bool => self.condition(depth - 1),
            Ty::Token => format!("mint({})", part(self, &Ty::Int)),
            Ty::Struct(name, fields) => {
                let base = (depth > 0).then(|| self.place(Access::Read, |t| t == ty)).flatten();
                let given = if base.is_some() { vec![self.pick(fields)] } else { fields.to_vec() };
                let given = given.iter().map(|(field, ty)| format!("{field}: {}", part(self, ty)));
                let rest = base.map(|base| format!("..{}", base.text));
                format!("({name} {{ {} }})", commas(given.chain(rest)))
            }
            Ty::Tuple(parts) => format!("({})", commas(parts.iter().map(|ty| part(self, ty)))),
            Ty::Enum(..) | Ty::List => {
                let (name, payload) = self.pick(&ty.constructors());
                applied(name, payload.iter().map(|ty| part(self, ty)).collect())
            }
            Ty::Map(key, value) => self.map_formula(ty, key, value, depth),
        }
    }

    fn map_formula(&mut self, ty: &Ty, key: &Ty, value: &Ty, depth: usize) -> String {
        let var = self.fresh("k");
        let (new, old) = self.nested(|writer| {
            writer.scope.pure = true;
            let old = (depth > 0).then(|| writer.place(Access::Read, |other| other == ty));
            (writer.build(value, depth.saturating_sub(1)), old.flatten())
        });
        let Some(Place { text: old, .. }) = old else { return format!("[{var}: {key} => {new}]") };
        let index = self.index(key);
        let stays_formula = *key == Ty::Int && !self.unbounded_quantifiers;
        let body = match self.rng.u8(..4) {
            0 => format!("{old}[{var}]"),
            1 if stays_formula => format!("{old}[{var} + 1]"),
            2 if stays_formula => format!("if {var} < {index} {{ {new} }} else {{ {old}[{var}] }}"),
            _ => format!("if {var} == {index} {{ {new} }} else {{ {old}[{var}] }}"),
        };
        format!("[{var}: {key} => {body}]")
    }

    fn matched(&mut self, ty: &Ty, depth: usize) -> Option<String> {
        let subject = self.subject()?;
        let arms = self.arms(&subject.ty, |writer| writer.expression(ty, depth));
        Some(format!("(match {} {{ {} }})", subject.text, commas(arms)))
    }

    /// A place or call that is worth taking apart by its constructor.
    pub fn subject(&mut self) -> Option<Place> {
        let call = self.one_in(3).then(|| self.call(Ty::has_payload)).flatten();
        call.map(|(text, ty)| Place { text, ty })
            .or_else(|| self.place(Access::Read, Ty::has_payload))
    }

    /// The arms of an exhaustive `match`, some with guards.
    pub fn arms(&mut self, ty: &Ty, mut body: impl FnMut(&mut Writer) -> String) -> Vec<String> {
        let (mut arms, mut exhaustive) = (Vec::new(), true);
        for (name, payload) in ty.constructors() {
            if self.one_in(4) {
                exhaustive = false;
                continue;
            }
            arms.push(self.nested(|writer| {
                let (mut pattern, _) = writer.pattern(name, &payload);
                if writer.one_in(5) {
                    pattern += &format!(" if {}", writer.condition(0));
                    exhaustive = false;
                }
                format!("{pattern} => {}", body(writer))
            }));
        }
        if !exhaustive {
            arms.push(format!("_ => {}", self.nested(body)));
        }
        arms
    }

    /// A condition that is true somewhat more often than not.
    pub fn condition(&mut self, depth: usize) -> String {
        let written = depth.checked_sub(1).and_then(|depth| match self.rng.u8(..12) {
            0..3 => {
                let (left, right) = (self.condition(depth), self.condition(depth));
                Some(format!("({left} {} {right})", self.pick(&["&&", "||", "||", "==>", "<==>"])))
            }
            3 => Some(format!("(!{})", self.condition(depth))),
            4..7 => Some(self.quantified(depth)),
            7..9 => self.call(|ty| *ty == Ty::Bool).map(|(call, _)| call),
            9 => self.subject().map(|subject| self.claim(&subject)),
            _ => None,
        });
        written.unwrap_or_else(|| match self.place(Access::Read, |_| true) {
            Some(place) => self.claim(&place),
            None => format!("allowed({})", self.index(&Ty::Int)),
        })
    }

    /// A condition on a part of `place`.
    pub fn claim(&mut self, place: &Place) -> String {
        let is_testable = |ty: &Ty| !matches!(ty, Ty::Map(..) | Ty::Struct(..) | Ty::Tuple(_));
        let Place { text, ty } = self.place_within(place, is_testable).expect("a type has leaves");
        match ty {
            Ty::Int if self.one_in(10) => format!("allowed({text})"),
            Ty::Int if self.rng.bool() => {
                format!("({text} {})", self.pick(&[">= 0", "<= 2", "!= 1", "!= 3", "> 0"]))
            }
            Ty::Int | Ty::Byte => {
                let relation = self.pick(&["!=", "!=", "<=", ">=", "<", "=="]);
                format!("({text} {relation} {})", self.index(&ty))
            }
            Ty::Bool => text,
            _ if ty == Ty::Token || (!ty.holds_map() && self.one_in(5)) => {
                format!("({text} {} {})", self.pick(&["!=", "!=", "=="]), self.expression(&ty, 0))
            }
            _ => self.nested(|writer| {
                let (name, payload) = writer.pick(&ty.constructors());
                let (pattern, parts) = writer.pattern(name, &payload);
                match writer.rng.choice(parts).filter(|_| !writer.one_in(4)) {
                    Some(part) => {
                        let joint = writer.pick(&["==>", "==>", "==>", "&&"]);
                        format!("({text} is {pattern} {joint} {})", writer.claim(&part))
                    }
                    None => format!("({}({text} is {pattern}))", writer.pick(&["", "!"])),
                }
            }),
        }
    }

    /// A condition on the cell of some map that the integer `counter` selects.
    pub fn claim_at(&mut self, counter: &str) -> String {
        let is_numbered =
            |ty: &Ty| matches!(ty, Ty::Map(key, _) if matches!(**key, Ty::Int | Ty::Byte));
        match self.place(Access::Read, is_numbered) {
            Some(Place { text, ty: Ty::Map(key, value) }) => {
                let cast = if *key == Ty::Byte { " as u8" } else { "" };
                self.claim(&Place {
                    text: format!("{text}[{counter}{cast}]"),
                    ty: Ty::clone(&value),
                })
            }
            _ => self.condition(0),
        }
    }

    pub fn range(&mut self) -> String {
        let start = self.pick(&["0", "0", "0", "1"]);
        let end =
            if self.one_in(3) { self.index(&Ty::Int) } else { self.pick(&["2", "3", "N"]).into() };
        format!("{start}..({end})")
    }

    pub fn quantified(&mut self, depth: usize) -> String {
        let quantifier = self.pick(&["forall", "forall", "forall", "exists"]);
        self.nested(|writer| {
            writer.scope.pure = true;
            if let Some(Place { text, ty: Ty::Map(key, value) }) =
                writer.place(Access::Read, |ty| matches!(ty, Ty::Map(..)))
                && (*key != Ty::Int || writer.unbounded_quantifiers && writer.rng.bool())
            {
                // Used as a key alone, it takes the interpreter only a few tries.
                let is_small = !matches!(*key, Ty::Int | Ty::Byte);
                let var =
                    if is_small { writer.declare("q", &key, false) } else { writer.fresh("q") };
                let cell = Place { text: format!("{text}[{var}]"), ty: Ty::clone(&value) };
                return format!("({quantifier} {var}: {key} :: {})", writer.claim(&cell));
            }
            let range = writer.range();
            let var = writer.declare("q", &Ty::Int, false);
            let body =
                if writer.one_in(3) { writer.condition(depth) } else { writer.claim_at(&var) };
            format!("({quantifier} {var} in {range} :: {body})")
        })
    }
}
