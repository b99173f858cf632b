//! The home page: what waits for the user, their libraries, and what has just happened.

use std::collections::{HashSet, vec_deque::Iter};

use axum::extract::State;
use keelhub_model::order;
use keelhub_proto::v1::{
    Access, Event, EventType, LibraryEvent, Order, OrderEvent, Party, Version, event::Detail,
};
use keelhub_workflows::{
    order::{describe, list::for_each},
    text,
};
use maud::{Markup, html};

use super::{
    Page, Reply, Section, Topic, Ui,
    parts::{self, Tone},
    paths::{self, Url},
};

/// The most rows in a list. The rest are a link away.
const SHOWN: usize = 8;

pub async fn show(State(ui): State<Ui>) -> Reply {
    let (urgent, libraries) = tokio::join!(Urgent::list(&ui), ui.client.libraries());
    let (urgent, libraries) = (urgent?, libraries?);
    let mut libraries = libraries.versions;
    libraries.sort_by_key(|version| std::cmp::Reverse(text::timestamp(version.publish_time)));
    let (own, shared): (Vec<_>, Vec<_>) =
        libraries.into_iter().partition(|version| ui.owns(&version.library));

    let no_own = parts::empty(
        "You have published nothing yet",
        html! { a href=(paths::uploads()) { "Upload a spreadsheet or a catalog" } " to begin." },
    );
    let no_shared = parts::empty(
        "Nothing is shared with you yet",
        html! { "Ask a partner to share a library with " code { (ui.me()) } "." },
    );
    let body = html! {
        div.columns {
            div {
                div #waiting data-live { (parts::card("Waiting for you", urgent.render())) }
                div #libraries data-live {
                    (parts::card("Your libraries", versions(&own).unwrap_or(no_own)))
                    (parts::card("Shared with you", versions(&shared).unwrap_or(no_shared)))
                }
            }
            div #activity data-live { (parts::card("Activity", activity(&ui))) }
        }
    };
    Ok(Page::new(Section::Home, "Home")
        .about(format!("You are {} at the hub {}", ui.me(), ui.client.address()))
        .actions(html! {
            (parts::link_button("Find a product", paths::products()))
            a.button.primary href=(paths::uploads()) { "Upload a file" }
        })
        .live(Topic::All)
        .body(body))
}

/// The orders that need the user's answer, and then those that are overdue.
#[derive(Default)]
struct Urgent {
    names: HashSet<String>,
    /// The rows of the first few.
    rows: Vec<Markup>,
}

impl Urgent {
    async fn list(ui: &Ui) -> Reply<Self> {
        let mut urgent = Self::default();
        let reasons = [(true, Tone::Warn, "needs your answer"), (false, Tone::Bad, "overdue")];
        for (is_waiting, tone, why) in reasons {
            let orders = ui.client.orders().waiting_for_me(is_waiting).overdue(!is_waiting);
            let note = |order: Order, _: &str| {
                if urgent.names.insert(order.name.clone()) && urgent.rows.len() < SHOWN {
                    urgent.rows.push(order_row(&order, tone, why));
                }
                Ok(())
            };
            for_each(orders, note).await?;
        }
        Ok(urgent)
    }

    fn render(self) -> Markup {
        if self.names.is_empty() {
            let advice = "Orders that need your answer, or are overdue, appear here.";
            return parts::empty("Nothing waits for you", advice);
        }
        html! {
            (list(self.rows.into_iter()))
            (more(self.names.len(), "order", &paths::orders()))
        }
    }
}

fn order_row(order: &Order, tone: Tone, why: &str) -> Markup {
    let (side, partner) = match order.caller() {
        Party::Buyer => ("to", &order.seller_name),
        _ => ("from", &order.buyer_name),
    };
    html! {
        tr {
            td {
                a href=(paths::order(&order.name)) { (order.number) }
                small { (side) " " (partner) }
            }
            td.number {
                (parts::badge(tone, why))
                small { (describe::total(&order::standing(order))) }
            }
        }
    }
}

