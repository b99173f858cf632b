//! Imports run one way within a crate too: sibling modules never import each other in a circle.
//!
//! A module's imports include those of the modules inside it. A parent and its child may import
//! each other, and test modules do not count. A re-exported name counts as an import of the module
//! that defines it.

use std::{
    collections::{BTreeMap, BTreeSet, VecDeque},
    fs,
    path::{Path, PathBuf},
};

use proc_macro2::{TokenStream, TokenTree};
use syn::{UseTree, visit::Visit};
use toml::{Table, Value};

/// The segments of a Rust path. A module is named by its path from the root of its crate.
type Segments = Vec<String>;

/// For each module, the siblings that it imports, each with one such import in words.
type SiblingImports = BTreeMap<Segments, BTreeMap<Segments, String>>;

#[derive(Default)]
struct Module {
    /// Every path that its code mentions, as written.
    paths: Vec<Segments>,
    /// The path behind each name that it brings in with `use`.
    bindings: BTreeMap<String, Segments>,
}

/// The modules of one crate.
struct Crate {
    folder: PathBuf,
    modules: BTreeMap<Segments, Module>,
    /// The module that is being read.
    current: Segments,
}

impl Crate {
    fn read(root_file: &Path) -> Self {
        let folder = root_file.parent().unwrap().to_owned();
        let mut this = Self { folder, modules: BTreeMap::new(), current: Vec::new() };
        this.read_file(root_file);
        this
    }

    fn read_file(&mut self, file: &Path) {
        let name = file.display();
        let source = fs::read_to_string(file).unwrap_or_else(|error| panic!("{name}: {error}"));
        let syntax = syn::parse_file(&source).unwrap_or_else(|error| panic!("{name}: {error}"));
        self.visit_file(&syntax);
    }

    fn module(&mut self) -> &mut Module {
        self.modules.entry(self.current.clone()).or_default()
    }

    fn read_use(&mut self, tree: &UseTree, prefix: &[String]) {
        let (ident, name) = match tree {
            UseTree::Path(path) => return self.read_use(&path.tree, &child(prefix, &path.ident)),
            UseTree::Group(all) => {
                return all.items.iter().for_each(|it| self.read_use(it, prefix));
            }
            UseTree::Glob(_) => return self.module().paths.push(prefix.to_vec()),
            UseTree::Name(used) => (&used.ident, None),
            UseTree::Rename(used) => (&used.ident, Some(used.rename.to_string())),
        };
        let path = if ident == "self" { prefix.to_vec() } else { child(prefix, ident) };
        // Following `use anyhow::anyhow` would lead back to itself for ever.
        if let Some(name) = name.or(path.last().cloned()).filter(|name| *name != path[0]) {
            self.module().bindings.insert(name, path.clone());
        }
        self.module().paths.push(path);
    }

    /// Finds the paths in a macro's input, which `syn` leaves unparsed.
    fn read_tokens(&mut self, tokens: TokenStream) {
        let (mut path, mut colons) = (Vec::new(), 0);
        for token in tokens {
            match token {
                TokenTree::Punct(punct) if punct.as_char() == ':' => {
                    colons += 1;
                    continue;
                }
                TokenTree::Ident(ident) if colons == 2 => path.push(ident.to_string()),
                TokenTree::Ident(ident) => {
                    self.module().paths.push(path);
                    path = vec![ident.to_string()];
                }
                TokenTree::Group(group) => self.read_tokens(group.stream()),
                TokenTree::Punct(_) | TokenTree::Literal(_) => {}
            }
            colons = 0;
        }
        self.module().paths.push(path);
    }

    /// The module that defines the item at `path`, as written in `module`. An item of another crate
    /// is put down to the module that names that crate.
    fn resolve(&self, mut module: Segments, path: &[String]) -> Segments {
        let [first, rest @ ..] = path else { return module };
        match first.as_str() {
            "crate" => module.clear(),
            "super" => drop(module.pop()),
            "self" => {}
            name if self.modules.contains_key(&child(&module, &name)) => module.push(name.into()),
            name => {
                let Some(bound) = self.modules[&module].bindings.get(name) else { return module };
                return self.resolve(module, &[bound, rest].concat());
            }
        }
        self.resolve(module, rest)
    }

    fn sibling_imports(&self) -> SiblingImports {
        let mut imports = SiblingImports::new();
        for (from, module) in &self.modules {
            for path in &module.paths {
                let to = self.resolve(from.clone(), path);
                // The two paths part at a pair of siblings, unless one module holds the other.
                if let Some(depth) = from.iter().zip(&to).position(|(a, b)| a != b) {
                    let siblings = imports.entry(from[..=depth].to_vec()).or_default();
                    siblings.entry(to[..=depth].to_vec()).or_insert_with(|| {
                        let [from, path, to] = [from, path, &to].map(|path| path.join("::"));
                        format!("{from} uses {path} from {to}")
                    });
                }
            }
        }
        imports
    }
}

