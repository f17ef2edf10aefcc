//! The cache saves work, and changes no verdict.

mod common;

use std::collections::BTreeSet;
use std::fs;
use std::io::{BufRead, BufReader};
use std::path::PathBuf;

use common::{Project, call, finish, obligations, root};

const PROGRAM: &str = "\
proc twice(val x as natural ref r as integer) r := x + x post r >= x endproc
proc square(val x as integer ref r as integer) r := x * x post r >= 0 endproc
pre n is natural : let m be integer tel; call twice(val n ref m) post m + 1 > 0
";

/// The exit code, and the units for which the solver was asked anything.
fn solved(project: &Project, flags: &str) -> (i32, Vec<String>) {
    let output = project.call(&format!("a.mlng --stats --format json {flags}"));
    let report = output.json();
    let asked = obligations(&report).into_iter().filter(|(_, each)| each["cost"]["queries"] != 0);
    let units: BTreeSet<String> = asked.map(|(unit, _)| unit.to_owned()).collect();
    (output.code, units.into_iter().collect())
}

fn cached(project: &Project) -> (i32, Vec<String>) {
    solved(project, "--cache-dir cache")
}

fn files(project: &Project) -> Vec<PathBuf> {
    fs::read_dir(project.path("cache/proofs-1"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect()
}

#[test]
fn only_what_depends_on_an_edit_is_proved_again() {
    let project = Project::single(PROGRAM);
    assert_eq!(cached(&project), (0, vec!["main".into(), "square".into(), "twice".into()]));
    let lines: Vec<&str> = PROGRAM.lines().collect();
    let moved =
        format!("# a comment\n\n{}\n  {}\n{}", lines[1], lines[0], lines[2]).replace(" x", " y");
    for (text, code, units) in [
        (PROGRAM.to_owned(), 0, vec![]),
        (moved, 0, vec![]),
        (PROGRAM.replace("x + x", "x + x + 1"), 0, vec!["twice"]),
        (PROGRAM.replace("r >= x", "r >= x and r >= 0"), 0, vec!["main", "twice"]),
        (PROGRAM.replace("x * x", "x * x - 1"), 1, vec!["square"]),
        (PROGRAM.replace("x * x", "x * x - 1"), 1, vec!["square"]),
        (PROGRAM.replace("val x as natural", "val x as integer"), 1, vec!["main", "twice"]),
    ] {
        project.write("a.mlng", &text);
        let (found_code, found) = cached(&project);
        assert_eq!(
            (found_code, found.iter().map(String::as_str).collect::<Vec<_>>()),
            (code, units),
            "{text}"
        );
    }
    project.write("a.mlng", PROGRAM);
    for flags in [
        "--cache-dir cache --seed 1",
        "--cache-dir cache --timeout 5",
        "--cache-dir cache --no-cache",
    ] {
        assert_eq!(solved(&project, flags).1.len(), 3, "{flags}");
    }
}

#[test]
fn an_edit_to_an_imported_definition_is_seen() {
    let definition = |step: &str| {
        format!(
            "def f(k as natural) as integer decreases k : if k = 0 then 0 else f(k - 1) {step} fi enddef"
        )
    };
    let main = "import 'f.mlng'; pre n is natural : skip post f(n + 1) > f(n)".to_owned();
    let project = Project::of(&[("a.mlng", main), ("f.mlng", definition("+ 1"))]);
    assert_eq!(cached(&project).0, 0);
    project.write("f.mlng", definition("- 1"));
    assert_eq!(cached(&project).0, 1);
}

#[test]
fn a_proof_made_under_partial_does_not_prove_termination() {
    let project =
        Project::single("pre x is integer : while x > 0 decreases x do x := x + 1 od post x <= 0");
    assert_eq!(solved(&project, "--cache-dir cache --partial").0, 0);
    assert_eq!(cached(&project).0, 1);
}

#[test]
fn it_lives_outside_the_source_tree() {
    let (project, home) = (Project::single(PROGRAM), tempfile::tempdir().unwrap());
    let script =
        format!("HOME='{}' XDG_CACHE_HOME=relative \"$0\" a.mlng && ls -A", home.path().display());
    assert!(project.shell(&script).stdout.ends_with(")\na.mlng\n"));
    assert!(home.path().join(".cache/lingua-verify/proofs-1").is_dir());
    assert!(
        project
            .shell("env -u HOME -u XDG_CACHE_HOME \"$0\" a.mlng && ls -A")
            .stdout
            .ends_with(")\na.mlng\n")
    );
}

#[test]
fn damage_costs_only_the_proofs() {
    let project = Project::single(PROGRAM);
    let damages: [fn(Vec<u8>) -> Vec<u8>; 4] = [
        |text| text[..text.len() - 9].to_vec(),
        |text| text.iter().map(|byte| byte ^ 1).collect(),
        |_| vec![0xFF; 1 << 20],
        |_| vec![],
    ];
    for damage in damages {
        project.write("a.mlng", PROGRAM);
        cached(&project);
        files(&project)
            .iter()
            .for_each(|file| fs::write(file, damage(fs::read(file).unwrap())).unwrap());
        assert!(matches!(cached(&project), (0, units) if !units.is_empty()));
        assert_eq!(cached(&project), (0, vec![]), "it mends itself");
        project.write("a.mlng", PROGRAM.replace("r >= 0", "r > 0"));
        assert_eq!(cached(&project).0, 1);
    }
}

#[test]
fn a_place_that_cannot_be_written_is_no_error() {
    let project = Project::single(PROGRAM);
    cached(&project);
    for file in files(&project) {
        fs::remove_file(&file).and_then(|()| fs::create_dir(&file)).unwrap();
    }
    for folder in ["cache", "a.mlng", "/proc/none", "/dev/full"] {
        let output = project.call(&format!("a.mlng --cache-dir {folder}"));
        assert_eq!((output.code, &*output.stderr), (0, ""), "{folder}");
    }
}

#[test]
fn runs_at_once_lose_no_proof() {
    let procedure = |k| {
        format!("proc p{k}(val x as natural ref r as integer) r := {k}*x post r >= x endproc\n")
    };
    let project = Project::single(&(2..200).map(procedure).collect::<String>());
    let runs: Vec<_> = (1..=4)
        .map(|k| project.start(&format!("a.mlng --cache-dir cache --shard {k}/4")))
        .collect();
    assert!(runs.into_iter().all(|run| finish(run, "").code == 0));
    assert_eq!(cached(&project), (0, vec![]));
}

#[test]
fn reports_are_the_same_for_any_jobs_cold_or_cached() {
    let cache = tempfile::tempdir().unwrap();
    let report = |flags: &[&str]| {
        let common = [
            "tests/cases/core",
            "tests/cases/language",
            "examples/derivations",
            "--format",
            "json",
        ];
        call(root(), &[&common, flags].concat(), "").stdout
    };
    let first = report(&["--jobs", "1", "--no-cache"]);
    assert!(first.contains("counterexample") && first.contains("unproved"));
    for jobs in ["5", "2"] {
        assert!(
            first == report(&["--jobs", jobs, "--cache-dir", cache.path().to_str().unwrap()]),
            "{jobs} jobs"
        );
    }
}

#[test]
fn stats_list_the_costliest_first() {
    let output = call(root(), &["examples/bubble-sort.mlng", "--stats", "--no-cache"], "");
    let rows = output.stdout.lines().skip_while(|line| !line.contains("of budget")).skip(1);
    let rows: Vec<Vec<&str>> = rows.map(|row| row.split_whitespace().collect()).collect();
    let resources: Vec<u64> = rows.iter().map(|row| row[0].parse().unwrap()).collect();
    assert!(
        resources.len() == 10 && resources[9] > 0 && resources.is_sorted_by(|a, b| a >= b),
        "{}",
        output.stdout
    );
    let share: f64 = rows[0][1].trim_end_matches('%').parse().unwrap();
    assert!(0.0 < share && share < 100.0 && rows[0][3].contains(".mlng:"));
}

#[test]
fn watching_verifies_each_save_of_a_file_or_its_import() {
    let main = "import '../lib.mlng'; pre n is natural : skip post p(n)";
    let project =
        Project::of(&[("src/a.mlng", main), ("lib.mlng", "def p(k as integer) : k >= 0 enddef")]);
    let mut watcher = project.start("src --watch");
    let mut lines = BufReader::new(watcher.stdout.take().unwrap()).lines().map(Result::unwrap);
    let mut wait_for =
        |summary: &str| assert!(lines.any(|line| line.starts_with(summary)), "{summary}");
    wait_for("src/a.mlng: verified");
    project.write("lib.mlng", "def p(k as integer) : k > 0 enddef");
    wait_for("src/a.mlng: refuted");
    project.write("src/b.mlng", "x :=");
    wait_for("src/b.mlng: invalid");
    drop(lines);
    project.write("src/b.mlng", "skip post true");
    assert!(watcher.wait().unwrap().code().is_some(), "it ends when nobody reads");
}
