//! Times whole runs of the binary, with no cache: `cargo bench`. `docs/performance.md` has the figures.

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

const RUNS: usize = 5;

/// The acceptance programs that the peers are compared on.
const PROGRAMS: [&str; 10] = [
    "core/binary-search",
    "core/division",
    "language/dutch-flag",
    "language/fast-power",
    "language/fibonacci",
    "language/gcd",
    "language/insertion-sort",
    "core/isqrt",
    "core/mccarthy-91",
    "core/sum-and-max",
];

/// The time, and the most memory that the main process held, in megabytes.
#[allow(unsafe_code, clippy::zombie_processes)] // `wait4` reaps it, and also tells its memory.
fn once(arguments: &[&str]) -> (Duration, libc::c_long) {
    let start = Instant::now();
    let mut command = Command::new(env!("CARGO_BIN_EXE_lingua-verify"));
    command.current_dir(env!("CARGO_MANIFEST_DIR")).args(arguments).stdout(Stdio::null());
    let child = command.spawn().expect("the binary starts");
    // SAFETY: zeroes are a valid `rusage`, and both pointers are to live values.
    let (status, usage) = unsafe {
        let (mut status, mut usage) = (0, std::mem::zeroed::<libc::rusage>());
        libc::wait4(child.id() as libc::pid_t, &mut status, 0, &mut usage);
        (status, usage)
    };
    assert_eq!(status, 0, "{arguments:?} succeeds");
    (start.elapsed(), usage.ru_maxrss >> if cfg!(target_os = "macos") { 20 } else { 10 })
}

fn measure(name: &str, arguments: &[&str]) -> f64 {
    let mut runs: Vec<_> = (0..RUNS).map(|_| once(arguments)).collect();
    runs.sort();
    let (time, megabytes) = runs[RUNS / 2];
    println!("{name:32} {:9.3} s {megabytes:6} MB", time.as_secs_f64());
    time.as_secs_f64()
}

fn procedures(count: usize) -> String {
    let one = |k: usize| {
        format!(
            "proc p{k}(val x as integer ref r as integer) pre x >= 0 : r := x + {} post r > {k} endproc\n",
            k + 1
        )
    };
    (0..count).map(one).collect()
}

fn conditionals(count: usize) -> String {
    let one = |k: usize| {
        format!(
            "if x > y then x := x - {0}; y := y + {0} else x := x + {0}; y := y - {0} fi;\n",
            k % 7 + 1
        )
    };
    format!(
        "pre x, y is integer :\n{}post x + y = old(x + y)\n",
        (0..count).map(one).collect::<String>()
    )
}

fn main() {
    let times =
        PROGRAMS.map(|name| measure(name, &["--no-cache", &format!("tests/cases/{name}.mlng")]));
    let mean = (times.iter().map(|time| time.ln()).sum::<f64>() / times.len() as f64).exp();
    println!("{:32} {mean:9.3} s", "geometric mean");

    let file = Path::new(env!("CARGO_TARGET_TMPDIR")).join("generated.mlng");
    let generated = |name: &str, text: String, first: &str| {
        std::fs::write(&file, text).expect("the build folder can be written");
        measure(name, &[first, &file.to_string_lossy()]);
    };
    generated("1,000 procedures", procedures(1_000), "--no-cache");
    generated("10,000 procedures", procedures(10_000), "--no-cache");
    generated("1,000 conditionals", conditionals(1_000), "--no-cache");
    generated("check 10,000 procedures", procedures(10_000), "check");
    generated("check 100,000 procedures", procedures(100_000), "check");
    measure("dahl-isqrt derivation", &["--no-cache", "examples/derivations/dahl-isqrt.mlng"]);
    measure(
        "sieve to 5,000,000",
        &["run", "benches/sieve.lng", "--no-checks", "--set", "n=5000000"],
    );
    measure("fib(32)", &["run", "benches/calls.lng", "--no-checks", "--set", "n=32"]);
    let script = |name: &str, project: &str, inputs: &[&str]| {
        let (project, mut arguments) = (format!("examples/script/{project}.lds"), vec![]);
        for (number, text) in inputs.iter().enumerate() {
            let path = file.with_extension(number.to_string());
            std::fs::write(&path, text).expect("the build folder can be written");
            arguments.push(path.to_string_lossy().into_owned());
        }
        measure(
            name,
            &["script", &project]
                .into_iter()
                .chain(arguments.iter().map(String::as_str))
                .collect::<Vec<_>>(),
        );
    };
    script(
        "MiniL, 1,000,000 turns",
        "minil/minil",
        &["program read x; while x do x := suc x end; write x end", "-1000000"],
    );
    script("Lingua in SCRIPT, factorial", "lingua/lingua", &[]);
    for lines in [2_000, 20_000] {
        let program = format!("let x be integer tel; x := 0{}", ";\nx := x + 1".repeat(lines));
        script(&format!("Lingua in SCRIPT, {lines} lines"), "lingua/lingua", &[&program]);
    }
    for (name, task) in [
        ("inserts", "task='fill'"),
        ("and ten joins", "task='join'"),
        ("and updates", "task='update'"),
    ] {
        for rows in [10_000, 100_000] {
            let size = format!("n={rows}");
            measure(
                &format!("{rows} {name}"),
                &["run", "benches/tables.lng", "--set", &size, "--set", task],
            );
        }
    }
}
