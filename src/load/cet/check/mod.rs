//! Resolves names and infers types, giving a tree that lowering can trust.

mod assignment;
mod body;
mod control;
mod coverage;
mod data;
pub mod declarations;
mod expr;
mod frame;
mod pattern;
pub mod tree;
pub mod ty;

use self::body::Checker;
use self::declarations::Declarations;
use self::tree::Bodies;
use self::ty::TyTable;
use super::Checked;
use super::syntax::ast::Item;

/// In the order of the constants of [`ty::DeclId`].
pub const BUILTINS: &str = "
    enum Option<T> { None, Some(T) }
    enum Result<T, E> { Ok(T), Err(E) }
    struct Array<T> { len: int, cells: Map<int, T> }
    enum List<T> { Nil, Cons(T, List<T>) }
";

pub fn check<'a>(
    builtins: &'a [Item],
    items: &'a [Item],
) -> Checked<(Declarations<'a>, TyTable, Bodies<'a>)> {
    let mut types = TyTable::default();
    let declarations = Declarations::collect(builtins, items, &mut types)?;
    let mut bodies = Bodies::default();
    for item in items {
        let checker = Checker::new(&declarations, &mut types);
        match item {
            Item::Type(_) => {}
            Item::Axiom(formula) => bodies.axioms.push(checker.axiom(formula)?),
            Item::Const(_) => {
                let constant = &declarations.constants[bodies.constants.len()];
                bodies.constants.push(checker.constant(constant)?);
            }
            Item::Function(_) => {
                let signature = &declarations.functions[bodies.functions.len()];
                bodies.functions.push(checker.function(signature)?);
                bodies.frames.push(Checker::new(&declarations, &mut types).frame(signature)?);
            }
        }
    }
    Ok((declarations, types, bodies))
}
