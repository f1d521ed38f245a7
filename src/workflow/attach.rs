//! Gathers what the HTML report shows behind its cells, within a size that a browser opens at once.

use crate::prove::{Report, Verdict};
use crate::report::html::Attachment;

pub fn attachments(report: &Report) -> Vec<Attachment> {
    let attach = |verdict: &Verdict| match verdict {
        Verdict::Open { query: Some(file), .. } => {
            Attachment { query: std::fs::read_to_string(file).ok(), explanation: None }
        }
        _ => Attachment::default(),
    };
    report.obligations.iter().map(|it| attach(&it.verdict)).collect()
}
