//! The order as a step left it, stored whole or as a patch on the step before.
//!
//! A patch holds the lines that differ, as data, so no step is ever replayed under a later
//! release's rules. The order is stored whole again once the patches since its last whole copy
//! would outweigh a new one. So an order's disk grows with its changes, and reading any of its
//! states reads at most about twice its size.

use keelhub_proto::v1::{Order, OrderLine};
use prost::Message;

use crate::{
    error::{Error, Result},
    store::{Connection, sql::sql},
};

/// Reading a row costs about as much as reading this many bytes. Smaller orders are always whole.
const ROW_COST: usize = 512;

#[derive(Message)]
struct Patch {
    /// How many steps back the whole copy is, which is at least one. An `Order` has text in this
    /// field, so neither message can be decoded as the other.
    #[prost(uint32, tag = "1")]
    depth: u32,
    /// The order, with only the lines that differ.
    #[prost(message, optional, tag = "2")]
    order: Option<Order>,
    /// The index of each of those lines, ascending.
    #[prost(uint64, repeated, tag = "3")]
    indexes: Vec<u64>,
    /// How many lines the order has.
    #[prost(uint64, tag = "4")]
    line_count: u64,
}

/// The first byte of an encoded [`Patch`]: the key of `depth`.
const PATCH_KEY: u8 = 0x08;

/// The patches since an order's last whole copy.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Chain {
    depth: u32,
    cost: usize,
}

impl Chain {
    fn with(self, patch_bytes: usize) -> Self {
        Self { depth: self.depth + 1, cost: self.cost + ROW_COST + patch_bytes }
    }
}

/// The stored form of `order`, given the state before its last step. `order` is left as it was.
pub(super) fn encode(before: Option<(&Order, Chain)>, order: &mut Order) -> (Vec<u8>, Chain) {
    let whole_bytes = order.encoded_len();
    if let Some((before, chain)) = before.filter(|(_, chain)| chain.with(0).cost < whole_bytes) {
        let lines = std::mem::take(&mut order.lines);
        let differing =
            lines.iter().enumerate().filter(|(at, new)| before.lines.get(*at) != Some(new));
        let (indexes, changed) = differing.map(|(at, line)| (at as u64, line.clone())).unzip();
        let patch = Patch {
            depth: chain.depth + 1,
            order: Some(Order { lines: changed, ..order.clone() }),
            indexes,
            line_count: lines.len() as u64,
        };
        order.lines = lines;
        let chain = chain.with(patch.encoded_len());
        if chain.cost < whole_bytes {
            return (patch.encode_to_vec(), chain);
        }
    }
    (order.encode_to_vec(), Chain::default())
}

/// The order that a stored outcome describes. A patch needs the order of the step before.
pub(in crate::store) fn apply(before: Option<Order>, outcome: &[u8]) -> Result<Order> {
    if !is_patch(outcome) {
        return Ok(Order::decode(outcome)?);
    }
    let Patch { order, indexes, line_count, .. } = Patch::decode(outcome)?;
    let (Some(before), Some(order)) = (before, order) else { return Err(damaged()) };
    let mut lines: Vec<OrderLine> = before.lines;
    lines.truncate(usize::try_from(line_count).unwrap_or(usize::MAX));
    for (index, line) in indexes.into_iter().zip(order.lines) {
        match usize::try_from(index).ok().and_then(|index| lines.get_mut(index)) {
            Some(old) => *old = line,
            None => lines.push(line),
        }
    }
    if lines.len() as u64 != line_count || order.step.checked_sub(before.step) != Some(1) {
        return Err(damaged());
    }
    Ok(Order { lines, ..order })
}

/// The order as the step with this number left it.
pub(super) async fn read(
    connection: &mut Connection,
    name: &str,
    number: i64,
) -> Result<(Order, Chain)> {
    let query = "SELECT outcome FROM steps WHERE order_name = $1 AND number = $2";
    let (outcome,): (Vec<u8>,) = sql!(query, name, number).one(connection).await?;
    resolve(connection, name, number, &outcome).await
}

