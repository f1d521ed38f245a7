//! Follows one part of a value back through a function's body.
//!
//! After `s.log += 1; s.n -= k;`, the part `.n` of `s` is `s.n - k`. Nothing in that mentions `log`
//! or the other fields, so edits to those leave its digest alone.

use rustc_hash::FxHashMap;

use super::conditions;
use super::graph::{Graph, Input, Label, NodeId, Path, Source, Step};
use super::number::Hasher;
use super::recursion::Guess;
use super::slice::{Part, Slice, Slices};
use super::types::kind;
use crate::ir::{Body, FunctionId, Literal, Term, TermId, Terms, TypeId, Types, VarId, deep};

/// An equation between records is split into at most this many.
const MOST_FIELDS: usize = 1024;

pub struct Slicer<'s, 'p> {
    pub slices: &'s Slices<'p>,
    pub function: FunctionId,
    pub graph: Graph<'p>,
    /// None if the function is unknown or opaque.
    pub body: Option<&'p Body>,
    /// What stands for the calls within the function's recursive group, while that is being solved.
    pub guess: Option<Guess<'p>>,
    splits_records: bool,
    known: FxHashMap<(TermId, Path<'p>), NodeId>,
}

impl<'s, 'p> Slicer<'s, 'p> {
    pub fn new(slices: &'s Slices<'p>, function: FunctionId) -> Self {
        let body = slices.program[function].body.as_ref().filter(|_| !slices.is_opaque(function));
        let (graph, known) = Default::default();
        Slicer { slices, function, graph, body, guess: None, splits_records: false, known }
    }

    /// One that compares records field by field.
    pub fn by_field(slices: &'s Slices<'p>, function: FunctionId) -> Self {
        Slicer { splits_records: true, ..Slicer::new(slices, function) }
    }

    fn types(&self) -> &'p Types {
        &self.slices.program.types
    }

