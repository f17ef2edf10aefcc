//! What a user installs works away from the checkout.

mod common;

use common::{BINARY, Project, command, finish, items, root};

const PROGRAM: &str = "pre x is natural : x := x*x post x >= 0";

#[test]
fn a_copy_of_the_binary_needs_no_environment() {
    let output = Project::single(PROGRAM)
        .shell("mkdir bin && cp \"$0\" bin/ && env -i bin/lingua-verify a.mlng");
    assert_eq!(output.code, 0, "{}", output.stderr);
}

/// `cargo install --git` refuses a repository in which several packages have binaries.
#[test]
fn only_one_package_has_a_binary() {
    let mut cargo = command(env!("CARGO"), root());
    let metadata =
        finish(cargo.args(["metadata", "--no-deps", "--format-version", "1"]).spawn().unwrap(), "")
            .json();
    let targets = items(&metadata, "packages").flat_map(|package| items(package, "targets"));
    let binaries: Vec<_> =
        targets.filter(|target| target["kind"][0] == "bin").map(|target| &target["name"]).collect();
    assert_eq!(binaries, ["lingua-verify"]);
}

#[test]
#[cfg(target_os = "linux")]
fn the_release_archive_brings_its_own_z3() {
    let project = Project::single(PROGRAM);
    let mut script = command(root().join("scripts/release"), root());
    let built = finish(
        script.arg(project.path("out")).arg(BINARY).env_remove("LD_LIBRARY_PATH").spawn().unwrap(),
        "",
    );
    assert_eq!(built.code, 0, "{}", built.stderr);
    let output = project.shell(
        "tar -xzf out/*.tar.gz && mv lingua-verify-* tool && head -3 tool/LICENSE-Z3 &&
         env -i tool/bin/lingua-verify a.mlng && env -u LD_LIBRARY_PATH ldd tool/bin/lingua-verify",
    );
    assert_eq!(output.code, 0, "{}", output.stderr);
    assert!(
        output.stdout.contains("Microsoft") && output.stdout.contains("tool/bin/../lib/libz3"),
        "{}",
        output.stdout
    );
}

#[test]
fn the_version_names_z3s_and_completions_name_the_flags() {
    let project = Project::single("");
    let version = project.call("--version").stdout;
    assert!(
        version.starts_with("lingua-verify 0.")
            && version.contains(lingua_verifier::z3_version().trim_start_matches("Z3 ")),
        "{version}"
    );
    for shell in ["bash", "zsh", "fish"] {
        assert!(
            project.call(&format!("completions {shell}")).stdout.contains("deny-warnings"),
            "{shell}"
        );
    }
    assert_eq!(
        project.shell("source <(\"$0\" completions bash) && complete -p lingua-verify").code,
        0
    );
}
