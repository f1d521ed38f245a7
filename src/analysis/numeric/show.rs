//! Summaries as text for people, one case on each line.

use super::domain::{Constraint, Int, Linear, Var};
use super::leaf::{Aspect, Part, Relation, Root};
use super::summary::{Clause, Statement, Stretch, Summary};
use crate::ir::{Program, TypeId};

struct Printer<'a> {
    program: &'a Program,
    summary: &'a Summary,
    /// The name of the key of a cell.
    index: String,
}

impl Summary {
    /// The result is called `result`, and in a loop a prime marks the later round. There are no
    /// lines if the summary says nothing about numbers.
    pub fn lines(&self, program: &Program) -> Vec<String> {
        let params = &program[self.relation.function()].params;
        let mut index = "k".to_owned();
        while params.iter().any(|param| param.name == index) {
            index.push('k');
        }
        let printer = Printer { program, summary: self, index };
        let statements: Vec<_> =
            self.cases.0.iter().map(|it| self.statement(&program.types, it)).collect();
        if statements.iter().all(|it| it.clause.constraints.is_empty() && it.stretches.is_empty()) {
            return Vec::new();
        }
        let line = |it: &Statement| {
            let stretches = it.stretches.iter().map(|stretch| printer.stretch(stretch));
            conjunction(printer.clause(&it.clause).into_iter().chain(stretches).collect())
        };
        statements.iter().map(line).collect()
    }
}

fn conjunction(parts: Vec<String>) -> String {
    if parts.is_empty() { "true".into() } else { parts.join(" && ") }
}

impl Printer<'_> {
    fn name(&self, var: Var) -> String {
        let Some(leaf) = self.summary.leaves.get(var) else { return self.index.clone() };
        let (types, relation) = (&self.program.types, self.summary.relation);
        let (mut ty, mut path) = (relation.root_type(self.program, leaf.root), &leaf.path[..]);
        let mut name = match (leaf.root, relation, path) {
            (Root::Constant(constant), ..) => self.program[constant].name.clone(),
            (Root::Right, Relation::Call(_), _) => "result".into(),
            (root, _, &[Part::Field(position), ref rest @ ..]) => {
                let param = &self.program[relation.function()].params[position];
                (ty, path) = (param.ty, rest);
                format!("{}{}", param.name, if root == Root::Right { "'" } else { "" })
            }
            _ => "arguments".into(),
        };
        let mut in_payload = false;
        for &part in path {
            name += &match part {
                // The only argument of a constructor goes by the constructor's name.
                Part::Field(_) if in_payload && types.fields(ty).len() == 1 => String::new(),
                Part::Field(field) => format!(".{}", types.fields(ty)[field].name),
                Part::Case(case) => format!(".{}", types.cases(ty)[case].name),
                Part::Cell => format!("[{}]", self.index),
            };
            (ty, in_payload) = (part.target(types, ty), matches!(part, Part::Case(_)));
        }
        name
    }

    fn clause(&self, clause: &Clause) -> Vec<String> {
        let tag = |&(var, case): &(Var, usize)| match self.summary.leaves.type_of(var) {
            TypeId::BOOL => format!("{}{}", if case == 0 { "!" } else { "" }, self.name(var)),
            ty => format!("{} is {}", self.name(var), self.program.types.cases(ty)[case].name),
        };
        let equal =
            clause.equal.iter().map(|&(a, b)| format!("{} == {}", self.name(a), self.name(b)));
        let constraints = clause.constraints.iter().map(|it| self.constraint(it));
        clause.tags.iter().map(tag).chain(equal).chain(constraints).collect()
    }

    fn stretch(&self, stretch: &Stretch) -> String {
        let [from, to] = [&stretch.from, &stretch.to].map(|it| it.as_ref().map(|it| self.sum(it)));
        let index = &self.index;
        let range = match (from, to) {
            (Some(from), Some(to)) => format!(" in {from}..{to}"),
            (Some(from), None) => format!(" >= {from}"),
            (None, Some(to)) => format!(" < {to}"),
            (None, None) => String::new(),
        };
        let options: Vec<_> =
            stretch.options.iter().map(|it| conjunction(self.clause(it))).collect();
        format!(
            "(forall {index}{range} :: {})",
            if options.is_empty() { "false".into() } else { options.join(" || ") }
        )
    }

    /// The leaves of the result go on the left, with a positive sign where that can be done.
    fn constraint(&self, constraint: &Constraint) -> String {
        let linear = constraint.linear();
        let rank = |var: &Var| {
            let leaf = self.summary.leaves.get(*var).filter(|leaf| leaf.aspect == Aspect::Number);
            leaf.map(|leaf| (leaf.root == Root::Right, leaf.is_in_cell(), leaf.root == Root::Left))
        };
        let Some(subject) = linear.vars().max_by_key(rank) else { return "false".into() };
        let is_flipped = linear.factor(subject).is_some_and(Int::is_negative);
        let linear = if is_flipped { linear.negated() } else { linear.clone() };
        let is_left =
            |(var, factor): &&(Var, Int)| factor.is_positive() && rank(var) == rank(&subject);
        let left = Linear::new(linear.terms().iter().filter(is_left).cloned(), Int::ZERO);
        let (right, left) = (self.sum(&left.minus(&linear)), self.sum(&left));
        match *constraint {
            Constraint::Zero(_) => format!("{left} == {right}"),
            Constraint::NonNegative(_) if is_flipped => format!("{left} <= {right}"),
            Constraint::NonNegative(_) => format!("{left} >= {right}"),
            Constraint::Multiple(_, bits) => {
                format!("{left} == {right} (mod {})", Int::power_of_two(bits))
            }
        }
    }

    fn sum(&self, linear: &Linear) -> String {
        let term = |(var, factor): &(Var, Int)| match factor.abs() {
            Int::ONE => (factor.is_negative(), self.name(*var)),
            size => (factor.is_negative(), format!("{size} * {}", self.name(*var))),
        };
        let mut terms: Vec<_> = linear.terms().iter().map(term).collect();
        if !linear.constant.is_zero() || terms.is_empty() {
            terms.push((linear.constant.is_negative(), linear.constant.abs().to_string()));
        }
        if let Some(first_added) = terms.iter().position(|(is_negative, _)| !is_negative) {
            terms[..=first_added].rotate_right(1);
        }
        let signed = terms.into_iter().enumerate().map(|(at, (is_negative, text))| {
            match (at, is_negative) {
                (0, false) => text,
                (0, true) => format!("-{text}"),
                (_, false) => format!(" + {text}"),
                (_, true) => format!(" - {text}"),
            }
        });
        signed.collect()
    }
}
