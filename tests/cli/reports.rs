//! The reports for people and for CI, read back by the programs that they are for.

use serde_json::{Value, json};

use crate::support::{Outcome, Project};

/// Its names would end a script, an attribute, a code span or a line, or leave a folder.
const SPEC: &str = "
(declare-datatype State ((state (n Int) (m Int))))
(define-fun |a&b| ((s State)) Bool (> (n s) 0))
(define-fun |inv \"`x`\"\n\x1b[31m| ((s State)) Bool (> (m s) 0))
(define-fun |</script><img src=x>| ((s State)) State (state (- (n s) 1) (m s)))
(define-fun |../x| ((s State)) State (state (n s) (* 2 (m s))))
(define-fun |[a](b) {0}| ((s State)) State (state (n s) 0))";
const GOALS: &str = r#"(goals "../<os>" (spec "my spec#1.smt2") (state State) (invariants "a&b" inv*)
  (operations "</script><img src=x>" "../x" "[a](b) {0}") (admit "[a](b) {0}" inv* "]]> <b> a|b"))"#;
const SCRIPT: &str = "</script><img src=x>/a&b";
const AWKWARD: &str = r#"inv "`x`"\n\u{1b}[31m"#;

fn awkward() -> Project {
    Project::with(&[("p/my spec#1.smt2", SPEC), ("p/g.sexp", GOALS)])
}

fn python(project: &Project, script: &str) -> Outcome {
    Outcome::of(project.command("python3").args(["-c", script])).exits(0)
}

#[test]
fn names_steer_no_path_and_survive_the_lock() {
    let project = awkward();
    let check = "check --engines frame --emit-smt out/q --html out/r.html --junit out/r.xml --sarif out/r.sarif";
    project.run(check).exits(1).says(AWKWARD).never_says("\x1b");
    let files =
        Outcome::of(project.command("find").args(["..", "-type", "f", "!", "-path", "*/p/*"]))
            .stdout;
    let (queries, reports): (Vec<_>, Vec<_>) = files.lines().partition(|it| it.ends_with(".smt2"));
    assert_eq!((queries.len(), reports.len()), (2, 3), "{files}");
    assert!(
        queries.iter().all(|it| it.starts_with("../project/out/q/") && it.split('/').count() == 7)
    );

    project.run("baseline").exits(0);
    project.run("gate").exits(0).says("nothing differs");
    project.edit("p/my spec#1.smt2", "(* 2", "(* 0");
    project.run("gate").exits(1).says(&format!("../x/{AWKWARD} was proved")).never_says("\x1b");
}

#[test]
fn junit_is_xml_with_a_case_for_each_obligation() {
    let project = awkward();
    project.write("p/broken.sexp", "(goals <broken>");
    project.run("check --junit r.xml").exits(2);
    let script = "import json, xml.etree.ElementTree as tree
root = tree.parse('r.xml').getroot()
cases = [[case.attrib, [[part.tag, part.attrib] for part in case]] for case in root.iter('testcase')]
print(json.dumps([root.attrib, cases]))";
    let read = python(&project, script).json();
    assert_eq!(
        read[0],
        json!({"name": "ceteris", "tests": "7", "failures": "1", "errors": "1", "skipped": "1"})
    );
    let case =
        |name: &str| read[1].as_array().unwrap().iter().find(|it| it[0]["name"] == name).unwrap();
    let place =
        json!({"classname": "../<os>", "name": SCRIPT, "file": "p/my spec#1.smt2", "line": "6"});
    assert_eq!([&case(SCRIPT)[0], &case(SCRIPT)[1][0][1]["type"]], [&place, &json!("refuted")]);
    assert_eq!(
        case(&format!("[a](b) {{0}}/{AWKWARD}"))[1],
        json!([["skipped", {"message": "admitted: ]]> <b> a|b"}]])
    );
    assert_eq!(case("error 1")[1][0][0], "error");
}

