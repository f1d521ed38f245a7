//! Files as people save them: each gives the result of the clean file, or a message with the cause.

use crate::support::Project;

/// In these, `é` is in a comment, and `full` is a name.
const FILES: [(&str, &str); 5] = [
    (
        "a.cet",
        "// é\nstruct State { n: int }\nfn full(s: State) -> bool { s.n > 0 }\n\
         fn down(mut s: State) -> State { s.n -= 1; s }\n",
    ),
    (
        "b.smt2",
        "; é\n(declare-datatype State ((make (n Int))))\n(define-fun full ((s State)) Bool (> (n s) 0))\n\
         (define-fun up ((s State)) State (make (+ (n s) 1)))\n",
    ),
    (
        "a.sexp",
        "; é\n(goals a (spec \"a.cet\")\n(state State) (invariants full) (operations down))\n",
    ),
    (
        "b.sexp",
        "; é\n(goals b (spec \"b.smt2\")\n(state State) (invariants full) (operations up))\n",
    ),
    (
        "c.pyv",
        "# é\nsort node\nmutable relation full(node)\ninit full(N)\ninvariant [all] full(N)\n",
    ),
];

type Save = fn(&str) -> Vec<u8>;

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

fn latin_1(text: &str) -> Vec<u8> {
    text.chars().map(|character| u8::try_from(character).unwrap()).collect()
}

/// What any file may go through.
const ENCODINGS: [(&str, Save); 7] = [
    ("byte-order mark", |text| format!("\u{feff}{text}").into()),
    ("UTF-16LE", |text| utf16(&format!("\u{feff}{text}"), u16::to_le_bytes)),
    ("UTF-16BE", |text| utf16(&format!("\u{feff}{text}"), u16::to_be_bytes)),
    ("CRLF", |text| text.replace('\n', "\r\n").into()),
    ("CR", |text| text.replace('\n', "\r").into()),
    ("no final newline", |text| text.trim_end().into()),
    ("Latin-1", latin_1),
];

const SPACES: [(&str, Save); 2] = [
    ("tabs", |text| text.replace(' ', "\t").into()),
    ("no-break spaces", |text| text.replace(' ', "\u{a0}").into()),
];

/// Each obligation's status and line.
fn verdicts(project: &Project) -> Vec<String> {
    let report = project.run("check --json -").exits(1).json();
    let verdict = |it: &serde_json::Value| format!("{} {}", it["status"], it["location"]["line"]);
    report["obligations"].as_array().unwrap().iter().map(verdict).collect()
}

#[test]
fn specs_and_goal_files_read_the_same_however_they_are_saved() {
    let project = Project::with(&FILES);
    let clean = verdicts(&project);
    assert_eq!(clean.len(), 3);
    let renamed: (&str, Save) = ("other alphabets", |text| text.replace("full", "größe_満").into());
    for (name, save) in ENCODINGS.into_iter().chain(SPACES).chain([renamed]) {
        FILES.iter().for_each(|(file, text)| project.write_bytes(file, &save(text)));
        assert_eq!(verdicts(&project), clean, "{name}");
    }
}

#[test]
fn an_error_has_its_line_whatever_ends_a_line() {
    for end in ["\n", "\r\n", "\r"] {
        for (file, text) in FILES {
            let project = Project::with(&FILES);
            project.write(file, &format!("{text})").replace('\n', end));
            let place = format!("{file}:{}:1", text.lines().count() + 1);
            project.run("check --engines frame").exits(2).says(&place).never_says("\u{FFFD}");
        }
    }
}

