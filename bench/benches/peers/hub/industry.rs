//! A yard's searches across the catalogs that many suppliers share with all.

use anyhow::Result;
use keelhub_client::{Audience, Client, SearchBuilder};
use keelhub_proto::v1::{Access, Role};
use tokio::task::spawn_blocking;

use super::{
    Setting,
    calls::{self, LIBRARY},
    suppliers::{self, Counts},
};
use crate::{
    figures::{percentile, timed},
    measures::{INDUSTRY_FIRST, INDUSTRY_MEMORY, INDUSTRY_PUSH, INDUSTRY_RESTART, INDUSTRY_SEARCH},
    options::Options,
    server::peak_memory,
};

/// How many suppliers publish at a time: enough to keep the machine busy.
const AT_A_TIME: usize = 4;

pub async fn run(setting: &Setting<'_>) -> Result<()> {
    let (mut hub, meter) = (setting.hub().await, setting.meter);
    let Options { catalogs, catalog_products: products, .. } = *setting.options;
    let operator = hub.operator.client().await;
    let publish = async |supplier| publish(&operator, supplier, products).await;
    let (counts, push) = timed(calls::for_each(0..catalogs, AT_A_TIME, publish)).await?;
    meter.record(INDUSTRY_PUSH, push);
    let total = |matches: &dyn Fn(&Counts) -> usize| counts.iter().map(matches).sum::<usize>();
    let all = usize::try_from(products)? * counts.len();

    let yard = hub.yard.client().await;
    meter.record(INDUSTRY_FIRST, time(yard.search(), all).await?);
    calls::restart(&mut hub).await;
    let yard = hub.yard.client().await;
    meter.record(INDUSTRY_RESTART, time(yard.search(), all).await?);

    // No search by words or properties is made twice, so none finds its own answer cached.
    let kinds = 0..Counts::default().by_words.len();
    let words = |n| (suppliers::by_words(&yard, n), total(&|c| c.by_words[n]));
    let properties = |n| (suppliers::by_properties(&yard, n), total(&|c| c.by_properties[n]));
    let cases: [(_, Vec<_>); 4] = [
        ("By two words", kinds.clone().map(words).collect()),
        ("By two properties", kinds.clone().map(properties).collect()),
        ("With no filter", kinds.clone().map(|_| (yard.search(), all)).collect()),
        (
            "With no filter, and facets",
            kinds.map(|_| (yard.search().with_facets(true), all)).collect(),
        ),
    ];
    for (case, searches) in cases {
        let mut times = Vec::new();
        for (search, expected) in searches {
            times.push(time(search, expected).await?);
        }
        meter.record(INDUSTRY_SEARCH.of(case), percentile(times, 50));
    }
    meter.record(INDUSTRY_MEMORY, peak_memory(hub.process.id())?);
    Ok(())
}

/// Enrols a supplier, which pushes its catalog and shares it with all.
async fn publish(operator: &Client, number: u32, products: u32) -> Result<Counts> {
    let enrolment = operator.add_partner(format!("example-supplier-{number}"), [Role::Supplier]);
    let supplier = Client::connect(&enrolment.send().await?.profile).await?;
    let (upload, counts) = spawn_blocking(move || suppliers::catalog(number, products)).await??;
    supplier.push(LIBRARY).upload(upload).await?;
    supplier.share(LIBRARY, Audience::All, Access::Technical).await?;
    Ok(counts)
}

async fn time(search: SearchBuilder, expected: usize) -> Result<f64> {
    let (found, time) = timed(calls::found(search)).await?;
    found.expect(expected)?;
    Ok(time)
}
