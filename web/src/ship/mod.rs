//! Ships: the libraries that hold specifications, designs or breakdowns.

mod approvals;
mod compliance;
mod cost;
mod group;
mod list;
mod package;
mod report;
mod trace;
mod tree;
mod window;

use axum::{
    RequestPartsExt, Router,
    extract::{FromRequestParts, Path, Query},
    http::request::Parts,
    routing::get,
};
use keelhub_formats::words;
use keelhub_model::Kind;
use keelhub_proto::v1::{Item, Version};
use keelhub_workflows::text;
use maud::{Markup, html};
use serde::Deserialize;

use super::{
    Failure, Page, Reply, Section, Ui,
    parts::{self, Tone},
    paths::{self, Url},
};

pub(super) fn routes() -> Router<Ui> {
    Router::new()
        .route("/ships", get(list::show))
        .route("/ships/{owner}/{id}", get(tree::show))
        .route("/ships/{owner}/{id}/tree", get(tree::show))
        .route("/ships/{owner}/{id}/compliance", get(compliance::show))
        .route("/ships/{owner}/{id}/trace", get(trace::show))
        .route("/ships/{owner}/{id}/cost", get(cost::show))
        .route("/ships/{owner}/{id}/approvals", get(approvals::show).post(approvals::give))
        .route("/ships/{owner}/{id}/package", get(package::show))
}

/// One of a ship's tabs.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Tab {
    Tree,
    Compliance,
    Trace,
    Cost,
    Approvals,
    Package,
}

impl Tab {
    const ALL: [Self; 6] =
        [Self::Tree, Self::Compliance, Self::Trace, Self::Cost, Self::Approvals, Self::Package];

    fn name(self) -> &'static str {
        match self {
            Self::Tree => "tree",
            Self::Compliance => "compliance",
            Self::Trace => "trace",
            Self::Cost => "cost",
            Self::Approvals => "approvals",
            Self::Package => "package",
        }
    }
}

/// The version that an address names. Its links keep to it, whatever is published meanwhile.
struct Ship {
    ui: Ui,
    version: Version,
}

#[derive(Deserialize)]
struct VersionQuery {
    version: Option<String>,
}

impl FromRequestParts<Ui> for Ship {
    type Rejection = Failure;

    async fn from_request_parts(request: &mut Parts, ui: &Ui) -> Reply<Self> {
        let Path((owner, id)) = request.extract::<Path<(String, String)>>().await?;
        let Query(VersionQuery { version }) = request.extract().await?;
        let label = version.as_deref().filter(|label| !label.is_empty()).unwrap_or("latest");
        let version = ui.client.version(format!("{owner}/{id}@{label}")).await?;
        Ok(Self { ui: ui.clone(), version })
    }
}

impl Ship {
    /// `owner/id@label`.
    fn name(&self) -> String {
        text::version(&self.version)
    }

    /// The name of a file about it, such as `hull-7@3-estimate.xlsx`.
    fn file_name(&self, ending: &str) -> String {
        let Version { library, label, .. } = &self.version;
        format!("{}@{label}-{ending}", library.rsplit('/').next().unwrap_or_default())
    }

    fn holds(&self, kind: Kind) -> bool {
        count(&self.version, kind) > 0
    }

    /// Counts cover only what the user may read, so to a technical reader no ship has one.
    fn has_estimate(&self) -> bool {
        self.holds(Kind::ProductCostModel)
    }

    fn url(&self, tab: Tab) -> Url {
        paths::ship_view(&self.version.library, &self.version.label, tab.name())
    }

    fn trace_url(&self, item: &Item) -> Url {
        self.url(Tab::Trace).with("id", &item.reference)
    }

    /// An item's title, which leads to its trace.
    fn traced(&self, item: &Item) -> Markup {
        html! { a href=(self.trace_url(item)) { (words::title(item)) } }
    }

    /// The data sheet of a product, in the version that holds it.
    fn sheet_url(&self, product: &Item) -> Url {
        paths::sheet(words::source(product).unwrap_or(&self.name()), &product.id)
    }

    /// A row of controls that ask for a tab again.
    fn filter(&self, tab: Tab, controls: &Markup) -> Markup {
        html! {
            form.fields.ship-filter action=(self.url(tab)) {
                input type="hidden" name="version" value=(self.version.label);
                (controls)
            }
        }
    }

    async fn page(&self, shown: Tab, body: Markup) -> Reply {
        let Version { library, label, message, publish_time, withdrawn, .. } = &self.version;
        let versions = self.ui.client.versions(library).await?.versions;
        let latest = versions.iter().find(|version| !version.withdrawn);
        let newer = latest.filter(|latest| latest.sequence > self.version.sequence);
        let tabs = (Tab::ALL.into_iter())
            .filter(|tab| *tab != Tab::Cost || self.has_estimate())
            .map(|tab| (parts::capital(tab.name()), self.url(tab), tab == shown));
        let about = html! {
            "Version " (label) " · " (parts::time(*publish_time))
            @if !message.is_empty() { " · " (message) }
            @if *withdrawn { " " (parts::badge(Tone::Bad, "withdrawn")) }
        };
        let actions = html! {
            @if let Some(newer) = newer {
                a.button.primary href=(paths::ship_view(library, &newer.label, shown.name())) {
                    "Go to the latest version"
                }
            }
            (parts::link_button("Versions", paths::library(library, label)))
        };
        let page = Page::new(Section::Ships, library).crumbs([("Ships", paths::ships())]);
        Ok(page.about(about).actions(actions).body(html! { (parts::tabs(tabs)) (body) }))
    }
}

fn count(version: &Version, kind: Kind) -> i64 {
    version.counts.get(kind.name()).copied().unwrap_or_default()
}
