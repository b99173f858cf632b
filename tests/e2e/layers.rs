//! Imports run one way: a crate depends only on those below it.

use std::{fs, path::Path};

use toml::{Table, Value};

/// The crates, lowest first. Those of one layer do not know each other.
const LAYERS: [&[&str]; 6] = [
    &["keelhub-proto", "keelhub-migrations"],
    &["keelhub-model"],
    &["keelhub-formats", "keelhub-server", "keelhub-client"],
    &["keelhub-workflows"],
    &["keelhub-web"],
    &["keelhub", "keelhub-bench"],
];

/// Packages that a crate must do without, although they are below it or from outside.
const BARRED: [(&str, &[&str]); 3] = [
    // Shared jobs have no arguments, no terminal and no HTML, and reach the hub only as clients.
    ("keelhub-workflows", &["axum", "clap", "indicatif", "keelhub-server", "maud"]),
    // Pages reach the hub only as clients, so that its access rules hold for them too.
    ("keelhub-web", &["clap", "indicatif", "keelhub-server"]),
    // Pages belong in `web`.
    ("keelhub", &["axum", "maud"]),
];

fn layer(name: &str) -> Option<usize> {
    LAYERS.iter().position(|layer| layer.contains(&name))
}

fn manifest(folder: &str) -> Table {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(folder).join("Cargo.toml");
    fs::read_to_string(path).unwrap().parse().unwrap()
}

/// The packages that a crate needs to build, run or be tested, on any platform.
fn dependencies(manifest: &Table) -> Vec<&str> {
    let platforms = manifest.get("target").and_then(Value::as_table).into_iter();
    let platforms = platforms.flat_map(Table::values).filter_map(Value::as_table);
    let mut names = Vec::new();
    for table in platforms.chain([manifest]) {
        for section in ["dependencies", "dev-dependencies", "build-dependencies"] {
            for (name, entry) in table.get(section).and_then(Value::as_table).into_iter().flatten()
            {
                names.push(entry.get("package").and_then(Value::as_str).unwrap_or(name));
            }
        }
    }
    names
}

#[test]
fn a_crate_depends_only_on_those_below_it() {
    let root = manifest(".");
    let members = root["workspace"]["members"].as_array().unwrap();
    for folder in members.iter().filter_map(Value::as_str).chain(["."]) {
        let member = manifest(folder);
        let name = member["package"]["name"].as_str().unwrap();
        let own = layer(name).unwrap_or_else(|| panic!("give {name} a place in LAYERS"));
        for other in dependencies(&member) {
            let is_allowed = layer(other).is_none_or(|theirs| theirs < own);
            assert!(is_allowed, "{name} depends on {other}, which is not below it");
            let is_barred =
                BARRED.iter().any(|(own, barred)| *own == name && barred.contains(&other));
            assert!(!is_barred, "{name} must not depend on {other}");
        }
    }
}
