//! Scenes with many orders, and with many steps.

use anyhow::Result;
use keelhub_model::order::Action;
use keelhub_proto::v1::LineQuantity;

use super::trial::{Size, Trial, expect, expect_at_least};
use crate::{
    catalog,
    hub::{
        buyer::line,
        calls::{LIBRARY, command, for_each, one_pump},
    },
    measures::{DESPATCH_DISK, TENFOLD_DESPATCH_DISK},
};

const ORDER: &str = "example-yard/PO-0";

pub async fn many_orders(trial: &mut Trial<'_>) -> Result<()> {
    let (orders, yard) = (trial.count(100), trial.hub.yard.client().await);
    let lines: Vec<_> = (1..=1000).map(|number| line(number, 1)).collect();
    let issue = async |number| {
        yard.issue_order(format!("PO-{number}"), &trial.hub.supplier.id)
            .send(lines.clone())
            .await?;
        Ok(())
    };
    for_each(0..orders, 4, issue).await?;
    yard.push(LIBRARY).send(one_pump(0)).await?;
    let product = catalog::pump(0, 0).id;

    trial
        .time("`order list` of 100 orders of 1,000 lines", async |round| {
            let list = command(&round.hub.yard, &["order", "list"]).await?;
            expect(list.matches("PO-").count(), orders)
        })
        .await;
    trial
        .time("Trace an unrelated product beside those orders", async |round| {
            expect_at_least(round.yard.trace(LIBRARY, &product).await?.items.len(), 1)
        })
        .await;
    Ok(())
}

pub async fn despatches(trial: &mut Trial<'_>) -> Result<()> {
    let lines = trial.count(100);
    trial
        .time("Issue an order of 100 lines", async |round| {
            let issue =
                round.yard.issue_order(format!("PO-{}", round.number), &round.hub.supplier.id);
            expect(issue.send((1..=lines).map(|n| line(n, 1))).await?.order.lines.len(), lines)
        })
        .await;
    trial
        .hub
        .supplier
        .client()
        .await
        .take_step(ORDER, Action::Accept)
        .expect_step(1)
        .send()
        .await?;

    let before = trial.hub.database.size().await;
    trial
        .time_once("Despatch those lines one by one", async |round| {
            for line in 1..=lines {
                let moved = vec![LineQuantity { line: line.to_string(), quantity: "1".to_owned() }];
                round.supplier.take_step(ORDER, Action::Despatch(moved)).send().await?;
            }
            Ok(())
        })
        .await;
    expect(trial.hub.yard.client().await.order(ORDER).await?.step.try_into()?, lines + 2)?;
    let disk = if trial.size == Size::Once { DESPATCH_DISK } else { TENFOLD_DESPATCH_DISK };
    let grown = trial.hub.database.size().await.saturating_sub(before);
    trial.setting.meter.record(disk, grown as f64 / 1e6);

    trial
        .time("Get that order as it was half-way", async |round| {
            let order = round.yard.order_at(ORDER, Some((lines / 2 + 2).into())).await?.order;
            expect(order.lines.len(), lines)
        })
        .await;
    trial
        .time("List that order's steps", async |round| {
            expect(round.yard.order_steps(ORDER).await?.len(), lines + 2)
        })
        .await;
    trial
        .time("Pull that order as records", async |round| {
            expect_at_least(round.yard.order_records(ORDER, None).await?.len(), lines)
        })
        .await;
    Ok(())
}