#[test]
fn sarif_has_a_placed_result_for_all_that_is_not_proved() {
    let project = awkward();
    let log =
        project.run(&format!("check {} --sarif -", project.path("p").display())).exits(1).json();
    let results = log["runs"][0]["results"].as_array().unwrap();
    let of = |rule: &str| results.iter().find(|it| it["ruleId"] == rule).unwrap();
    let text = |rule| of(rule)["message"]["text"].as_str().unwrap();
    assert!(text("refuted").starts_with(&format!("../<os>: {SCRIPT} is refuted.")));
    assert!(text("admitted").starts_with(r"../<os>: \[a\](b) {{0}}/"));
    let place = &of("refuted")["locations"][0]["physicalLocation"];
    assert_eq!(place["artifactLocation"]["uri"], "p/my%20spec%231.smt2");
    assert_eq!(place["region"]["startLine"], 6);
    assert_eq!(of("refuted")["relatedLocations"][0]["physicalLocation"]["region"]["startLine"], 3);
}

#[test]
fn each_sarif_result_has_an_identity_of_its_own_that_outlasts_a_move() {
    let project = Project::starter();
    let additions = "fn op_bad(mut s: State) -> State { s.size -= 1; s.next_pid -= 1; s } \
        fn op_never(s: State) -> State { assume s.size != s.size; s }\nstruct State";
    project.edit("specs/pool.cet", "struct State", additions);
    let twin = project.read("obligations/pool.sexp").replace("goals pool", "goals twin");
    project.write("obligations/twin.sexp", &twin);
    let identities = || -> Vec<String> {
        let log = project.run("check --sarif -").exits(1).json();
        let results = log["runs"][0]["results"].as_array().unwrap();
        assert!(results.iter().any(|it| it["ruleId"] == "suspicious"));
        let hash = |it: &Value| it["partialFingerprints"]["primaryLocationLineHash"].to_string();
        results.iter().map(hash).collect()
    };
    let before = identities();
    assert!(before.len() >= 6, "{before:?}");
    assert_eq!(before.iter().collect::<std::collections::BTreeSet<_>>().len(), before.len());
    project.edit("specs/pool.cet", "fn op_bad", "\n\nfn op_bad");
    assert_eq!(identities(), before);
}

#[test]
#[ignore = "needs the jsonschema command, and SARIF_SCHEMA to name the official schema"]
fn sarif_is_valid_by_its_official_schema() {
    let schema =
        std::path::absolute(std::env::var("SARIF_SCHEMA").expect("SARIF_SCHEMA is not set"))
            .unwrap();
    let project = awkward();
    let validate =
        || Outcome::of(project.command("jsonschema").args(["-i", "r.sarif"]).arg(&schema));
    project.write("p/broken.sexp", "(goals");
    for (options, status) in
        [("", 2), ("p/g.sexp --engines frame", 1), ("p/g.sexp --only '../x/*'", 0)]
    {
        project.run(&format!("check {options} --sarif r.sarif")).exits(status);
        validate().exits(0);
    }
    project.edit("r.sarif", "\"driver\"", "\"pilot\"");
    validate().exits(1);
}

#[test]
fn markdown_keeps_names_in_code_spans() {
    let outcome = awkward().run("check --markdown -").exits(1);
    outcome
        .says("6 obligations: 4 proved, 1 refuted, 0 open, 1 admitted")
        .says("\n| `../<os>` | 3 |")
        .says(&format!("### Refuted (1)\n\n- `{SCRIPT}` in `../<os>` at `p/my spec#1.smt2:6`"))
        .says(&format!("- `` [a](b) {{0}}/{AWKWARD} `` in"));
}

#[test]
fn two_reports_cannot_share_a_destination() {
    awkward().run("check --json - --sarif -").exits(2).says("two reports");
    awkward().run("check --html p").exits(2).says("it is a folder");
}

#[test]
fn a_report_of_the_first_release_still_opens_and_a_newer_one_is_refused() {
    let first = include_str!("../fixtures/format-1.json");
    let project = Project::with(&[("r.json", first)]);
    let outcome = project.run("merge r.json --html r.html --junit r.xml --sarif r.sarif").exits(1);
    outcome.says("1 refuted, 1 open, 1 admitted").says("s.n > 0");
    project.edit("r.json", "\"format\": 1", "\"format\": 2");
    project.run("merge r.json").exits(2).says("upgrade ceteris");
}

