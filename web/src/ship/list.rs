//! The ships that the user may read.

use axum::extract::State;
use keelhub_model::Kind;
use keelhub_proto::v1::Version;
use keelhub_workflows::text;
use maud::{Markup, html};

use super::count;
use crate::{Page, Reply, Section, Topic, Ui, parts, paths};

/// What makes a library a ship, and what people call it.
const CONTENTS: [(Kind, &str); 5] = [
    (Kind::FunctionSpecification, "function"),
    (Kind::ComponentSpecification, "specification"),
    (Kind::FunctionDesign, "function design"),
    (Kind::ComponentDesign, "design"),
    (Kind::Breakdown, "breakdown"),
];

pub async fn show(State(ui): State<Ui>) -> Reply {
    let libraries = ui.client.libraries().await?.versions;
    let rows: Vec<_> = libraries.iter().filter_map(row).collect();
    let advice = html! {
        "A library appears here once it holds a specification, a design or a breakdown. "
        a href=(paths::libraries()) { "Upload one" } ", or ask its owner to share it."
    };
    let page = Page::new(Section::Ships, "Ships").live(Topic::Libraries);
    Ok(page.about("Specifications, designs and breakdowns that you may read").body(html! {
        section #ships .card data-live {
            @if rows.is_empty() {
                (parts::empty("No ships yet", advice))
            } @else {
                (parts::table(["Ship", "Holds", "Version", "Published"], rows))
            }
        }
    }))
}

fn row(version: &Version) -> Option<Markup> {
    let held = CONTENTS.iter().map(|(kind, noun)| (count(version, *kind), noun));
    let held: Vec<_> = held.filter(|(n, _)| *n > 0).map(|(n, noun)| text::count(n, noun)).collect();
    (!held.is_empty()).then(|| {
        html! { tr {
            th scope="row" { a href=(paths::ship(&version.library, "")) { (version.library) } }
            td { (held.join(", ")) }
            td { (version.label) }
            td { (parts::time(version.publish_time)) }
        } }
    })
}
