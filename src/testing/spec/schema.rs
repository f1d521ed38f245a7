//! The types of a random specification, and the paths into their values.

use std::fmt;
use std::rc::Rc;

use fastrand::Rng;

use crate::testing::pick;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ty {
    Int,
    Bool,
    Byte,
    /// An abstract type.
    Token,
    Struct(&'static str, Rc<[(String, Ty)]>),
    /// Its name includes any type arguments.
    Enum(String, Rc<[Constructor]>),
    Tuple(Rc<[Ty]>),
    Map(Rc<Ty>, Rc<Ty>),
    /// A `List<int>`.
    List,
}

pub type Constructor = (&'static str, Vec<Ty>);

/// One step of a path that cannot fail.
#[derive(Clone, Debug)]
pub enum Step {
    Field(String),
    /// A cell of a map with this type of key.
    Index(Ty),
}

impl Ty {
    pub fn colour() -> Ty {
        Ty::Enum("Colour".into(), ["Red", "Green", "Blue"].map(|name| (name, vec![])).into())
    }

    pub fn option(inner: Ty) -> Ty {
        Ty::Enum(format!("Option<{inner}>"), [("None", vec![]), ("Some", vec![inner])].into())
    }

    pub fn result(ok: Ty, error: Ty) -> Ty {
        Ty::Enum(format!("Result<{ok}, {error}>"), [("Ok", vec![ok]), ("Err", vec![error])].into())
    }

    pub fn constructors(&self) -> Vec<Constructor> {
        match self {
            Ty::Enum(_, constructors) => constructors.to_vec(),
            Ty::List => vec![("Nil", vec![]), ("Cons", vec![Ty::Int, Ty::List])],
            _ => Vec::new(),
        }
    }

    /// The two type arguments of a `Result`.
    pub fn as_result(&self) -> Option<(&Ty, &Ty)> {
        match self {
            Ty::Enum(_, cases) if cases[0].0 == "Ok" => Some((&cases[0].1[0], &cases[1].1[0])),
            _ => None,
        }
    }

    pub fn has_payload(&self) -> bool {
        self.constructors().iter().any(|(_, payload)| !payload.is_empty())
    }

    /// Equality on such a type may be beyond the interpreter.
    pub fn holds_map(&self) -> bool {
        match self {
            Ty::Map(..) => true,
            Ty::Struct(_, fields) => fields.iter().any(|(_, ty)| ty.holds_map()),
            Ty::Enum(_, cases) => cases.iter().flat_map(|(_, parts)| parts).any(Ty::holds_map),
            Ty::Tuple(parts) => parts.iter().any(Ty::holds_map),
            _ => false,
        }
    }

    /// Every path through fields and cells, the empty one too, with the type that it leads to.
    pub fn paths(&self) -> Vec<(Vec<Step>, Ty)> {
        let children: Vec<(Step, &Ty)> = match self {
            Ty::Struct(_, fields) => {
                fields.iter().map(|(name, ty)| (Step::Field(name.clone()), ty)).collect()
            }
            Ty::Tuple(parts) => {
                parts.iter().enumerate().map(|(at, ty)| (Step::Field(at.to_string()), ty)).collect()
            }
            Ty::Map(key, value) => vec![(Step::Index(Ty::clone(key)), value)],
            _ => Vec::new(),
        };
        let mut paths = vec![(Vec::new(), self.clone())];
        for (step, child) in children {
            for (mut rest, end) in child.paths() {
                rest.insert(0, step.clone());
                paths.push((rest, end));
            }
        }
        paths
    }

    fn declaration(&self) -> String {
        match self {
            Ty::Struct(name, fields) => {
                let fields = fields.iter().map(|(name, ty)| format!("{name}: {ty}"));
                format!("struct {name} {{ {} }}\n", commas(fields))
            }
            _ => {
                let cases =
                    self.constructors().into_iter().map(|(name, parts)| applied(name, parts));
                format!("enum {self} {{ {} }}\n", commas(cases))
            }
        }
    }
}

impl fmt::Display for Ty {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Ty::Int => write!(out, "int"),
            Ty::Bool => write!(out, "bool"),
            Ty::Byte => write!(out, "u8"),
            Ty::Token => write!(out, "Token"),
            Ty::Struct(name, _) => write!(out, "{name}"),
            Ty::Enum(name, _) => write!(out, "{name}"),
            Ty::Tuple(parts) => write!(out, "({})", commas(parts.iter())),
            Ty::Map(key, value) => write!(out, "Map<{key}, {value}>"),
            Ty::List => write!(out, "List<int>"),
        }
    }
}

