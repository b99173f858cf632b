//! The state machine of an order.

use keelhub_proto::v1::{
    LineTerms, OpenProposal, Order, OrderLine, OrderState, Party, Step, StepKind,
};
use prost::Message;

use super::{
    Action, Fault, Refusal, agreed,
    delivery::{self, Movement},
    is_closed, on_the_table, open_steps, other, party_name, proposed, state_name, step_name, terms,
    waiting_for,
};

/// With more bytes than this, an order and a step would not fit in one gRPC message.
const MAX_ORDER_BYTES: usize = 3 << 19;

/// A result whose error is a [`Refusal`] without the list of steps that are open to the party.
type Outcome<T = ()> = Result<T, (Fault, String)>;

/// The first step: the buyer proposes `lines`. `heading` gives the order's other fields, such as
/// its number and its parties.
///
/// Here and in [`take`], the caller fills in the step's author, time and message.
pub fn issue(heading: Order, lines: Vec<LineTerms>) -> Result<(Order, Step), Refusal> {
    let mut order = Order { lines: Vec::new(), step: 0, proposal: None, ..heading };
    let mut step = next_step(&mut order, Party::Buyer, StepKind::Issue);
    propose(&mut order, &mut step, lines).map_err(|(fault, message)| Refusal { fault, message })?;
    order.set_state(OrderState::Issued);
    Ok(finish_step(order, step))
}

/// The order after `party` takes a step, having seen it up to the step `seen`.
pub fn take(
    order: &Order,
    party: Party,
    action: Action,
    seen: Option<i64>,
) -> Result<(Order, Step), Refusal> {
    let kind = action.kind();
    let taken = check_seen(order, kind, seen)
        .and_then(|()| check_turn(order, party, kind))
        .and_then(|()| apply(order.clone(), party, action));
    taken.map_err(|(fault, reason)| {
        let steps: Vec<_> = open_steps(order, party).into_iter().map(step_name).collect();
        let open = if steps.is_empty() {
            "No step can follow".to_owned()
        } else {
            format!("As its {} you may now: {}", party_name(party), steps.join(", "))
        };
        let (name, state, at) = (&order.name, state_name(order.state()), order.step);
        let message =
            format!("cannot {} {name} ({state}, step {at}): {reason}. {open}", step_name(kind));
        Refusal { fault, message }
    })
}

fn check_seen(order: &Order, kind: StepKind, seen: Option<i64>) -> Outcome {
    let Some(seen) = seen else {
        return match kind {
            StepKind::Acknowledge | StepKind::Despatch | StepKind::Receive => Ok(()),
            _ => Err((Fault::BadTerms, "name the last step that you have seen".to_owned())),
        };
    };
    let since = match (kind, order.proposal) {
        (StepKind::Accept | StepKind::Decline, Some(proposal)) => proposal.step,
        _ => order.step,
    };
    if (since..=order.step).contains(&seen) {
        return Ok(());
    }
    Err((Fault::Stale, format!("you answered step {seen}; look at the order as it is now")))
}

pub(super) fn check_turn(order: &Order, party: Party, kind: StepKind) -> Outcome {
    let out_of_turn = |reason: &str| Err((Fault::OutOfTurn, reason.to_owned()));
    let is_for_other = |reason: &str| {
        Err((Fault::WrongParty, format!("{reason} is for the {}", party_name(other(party)))))
    };
    let is_mine_to_answer = waiting_for(order) == Some(party);
    match kind {
        _ if is_closed(order) => out_of_turn("the order is closed"),
        StepKind::Accept | StepKind::Decline if order.proposal.is_none() => {
            out_of_turn("no proposal is open")
        }
        StepKind::Accept | StepKind::Decline if !is_mine_to_answer => {
            is_for_other("answering your own proposal")
        }
        StepKind::Acknowledge if party == Party::Buyer && !is_mine_to_answer => {
            is_for_other("that")
        }
        StepKind::Despatch if party != Party::Seller => is_for_other("that"),
        StepKind::Receive if party != Party::Buyer => is_for_other("that"),
        StepKind::Despatch | StepKind::Receive if !has_agreed_terms(order) => {
            out_of_turn("no terms are agreed yet")
        }
        StepKind::Despatch if delivery::is_all_moved(order, Movement::Despatch) => {
            out_of_turn("every line has been despatched")
        }
        StepKind::Cancel if order.proposal.is_some_and(|proposal| proposal.cancels) => {
            out_of_turn("cancelling it has been proposed already")
        }
        _ => Ok(()),
    }
}

