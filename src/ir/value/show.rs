//! Prints values in the language of the specification.

use num_traits::Signed;

use super::{MapBase, MapValue, Value};
use crate::ir::{FunctionId, Literal, Notation, Program, RecordStyle, Type, TypeId, Types, deep};

impl Program {
    /// An expression for the value. Two things have none: the elements of an abstract type `T`
    /// are shown as constants `T_0`, `T_1` and so on, and a map formula by where it is written.
    pub fn show(&self, value: &Value, ty: TypeId) -> String {
        let mut printer = Printer { program: self, types: &self.types, text: String::new() };
        printer.value(value, ty);
        printer.text
    }

    /// A constant, or a function applied to values.
    pub fn show_call(&self, function: FunctionId, args: &[Value]) -> String {
        let (name, params) = (&self[function].name, &self[function].params);
        let args: Vec<_> = args.iter().zip(params).map(|(arg, it)| self.show(arg, it.ty)).collect();
        match self.notation {
            _ if args.is_empty() => name.clone(),
            Notation::SmtLib => format!("({name} {})", args.join(" ")),
            _ => format!("{name}({})", args.join(", ")),
        }
    }
}

struct Printer<'a> {
    program: &'a Program,
    types: &'a Types,
    text: String,
}

impl Printer<'_> {
    fn write(&mut self, text: &str) {
        self.text.push_str(text);
    }

    fn value(&mut self, value: &Value, ty: TypeId) {
        deep(|| match self.program.notation {
            Notation::Cet => self.cet(value, ty),
            Notation::SmtLib => self.smtlib(value, ty),
        });
    }

    fn cet(&mut self, value: &Value, ty: TypeId) {
        match value {
            Value::Literal(literal) => self.write(&cet_literal(literal)),
            Value::Abstract(number) => self.write(&format!("{}_{number}", self.types.name(ty))),
            Value::Record(fields) => match &self.types[ty] {
                Type::Record { style: RecordStyle::Named(name), .. } => {
                    self.write(&format!("{} {{", without_generics(name)));
                    for (at, field) in self.types.fields(ty).iter().enumerate() {
                        self.write(&format!("{} {}: ", if at > 0 { "," } else { "" }, field.name));
                        self.value(&fields[at], field.ty);
                    }
                    self.write(" }");
                }
                _ => self.cet_arguments(value, ty, if fields.len() == 1 { ",)" } else { ")" }),
            },
            Value::Variant(case, payload) => {
                let case = &self.types.cases(ty)[*case];
                if self.is_shared_name(&case.name, ty) {
                    self.write(&format!("{}::", without_generics(self.types.name(ty))));
                }
                self.write(&case.name);
                if !payload.fields().is_empty() {
                    self.cet_arguments(payload, case.payload, ")");
                }
            }
            Value::Map(map) => self.cet_map(map, ty),
        }
    }

    /// Whether another enum than `ty`, or an instance of it, has a constructor of this name.
    fn is_shared_name(&self, name: &str, ty: TypeId) -> bool {
        let family = |ty| without_generics(self.types.name(ty));
        self.types.ids().any(|other| {
            self.types.cases(other).iter().any(|case| case.name == name)
                && family(other) != family(ty)
        })
    }

    fn cet_arguments(&mut self, record: &Value, ty: TypeId, closing: &str) {
        self.write("(");
        for (at, (field, ty)) in record.parts(self.types, ty).into_iter().enumerate() {
            self.write(if at > 0 { ", " } else { "" });
            self.value(field, ty);
        }
        self.write(closing);
    }

    fn cet_map(&mut self, map: &MapValue, ty: TypeId) {
        let (key_type, value_type) = self.types.map_parts(ty);
        self.write(&format!("[k: {} => ", self.types.name(key_type)));
        // A bare struct value cannot stand in a condition.
        let is_struct =
            matches!(self.types[key_type], Type::Record { style: RecordStyle::Named(_), .. });
        for (key, value) in map.cells() {
            self.write(if is_struct { "if k == (" } else { "if k == " });
            self.value(key, key_type);
            self.write(if is_struct { ") { " } else { " { " });
            self.value(value, value_type);
            self.write(" } else ");
        }
        let has_cells = map.keys().next().is_some();
        self.write(if has_cells { "{ " } else { "" });
        match map.base() {
            MapBase::Constant(default) => self.value(default, value_type),
            MapBase::Formula(closure) => {
                self.write(&format!("formula_in_{}(k)", self.program[closure.function].name));
            }
        }
        self.write(if has_cells { " }]" } else { "]" });
    }

    fn smtlib(&mut self, value: &Value, ty: TypeId) {
        match value {
            Value::Literal(literal) => self.write(&smtlib_literal(literal)),
            Value::Abstract(number) => {
                let name = symbol(&format!("@{}_{number}", self.types.name(ty).replace('|', "")));
                self.write(&format!("(as {name} {})", self.sort(ty)));
            }
            Value::Record(_) => match &self.types[ty] {
                Type::Record { style: RecordStyle::Named(name), .. } => {
                    self.smtlib_application(name, ty, value, ty);
                }
                _ => self.smtlib_application("tuple", TypeId::BOOL, value, ty),
            },
            Value::Variant(case, payload) => {
                let case = &self.types.cases(ty)[*case];
                self.smtlib_application(&case.name, ty, payload, case.payload);
            }
            Value::Map(map) => self.smtlib_array(map, ty),
        }
    }

    fn smtlib_application(&mut self, name: &str, result: TypeId, args: &Value, args_type: TypeId) {
        // The arguments need not settle which instance of a parametric sort is meant.
        let head = match self.sort(result) {
            sort if sort.starts_with('(') => format!("(as {} {sort})", symbol(name)),
            _ => symbol(name),
        };
        if args.fields().is_empty() {
            return self.write(&head);
        }
        self.write(&format!("({head}"));
        for (arg, ty) in args.parts(self.types, args_type) {
            self.write(" ");
            self.value(arg, ty);
        }
        self.write(")");
    }

    fn smtlib_array(&mut self, map: &MapValue, ty: TypeId) {
        let (key_type, value_type) = self.types.map_parts(ty);
        self.write(&"(store ".repeat(map.keys().count()));
        match map.base() {
            MapBase::Constant(default) => {
                self.write(&format!("((as const {}) ", self.sort(ty)));
                self.value(default, value_type);
                self.write(")");
            }
            MapBase::Formula(closure) => {
                self.write(&symbol(&format!(
                    "@formula_in_{}",
                    self.program[closure.function].name
                )));
            }
        }
        for (key, value) in map.cells() {
            self.write(" ");
            self.value(key, key_type);
            self.write(" ");
            self.value(value, value_type);
            self.write(")");
        }
    }

    fn sort(&self, ty: TypeId) -> String {
        match self.types[ty] {
            Type::Bool => "Bool".into(),
            Type::Int => "Int".into(),
            Type::String => "String".into(),
            Type::Bits(width) => format!("(_ BitVec {width})"),
            Type::Map { key, value } => {
                deep(|| format!("(Array {} {})", self.sort(key), self.sort(value)))
            }
            _ if self.types.name(ty).starts_with(['(', '|']) => self.types.name(ty).into(),
            _ => symbol(self.types.name(ty)),
        }
    }
}

