//! SARIF 2.1.0, for code scanning and editors: a result for all that is not proved.

use std::path::Path;

use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use super::{details, instance, text::visible};
use crate::ir::Location;
use crate::prove::{Finding, Report, SystemNotes};

const SCHEMA: &str =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

/// The id, level and description of each rule. The first three are named after statuses.
const RULES: [(&str, &str, &str); 4] = [
    ("refuted", "error", "An obligation has a counterexample"),
    ("open", "warning", "An obligation is neither proved nor refuted"),
    ("admitted", "note", "The goal file vouches for an obligation"),
    (SUSPICIOUS, "warning", "The spec may not say what was meant"),
];
const SUSPICIOUS: &str = "suspicious";

pub fn render(report: &Report) -> String {
    let rules = RULES.map(|(id, level, text)| {
        json!({ "id": id, "shortDescription": { "text": text }, "defaultConfiguration": { "level": level } })
    });
    let instance = instance(report);
    let results = report
        .obligations
        .iter()
        .filter_map(|finding| of_finding(finding, instance.as_deref()))
        .chain(report.systems.iter().flat_map(warnings));
    let errors =
        report.errors.iter().map(|error| json!({ "level": "error", "message": message(error) }));
    let note = instance.iter().map(|it| {
        json!({ "level": "note", "message": message(&visible(&format!("This run is about {it}."))) })
    });
    let mut log = json!({
        "$schema": SCHEMA,
        "version": "2.1.0",
        "runs": [{
            "tool": { "driver": { "name": "ceteris", "version": env!("CARGO_PKG_VERSION"), "rules": rules } },
            "invocations": [{
                "executionSuccessful": report.errors.is_empty(),
                "toolExecutionNotifications": errors.chain(note).collect::<Vec<_>>(),
            }],
            "results": told_apart(results),
        }],
    });
    if instance.is_some() {
        log["runs"][0]["properties"] = json!({ "instance": report.instance });
    }
    format!("{log:#}\n")
}

/// A result, and a digest of what it is about, which stays the same when lines move.
type Identified = (Value, String);

fn digest(about: &Value) -> String {
    blake3::hash(about.to_string().as_bytes()).to_hex()[..32].to_owned()
}

/// GitHub knows an alert by its rule, file and `primaryLocationLineHash`. Left to itself it hashes
/// the line, and so takes all the failures of one operation for one alert.
fn told_apart(results: impl Iterator<Item = Identified>) -> Vec<Value> {
    let (mut counts, mut apart) = (FxHashMap::<String, usize>::default(), Vec::new());
    for (mut result, identity) in results {
        let count = counts.entry(identity.clone()).or_default();
        *count += 1;
        result["partialFingerprints"]["primaryLocationLineHash"] =
            format!("{identity}:{count}").into();
        apart.push(result);
    }
    apart
}

fn of_finding(finding: &Finding, instance: Option<&str>) -> Option<Identified> {
    let (name, status) = (finding.name(), finding.verdict.status());
    let mut lines = vec![format!("{}: {name} is {status}.", finding.system)];
    lines.extend(instance.map(|it| format!("This is about {it}.")));
    lines.extend(details(&finding.verdict));
    let text = lines.iter().map(|line| visible(line)).collect::<Vec<_>>().join("\n");
    let mut result = result(status, &text, finding.location.as_ref())?;
    let identity = digest(&json!([finding.system, finding.operation, finding.invariant]));
    result["partialFingerprints"] = json!({ "obligation/v1": identity });
    if let Some(invariant) = &finding.invariant_location {
        let related = json!({ "id": 1, "physicalLocation": place(invariant), "message": message("the invariant") });
        result["relatedLocations"] = json!([related]);
    }
    Some((result, identity))
}

fn warnings(system: &SystemNotes) -> impl Iterator<Item = Identified> {
    system.warnings.iter().filter_map(|warning| {
        // Code scanning drops a result that has no place.
        let goal_file = Location { file: system.file.clone(), line: 1 };
        let location = warning.location.as_ref().unwrap_or(&goal_file);
        let result = result(SUSPICIOUS, &visible(&warning.text), Some(location))?;
        Some((result, digest(&json!([system.name, warning.text]))))
    })
}

fn result(rule: &str, text: &str, location: Option<&Location>) -> Option<Value> {
    let index = RULES.iter().position(|(id, ..)| *id == rule)?;
    let locations: Vec<_> =
        location.iter().map(|it| json!({ "physicalLocation": place(it) })).collect();
    Some(json!({
        "ruleId": rule, "ruleIndex": index, "level": RULES[index].1, "message": message(text), "locations": locations,
    }))
}

/// In a SARIF message, braces mark a placeholder, and `[text](target)` is a link.
fn message(text: &str) -> Value {
    let mut text = text.replace('{', "{{").replace('}', "}}");
    if text.contains("](") {
        text = text.replace('\\', "\\\\").replace('[', "\\[").replace(']', "\\]");
    }
    json!({ "text": text })
}

fn place(location: &Location) -> Value {
    let path = crate::files::tidy(Path::new(&location.file));
    let inside = std::env::current_dir().ok().and_then(|here| path.strip_prefix(here).ok());
    let path = inside.unwrap_or(&path);
    let encode = |&byte: &u8| match byte.is_ascii_alphanumeric() || b"-._~/".contains(&byte) {
        true => char::from(byte).to_string(),
        false => format!("%{byte:02X}"),
    };
    let uri: String = path.as_os_str().as_encoded_bytes().iter().map(encode).collect();
    let artifact = match path.is_absolute() {
        true => json!({ "uri": format!("file://{uri}") }),
        false => json!({ "uri": uri, "uriBaseId": "%SRCROOT%" }),
    };
    json!({ "artifactLocation": artifact, "region": { "startLine": location.line } })
}
