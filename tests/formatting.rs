//! The `fmt` command.

mod common;

use std::fs;
use std::os::unix::fs::{MetadataExt, PermissionsExt};

use common::{Project, call, files_under, root, sections_under};
use lingua_verifier::language::check_text;
use lingua_verifier::language::syntax::tree::Declaration;

const UNTIDY: &str = "# sums\n\n\npre n is natural:let i,s be integer tel;i:=0;  # start\ns:=-0;while i<n invariant s=2 * i decreases n-i do\n# a turn\ni:=i+1;s:=s+2\n# done\nod post s=2*n";
const TIDY: &str = "\
# sums

pre n is natural :
  let i, s be integer tel;
  i := 0;  # start
  s := -0;
  while i < n
    invariant s = 2*i
    decreases n - i
  do
    # a turn
    i := i + 1;
    s := s + 2
    # done
  od
post s = 2*n
";

fn read(project: &Project, name: &str) -> String {
    fs::read_to_string(project.path(name)).unwrap()
}

fn without_places(items: &[Declaration]) -> Vec<String> {
    let text = format!("{items:?}");
    text.split("Span {").map(|part| part.split_once('}').unwrap_or_default().1.to_owned()).collect()
}

#[test]
fn check_only_reports_and_fmt_rewrites() {
    let project = Project::single(UNTIDY);
    let checked = project.call("fmt --check .");
    assert_eq!((checked.code, &*checked.stdout), (1, "./a.mlng: not formatted\n"));
    assert_eq!(read(&project, "a.mlng"), UNTIDY);
    assert_eq!(project.call("fmt a.mlng").code, 0);
    assert_eq!(read(&project, "a.mlng"), TIDY);
    assert_eq!(project.call("fmt --check .").code, 0);
}

#[test]
fn a_comment_stays_with_the_block_that_it_was_indented_for() {
    let text = "pre x is integer :\n  if x > 0 then\n    skip\n    # inside\n  # about else\n  else\n    skip\n  fi\n  # inside\n# about post\npost true\n";
    assert_eq!(check_text(text).formatted().unwrap(), text);
}

#[test]
fn the_examples_are_formatted() {
    let output = call(root(), &["fmt", "--check", "examples"], "");
    assert_eq!((output.code, output.stdout + &output.stderr), (0, String::new()));
}

#[test]
fn every_case_keeps_its_tree_and_its_comments() {
    let files = files_under("tests/cases", "mlng")
        .into_iter()
        .map(|path| fs::read_to_string(root().join(path)).unwrap());
    let sections = ["tests/cases", "benches/loops"].into_iter().flat_map(sections_under);
    let unspaced = |text: &str| text.split_whitespace().collect::<String>();
    for text in files.chain(sections.map(|(_, text)| text)) {
        let original = check_text(&text);
        let Some(formatted) = original.formatted() else {
            assert!(
                original.diagnostics.iter().any(|each| [
                    "syntax-error",
                    "unreadable-file",
                    "unsupported-sql"
                ]
                .contains(&each.code)),
                "{text}"
            );
            continue;
        };
        let again = check_text(&formatted);
        // A derivation is equal only to itself, so its parts are compared as they print for debugging.
        assert_eq!(without_places(again.items()), without_places(original.items()));
        assert_eq!(again.formatted().as_ref(), Some(&formatted));
        assert!(unspaced(&formatted) == unspaced(&text) || !text.is_ascii(), "{formatted}");
    }
}

#[test]
fn a_file_that_does_not_parse_is_left_alone_and_the_others_are_formatted() {
    let broken = UNTIDY.replace("od", "");
    let project =
        Project::of(&[("a.mlng", &*broken), ("b.mlng", UNTIDY), ("c.mlng", "x:=undeclared")]);
    let output = project.call("fmt .");
    assert!(output.code == 2 && output.stderr.contains("syntax-error"), "{}", output.stderr);
    assert_eq!(
        ["a.mlng", "b.mlng", "c.mlng"].map(|name| read(&project, name)),
        [&*broken, TIDY, "x := undeclared\n"]
    );
}

#[test]
fn a_hyphen_is_read_with_the_names_of_the_imports() {
    let text = "import 'lib.mlng';\npre is-it, x is integer : skip post x-y(x-1)";
    let project = Project::of(&[("a.mlng", text)]);
    assert_eq!((project.call("fmt a.mlng").code, read(&project, "a.mlng")), (2, text.into()));
    project.write("lib.mlng", "def x-y(n as integer) : true enddef");
    project.call("fmt a.mlng");
    assert!(read(&project, "a.mlng").ends_with("post x-y(x - 1)\n"));
    assert_eq!(read(&project, "lib.mlng"), "def x-y(n as integer) : true enddef");
}

#[test]
fn the_file_is_replaced_whole_with_its_link_mode_and_encoding() {
    let saved =
        |text: &str| [b"\xEF\xBB\xBF# \xE9\r\n", text.replace('\n', "\r\n").as_bytes()].concat();
    let project = Project::of(&[("real.txt", saved(UNTIDY))]);
    std::os::unix::fs::symlink("real.txt", project.path("a.mlng")).unwrap();
    fs::set_permissions(project.path("real.txt"), fs::Permissions::from_mode(0o640)).unwrap();
    let before = project.path("real.txt").metadata().unwrap();
    assert_eq!(project.call("fmt a.mlng").code, 0);
    let after = project.path("real.txt").metadata().unwrap();
    assert_eq!(fs::read(project.path("real.txt")).unwrap(), saved(TIDY));
    assert!(
        after.mode() == before.mode()
            && after.ino() != before.ino()
            && project.path("a.mlng").is_symlink()
    );
    assert_eq!(fs::read_dir(project.0.path()).unwrap().count(), 2);
}

#[test]
fn a_write_that_fails_loses_nothing() {
    let project = Project::single(UNTIDY);
    let output = project.shell("trap '' XFSZ; ulimit -f 0; $0 fmt a.mlng");
    assert!(output.code == 2 && output.stderr.contains("cannot write"), "{}", output.stderr);
    assert_eq!(read(&project, "a.mlng"), UNTIDY);
    assert_eq!(fs::read_dir(project.0.path()).unwrap().count(), 1);
}

#[test]
fn sql_keeps_its_letter_case_and_its_comments() {
    let text = "CREATE TABLE T(Id integer primary key, -- the key\nN Number(5,2));UPDATE T SET N=N*2 WHERE Id IN(1,2)";
    assert_eq!(
        check_text(text).formatted().unwrap(),
        "CREATE TABLE T (\n  Id integer primary key,  -- the key\n  N Number(5, 2)\n);\nUPDATE T SET N = N * 2 WHERE Id IN (1, 2)\n"
    );
}