fn without_generics(name: &str) -> &str {
    name.split_once('<').map_or(name, |(family, _)| family)
}

fn cet_literal(literal: &Literal) -> String {
    match literal {
        Literal::Bool(value) => value.to_string(),
        Literal::Int(value) => value.to_string(),
        Literal::Bits { value, .. } => value.to_string(),
        Literal::String(text) => format!("{text:?}"),
    }
}

fn smtlib_literal(literal: &Literal) -> String {
    match literal {
        Literal::Bool(value) => value.to_string(),
        Literal::Int(value) if value.is_negative() => format!("(- {})", value.magnitude()),
        Literal::Int(value) => value.to_string(),
        Literal::Bits { width, value } => format!("(_ bv{value} {width})"),
        Literal::String(text) => {
            let escape = |c: char| match c {
                '"' => "\"\"".into(),
                ' '..='~' if c != '\\' => c.to_string(),
                _ => c.escape_unicode().to_string(),
            };
            format!("\"{}\"", text.chars().map(escape).collect::<String>())
        }
    }
}

/// A name as an SMT-LIB symbol, between bars if it needs them.
fn symbol(name: &str) -> String {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "~!@$%^&*_-+=<>.?/".contains(c);
    if name.starts_with(|c: char| !c.is_ascii_digit()) && name.chars().all(is_plain) {
        name.into()
    } else {
        format!("|{name}|")
    }
}
