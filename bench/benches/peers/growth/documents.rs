//! The scene for the content of documents.

use std::fs;

use anyhow::Result;

use super::trial::{Trial, expect};
use crate::hub::buyer::line;

pub async fn documents(trial: &mut Trial<'_>) -> Result<()> {
    let (bytes, path) = (trial.count(5_000_000), trial.hub.path("manual.bin"));
    let mut content = vec![0; bytes as usize];
    fastrand::Rng::with_seed(0).fill(&mut content);
    fs::write(&path, content)?;
    trial
        .time_once("Store a document of 5 MB", async |round| {
            Ok(round.yard.put_file(&path).await.map(drop)?)
        })
        .await;

    let yard = trial.hub.yard.client().await;
    let file = yard.put_file(&path).await?;
    let issue = yard.issue_order("PO-1", &trial.hub.supplier.id).attach([file.clone()]);
    let order = issue.send([line(1, 1)]).await?.order.name;
    trial
        .time("Fetch that document", async |round| {
            let download = round.supplier.attachment(&order, 1, &file.sha256).await?;
            expect(download.into_bytes().await?.len(), bytes)
        })
        .await;

    let count = trial.count(1000);
    let hashes: Vec<_> = (0..count).map(|number| format!("{number:064x}")).collect();
    trial
        .time("Ask which of 1,000 documents are missing", async |round| {
            expect(round.yard.missing_content(&hashes).await?.len(), count)
        })
        .await;
    Ok(())
}
