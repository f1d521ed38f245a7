//! Random functions of each role. A function calls only those written before it, and itself.

use super::schema::{Schema, Ty, commas};
use super::writer::{Access, Place, Scope, Signature, Variable, Writer};

/// The text of one or more functions, and the signature of the one that others call.
pub type Item = (String, Signature);

impl Writer {
    /// A parameter's name starts with `mut ` if it can be assigned.
    fn function(
        &mut self,
        name: &str,
        params: &[(&str, &Ty)],
        result: &Ty,
        pure: bool,
        body: impl FnOnce(&mut Writer) -> String,
    ) -> Item {
        let variable = |&(name, ty): &(&str, &Ty)| Variable {
            name: name.trim_start_matches("mut ").into(),
            ty: ty.clone(),
            mutable: name.starts_with("mut "),
        };
        let variables = params.iter().map(variable).collect();
        self.scope = Scope { variables, result: result.clone(), pure, in_loop: false };
        let declared = commas(params.iter().map(|(name, ty)| format!("{name}: {ty}")));
        let text = format!("\nfn {name}({declared}) -> {result} {{\n{}\n}}\n", body(self));
        let params = params.iter().map(|&(_, ty)| ty.clone()).collect();
        (text, Signature { name: name.into(), params, result: result.clone(), pure })
    }

    /// Reads a part of the state, perhaps failing.
    pub fn getter(&mut self, schema: &Schema) -> Item {
        let part = self.pick(&[schema.cell.clone(), Ty::Int]);
        let result = self.pick(&[part.clone(), Ty::result(part.clone(), Ty::Int)]);
        let name = self.fresh("get");
        self.function(&name, &[("s", &schema.state), ("i", &Ty::Int)], &result, true, |writer| {
            if result == part {
                return writer.expression(&part, 2);
            }
            let slot = Ty::option(part.clone());
            match writer.place(Access::Read, |ty| *ty == slot) {
                Some(Place { text, .. }) => {
                    format!("if 0 <= i && {text} is Some(found) {{ Ok(found) }} else {{ Err(i) }}")
                }
                None => {
                    let (test, found) = (writer.condition(0), writer.expression(&part, 0));
                    format!("if {test} {{ Ok({found}) }} else {{ Err(i) }}")
                }
            }
        })
    }

    /// A pure test of the state, by recursion or not.
    pub fn predicate(&mut self, schema: &Schema) -> Item {
        let name = self.fresh("test");
        let joint = self.pick(&["&&", "&&", "||"]);
        let base = joint == "&&";
        if self.one_in(3) {
            let params = [("s", &schema.state), ("list", &Ty::List)];
            return self.function(&name, &params, &Ty::Bool, true, |writer| {
                let head = writer.declare("head", &Ty::Int, false);
                let step = format!("{} {joint} {name}(s, tail)", writer.claim_at(&head));
                format!("match list {{ Nil => {base}, Cons({head}, tail) => {step} }}")
            });
        }
        self.function(&name, &[("s", &schema.state), ("i", &Ty::Int)], &Ty::Bool, true, |writer| {
            let (stop, next) = match writer.rng.u8(..4) {
                0 => ("i < 0 || i > 5", "i - 1"),
                1 => ("i < -2 || i >= N", "i + 1"),
                _ => return writer.condition(1),
            };
            let here = writer.claim_at("i");
            format!("if {stop} {{ {base} }} else {{ {here} {joint} {name}(s, {next}) }}")
        })
    }

    pub fn invariant(&mut self, schema: &Schema) -> Item {
        let name = self.fresh("inv");
        self.function(&name, &[("s", &schema.state)], &Ty::Bool, true, |writer| {
            match writer.rng.u8(..8) {
                0..2 => writer.quantified(1),
                2 => {
                    let (range, found) = (writer.range(), writer.one_in(4));
                    let counter = writer.declare("n", &Ty::Int, false);
                    let test =
                        format!("{}{}", if found { "" } else { "!" }, writer.claim_at(&counter));
                    let round = format!("if {test} {{\nreturn {found};\n}}");
                    format!("for {counter} in {range} {{\n{round}\n}}\n{}", !found)
                }
                3 => writer.call(|ty| *ty == Ty::Bool).expect("predicates come first").0,
                4 => writer.condition(0),
                _ => writer.condition(2),
            }
        })
    }

