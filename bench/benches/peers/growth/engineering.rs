//! Scenes for costs, checks, packages, trees and approvals.

use anyhow::Result;
use keelhub_client::Audience;
use keelhub_proto::v1::{Access, PackageView, ProductChange};

use super::trial::{Trial, expect, expect_at_least};
use crate::{
    e2e::harness::Hub,
    hub::calls::LIBRARY,
    item::scatter,
    tables::{self, Table},
};

const CATALOG: &str = "example-pumps/catalog";
const SHIP: &str = "ship";

/// Cost nodes, designs, specifications and products, which refer to each other in no order.
pub async fn ship(trial: &mut Trial<'_>) -> Result<()> {
    let (count, hub) = (trial.count(2000), &trial.hub);
    publish(hub, Table::products(0..count, 5)).await?;
    // A prime that divides no size, so that each item is referred to once.
    let scattered = |number: u32| number * 7919 % count;
    let nodes = (0..count)
        .map(|number| format!("E-{number},Item {number},E,D-{},2,18.50", scattered(number)));
    let header = "id,name,parent,component,quantity,unit price (EUR)";
    let tables = [
        Table::specifications(count, 5),
        Table::designs(count, |number| (scattered(number), scatter(number) % count)),
        Table::new("cost.csv", header, nodes.chain(["E,Ship,,,,".to_owned()])),
    ];
    tables::push(hub, &hub.yard, SHIP, &tables).await?;

    trial
        .time("Cost of 2,000 nodes with scattered references", async |round| {
            expect_at_least(round.yard.cost(SHIP).await?.items.len(), count)
        })
        .await;
    trial
        .time("Check 2,000 selected products", async |round| {
            expect(round.yard.check(SHIP).list().await?.items.len(), count)
        })
        .await;
    trial
        .time("Package of 2,000 designs", async |round| {
            let package = round.yard.package(SHIP, PackageView::AsDesigned).await?;
            expect_at_least(package.records.len(), 3 * count)
        })
        .await;
    trial
        .time("Trace one of 2,000 designs", async |round| {
            expect_at_least(round.yard.trace(SHIP, "D-1").await?.items.len(), 4)
        })
        .await;
    Ok(())
}

pub async fn impact(trial: &mut Trial<'_>) -> Result<()> {
    let (products, removed, hub) = (trial.count(1000), trial.count(20), &trial.hub);
    publish(hub, Table::products(0..products, 10)).await?;
    let design = [Table::specifications(removed, 10), Table::designs(removed, |n| (n, n))];
    tables::push(hub, &hub.yard, SHIP, &design).await?;
    tables::push(hub, &hub.yard, "needs", &[Table::specifications(10, 10)]).await?;
    publish(hub, Table::products(removed..products, 10)).await?;

    trial
        .time("Impact of removing 20 of 1,000 products", async |round| {
            let results = round.yard.check(SHIP).impact(true).list().await?.items;
            let changes =
                results.iter().filter_map(|result| Some(result.impact.as_ref()?.change()));
            expect(changes.filter(|change| *change == ProductChange::Removed).count(), removed)
        })
        .await;
    trial
        .time("Check 10 specifications against 1,000 products", async |round| {
            expect(round.yard.check("needs").against(CATALOG).top(5).list().await?.items.len(), 50)
        })
        .await;
    Ok(())
}

pub async fn trees(trial: &mut Trial<'_>) -> Result<()> {
    let (breakdowns, relatives, hub) = (trial.count(100), trial.count(150), &trial.hub);
    let elements = (0..breakdowns).flat_map(|b| {
        let parts = (1..10).map(move |n| format!("B{b}-{n},Part {n},Breakdown {b},B{b}-0"));
        parts.chain([format!("B{b}-0,Whole,Breakdown {b},")])
    });
    let many = Table::new("system.csv", "id,name,breakdown,parent", elements);
    tables::push(hub, &hub.yard, "many", &[many]).await?;
    let elements = (0..relatives).flat_map(|n| {
        [format!("U-{n},Upper,"), format!("M,Middle,U-{n}"), format!("L-{n},Lower,M")]
    });
    let shared = Table::new("system.csv", "id,name,parent", elements);
    tables::push(hub, &hub.yard, "shared", &[shared]).await?;

    trial
        .time("Tree of 100 breakdowns", async |round| {
            expect_at_least(round.yard.tree("many").list().await?.items.len(), 10 * breakdowns)
        })
        .await;
    trial
        .time("Tree of one element with 150 parents and children", async |round| {
            expect_at_least(round.yard.tree("shared").list().await?.items.len(), 3 * relatives)
        })
        .await;
    Ok(())
}

pub async fn approvals(trial: &mut Trial<'_>) -> Result<()> {
    let count = trial.count(30);
    publish(&trial.hub, Table::products(0..count, 1)).await?;
    trial
        .time_once("Approve 30 products one by one", async |round| {
            for number in 0..count {
                round.yard.approve(CATALOG, format!("P-{number}"), "approved").send().await?;
            }
            Ok(())
        })
        .await;
    trial
        .time("List those approvals", async |round| {
            expect(round.supplier.approvals(CATALOG).await?.items.len(), count)
        })
        .await;
    Ok(())
}

/// Makes the table the next version of the supplier's catalog, which all may read.
async fn publish(hub: &Hub, products: Table) -> Result<()> {
    tables::push(hub, &hub.supplier, LIBRARY, &[products]).await?;
    hub.supplier.client().await.share(LIBRARY, Audience::All, Access::Technical).await?;
    Ok(())
}
