//! Who may read one of the user's libraries, and how much of it.

use std::collections::BTreeSet;

use axum::{
    Form,
    extract::{Path, Query, State},
    response::{IntoResponse, Response},
};
use keelhub_client::Audience;
use keelhub_model::{Label, PartnerId};
use keelhub_proto::v1::{Access, Grant, Version, grant::Grantee};
use keelhub_workflows::text;
use maud::{Markup, html};
use serde::Deserialize;

use super::{Library, LibraryPath, Tab, access_badge, contents};
use crate::{
    Failure, Reply, Ui,
    parts::{self, Tone},
    paths::{self, Url},
};

/// A grant, as forms and queries spell it.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Terms {
    all: bool,
    partner: String,
    /// Empty for every version.
    version: String,
    commercial: bool,
}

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

impl Terms {
    fn audience(&self) -> Reply<Audience> {
        Ok(match self.partner.trim() {
            _ if self.all => Audience::All,
            "" => {
                return Err(Failure::bad_request("give the partner's id, or choose all partners"));
            }
            id => Audience::Partner(id.parse::<PartnerId>()?.to_string()),
        })
    }

    fn whom(&self) -> &str {
        if self.all { "all partners" } else { self.partner.trim() }
    }

    /// `owner/id`, or `owner/id@label`.
    fn target(&self, library: &Library) -> Reply<String> {
        Ok(match self.version.as_str() {
            "" => library.name.clone(),
            label => format!("{}@{}", library.name, label.parse::<Label>()?),
        })
    }

    fn url(&self, library: &Library, done: &str) -> Url {
        let url = paths::sharing(&library.name).with("done", done).with("version", &self.version);
        if self.all { url.with("all", true) } else { url.with("partner", self.whom()) }
    }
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
    let access = if terms.commercial { Access::Commercial } else { Access::Technical };
    let shared = async {
        Reply::Ok(ui.client.share(terms.target(&library)?, terms.audience()?, access).await?)
    };
    let Err(failure) = shared.await else {
        return Ok(terms.url(&library, "shared").into_response());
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
    let outcome = ui.client.unshare(terms.target(&library)?, terms.audience()?).await?;
    Ok(terms.url(&library, if outcome.remaining.is_empty() { "unshared" } else { "narrowed" }))
}

/// What the page shows.
struct Sharing {
    library: Library,
    grants: Vec<Grant>,
    /// One version, as each kind of reader is given it.
    technical: Version,
    commercial: Version,
    /// Partners to suggest. Only the operator may list them all.
    known: BTreeSet<String>,
}

impl Sharing {
    async fn read(ui: &Ui, library: Library, label: &str) -> Reply<Self> {
        let grants = ui.client.grants(&library.name).await?;
        let commercial = library.version(label)?.clone();
        let pull = ui.client.pull(text::version(&commercial)).technical_only(true);
        let technical = pull.open().await?.version().clone();
        let readable = ui.client.libraries().await?.versions;
        let owners = readable.iter().filter_map(|version| Some(version.library.split_once('/')?.0));
        let known = owners.chain(grants.iter().filter_map(partner));
        let known = known.filter(|id| *id != ui.me()).map(str::to_owned).collect();
        Ok(Self { library, grants, technical, commercial, known })
    }

