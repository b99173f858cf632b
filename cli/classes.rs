//! The class model that `--classes` names.

use std::{io, path::Path};

use anyhow::{Context as _, Result, bail, ensure};
use keelhub_formats::ImportOptions;
use keelhub_model::{Draft, Kind, Limits, Selector, Snapshot};

use crate::{context::Context, fetch, output::text::Printable};

/// Reads a file if there is one of this name, and else pulls a library.
pub async fn load(name: &Path, options: &ImportOptions, context: &Context) -> Result<Snapshot> {
    let shown = format!("--classes {}", Printable(name.display()));
    let model = if name.exists() {
        read(name, options).context(shown.clone())?
    } else if let Ok(version) = name.to_string_lossy().parse::<Selector>() {
        let pulled =
            async { anyhow::Ok(fetch::snapshot(context.connect().await?.pull(&version)).await?.1) };
        pulled
            .await
            .with_context(|| format!("{shown} is no file, nor a library that can be pulled"))?
    } else {
        bail!("{shown} is neither a file nor the name of a library");
    };
    check(&model, &shown)?;
    Ok(model)
}

/// Refuses a version that is no class model.
pub fn check(model: &Snapshot, shown: &str) -> Result<()> {
    ensure!(
        model.counts().contains_key(&Kind::ProductClass),
        "{shown} has no classes; name an ETIM IXF file, or a library made of one"
    );
    Ok(())
}

fn read(path: &Path, catalog: &ImportOptions) -> Result<Snapshot> {
    let mut options = ImportOptions::default();
    options.language.clone_from(&catalog.language);
    let mut draft = Draft::new(Limits::default(), tempfile::tempfile);
    keelhub_formats::read(&[path], &options, |record, _| {
        draft.add(record.into_bytes()).map_err(io::Error::other)
    })?;
    Ok(draft.check_offline()?.snapshot)
}
