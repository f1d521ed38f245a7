//! A counterexample as lines of text.

use indexmap::IndexMap;

use crate::prove::Counterexample;

pub fn counterexample_lines(counterexample: &Counterexample) -> Vec<String> {
    let list = |label: &str, values: &IndexMap<String, String>| {
        let pairs: Vec<_> =
            values.iter().map(|(name, value)| format!("{name} = {value}")).collect();
        (!pairs.is_empty()).then(|| format!("{label}: {}", pairs.join(", ")))
    };
    [
        list("arguments", &counterexample.arguments),
        list("constants", &counterexample.constants),
        list("fails at", &counterexample.witness),
        counterexample.state.as_ref().map(|state| format!("before: {state}")),
        counterexample.after.as_ref().map(|state| format!("after: {state}")),
        (!counterexample.replayed)
            .then(|| "not replayed in full: the interpreter cannot evaluate all of it".to_owned()),
    ]
    .into_iter()
    .flatten()
    .collect()
}
