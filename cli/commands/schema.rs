//! `keelhub schema`

use std::{
    fs,
    io::{self, Write},
    path::PathBuf,
};

use anyhow::{Context as _, Result};
use clap::ValueEnum;
use keelhub_proto::SOURCES;
use keelhub_workflows::text;

use crate::{
    context::Context,
    output::{self, Stdout, file},
};

/// Write the contract, from which to generate a client, or the schema of a file format
#[derive(Debug, clap::Args)]
pub struct Args {
    /// The schema language
    #[arg(long, default_value = "proto")]
    format: Language,
    /// The file to write, or for proto the folder; - for standard output
    #[arg(short, long, value_name = "PATH")]
    output: PathBuf,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Language {
    /// The .proto files of the services and the model
    Proto,
    /// The EXPRESS schema of STEP files
    Express,
    /// The XML Schema of STEP files in XML
    Xsd,
    /// The tables of the relational binding, for SQLite and PostgreSQL
    Sql,
}

impl Args {
    #[expect(clippy::unused_async, reason = "every command is run the same way")]
    pub async fn run(self, context: &Context) -> Result<()> {
        let schema = match self.format {
            Language::Proto => return self.write_folder(SOURCES, context),
            Language::Express => keelhub_formats::express_schema(),
            Language::Xsd => text_of(|out| keelhub_formats::write_xml_schema(out))?,
            Language::Sql => text_of(|out| keelhub_formats::write_sql_schema(out))?,
        };
        if file::is_stdout(&self.output) {
            return Ok(Stdout.write_all(schema.as_bytes())?);
        }
        file::replace(&self.output, &schema)?;
        if context.json {
            output::json(&serde_json::json!({"file": self.output.to_string_lossy()}))?;
        }
        output::note(format!("Wrote the schema to {}", file::name(&self.output)));
        Ok(())
    }

    fn write_folder(&self, files: &[(&str, &str)], context: &Context) -> Result<()> {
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

fn text_of(write: impl FnOnce(&mut Vec<u8>) -> io::Result<()>) -> Result<String> {
    let mut bytes = Vec::new();
    write(&mut bytes)?;
    Ok(String::from_utf8(bytes)?)
}
