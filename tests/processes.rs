//! Solvers that fail, signals, shards and progress. Processes are found through Linux's `/proc`.

#![cfg(target_os = "linux")]

mod common;

use std::io::Read;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command};
use std::time::Duration;
use std::{fs, thread};

use common::{BINARY, Project, command, finish, items, obligations};

/// The solver cannot settle the first claim, and no small input breaks it.
const HARD_THEN_EASY: &str = "
claim hard(a, b, c as natural) : a > 0 and b > 0 stronger-than a^3 + b^3 <> c^3 endclaim
claim easy(a, b as natural) : a > b stronger-than a > 0 endclaim";

fn wait_until<T>(mut found: impl FnMut() -> Option<T>) -> T {
    let tries = (0..6_000).find_map(|_| {
        found().or_else(|| {
            thread::sleep(Duration::from_millis(10));
            None
        })
    });
    tries.expect("it happens at last")
}

/// The fields of a process's status after its name, if it has not ended.
fn status(process: &str) -> Option<Vec<String>> {
    let text = fs::read_to_string(format!("/proc/{process}/stat")).ok()?;
    let fields: Vec<String> = text.rsplit_once(") ")?.1.split(' ').map(str::to_owned).collect();
    (fields[0] != "Z").then_some(fields)
}

fn workers(parent: &Child) -> Vec<String> {
    let processes = fs::read_dir("/proc")
        .unwrap()
        .flatten()
        .map(|entry| entry.file_name().into_string().unwrap());
    processes
        .filter(|process| {
            status(process).is_some_and(|fields| fields[1] == parent.id().to_string())
        })
        .collect()
}

/// A worker that has used a tenth of a second, and so is in a hard query.
fn busy_worker(parent: &Child) -> String {
    let is_busy = |worker: &String| {
        status(worker).is_some_and(|fields| fields[11].parse::<u32>().unwrap() >= 10)
    };
    wait_until(|| workers(parent).into_iter().find(is_busy))
}

fn signal(name: &str, process: &str) {
    Command::new("bash").args(["-c", &format!("kill -s {name} -- {process}")]).status().unwrap();
}

#[test]
fn a_solver_that_crashes_or_hangs_costs_one_obligation_at_most() {
    for misfortune in ["SEGV", "KILL", "STOP"] {
        let project = Project::single(HARD_THEN_EASY);
        let run = project.start("a.mlng --jobs 1 --timeout 2 --no-cache --format json");
        let worker = busy_worker(&run);
        signal(misfortune, &worker);
        let output = finish(run, "");
        let report = output.json();
        let statuses: Vec<_> = obligations(&report)
            .iter()
            .map(|(unit, each)| (*unit, each["status"].as_str().unwrap()))
            .collect();
        assert_eq!(
            (output.code, statuses),
            (3, vec![("hard", "unproved"), ("easy", "proved")]),
            "{misfortune}"
        );
        wait_until(|| status(&worker).is_none().then_some(()));
    }
}

#[test]
fn a_solver_without_memory_is_replaced() {
    let project = Project::single(HARD_THEN_EASY);
    let run = project.start("a.mlng --jobs 1 --timeout 2 --no-cache --format json");
    let none = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: the limit is a live value, and the process is this test's own grandchild.
    #[allow(unsafe_code)]
    unsafe {
        libc::prlimit(
            busy_worker(&run).parse().unwrap(),
            libc::RLIMIT_AS,
            &none,
            std::ptr::null_mut(),
        )
    };
    let output = finish(run, "");
    assert_eq!(
        (output.code, obligations(&output.json())[1].1["status"].as_str()),
        (3, Some("proved"))
    );
}

#[test]
fn no_worker_outlives_the_run() {
    for (name, target) in [("INT", "-"), ("INT", ""), ("TERM", ""), ("KILL", "")] {
        let project = Project::single(HARD_THEN_EASY);
        let mut tool = command("env", project.0.path());
        // A test runner in the background may have passed on that it ignores Ctrl-C.
        tool.args(["--default-signal=INT", BINARY, "a.mlng", "--timeout", "600", "--no-cache"]);
        let mut run = tool.process_group(0).spawn().unwrap();
        busy_worker(&run);
        let workers = workers(&run);
        signal(name, &format!("{target}{}", run.id()));
        assert!(!run.wait().unwrap().success());
        wait_until(|| workers.iter().all(|worker| status(worker).is_none()).then_some(()));
    }
}