pub fn commas(items: impl IntoIterator<Item = impl ToString>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

/// A constructor with its arguments, as a value, a pattern or a declaration.
pub fn applied(name: &str, args: Vec<impl ToString>) -> String {
    if args.is_empty() { name.into() } else { format!("{name}({})", commas(args)) }
}

pub struct Schema {
    pub state: Ty,
    /// The struct that the state's main table holds.
    pub cell: Ty,
    /// The items that declare the types, and the unknowns that every specification may use.
    pub text: String,
}

impl Schema {
    pub fn random(rng: &mut Rng) -> Schema {
        let scalar = |rng: &mut Rng| {
            pick(rng, &[Ty::Int, Ty::Int, Ty::Int, Ty::Bool, Ty::Byte, Ty::colour(), Ty::Token])
        };
        let table = |rng: &mut Rng, value: Ty| {
            let key = pick(rng, &[Ty::Int, Ty::Int, Ty::Int, Ty::Byte, Ty::Bool, Ty::colour()]);
            Ty::Map(key.into(), value.into())
        };
        let extras = [scalar(rng), scalar(rng)];
        let leaf = random_struct(rng, "Leaf", vec![("value", Ty::Int)], &extras);
        let waiting = vec![pick(rng, &[leaf.clone(), Ty::Int]), scalar(rng)];
        let cases = [("Idle", vec![]), ("Busy", vec![Ty::Int]), ("Waiting", waiting)];
        let mode = Ty::Enum("Mode".into(), cases.into());

        let mut extras = vec![leaf.clone(), mode.clone(), scalar(rng), Ty::option(Ty::Int)];
        extras.extend([table(rng, Ty::Int), Ty::Tuple([Ty::Int, scalar(rng)].into())]);
        let cell = random_struct(rng, "Cell", vec![("key", Ty::Int)], &extras);

        let slot = pick(rng, &[cell.clone(), Ty::option(cell.clone())]);
        let row = table(rng, Ty::Int);
        extras.extend([Ty::List, Ty::List, Ty::Bool, Ty::option(leaf.clone()), cell.clone()]);
        extras.extend([table(rng, row), table(rng, slot.clone()), table(rng, mode.clone())]);
        let fixed = vec![("table", table(rng, slot)), ("cursor", Ty::Int), ("spare", Ty::Int)];
        let state = random_struct(rng, "State", fixed, &extras);

        let mut text = String::from(UNKNOWNS);
        text.extend([&Ty::colour(), &leaf, &mode, &cell, &state].map(Ty::declaration));
        Schema { state, cell, text }
    }
}

const UNKNOWNS: &str = "\
type Token;
const N: int;
const TWO: int = 2;
fn oracle(x: int) -> int;
fn allowed(x: int) -> bool;
fn mint(x: int) -> Token;
";

fn random_struct(rng: &mut Rng, name: &'static str, fixed: Vec<(&str, Ty)>, extras: &[Ty]) -> Ty {
    let mut fields: Vec<_> = fixed.into_iter().map(|(name, ty)| (name.to_owned(), ty)).collect();
    for at in 0..rng.usize(1..=3) {
        fields.push((format!("{}{at}", name.to_lowercase()), pick(rng, extras)));
    }
    rng.shuffle(&mut fields);
    Ty::Struct(name, fields.into())
}
