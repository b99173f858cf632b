//! The estimate, by its cost tree or by system.

use axum::{
    extract::Query,
    response::{IntoResponse, Response},
};
use keelhub_formats::estimate::{self, Table};
use keelhub_model::Kind;
use keelhub_proto::v1::CostLine;
use keelhub_workflows::estimate::Estimate;
use maud::{Markup, html};
use serde::Deserialize;

use super::{
    Ship, Tab,
    report::{self, Format},
    window::Window,
};
use crate::{Failure, Reply, parts};

/// How many lines a page has.
const PAGE: usize = 500;

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Scope {
    by: String,
    skip: usize,
    format: Option<Format>,
}

pub async fn show(ship: Ship, Query(scope): Query<Scope>) -> Reply<Response> {
    if !ship.has_estimate() {
        return Err(Failure::not_found("there is no page at this address"));
    }
    let estimate = Estimate::fetch(&ship.ui.client, &ship.name()).await?;
    if let Some(format) = scope.format {
        let tables = [
            ("Cost tree", Table::of(estimate.lines(false))),
            ("By system", Table::of(estimate.lines(true))),
        ];
        let (stem, page) = (ship.file_name("estimate"), || estimate::page(&ship.name(), &tables));
        return format.download(&stem, page, || estimate::workbook(&tables));
    }
    let by_system = scope.by == "system";
    let window = Window::new(estimate.lines(by_system), scope.skip, PAGE);
    let choice = html! { select name="by" data-submit {
        option value="" { "Cost tree" }
        option value="system" selected[by_system] { "System" }
    } };
    let controls = html! { (parts::field("Add up by", choice)) button { "Show" } };
    let body = html! {
        section.card.ship-cost {
            (ship.filter(Tab::Cost, &controls))
            (Table::of(window.shown()).html_with(|line| title(&ship, line)))
            (window.pager(&ship.url(Tab::Cost).with("by", &scope.by)))
            (report::links("the estimate", &ship.url(Tab::Cost)))
        }
    };
    Ok(ship.page(Tab::Cost, body).await?.into_response())
}

fn title(ship: &Ship, line: &CostLine) -> Markup {
    match &line.item {
        Some(item) if !item.id.is_empty() && item.entity != Kind::ProductCostModel.name() => {
            ship.traced(item)
        }
        _ => html! { (estimate::title(line)) },
    }
}
