//! Bounds on a loaded program, whatever its language, so that no later stage runs away.

use crate::ir::{Diagnostic, Program, Span, Type, TypeId, Types, deep};

pub const LONGEST_NUMERAL: usize = 20_000;

const MOST_TERMS: usize = 1_000_000;
const MOST_LEAVES: usize = 200_000;
const DEEPEST_TYPE: usize = 1_000;
const MOST_NESTED_MAPS: usize = 12;

/// The analyses recurse as deeply as a body is long.
pub fn check_functions(program: &Program) -> Result<(), Diagnostic> {
    for function in program.function_ids().map(|id| &program[id]) {
        if function.body.as_ref().is_some_and(|body| body.terms.len() > MOST_TERMS) {
            let message =
                format!("`{}` has more terms than the limit of {MOST_TERMS}", function.name);
            return Err(Diagnostic::at(function.span, message).note("split it into functions"));
        }
    }
    Ok(())
}

/// Queries and values spell a type out, however briefly the spec wrote it. The program must be
/// finished. A type that no function uses does no harm.
pub fn check_types(program: &Program) -> Result<(), Diagnostic> {
    let types = &program.types;
    let mut sizes = Sizes { types, known: vec![None; types.ids().count()] };
    for ty in types.ids() {
        let Some(excess) = sizes.of(ty).excess() else { continue };
        let is_smallest = types.parts(ty).into_iter().all(|it| sizes.of(it).excess().is_none());
        if is_smallest && let Some(span) = first_use(program, ty) {
            let message = format!("the type `{}`, which is used here, {excess}", types.name(ty));
            return Err(Diagnostic::at(span, message));
        }
    }
    Ok(())
}

fn first_use(program: &Program, wanted: TypeId) -> Option<Span> {
    let types = &program.types;
    let mut holds = vec![None; types.ids().count()];
    let mut uses = |ty: TypeId| {
        *holds[ty.index()].get_or_insert_with(|| types.contains(ty, |it| it == wanted))
    };
    program.function_ids().map(|id| &program[id]).find_map(|function| {
        if function.params.iter().map(|param| param.ty).chain([function.result]).any(&mut uses) {
            return Some(function.span);
        }
        let terms = &function.body.as_ref()?.terms;
        terms.ids().find(|&term| uses(terms.ty(term))).map(|term| terms.span(term))
    })
}

/// Of a type that is written out in full, except that a recursive enum is one leaf.
#[derive(Clone, Copy)]
struct Size {
    leaves: usize,
    depth: usize,
    nested_maps: usize,
}

impl Size {
    const LEAF: Size = Size { leaves: 1, depth: 0, nested_maps: 0 };

    fn beside(self, other: Size) -> Size {
        Size {
            leaves: self.leaves.saturating_add(other.leaves),
            depth: self.depth.max(other.depth),
            nested_maps: self.nested_maps.max(other.nested_maps),
        }
    }

    fn excess(self) -> Option<String> {
        if self.leaves > MOST_LEAVES {
            Some(format!("has more leaves than the limit of {MOST_LEAVES}"))
        } else if self.depth > DEEPEST_TYPE {
            Some(format!("nests deeper than the limit of {DEEPEST_TYPE}"))
        } else if self.nested_maps > MOST_NESTED_MAPS {
            Some(format!("nests maps deeper than the limit of {MOST_NESTED_MAPS}"))
        } else {
            None
        }
    }
}

struct Sizes<'t> {
    types: &'t Types,
    known: Vec<Option<Size>>,
}

impl Sizes<'_> {
    /// It ends, since a type that has a value contains itself only through an enum.
    fn of(&mut self, ty: TypeId) -> Size {
        if let Some(known) = self.known[ty.index()] {
            return known;
        }
        let types = self.types;
        let parts = types.parts(ty).into_iter();
        let of = |part| deep(|| self.of(part));
        let size = match types[ty] {
            Type::Variant(_) if types.is_recursive(ty) => Size::LEAF,
            // The leaf is the constructor, and each payload is a record, which counts as a level.
            Type::Variant(_) => {
                parts.filter(|&it| it != TypeId::UNIT).map(of).fold(Size::LEAF, Size::beside)
            }
            ref other => parts.map(of).reduce(Size::beside).map_or(Size::LEAF, |inner| Size {
                depth: inner.depth + 1,
                nested_maps: inner.nested_maps + usize::from(matches!(other, Type::Map { .. })),
                ..inner
            }),
        };
        self.known[ty.index()] = Some(size);
        size
    }
}
