//! The verdicts on one exact version, and a form to give one.

use axum::{
    Form,
    extract::Query,
    response::{IntoResponse, Response},
};
use keelhub_formats::html::remark;
use keelhub_proto::v1::ItemApproval;
use maud::{Markup, html};
use serde::Deserialize;

use super::{Ship, Tab};
use crate::{
    Failure, Reply, Topic,
    parts::{self, Tone},
};

/// The verdicts that the form offers. Others may come from the command line.
const STATUSES: [(&str, Tone); 3] =
    [("approved", Tone::Good), ("approved with comments", Tone::Warn), ("rejected", Tone::Bad)];

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Verdict {
    id: String,
    status: String,
    comment: String,
    approver: String,
}

pub async fn show(ship: Ship, Query(draft): Query<Verdict>) -> Reply {
    page(&ship, &draft, None).await
}

pub async fn give(ship: Ship, Form(verdict): Form<Verdict>) -> Reply<Response> {
    let mut approval = ship.ui.client.approve(ship.name(), verdict.id.trim(), &verdict.status);
    if !verdict.comment.trim().is_empty() {
        approval = approval.comment(verdict.comment.trim());
    }
    if !verdict.approver.trim().is_empty() {
        approval = approval.approver(verdict.approver.trim());
    }
    match approval.send().await.map_err(Failure::from) {
        Ok(_) => Ok(ship.url(Tab::Approvals).into_response()),
        Err(Failure { status, message }) => {
            Ok(page(&ship, &verdict, Some(&message)).await?.status(status).into_response())
        }
    }
}

async fn page(ship: &Ship, draft: &Verdict, problem: Option<&str>) -> Reply {
    let approvals = ship.ui.client.approvals(ship.name()).await?.items;
    let rows = approvals.iter().map(|approval| row(ship, approval));
    let body = html! {
        div.columns {
            section #verdicts .card data-live {
                h2 { "Verdicts on version " (ship.version.label) }
                @if approvals.is_empty() {
                    (parts::empty("None that you can see", "Each covers one item in one version."))
                } @else {
                    (parts::table(["Item", "Verdict", "By", "Date"], rows))
                }
            }
            (parts::card("Give your verdict", form(ship, draft, problem)))
        }
    };
    Ok(ship.page(Tab::Approvals, body).await?.live(Topic::Libraries))
}

fn row(ship: &Ship, approval: &ItemApproval) -> Markup {
    let known = STATUSES.iter().find(|(status, _)| approval.status.eq_ignore_ascii_case(status));
    html! { tr {
        th scope="row" { @if let Some(item) = &approval.item { (ship.traced(item)) } }
        td {
            (parts::badge(known.map_or(Tone::Plain, |(_, tone)| *tone), &approval.status))
            (remark(&approval.comment))
        }
        td {
            (approval.partner)
            @if approval.approver != approval.partner { (remark(&approval.approver)) }
        }
        td.id { (approval.date) }
    } }
}

fn form(ship: &Ship, draft: &Verdict, problem: Option<&str>) -> Markup {
    let statuses = html! { select name="status" {
        @for (status, _) in STATUSES {
            option value=(status) selected[status == draft.status] { (parts::capital(status)) }
        }
    } };
    let comment = html! { textarea name="comment" { (draft.comment) } };
    let approver = html! { input name="approver" value=(draft.approver); };
    html! {
        @if let Some(problem) = problem { (parts::notice(Tone::Bad, problem)) }
        form method="post" action=(ship.url(Tab::Approvals)) {
            (parts::field("Item id", html! { input name="id" value=(draft.id) required; }))
            (parts::field("Verdict", statuses))
            (parts::field("Remarks (optional)", comment))
            (parts::field("Given by (optional)", approver))
            p.muted {
                "It covers version " (ship.version.label) " alone, "
                "and replaces your earlier verdict on the item."
                @if !ship.ui.owns(&ship.version.library) { " The library's owner will see it." }
            }
            (parts::button("Record verdict"))
        }
    }
}