    fn news(&self, done: Done, terms: &Terms) -> Reply<Markup> {
        let (version, whom) = (&self.commercial, terms.whom());
        let is_meant =
            |grant: &&Grant| text::grantee(grant) == whom && grant.label == terms.version;
        Ok(match (done, self.grants.iter().find(is_meant)) {
            (Done::Published, _) => {
                let reaches =
                    |grant: &Grant| grant.label.is_empty() || grant.label == version.label;
                let next = if self.grants.iter().any(reaches) {
                    "Partners with a grant for every version can read it now."
                } else {
                    "Only you can see it until you share it."
                };
                let (name, contents) = (text::version(version), contents(version));
                parts::notice(Tone::Good, format!("Published {name}: {contents}. {next}"))
            }
            (Done::Shared, Some(grant)) => {
                let exposed = match grant.access() {
                    Access::Commercial => version,
                    _ => &self.technical,
                };
                let message = format!(
                    "{} Of version {}, this exposes {}.",
                    text::shared(grant),
                    version.label,
                    contents(exposed)
                );
                parts::notice(Tone::Good, message)
            }
            (Done::Unshared | Done::Narrowed, None) => {
                terms.audience()?;
                let what = terms.target(&self.library)?;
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
        html! {
            (news)
            div.halves {
                div { (parts::card("Share", self.form(terms))) }
                div {
                    (parts::card("Who can see it", self.readers()))
                    (parts::card(format!("What version {} exposes", self.commercial.label), self.exposure()))
                }
            }
        }
    }

    fn readers(&self) -> Markup {
        if self.grants.is_empty() {
            return parts::empty("Only you", "This library is private.");
        }
        let rows = self.grants.iter().map(|grant| {
            let is_narrower = |other: &Grant| other.grantee == grant.grantee && other != grant;
            html! {
                tr {
                    td { (text::grantee(grant)) }
                    td { @if grant.label.is_empty() { "Every version" } @else { (grant.label) } }
                    td { (access_badge(grant.access())) }
                    td {
                        form method="post" action=(paths::library(&grant.library, "").join("unshare")) {
                            input type="hidden" name="all" value=(partner(grant).is_none());
                            input type="hidden" name="partner" value=[partner(grant)];
                            input type="hidden" name="version" value=(grant.label);
                            button.small.danger { "Stop sharing" }
                        }
                        @if grant.label.is_empty() && self.grants.iter().any(is_narrower) {
                            small { "Single versions too" }
                        }
                    }
                }
            }
        });
        parts::table(["Partner", "Version", "Access", "Action"], rows)
    }

    fn form(&self, terms: &Terms) -> Markup {
        let radio = |name: &str, value: bool, chosen: bool, label: &str, hint: &str| {
            html! {
                label.choice {
                    input type="radio" name=(name) value=(value) checked[value == chosen];
                    span { (label) small { (hint) } }
                }
            }
        };
        html! {
            form #share method="post" action=(paths::sharing(&self.library.name)) {
                fieldset {
                    legend { "With whom" }
                    (radio("all", false, terms.all, "One partner", ""))
                    (radio("all", true, terms.all, "All partners", "Everyone on this hub, present and future"))
                }
                (parts::field("The one partner's id", html! {
                    input name="partner" value=(terms.partner) list="partners" autocapitalize="none";
                }))
                datalist #partners { @for id in &self.known { option value=(id) {} } }
                (parts::field("Which versions", html! {
                    select name="version" {
                        option value="" { "Every version, present and future" }
                        @for Version { label, .. } in self.library.versions.iter().filter(|it| !it.withdrawn) {
                            option value=(label) selected[*label == terms.version] { "Only " (label) }
                        }
                    }
                }))
                fieldset {
                    legend { "How much" }
                    (radio("commercial", false, terms.commercial, "Technical", "Without prices, costs and other commercial records"))
                    (radio("commercial", true, terms.commercial, "Commercial", "Everything, prices and costs included"))
                }
                (parts::button("Share"))
            }
        }
    }

    fn exposure(&self) -> Markup {
        let technical = text::main_counts(&self.technical.counts);
        let rows = text::main_counts(&self.commercial.counts).into_iter().map(|(entity, all)| {
            html! {
                tr {
                    td { (parts::capital(&text::words(entity))) }
                    td { (text::number(technical.get(entity).unwrap_or(&0))) }
                    td { (text::number(all)) }
                }
            }
        });
        html! { div.figures { (parts::table(["Records", "Technical", "Commercial"], rows)) } }
    }
}

fn partner(grant: &Grant) -> Option<&str> {
    match &grant.grantee {
        Some(Grantee::Partner(id)) => Some(id),
        _ => None,
    }
}