/// Like [`read`], for an outcome that has been fetched.
pub(super) async fn resolve(
    connection: &mut Connection,
    name: &str,
    number: i64,
    outcome: &[u8],
) -> Result<(Order, Chain)> {
    let mut earlier: Vec<(Vec<u8>,)> = Vec::new();
    if is_patch(outcome) {
        let query = sql!(
            "SELECT outcome FROM steps
             WHERE order_name = $1 AND number >= $2 AND number < $3 ORDER BY number",
            name,
            number - i64::from(Patch::decode(outcome)?.depth),
            number,
        );
        earlier = query.all(connection).await?;
    }
    fold(earlier.iter().map(|(outcome,)| outcome.as_slice()).chain([outcome]))
}

/// The order after consecutive outcomes, of which the first is whole.
fn fold<'a>(outcomes: impl Iterator<Item = &'a [u8]>) -> Result<(Order, Chain)> {
    let (mut order, mut chain) = (None, Chain::default());
    for outcome in outcomes {
        order = Some(apply(order, outcome)?);
        chain = if is_patch(outcome) { chain.with(outcome.len()) } else { Chain::default() };
    }
    Ok((order.ok_or_else(damaged)?, chain))
}

fn is_patch(outcome: &[u8]) -> bool {
    outcome.first() == Some(&PATCH_KEY)
}

fn damaged() -> Error {
    Error::Internal("the stored steps of an order do not fit together".to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn line(id: usize) -> OrderLine {
        OrderLine { line: format!("{id:040}"), ..OrderLine::default() }
    }

    fn order(lines: usize) -> Order {
        let lines = (0..lines).map(line).collect();
        Order { name: "example-yard/PO-1".into(), step: 1, lines, ..Order::default() }
    }

    /// The outcomes of `steps` changes, each checked against a read from its whole copy on.
    fn history(mut order: Order, steps: usize, change: fn(&mut Order, usize)) -> Vec<Vec<u8>> {
        let (first, mut chain) = encode(None, &mut order);
        let mut outcomes = vec![first];
        for step in 0..steps {
            let before = order.clone();
            order.step += 1;
            change(&mut order, step);
            let (outcome, next) = encode(Some((&before, chain)), &mut order);
            outcomes.push(outcome);
            chain = next;
            let needed = &outcomes[outcomes.len() - 1 - chain.depth as usize..];
            assert_eq!(fold(needed.iter().map(Vec::as_slice)).unwrap(), (order.clone(), chain));
            assert!(chain.cost < order.encoded_len());
        }
        outcomes
    }

    #[test]
    fn lines_may_change_come_and_go() {
        let outcomes = history(order(200), 60, |order, step| match step % 5 {
            0 => order.lines.extend([line(1000 + step), line(2000 + step)]),
            1 => order.lines[step].received = "1".into(),
            2 => drop(order.lines.pop()),
            3 => drop(order.lines.remove(order.lines.len() - 3)),
            _ => order.title = step.to_string(),
        });
        assert!(outcomes.iter().filter(|outcome| is_patch(outcome)).count() > 50);
    }

    #[test]
    fn ten_times_the_lines_and_steps_take_about_ten_times_the_bytes() {
        let [few, many] = [50, 500].map(|lines| {
            let despatch =
                |order: &mut Order, step: usize| order.lines[step].despatched = "1".into();
            history(order(lines), lines, despatch).iter().map(Vec::len).sum::<usize>()
        });
        assert!(many < 12 * few, "{few} and {many}");
    }

    #[test]
    fn a_patch_is_no_order_and_fits_only_the_step_before() {
        let outcomes = history(order(200), 2, |_, _| {});
        assert!(Order::decode(outcomes[1].as_slice()).is_err());
        assert!(apply(None, &outcomes[1]).is_err());
        assert!(apply(Some(order(200)), &outcomes[2]).is_err());
        assert!(apply(Some(order(199)), &outcomes[1]).is_err());
    }
}
