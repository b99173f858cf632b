//! `keelhub order list`

use anyhow::{Context as _, Result};
use keelhub_client::OrdersBuilder;
use keelhub_model::order;
use keelhub_proto::v1::{Order, OrderState, Party};
use keelhub_workflows::order::{describe, list};
use serde_json::json;

use crate::{
    context::Context,
    output::{self, Table, json::join, order_json},
};

/// List the orders that you buy or sell on, the last issued first
#[derive(Debug, clap::Args)]
pub struct Args {
    /// Only those in these states: issued, proposed, confirmed, rejected, cancelled or completed
    #[arg(long = "state", value_name = "STATE", value_delimiter = ',', value_parser = state)]
    states: Vec<OrderState>,
    /// Only those with this partner on the other side
    #[arg(long)]
    partner: Option<String>,
    /// Only those of this project
    #[arg(long, value_name = "ID")]
    project: Option<String>,
    /// Only those with goods that should have been received by now
    #[arg(long)]
    overdue: bool,
    /// Only those that wait for your answer
    #[arg(long)]
    waiting: bool,
}

impl Args {
    pub async fn run(self, context: &Context) -> Result<()> {
        let client = context.connect().await?;
        let mut table =
            Table::new(["ORDER", "PARTNER", "STATE", "DUE", "TOTAL", "TITLE"]).with_numbers(4);
        let mut count = 0;
        let show = |order: Order, cursor: &str| {
            count += 1;
            if context.json {
                output::json(&join(order_json::order(&order), json!({"cursor": cursor})))?;
            } else {
                add_row(&mut table, &order);
            }
            Ok(())
        };
        list::for_each(self.filter(client.orders()), show).await?;
        match (context.json, count) {
            (true, _) => {}
            (false, 0) => output::note("No orders to show."),
            (false, _) => table.print()?,
        }
        Ok(())
    }

    fn filter(self, orders: OrdersBuilder) -> OrdersBuilder {
        (self.states.into_iter().fold(orders, OrdersBuilder::state))
            .partner(self.partner.unwrap_or_default())
            .project(self.project.unwrap_or_default())
            .overdue(self.overdue)
            .waiting_for_me(self.waiting)
    }
}

fn add_row(table: &mut Table<6>, order: &Order) {
    let partner = match order.caller() {
        Party::Buyer => format!("to {}", order.seller),
        _ => format!("from {}", order.buyer),
    };
    let title = if order.title == order.number { "" } else { &order.title };
    let (state, total) = (describe::status(order), describe::total(&order::standing(order)));
    table.row([&order.number, &partner, &state, &order.due_date, &total, &title]);
}

fn state(name: &str) -> Result<OrderState> {
    OrderState::from_str_name(&format!("ORDER_STATE_{}", name.to_uppercase()))
        .filter(|state| *state != OrderState::Unspecified)
        .context("expected issued, proposed, confirmed, rejected, cancelled or completed")
}
