//! From formulas to the text of a self-contained SMT-LIB query.
//!
//! Only what the assertions reach is declared, and names follow the order of first use. So an
//! edit that does not change a query's meaning leaves its bytes alone.

use std::fmt::Write;

use indexmap::IndexSet;
use num_bigint::Sign;
use rustc_hash::{FxHashMap, FxHashSet};

use super::formula::{Expr, Formulas, Head, Node, Sort, Var};
use super::names::{self, Names};
use crate::ir::{Literal, Type, Types, deep};

/// A formula to assume. One with a label can be found again in an unsat core.
#[derive(Clone, Debug)]
pub struct Assertion {
    pub label: Option<String>,
    pub formula: Expr,
}

impl From<Expr> for Assertion {
    fn from(formula: Expr) -> Assertion {
        Assertion { label: None, formula }
    }
}

#[derive(Clone, Debug)]
pub struct Query {
    /// Declarations and assertions, with no options and no `check-sat`.
    pub text: String,
    /// The name of each labelled assertion, with its position among all.
    pub labels: Vec<(String, usize)>,
    /// Whether it quantifies over maps, of which a solver's model need not hold all.
    pub second_order: bool,
    pub names: Names,
}

pub fn print(formulas: &Formulas, types: &Types, assertions: &[Assertion]) -> Query {
    let order = formulas.reachable(assertions.iter().map(|assertion| assertion.formula));
    let mut printer = Printer {
        formulas,
        types,
        names: Names::default(),
        out: String::new(),
        uses: FxHashMap::default(),
        shared: FxHashMap::default(),
        scope: Vec::new(),
        count: 0,
    };
    let (mut sorts, mut symbols, mut second_order) = (IndexSet::new(), IndexSet::new(), false);
    for &expr in &order {
        for &operand in formulas.node(expr).operands() {
            *printer.uses.entry(operand).or_default() += 1;
        }
        match *formulas.node(expr) {
            Node::Forall { var, .. } => {
                sorts.insert(var.sort);
                second_order |= matches!(var.sort, Sort::Of(ty) if types.holds_map(ty));
            }
            Node::Apply(Head::Symbol(symbol), _) if symbols.insert(symbol) => {
                let symbol = formulas.symbol(symbol);
                sorts.extend(symbol.args.iter().copied().chain([symbol.result]));
            }
            Node::Apply(Head::Tag(ty, _), _) => drop(sorts.insert(Sort::Tag(ty))),
            Node::Apply(Head::Construct(ty, _), _) => drop(sorts.insert(Sort::Of(ty))),
            _ => {}
        }
    }
    printer.declare_sorts(sorts);
    for &id in &symbols {
        let symbol = formulas.symbol(id);
        let name = printer.names.fresh(names::DECLARED, &symbol.name);
        let args: Vec<_> = symbol.args.iter().map(|&sort| printer.sort(sort)).collect();
        let _ = writeln!(
            printer.out,
            "(declare-fun {name} ({}) {})",
            args.join(" "),
            printer.sort(symbol.result)
        );
        printer.names.heads.insert(Head::Symbol(id), name);
    }
    order.into_iter().for_each(|expr| printer.define_if_shared(expr));
    let mut labels = Vec::new();
    for (position, Assertion { label, formula }) in assertions.iter().enumerate() {
        let label = label.as_ref().map(|label| printer.names.fresh(names::HYPOTHESIS, label));
        printer.assert(*formula, label.as_deref());
        labels.extend(label.map(|label| (label, position)));
    }
    Query { text: printer.out, labels, second_order, names: printer.names }
}

struct Printer<'a> {
    formulas: &'a Formulas,
    types: &'a Types,
    names: Names,
    out: String,
    uses: FxHashMap<Expr, u32>,
    /// The subformulas that a definition or a `let` in scope has named.
    shared: FxHashMap<Expr, usize>,
    scope: Vec<(Var, String)>,
    count: usize,
}

