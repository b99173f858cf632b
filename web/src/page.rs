//! A page, and the frame that every page stands in.

use axum::{
    Extension,
    http::StatusCode,
    response::{Html, IntoResponse, Response},
};
use keelhub_workflows::text;
use maud::{DOCTYPE, Markup, Render, html};

use super::{
    Topic, Ui, assets,
    live::Revisions,
    paths::{self, Url},
};

/// Where a page is in the navigation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Section {
    None,
    Home,
    Libraries,
    Products,
    Ships,
    Orders,
}

/// What a handler has to show. [`Self::render`] puts the rest around it.
#[derive(Clone, Debug)]
#[must_use]
pub struct Page {
    section: Section,
    title: String,
    status: StatusCode,
    crumbs: Vec<(String, Url)>,
    about: Option<Markup>,
    actions: Option<Markup>,
    topic: Option<Topic>,
    body: Markup,
}

impl Page {
    pub fn new(section: Section, title: impl Into<String>) -> Self {
        Self {
            section,
            title: title.into(),
            status: StatusCode::OK,
            crumbs: Vec::new(),
            about: None,
            actions: None,
            topic: None,
            body: Markup::default(),
        }
    }

    /// The pages above this one, outermost first.
    pub fn crumbs(self, crumbs: impl IntoIterator<Item = (impl Into<String>, Url)>) -> Self {
        Self { crumbs: crumbs.into_iter().map(|(name, url)| (name.into(), url)).collect(), ..self }
    }

    /// A line under the title.
    pub fn about(self, about: impl Render) -> Self {
        Self { about: Some(about.render()), ..self }
    }

    /// Buttons beside the title.
    pub fn actions(self, actions: Markup) -> Self {
        Self { actions: Some(actions), ..self }
    }

    /// Keeps the heading, and each element with an id and `data-live`, up to date.
    pub fn live(self, topic: Topic) -> Self {
        Self { topic: Some(topic), ..self }
    }

    /// For a form that is shown again with what was wrong.
    pub fn status(self, status: StatusCode) -> Self {
        Self { status, ..self }
    }

    pub fn body(self, body: Markup) -> Self {
        Self { body, ..self }
    }

    /// `revisions` was read before the page was made. It is `None` for the answer to a form, which
    /// cannot be fetched again.
    pub fn render(&self, ui: &Ui, revisions: Option<Revisions>) -> Html<String> {
        let revision =
            self.topic.zip(revisions).map(|(topic, revisions)| revisions.revision(topic));
        let awaits_hub = revisions.is_some() && self.status == StatusCode::SERVICE_UNAVAILABLE;
        let body = html! {
            a.skip href="#main" { "Skip to the content" }
            (self.bar(ui))
            div #connection role="status" {}
            main #main data-events=(paths::events(self.topic.unwrap_or_default()))
                data-revision=[revision] data-awaits-hub[awaits_hub] {
                (self.heading())
                (self.body)
            }
        };
        document(&self.title, &body)
    }

    fn bar(&self, ui: &Ui) -> Markup {
        let sections = [
            (Section::Home, "Home", paths::home()),
            (Section::Libraries, "Libraries", paths::libraries()),
            (Section::Products, "Products", paths::products()),
            (Section::Ships, "Ships", paths::ships()),
            (Section::Orders, "Orders", paths::orders()),
        ];
        let partner = &ui.identity.partner;
        html! {
            header.bar {
                a.brand href=(paths::home()) { img src=(assets::ICON) alt=""; "Keelhub" }
                nav aria-label="Sections" {
                    @for (section, name, url) in sections {
                        a href=(url) aria-current=[(section == self.section).then_some("page")] {
                            (name)
                        }
                    }
                }
                div.who { (partner.name) small { (text::roles(partner).join(" and ")) } }
            }
        }
    }

    fn heading(&self) -> Markup {
        html! {
            @if !self.crumbs.is_empty() {
                nav.crumbs aria-label="Breadcrumbs" {
                    @for (name, url) in &self.crumbs { a href=(url) { (name) } }
                }
            }
            div #heading .heading data-live {
                div {
                    h1 { (self.title) }
                    @if let Some(about) = &self.about { div.muted { (about) } }
                }
                @if let Some(actions) = &self.actions { div.actions { (actions) } }
            }
        }
    }
}

impl IntoResponse for Page {
    fn into_response(self) -> Response {
        (self.status, Extension(self)).into_response()
    }
}

/// A piece of a page, for `<details data-load>`.
pub fn fragment(markup: Markup) -> Html<String> {
    Html(markup.into_string())
}

pub fn document(title: &str, body: &Markup) -> Html<String> {
    fragment(html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { (title) " · Keelhub" }
                link rel="icon" href=(assets::ICON);
                link rel="stylesheet" href=(assets::STYLE);
                script src=(assets::SCRIPT) defer {}
            }
            body { (body) }
        }
    })
}
