//! Purchase orders: the steps that each party may take, and their effect on an order.
//!
//! An order has agreed terms for each line, and at most one open proposal. [`issue`] and [`take`]
//! are pure functions from an order and a step to the next order, or to a [`Refusal`].

pub use keelhub_model::order::{
    Action, Fault, Refusal, agreed, amount, changes, is_closed, issue, on_the_table, open_steps,
    other, partner, party_name, proposed, same_terms, standing, state_name, step_name, take,
    totals, waiting_for,
};

/// An order as records of the information model.
pub mod records {
    pub use keelhub_model::order::records::{Planned, of, planned};
}