fn apply(mut order: Order, party: Party, action: Action) -> Outcome<(Order, Step)> {
    let mut step = next_step(&mut order, party, action.kind());
    match action {
        Action::Acknowledge => {}
        Action::Accept => accept(&mut order, &mut step)?,
        Action::Decline => {
            step.answers = order.proposal;
            let has_terms = has_agreed_terms(&order);
            close_proposal(
                &mut order,
                if has_terms { OrderState::Confirmed } else { OrderState::Rejected },
            );
        }
        Action::Propose(lines) => propose(&mut order, &mut step, lines)?,
        Action::Cancel if has_agreed_terms(&order) => {
            close_proposal(&mut order, OrderState::Proposed);
            order.proposal =
                Some(OpenProposal { party: step.party, step: step.number, cancels: true });
        }
        Action::Cancel => close_proposal(&mut order, OrderState::Cancelled),
        Action::Despatch(asked) => {
            step.quantities =
                delivery::add(&mut order, Movement::Despatch, asked).map_err(bad_terms)?;
        }
        Action::Receive(asked) => {
            step.quantities =
                delivery::add(&mut order, Movement::Receive, asked).map_err(bad_terms)?;
        }
    }
    if !is_closed(&order)
        && has_agreed_terms(&order)
        && delivery::is_all_moved(&order, Movement::Receive)
    {
        close_proposal(&mut order, OrderState::Completed);
    }
    Ok(finish_step(order, step))
}

fn propose(order: &mut Order, step: &mut Step, lines: Vec<LineTerms>) -> Outcome {
    let lines = terms::check(lines).map_err(bad_terms)?;
    delivery::check_covers_received(order, &lines).map_err(bad_terms)?;
    step.changes = terms::changes(&on_the_table(order), &lines);
    if step.changes.is_empty() && !order.proposal.is_some_and(|proposal| proposal.cancels) {
        let which = if order.proposal.is_some() { "proposed" } else { "agreed" };
        return Err(bad_terms(format!("these terms are {which} already")));
    }

    close_proposal(order, OrderState::Proposed);
    let mut indexes: foldhash::HashMap<String, usize> =
        order.lines.iter().enumerate().map(|(index, line)| (line.line.clone(), index)).collect();
    for LineTerms { line, terms } in lines {
        let index = *indexes.entry(line.clone()).or_insert_with(|| {
            order.lines.push(OrderLine { line, ..OrderLine::default() });
            order.lines.len() - 1
        });
        order.lines[index].proposed = terms;
        order.lines[index].former = None;
    }
    order.proposal = Some(OpenProposal { party: step.party, step: step.number, cancels: false });
    if order.encoded_len() > MAX_ORDER_BYTES {
        return Err(bad_terms(
            "with its dropped lines the order would be over the limit of 1.5 MiB".into(),
        ));
    }
    Ok(())
}

fn accept(order: &mut Order, step: &mut Step) -> Outcome {
    step.answers = order.proposal;
    if order.proposal.is_some_and(|proposal| proposal.cancels) {
        close_proposal(order, OrderState::Cancelled);
        return Ok(());
    }
    let lines = proposed(order);
    // Goods may have come in since the proposal was made.
    delivery::check_covers_received(order, &lines).map_err(|reason| (Fault::OutOfTurn, reason))?;
    step.changes = terms::changes(&agreed(order), &lines);
    for line in &mut order.lines {
        let before = std::mem::replace(&mut line.agreed, line.proposed.take());
        if line.agreed.is_none() {
            line.former = before.or(line.former.take());
        }
    }
    close_proposal(order, OrderState::Confirmed);
    Ok(())
}

/// Sets the state, and discards any open proposal.
fn close_proposal(order: &mut Order, state: OrderState) {
    order.set_state(state);
    order.proposal = None;
    if is_closed(order) && !has_agreed_terms(order) {
        order.lines.retain(|line| line.proposed.is_some());
    }
    for line in &mut order.lines {
        if let (Some(proposed), None) = (line.proposed.take(), &line.agreed) {
            line.former = Some(proposed);
        }
    }
}

fn next_step(order: &mut Order, party: Party, kind: StepKind) -> Step {
    order.step += 1;
    Step { number: order.step, kind: kind.into(), party: party.into(), ..Step::default() }
}

fn finish_step(mut order: Order, step: Step) -> (Order, Step) {
    let due = if is_closed(&order) { None } else { delivery::due_date(&order) };
    order.due_date = due.unwrap_or_default().into();
    let state = order.state;
    (order, Step { state, ..step })
}

fn has_agreed_terms(order: &Order) -> bool {
    order.lines.iter().any(|line| line.agreed.is_some())
}

fn bad_terms(reason: String) -> (Fault, String) {
    (Fault::BadTerms, reason)
}