    /// Changes one cell.
    pub fn editor(&mut self, schema: &Schema) -> Item {
        let (name, pure) = (self.fresh("edit"), !self.one_in(3));
        let params = [("mut c", &schema.cell), ("i", &Ty::Int), ("flag", &Ty::Bool)];
        self.function(&name, &params, &schema.cell, pure, |writer| writer.block(1) + "c")
    }

    /// Changes the state. It serves as a helper or as an operation.
    pub fn updater(&mut self, schema: &Schema, stem: &str) -> Item {
        let state = &schema.state;
        let with_number = Ty::Tuple([state.clone(), Ty::Int].into());
        let result = match self.rng.u8(..10) {
            0..2 => Ty::result(state.clone(), Ty::Int),
            2 => Ty::result(state.clone(), state.clone()),
            3 => Ty::result(with_number, Ty::Int),
            4 => with_number,
            _ => state.clone(),
        };
        let (name, pure, depth) = (self.fresh(stem), self.rng.bool(), self.pick(&[1, 1, 2]));
        let index = self.pick(&["i", "i", "mut i"]);
        let params = [("mut s", state), (index, &Ty::Int), ("j", &Ty::Int), ("flag", &Ty::Bool)];
        self.function(&name, &params, &result, pure, |writer| {
            let last = if writer.rng.bool() { writer.block(0) } else { String::new() };
            writer.block(depth) + &last + &writer.outcome(&result, true)
        })
    }

    /// Changes the state by recursion over a list or a counter, alone or with a partner.
    pub fn recursive_updater(&mut self, schema: &Schema) -> Item {
        let (state, pure) = (&schema.state, self.rng.bool());
        let names: Vec<_> = (0..self.rng.usize(1..=2)).map(|_| self.fresh("walk")).collect();
        let over = self.pick(&[("i", &Ty::Int), ("i", &Ty::Int), ("list", &Ty::List)]);
        let members = names.iter().zip(names.iter().rev()).map(|(name, partner)| {
            self.function(name, &[("mut s", state), over], state, pure, |writer| {
                let last = if writer.one_in(3) { writer.block(0) } else { String::new() };
                let (head, rest) = if *over.1 == Ty::List {
                    (
                        format!("list is Cons({}, tail)", writer.declare("head", &Ty::Int, false)),
                        "tail",
                    )
                } else {
                    ("0 < i && i < 6".into(), "i - 1")
                };
                let mut round = [writer.block(1), format!("s = {partner}(s, {rest});\n")];
                writer.rng.shuffle(&mut round);
                format!("if {head} {{\n{}}} else {{\n{last}}}\ns", round.concat())
            })
        });
        members.reduce(|(first, entry), (second, _)| (first + &second, entry)).expect("one or two")
    }

    /// A claim about what a call leaves alone, or about what holds after it.
    pub fn lemma(&mut self, schema: &Schema) -> Item {
        let (name, state) = (self.fresh("lemma"), &schema.state);
        let params = [("s", state), ("i", &Ty::Int), ("flag", &Ty::Bool)];
        self.function(&name, &params, &Ty::Bool, false, |writer| {
            let (call, _) = writer.call(|ty| ty == state).expect("a recursive updater comes first");
            let before = Place { text: "s".into(), ty: state.clone() };
            let part = writer.place_within(&before, |ty| !ty.holds_map()).expect("it has a cursor");
            let (old, new) = (part.text.clone(), part.text.replacen('s', "t", 1));
            let claim = match writer.rng.u8(..4) {
                0 if part.ty == Ty::Int => format!("{new} >= {old}"),
                1 => format!("{} ==> {new} == {old}", writer.condition(0)),
                _ => format!("{new} == {old}"),
            };
            format!("let t = {call};\n{claim}")
        })
    }
}
