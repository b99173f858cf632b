//! Scenes with many libraries, versions, partners and grants.

use anyhow::Result;
use keelhub_client::Audience;
use keelhub_proto::v1::Access;

use super::trial::{Trial, expect, expect_at_least};
use crate::hub::calls::{self, LIBRARY, PUSHES, enrol_yards, for_each, one_pump};

pub async fn libraries(trial: &mut Trial<'_>) -> Result<()> {
    let (count, supplier) = (trial.count(100), trial.hub.supplier.client().await);
    let push = async |number| {
        Ok(supplier.push(format!("catalog-{number}")).send(one_pump(number)).await?)
    };
    for_each(0..count, PUSHES, push).await?;

    trial
        .time("List 100 libraries", async |round| {
            expect(round.supplier.libraries().await?.versions.len(), count)
        })
        .await;
    trial
        .time("Catch up on their events", async |round| {
            let mut watch = round.supplier.watch().from_start().open().await?;
            for _ in 0..count {
                watch.next().await?;
            }
            Ok(())
        })
        .await;
    trial
        .time("List their audit entries", async |round| {
            expect_at_least(round.supplier.audit().list(usize::MAX).await?.len(), count)
        })
        .await;
    trial
        .time_once("Search those libraries", async |round| {
            calls::found(round.supplier.search().text("pump")).await?.expect(count as usize)
        })
        .await;
    Ok(())
}

pub async fn versions(trial: &mut Trial<'_>) -> Result<()> {
    let (count, supplier) = (trial.count(100), trial.hub.supplier.client().await);
    for revision in 0..count {
        supplier.push(LIBRARY).send(one_pump(revision)).await?;
    }
    for grantee in enrol_yards(&trial.hub, trial.count(15)).await? {
        supplier.share(LIBRARY, grantee.as_str(), Access::Technical).await?;
    }

    trial
        .time("List 100 versions", async |round| {
            expect(round.supplier.versions(LIBRARY).await?.versions.len(), count)
        })
        .await;
    trial
        .time("Share those with all and unshare them, beside 15 grantees", async |round| {
            round.supplier.share(LIBRARY, Audience::All, Access::Technical).await?;
            Ok(round.supplier.unshare(LIBRARY, Audience::All).await.map(drop)?)
        })
        .await;
    trial
        .time_once("Withdraw the latest of them", async |round| {
            Ok(round.supplier.withdraw(format!("{LIBRARY}@{count}")).await.map(drop)?)
        })
        .await;
    Ok(())
}

pub async fn partners(trial: &mut Trial<'_>) -> Result<()> {
    let (count, supplier) = (trial.count(100), trial.hub.supplier.client().await);
    supplier.push(LIBRARY).send(one_pump(0)).await?;
    let yards = enrol_yards(&trial.hub, count).await?;
    let share = async |number: u32| {
        Ok(supplier.share(LIBRARY, yards[number as usize].as_str(), Access::Technical).await?)
    };
    for_each(0..count, 8, share).await?;

    trial
        .time("List 100 partners", async |round| {
            expect_at_least(round.hub.operator.client().await.partners().await?.len(), count)
        })
        .await;
    trial
        .time("List a library's grants to them", async |round| {
            expect(round.supplier.grants(LIBRARY).await?.len(), count)
        })
        .await;
    trial
        .time("Push a version for them", async |round| {
            Ok(round.supplier.push(LIBRARY).send(one_pump(round.number + 1)).await.map(drop)?)
        })
        .await;
    Ok(())
}
