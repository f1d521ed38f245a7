//! Writes quantifiers out.

use super::terms::{Evaluator, Outcome};
use crate::ir::{Field, Type, TypeId};
use crate::refute::small::ranges::{Guards, Probe, Range};
use crate::refute::small::unknowns::{Route, is_opaque, sort_of, width_of};
use crate::refute::small::values::{Node, Val};
use crate::refute::small::window::Window;
use crate::smt::formula::{Expr, Formulas, Var};

/// Whether a value is a witness.
type Test<'t, 'a> = &'t dyn Fn(&mut Evaluator<'a>, Val) -> Outcome;

impl<'a> Evaluator<'a> {
    pub(super) fn exists(&mut self, ty: TypeId, test: Test<'_, 'a>) -> Outcome {
        let (types, mut cases) = (&self.program.types, Vec::new());
        match &types[ty] {
            _ if !self.step() => return Outcome::OUT_OF_SCOPE,
            _ if is_opaque(types, ty) => {
                let sample = self.values.input(Route::Sample(ty), ty);
                return test(self, sample);
            }
            Type::Record { fields, .. } => return self.exists_record(fields, &[], test),
            Type::Bool => {
                cases.extend([Expr::FALSE, Expr::TRUE].map(|it| test(self, Val::Scalar(it))))
            }
            Type::Variant(all) => {
                for (at, case) in all.iter().enumerate() {
                    cases.push(self.exists(case.payload, &|this, payload| {
                        let variant = this.values.make(Node::Variant(at, payload));
                        test(this, variant)
                    }));
                }
            }
            Type::Abstract => {
                for number in 0..self.scope.reach {
                    let element = self.values.arithmetic.number(None, number);
                    let outcome = test(self, Val::Scalar(element));
                    let both =
                        [self.values.is_element(ty, element), self.values.truth(outcome.value)];
                    cases.push(Outcome { value: Val::Scalar(self.all(both)), ..outcome });
                }
            }
            _ => return self.exists_number(ty, test),
        }
        self.any_of(&cases, Expr::TRUE)
    }

    fn exists_record(&mut self, fields: &[Field], chosen: &[Val], test: Test<'_, 'a>) -> Outcome {
        let Some(next) = fields.get(chosen.len()) else {
            let record = self.values.make(Node::Record(chosen.into()));
            return test(self, record);
        };
        self.exists(next.ty, &|this, value| {
            this.exists_record(fields, &[chosen, &[value]].concat(), test)
        })
    }

    fn exists_number(&mut self, ty: TypeId, test: Test<'_, 'a>) -> Outcome {
        let types = &self.program.types;
        let (var, width) =
            (Var { level: self.probes, sort: sort_of(types, ty) }, width_of(types, ty));
        let probe = Probe { var, expr: self.values.arithmetic.formulas.var(var), width };
        self.probes += 1;
        let witness = test(self, Val::Scalar(probe.expr)).value;
        self.probes -= 1;
        let witness = self.values.truth(witness);
        let guards = Guards::of(&mut self.values.arithmetic.formulas, probe, witness);
        guards.ends().into_iter().for_each(|end| self.note_sizes(end));
        let (numbers, fits) = match guards.range(&mut self.values.arithmetic, self.scope) {
            Range::Listed(numbers, fits) => (numbers, fits),
            Range::Long(last) => {
                let window = self.scope.window(last);
                if let Some(last) = last {
                    let starts = guards.starts(&self.values.arithmetic);
                    self.survey.starts.entry(last).or_default().extend(starts);
                }
                let users = probe.users(&self.values.arithmetic.formulas, witness);
                self.make_uniform(&users, &window, |formulas, key| probe.moves(formulas, key));
                guards.samples(&mut self.values.arithmetic, &window, last)
            }
        };
        let cases: Vec<_> = numbers.into_iter().map(|it| test(self, Val::Scalar(it))).collect();
        self.any_of(&cases, fits)
    }

    /// Has each leaf among the formulas be uniform, outside the window, in the keys that pass the test.
    pub(super) fn make_uniform(
        &mut self,
        among: &[Expr],
        window: &Window,
        is_swept: impl Fn(&Formulas, Expr) -> bool,
    ) {
        let (formulas, unknowns) = (&self.values.arithmetic.formulas, &mut self.values.unknowns);
        for &expr in among {
            let Some(leaf) = formulas.symbol_of(expr).map(|it| unknowns.place_of(it)) else {
                continue;
            };
            for (position, &key) in formulas.node(expr).operands().iter().enumerate() {
                let ty = &self.program.types[unknowns[leaf].keys[position]];
                if !matches!(ty, Type::Bool | Type::Abstract) && is_swept(formulas, key) {
                    unknowns.make_uniform(leaf, position, window);
                }
            }
        }
    }

    fn any_of(&mut self, cases: &[Outcome], fits: Expr) -> Outcome {
        let found: Vec<_> = cases.iter().map(|case| self.values.truth(case.value)).collect();
        let value = Val::Scalar(self.values.arithmetic.formulas.or(found));
        Outcome { value, fits: self.all(cases.iter().map(|case| case.fits).chain([fits])) }
    }
}
