//! Libraries: their versions, what differs between those, who may read them, and new ones.

mod diff;
mod download;
mod list;
mod sharing;
mod upload;
mod version;

use axum::{
    Extension, Router,
    routing::{get, post},
};
use keelhub_proto::v1::{Access, Version};
use keelhub_workflows::text;
use maud::{Markup, html};
use serde::Deserialize;

use super::{
    Failure, Page, Reply, Section, Ui,
    parts::{self, Tone},
    paths,
};

pub(super) fn routes() -> Router<Ui> {
    Router::new()
        .route("/libraries", get(list::show))
        .route("/libraries/{owner}/{id}", get(version::show))
        .route("/libraries/{owner}/{id}/diff", get(diff::show))
        .route("/libraries/{owner}/{id}/download", get(download::send))
        .route("/libraries/{owner}/{id}/sharing", get(sharing::show).post(sharing::share))
        .route("/libraries/{owner}/{id}/unshare", post(sharing::unshare))
        .route("/libraries/{owner}/{id}/withdraw", post(version::withdraw))
        .layer(Extension(diff::LastComparison::default()))
        .merge(upload::routes())
}

/// The library that a path names.
#[derive(Deserialize)]
struct LibraryPath {
    owner: String,
    id: String,
}

/// A library with the versions that the user may read, newest first.
struct Library {
    name: String,
    versions: Vec<Version>,
}

#[derive(Clone, Copy, PartialEq)]
enum Tab {
    Versions,
    Changes,
    Sharing,
}

impl Library {
    async fn open(ui: &Ui, LibraryPath { owner, id }: LibraryPath) -> Reply<Self> {
        let name = format!("{owner}/{id}").parse::<keelhub_model::LibraryName>()?.to_string();
        let versions = ui.client.versions(&name).await?.versions;
        Ok(Self { name, versions })
    }

    fn latest(&self) -> Option<&Version> {
        self.versions.iter().find(|version| !version.withdrawn)
    }

    /// The version with this label. For none, it is the latest, or else the last withdrawn.
    fn version(&self, label: &str) -> Reply<&Version> {
        let found = match label {
            "" | "latest" => self.latest().or(self.versions.first()),
            label => self.versions.iter().find(|version| version.label == label),
        };
        found.ok_or_else(|| {
            let latest = self.latest().map(|it| text::latest(&it.label)).unwrap_or_default();
            Failure::not_found(format!("{} has no version {label:?} for you{latest}", self.name))
        })
    }

    /// The version before this one, passing over withdrawn ones unless there is no other.
    fn previous(&self, to: &Version) -> Option<&Version> {
        let earlier = self.versions.iter().filter(|version| version.sequence < to.sequence);
        earlier.min_by_key(|version| version.withdrawn)
    }

    fn page(&self, ui: &Ui, shown: Tab, body: &Markup) -> Page {
        let (name, is_mine) = (self.name.as_str(), ui.owns(&self.name));
        let tabs = [
            (Tab::Versions, "Versions", paths::library(name, "")),
            (Tab::Changes, "Changes", paths::diff(name, "", "")),
            (Tab::Sharing, "Sharing", paths::sharing(name)),
        ];
        let tabs = tabs.into_iter().filter(|(tab, ..)| is_mine || *tab != Tab::Sharing);
        Page::new(Section::Libraries, name)
            .crumbs([("Libraries", paths::libraries())])
            .actions(html! {
                @if is_mine {
                    (parts::link_button("Upload a new version", paths::uploads().with("library", id(name))))
                }
            })
            .body(html! {
                (parts::tabs(tabs.map(|(tab, label, url)| (label, url, tab == shown))))
                (body)
            })
    }
}

/// The `id` of `owner/id`.
fn id(library: &str) -> &str {
    library.split_once('/').map_or(library, |(_, id)| id)
}

fn contents(version: &Version) -> String {
    text::items(&version.counts)
}

fn access_badge(access: Access) -> Markup {
    let tone = if access == Access::Commercial { Tone::Warn } else { Tone::Info };
    parts::badge(tone, text::access(access))
}
