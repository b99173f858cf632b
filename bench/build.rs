//! Tells the tests' harness where the `keelhub` binary is. Cargo does that only within the package
//! that has the binary.

use std::{env, error::Error, path::PathBuf};

fn main() -> Result<(), Box<dyn Error>> {
    // `OUT_DIR` is `build/PACKAGE/out` in the profile's folder, such as `target/release`.
    let out = PathBuf::from(env::var("OUT_DIR")?);
    let profile = out.ancestors().nth(3).ok_or("OUT_DIR is not in a profile's folder")?;
    let binary = profile.join("keelhub").with_extension(env::consts::EXE_EXTENSION);
    println!("cargo::rustc-env=CARGO_BIN_EXE_keelhub={}", binary.display());
    println!("cargo::rerun-if-changed=build.rs");
    Ok(())
}