#[test]
fn a_carriage_return_in_a_string_or_a_quoted_symbol_is_no_line_feed() {
    let smt = "(define-fun same () Bool (= \"a\rb\r\n\" \"a\\u{d}b\\u{d}\\u{a}\"))
        (define-fun differs () Bool (= \"a\rb\" \"a\\u{a}b\"))
        (define-fun |x\ry| () Bool false) (define-fun |x\ny| () Bool true)";
    let cet = "fn same() -> bool { \"a\rb\" == \"a\\rb\" } fn differs() -> bool { \"a\rb\" == \"a\\nb\" }";
    let project = Project::with(&[
        ("s.smt2", smt),
        ("s.cet", cet),
        ("smt.sexp", "(goals smt (spec \"s.smt2\") ; \"\r(lemmas same differs \"x\ry\"))"),
        ("cet.sexp", "(goals cet (spec \"s.cet\") (lemmas same differs))"),
    ]);
    let statuses = |goals| project.run(&format!("check {goals} --json -")).exits(1).statuses();
    for statuses in ["smt.sexp", "cet.sexp"].map(statuses) {
        assert_eq!([&statuses["lemma/same"], &statuses["lemma/differs"]], ["proved", "refuted"]);
    }
    assert_eq!(statuses("smt.sexp")["lemma/x\ry"], "refuted");
}

#[test]
fn nothing_after_exit_is_read() {
    let project = Project::with(&FILES);
    let (clean, script) = (verdicts(&project), project.read("b.smt2"));
    project.run("baseline").exits(0);
    for rest in [&b"notes, as prose :)"[..], b"(assert false) \"unclosed | caf\xe9 ("] {
        let end = b"(echo \"(exit)\") ; (exit)\n( exit )";
        project.write_bytes(
            "b.smt2",
            &[b"(set-info :a (exit))", script.as_bytes(), end, rest].concat(),
        );
        assert_eq!(verdicts(&project), clean);
        project.run("gate").exits(0).says("nothing differs");
    }
}

#[test]
fn paths_may_have_spaces_accents_and_capital_extensions() {
    let project = Project::with(&[]);
    let shout = |name: &str| {
        let (stem, extension) = name.split_once('.').unwrap();
        format!("{stem} é.{}", extension.to_uppercase())
    };
    for (file, text) in FILES {
        let text = text.replace("a.cet", &shout("a.cet")).replace("b.smt2", &shout("b.smt2"));
        project.write(&format!("my proofs/{}", shout(file)), &text);
    }
    assert_eq!(verdicts(&project), verdicts(&Project::with(&FILES)));
    project.run("baseline 'my proofs'").exits(0);
    project.run("gate").exits(0);
}

#[test]
fn specs_give_the_same_lock_however_they_are_saved() {
    let project = Project::with(&FILES);
    project.run("baseline").exits(0);
    let lock = project.read("ceteris.lock");
    for (name, save) in ENCODINGS {
        FILES.iter().for_each(|(file, text)| project.write_bytes(file, &save(text)));
        project.run("baseline").exits(0);
        assert_eq!(project.read("ceteris.lock"), lock, "{name}");
    }
}

#[test]
fn locks_and_reports_read_the_same_however_they_are_saved() {
    let project = Project::with(&FILES);
    project.run("baseline").exits(0);
    let (lock, report) = (project.read("ceteris.lock"), project.run("check --json -").stdout);
    for (name, save) in ENCODINGS {
        project.write_bytes("report.json", &save(&report));
        assert_eq!(project.run("merge report.json --json -").stdout, report, "{name}");
    }
    for (_, save) in ENCODINGS.into_iter().chain(SPACES) {
        project.write_bytes("ceteris.lock", &save(&lock));
        project.run("gate").exits(0);
    }
    project.write_bytes("report.json", &latin_1(&report.replace("full", "é")));
    project.run("merge report.json").exits(2).says("report.json:7 is not valid UTF-8");
}

#[test]
fn what_is_ambiguous_is_refused_with_its_cause() {
    let faults: [(Save, &str); 2] = [
        (|text| latin_1(&text.replace("full", "füll")), "save it as UTF-8"),
        (|text| utf16(text, u16::to_le_bytes), "UTF-16 without a byte-order mark"),
    ];
    for (file, text) in FILES {
        for (save, cause) in faults {
            let project = Project::with(&FILES);
            project.write_bytes(file, &save(text));
            project.run("check --engines frame").exits(2).says(file).says(cause);
        }
    }
    for (old, new, cause) in [
        ("\"a.cet\"", "“a.cet”", "curly quotation mark"),
        ("a.cet", ".\\a.cet", "write `/` between folders"),
        ("a.cet", "A.cet", "did you mean `a.cet`?"),
        ("full", "full\u{200b}", "this one is `full\\u{200b}`"),
    ] {
        let project = Project::with(&FILES);
        project.edit("a.sexp", old, new);
        project.run("check a.sexp").exits(2).says(cause);
    }
}

#[test]
fn an_error_quotes_neither_a_whole_long_line_nor_a_control_character() {
    let project = Project::with(&FILES);
    project.write("b.smt2", &format!("\n{}(assert oops)", "(assert true)".repeat(1000)));
    let error = project.run("check b.sexp").exits(2).says("b.smt2:2:13009: oops)").stderr;
    assert!(error.len() < 200, "{error}");
    project.edit("a.cet", "struct", "\x1b[31mstruct");
    project.run("check a.sexp").exits(2).says("U+001B").never_says("\x1b");
}
