//! The time of each call at one size, and at ten times that size.
//!
//! A scene fills a hub and times the calls that read those data. It runs once at each size.

mod catalogs;
mod documents;
mod engineering;
mod files;
mod lists;
mod orders;
mod trial;

use anyhow::Result;
use futures_util::future::LocalBoxFuture;

use self::trial::{Size, Trial};
use crate::hub::Setting;

type Scene = for<'a> fn(&'a mut Trial<'_>) -> LocalBoxFuture<'a, Result<()>>;

/// Each scene, with its name for `--cases`.
const SCENES: [(&str, Scene); 15] = [
    ("orders", |trial| Box::pin(orders::many_orders(trial))),
    ("despatches", |trial| Box::pin(orders::despatches(trial))),
    ("ship", |trial| Box::pin(engineering::ship(trial))),
    ("impact", |trial| Box::pin(engineering::impact(trial))),
    ("trees", |trial| Box::pin(engineering::trees(trial))),
    ("approvals", |trial| Box::pin(engineering::approvals(trial))),
    ("classes", |trial| Box::pin(files::classes(trial))),
    ("styles", |trial| Box::pin(files::styles(trial))),
    ("catalog", |trial| Box::pin(catalogs::catalog(trial))),
    ("neighbours", |trial| Box::pin(catalogs::neighbours(trial))),
    ("groups", |trial| Box::pin(catalogs::groups(trial))),
    ("libraries", |trial| Box::pin(lists::libraries(trial))),
    ("versions", |trial| Box::pin(lists::versions(trial))),
    ("partners", |trial| Box::pin(lists::partners(trial))),
    ("documents", |trial| Box::pin(documents::documents(trial))),
];

pub fn names() -> impl Iterator<Item = &'static str> {
    SCENES.into_iter().map(|(name, _)| name)
}

pub async fn run(setting: &Setting<'_>) -> Result<()> {
    for (name, scene) in SCENES.into_iter().filter(|(name, _)| setting.options.wants(name)) {
        for size in [Size::Once, Size::Tenfold] {
            let work = async { scene(&mut Trial::new(setting, size).await).await };
            setting.meter.attempt(name, setting.options.case_timeout, work).await;
        }
    }
    Ok(())
}
