//! Finds a value that no pattern matches, by splitting a matrix of patterns column by column.

use super::declarations::Declarations;
use super::tree::Pattern;
use super::ty::DeclId;
use crate::ir::{Diagnostic, Span, deep};
use crate::load::cet::{Checked, limits};

/// A pattern for values that none of `patterns` matches, if there are any.
pub fn missing_pattern<'p>(
    declarations: &Declarations,
    patterns: impl IntoIterator<Item = &'p Pattern>,
    span: Span,
) -> Checked<Option<String>> {
    let rows = patterns.into_iter().map(|pattern| vec![pattern]).collect();
    let mut search = Search { declarations, work: 0, span };
    Ok(search.uncovered(rows, 1)?.and_then(|mut columns| columns.pop()))
}

/// What is left to match of one arm. The next column is the last.
type Row<'p> = Vec<&'p Pattern>;

/// One of the ways to build a value of a column's type.
enum Form<'a> {
    Bool(bool),
    Case { name: &'a str, arity: usize },
    Record { decl: Option<DeclId>, arity: usize },
}

struct Search<'d, 'a> {
    declarations: &'d Declarations<'a>,
    work: usize,
    span: Span,
}

impl<'a> Search<'_, 'a> {
    /// A pattern for each of the `width` columns, such that no row matches them together.
    fn uncovered(&mut self, rows: Vec<Row>, width: usize) -> Checked<Option<Vec<String>>> {
        if rows.iter().any(|row| row.iter().all(|pattern| matches_all(pattern))) {
            return Ok(None);
        }
        if rows.is_empty() {
            return Ok(Some(vec!["_".to_owned(); width]));
        }
        let rows = split_alternatives(rows);
        self.work += rows.len();
        if self.work > limits::MATCH_WORK {
            return Err(Diagnostic::at(self.span, "these patterns are too intricate to check")
                .note("end with an arm `_ => ...`, or split the `match`"));
        }
        let forms = rows.iter().find_map(|(head, _)| self.forms(head)).unwrap_or_default();
        let mut tested = vec![Vec::new(); forms.len()];
        let mut open = Vec::new();
        for (head, rest) in &rows {
            match head {
                Pattern::Bool(value) => tested[usize::from(*value)].push((&[][..], rest)),
                Pattern::Case(constructor, args) => tested[constructor.case].push((args, rest)),
                Pattern::Record(_, parts) => tested[0].push((parts, rest)),
                _ if matches_all(head) => open.push(rest),
                _ => {}
            }
        }
        // A form that no row tests for is matched by the fewest rows, so it alone decides.
        let untested = tested.iter().position(Vec::is_empty);
        if forms.is_empty() || untested.is_some() {
            let rest = open.into_iter().cloned().collect();
            let Some(mut columns) = deep(|| self.uncovered(rest, width - 1))? else {
                return Ok(None);
            };
            let blank = |form: &Form| self.show(form, vec!["_".to_owned(); form.arity()]);
            columns.push(untested.map_or("_".to_owned(), |at| blank(&forms[at])));
            return Ok(Some(columns));
        }
        for (form, tested) in forms.iter().zip(tested) {
            let blanks = || std::iter::repeat_n(&Pattern::Wildcard, form.arity());
            let specific = tested
                .iter()
                .map(|(parts, rest)| rest.iter().copied().chain(parts.iter().rev()).collect());
            let general = open.iter().map(|rest| rest.iter().copied().chain(blanks()).collect());
            let rows = specific.chain(general).collect();
            if let Some(mut columns) = deep(|| self.uncovered(rows, width - 1 + form.arity()))? {
                let parts = columns.drain(width - 1..).rev().collect();
                columns.push(self.show(form, parts));
                return Ok(Some(columns));
            }
        }
        Ok(None)
    }

    /// Every form of the type that `pattern` matches, if the pattern tells and they can be listed.
    fn forms(&self, pattern: &Pattern) -> Option<Vec<Form<'a>>> {
        Some(match pattern {
            Pattern::Bool(_) => vec![Form::Bool(false), Form::Bool(true)],
            Pattern::Case(constructor, _) => {
                let cases = self.declarations.cases(constructor.owner).iter();
                cases.map(|(name, args)| Form::Case { name, arity: args.len() }).collect()
            }
            Pattern::Record(decl, parts) => vec![Form::Record { decl: *decl, arity: parts.len() }],
            _ => return None,
        })
    }

    fn show(&self, form: &Form, parts: Vec<String>) -> String {
        match *form {
            Form::Bool(value) => value.to_string(),
            Form::Case { name, arity: 0 } => name.to_owned(),
            Form::Case { name, .. } => format!("{name}({})", parts.join(", ")),
            Form::Record { decl: None, .. } => format!("({})", parts.join(", ")),
            Form::Record { decl: Some(decl), .. } => {
                let fields = self.declarations.fields(decl).iter().zip(&parts);
                let fields = fields.filter(|(_, part)| *part != "_");
                let fields: Vec<_> =
                    fields.map(|(it, part)| format!("{}: {part}, ", it.0)).collect();
                format!("{} {{ {}.. }}", self.declarations.name(decl), fields.concat())
            }
        }
    }
}

impl Form<'_> {
    fn arity(&self) -> usize {
        match *self {
            Form::Bool(_) => 0,
            Form::Case { arity, .. } | Form::Record { arity, .. } => arity,
        }
    }
}

fn matches_all(pattern: &Pattern) -> bool {
    matches!(pattern, Pattern::Wildcard | Pattern::Bind(_))
}

/// The next pattern of each row and the rest of it, with a row for each alternative.
fn split_alternatives(mut rows: Vec<Row<'_>>) -> Vec<(&Pattern, Row<'_>)> {
    let mut split = Vec::new();
    while let Some(mut row) = rows.pop() {
        match row.pop() {
            Some(Pattern::Or(alternatives)) => {
                rows.extend(alternatives.iter().map(|it| [row.as_slice(), &[it]].concat()));
            }
            Some(head) => split.push((head, row)),
            None => {}
        }
    }
    split
}