    fn terms(&self) -> &'p Terms {
        &self.body.expect("only a body has terms").terms
    }

    pub fn part(&mut self, part: &Part<'p>) -> NodeId {
        match part {
            Part::Value(path) => self.result(path),
            Part::Finishes => conditions::all(self),
        }
    }

    pub fn result(&mut self, path: &[Step<'p>]) -> NodeId {
        if let Some(body) = self.body {
            return self.value(body.result, path);
        }
        let function = &self.slices.program[self.function];
        let args = (0..function.params.len()).map(|at| self.graph.input(Source::Param(at), &[]));
        let args = args.collect();
        let whole = self.graph.other(&format!("unknown {}", function.name), args);
        self.graph.part(whole, path)
    }

    /// The result of a pure function that has the same parameters.
    pub fn on_own_parameters(&mut self, function: FunctionId) -> NodeId {
        let slice = self.slices.of(function, Part::Value(Vec::new()));
        let args = slice.inputs.iter().map(|it| self.graph.input(it.source, &it.path)).collect();
        self.applied(&slice, args)
    }

    /// A slice of the function that `call` calls, on the arguments of that call.
    pub fn apply(&mut self, slice: &Slice<'p>, call: TermId) -> NodeId {
        let args = self.arguments(&slice.inputs, call);
        self.applied(slice, args)
    }

    fn applied(&mut self, slice: &Slice, args: Vec<NodeId>) -> NodeId {
        match slice.hash {
            Some(hash) => self.graph.add(Label::Other(hash), args),
            None => args[0],
        }
    }

    /// What `call` gives its callee for each of these inputs.
    pub fn arguments(&mut self, inputs: &[Input<'p>], call: TermId) -> Vec<NodeId> {
        let args: Vec<_> = self.terms()[call].operands().collect();
        let passed = |input: &Input<'p>| match input.source {
            Source::Param(at) => self.value(args[at], &input.path),
            Source::Choice(_) => self.graph.input(Source::Choice(call), &[]),
        };
        inputs.iter().map(passed).collect()
    }

    pub fn call(&mut self, call: TermId, callee: FunctionId, part: Part<'p>) -> NodeId {
        let groups = &self.slices.program.call_graph;
        if groups.group_of(callee) == groups.group_of(self.function)
            && let Some(guess) = &mut self.guess
        {
            return match guess.slice(callee, part) {
                Some(slice) => self.apply(&slice, call),
                None => self.graph.add(Label::Undefined, Vec::new()),
            };
        }
        self.apply(&self.slices.of(callee, part), call)
    }

    pub fn value(&mut self, term: TermId, path: &[Step<'p>]) -> NodeId {
        let key = (term, path.to_vec());
        if let Some(&known) = self.known.get(&key) {
            return known;
        }
        let node = deep(|| {
            // Paths into a recursive type could grow without end.
            if !path.is_empty() && self.types().is_recursive(self.terms().ty(term)) {
                let whole = self.value(term, &[]);
                return self.graph.part(whole, path);
            }
            self.follow(term, path)
        });
        self.known.insert(key, node);
        node
    }

    fn follow(&mut self, term: TermId, path: &[Step<'p>]) -> NodeId {
        let (terms, types) = (self.terms(), self.types());
        let after = |step| [&[step], path].concat();
        match (&terms[term], path) {
            (&Term::Param(at), _) => self.graph.input(Source::Param(at), path),
            (Term::Any(_), _) => self.graph.input(Source::Choice(term), path),
            (&Term::Call { callee, .. }, _) => self.call(term, callee, Part::Value(path.to_vec())),
            (&Term::Ite(test, then, otherwise), _) => {
                let test = self.value(test, &[]);
                let [then, otherwise] = [then, otherwise].map(|it| self.value(it, path));
                self.graph.ite(test, then, otherwise)
            }
            (&Term::Field(record, at), _) => {
                self.value(record, &after(Step::Field(&types.fields(terms.ty(record))[at].name)))
            }
            (&Term::Payload(variant, at), _) => {
                self.value(variant, &after(Step::Payload(&types.cases(terms.ty(variant))[at].name)))
            }
            (&Term::Is(variant, case), _) => self.test(variant, case),
            (Term::Record(fields), [Step::Field(name), rest @ ..]) => {
                let declared = types.fields(terms.ty(term));
                self.value(fields[declared.iter().take_while(|it| it.name != *name).count()], rest)
            }
            (&Term::Construct(case, payload), [step, rest @ ..]) => {
                let own = types.cases(terms.ty(term))[case].name.as_str();
                match *step {
                    Step::Is(name) => self.graph.add(Label::Bool(name == own), Vec::new()),
                    Step::Payload(name) if name == own => self.value(payload, rest),
                    _ => self.graph.add(Label::Undefined, Vec::new()),
                }
            }
            (&Term::Select { map, key }, _) => {
                let cells = if path.is_empty() { Vec::new() } else { after(Step::Cells) };
                let operands = vec![self.value(map, &cells), self.value(key, &[])];
                self.graph.add(Label::Select, operands)
            }
            (&Term::Store { map, key, value }, _) => {
                let (map, key) = (self.value(map, path), self.value(key, &[]));
                let value = self.value(value, path.get(1..).unwrap_or_default());
                self.graph.store(map, key, value)
            }
            (&Term::Lambda(var, body), _) => {
                let var = self.variable(var);
                let body = self.value(body, path.get(1..).unwrap_or_default());
                self.graph.other("lambda", vec![var, body])
            }
            _ => {
                let whole = self.whole(term);
                self.graph.part(whole, path)
            }
        }
    }

    /// A term that is not taken apart.
    fn whole(&mut self, term: TermId) -> NodeId {
        let (terms, types) = (self.terms(), self.types());
        let name = match &terms[term] {
            &Term::Var(var) => return self.variable(var),
            &Term::Equal(left, right) => {
                let mut spare = if self.splits_records { MOST_FIELDS } else { 0 };
                return self.equal([left, right], terms.ty(left), &[], &mut spare);
            }
            Term::Record(fields) => return self.record(terms.ty(term), fields),
            &Term::Literal(Literal::Bool(value)) => {
                return self.graph.add(Label::Bool(value), Vec::new());
            }
            Term::Literal(Literal::Int(value)) => format!("int {value:x}"),
            Term::Literal(Literal::Bits { width, value }) => format!("u{width} {value:x}"),
            Term::Literal(Literal::String(text)) => format!("string {text}"),
            &Term::Construct(case, _) => format!("case {}", types.cases(terms.ty(term))[case].name),
            Term::Apply(operator, operands) => {
                let kinds: Vec<_> = operands.iter().map(|&it| kind(types, terms.ty(it))).collect();
                format!("{operator:?} {}", kinds.join(" "))
            }
            _ => String::new(),
        };
        let operands: Vec<_> = terms[term].operands().map(|it| self.value(it, &[])).collect();
        match terms[term] {
            Term::Not(_) => self.graph.not(operands[0]),
            Term::And(..) => self.graph.add(Label::And, operands),
            Term::Or(..) => self.graph.add(Label::Or, operands),
            Term::Quantified(quantifier, var, _) => {
                let var = self.variable(var);
                self.graph.quantify(quantifier, var, operands[0])
            }
            _ => self.graph.other(&name, operands),
        }
    }

    fn variable(&mut self, var: VarId) -> NodeId {
        let ty = self.types().name(self.terms().var_type(var));
        self.graph.add(Label::Var(var, ty), Vec::new())
    }

    /// Of two constructors, the IR tests for the one that is declared last. This goes by name.
    fn test(&mut self, variant: TermId, case: usize) -> NodeId {
        let cases = self.types().cases(self.terms().ty(variant));
        if cases.len() == 2 && cases[1 - case].name > cases[case].name {
            let other = self.test(variant, 1 - case);
            return self.graph.not(other);
        }
        self.value(variant, &[Step::Is(&cases[case].name)])
    }

    fn record(&mut self, ty: TypeId, values: &[TermId]) -> NodeId {
        let names = self.types().fields(ty).iter().map(|field| field.name.as_str());
        let mut fields: Vec<_> = names.zip(values).collect();
        fields.sort_unstable();
        let label = fields.iter().fold(Hasher::new("record"), |hasher, it| hasher.text(it.0));
        let operands = fields.iter().map(|(_, value)| self.value(**value, &[])).collect();
        self.graph.add(Label::Other(label.finish()), operands)
    }

    /// That the sides agree at `path`, where they have type `ty`, in at most `spare` more equations.
    fn equal(
        &mut self,
        sides: [TermId; 2],
        ty: TypeId,
        path: &[Step<'p>],
        spare: &mut usize,
    ) -> NodeId {
        let fields = self.types().fields(ty);
        if fields.is_empty() || fields.len() > *spare || self.types().is_recursive(ty) {
            let sides = sides.map(|side| self.value(side, path));
            return self.graph.equal(kind(self.types(), ty), sides);
        }
        *spare -= fields.len();
        let mut equations = Vec::new();
        for field in fields {
            let path = [path, &[Step::Field(&field.name)]].concat();
            equations.push(deep(|| self.equal(sides, field.ty, &path, spare)));
        }
        self.graph.add(Label::And, equations)
    }
}
