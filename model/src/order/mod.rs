//! Purchase orders: the steps that each party may take, and their effect on an order.
//!
//! An order has agreed terms for each line, and at most one open proposal. [`issue`] and [`take`]
//! are pure functions from an order and a step to the next order, or to a [`Refusal`].

mod delivery;
mod machine;
pub mod records;
mod terms;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use keelhub_proto::v1::{
    LineQuantity, LineTerms, Order, OrderLine, OrderState, Party, StepKind, Terms,
};
use rust_decimal::Decimal;

pub use self::{
    machine::{issue, take},
    terms::{MAX_PROPOSAL_BYTES, amount, changes, check_size, same_terms},
};
use crate::text::last_word;

/// A step that a party wants to take, after the first.
#[derive(Clone, Debug, PartialEq)]
pub enum Action {
    /// Says that the order or a proposal has been seen.
    Acknowledge,
    /// Agrees to the other party's proposal.
    Accept,
    /// Turns down the other party's proposal.
    Decline,
    /// Gives every line that the order is to have.
    Propose(Vec<LineTerms>),
    /// Cancels the order, or proposes to.
    Cancel,
    /// Reports these quantities as sent. An empty list means the rest of every line.
    Despatch(Vec<LineQuantity>),
    /// Reports these quantities as received. An empty list means the rest of every line.
    Receive(Vec<LineQuantity>),
}

impl Action {
    /// Which sort of step this is.
    pub fn kind(&self) -> StepKind {
        match self {
            Self::Acknowledge => StepKind::Acknowledge,
            Self::Accept => StepKind::Accept,
            Self::Decline => StepKind::Decline,
            Self::Propose(_) => StepKind::Propose,
            Self::Cancel => StepKind::Cancel,
            Self::Despatch(_) => StepKind::Despatch,
            Self::Receive(_) => StepKind::Receive,
        }
    }
}

/// Why a step cannot be taken. The message ends with the steps that are open to the party.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
#[non_exhaustive]
pub struct Refusal {
    /// The sort of fault.
    pub fault: Fault,
    /// The reason in words, and the steps that are open to the party.
    pub message: String,
}

/// The sorts of [`Refusal`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// The step is for the other party.
    WrongParty,
    /// Neither party can take the step as the order stands.
    OutOfTurn,
    /// The order has moved on since the party last saw it.
    Stale,
    /// The step's terms or quantities are invalid.
    BadTerms,
}

/// The steps that `party` may take now.
pub fn open_steps(order: &Order, party: Party) -> Vec<StepKind> {
    use StepKind::{Accept, Acknowledge, Cancel, Decline, Despatch, Propose, Receive};
    let kinds = [Acknowledge, Accept, Decline, Propose, Cancel, Despatch, Receive];
    kinds.into_iter().filter(|kind| machine::check_turn(order, party, *kind).is_ok()).collect()
}

/// Whether no step can follow.
pub fn is_closed(order: &Order) -> bool {
    matches!(order.state(), OrderState::Rejected | OrderState::Cancelled | OrderState::Completed)
}

/// The party that has a proposal to answer.
pub fn waiting_for(order: &Order) -> Option<Party> {
    order.proposal.map(|proposal| other(proposal.party()))
}

/// The counterparty of `party`.
pub fn other(party: Party) -> Party {
    if party == Party::Buyer { Party::Seller } else { Party::Buyer }
}

/// The id of the partner on this side.
pub fn partner(order: &Order, party: Party) -> &str {
    if party == Party::Buyer { &order.buyer } else { &order.seller }
}

/// The lines on their agreed terms.
pub fn agreed(order: &Order) -> Vec<LineTerms> {
    lines(order, |line| line.agreed.as_ref())
}

/// The lines as the open proposal has them.
pub fn proposed(order: &Order) -> Vec<LineTerms> {
    lines(order, |line| line.proposed.as_ref())
}

/// The lines that a new proposal starts from: the proposed terms, or else the agreed ones.
pub fn on_the_table(order: &Order) -> Vec<LineTerms> {
    Some(proposed(order)).filter(|lines| !lines.is_empty()).unwrap_or_else(|| agreed(order))
}

/// The lines that best describe the order: its agreed terms, or else the latest that were proposed.
pub fn standing(order: &Order) -> Vec<LineTerms> {
    let mut candidates = [agreed(order), proposed(order), lines(order, |l| l.former.as_ref())];
    candidates.iter_mut().find(|lines| !lines.is_empty()).map(std::mem::take).unwrap_or_default()
}

/// The sum of the priced lines in each currency, unless one is too large to be exact.
pub fn totals(lines: &[LineTerms]) -> Option<BTreeMap<&str, Decimal>> {
    let mut totals = BTreeMap::<&str, Decimal>::new();
    for terms in lines.iter().filter_map(|line| line.terms.as_ref()) {
        if !terms.unit_price.is_empty() {
            let total = totals.entry(&terms.currency).or_default();
            *total = total.checked_add(amount(terms)?)?;
        }
    }
    Some(totals)
}

fn lines(order: &Order, pick: impl Fn(&OrderLine) -> Option<&Terms>) -> Vec<LineTerms> {
    let line = |line: &OrderLine| {
        Some(LineTerms { line: line.line.clone(), terms: Some(pick(line)?.clone()) })
    };
    order.lines.iter().filter_map(line).collect()
}

/// The word for a state, such as `confirmed`.
pub fn state_name(state: OrderState) -> String {
    last_word(state.as_str_name())
}

/// The word for a sort of step, such as `accept`.
pub fn step_name(kind: StepKind) -> String {
    last_word(kind.as_str_name())
}

/// `buyer` or `seller`.
pub fn party_name(party: Party) -> String {
    last_word(party.as_str_name())
}
