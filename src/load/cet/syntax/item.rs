//! Parses items, stated frames and types.

use super::ast::{
    Const, Definition, Expr, File, Frame, Function, Item, Name, Param, Place, Step, Type, TypeItem,
};
use super::cursor::Parser;
use super::lexer::Kind;
use crate::ir::Diagnostic;
use crate::load::cet::Checked;

const ITEM_KEYWORDS: [&str; 6] = ["use", "struct", "enum", "type", "const", "axiom"];

impl Parser<'_> {
    pub fn file(&mut self) -> Checked<File> {
        let mut file = File::default();
        while self.peek().kind != Kind::End {
            match self.after("use", Self::used_path)? {
                Some(path) => file.uses.push(path),
                None => file.items.push(self.item()?),
            }
        }
        Ok(file)
    }

    fn used_path(&mut self) -> Checked<Name> {
        if self.peek().kind != Kind::String {
            return Err(self.expected("a path in quotes, as in `use \"types.cet\";`"));
        }
        let token = self.advance();
        self.expect(";")?;
        Ok(Name { text: token.string()?, span: token.span })
    }

    fn item(&mut self) -> Checked<Item> {
        match self.peek().text {
            "struct" | "enum" | "type" => self.type_item().map(Item::Type),
            "fn" => self.function().map(Item::Function),
            "const" => self.constant().map(Item::Const),
            "axiom" => {
                self.advance();
                let formula = self.expr()?;
                self.expect(";")?;
                Ok(Item::Axiom(formula))
            }
            word @ ("impl" | "trait" | "mod" | "pub" | "static" | "extern" | "unsafe") => {
                Err(self.unsupported(&format!("`{word}` items")))
            }
            word => Err(self
                .expected("`fn`, `struct`, `enum`, `type`, `const`, `axiom` or `use`")
                .suggest(word, ITEM_KEYWORDS)),
        }
    }

    fn type_item(&mut self) -> Checked<TypeItem> {
        let keyword = self.advance().text;
        let (name, generics) = (self.name()?, self.generics()?);
        let definition = match keyword {
            "struct" if self.at("(") => return Err(self.unsupported("tuple structs")),
            "struct" => {
                self.expect("{")?;
                Definition::Struct(self.list("}", Self::typed_name)?)
            }
            "enum" => {
                self.expect("{")?;
                Definition::Enum(self.list("}", Self::case)?)
            }
            _ => {
                let aliased = self.after("=", Self::ty)?;
                self.expect(";")?;
                aliased.map_or(Definition::Abstract, Definition::Alias)
            }
        };
        Ok(TypeItem { name, generics, definition })
    }

    fn case(&mut self) -> Checked<(Name, Vec<Type>)> {
        let name = self.name()?;
        let args = self.after("(", |parser| parser.list(")", Self::ty))?;
        match self.peek().text {
            "{" => Err(self
                .unsupported("constructors with named fields")
                .note("declare a struct, and give it to the constructor as an argument")),
            "=" => Err(self.unsupported("numbered constructors")),
            _ => Ok((name, args.unwrap_or_default())),
        }
    }

    fn generics(&mut self) -> Checked<Vec<Name>> {
        let parameter = |parser: &mut Self| {
            let name = parser.name()?;
            if parser.at(":") { Err(parser.unsupported("trait bounds")) } else { Ok(name) }
        };
        Ok(self.after("<", |parser| parser.list(">", parameter))?.unwrap_or_default())
    }

    pub fn typed_name(&mut self) -> Checked<(Name, Type)> {
        let name = self.name()?;
        self.expect(":")?;
        Ok((name, self.ty()?))
    }

    fn constant(&mut self) -> Checked<Const> {
        self.advance();
        let (name, ty) = self.typed_name()?;
        let value = self.after("=", Self::expr)?;
        self.expect(";")?;
        Ok(Const { name, ty, value })
    }

    fn function(&mut self) -> Checked<Function> {
        self.advance();
        let (name, generics) = (self.name()?, self.generics()?);
        self.expect("(")?;
        let params = self.list(")", |parser| {
            let mutable = parser.eat("mut");
            let (name, ty) = if parser.at("_") && parser.peek_second().text == ":" {
                let name = parser.word();
                parser.advance();
                (name, parser.ty()?)
            } else {
                parser.typed_name()?
            };
            Ok(Param { mutable, name, ty })
        })?;
        if !self.eat("->") {
            return Err(self
                .expected("`->` and the type of the result")
                .note("a function changes nothing in place: it returns the new value"));
        }
        let (result, frame) = (self.ty()?, self.frame()?);
        let body = match self.peek().text {
            "{" => Some(self.block()?),
            ";" => {
                self.advance();
                None
            }
            "requires" => {
                return Err(self
                    .unsupported("`requires` clauses on functions")
                    .note("write `assume` in the body, or `(requires NAME)` in the goal file"));
            }
            word => return Err(self.expected("`{` or `;`").suggest(word, ["modifies", "ensures"])),
        };
        Ok(Function { name, generics, params, result, frame, body })
    }

    fn frame(&mut self) -> Checked<Option<Frame>> {
        let (first, start) = (self.position, self.peek().span);
        let (mut modifies, mut ensures) = (None::<Vec<Place>>, Vec::new());
        loop {
            if self.eat("modifies") {
                let places = modifies.get_or_insert_default();
                if !self.eat("nothing") {
                    places.extend(self.clause(Self::place)?);
                }
            } else if self.eat("ensures") {
                ensures.extend(self.clause(Self::correlation)?);
            } else if self.position == first {
                return Ok(None);
            } else {
                let text = self.text_since(first).replace(", ensures ", " ensures ");
                let text = text.trim_end_matches(',').to_owned();
                return Ok(Some(Frame { modifies, ensures, text, span: self.since(start) }));
            }
        }
    }

    /// One or more elements, with commas between them and perhaps after.
    fn clause<T>(&mut self, element: fn(&mut Self) -> Checked<T>) -> Checked<Vec<T>> {
        let mut elements = vec![element(self)?];
        while self.eat(",") && !matches!(self.peek().text, "{" | ";" | "modifies" | "ensures") {
            elements.push(element(self)?);
        }
        Ok(elements)
    }

    fn place(&mut self) -> Checked<Place> {
        let root = self.name()?;
        let mut steps = Vec::new();
        loop {
            if self.eat(".") {
                steps.push(Step::Field(self.field_name()?));
            } else if self.eat("[") {
                steps.push(if self.eat("*") {
                    Step::EveryCell
                } else {
                    Step::Index(self.inner()?)
                });
                self.expect("]")?;
            } else if self.eat("?") {
                steps.push(Step::Success);
            } else {
                return Ok(Place { span: self.since(root.span), root, steps });
            }
        }
    }

    fn correlation(&mut self) -> Checked<(Place, Expr)> {
        let misshapen = |error: Diagnostic| error.note("write `ensures result.field == value`");
        if !self.at("result") {
            return Err(misshapen(self.expected("`result`")));
        }
        let place = self.place()?;
        self.expect("==").map_err(misshapen)?;
        let value = self.compared()?;
        if matches!(self.peek().text, "&&" | "||" | "==>" | "<==>") {
            return Err(self
                .expected("`,`, `{` or `;`")
                .note("`ensures` takes equations, with commas between them"));
        }
        Ok((place, value))
    }

    pub fn ty(&mut self) -> Checked<Type> {
        match self.peek().text {
            "(" => self.parenthesised(Self::ty, |parts, _| Type::Tuple(parts)),
            "&" | "&&" | "*" => {
                Err(self.unsupported("references").note("pass the value, and return the new one"))
            }
            "[" => Err(self.unsupported("slice and array types").note("use `Array<T>` or a `Map`")),
            "fn" => Err(self.unsupported("function types")),
            _ if self.peek().kind != Kind::Name => Err(self.expected("a type")),
            _ => {
                let name = self.word();
                let args = self.after("<", |parser| parser.list(">", Self::ty))?;
                Ok(Type::Named(name, args.unwrap_or_default()))
            }
        }
    }
}
