//! The libraries that the user may read.

use axum::extract::State;
use keelhub_proto::v1::Version;
use keelhub_workflows::text;
use maud::{Markup, html};

use super::{access_badge, contents};
use crate::{Page, Reply, Section, Topic, Ui, parts, paths};

pub async fn show(State(ui): State<Ui>) -> Reply {
    let listing = ui.client.libraries().await?;
    let (mine, theirs): (Vec<_>, Vec<_>) =
        listing.versions.iter().partition(|version| ui.owns(&version.library));
    let mut rows = Vec::new();
    for version in mine {
        let grants = ui.client.grants(&version.library).await?;
        let mut readers: Vec<_> = grants.iter().map(text::grantee).collect();
        readers.sort_unstable();
        readers.dedup();
        let readers = match readers.len() {
            0 => "Nobody".to_owned(),
            1..=3 => readers.join(", "),
            many => text::count(many, "partner"),
        };
        rows.push(row(version, &html! { a href=(paths::sharing(&version.library)) { (readers) } }));
    }
    let mine = if rows.is_empty() {
        let advice = html! {
            a href=(paths::uploads()) { "Upload a spreadsheet or a catalog file" }
            " to make one. It stays private until you share it."
        };
        parts::empty("You have no library yet", advice)
    } else {
        parts::table(["Library", "Latest", "Holds", "Published", "Shared with"], rows)
    };
    let theirs = if theirs.is_empty() {
        let advice = format!("Ask a partner to share a library with {}.", ui.me());
        parts::empty("Nothing is shared with you yet", advice)
    } else {
        let rows = theirs.iter().map(|version| row(version, &access_badge(version.access())));
        parts::table(["Library", "Latest", "Holds", "Published", "Your access"], rows)
    };
    Ok(Page::new(Section::Libraries, "Libraries")
        .actions(html! { a.button.primary href=(paths::uploads()) { "Upload files" } })
        .live(Topic::Libraries)
        .body(html! {
            div #libraries data-live {
                (parts::card("My libraries", mine))
                (parts::card("Shared with me", theirs))
            }
        }))
}

fn row(version: &Version, last: &Markup) -> Markup {
    html! {
        tr {
            td { a href=(paths::library(&version.library, "")) { (version.library) } }
            td { (text::label(version)) }
            td { (contents(version)) }
            td { (parts::time(version.publish_time)) }
            td { (last) }
        }
    }
}
