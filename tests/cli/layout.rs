//! The code is laid out as ARCHITECTURE.md says, and the manual's links and options exist.

use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use crate::support::Project;

fn path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(name)
}

fn read(path: &Path) -> String {
    std::fs::read_to_string(path).unwrap()
}

/// What stands between `open` and the next `close`, wherever it does.
fn between<'t>(text: &'t str, open: &'t str, close: char) -> impl Iterator<Item = &'t str> {
    text.split(open).skip(1).filter_map(move |rest| rest.split(close).next())
}

/// The entries of a folder, with a `/` after each folder's name.
fn entries(folder: &Path) -> Vec<String> {
    let name = |entry: walkdir::DirEntry| {
        let mark = if entry.file_type().is_dir() { "/" } else { "" };
        format!("{}{mark}", entry.file_name().display())
    };
    WalkDir::new(folder).min_depth(1).max_depth(1).into_iter().flatten().map(name).collect()
}

/// In order, each layer's name, and the files and folders that its row names.
fn layers() -> Vec<(&'static str, Vec<&'static str>)> {
    let table =
        include_str!("../../ARCHITECTURE.md").lines().skip_while(|it| !it.starts_with("|-"));
    let layer = |row: &'static str| {
        let mut quoted = row.split('`').skip(1).step_by(2);
        let name = quoted.next().unwrap();
        (name, quoted.filter(|it| it.ends_with('/') || it.ends_with(".rs")).collect())
    };
    table.skip(1).take_while(|row| row.starts_with('|')).map(layer).collect()
}

#[test]
fn the_architecture_names_what_is_in_src() {
    let layers = layers();
    for entry in entries(&path("src")).iter().filter(|it| *it != "testing/" && !it.starts_with('.'))
    {
        assert!(layers.iter().any(|(name, _)| name == entry), "no row for src/{entry}");
    }
    for (layer, parts) in layers {
        let folder = path("src").join(layer);
        assert!(folder.exists(), "there is no src/{layer}");
        for part in &parts {
            assert!(folder.join(part).exists(), "there is no src/{layer}{part}");
        }
        for module in entries(&folder).iter().filter(|it| folder.join(it).join("mod.rs").exists()) {
            assert!(parts.contains(&module.as_str()), "src/{layer}{module} is not in its row");
        }
    }
}

#[test]
fn no_layer_imports_a_later_one() {
    let layers: Vec<_> = layers().into_iter().map(|(name, _)| name).collect();
    let mut imports = 0;
    for (position, layer) in layers.iter().enumerate() {
        for file in
            WalkDir::new(path("src").join(layer)).into_iter().map(|it| it.unwrap().into_path())
        {
            let name = file.strip_prefix(path("src")).unwrap().display().to_string();
            if !name.ends_with(".rs") || name.contains("tests") {
                continue;
            }
            let text = read(&file);
            let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
            let depth = name.trim_end_matches("/mod.rs").split('/').count();
            for module in ["crate::", &"super::".repeat(depth)]
                .into_iter()
                .flat_map(|root| imported(code, root))
            {
                let is_it =
                    |later: &&str| later.trim_end_matches('/').trim_end_matches(".rs") == module;
                assert!(!layers[position + 1..].iter().any(is_it), "src/{name} imports `{module}`");
                imports += 1;
            }
        }
    }
    assert!(imports > 100);
}

/// The file that has a module, given from `src/` down, or else the module around it.
fn file_of(mut module: Vec<&str>) -> PathBuf {
    loop {
        let base = path("src").join(module.join("/"));
        match [base.with_extension("rs"), base.join("mod.rs")].into_iter().find(|it| it.is_file()) {
            Some(file) => return file,
            None => module.pop().unwrap(),
        };
    }
}

