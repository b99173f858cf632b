//! Has the tests' harness look for `keelhub` on the `PATH`, so that a benchmark can measure any
//! build. `bench/run` puts its own build first.

fn main() {
    println!("cargo::rustc-env=CARGO_BIN_EXE_keelhub=keelhub");
    println!("cargo::rerun-if-changed=build.rs");
}