impl Printer<'_> {
    fn sort(&self, sort: Sort) -> String {
        let Sort::Of(ty) = sort else { return self.names.sorts[&sort].clone() };
        match self.types[ty] {
            Type::Bool => "Bool".into(),
            Type::Int | Type::String => "Int".into(),
            Type::Bits(width) => format!("(_ BitVec {width})"),
            Type::Map { key, value } => deep(|| {
                format!("(Array {} {})", self.sort(Sort::Of(key)), self.sort(Sort::Of(value)))
            }),
            _ => self.names.sorts[&sort].clone(),
        }
    }

    fn declare_sorts(&mut self, mut sorts: IndexSet<Sort>) {
        let (types, mut datatypes, mut next) = (self.types, Vec::new(), 0);
        while let Some(&sort) = sorts.get_index(next) {
            next += 1;
            let (Sort::Of(ty) | Sort::Tag(ty)) = sort;
            let suffix = match (sort, &types[ty]) {
                (Sort::Tag(_), _) => ".tag",
                (_, Type::Abstract) => "",
                (_, Type::Record { .. } | Type::Variant(_)) => {
                    sorts.extend(
                        names::constructors(types, ty)
                            .iter()
                            .flat_map(|&(_, fields)| types.parts(fields))
                            .map(Sort::Of),
                    );
                    ""
                }
                _ => {
                    sorts.extend(types.parts(ty).into_iter().map(Sort::Of));
                    continue;
                }
            };
            let name = self.names.fresh(names::DECLARED, &format!("{}{suffix}", types.name(ty)));
            if types[ty] == Type::Abstract {
                let _ = writeln!(self.out, "(declare-sort {name} 0)");
            } else {
                datatypes.push(sort);
            }
            self.names.sorts.insert(sort, name);
        }
        for group in self.recursive_groups(&datatypes) {
            let heads: Vec<_> =
                group.iter().map(|&sort| format!("({} 0)", self.sort(sort))).collect();
            let bodies: Vec<_> = group.iter().map(|&sort| self.datatype(sort)).collect();
            let _ = writeln!(
                self.out,
                "(declare-datatypes ({}) ({}))",
                heads.join(" "),
                bodies.join(" ")
            );
        }
    }

    /// The datatypes that refer to each other, with each group after those that it uses.
    fn recursive_groups(&self, datatypes: &[Sort]) -> Vec<Vec<Sort>> {
        let mut graph = petgraph::graph::DiGraph::<(), ()>::new();
        let mut nodes: IndexSet<Sort> = datatypes.iter().copied().collect();
        let (mut edges, mut next) = (Vec::new(), 0);
        while let Some(&sort) = nodes.get_index(next) {
            if let Sort::Of(ty) = sort {
                edges.extend(
                    self.types
                        .parts(ty)
                        .into_iter()
                        .map(|part| (next as u32, nodes.insert_full(Sort::Of(part)).0 as u32)),
                );
            }
            graph.add_node(());
            next += 1;
        }
        graph.extend_with_edges(edges);
        let declared = |group: Vec<petgraph::graph::NodeIndex>| {
            group.iter().filter_map(|node| datatypes.get(node.index()).copied()).collect::<Vec<_>>()
        };
        petgraph::algo::kosaraju_scc(&graph)
            .into_iter()
            .map(declared)
            .filter(|group| !group.is_empty())
            .collect()
    }

    fn datatype(&mut self, sort: Sort) -> String {
        let (Sort::Of(ty) | Sort::Tag(ty)) = sort;
        let (own, mut text) = (self.sort(sort)[1..].to_owned(), String::new());
        for (case, (name, payload)) in names::constructors(self.types, ty).into_iter().enumerate() {
            let constructor = self.names.fresh(names::DECLARED, &format!("{own}.{name}"));
            let _ = write!(text, " ({constructor}");
            if sort == Sort::Of(ty) {
                for (field, declared) in self.types.fields(payload).iter().enumerate() {
                    let selector = self
                        .names
                        .fresh(names::DECLARED, &format!("{own}.{name}.{}", declared.name));
                    let _ = write!(text, " ({selector} {})", self.sort(Sort::Of(declared.ty)));
                    self.names.heads.insert(Head::Select { ty, case, field }, selector);
                }
                self.names.heads.insert(Head::Test(ty, case), format!("(_ is {constructor})"));
            }
            self.names.heads.insert(
                if sort == Sort::Of(ty) { Head::Construct(ty, case) } else { Head::Tag(ty, case) },
                constructor,
            );
            text.push(')');
        }
        format!("({})", text.trim_start())
    }

    /// Names a closed conjunction that is used more than once, since assertions share no `let`.
    fn define_if_shared(&mut self, expr: Expr) {
        let formulas = self.formulas;
        let is_plain = !formulas.is_quantified(expr) && formulas.free(expr).vars().is_empty();
        if is_plain
            && formulas.matching(expr, Head::And).is_some()
            && self.uses.get(&expr) > Some(&1)
        {
            let number = self.shared.len() + 1;
            self.count = number;
            let _ = write!(self.out, "(define-fun {}{number} () Bool ", names::SHARED);
            self.with_lets(expr);
            self.out.push_str(")\n");
            self.shared.insert(expr, number);
        }
    }

    fn assert(&mut self, formula: Expr, label: Option<&str>) {
        self.count = self.shared.len();
        self.out.push_str(if label.is_some() { "(assert (! " } else { "(assert " });
        self.with_lets(formula);
        if let Some(label) = label {
            let _ = write!(self.out, " :named {label})");
        }
        self.out.push_str(")\n");
    }

    /// Prints `body`, first naming what it uses more than once.
    fn with_lets(&mut self, body: Expr) {
        let mut repeated = Vec::new();
        self.find_repeated(body, &mut Vec::new(), &mut FxHashMap::default(), &mut repeated);
        for &expr in &repeated {
            self.count += 1;
            let number = self.count;
            let _ = write!(self.out, "(let (({}{number} ", names::SHARED);
            self.expr(expr);
            self.out.push_str(")) ");
            self.shared.insert(expr, number);
        }
        self.expr(body);
        for expr in repeated {
            self.shared.remove(&expr);
            self.out.push(')');
        }
    }

    /// Lists, operands first, the shared subformulas that mention no variable bound below here.
    fn find_repeated(
        &self,
        expr: Expr,
        inner: &mut Vec<Var>,
        seen: &mut FxHashMap<Expr, bool>,
        repeated: &mut Vec<Expr>,
    ) {
        let node = self.formulas.node(expr);
        let nameable = !self.formulas.free(expr).vars().iter().any(|var| inner.contains(var));
        if node.operands().is_empty()
            || self.shared.contains_key(&expr)
            || seen.get(&expr).is_some_and(|&was| was || !nameable)
        {
            return;
        }
        seen.insert(expr, nameable);
        if let Node::Forall { var, .. } = *node {
            inner.push(var);
        }
        deep(|| {
            node.operands()
                .iter()
                .for_each(|&operand| self.find_repeated(operand, inner, seen, repeated))
        });
        if let Node::Forall { .. } = node {
            inner.pop();
        }
        let is_small = node
            .operands()
            .iter()
            .all(|&operand| self.formulas.node(operand).operands().is_empty())
            && node.operands().len() <= 3;
        if nameable
            && !is_small
            && self.uses.get(&expr).is_some_and(|&uses| uses > 1)
            && !matches!(node, Node::Apply(Head::Group | Head::Triggered, _))
        {
            repeated.push(expr);
        }
    }

    fn expr(&mut self, expr: Expr) {
        if let Some(number) = self.shared.get(&expr) {
            let _ = write!(self.out, "{}{number}", names::SHARED);
            return;
        }
        let formulas = self.formulas;
        deep(|| match formulas.node(expr) {
            Node::Literal(literal) => self.literal(literal),
            Node::Var(var) => self.out.push_str(
                self.scope.iter().rfind(|(bound, _)| bound == var).map_or("", |(_, name)| name),
            ),
            Node::Forall { .. } => self.quantifier(expr),
            Node::Apply(Head::Triggered, parts) => self.expr(parts[0]),
            Node::Apply(head, operands) => {
                if !operands.is_empty() {
                    self.out.push('(');
                }
                match *head {
                    Head::Not => self.out.push_str("not"),
                    Head::And => self.out.push_str("and"),
                    Head::Ite => self.out.push_str("ite"),
                    Head::Equal => self.out.push('='),
                    Head::Read => self.out.push_str("select"),
                    Head::Group => {}
                    Head::Operator(operator) => self.out.push_str(&names::operator_name(operator)),
                    _ => self.out.push_str(&self.names.heads[head]),
                }
                for &operand in operands.iter() {
                    self.out.push(' ');
                    self.expr(operand);
                }
                if !operands.is_empty() {
                    self.out.push(')');
                }
            }
        });
    }

    fn literal(&mut self, literal: &Literal) {
        let _ = match literal {
            Literal::Bool(value) => write!(self.out, "{value}"),
            Literal::Int(value) if value.sign() == Sign::Minus => {
                write!(self.out, "(- {})", value.magnitude())
            }
            Literal::Int(value) => write!(self.out, "{value}"),
            Literal::Bits { width, value } => write!(self.out, "(_ bv{value} {width})"),
            Literal::String(text) => write!(self.out, "{}", names::string_code(text)),
        };
    }

    fn quantifier(&mut self, mut expr: Expr) {
        let (formulas, outer) = (self.formulas, self.scope.len());
        self.out.push_str("(forall (");
        while let Node::Forall { var, name, body } = formulas.node(expr) {
            let name = format!(
                "{}{}",
                names::legal(names::BOUND, name),
                format_args!("!{}", self.scope.len())
            );
            let _ = write!(self.out, "({name} {})", self.sort(var.sort));
            self.scope.push((*var, name));
            expr = *body;
        }
        self.out.push_str(") ");
        // A name given to a formula over an outer variable is wrong where that variable is bound anew.
        let rebound: FxHashSet<Var> = self.scope[outer..]
            .iter()
            .map(|(var, _)| *var)
            .filter(|var| self.scope[..outer].iter().any(|(other, _)| other == var))
            .collect();
        let hidden: Vec<_> = match rebound.is_empty() {
            true => Vec::new(),
            false => self
                .shared
                .extract_if(|&named, _| {
                    formulas.free(named).vars().iter().any(|var| rebound.contains(var))
                })
                .collect(),
        };
        match formulas.matching(expr, Head::Triggered) {
            Some(parts) => {
                self.out.push_str("(! ");
                self.with_lets(parts[0]);
                for &pattern in &parts[1..] {
                    self.out.push_str(" :pattern ");
                    self.expr(pattern);
                }
                self.out.push(')');
            }
            None => self.with_lets(expr),
        }
        self.shared.extend(hidden);
        self.scope.truncate(outer);
        self.out.push(')');
    }
}
