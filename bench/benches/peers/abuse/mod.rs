//! A quiet partner's order steps, while another partner abuses the hub in one way after another.
//!
//! Each abuse has a hub of its own. The hub is free to refuse the abuser.

mod reads;
mod requests;
mod trial;
mod wire;
mod writes;

use anyhow::Result;
use futures_util::future::LocalBoxFuture;

use self::trial::Trial;
use crate::hub::Setting;

type Abuse = for<'a> fn(&'a mut Trial<'_>) -> LocalBoxFuture<'a, Result<()>>;

/// Each abuse's name for `--cases`, and its title.
#[rustfmt::skip]
const ABUSES: [(&str, &str, Abuse); 10] = [
    ("half-health", "300 half-sent health checks of 4 MB, by a revoked certificate",
        |trial| Box::pin(requests::half_sent_health_checks(trial))),
    ("half-searches", "300 half-sent searches of 4 MB",
        |trial| Box::pin(requests::half_sent_searches(trial))),
    ("empty-lines", "Six orders at a time of 2 million empty lines",
        |trial| Box::pin(requests::empty_lines(trial))),
    ("cancelled-checks", "528 checks begun and cancelled, with `calls = 16`",
        |trial| Box::pin(reads::cancelled_checks(trial))),
    ("huge-check", "Checks of 100 specifications of 100 requirements against 1,000 products",
        |trial| Box::pin(reads::huge_checks(trial))),
    ("group-chain", "Searches of a shared catalog with a chain of 800 groups",
        |trial| Box::pin(reads::group_chain(trial))),
    ("withdrawals", "`withdraw` and `share --all`, with 2,000 versions and 300 grantees",
        |trial| Box::pin(writes::withdrawals(trial))),
    ("full-share", "One share again and again, at the storage limit",
        |trial| Box::pin(writes::shares_at_the_limit(trial))),
    ("stalled-pulls", "200 stalled pulls",
        |trial| Box::pin(reads::stalled_pulls(trial))),
    ("racing-pushes", "Large pushes beside frequent small ones to the same library",
        |trial| Box::pin(writes::racing_pushes(trial))),
];

pub fn names() -> impl Iterator<Item = &'static str> {
    ABUSES.into_iter().map(|(name, ..)| name)
}

pub async fn run(setting: &Setting<'_>) -> Result<()> {
    for (_, title, abuse) in ABUSES.into_iter().filter(|(name, ..)| setting.options.wants(name)) {
        let work = async { abuse(&mut Trial::new(setting, title).await).await };
        setting.meter.attempt(title, setting.options.case_timeout, work).await;
    }
    Ok(())
}
