//! What changed from one version to another, item by item.

use std::sync::Arc;

use axum::{
    Extension,
    extract::{Path, Query, State},
};
use keelhub_model::Digest;
use keelhub_proto::v1::Version;
use keelhub_workflows::{
    diff::{Difference, between, is_technical_only, tally},
    text,
};
use maud::{Markup, html};
use serde::Deserialize;
use tokio::sync::Mutex;

use super::{Library, LibraryPath, Tab};
use crate::{
    Reply, Ui, parts,
    paths::{self, Url},
};

const ITEMS_PER_PAGE: usize = 50;

/// The last comparison, so that turning its pages does not repeat it. Clones share it.
#[derive(Clone, Default)]
pub struct LastComparison(Arc<Mutex<Comparison>>);

#[derive(Default)]
struct Comparison {
    of: Option<[Digest; 2]>,
    differences: Vec<Difference>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct DiffQuery {
    from: String,
    to: String,
    page: usize,
}

pub async fn show(
    State(ui): State<Ui>,
    Extension(last): Extension<LastComparison>,
    Path(named): Path<LibraryPath>,
    Query(query): Query<DiffQuery>,
) -> Reply {
    let library = Library::open(&ui, named).await?;
    let to = library.version(&query.to)?;
    let from = match query.from.as_str() {
        "" => library.previous(to),
        label => Some(library.version(label)?),
    };
    let Some(from) = from else {
        let title = format!("Version {} is the first", to.label);
        let advice = "There is no earlier version to compare it with.";
        let body = html! {
            @if library.versions.len() > 1 { (selector(&library, to, to)) }
            div.card { (parts::empty(title, advice)) }
        };
        return Ok(library.page(&ui, Tab::Changes, &body));
    };
    let is_technical = is_technical_only([from, to]);
    let (_, before) = ui.snapshot(text::version(from)).await?;
    let (_, after) = ui.snapshot(text::version(to)).await?;
    let [before, after] =
        [before, after].map(|side| if is_technical { side.technical() } else { side });

    let mut last = last.0.lock().await;
    let of = Some([before.digest(), after.digest()]);
    if last.of != of {
        *last = Comparison { of, differences: between(before, after).await? };
    }
    let url = paths::diff(&library.name, &from.label, &to.label);
    let changes = html! {
        @if last.differences.is_empty() {
            (parts::empty("No differences", "The two versions hold the same data."))
        } @else {
            (table(&last.differences, query.page, Some(&url)))
        }
        @if is_technical { p.muted { "Prices and other commercial data are not compared." } }
    };
    let body = html! {
        (selector(&library, from, to))
        (parts::card(format!("From version {} to {}", from.label, to.label), changes))
    };
    Ok(library.page(&ui, Tab::Changes, &body))
}

/// One page of the differences. Pages count from 1. Without a `url`, the buttons that turn the
/// page send the form that they are in, so that nothing typed is lost.
pub fn table(differences: &[Difference], page: usize, url: Option<&Url>) -> Markup {
    let pages = differences.len().div_ceil(ITEMS_PER_PAGE).max(1);
    let page = page.clamp(1, pages);
    let shown = differences.chunks(ITEMS_PER_PAGE).nth(page - 1).unwrap_or_default();
    let rows = shown.iter().map(|Difference { title, lines, .. }| {
        html! { tr { th scope="row" { (title) } td { @for line in lines { div { (line) } } } } }
    });
    let summary = html! {
        (parts::capital(&tally(differences)))
        @if pages > 1 { ", page " (text::number(page)) " of " (text::number(pages)) }
    };
    let (previous, next) = ((page > 1).then(|| page - 1), (page < pages).then(|| page + 1));
    html! {
        div.differences { (parts::table(["Item", "Change"], rows)) }
        @if let Some(url) = url {
            @let link = |page| url.clone().with("page", page);
            (parts::pager(summary, previous.map(link), next.map(link)))
        } @else {
            nav.pager aria-label="Pages" {
                span.muted { (summary) }
                @if let Some(page) = previous { button name="page" value=(page) { "Previous" } }
                @if let Some(page) = next { button name="page" value=(page) { "Next" } }
            }
        }
    }
}

fn selector(library: &Library, from: &Version, to: &Version) -> Markup {
    html! {
        form.fields.versions action=(paths::diff(&library.name, "", "")) {
            (parts::field("From", choice("from", library, from)))
            (parts::field("To", choice("to", library, to)))
            button { "Compare" }
        }
    }
}

fn choice(name: &str, library: &Library, chosen: &Version) -> Markup {
    html! {
        select name=(name) {
            @for version in &library.versions {
                option value=(version.label) selected[version.label == chosen.label] {
                    (text::label(version))
                }
            }
        }
    }
}
