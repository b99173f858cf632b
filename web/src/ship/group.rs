//! A system, zone or other grouping has no trace of its own, so it leads to those of its members.

use std::io;

use keelhub_formats::{html::remark, words};
use keelhub_model::{
    Reader, Snapshot, VersionId, natural_order,
    taxonomy::{self, Taxonomy},
};
use keelhub_proto::v1::Item;
use keelhub_workflows::{Error, item::describe};
use maud::{Markup, html};
use tokio::task::spawn_blocking;

use super::{Ship, Tab, window::Window};
use crate::{Reply, parts};

/// How many members a page has.
const PAGE: usize = 200;

/// What is in the record with this reference, unless the version knows of no such record.
pub async fn members(ship: &Ship, reference: &str, start: usize) -> Reply<Option<Markup>> {
    let (_, snapshot) = ship.ui.snapshot(ship.name()).await?;
    let group = reference.to_owned();
    let found = spawn_blocking(move || read(&snapshot, &group)).await?.map_err(Error::from)?;
    let Some((group, members)) = found else { return Ok(None) };
    let window = Window::new(&members, start, PAGE);
    let rows = window.shown().iter().map(|member| {
        html! { tr {
            th scope="row" { (ship.traced(member)) }
            td { (parts::capital(&describe::noun(member))) }
        } }
    });
    Ok(Some(html! {
        @if group.withheld {
            h3 { (reference) }
        } @else {
            h3 { (remark(&parts::capital(&describe::noun(&group)))) (words::title(&group)) }
        }
        @if members.is_empty() {
            p.muted { "It has no members to trace in this version." }
        } @else {
            (parts::table(["Member", "Kind"], rows))
            (window.pager(&ship.url(Tab::Trace).with("id", reference)))
        }
    }))
}

fn read(snapshot: &Snapshot, reference: &str) -> io::Result<Option<(Item, Vec<Item>)>> {
    let mut no_other_version = |_: &VersionId| Ok(None);
    let reader = Reader::new(snapshot.clone(), &mut no_other_version);
    let mut members = Vec::new();
    for relation in snapshot.of_kind(Taxonomy::memberships()) {
        let relation = relation?;
        if let Some((member, _)) = taxonomy::membership(&relation).filter(|it| it.1 == reference) {
            members.push(reader.item(member)?);
        }
    }
    members.sort_by_cached_key(|member| natural_order(&member.id));
    let group = reader.item(reference)?;
    Ok((!group.withheld || !members.is_empty()).then_some((group, members)))
}
