//! `ceteris run`.

use crate::support::Project;

fn project() -> Project {
    let spec = "const BASE: int; type Id; fn rate(i: int) -> int;
        struct Pair { left: u8, right: Option<(int, string)> }
        fn same(p: Pair, m: Map<int, bool>) -> (Pair, Map<int, bool>) { (p, m) }
        fn price(n: int) -> int { assume n != 0; let tip: int = any; BASE + rate(n) + rate(9) + tip }
        fn alone(a: Id) -> bool { forall b: Id :: a == b }";
    Project::with(&[("s.cet", spec)])
}

#[test]
fn values_are_read_as_they_are_written() {
    let pair = "Pair { left: 255, right: Some((-3, \"a\\n\")) }";
    let map = "[k: int => if k == -1 { true } else { false }]";
    let outcome = project().run(&format!("run s.cet same '{pair}' '{map}'")).exits(0);
    assert_eq!(outcome.stdout, format!("({pair}, {map})\n"));
}

#[test]
fn options_settle_what_the_spec_leaves_open() {
    let project = project();
    let options = "--set BASE 100 --set 'rate(-2)' -20 --set rate 3 --any 4";
    assert_eq!(project.run(&format!("run s.cet price -2 {options}")).exits(0).stdout, "87\n");
    assert_eq!(project.run("run s.cet alone Id_0").stdout, "false\n");
    assert_eq!(project.run("run s.cet alone Id_0 --size Id 1").stdout, "true\n");
    project.run("run s.cet price 0").exits(1).says("an `assume` is false");
}

#[test]
fn bad_input_says_what_to_do() {
    let project = project();
    for (arguments, advice) in [
        ("prise 1", "did you mean `price`?"),
        ("price", "takes a value for each of (n: int), but got 0"),
        ("price true", "expected a value of `int`"),
        ("price '1 2'", "expected the end of the value"),
        ("price 1 --any 0", "add --set 'BASE' VALUE"),
        ("price 1 --set BASE 0 --set rate 0", "add --any VALUE"),
        ("price 1 --set price 0", "no constant without a value"),
        ("same 'Pair { left: 256, right: None }' '[k: int => true]'", "a value of `u8`"),
        ("same 'Pair { left: 0 }' '[k: int => true]'", "the field `right` is missing"),
        ("alone Id_2 --size Id 2", "there is no `Id_2`"),
    ] {
        project.run(&format!("run s.cet {arguments}")).exits(2).says(advice);
    }
}