/// The files of the same layer that a file's `use` lines name.
fn imports_of(file: &Path) -> Vec<PathBuf> {
    let (name, text) = (file.strip_prefix(path("src")).unwrap().to_str().unwrap(), read(file));
    let own: Vec<_> = name.trim_end_matches(".rs").trim_end_matches("/mod").split('/').collect();
    let mut files = Vec::new();
    for tree in between(&text, "\nuse ", ';').chain(between(&text, "\npub use ", ';')) {
        let (prefix, names) =
            tree.split_once("::{").unwrap_or_else(|| tree.rsplit_once("::").unwrap());
        let mut module = own.clone();
        for segment in prefix.split("::").filter(|&it| it != "self") {
            match segment {
                "crate" => module.clear(),
                "super" => _ = module.pop(),
                _ => module.push(segment),
            }
        }
        let names = names
            .split([',', '}'])
            .map(str::trim)
            .filter(|it| !it.is_empty() && module.first() == own.first());
        files.extend(names.map(|name| file_of([&module[..], &[name]].concat())));
    }
    files.retain(|it| it != file);
    files
}

#[test]
fn no_import_runs_in_a_circle_within_the_provers() {
    let layers = ["smt", "checker", "tactics", "refute", "prove"].map(|it| path("src").join(it));
    let files = layers.into_iter().flat_map(WalkDir::new).map(|it| it.unwrap().into_path());
    let is_code = |it: &PathBuf| {
        it.extension() == Some("rs".as_ref())
            && !it.strip_prefix(path("src")).unwrap().to_str().unwrap().contains("tests")
    };
    let mut left: Vec<_> = files.filter(is_code).map(|file| (imports_of(&file), file)).collect();
    assert!(left.iter().map(|(imports, _)| imports.len()).sum::<usize>() > 300);
    while let Some(lowest) =
        left.iter().position(|(imports, _)| left.iter().all(|it| !imports.contains(&it.1)))
    {
        left.swap_remove(lowest);
    }
    assert!(
        left.is_empty(),
        "these are in or above a circle: {:?}",
        Vec::from_iter(left.iter().map(|it| &it.1))
    );
}

/// The name after each `root`, or every name in the braces after it.
fn imported<'c>(code: &'c str, root: &str) -> Vec<&'c str> {
    let names = |rest: &'c str| {
        let words =
            rest.split(';').next().unwrap().split(|c: char| !c.is_alphanumeric() && c != '_');
        words.take(if rest.starts_with('{') { usize::MAX } else { 1 })
    };
    code.split(root).skip(1).flat_map(names).collect()
}

fn pages() -> Vec<String> {
    let manual = entries(&path("docs")).into_iter().filter(|name| name.ends_with(".md"));
    let others = ["README.md", "ARCHITECTURE.md", "corpus/README.md"].map(str::to_owned);
    manual.map(|name| format!("docs/{name}")).chain(others).collect()
}

#[test]
fn every_page_is_in_the_readme_and_every_link_leads_somewhere() {
    let readme = read(&path("README.md"));
    let anchor = |heading: &str| {
        let kept = heading.replace(|c: char| !c.is_alphanumeric() && !" -_".contains(c), "");
        kept.trim().to_lowercase().replace(' ', "-")
    };
    for page in pages() {
        assert!(
            page == "README.md" || readme.contains(&format!("]({page})")),
            "{page} is not listed"
        );
        let text = read(&path(&page));
        for link in between(&text, "](", ')').filter(|link| !link.contains("://")) {
            let (file, section) = link.split_once('#').unwrap_or((link, ""));
            let target =
                if file.is_empty() { path(&page) } else { path(&page).with_file_name(file) };
            let has_section =
                || between(&read(&target), "\n#", '\n').any(|it| anchor(it) == section);
            assert!(target.exists() && (section.is_empty() || has_section()), "{page}: {link}");
        }
    }
}

#[test]
fn every_option_in_the_manual_is_in_its_commands_help() {
    let (project, mut options) = (Project::with(&[]), 0);
    let commands = project.run("--help").stdout;
    for page in pages() {
        let text = read(&path(&page));
        for usage in
            between(&text, "ceteris ", '\n').filter_map(|it| it.split(['`', '|', '&']).next())
        {
            let mut words = usage.split([' ', '[', ']', '\'']);
            let command = words.next().unwrap();
            for option in words.filter(|word| word.starts_with("--")) {
                if commands.contains(&format!("\n  {command} ")) {
                    project.run(&format!("{command} --help")).says(option);
                    options += 1;
                }
            }
        }
    }
    assert!(options > 20);
}
