//! Turns a message into an action on an order.

use std::collections::{HashMap, HashSet};

use keelhub_model::order::{Action, agreed, changes, on_the_table, same_terms, waiting_for};
use keelhub_proto::v1::{LineTerms, Order, Party, Terms};

use super::{Answer, Kind, Line, Message, Status};
use crate::{
    Error, Problem,
    reporter::Reporter,
    table::{last_terms, overlay},
    text::quote,
};

impl Message {
    /// The step that the caller takes by sending this message. The hub decides whether it is
    /// allowed.
    pub fn action(&self, order: &Order) -> Result<Action, Error> {
        let refuse = |message: &str| Err(Problem::new(&self.file, message).into());
        if self.number != order.number {
            let (this, that) = (quote(&self.number), quote(&order.number));
            return refuse(&format!("this is about order {this}, not {that}"));
        }
        let sender = order.caller();
        let is_answer = waiting_for(order) == Some(sender);
        let is_cancelling = order.proposal.is_some_and(|proposal| proposal.cancels);
        match (self.kind, sender) {
            (Kind::Order, _) => refuse("this order has been issued; change it with an OrderChange"),
            (Kind::Change, Party::Seller) => {
                refuse("an OrderChange is the buyer's; as the seller, send an OrderResponse")
            }
            (Kind::Response(Answer::Amended), Party::Buyer) => {
                refuse("a response with changes is the seller's; as the buyer, send an OrderChange")
            }
            (Kind::Change | Kind::Response(Answer::Amended), _) => self.amendment(order, is_answer),
            (Kind::Response(Answer::Acknowledged), _) => Ok(Action::Acknowledge),
            (Kind::Response(Answer::Accepted), _) => Ok(Action::Accept),
            // With no proposal to decline, a seller's rejection cancels the agreed order.
            (Kind::Response(Answer::Rejected), Party::Seller) if !is_answer => Ok(Action::Cancel),
            (Kind::Response(Answer::Rejected), _) => Ok(Action::Decline),
            (Kind::Cancellation, _) if is_answer && is_cancelling => Ok(Action::Accept),
            (Kind::Cancellation, _) => Ok(Action::Cancel),
        }
    }

    fn amendment(&self, order: &Order, is_answer: bool) -> Result<Action, Error> {
        let before = on_the_table(order);
        let after = self.apply(order, &before)?;
        // Terms never accept a cancellation: they are offered in its place.
        let is_cancelling = order.proposal.is_some_and(|proposal| proposal.cancels);
        let is_new = is_cancelling || !changes(&before, &after).is_empty();
        let is_response = self.kind != Kind::Change;
        Ok(match (is_response, is_answer) {
            (true, true) if after.is_empty() && !is_cancelling => Action::Decline,
            (_, true) if after.is_empty() && is_cancelling => Action::Accept,
            _ if after.is_empty() => Action::Cancel,
            _ if is_new => Action::Propose(after),
            (true, true) => Action::Accept,
            (true, false) => Action::Acknowledge,
            (false, true) => self.check_repeats(&before).map(|()| Action::Accept)?,
            (false, false) => {
                let state = if agreed(order) == before { "agreed" } else { "proposed" };
                let message = format!("this changes nothing: its terms are {state} already");
                return Err(Problem::new(&self.file, message).into());
            }
        })
    }

    /// The lines as the message leaves them. Those that it does not name stay.
    fn apply(&self, order: &Order, before: &[LineTerms]) -> Result<Vec<LineTerms>, Error> {
        let known: HashMap<_, _> =
            order.lines.iter().map(|it| (&it.line, last_terms(it))).collect();
        let (mut after, mut reporter) = (before.to_vec(), Reporter::default());
        let places: HashMap<_, _> =
            before.iter().enumerate().map(|(at, it)| (&it.line, at)).collect();
        let mut dropped = HashSet::new();
        for line in &self.lines {
            let last = known.get(&line.id).copied().flatten();
            match line.status {
                Status::Changed | Status::Kept | Status::Dropped if last.is_none() => {
                    let id = quote(&line.id);
                    let message =
                        format!("the order has no line {id}; a new line has LineStatusCode 1");
                    reporter.refuse(Problem::new(&line.place, message));
                }
                Status::Kept if !line.substituted => {}
                Status::Dropped => drop(dropped.insert(&line.id)),
                _ => {
                    let terms = line.over(last.cloned().unwrap_or_default());
                    line.check_price_unit(&terms)
                        .unwrap_or_else(|problem| reporter.refuse(problem));
                    match places.get(&line.id).and_then(|at| after.get_mut(*at)) {
                        Some(kept) => kept.terms = Some(terms),
                        None => after.push(LineTerms { line: line.id.clone(), terms: Some(terms) }),
                    }
                }
            }
        }
        after.retain(|kept| !dropped.contains(&kept.line));
        reporter.finish().map(|_| after)
    }

    /// A buyer whose "no action" line restates other figures may not mean to accept the seller's.
    fn check_repeats(&self, proposed: &[LineTerms]) -> Result<(), Error> {
        let proposed: HashMap<_, _> = proposed.iter().map(|it| (&it.line, &it.terms)).collect();
        let mut reporter = Reporter::default();
        for line in self.lines.iter().filter(|line| line.status == Status::Kept) {
            let figures =
                Terms { product: String::new(), description: String::new(), ..line.stated.clone() };
            let terms = proposed.get(&line.id).and_then(|terms| terms.as_ref());
            if !terms.is_some_and(|terms| same_terms(terms, &overlay(terms, &figures))) {
                let message = format!(
                    "line {} has no action, yet differs from the seller's proposal; repeat that to accept it, or give the line LineStatusCode 3 to propose your own",
                    quote(&line.id)
                );
                reporter.refuse(Problem::new(&line.place, message));
            }
        }
        reporter.finish().map(drop)
    }
}

impl Line {
    fn over(&self, mut before: Terms) -> Terms {
        if self.substituted {
            (before.product, before.description, before.pin) = Default::default();
        }
        overlay(&before, &self.stated)
    }
}
