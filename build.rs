//! Tells the binary where to find the Z3 library that `prover/build.rs` brought.

use std::env;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    let Ok(folder) = env::var("DEP_LINGUA_Z3_LIB_DIR") else { return };
    let beside_binary = match env::var("CARGO_CFG_TARGET_OS").as_deref() {
        Ok("macos") => "@executable_path/../lib",
        Ok("windows") => return,
        _ => "$ORIGIN/../lib",
    };
    // The first is where a release archive has it.
    for path in [beside_binary, &folder] {
        println!("cargo::rustc-link-arg=-Wl,-rpath,{path}");
    }
}
