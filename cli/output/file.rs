//! Output files that appear whole or not at all.

use std::{
    fs::{self, File},
    io::{self, BufWriter, Write},
    path::{Path, PathBuf},
};

use anyhow::{Context, Result};
use tempfile::TempPath;

use super::Stdout;

const BUFFER: usize = 256 << 10;

/// Where `-o` points. A file is written under another name, and replaces the old one on
/// [`Self::finish`]; standard output, a pipe or a device is written directly.
pub struct OutputFile {
    out: BufWriter<Box<dyn Write + Send>>,
    staged: Option<Staged>,
    name: String,
}

struct Staged {
    file: File,
    temporary: TempPath,
    target: PathBuf,
}

/// Whether the path is `-`.
pub fn is_stdout(path: &Path) -> bool {
    path == Path::new("-")
}

/// The path, as a summary names it.
pub fn name(path: &Path) -> String {
    if is_stdout(path) { "standard output".into() } else { path.display().to_string() }
}

/// Replaces a file's content in one step.
pub fn replace(path: &Path, content: &str) -> Result<()> {
    let mut file = OutputFile::create(path)?;
    file.write_all(content.as_bytes())?;
    file.finish()
}

impl OutputFile {
    /// Opens the output, leaving any file of that name as it is.
    pub fn create(path: &Path) -> Result<Self> {
        let name = name(path);
        let (out, staged) = open(path).with_context(|| format!("cannot write {name}"))?;
        Ok(Self { out: BufWriter::with_capacity(BUFFER, out), staged, name })
    }

    /// Puts the file in place.
    pub fn finish(mut self) -> Result<()> {
        let done = self.out.flush().and_then(|()| self.staged.map_or(Ok(()), Staged::commit));
        done.with_context(|| format!("cannot write {}", self.name))
    }
}

impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let named = |error: io::Error| {
            io::Error::new(error.kind(), format!("cannot write {}: {error}", self.name))
        };
        self.out.write(bytes).map_err(named)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

fn open(path: &Path) -> io::Result<(Box<dyn Write + Send>, Option<Staged>)> {
    if is_stdout(path) {
        return Ok((Box::new(Stdout), None));
    }
    let existing = fs::metadata(path).ok();
    if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
        return Ok((Box::new(File::options().write(true).open(path)?), None));
    }
    // Through a symbolic link, it is the file that is replaced and not the link.
    let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let folder = target.parent().unwrap_or(&target);
    let (file, temporary) = tempfile::Builder::new()
        .prefix(".keelhub-")
        .make_in(folder, |path| File::create_new(path))?
        .into_parts();
    if let Some(existing) = existing {
        file.set_permissions(existing.permissions())?;
    }
    Ok((Box::new(file.try_clone()?), Some(Staged { file, temporary, target })))
}

impl Staged {
    fn commit(self) -> io::Result<()> {
        self.file.sync_all()?;
        Ok(self.temporary.persist(self.target)?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_unfinished_output_leaves_the_old_file_and_nothing_else() {
        let dir = tempfile::tempdir().unwrap();
        let path = dir.path().join("catalog.csv");
        replace(&path, "old").unwrap();
        let mut output = OutputFile::create(&path).unwrap();
        output.write_all(b"new").and_then(|()| output.flush()).unwrap();
        drop(output);
        assert_eq!(fs::read_to_string(&path).unwrap(), "old");
        assert_eq!(fs::read_dir(dir.path()).unwrap().count(), 1);
    }
}
