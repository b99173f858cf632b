//! Abuses by writes that are costly, or that never let up.

use std::{fs, time::Duration};

use anyhow::{Result, bail};
use keelhub_client::{Audience, Client};
use keelhub_proto::v1::{Access, ErrorReason};

use super::trial::{Pace, Trial};
use crate::{
    catalog::Catalog,
    hub::calls::{LIBRARY, enrol_yards, for_each, one_pump},
    measures::ABUSED_DISK,
    tables::{self, Table},
};

/// It holds for the quiet partner too, and leaves room for all its steps.
const STORED_BYTES: i64 = 16 << 20;

pub async fn withdrawals(trial: &mut Trial<'_>) -> Result<()> {
    let (client, versions) = (trial.client().await, trial.scaled(2000));
    for revision in 0..versions {
        client.push(LIBRARY).send(one_pump(revision)).await?;
    }
    let grantees = enrol_yards(&trial.hub, trial.scaled(300)).await?;
    let share = async |number: u32| {
        Ok(client.share(LIBRARY, grantees[number as usize].as_str(), Access::Technical).await?)
    };
    for_each(0..grantees.len().try_into()?, 8, share).await?;

    let abuse = async |trial: &Trial<'_>| {
        let client = trial.client().await;
        let call = async |_, number: u32| {
            match number % 3 {
                0 => drop(client.withdraw(format!("{LIBRARY}@{}", versions - number / 3)).await?),
                1 => drop(client.share(LIBRARY, Audience::All, Access::Technical).await?),
                _ => drop(client.unshare(LIBRARY, Audience::All).await?),
            }
            Ok("answered")
        };
        trial.repeat(Pace { calls: 3 * (versions - 1), ..Pace::NONSTOP }, call).await;
    };
    trial.during(abuse).await
}

pub async fn shares_at_the_limit(trial: &mut Trial<'_>) -> Result<()> {
    trial.hub.set_limits(&[("stored_bytes", STORED_BYTES)]).await;
    // The answer to a share lists the catalog's properties.
    tables::push(&trial.hub, &trial.abuser, LIBRARY, &[Table::products(0..1, 1000)]).await?;
    fill_storage(trial, &trial.client().await).await?;

    let before = trial.hub.database.size().await;
    let abuse = async |trial: &Trial<'_>| {
        let (client, with) = (trial.client().await, trial.hub.owner.id.as_str());
        let share = async |_, _| {
            client.share(LIBRARY, with, Access::Technical).await?;
            Ok("answered")
        };
        trial.repeat(Pace::NONSTOP, share).await;
    };
    trial.during(abuse).await?;
    let grown = trial.hub.database.size().await.saturating_sub(before);
    trial.setting.meter.record(ABUSED_DISK, grown as f64 / 1e6);
    Ok(())
}

pub async fn racing_pushes(trial: &mut Trial<'_>) -> Result<()> {
    let catalog = Catalog::new(trial.scaled(50_000))?;
    let abuse = async |trial: &Trial<'_>| {
        let (one, another) = (trial.client().await, trial.client().await);
        let large = async |_, _| {
            one.push(LIBRARY).upload(catalog.upload()?).await?;
            Ok("large pushes stored")
        };
        let small = async |_, revision| {
            another.push(LIBRARY).send(one_pump(revision)).await?;
            Ok("small pushes stored")
        };
        let pace = Pace { pause: Duration::from_millis(20), ..Pace::NONSTOP };
        tokio::join!(trial.repeat(pace, large), trial.repeat(pace, small));
    };
    trial.during(abuse).await
}

/// Stores ever smaller files that cannot be compressed, until not even a small one is taken.
async fn fill_storage(trial: &Trial<'_>, client: &Client) -> Result<()> {
    let (path, mut random) = (trial.hub.path("filler.bin"), fastrand::Rng::with_seed(0));
    let mut content = vec![0; 4 << 20];
    for _ in 0..100 {
        random.fill(&mut content);
        fs::write(&path, &content)?;
        match client.put_file(&path).await {
            Ok(_) => {}
            Err(error) if error.reason() != Some(ErrorReason::LimitExceeded) => bail!(error),
            Err(_) if content.len() <= 64 => return Ok(()),
            Err(_) => content.truncate(content.len() / 2),
        }
    }
    bail!("the storage limit was never reached")
}
