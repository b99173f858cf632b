//! The settings, certificates and keys in a hub's folder.

use std::{
    fs,
    io::{self, Write},
    path::{Path, PathBuf},
};

use super::archive::File;
use crate::{SetupError, config};

const EXTENSIONS: [&str; 4] = ["crt", "key", "pem", "toml"];
/// The hub's folder, and the folders in it.
const LEVELS: usize = 2;
/// The suffixes of the files that make up an SQLite database.
pub(super) const DATABASE_SUFFIXES: [&str; 4] = ["", "-wal", "-shm", "-journal"];

/// Whether a backup holds a file of this name. No such name leads out of the folder.
pub(super) fn belongs(name: &str) -> bool {
    let is_plain = |part: &str| {
        !part.is_empty() && !part.starts_with('.') && !part.contains(['\\', ':', '\0'])
    };
    name.split('/').count() <= LEVELS
        && name.split('/').all(is_plain)
        && name.rsplit_once('.').is_some_and(|(_, extension)| EXTENSIONS.contains(&extension))
}

/// The files in a hub's folder, except hidden ones.
#[derive(Default)]
pub(super) struct Listing {
    pub files: Vec<File>,
    /// The names of the files that do not [belong](belongs) in a backup.
    pub others: Vec<String>,
}

impl Listing {
    pub(super) fn of(dir: &Path) -> Result<Self, SetupError> {
        let mut listing = Self::default();
        listing.add(dir, "", names(dir).map_err(|error| SetupError::file(dir, &error))?)?;
        Ok(listing)
    }

    fn add(&mut self, dir: &Path, prefix: &str, entries: Vec<String>) -> Result<(), SetupError> {
        for entry in entries {
            let name = format!("{prefix}{entry}");
            let path = dir.join(&name);
            if belongs(&name) && !path.is_dir() {
                let content = fs::read(&path).map_err(|error| SetupError::file(path, &error))?;
                self.files.push(File { name, content });
            } else if name.split('/').count() < LEVELS
                && let Ok(entries) = names(&path)
            {
                self.add(dir, &format!("{name}/"), entries)?;
            } else {
                self.others.push(name);
            }
        }
        Ok(())
    }
}

fn names(dir: &Path) -> io::Result<Vec<String>> {
    let names = fs::read_dir(dir)?.map(|entry| Ok(entry?.file_name().to_string_lossy().into()));
    let mut names = names.collect::<io::Result<Vec<String>>>()?;
    names.retain(|name| !name.starts_with('.'));
    names.sort_unstable();
    Ok(names)
}

/// New files and folders, which are removed again unless they are kept.
#[derive(Default)]
pub(super) struct Created {
    files: Vec<PathBuf>,
    /// Each folder comes after its parent.
    folders: Vec<PathBuf>,
}

impl Created {
    /// Writes a file that only its owner can read, unless one is there.
    pub(super) fn write(&mut self, path: &Path, content: &[u8]) -> Result<(), SetupError> {
        ensure_absent(path)?;
        self.create(path, content).map_err(|error| SetupError::file(path, &error))
    }

    fn create(&mut self, path: &Path, content: &[u8]) -> io::Result<()> {
        let is_missing = |folder: &&Path| !folder.as_os_str().is_empty() && !folder.exists();
        let missing: Vec<_> = path.ancestors().skip(1).take_while(is_missing).collect();
        for folder in missing.into_iter().rev() {
            fs::create_dir(folder)?;
            self.folders.push(folder.to_owned());
        }
        let mut file = config::create_private(path)?;
        self.files.push(path.to_owned());
        file.write_all(content)?;
        file.sync_all()
    }

    pub(super) fn keep(mut self) {
        self.files.clear();
        self.folders.clear();
    }
}

impl Drop for Created {
    fn drop(&mut self) {
        // A failure here is ignored, so that the error which caused the cleanup is the one
        // reported.
        for file in &self.files {
            let _ = fs::remove_file(file);
        }
        for folder in self.folders.iter().rev() {
            let _ = fs::remove_dir(folder);
        }
    }
}

pub(super) fn ensure_absent(path: &Path) -> Result<(), SetupError> {
    match path.symlink_metadata() {
        Ok(_) => Err(SetupError::Occupied(path.display().to_string())),
        Err(_) => Ok(()),
    }
}

/// One of the files of the SQLite database at `path`.
pub(super) fn with_suffix(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

#[cfg(test)]
mod tests {
    use super::belongs;

    #[test]
    fn only_settings_and_keys_inside_the_folder_belong() {
        for name in ["hub.toml", "ca.key", "ca.next.pem", "trusted/example-yard.crt"] {
            assert!(belongs(name), "{name}");
        }
        for name in ["hub.db", "../ca.key", "/ca.key", "a/b/ca.key", r"a\ca.key", "c:ca.key", ""] {
            assert!(!belongs(name), "{name}");
        }
    }
}
