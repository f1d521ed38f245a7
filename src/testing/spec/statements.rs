//! Random statements. Most are a pattern that keeps a frame, or one slip away from it.

use super::schema::{Ty, applied};
use super::writer::{Access, Place, Writer};

impl Writer {
    /// One or two statements in a scope of their own, without braces.
    pub fn block(&mut self, depth: usize) -> String {
        self.nested(|writer| {
            let count = writer.pick(&[1, 1, 2]);
            (0..count).map(|_| writer.statement(depth)).collect()
        })
    }

    fn statement(&mut self, depth: usize) -> String {
        let written = match (self.rng.u8(..29), depth.checked_sub(1)) {
            (0..2, Some(depth)) => self.write_back(depth),
            (2..5, Some(depth)) => self.edit_payload(depth),
            (5..7, Some(depth)) => self.save_and_restore(depth),
            (7..9, Some(depth)) => Some(self.branch(depth)),
            (9, Some(depth)) => self.match_statement(depth),
            (10..13, Some(depth)) => Some(self.repetition(depth)),
            (13, _) => self.swap(),
            (14, _) => Some(self.delay_line()),
            (15..19, _) => self.call_statement(),
            (19, _) => Some(self.jump()),
            (20, _) if !self.scope.pure => Some(format!("assume {};\n", self.condition(0))),
            _ => None,
        };
        written.unwrap_or_else(|| self.assignment())
    }

    /// A place to assign to, seldom a large one.
    fn target(&mut self) -> Place {
        let whole_maps = self.one_in(4);
        let is_apt = |ty: &Ty| match ty {
            Ty::Struct("State", _) => false,
            Ty::Map(..) => whole_maps,
            _ => true,
        };
        self.place(Access::Write, is_apt).expect("the function has a mutable parameter")
    }

    fn assignment(&mut self) -> String {
        let Place { text, ty } = self.target();
        match self.rng.u8(..8) {
            0 if !self.scope.pure => format!("{text} = any;\n"),
            1..4 if matches!(ty, Ty::Int | Ty::Byte) => {
                format!("{text} {} 1;\n", self.pick(&["+=", "+=", "-="]))
            }
            _ => {
                let depth = self.rng.usize(..3);
                format!("{text} = {};\n", self.expression(&ty, depth))
            }
        }
    }

    /// A `let` for a copy of the place, and the name of the copy.
    fn copy(&mut self, place: &Place, mutable: bool) -> (String, String) {
        let name = self.declare("v", &place.ty, mutable);
        let keyword = if mutable { "let mut" } else { "let" };
        (format!("{keyword} {name}: {} = {};\n", place.ty, place.text), name)
    }

    /// Most often the same text, whose indices may have moved since; else another of its type.
    fn same_or_similar(&mut self, place: &Place) -> String {
        let similar = self.one_in(5).then(|| self.place(Access::Write, |ty| *ty == place.ty));
        similar.flatten().map_or(place.text.clone(), |other| other.text)
    }

    fn write_back(&mut self, depth: usize) -> Option<String> {
        let place = self.place(Access::Write, |ty| matches!(ty, Ty::Struct("Cell" | "Leaf", _)))?;
        let destination = self.same_or_similar(&place);
        let (read, copy) = self.copy(&place, true);
        Some(format!("{read}{}{destination} = {copy};\n", self.block(depth)))
    }

    fn edit_payload(&mut self, depth: usize) -> Option<String> {
        let place = self.place(Access::Write, Ty::has_payload)?;
        let destination = self.same_or_similar(&place);
        let mut constructors = place.ty.constructors();
        constructors.retain(|(_, payload)| !payload.is_empty());
        let (name, payload) = self.pick(&constructors);
        let edit = self.nested(|writer| {
            let (pattern, parts) = writer.pattern(name, &payload);
            let (reads, copies): (String, Vec<_>) =
                parts.iter().map(|part| writer.copy(part, true)).unzip();
            let (test, change) = (&place.text, writer.block(depth));
            let rebuilt = applied(name, copies);
            format!("if {test} is {pattern} {{\n{reads}{change}{destination} = {rebuilt};\n}}")
        });
        Some(if self.one_in(4) {
            format!("{edit} else {{\n{} = {};\n}}\n", place.text, self.build(&place.ty, 1))
        } else {
            edit + "\n"
        })
    }

    fn save_and_restore(&mut self, depth: usize) -> Option<String> {
        let place = self.place(Access::Write, |_| true)?;
        let (save, saved) = self.copy(&place, false);
        let damage = format!("{} = {};\n", place.text, self.build(&place.ty, 1));
        let restore = format!("{} = {saved};\n", place.text);
        let between = if self.rng.bool() { self.block(depth) } else { String::new() };
        if self.rng.bool() {
            return Some(format!("{save}{damage}{between}{restore}"));
        }
        let flag = self.expression(&Ty::Bool, 0);
        let again = if self.one_in(4) { self.expression(&Ty::Bool, 0) } else { flag.clone() };
        Some(format!("{save}if {flag} {{\n{damage}}}\n{between}if {again} {{\n{restore}}}\n"))
    }