/// Opens `r.html`, and gives what the JavaScript function body `steps` returns there.
fn browse(project: &Project, steps: &str) -> Value {
    let driver = format!(
        "<script>
        const all = (selector) => [...document.querySelectorAll(selector)];
        const shown = (selector) => all(selector).filter((it) => it.checkVisibility());
        const panelText = () => document.getElementById('panel').innerText;
        const press = (key) => document.activeElement.dispatchEvent(new KeyboardEvent('keydown', {{ key, bubbles: true }}));
        const type = (text) => {{ document.getElementById('search').focus(); document.execCommand('insertText', false, text); }};
        const seen = JSON.stringify((() => {{ try {{ {steps} }} catch (error) {{ return error.stack; }} }})());
        document.documentElement.textContent = '@@' + [...new TextEncoder().encode(seen)] + '@@';
        </script>"
    );
    project.write("driven.html", &(project.read("r.html") + &driver));
    let mut chromium = project.command("chromium");
    chromium.args([
        "--headless",
        "--no-sandbox",
        "--disable-gpu",
        "--disable-background-networking",
    ]);
    chromium.args(["--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND", "--dump-dom"]);
    chromium.arg(format!("--user-data-dir={}", project.path("profile").display()));
    let page = Outcome::of(chromium.arg(project.path("driven.html"))).exits(0).stdout;
    let bytes = page.split("@@").nth(1).unwrap().split(',').map(|byte| byte.parse().unwrap());
    serde_json::from_slice(&bytes.collect::<Vec<u8>>()).unwrap()
}

#[test]
#[ignore = "needs chromium"]
fn the_page_opens_cells_by_mouse_and_keyboard_and_keeps_names_as_text() {
    let project = awkward();
    project.run("check --html r.html").exits(1);
    let steps = "
        all('td.refuted')[0].click();
        const clicked = panelText();
        ['ArrowDown', 'ArrowDown', 'ArrowDown', 'End', 'Enter'].forEach(press);
        return { clicked, typed: panelText(), stops: all('td[tabindex]').length, images: all('img').length,
                 signs: all('td').map((it) => it.textContent).join('') };";
    let seen = browse(&project, steps);
    let has = |key: &str, text: &str| {
        assert!(seen[key].as_str().is_some_and(|it| it.contains(text)), "{seen}")
    };
    for text in [SCRIPT, "refuted", "Counterexample", "n: 1 -> 0", "They meet at"] {
        has("clicked", text);
    }
    has("typed", &format!("[a](b) {{0}}/{AWKWARD}"));
    has("typed", "]]> <b> a|b");
    has("signs", "XffnfA");
    assert_eq!([&seen["stops"], &seen["images"]], [1, 0]);
}

#[test]
#[ignore = "needs chromium"]
fn the_page_stays_small_and_filters_at_4300_cells() {
    let fields: String = (0..43).map(|at| format!("f{at}: int, ")).collect();
    let invariants = (0..43).map(|at| format!("fn inv_{at}(s: State) -> bool {{ s.f{at} > 0 }}\n"));
    let change = |at| if at < 10 { format!("s.f{at} *= 2;") } else { String::new() };
    let operations =
        (0..100).map(|at| format!("fn op_{at}(mut s: State) -> State {{ {} s }}\n", change(at)));
    let spec = format!(
        "struct State {{ {fields} }}\n{}",
        invariants.chain(operations).collect::<String>()
    );
    let goals = r#"(goals big (spec "s.cet") (state State) (invariants inv_*) (operations op_*))"#;
    let project = Project::with(&[("s.cet", &spec), ("g.sexp", goals)]);
    project.run("check --engines frame --html r.html").exits(1);
    assert!(project.read("r.html").len() < 500_000);
    let steps = "
        const size = () => [shown('tbody tr').length, shown('thead span').length, document.getElementById('shown').value];
        const sizes = [size()];
        all('input[value=frame]')[0].click();
        sizes.push(size());
        type('OP_7/');
        sizes.push(size());
        shown('td')[0].click();
        return [sizes, panelText()];";
    let seen = browse(&project, steps);
    assert_eq!(
        seen[0],
        json!([
            [100, 43, "4300 of 4300 shown"],
            [10, 10, "10 of 4300 shown"],
            [1, 1, "1 of 4300 shown"]
        ]),
        "{seen}"
    );
    let panel = seen[1].as_str().unwrap();
    assert!(panel.starts_with("op_7/inv_7"), "{panel}");
    assert!(panel.contains("s.f7 *= 2") && panel.contains("(check-sat)"), "{panel}");
}