impl Visit<'_> for Crate {
    fn visit_item_mod(&mut self, item: &syn::ItemMod) {
        if item.attrs.iter().any(is_cfg_test) {
            return;
        }
        self.current.push(item.ident.to_string());
        self.module();
        if let Some((_, items)) = &item.content {
            for item in items {
                self.visit_item(item);
            }
        } else {
            let stem = self.folder.join(self.current.join("/"));
            let file = stem.with_extension("rs");
            self.read_file(&if file.exists() { file } else { stem.join("mod.rs") });
        }
        self.current.pop();
    }

    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        self.read_use(&item.tree, &[]);
    }

    fn visit_path(&mut self, path: &syn::Path) {
        self.module().paths.push(path.segments.iter().map(|it| it.ident.to_string()).collect());
        syn::visit::visit_path(self, path);
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        self.visit_path(&call.path);
        self.read_tokens(call.tokens.clone());
    }
}

fn child(parent: &[String], name: &impl ToString) -> Segments {
    [parent, &[name.to_string()]].concat()
}

fn is_cfg_test(attribute: &syn::Attribute) -> bool {
    let Ok(list) = attribute.meta.require_list() else { return false };
    let condition = list.tokens.to_string().replace(' ', "");
    list.path.is_ident("cfg") && (condition == "test" || condition.starts_with("all(test,"))
}

/// The imports that lead from `start` back to it by the shortest way. Only modules that sort after
/// `start` are visited, so that each circle is found from one of its modules only.
fn shortest_circle<'a>(imports: &'a SiblingImports, start: &'a Segments) -> Option<Vec<&'a str>> {
    let (mut queue, mut seen) = (VecDeque::from([(start, Vec::new())]), BTreeSet::new());
    while let Some((module, way)) = queue.pop_front() {
        for (next, import) in imports.get(module).into_iter().flatten() {
            let way = [way.as_slice(), &[import.as_str()]].concat();
            if next == start {
                return Some(way);
            } else if next > start && seen.insert(next) {
                queue.push_back((next, way));
            }
        }
    }
    None
}

/// The circles in the crate with this root file, each as one line for every import in it.
fn circles(root_file: &Path) -> Vec<String> {
    let imports = Crate::read(root_file).sibling_imports();
    imports.keys().filter_map(|start| Some(shortest_circle(&imports, start)?.join("\n"))).collect()
}

fn manifest(folder: &Path) -> Table {
    fs::read_to_string(folder.join("Cargo.toml")).unwrap().parse().unwrap()
}

/// The root files of a package's library and binaries.
fn root_files(folder: &Path) -> BTreeSet<PathBuf> {
    let manifest = manifest(folder);
    let binaries = manifest.get("bin").and_then(Value::as_array).into_iter().flatten();
    let named = binaries.chain(manifest.get("lib")).filter_map(|it| it.get("path")?.as_str());
    let files = named.chain(["src/lib.rs", "src/main.rs"]).map(|file| folder.join(file));
    files.filter(|file| file.exists()).collect()
}

#[test]
fn sibling_modules_never_import_each_other_in_a_circle() {
    let workspace = Path::new(env!("CARGO_MANIFEST_DIR"));
    let root = manifest(workspace);
    let members = root["workspace"]["members"].as_array().unwrap();
    let mut found = Vec::new();
    // The benchmarks are separate small programs, with no library.
    for member in members.iter().filter_map(Value::as_str).filter(|it| *it != "bench").chain([""]) {
        let files = root_files(&workspace.join(member));
        assert!(!files.is_empty(), "the member {member:?} has no library or binary to check");
        for file in files {
            let name = file.strip_prefix(workspace).unwrap().display();
            found.extend(circles(&file).iter().map(|circle| format!("In {name}:\n{circle}")));
        }
    }
    let advice = "Move the code that these modules share into a module of its own.";
    assert!(found.is_empty(), "modules import each other:\n\n{}\n\n{advice}", found.join("\n\n"));
}

/// The circles in a small crate, where `valve` imports `pump::seal` and `seal.rs` has this source.
fn circles_with(seal: &str) -> Vec<String> {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("pump")).unwrap();
    for (file, source) in [
        (
            "lib.rs",
            "mod hose; mod pump; mod valve; pub use self::{hose::Hose as Line, pump::Seal};",
        ),
        ("hose.rs", "use anyhow::anyhow; pub struct Hose(super::valve::Valve);"),
        ("pump/mod.rs", "mod seal; pub use seal::Seal; struct Pump;"),
        ("pump/seal.rs", seal),
        ("valve.rs", "use crate::Seal; pub struct Valve(Seal);"),
    ] {
        fs::write(folder.path().join(file), source).unwrap();
    }
    circles(&folder.path().join("lib.rs"))
}

#[test]
fn a_planted_circle_is_shown_however_its_import_is_written() {
    let expected = "hose uses super::valve::Valve from valve\n\
                    valve uses crate::Seal from pump::seal\n\
                    pump::seal uses crate::Line from hose";
    for seal in [
        "use crate::{Line as Tube};",
        "pub struct Seal(Vec<crate::Line>);",
        "fn check() { assert!(fits(crate::Line)); }",
        "#[cfg(not(test))] use crate::Line;",
    ] {
        assert_eq!(circles_with(seal), [expected], "{seal}");
    }
}

#[test]
fn parents_tests_and_comments_make_no_circle() {
    for seal in [
        "use super::Pump;",
        "#[cfg(test)] mod tests { use crate::Line; }",
        "/// Fits a [`crate::Line`].\npub struct Seal;",
    ] {
        assert_eq!(circles_with(seal), [""; 0], "{seal}");
    }
}
