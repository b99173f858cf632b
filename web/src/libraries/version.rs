//! One version of a library, among the others.

use axum::{
    Form,
    extract::{Path, Query, State},
};
use keelhub_proto::v1::Version;
use keelhub_workflows::text;
use maud::{Markup, html};
use serde::Deserialize;

use super::{Library, LibraryPath, Tab, access_badge, contents, download};
use crate::{
    Reply, Topic, Ui,
    parts::{self, Tone},
    paths::{self, Url},
};

/// The entities that the pages of a ship show.
const OF_A_SHIP: [&str; 4] =
    ["component_specification", "component_design", "cost_node", "breakdown_element"];

#[derive(Deserialize)]
pub struct VersionQuery {
    #[serde(default)]
    version: String,
}

pub async fn show(
    State(ui): State<Ui>,
    Path(named): Path<LibraryPath>,
    Query(chosen): Query<VersionQuery>,
) -> Reply {
    let library = Library::open(&ui, named).await?;
    let version = library.version(&chosen.version)?;
    let body = html! {
        div.columns {
            div #versions data-live {
                @if version.withdrawn {
                    (parts::notice(Tone::Warn, "This version is withdrawn: only you can see it."))
                }
                (parts::card(format!("Version {}", version.label), facts(version)))
                (parts::card("All versions", history(&library, version)))
            }
            div #version data-live {
                (parts::card("Download", download::form(version)))
                (parts::card("Contents", counts(version)))
                @if ui.owns(&library.name) && !version.withdrawn { (withdrawal(version)) }
            }
        }
    };
    Ok(library.page(&ui, Tab::Versions, &body).live(Topic::Libraries))
}

pub async fn withdraw(
    State(ui): State<Ui>,
    Path(named): Path<LibraryPath>,
    Form(chosen): Form<VersionQuery>,
) -> Reply<Url> {
    let label: keelhub_model::Label = chosen.version.parse()?;
    let library = Library::open(&ui, named).await?;
    ui.client.withdraw(text::version(library.version(label.as_str())?)).await?;
    Ok(paths::library(&library.name, label.as_str()))
}

fn facts(version: &Version) -> Markup {
    let has = |entity: &str| version.counts.contains_key(entity);
    html! {
        dl.facts {
            @if !version.message.is_empty() { dt { "Message" } dd { (version.message) } }
            @if version.publish_time.is_some() {
                dt { "Published" }
                dd { (parts::time(version.publish_time)) " by " (version.publisher) }
            }
            dt { "Holds" } dd { (contents(version)) }
            dt { "Your access" } dd { (access_badge(version.access())) }
            dt { "Digest" } dd { code.digest { (version.digest) } }
        }
        p.actions {
            @if has("product") {
                (parts::link_button("Browse the products", paths::products().with("library", text::version(version))))
            }
            @if OF_A_SHIP.into_iter().any(has) {
                (parts::link_button("Open as a ship", paths::ship(&version.library, &version.label)))
            }
        }
    }
}

fn history(library: &Library, shown: &Version) -> Markup {
    let latest = library.latest().map(|latest| latest.sequence);
    let rows = library.versions.iter().map(|version| {
        let is_shown = version.sequence == shown.sequence;
        html! {
            tr {
                td {
                    a href=(paths::library(&library.name, &version.label))
                        aria-current=[is_shown.then_some("true")] { (version.label) }
                    " "
                    @if version.withdrawn { (parts::badge(Tone::Plain, "withdrawn")) }
                    @if Some(version.sequence) == latest { (parts::badge(Tone::Good, "latest")) }
                }
                td { (parts::time(version.publish_time)) }
                td { (version.message) }
                td {
                    @if let Some(before) = library.previous(version) {
                        a href=(paths::diff(&library.name, &before.label, &version.label)) {
                            "Since " (before.label)
                        }
                    }
                }
            }
        }
    });
    parts::table(["Version", "Published", "Message", "Changes"], rows)
}

fn counts(version: &Version) -> Markup {
    html! {
        dl.tally {
            @for (entity, count) in text::main_counts(&version.counts) {
                dt { (parts::capital(&text::words(entity))) } dd { (text::number(count)) }
            }
        }
    }
}

fn withdrawal(version: &Version) -> Markup {
    html! {
        details.card {
            summary { "Withdraw version " (version.label) }
            form method="post" action=(paths::library(&version.library, "").join("withdraw")) {
                p {
                    "Partners will not see it any more, and “latest” will skip it. They keep what \
                     they have downloaded. This cannot be undone."
                }
                button.danger name="version" value=(version.label) { "Withdraw for good" }
            }
        }
    }
}
