//! Programs written against each release still compile. See docs/compatibility.md.

use std::{collections::BTreeSet, fs, path::Path};

/// Compiles the recorded API and examples of each release, given as `module = "folder"`.
macro_rules! releases {
    ($($module:ident = $folder:literal),+) => {
        const COMPILED: &[&str] = &[$($folder),+];

        $(#[allow(warnings, clippy::all, clippy::pedantic, clippy::restriction, reason = "recorded")]
        mod $module {
            mod api {
                include!(concat!("../../tests/releases/", $folder, "/sdk/api.rs"));
            }
            mod examples {
                include!(concat!("../../tests/releases/", $folder, "/sdk/examples.rs"));
            }
        })+
    };
}

releases!(afa17fa = "afa17fa");

#[test]
fn every_released_sdk_is_compiled() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/releases");
    let entries = fs::read_dir(root).unwrap().map(Result::unwrap);
    let recorded: BTreeSet<_> =
        entries.filter(|entry| entry.path().join("sdk").is_dir()).map(|e| e.file_name()).collect();
    assert_eq!(recorded, COMPILED.iter().map(Into::into).collect(), "add it to `releases!`");
}
