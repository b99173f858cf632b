//! `keelhub schema`

use std::{fs, io::Write, path::PathBuf};

use anyhow::{Context as _, Result};
use clap::ValueEnum;
use keelhub_proto::SOURCES;

use crate::{
    context::Context,
    output::{self, Stdout, file, text},
};

/// Write the contract, from which to generate a client in any language
#[derive(Debug, clap::Args)]
pub struct Args {
    /// The schema language
    #[arg(long, default_value = "proto")]
    format: Language,
    /// The folder to write to, or - to read the files on standard output
    #[arg(short, long, value_name = "PATH")]
    output: PathBuf,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Language {
    /// The .proto files of the services and the model
    Proto,
}

impl Args {
    #[expect(clippy::unused_async, reason = "every command is run the same way")]
    pub async fn run(self, context: &Context) -> Result<()> {
        let files = match self.format {
            Language::Proto => SOURCES,
        };
        if file::is_stdout(&self.output) {
            let print = |(name, source): &(&str, &str)| writeln!(Stdout, "// {name}\n{source}");
            return Ok(files.iter().try_for_each(print)?);
        }
        for (name, source) in files {
            let path = self.output.join(name);
            let folder = path.parent().unwrap_or(&self.output);
            fs::create_dir_all(folder)
                .with_context(|| format!("cannot create {}", folder.display()))?;
            file::replace(&path, source)?;
            if context.json {
                output::json(&serde_json::json!({"file": path.to_string_lossy()}))?;
            }
        }
        let files = text::count(files.len(), "file");
        output::note(format!("Wrote {files} to {}", self.output.display()));
        Ok(())
    }
}
