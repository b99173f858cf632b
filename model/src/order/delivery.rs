//! How much of each order line has been despatched and received.

use foldhash::HashMap;
use keelhub_proto::v1::{LineQuantity, LineTerms, Order, OrderLine};
use rust_decimal::Decimal;

use super::terms;
use crate::{excerpt, parse_decimal};

#[derive(Clone, Copy)]
pub(super) enum Movement {
    Despatch,
    Receive,
}

/// Reads a quantity that is stored in an order. The empty text is zero.
fn stored(text: &str) -> Decimal {
    parse_decimal(text).unwrap_or_default()
}

/// How much of a line's agreed quantity has not been received.
fn outstanding(line: &OrderLine) -> Decimal {
    left(line, Movement::Receive)
}

fn left(line: &OrderLine, movement: Movement) -> Decimal {
    let moved = match movement {
        // Received goods count as despatched, whether or not the seller reported the despatch.
        Movement::Despatch => stored(&line.despatched).max(stored(&line.received)),
        Movement::Receive => stored(&line.received),
    };
    let agreed = line.agreed.as_ref().map(|terms| stored(&terms.quantity)).unwrap_or_default();
    agreed.saturating_sub(moved).max(Decimal::ZERO).normalize()
}

pub(super) fn is_all_moved(order: &Order, movement: Movement) -> bool {
    order.lines.iter().all(|line| left(line, movement).is_zero())
}

/// Books the `asked` quantities, or the rest of every line if none are given. Returns the booked
/// quantities.
pub(super) fn add(
    order: &mut Order,
    movement: Movement,
    mut asked: Vec<LineQuantity>,
) -> Result<Vec<LineQuantity>, String> {
    if asked.is_empty() {
        let open = order.lines.iter().filter(|line| !left(line, movement).is_zero());
        asked.extend(
            open.map(|line| LineQuantity { line: line.line.clone(), ..Default::default() }),
        );
    }
    let mut lines: HashMap<String, &mut OrderLine> =
        order.lines.iter_mut().map(|line| (line.line.clone(), line)).collect();
    for LineQuantity { line: id, quantity } in &mut asked {
        let about = |problem: &str| format!("line {:?}: {problem}", excerpt(id));
        let line = (lines.remove(id.as_str()).filter(|line| line.agreed.is_some()))
            .ok_or_else(|| about("it is not an agreed line, or is named twice"))?;
        let left = left(line, movement);
        let amount = match quantity.as_str() {
            "" => left,
            text => terms::quantity(text).map_err(|problem| about(&problem))?,
        };
        if amount > left || left.is_zero() {
            return Err(about(&format!(
                "{left} is left of it; to deliver more, propose that first"
            )));
        }
        let moved = match movement {
            Movement::Despatch => &mut line.despatched,
            Movement::Receive => &mut line.received,
        };
        *moved = stored(moved).saturating_add(amount).normalize().to_string();
        *quantity = amount.normalize().to_string();
    }
    Ok(asked)
}

/// New terms may not order less than has been received, nor change a line's unit once deliveries
/// have begun.
pub(super) fn check_covers_received(order: &Order, lines: &[LineTerms]) -> Result<(), String> {
    let new: HashMap<_, _> = lines.iter().map(|line| (&line.line, line.terms.as_ref())).collect();
    for line in order.lines.iter().filter(|l| !l.received.is_empty() || !l.despatched.is_empty()) {
        let (id, received) = (&line.line, stored(&line.received));
        let terms = new.get(id).copied().flatten();
        if terms.map(|terms| stored(&terms.quantity)).unwrap_or_default() < received {
            return Err(format!(
                "line {id:?}: {received} has been received, so it cannot be for less"
            ));
        }
        if terms.zip(line.agreed.as_ref()).is_some_and(|(a, b)| !terms::same_unit(&a.unit, &b.unit))
        {
            return Err(format!("line {id:?}: deliveries have begun, so its unit cannot change"));
        }
    }
    Ok(())
}

/// The earliest agreed day for anything that has not been received.
pub(super) fn due_date(order: &Order) -> Option<&str> {
    let open = order.lines.iter().filter(|line| !outstanding(line).is_zero());
    let due = open.filter_map(|line| {
        let terms = line.agreed.as_ref()?;
        let mut received = stored(&line.received);
        let part = terms.deliveries.iter().find(|part| {
            received = received.saturating_sub(stored(&part.quantity));
            received < Decimal::ZERO
        });
        Some(part.map_or(&terms.delivery_date, |part| &part.date).as_str())
    });
    due.filter(|date| !date.is_empty()).min()
}
