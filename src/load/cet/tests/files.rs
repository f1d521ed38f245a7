//! `use`, between files on disk.

use std::fs;

use crate::ir::{Origin, Sources};
use crate::load::{Disk, cet::load};

/// The declared functions of the first file, or the rendered error.
fn load_files(files: &[(&str, &str)]) -> Result<Vec<String>, String> {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("lib")).unwrap();
    for (name, text) in files {
        fs::write(folder.path().join(name), text).unwrap();
    }
    let mut sources = Sources::default();
    let loaded = load(&Disk, &folder.path().join(files[0].0), &Default::default(), &mut sources);
    let program = loaded.map_err(|error| sources.render(&error))?;
    let functions = program.function_ids().map(|id| &program[id]);
    Ok(functions.filter(|it| it.origin == Origin::Declared).map(|it| it.name.clone()).collect())
}

#[test]
fn diamonds_and_cycles_load_each_file_once() {
    let names = load_files(&[
        ("main.cet", r#"use "lib/a.cet"; use "lib/b.cet"; fn main() -> int { a() + b() }"#),
        ("lib/a.cet", r#"use "base.cet"; fn a() -> int { base() }"#),
        ("lib/b.cet", r#"use "../lib/./base.cet"; use "../main.cet"; fn b() -> int { main() }"#),
        ("lib/base.cet", "fn base() -> int;"),
    ]);
    assert_eq!(names.unwrap(), ["base", "a", "b", "main"]);
}

#[test]
fn an_error_names_its_own_file() {
    let main = ("main.cet", r#"use "lib/a.cet";"#);
    let missing = load_files(&[main]).unwrap_err();
    assert!(missing.contains("cannot read") && missing.contains("main.cet:1"), "{missing}");
    let wrong = load_files(&[main, ("lib/a.cet", "\nconst A: int = true;")]).unwrap_err();
    assert!(wrong.contains("a.cet:2"), "{wrong}");
}