fn versions(versions: &[Version]) -> Option<Markup> {
    let rows = versions.iter().take(SHOWN).map(|version| {
        html! {
            tr {
                td {
                    a href=(paths::library(&version.library, "")) { (version.library) }
                    small { (text::items(&version.counts)) }
                }
                td.number {
                    "Version " (text::label(version))
                    small { (parts::time(version.publish_time)) }
                }
            }
        }
    });
    (!versions.is_empty()).then(|| {
        html! {
            (list(rows))
            (more(versions.len(), "other", &paths::libraries()))
        }
    })
}

fn list(rows: impl Iterator<Item = Markup>) -> Markup {
    html! { div.scrolls { table { tbody { @for row in rows { (row) } } } } }
}

fn more(count: usize, noun: &str, url: &Url) -> Markup {
    html! {
        @if count > SHOWN { p { a href=(url) { "And " (text::count(count - SHOWN, noun)) } } }
    }
}

fn activity(ui: &Ui) -> Markup {
    let events = ui.feed.recent();
    if events.is_empty() {
        let advice = "New versions, shares and order steps appear here as they happen.";
        return parts::empty("All is quiet", advice);
    }
    html! {
        ol.timeline {
            @for (place, event) in events.iter().enumerate() {
                li {
                    @match &event.detail {
                        Some(Detail::Library(detail)) => (library_news(event, detail, &events.range(..place))),
                        Some(Detail::Order(detail)) => (order_news(detail)),
                        None => "Something happened that only a newer keelhub can show",
                    }
                    small { (parts::time(event.time)) }
                }
            }
        }
    }
}

/// `later` are the events that came after this one.
fn library_news(event: &Event, detail: &LibraryEvent, later: &Iter<'_, Event>) -> Markup {
    let LibraryEvent { library, label, previous_label, .. } = detail;
    let grantee = detail.grant.as_ref().map_or("you", text::grantee);
    let is_readable = |label: &str| !later.clone().any(|it| takes_away(it, library, label));
    html! {
        @if event.r#type() == EventType::Unshared {
            @if detail.withdrawn && !detail.latest_label.is_empty() && is_readable(&detail.latest_label) {
                a href=(paths::library(library, "")) { (library) }
            } @else {
                (library)
            }
            @if detail.withdrawn {
                " version " (label) " was withdrawn" (text::latest(&detail.latest_label))
            } @else if detail.grant.is_none() && detail.remaining_access() == Access::Technical {
                " now shared with you without commercial data"
            } @else {
                " no longer shared with " (grantee)
            }
        } @else {
            @if is_readable(label) { a href=(paths::library(library, label)) { (library) } } @else { (library) }
            @if event.r#type() == EventType::Shared {
                " shared with " (grantee)
            } @else {
                " version " (label) " published"
                @if !previous_label.is_empty() && is_readable(label) && is_readable(previous_label) {
                    " (" a href=(paths::diff(library, previous_label, label)) { "changes" } ")"
                }
                @if let Some(version) = &detail.version { (quote(&version.message)) }
            }
        }
    }
}

/// Whether a link to this version may lead nowhere after the event.
fn takes_away(event: &Event, library: &str, label: &str) -> bool {
    let Some(Detail::Library(detail)) = &event.detail else { return false };
    let is_lost = event.r#type() == EventType::Unshared
        && detail.library == library
        && detail.grant.is_none()
        && detail.remaining_access() == Access::Unspecified;
    // An unshare names only the newest of the versions that it takes away.
    is_lost && (detail.label == label || !detail.withdrawn)
}

fn order_news(detail: &OrderEvent) -> Markup {
    html! {
        a href=(paths::order(&detail.order)) { (detail.number) }
        @if let Some(step) = &detail.step { " " (describe::action(step)) (quote(&step.message)) }
    }
}

fn quote(message: &str) -> Markup {
    html! { @if !message.is_empty() { q { (message) } } }
}
