//! SARIF 2.1.0, for code scanning and editors: a result for all that is not proved.

use std::path::Path;

use serde_json::{Value, json};

use super::{details, text::visible};
use crate::prove::{Finding, Location, Report, SystemNotes};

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
    let results = report
        .obligations
        .iter()
        .filter_map(of_finding)
        .chain(report.systems.iter().flat_map(warnings));
    let errors =
        report.errors.iter().map(|error| json!({ "level": "error", "message": message(error) }));
    let log = json!({
        "$schema": SCHEMA,
        "version": "2.1.0",
        "runs": [{
            "tool": { "driver": { "name": "ceteris", "version": env!("CARGO_PKG_VERSION"), "rules": rules } },
            "invocations": [{
                "executionSuccessful": report.errors.is_empty(),
                "toolExecutionNotifications": errors.collect::<Vec<_>>(),
            }],
            "results": results.collect::<Vec<_>>(),
        }],
    });
    format!("{log:#}\n")
}

fn of_finding(finding: &Finding) -> Option<Value> {
    let (name, status) = (finding.name(), finding.verdict.status());
    let mut lines = vec![format!("{}: {name} is {status}.", finding.system)];
    lines.extend(details(&finding.verdict));
    let text = lines.iter().map(|line| visible(line)).collect::<Vec<_>>().join("\n");
    let mut result = result(status, &text, finding.location.as_ref())?;
    // It follows the obligation when lines move.
    let identity = json!([finding.system, finding.operation, finding.invariant]).to_string();
    result["partialFingerprints"] =
        json!({ "obligation/v1": blake3::hash(identity.as_bytes()).to_hex()[..32] });
    if let Some(invariant) = &finding.invariant_location {
        let related = json!({ "id": 1, "physicalLocation": place(invariant), "message": message("the invariant") });
        result["relatedLocations"] = json!([related]);
    }
    Some(result)
}

fn warnings(system: &SystemNotes) -> impl Iterator<Item = Value> {
    system.warnings.iter().filter_map(|warning| {
        // Code scanning drops a result that has no place.
        let goal_file = Location { file: system.file.clone(), line: 1 };
        result(
            SUSPICIOUS,
            &visible(&warning.text),
            Some(warning.location.as_ref().unwrap_or(&goal_file)),
        )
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
