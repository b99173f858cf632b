//! Scenes for moving, changing and searching catalogs.

use std::fs;

use anyhow::{Result, ensure};
use keelhub_proto::v1::Access;

use super::trial::{Round, Trial, expect, expect_at_least};
use crate::{
    catalog::{self, Catalog, PROPERTIES},
    chain,
    hub::calls::{self, LIBRARY, command},
};

pub async fn catalog(trial: &mut Trial<'_>) -> Result<()> {
    let products = trial.count(5000);
    let catalog = Catalog::new(products)?;
    trial
        .time_once("Push 5,000 products", async |round| {
            calls::push(&round.supplier, LIBRARY, &catalog).await
        })
        .await;
    trial.time("Pull them", async |round| calls::pull(&round.supplier, &catalog).await).await;
    trial
        .time("List the properties that they expose", async |round| {
            expect(
                round.supplier.exposure(LIBRARY).await?.technical.len(),
                PROPERTIES.len().try_into()?,
            )
        })
        .await;
    trial
        .time("Derive their reading", async |round| {
            Ok(round.supplier.reading(LIBRARY).await.map(drop)?)
        })
        .await;
    trial
        .time_once("Share them", async |round| {
            Ok(round
                .supplier
                .share(LIBRARY, round.hub.yard.id.as_str(), Access::Technical)
                .await
                .map(drop)?)
        })
        .await;
    search_and_change(trial, products).await?;

    let revised = Catalog::at_revision(products, 1)?;
    trial.hub.supplier.client().await.push(LIBRARY).upload(revised.upload()?).await?;
    trial
        .time("Diff a change of all of them", async |round| {
            // Collecting them would also time the growth of the client's memory.
            let (mut diff, mut changes) = (round.supplier.diff("catalog@1", LIBRARY).await?, 0);
            while let Some(batch) = diff.next_batch().await? {
                changes += batch.len();
            }
            expect_at_least(changes, 10 * products)
        })
        .await;
    Ok(())
}

async fn search_and_change(trial: &mut Trial<'_>, products: u32) -> Result<()> {
    let search = async |round: Round<'_>| {
        let search = round.yard.search().text("pump").with_facets(true).order_by("mass");
        calls::found(search).await?.expect(products as usize)
    };
    trial.time_once("Search them for the first time", search).await;
    trial.time("Search them again, sorted and with facets", search).await;

    let pump = catalog::pump(products / 2, 2);
    fs::write(trial.hub.path("catalog.csv"), catalog::csv(std::slice::from_ref(&pump))?)?;
    trial
        .time_once("`push --merge` of one of them", async |round| {
            command(&round.hub.supplier, &["push", LIBRARY, "catalog.csv", "--merge"])
                .await
                .map(drop)
        })
        .await;
    trial.time_once("The next search", search).await;
    trial
        .time("`show` of that product", async |round| {
            let sheet = command(&round.hub.supplier, &["show", LIBRARY, &pump.id]).await?;
            ensure!(sheet.contains(&pump.name), "show printed {sheet}");
            Ok(())
        })
        .await;
    trial
        .time("`diff` of that change", async |round| {
            let diff = command(&round.hub.supplier, &["diff", "catalog@1"]).await?;
            ensure!(diff.contains(&pump.id), "diff printed {diff}");
            Ok(())
        })
        .await;
    Ok(())
}

pub async fn neighbours(trial: &mut Trial<'_>) -> Result<()> {
    let supplier = trial.hub.supplier.client().await;
    calls::push(&supplier, LIBRARY, &Catalog::new(3)?).await?;
    let products = trial.setting.options.scaled(10_000);
    for number in 0..trial.size.factor() {
        let unrelated = Catalog::at_revision(products, number)?;
        calls::push(&supplier, &format!("unrelated-{number}"), &unrelated).await?;
    }
    trial
        .time_once("Search a library of 3 products beside 1 unrelated catalog", async |round| {
            calls::found(round.supplier.search().library(LIBRARY).text("pump")).await?.expect(3)
        })
        .await;
    Ok(())
}

pub async fn groups(trial: &mut Trial<'_>) -> Result<()> {
    let length = trial.count(80);
    trial.hub.supplier.client().await.push(LIBRARY).send(chain::records(length)).await?;
    trial
        .time("Search with facets in a chain of 80 groups", async |round| {
            calls::found(round.supplier.search().with_facets(true)).await?.expect(length as usize)
        })
        .await;
    Ok(())
}
