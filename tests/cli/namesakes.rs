//! `.pyv` files that have the same name, in different folders.

use crate::support::{Outcome, Project};

const LAMP: &str = "mutable relation on\ninit on\nsafety [lit] on\n";
const DARK: &str = "mutable relation on\ninit !on\nsafety [dark] !on\n";

#[track_caller]
fn names(project: &Project, folder: &str, paths: &str) -> Vec<String> {
    let script = format!("cd {folder} && ceteris check {paths} --json -");
    let report = Outcome::of(project.command("sh").args(["-c", &script])).exits(0).json();
    let name = |system: &serde_json::Value| system["name"].as_str().unwrap().to_owned();
    let mut names: Vec<_> = report["systems"].as_array().unwrap().iter().map(name).collect();
    names.sort();
    names
}

#[test]
fn they_go_by_their_paths_from_the_folder_that_holds_them_all() {
    let project =
        Project::with(&[("p/lamp.pyv", LAMP), ("p/fol/lamp.pyv", DARK), ("p/fol/lone.pyv", LAMP)]);
    for (folder, paths) in [(".", ""), ("p", "fol lamp.pyv"), ("p/fol", ". .."), ("p", "\"$PWD\"")]
    {
        assert_eq!(names(&project, folder, paths), ["fol/lamp", "lamp", "lone"], "{folder}");
    }
    assert_eq!(names(&project, ".", "p/fol"), ["lamp", "lone"]);
    project.run("explain p fol/lamp/init/dark").exits(0);
}

#[test]
fn each_is_gated_under_its_own_name() {
    let project = Project::with(&[("v1/lamp.pyv", LAMP), ("v2/lamp.pyv", DARK)]);
    project.run("baseline").exits(0);
    project.run("gate").exits(0).says("nothing differs");
    project.edit("v2/lamp.pyv", "init !on", "init on");
    project.run("gate").exits(1).says("v2/lamp: init/dark was proved").never_says("v1/");

    std::fs::remove_file(project.path("v2/lamp.pyv")).unwrap();
    project
        .run("gate")
        .exits(1)
        .says("v2/lamp: init/dark was proved, and has disappeared")
        .says("1 thing");
}

#[test]
fn the_lock_follows_a_file_when_another_of_its_name_arrives() {
    for arrival in ["a/lamp.pyv", "z/lamp.pyv", "lamp.pyv", "old/deep/lamp.pyv"] {
        let with_debts = format!("{LAMP}immutable relation r\naxiom r\nsafety [wrong] !on\n");
        let project = Project::with(&[("old/lamp.pyv", &with_debts)]);
        project.run("baseline").exits(0);
        project.write(arrival, LAMP);
        project.run("gate").exits(0).says("init/lit is new, and proved");

        project.edit("old/lamp.pyv", "[lit] on", "[lit] !on");
        project.run("gate").exits(1).says("init/lit was proved, and is now refuted");
    }
}

#[test]
fn a_file_that_takes_the_name_of_a_deleted_one_does_not_stand_in_for_it() {
    let project = Project::with(&[("lamp.pyv", LAMP), ("fol/lamp.pyv", LAMP)]);
    project.run("baseline").exits(0);
    std::fs::remove_file(project.path("lamp.pyv")).unwrap();
    project.run("gate").exits(1).says("lamp (as it was): init/lit was proved, and has disappeared");
}

#[test]
fn of_two_copies_the_one_that_keeps_the_name_is_the_old_one() {
    let project = Project::with(&[("lamp.pyv", LAMP)]);
    project.run("baseline").exits(0);
    project.write("a/lamp.pyv", LAMP);
    project.run("gate").exits(0).says("a/lamp: init/lit is new");
}
