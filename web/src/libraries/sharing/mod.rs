//! Who may read one of the user's libraries, and how much of it.

mod terms;
mod view;

use std::collections::BTreeSet;

use axum::{
    Form,
    extract::{Path, Query, State},
    response::{IntoResponse, Response},
};
use keelhub_client::Exposure;
use keelhub_proto::v1::{Access, Grant, Version};
use keelhub_workflows::{sharing, text};
use maud::{Markup, html};
use serde::Deserialize;

use self::terms::Terms;
use super::{Library, LibraryPath, Tab, contents};
use crate::{
    Reply, Ui,
    parts::{self, Tone},
    paths::{self, Url},
};

/// What the user has just done, on the [`Terms`] of the same query.
#[derive(Deserialize)]
pub struct Outcome {
    done: Option<Done>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Done {
    Published,
    Shared,
    Unshared,
    /// Unshared, while another grant lets some of the same partners read on.
    Narrowed,
}

/// Where a user is offered to share a version that has just been published.
pub fn offer(version: &Version) -> Url {
    paths::sharing(&version.library).with("done", "published").with("version", &version.label)
}

pub async fn show(
    State(ui): State<Ui>,
    Path(named): Path<LibraryPath>,
    Query(terms): Query<Terms>,
    Query(Outcome { done }): Query<Outcome>,
) -> Reply {
    let sharing = Sharing::read(&ui, Library::open(&ui, named).await?, &terms.version).await?;
    let news = done.map(|done| sharing.news(done, &terms)).transpose()?.unwrap_or_default();
    Ok(sharing.library.page(&ui, Tab::Sharing, &sharing.body(&news, &Terms::default())))
}

pub async fn share(
    State(ui): State<Ui>,
    Path(named): Path<LibraryPath>,
    Form(terms): Form<Terms>,
) -> Reply<Response> {
    let library = Library::open(&ui, named).await?;
    if terms.needs_confirmation() {
        let exposure = ui.client.exposure(text::version(library.version(&terms.version)?)).await?;
        let body = view::confirmation(&library.name, &terms, &exposure);
        return Ok(library.page(&ui, Tab::Sharing, &body).into_response());
    }
    let access = if terms.commercial { Access::Commercial } else { Access::Technical };
    let shared = async {
        Reply::Ok(ui.client.share(terms.target(&library.name)?, terms.audience()?, access).await?)
    };
    let Err(failure) = shared.await else {
        return Ok(terms.url(&library.name, "shared").into_response());
    };
    let sharing = Sharing::read(&ui, library, "").await?;
    let body = sharing.body(&parts::notice(Tone::Bad, &failure.message), &terms);
    Ok(sharing.library.page(&ui, Tab::Sharing, &body).status(failure.status).into_response())
}

pub async fn unshare(
    State(ui): State<Ui>,
    Path(named): Path<LibraryPath>,
    Form(terms): Form<Terms>,
) -> Reply<Url> {
    let library = Library::open(&ui, named).await?;
    let outcome = ui.client.unshare(terms.target(&library.name)?, terms.audience()?).await?;
    Ok(terms.url(&library.name, if outcome.remaining.is_empty() { "unshared" } else { "narrowed" }))
}

/// What the page shows.
struct Sharing {
    library: Library,
    grants: Vec<Grant>,
    /// The version whose readers and properties are shown.
    version: Version,
    exposure: Exposure,
    /// Partners to suggest. Only the operator may list them all.
    known: BTreeSet<String>,
}

impl Sharing {
    async fn read(ui: &Ui, library: Library, label: &str) -> Reply<Self> {
        let grants = ui.client.grants(&library.name).await?;
        let version = library.version(label)?.clone();
        let exposure = ui.client.exposure(text::version(&version)).await?;
        let readable = ui.client.libraries().await?.versions;
        let owners = readable.iter().filter_map(|version| Some(version.library.split_once('/')?.0));
        let known = owners.chain(grants.iter().filter_map(sharing::partner));
        let known = known.filter(|id| *id != ui.me()).map(str::to_owned).collect();
        Ok(Self { library, grants, version, exposure, known })
    }

    fn news(&self, done: Done, terms: &Terms) -> Reply<Markup> {
        let (version, whom) = (&self.version, terms.whom());
        let is_meant =
            |grant: &&Grant| text::grantee(grant) == whom && grant.label == terms.version;
        Ok(match (done, self.grants.iter().find(is_meant)) {
            (Done::Published, _) => {
                let reaches =
                    |grant: &Grant| grant.label.is_empty() || grant.label == version.label;
                let next = if self.grants.iter().any(reaches) {
                    "The partners listed below can read it now."
                } else {
                    "Only you can see it until you share it."
                };
                let (name, contents) = (text::version(version), contents(version));
                parts::notice(Tone::Good, format!("Published {name}: {contents}. {next}"))
            }
            (Done::Shared, Some(grant)) => html! {
                (parts::notice(Tone::Good, sharing::shared(&self.grants, grant)))
                @for other in sharing::overriding(&self.grants, grant) {
                    (parts::notice(Tone::Warn, parts::capital(&sharing::still_sees_prices(grant, other))))
                }
            },
            (Done::Unshared | Done::Narrowed, None) => {
                terms.audience()?;
                let what = terms.target(&self.library.name)?;
                html! {
                    (parts::notice(Tone::Good, format!("Stopped sharing {what} with {whom}.")))
                    @if matches!(done, Done::Narrowed) {
                        (parts::notice(Tone::Warn, "Some of it is still shared with them, by another grant below."))
                    }
                }
            }
            // The address is from before a later change.
            _ => Markup::default(),
        })
    }

    fn body(&self, news: &Markup, terms: &Terms) -> Markup {
        let label = &self.version.label;
        html! {
            (news)
            div.halves {
                div {
                    (parts::card("Share", view::form(&self.library, &self.known, terms)))
                    (parts::card("Shared with", view::grants(&self.grants)))
                }
                div {
                    @if !self.version.withdrawn {
                        (parts::card(format!("Who sees version {label}"), view::readers(&self.grants, label)))
                    }
                    (parts::card(format!("What version {label} shows"), view::exposure(&self.exposure)))
                }
            }
        }
    }
}
