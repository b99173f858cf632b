//! The calls and commands that several parts make.

use std::ops::Range;

use anyhow::{Result, ensure};
use futures_util::{StreamExt, TryStreamExt, stream};
use keelhub_client::{Client, SearchBuilder};
use keelhub_proto::v1::{Record, Role};

use crate::{
    catalog::{self, Catalog, decode},
    e2e::harness::{Hub, Partner},
    item,
    queries::{Duty, Found, HITS, Words},
};

pub const LIBRARY: &str = "catalog";
/// How many pushes a partner may have in flight.
pub const PUSHES: usize = 4;

pub async fn push(client: &Client, library: &str, catalog: &Catalog) -> Result<()> {
    catalog.expect_all(client.push(library).upload(catalog.upload()?).await?.added.try_into()?)
}

/// The SDK also checks each record, and the digest of all.
pub async fn pull(client: &Client, catalog: &Catalog) -> Result<()> {
    let (mut pull, mut pulled) = (client.pull(LIBRARY).open().await?, 0);
    while let Some(batch) = pull.next_batch().await? {
        batch.records.iter().try_for_each(|record| decode(record.as_bytes()))?;
        pulled += batch.records.len();
    }
    catalog.expect_all(pulled)
}

/// A catalog of one pump, which differs for each revision.
pub fn one_pump(revision: u32) -> Vec<Record> {
    catalog::records(&[catalog::pump(0, revision)]).chain([item::group(0)]).collect()
}

pub async fn by_duty(client: &Client, duty: &Duty) -> Result<Found> {
    let Duty { flow: (from, to), head } = duty;
    let search = client.search().condition(format!("flow = {from:.2}..{to:.2} m3/h"));
    found(search.condition(format!("head >= {head:.2} bar"))).await
}

pub async fn by_words(client: &Client, words: &Words) -> Result<Found> {
    found(client.search().text(&words.text)).await
}

/// The count, and the first products with all their properties.
pub async fn found(search: SearchBuilder) -> Result<Found> {
    let response = search.limit(HITS).list().await?;
    Ok(Found { total: response.total.try_into()?, hits: response.hits.len() })
}

/// Runs a command that must succeed, and returns its standard output.
pub async fn command(partner: &Partner, arguments: &[&str]) -> Result<String> {
    let output = partner.run(arguments).await;
    ensure!(output.code == Some(0), "{arguments:?} failed: {}", output.stderr.trim());
    Ok(output.stdout)
}

/// Stops the hub in good order, and starts a process that has nothing cached.
pub async fn restart(hub: &mut Hub) {
    hub.process.stop().await;
    hub.process.restart().await;
}

/// Enrols so many further yards, and returns their ids.
pub async fn enrol_yards(hub: &Hub, count: u32) -> Result<Vec<String>> {
    let operator = hub.operator.client().await;
    let enrol = async |number| {
        let enrolment = operator.add_partner(format!("example-yard-{number}"), [Role::Yard]);
        Ok(enrolment.send().await?.partner.id)
    };
    for_each(0..count, 32, enrol).await
}

/// Does `work` for each number, for so many at a time.
pub async fn for_each<T>(
    numbers: Range<u32>,
    at_a_time: usize,
    work: impl AsyncFn(u32) -> Result<T>,
) -> Result<Vec<T>> {
    stream::iter(numbers).map(|number| work(number)).buffer_unordered(at_a_time).try_collect().await
}
