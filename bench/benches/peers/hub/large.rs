//! The large catalog, which is pushed once and then searched, indexed and changed.

use std::{fs, time::Duration};

use anyhow::{Result, ensure};
use keelhub_client::Client;
use tokio::{process::Command, time::sleep};

use super::{
    Setting,
    buyer::step_times,
    calls::{self, LIBRARY, command},
};
use crate::{
    catalog::{self, Catalog},
    e2e::harness::{self, Hub},
    figures::{Meter, percentile, timed},
    item::Item,
    measures::{
        AFTER_CHANGE, AFTER_PUSH, AFTER_RESTART, BUSY_STEP, IDLE_STEP, INDEXING, LARGE_MEMORY,
        LARGE_PUSH, LEAST_CALL, MERGE, PROPERTY_SEARCH, SHOW, WORD_SEARCH,
    },
    queries::{self, Queries},
    server::peak_memory,
};

/// The tables of the stored index, which the hub fills again if they are empty.
const INDEX_TABLES: [&str; 2] = ["search_catalogs", "search_sections"];
/// How long steps are timed on a hub that does nothing else.
const IDLE: Duration = Duration::from_secs(4);

struct Large<'a> {
    hub: Hub,
    catalog: &'a Catalog,
    queries: &'a Queries,
    meter: Meter<'a>,
    /// The revision that the catalog's ten changing products are at.
    revision: u32,
}

/// The kinds of first search.
#[derive(Clone, Copy)]
enum By {
    Properties,
    Words,
}

pub async fn run(setting: &Setting<'_>, catalog: &Catalog, queries: &Queries) -> Result<()> {
    let (hub, meter) = (setting.hub().await, setting.meter);
    let mut large = Large { hub, catalog, queries, meter, revision: 0 };
    large.push_and_search().await?;
    large.rebuild_index().await?;
    for _ in 0..setting.options.rounds {
        for (case, by) in [("By two properties", By::Properties), ("By a word", By::Words)] {
            calls::restart(&mut large.hub).await;
            let client = large.hub.supplier.client().await;
            meter.record(AFTER_RESTART.of(case), large.search(&client, by).await?);
            large.change(&client).await?;
            meter.record(AFTER_CHANGE.of(case), large.search(&client, by).await?);
            large.expect_changed(&client).await?;
        }
    }
    for _ in 0..setting.options.rounds {
        large.merge_and_show().await?;
    }
    large.steps_during_push().await
}

impl Large<'_> {
    async fn push_and_search(&self) -> Result<()> {
        let (client, meter) = (self.hub.supplier.client().await, self.meter);
        meter.record(LARGE_PUSH, timed(calls::push(&client, LIBRARY, self.catalog)).await?.1);
        meter.record(AFTER_PUSH, self.search(&client, By::Properties).await?);
        calls::pull(&client, self.catalog).await?;

        let by_duty = async |duty: &_| calls::by_duty(&client, duty).await;
        meter.record(PROPERTY_SEARCH, queries::warm_time(&self.queries.duties, by_duty).await?);
        for (kind, queries) in &self.queries.words {
            let by_words = async |words: &_| calls::by_words(&client, words).await;
            meter.record(WORD_SEARCH.of(kind), queries::warm_time(queries, by_words).await?);
        }
        let least = calls::for_each(0..100, 1, async |_| Ok(timed(client.whoami()).await?.1));
        meter.record(LEAST_CALL, percentile(least.await?, 50));
        meter.record(LARGE_MEMORY, peak_memory(self.hub.process.id())?);
        Ok(())
    }

    async fn rebuild_index(&mut self) -> Result<()> {
        self.hub.process.stop().await;
        for table in INDEX_TABLES {
            // A release without the table keeps no index, and so builds one after any restart.
            let database = &self.hub.database;
            if database.attempt(&format!("SELECT 1 FROM {table} LIMIT 1")).await.is_ok() {
                database.attempt(&format!("DELETE FROM {table}")).await?;
            } else {
                eprintln!("  this hub has no table {table}");
            }
        }
        self.hub.process.restart().await;
        let client = self.hub.supplier.client().await;
        self.meter.record(INDEXING, self.search(&client, By::Properties).await?);
        Ok(())
    }

    /// The time of one search, whose count must take in the changes so far.
    async fn search(&self, client: &Client, by: By) -> Result<f64> {
        let (original, changed) = (self.catalog.ten(0), self.catalog.ten(self.revision));
        let ((found, time), expected) = match by {
            By::Properties => {
                let (duty, count) = &self.queries.duties[0];
                let expected = count + duty.count(&changed) - duty.count(&original);
                (timed(calls::by_duty(client, duty)).await?, expected)
            }
            By::Words => {
                let (words, count) = &self.queries.words[0].1[0];
                let expected = count + words.count(&changed) - words.count(&original);
                (timed(calls::by_words(client, words)).await?, expected)
            }
        };
        found.expect(expected)?;
        Ok(time)
    }

    fn next_revision(&mut self) -> Vec<Item> {
        self.revision += 1;
        self.catalog.ten(self.revision)
    }

    async fn change(&mut self, client: &Client) -> Result<()> {
        let (pumps, latest) = (self.next_revision(), client.version(LIBRARY).await?.label);
        client.push(LIBRARY).based_on(latest).send(catalog::records(&pumps)).await?;
        Ok(())
    }

    /// Checks that each changed product is found by its new name and its new flow.
    async fn expect_changed(&self, client: &Client) -> Result<()> {
        for Item { id, name, values: [flow, ..], .. } in self.catalog.ten(self.revision) {
            let search = client.search().text(format!("{id} {name}"));
            calls::found(search.condition(format!("flow = {flow} m3/h"))).await?.expect(1)?;
        }
        Ok(())
    }

    async fn merge_and_show(&mut self) -> Result<()> {
        let (pumps, supplier) = (self.next_revision(), &self.hub.supplier);
        fs::write(self.hub.path("catalog.csv"), catalog::csv(&pumps)?)?;
        let (_, merge) =
            timed(command(supplier, &["push", LIBRARY, "catalog.csv", "--merge"])).await?;
        let client = supplier.client().await;
        self.search(&client, By::Properties).await?;
        self.expect_changed(&client).await?;
        self.meter.record(MERGE, merge);

        let Item { id, name, values: [flow, ..], .. } = &pumps[pumps.len() / 2];
        let (sheet, show) = timed(command(supplier, &["show", LIBRARY, id])).await?;
        ensure!(sheet.contains(name) && sheet.contains(&flow.to_string()), "show printed {sheet}");
        self.meter.record(SHOW, show);
        Ok(())
    }

    async fn steps_during_push(&self) -> Result<()> {
        let (client, upload) = (self.hub.supplier.client().await, self.catalog.upload()?);
        // The supplier's temporary file would be on another machine, and not wait for the hub's disk.
        harness::run(&mut Command::new("sync")).await.success();
        let rest = async {
            sleep(IDLE).await;
            Ok(())
        };
        self.meter.record(IDLE_STEP, percentile(step_times(&self.hub, "idle", rest).await?, 99));
        let push = async { Ok(client.push("another").upload(upload).await.map(drop)?) };
        self.meter.record(BUSY_STEP, percentile(step_times(&self.hub, "busy", push).await?, 99));
        Ok(())
    }
}
