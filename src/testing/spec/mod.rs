//! Random well-typed `.cet` specifications, rich in near misses of frame rules.

mod expressions;
mod functions;
mod schema;
mod statements;
mod writer;

use std::slice::from_ref;

use fastrand::Rng;

use self::functions::Item;
use self::schema::Schema;
use self::writer::Writer;
use super::{RandomWorld, function_named, load, quick_interpreter, random_value};
use crate::ir::{Operation, System, Value};

const SAMPLES: usize = 20;
/// The invariant of a specification in which no candidate is of use.
const FALLBACK: &str = "cursor_valid";

/// A specification with a type `State`, and the names of its goals. Some of them hold.
#[derive(Clone, Debug)]
pub struct RandomSpec {
    pub text: String,
    /// The state is the first parameter of each.
    pub operations: Vec<String>,
    pub invariants: Vec<String>,
    pub lemmas: Vec<String>,
}

#[derive(Clone, Copy)]
pub struct Size {
    /// The predicates from which the invariants are chosen.
    pub candidates: usize,
    /// At most.
    pub invariants: usize,
    pub operations: usize,
    /// Whether many states must meet all the invariants at once, which allows only a few.
    pub jointly: bool,
}

pub fn random_spec(seed: u64) -> RandomSpec {
    sized_spec(seed, Size { candidates: 8, invariants: 3, operations: 4, jointly: true })
}

pub fn sized_spec(seed: u64, size: Size) -> RandomSpec {
    let mut rng = Rng::with_seed(seed);
    let schema = Schema::random(&mut rng);
    let (mut writer, mut text) = (Writer::new(rng), schema.text.clone());
    text += &format!("\nfn {FALLBACK}(s: State) -> bool {{ s.cursor >= 0 }}\n");
    let mut add = |count: usize, write: fn(&mut Writer, &Schema) -> Item| -> Vec<String> {
        let one = |_| {
            let (item, signature) = write(&mut writer, &schema);
            text += &item;
            writer.functions.push(signature.clone());
            signature.name
        };
        (0..count).map(one).collect()
    };
    add(1, Writer::getter);
    add(2, Writer::predicate);
    let predicates = add(size.candidates, Writer::invariant);
    add(1, Writer::editor);
    add(2, |writer, schema| writer.updater(schema, "step"));
    add(1, Writer::recursive_updater);
    let operations = add(size.operations, |writer, schema| writer.updater(schema, "op"));
    let lemmas = add(2, Writer::lemma);
    let invariants = choose_invariants(&mut writer.rng, &text, predicates, size);
    RandomSpec { text: indented(&text), operations, invariants, lemmas }
}

/// Many random predicates always hold, or never, and would make every obligation trivial. This
/// picks those that some sample states fail, while a good share of the states satisfy them all.
fn choose_invariants(
    rng: &mut Rng,
    text: &str,
    candidates: Vec<String>,
    size: Size,
) -> Vec<String> {
    let (program, _) = load(text);
    let state = program[function_named(&program, &candidates[0])].params[0].ty;
    let sample = |_| (rng.u64(..), random_value(rng, &program.types, state));
    let mut samples: Vec<_> = (0..SAMPLES).map(sample).collect();
    let mut chosen = Vec::new();
    for name in candidates {
        let function = function_named(&program, &name);
        let holds = |(world, state): &&(u64, Value)| {
            let world = RandomWorld::new(&program, *world);
            let outcome = quick_interpreter(&program, &world).call(function, from_ref(state));
            outcome == Ok(Value::bool(true))
        };
        let passed: Vec<_> = samples.iter().filter(holds).cloned().collect();
        if (SAMPLES / 5..samples.len()).contains(&passed.len()) {
            if size.jointly {
                samples = passed;
            }
            chosen.push(name);
        }
        if chosen.len() == size.invariants {
            break;
        }
    }
    if chosen.is_empty() { vec![FALLBACK.into()] } else { chosen }
}

impl RandomSpec {
    /// The specification, loaded and finished, with its goals.
    pub fn system(&self) -> System {
        let (program, sources) = load(&self.text);
        let named = |names: &[String]| -> Vec<_> {
            names.iter().map(|name| function_named(&program, name)).collect()
        };
        let (invariants, lemmas) = (named(&self.invariants), named(&self.lemmas));
        let operation = |function| Operation { function, state_param: 0, requires: None };
        System {
            name: "random".into(),
            state: Some(program[invariants[0]].params[0].ty),
            operations: named(&self.operations).into_iter().map(operation).collect(),
            invariants,
            inits: Vec::new(),
            lemmas,
            admissions: Vec::new(),
            program,
            sources,
        }
    }
}

/// A failing test prints the specification, so it should be fit to read.
fn indented(text: &str) -> String {
    let mut depth = 0;
    let indent = |line: &str| {
        depth -= usize::from(line.starts_with('}'));
        let indented = format!("{}{line}\n", "    ".repeat(depth));
        depth += usize::from(line.ends_with('{'));
        indented
    };
    text.lines().map(indent).collect()
}
