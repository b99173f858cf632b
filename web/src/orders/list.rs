//! The list of orders.

use axum::extract::{Query, State};
use keelhub_model::order;
use keelhub_proto::v1::{Order, OrderState, Party, Role};
use keelhub_workflows::order::describe;
use maud::{Markup, html};

use super::badges;
use crate::{
    Failure, Page, Reply, Section, Topic, Ui,
    paging::{PAGE_SIZE, Paging},
    params::Params,
    parts::{self, Tone},
    paths,
};

const STATES: [OrderState; 6] = [
    OrderState::Issued,
    OrderState::Proposed,
    OrderState::Confirmed,
    OrderState::Completed,
    OrderState::Rejected,
    OrderState::Cancelled,
];

pub async fn show(State(ui): State<Ui>, Query(query): Query<Params>) -> Reply {
    let filters = query.only(&["state", "partner", "project", "waiting", "overdue"]);
    let mut orders = (ui.client.orders())
        .partner(filters.get("partner"))
        .project(filters.get("project"))
        .waiting_for_me(filters.has("waiting"))
        .overdue(filters.has("overdue"));
    for name in filters.all("state") {
        let state = STATES.into_iter().find(|state| order::state_name(*state) == name);
        let unknown = || Failure::bad_request(format!("no order is ever in the state {name:?}"));
        orders = orders.state(state.ok_or_else(unknown)?);
    }
    let buys = ui.has_role(Role::Yard) || ui.has_role(Role::Owner);
    let page = Page::new(Section::Orders, "Orders").live(Topic::Orders).actions(html! {
        @if buys { a.button.primary href=(paths::new_order()) { "New order" } }
    });
    let paging = Paging::of(&query);
    let found = match orders.page(PAGE_SIZE, paging.token()).await.map_err(Failure::from) {
        Ok(found) => found,
        Err(Failure { status, message }) if status.is_client_error() => {
            let problem = parts::notice(Tone::Bad, message);
            return Ok(page.status(status).body(html! { (form(&filters)) (problem) }));
        }
        Err(failure) => return Err(failure),
    };
    let headings = ["Order", "Partner", "State", "Total", "Due", "Last step"];
    Ok(page.body(html! {
        (form(&filters))
        div #orders data-live {
            div.card {
                @if !found.orders.is_empty() {
                    (parts::table(headings, found.orders.iter().map(row)))
                } @else if !filters.is_empty() {
                    (parts::empty("No order matches", html! { a href=(paths::orders()) { "Show all" } }))
                } @else if buys {
                    (parts::empty("No orders yet", html! {
                        a href=(paths::products()) { "Find a product" } " and order it from its data sheet."
                    }))
                } @else {
                    (parts::empty("No orders yet", "They appear here as buyers issue them."))
                }
            }
            (paging.pager(&filters.at(paths::orders()), &found.next_page_token))
        }
    }))
}

fn form(filters: &Params) -> Markup {
    html! {
        form.fields method="get" action=(paths::orders()) {
            (parts::field("State", html! {
                select name="state" {
                    option value="" { "any" }
                    @for name in STATES.map(order::state_name) {
                        option selected[name == filters.get("state")] { (name) }
                    }
                }
            }))
            @for (label, name) in [("Partner's id", "partner"), ("Project", "project")] {
                (parts::field(label, html! { input name=(name) value=(filters.get(name)); }))
            }
            @for (label, name) in [("Needs my answer", "waiting"), ("Overdue", "overdue")] {
                label.tick {
                    input type="checkbox" name=(name) checked[filters.has(name)] data-submit;
                    (label)
                }
            }
            button { "Filter" }
        }
    }
}

fn row(order: &Order) -> Markup {
    let (side, partner) = match order.caller() {
        Party::Buyer => (Party::Seller, &order.seller_name),
        _ => (Party::Buyer, &order.buyer_name),
    };
    html! {
        tr {
            td {
                a.id href=(paths::order(&order.name)) { (order.number) }
                @if order.title != order.number { small { (order.title) } }
            }
            td { (partner) small { (order::party_name(side)) } }
            td { (badges(order)) }
            td.id { (describe::total(&order::standing(order))) }
            td.id { (describe::day(&order.due_date)) }
            td { (parts::time(order.update_time)) }
        }
    }
}
