//! The `script` command, and its examples. `script/tests/cases` has the language.

mod common;

use std::fs;

use common::{Output, Project, call, root};

const PROJECT: &str = r#"PROJECT P IMPORTS M(run) INFILES N = "in.txt" OUTFILE N = "out.txt" COMPONENTS "a.lds", "lib/m.lds" END P"#;
const MODULE: &str = "MODULE M EXPORTS run\nDEFINITIONS DEF run(n) : N = 12 DIV n\nEND M";

fn divider() -> Project {
    Project::of(&[("d/a.lds", PROJECT), ("d/lib/m.lds", MODULE), ("d/in.txt", "4\n")])
}

fn example(definition: &str, inputs: &[&str]) -> Output {
    let (project, mut arguments) = (
        Project::single(""),
        vec!["script".into(), root().join("examples/script").join(definition)],
    );
    for (number, text) in inputs.iter().enumerate() {
        project.write(&format!("input{number}"), text);
        arguments.push(format!("input{number}").into());
    }
    call(project.0.path(), &arguments, "")
}

fn minil(program: &str, number: &str) -> Output {
    example("minil/minil.lds", &[program, number])
}

#[test]
fn the_project_names_its_files_unless_inputs_are_given() {
    let project = divider();
    assert_eq!(call(project.0.path(), &["script", "d/a.lds", "-"], "6").stdout, "2\n");
    assert_eq!(
        (project.call("script --check d/a.lds").code, project.path("d/out.txt").exists()),
        (0, false)
    );
    let output = project.call("script d/a.lds");
    assert_eq!((output.code, output.stdout + &output.stderr), (0, String::new()));
    assert_eq!(fs::read_to_string(project.path("d/out.txt")).unwrap(), "3\n");
}

#[test]
fn no_file_is_lost() {
    let project = divider();
    project.write("d/out.txt", "kept");
    project.write("d/in.txt", "four");
    assert_eq!(project.call("script d/a.lds").code, 2);
    assert_eq!(fs::read_to_string(project.path("d/out.txt")).unwrap(), "kept");
    project.write("d/a.lds", PROJECT.replace("out.txt", "lib/../lib/m.lds"));
    project.write("d/in.txt", "4");
    assert_eq!(project.call("script d/a.lds").code, 2);
    assert_eq!(fs::read_to_string(project.path("d/lib/m.lds")).unwrap(), MODULE);
}

#[test]
fn an_undefined_result_shows_where_it_arose() {
    let output = call(divider().0.path(), &["script", "d/a.lds", "-"], "0");
    assert_eq!((output.code, &*output.stdout), (0, "?\n"));
    assert!(
        output.stderr.contains("d/lib/m.lds:2:30") && output.stderr.contains("the divisor is 0"),
        "{}",
        output.stderr
    );
}

#[test]
fn each_kind_of_failure_has_its_place_and_its_exit_code() {
    for (body, code, phrase) in [
        ("n CAT n", 2, "m.lds:2:30"),
        ("LET n1 = n1 IN n1", 1, "circular-value"),
        ("run(n)", 3, "out-of-steps"),
    ] {
        let project = divider();
        project.write("d/lib/m.lds", MODULE.replace("12 DIV n", body));
        let output = project.call("script d/a.lds --max-steps 1000");
        assert!(output.code == code && output.stderr.contains(phrase), "{}", output.stderr);
    }
    for (missing, phrase) in [
        ("d/a.lds", "cannot read `d/a.lds`"),
        ("d/lib/m.lds", "d/a.lds:1:"),
        ("d/in.txt", "in.txt"),
    ] {
        let project = divider();
        fs::remove_file(project.path(missing)).unwrap();
        let output = project.call("script d/a.lds");
        assert!(output.code == 2 && output.stderr.contains(phrase), "{}", output.stderr);
    }
}

#[test]
fn files_may_be_saved_as_windows_saves_them() {
    let project = divider();
    project.write("d/lib/m.lds", format!("\u{FEFF}{}", MODULE.replace('\n', " -- note\r\n")));
    project.write(
        "six",
        "\u{FEFF}6\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>(),
    );
    assert_eq!(project.call("script d/a.lds six").stdout, "2\n");
}

#[test]
fn a_quotation_can_be_written_raw() {
    let project =
        Project::single(r#"PROJECT P IMPORTS M(q) END P MODULE M EXPORTS q DEF q = "a\tb" END M"#);
    assert_eq!(project.call("script a.mlng").stdout, "\"a\\tb\"\n");
    assert_eq!(project.call("script a.mlng --raw").stdout, "a\tb");
}

#[test]
fn minil_runs() {
    assert_eq!(minil("program read x; y := suc suc x; write suc y end", "39").stdout, "42\n");
    assert_eq!(minil("program read x; x := y; write x end", "1").stdout, "\"Error\"\n");
    let nested = "program read n; t := 0; m := n; while n do k := m; while k do k := suc k; t := suc t end; n := suc n end; write t end";
    assert_eq!(minil(nested, "-7").stdout, "49\n");
    let faulty = minil("program read x;\nx := ; write x end", "1");
    assert!(faulty.code == 2 && faulty.stderr.contains("input0:2:6"), "{}", faulty.stderr);
}

#[test]
fn minil_loops_a_million_times() {
    assert_eq!(
        minil("program read x; while x do x := suc x end; write suc x end", "-1000000").stdout,
        "1\n"
    );
}

#[test]
fn lingua_runs_what_the_random_programs_lack() {
    let program = "set count as natural tes;
        mulproc
          fun even(n as count) return if n = 0 then true else odd(n-1) fi as boolean endfun
          fun odd(n as count) return (n ≠ 0 and even(n - 1) as boolean) end fun
        endmulproc
        begin-program let is-even be boolean; let to be word; is-even := even(7); to := ‘a’ glue '''' end-program";
    let expected = "(\"OK\", <(\"is-even\", FF), (\"to\", \"a'\")>)\n";
    assert_eq!(example("lingua/lingua.lds", &[program]).stdout, expected);
    let hiding = "fun abs(x as number) set t as natural tes; skip return 7 as t endfun
        metaprogram m pre true : begin-program let y be number with abs(value) < 8 and abs(value) <> 7; y := 1 + abs(0) - 2 end-program post true";
    assert_eq!(example("lingua/lingua.lds", &[hiding]).stdout, "(\"OK\", <(\"y\", 6)>)\n");
}

#[test]
fn the_definitions_in_the_docs_give_what_they_say() {
    let page = fs::read_to_string(root().join("docs/script.md")).unwrap();
    let blocks: Vec<_> =
        page.split("```script\n").skip(1).map(|rest| rest.split("```").next().unwrap()).collect();
    assert!(!blocks.is_empty());
    for text in blocks {
        let header = |name: &str| text.lines().find_map(|line| line.strip_prefix(name));
        let arguments: Vec<_> =
            ["script", "a.mlng"].into_iter().chain(header("-- given: ").map(|_| "-")).collect();
        let output =
            call(Project::single(text).0.path(), &arguments, header("-- given: ").unwrap_or(""));
        assert_eq!((output.stderr + &output.stdout).trim(), header("-- gives: ").unwrap());
    }
}