    fn swap(&mut self) -> Option<String> {
        let first = self.target();
        let second = self.place(Access::Write, |ty| *ty == first.ty)?.text;
        let [a, b] = [(); 2].map(|()| self.declare("v", &first.ty, false));
        let first = first.text;
        let once =
            format!("let ({a}, {b}) = ({first}, {second});\n{first} = {b};\n{second} = {a};\n");
        Some(once.repeat(self.pick(&[1, 1, 2])))
    }

    /// A loop through which a foreign value reaches a place only in the third round.
    fn delay_line(&mut self) -> String {
        let place = self.target();
        let (range, foreign) = (self.range(), self.expression(&place.ty, 0));
        let ((read_near, near), (read_far, far)) =
            (self.copy(&place, true), self.copy(&place, true));
        let round = format!("{} = {near};\n{near} = {far};\n{far} = {foreign};\n", place.text);
        format!("{read_near}{read_far}for {} in {range} {{\n{round}}}\n", self.fresh("_round"))
    }

    fn branch(&mut self, depth: usize) -> String {
        let test = if self.rng.bool() { self.expression(&Ty::Bool, 0) } else { self.condition(1) };
        let then = format!("if {test} {{\n{}}}", self.block(depth));
        if self.rng.bool() {
            then + "\n"
        } else {
            format!("{then} else {{\n{}}}\n", self.block(depth))
        }
    }

    fn match_statement(&mut self, depth: usize) -> Option<String> {
        let subject = self.subject()?;
        let arms = self.arms(&subject.ty, |writer| format!("{{\n{}}}\n", writer.block(depth)));
        Some(format!("match {} {{\n{}}}\n", subject.text, arms.concat()))
    }

    fn repetition(&mut self, depth: usize) -> String {
        let (range, test) = (self.range(), self.condition(0));
        self.nested(|writer| {
            writer.scope.in_loop = true;
            let counter = writer.declare("n", &Ty::Int, false);
            let hint = writer.one_in(6).then(|| {
                writer.nested(|writer| {
                    writer.scope.pure = true;
                    format!(" invariant {}", writer.condition(0))
                })
            });
            let (hint, mut body) = (hint.unwrap_or_default(), writer.block(depth));
            if writer.one_in(3) {
                body += &writer.jump();
                body += &writer.block(0);
            }
            if writer.one_in(5) {
                body = format!("if {counter} == 2 {{\n{body}}}\n");
            }
            if writer.scope.pure || !writer.one_in(3) {
                return format!("for {counter} in {range}{hint} {{\n{body}}}\n");
            }
            let head = format!("while {counter} < 3 && {test}{hint}");
            format!("let mut {counter} = 0;\n{head} {{\n{counter} += 1;\n{body}}}\n")
        })
    }

    fn jump(&mut self) -> String {
        let jump = if self.scope.in_loop && !self.one_in(3) {
            self.pick(&["break", "continue"]).into()
        } else {
            format!("return {}", self.outcome(&self.scope.result.clone(), false))
        };
        format!("if !{} {{\n{jump};\n}}\n", self.condition(0))
    }

    /// A value for a function to return, made around its first parameter.
    pub fn outcome(&mut self, ty: &Ty, succeeds: bool) -> String {
        let subject = &self.scope.variables[0];
        if *ty == subject.ty {
            return subject.name.clone();
        }
        match (ty, ty.as_result()) {
            (_, Some((ok, _))) if succeeds || self.one_in(3) => {
                format!("Ok({})", self.outcome(ok, true))
            }
            (_, Some((_, error))) => format!("Err({})", self.outcome(error, true)),
            (Ty::Tuple(parts), _) => {
                format!("({}, {})", self.outcome(&parts[0], true), self.outcome(&parts[1], true))
            }
            _ => self.expression(ty, 1),
        }
    }

    /// Calls a function, and stores in a place what it returns.
    fn call_statement(&mut self) -> Option<String> {
        let (call, result) = self.call(|ty| *ty != Ty::Bool)?;
        let own_error = self.scope.result.as_result().map(|(_, error)| error.clone());
        let name = self.fresh("r");
        Some(match result.as_result() {
            Some((ok, error)) if own_error.as_ref() == Some(error) && !self.one_in(3) => {
                format!("let {name} = {call}?;\n{}", self.store(&name, ok))
            }
            Some((ok, error)) => {
                let (on_ok, on_error) = (self.store(&name, ok), self.store(&name, error));
                format!(
                    "match {call} {{\nOk({name}) => {{\n{on_ok}}}\nErr({name}) => {{\n{on_error}}}\n}}\n"
                )
            }
            None => format!("let {name} = {call};\n{}", self.store(&name, &result)),
        })
    }

    fn store(&mut self, value: &str, ty: &Ty) -> String {
        match (self.place(Access::Write, |other| other == ty), ty) {
            (Some(place), _) if *ty != Ty::Int || self.one_in(3) => {
                format!("{} = {value};\n", place.text)
            }
            (None, Ty::Tuple(parts)) => self.store(&format!("{value}.0"), &parts[0]),
            _ => String::new(),
        }
    }
}
