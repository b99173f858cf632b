//! A new order, from nothing or from a product.

use axum::{
    extract::{Query, State},
    http::StatusCode,
    response::{IntoResponse, Response},
};
use keelhub_proto::v1::{ErrorReason, LineTerms};
use maud::html;
use uuid::Uuid;

use super::{
    lines,
    submission::{ReturnedForm, Submission, message_and_files},
};
use crate::{
    Failure, Page, Reply, Section, Ui,
    params::Params,
    parts,
    paths::{self, Url},
    products::product,
};

/// What the form starts from.
struct Start {
    seller: String,
    lines: Vec<LineTerms>,
    /// The form's address, which names the very version of the product.
    url: Url,
}

impl Start {
    async fn of(ui: &Ui, query: &Params) -> Reply<Self> {
        if !query.has("library") {
            return Ok(Self { seller: String::new(), lines: Vec::new(), url: paths::new_order() });
        }
        let product = product::load(ui, query.get("library"), query.get("id")).await?;
        Ok(Self {
            seller: product.supplier().to_owned(),
            lines: vec![LineTerms { line: "1".to_owned(), terms: Some(product.terms()) }],
            url: product::order_url(&product),
        })
    }
}

pub async fn show(State(ui): State<Ui>, Query(query): Query<Params>) -> Reply {
    Ok(form(&Start::of(&ui, &query).await?, &ReturnedForm::default()))
}

pub async fn send(
    State(ui): State<Ui>,
    Query(query): Query<Params>,
    sent: Submission,
) -> Reply<Response> {
    let start = Start::of(&ui, &query).await?;
    let failure = if lines::wants_more(&sent.typed) {
        None
    } else {
        match issue(&ui, &start, &sent).await {
            Ok(order) => return Ok(order.into_response()),
            Err(failure) => Some(failure),
        }
    };
    Ok(form(&start, &sent.returned(failure)).into_response())
}

async fn issue(ui: &Ui, start: &Start, sent: &Submission) -> Reply<Url> {
    let typed = &sent.typed;
    let issue = (ui.client.issue_order(typed.get("number"), typed.get("seller")))
        .title(typed.get("title"))
        .project(typed.get("project"))
        .message(typed.get("message"))
        .request_id(sent.request_id()?)
        .attach(sent.attachments(&ui.client).await?);
    match issue.send(lines::read(&start.lines, &[], typed)).await {
        Ok(issued) => Ok(paths::order(&issued.order.name)),
        Err(error) if error.reason() == Some(ErrorReason::RequestIdReused) => Err(Failure::new(
            StatusCode::CONFLICT,
            "this form has issued an order already. If you mean to issue another, send it again.",
        )),
        Err(error) => Err(error.into()),
    }
}

fn form(start: &Start, returned: &ReturnedForm) -> Page {
    let typed = &returned.typed;
    let body = html! {
        (returned.notices())
        form #issue .card method="post" action=(start.url) enctype="multipart/form-data" {
            input type="hidden" name="request" value=(Uuid::new_v4());
            div.fields {
                (parts::field("Order number", html! {
                    input name="number" value=(typed.get("number")) required;
                }))
                (parts::field("Seller's id", html! {
                    input name="seller" value=(typed.find("seller").unwrap_or(&start.seller)) required;
                }))
                (parts::field("Title (optional)", html! {
                    input name="title" value=(typed.get("title"));
                }))
                (parts::field("Project (optional)", html! {
                    input name="project" value=(typed.get("project")) placeholder="main";
                }))
            }
            (lines::fields(&start.lines, typed))
            (message_and_files(typed))
            (lines::buttons("Issue the order"))
        }
    };
    Page::new(Section::Orders, "New order")
        .crumbs([("Orders", paths::orders())])
        .about("The seller sees it at once, and can accept, decline or propose changes.")
        .status(returned.status)
        .body(body)
}