#[test]
fn the_obligations_of_one_unit_are_shared_among_solvers() {
    let project = Project::single(
        "pre a, b, c is natural and a > 0 and b > 0 : skip
         post a^3 + b^3 <> c^3 post a^4 + b^4 <> c^4 post a^5 + b^5 <> c^5",
    );
    let mut run = project.start("a.mlng --jobs 3 --timeout 600 --no-cache");
    wait_until(|| (workers(&run).len() == 3).then_some(()));
    run.kill().and_then(|()| run.wait()).unwrap();
}

#[test]
fn the_shards_cover_each_unit_and_each_error_once() {
    let claims = |count| {
        (0..count)
            .map(|k| format!("claim c{k}(x as integer) : x > {k} stronger-than x > 1 endclaim\n"))
            .collect()
    };
    let project = Project::of(&[
        ("d/a.mlng", claims(7)),
        ("d/b.mlng", "import 'a.mlng'; skip post true".to_owned()),
        ("d/bad.mlng", "x :=".to_owned()),
        ("d/empty.mlng", String::new()),
        ("d/sub/c.mlng", claims(1)),
    ]);
    let findings = |flags: &str| -> Vec<String> {
        let report = project.call(&format!("d --format json {flags}")).json();
        let of_file = |file: &serde_json::Value| -> Vec<String> {
            let units =
                items(file, "units").map(|unit| format!("{} {}", unit["name"], unit["status"]));
            let diagnostics = items(file, "diagnostics").map(|each| each["code"].to_string());
            units.chain(diagnostics).map(|finding| format!("{} {finding}", file["path"])).collect()
        };
        items(&report, "files").flat_map(of_file).collect()
    };
    let mut whole = findings("");
    whole.sort();
    assert_eq!(whole.len(), 18);
    for count in [1, 3, 11] {
        let shards: Vec<Vec<String>> =
            (1..=count).map(|k| findings(&format!("--shard {k}/{count}"))).collect();
        assert!(shards.iter().all(|shard| shard.len() <= 18 / count + 4));
        let mut together = shards.concat();
        together.sort();
        assert_eq!(together, whole, "{count} shards");
    }
    assert_eq!(project.call("d/sub --shard 2/2").code, 0);
    for bad in ["0/2", "3/2", "1/0", "1", "a/b"] {
        assert_eq!(project.call(&format!("d --shard {bad}")).code, 2);
    }
}

#[test]
fn progress_is_shown_on_a_terminal_only() {
    let project = Project::single(HARD_THEN_EASY);
    let on_a_terminal = "import pty, sys; pty.spawn(sys.argv[1:])";
    let mut tool = command("python3", project.0.path());
    let mut run = tool
        .env("TERM", "xterm")
        .args(["-c", on_a_terminal, BINARY, "a.mlng", "--timeout", "600"])
        .spawn()
        .unwrap();
    let (mut screen, mut seen) = (run.stdout.take().unwrap(), vec![]);
    while !String::from_utf8_lossy(&seen).contains("/2 units") {
        let mut byte = [0];
        screen.read_exact(&mut byte).unwrap();
        seen.extend(byte);
    }
    run.kill().and_then(|()| run.wait()).unwrap();
    assert_eq!(project.call("a.mlng --timeout 1").stderr, "");
}

#[test]
fn a_closed_pipe_ends_quietly_in_every_format() {
    let project = Project::single("pre x is integer : x := 1/x");
    for format in ["human", "json", "sarif", "junit", "github"] {
        let mut run = project.start(&format!("a.mlng --format {format}"));
        drop(run.stdout.take());
        let output = finish(run, "");
        assert_eq!((output.code, &*output.stderr), (1, ""), "{format}");
    }
}
