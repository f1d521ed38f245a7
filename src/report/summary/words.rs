//! Changes and reads as short sentences.

use super::Exit;
use crate::analysis::correlation::{Correlation, Side};
use crate::analysis::dependency::Dependency;
use crate::analysis::outline::{
    Change, Extent, Hop, Names, Outcome, Path, Read, changes_from, reads,
};
use crate::analysis::{Analyses, Step};
use crate::ir::Types;

/// How many parts of a result are searched for edited copies of an argument.
const MOST_PARTS: usize = 64;

/// How to write the paths of one list.
pub type Show<'a> = &'a dyn Fn(&Path) -> String;

/// Such as "`s.regs.r0`, which equals `v`". `source` writes the paths that are copied from.
pub fn change(types: &Types, change: &Change, show: Show, source: Show) -> String {
    let path = show(&change.path);
    let cases = |cases: &[usize]| alternatives(types, &change.path, cases);
    match &change.outcome {
        Outcome::Unknown => format!("`{path}`"),
        Outcome::Copy(from) => format!("`{path}`, which equals `{}`", source(from)),
        Outcome::OneOf(to) => format!("`{path}`, which is {}", cases(to)),
        Outcome::Like(earlier) => format!("`{path}`, in the same parts as `{}`", show(earlier)),
        Outcome::Transitions(rows) => {
            // Constructors that can go the same way share a clause.
            let mut clauses: Vec<(Vec<usize>, String)> = Vec::new();
            for (from, to) in rows {
                let others: Vec<_> = to.iter().copied().filter(|to| to != from).collect();
                let verb = if others.len() < to.len() { "may become" } else { "becomes" };
                let ending = format!("{verb} {}", cases(&others));
                match clauses.iter_mut().find(|(_, known)| *known == ending) {
                    Some((group, _)) => group.push(*from),
                    None => clauses.push((vec![*from], ending)),
                }
            }
            let clauses = clauses.iter().map(|(from, ending)| format!("{} {ending}", cases(from)));
            format!("`{path}`, where {}", clauses.collect::<Vec<_>>().join(", and "))
        }
    }
}

/// Such as "`s.procs[i]`, which is `Some`".
pub fn read(types: &Types, read: &Read, show: Show) -> String {
    let path = show(&read.path);
    let mut text = match &read.extent {
        Extent::Whole => format!("`{path}`"),
        Extent::Constructor => format!("the constructor of `{path}`"),
        Extent::Like(earlier) => format!("`{path}`, in the same parts as `{}`", show(earlier)),
    };
    let all_but = |excluded: &[usize]| {
        let cases = (0..types.cases(read.path.ty(types)).len()).filter(|it| !excluded.contains(it));
        alternatives(types, &read.path, &cases.collect::<Vec<_>>())
    };
    if !read.ruled_out.is_empty() {
        text += &format!(", which is {}", all_but(&read.ruled_out));
    }
    if !read.free.is_empty() {
        text +=
            &format!(", only where it is {}", all_but(&[&read.ruled_out[..], &read.free].concat()));
    }
    text
}

fn alternatives(types: &Types, path: &Path, cases: &[usize]) -> String {
    let declared = types.cases(path.ty(types));
    let names: Vec<_> = cases.iter().map(|&case| format!("`{}`", declared[case].name)).collect();
    match &names[..] {
        [first @ .., last] if !first.is_empty() => format!("{} or {last}", first.join(", ")),
        _ => names.concat(),
    }
}

pub(super) fn exit(analyses: &Analyses, names: Names, exit: &Exit) -> Vec<String> {
    let mut result = Outputs { analyses, names, lines: Vec::new(), parts: 0 };
    result.describe(&exit.path, exit.correlation);
    let (mut lines, inputs) = (result.lines, names.program[names.function].inputs);
    let needed = reads(analyses.dependencies.lattice(), exit.dependency, inputs);
    lines.push(match exit.dependency {
        Dependency::NOTHING => "it reads no argument".into(),
        Dependency::EVERYTHING => "it reads all of its arguments".into(),
        _ => "it reads".into(),
    });
    if exit.dependency != Dependency::EVERYTHING {
        let show = |path: &Path| names.argument(path);
        lines
            .extend(needed.iter().map(|it| format!("  {}", read(&names.program.types, it, &show))));
    }
    lines
}

/// Describes each part of a result by the argument that it was made from.
struct Outputs<'a> {
    analyses: &'a Analyses<'a>,
    names: Names<'a>,
    lines: Vec<String>,
    parts: usize,
}

impl Outputs<'_> {
    /// `correlation` relates the arguments to the part of the result at `path`.
    fn describe(&mut self, path: &Path, correlation: Correlation) {
        let (algebra, names) = (self.analyses.correlations.algebra(), self.names);
        let (types, function) = (algebra.types, &names.program[names.function]);
        let (ty, name) = (path.ty(types), names.path("result", path));
        let listed = |old| changes_from(algebra, old, ty, (function.inputs, correlation));
        let source = |path: &Path| names.argument(path);

        let versions = function.params.iter().enumerate().filter(|(_, param)| param.ty == ty);
        let versions = versions.filter_map(|(position, param)| {
            let old = algebra.project(correlation, Side::Left, &Step::Field(position));
            let list = listed(old);
            let related =
                !algebra.mentions(old, Side::Right).is_silent() && list != listed(Correlation::TOP);
            related.then_some((&param.name, list))
        });
        if let Some((param, list)) = versions.min_by_key(|(_, list)| list.len()) {
            let show = |path: &Path| names.path(param, path);
            let except = if list.is_empty() { "" } else { " except" };
            self.lines.push(format!("`{name}` is `{param}`, unchanged{except}"));
            self.lines
                .extend(list.iter().map(|it| format!("  {}", change(types, it, &show, &source))));
            return;
        }
        self.parts += 1;
        let holds_argument =
            |part| function.params.iter().any(|it| it.ty == part && !types.parts(part).is_empty());
        let is_wrapper = types.parts(ty).into_iter().any(|it| types.contains(it, holds_argument))
            && !matches!(types[ty], crate::ir::Type::Map { .. })
            && !types.is_recursive(ty);
        if is_wrapper && self.parts < MOST_PARTS && algebra.source(correlation).is_none() {
            for step in Step::all(types, ty) {
                let part = algebra.project(correlation, Side::Right, &step);
                self.describe(&path.then(Hop::Step(step)), algebra.without_impossible(part));
            }
            return;
        }
        for Change { path: inner, outcome } in listed(Correlation::TOP) {
            let whole = Path { root: path.root, hops: [&path.hops[..], &inner.hops].concat() };
            let name = names.path("result", &whole);
            self.lines.push(match outcome {
                Outcome::Copy(from) => format!("`{name}` equals `{}`", source(&from)),
                Outcome::OneOf(to) => format!("`{name}` is {}", alternatives(types, &inner, &to)),
                _ => format!("`{name}` is not known to equal any input"),
            });
        }
    }
}
