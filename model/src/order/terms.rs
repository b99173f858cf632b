//! Checking and comparing the terms of lines.

use foldhash::HashMap;
use keelhub_proto::v1::{LineChange, LineKind, LineTerms, PartDelivery, Terms};
use prost::Message;
use rust_decimal::Decimal;

use super::{Fault, Refusal};
use crate::{
    Reference, excerpt, parse_date, parse_decimal,
    units::{Currency, Unit},
};

/// The most bytes in the lines of one proposal.
pub const MAX_PROPOSAL_BYTES: usize = 512 << 10;
/// More valid lines than this do not fit in [`MAX_PROPOSAL_BYTES`], but empty ones would.
const MAX_LINES: usize = 50_000;
/// A refusal lists this many problems at most.
const MAX_PROBLEMS: usize = 100;
const MAX_NAME_BYTES: usize = 200;
const MAX_DESCRIPTION_BYTES: usize = 4096;
const MAX_NESTING: usize = 32;
/// Numbers with at most this many decimals, and below `MAX_NUMBER`, add and multiply exactly.
const MAX_DECIMALS: u32 = 6;
const MAX_NUMBER: i64 = 1_000_000_000_000;
const MAX_AMOUNT: i64 = 1000 * MAX_NUMBER;
/// The units that mean a piece.
const PIECES: [&str; 5] = ["", "C62", "H87", "EA", "NAR"];

/// Refuses lines that are too many or too long for one proposal, without looking at their terms.
pub fn check_size(lines: &[LineTerms]) -> Result<(), Refusal> {
    let limit = if lines.len() > MAX_LINES {
        format!("{MAX_LINES} lines")
    } else if lines.iter().map(Message::encoded_len).sum::<usize>() > MAX_PROPOSAL_BYTES {
        "512 KiB".to_owned()
    } else {
        return Ok(());
    };
    let message = format!("the lines are over the limit of {limit}; split the order");
    Err(Refusal { fault: Fault::BadTerms, message })
}

/// The lines with their defaults filled in, or a message that lists the problems with them.
pub(super) fn check(mut lines: Vec<LineTerms>) -> Result<Vec<LineTerms>, String> {
    if lines.is_empty() {
        return Err("an order needs at least one line; to drop them all, cancel it".to_owned());
    }
    check_size(&lines).map_err(|refusal| refusal.message)?;
    let mut problems = Vec::new();
    let mut note = |line: &str, outcome: Result<(), String>| {
        problems
            .extend(outcome.err().map(|problem| format!("line {:?}: {problem}", excerpt(line))));
        if problems.len() < MAX_PROBLEMS {
            return Ok(());
        }
        Err(format!("{}; later lines were not checked", problems.join("; ")))
    };
    let mut parents = HashMap::default();
    for LineTerms { line, terms } in &mut lines {
        let terms = terms.get_or_insert_default();
        let mut outcome = check_line(line, terms);
        if parents.insert(line.clone(), terms.parent.clone()).is_some() {
            outcome = Err("it is given twice; give each line an id of its own".to_owned());
        }
        note(line, outcome)?;
    }
    for LineTerms { line, .. } in &lines {
        note(line, check_nesting(line, &parents))?;
    }
    if problems.is_empty() { Ok(lines) } else { Err(problems.join("; ")) }
}

fn check_line(line: &str, terms: &mut Terms) -> Result<(), String> {
    if line.trim().is_empty() {
        return Err("it needs an id, such as 1".to_owned());
    }
    for (field, text) in [("id", line), ("product", &terms.product), ("unit", &terms.unit)] {
        if text.len() > MAX_NAME_BYTES || text.contains(char::is_control) {
            return Err(format!("its {field} must be one line of at most {MAX_NAME_BYTES} bytes"));
        }
    }
    if terms.description.len() > MAX_DESCRIPTION_BYTES {
        return Err(format!("its description is over {MAX_DESCRIPTION_BYTES} bytes"));
    }
    if terms.product.trim().is_empty() && terms.description.trim().is_empty() {
        return Err("say what is ordered, with a product or a description".to_owned());
    }
    if !terms.pin.is_empty()
        && !matches!(Reference::parse(&terms.pin), Ok(Reference::Foreign { .. }))
    {
        return Err("a pin names a product as //owner/id@label/key".to_owned());
    }
    let kind = LineKind::try_from(terms.kind).map_err(|_| "it is of an unknown kind")?;
    terms.set_kind(kind.max(LineKind::Product));
    let total = quantity(&terms.quantity)?;
    check_price(terms)?;
    check_deliveries(terms, total)
}

fn check_price(terms: &Terms) -> Result<(), String> {
    if !terms.currency.is_empty() && Currency::from_code(&terms.currency).is_none() {
        return Err(format!("{:?} is not a currency code, such as EUR", excerpt(&terms.currency)));
    }
    if terms.unit_price.is_empty() {
        return Ok(());
    }
    if number("price", &terms.unit_price)?.is_sign_negative() {
        return Err("its price may not be negative".to_owned());
    }
    if terms.currency.is_empty() {
        return Err("its price needs a currency, such as EUR".to_owned());
    }
    match amount(terms) {
        Some(amount) if amount < MAX_AMOUNT.into() => Ok(()),
        _ => Err("its quantity times its price is too large to be exact".to_owned()),
    }
}

fn check_deliveries(terms: &mut Terms, total: Decimal) -> Result<(), String> {
    let dates = terms.deliveries.iter().map(|part| &part.date);
    let given = Some(&terms.delivery_date).filter(|date| !date.is_empty());
    if let Some(date) = dates.chain(given).find(|date| parse_date(date).is_none()) {
        return Err(format!("{:?} is not a date; write it as 2027-03-01", excerpt(date)));
    }
    terms.deliveries.sort_by(|a, b| a.date.cmp(&b.date));
    let Some(last) = terms.deliveries.last() else { return Ok(()) };
    let sum =
        terms.deliveries.iter().map(|part| quantity(&part.quantity)).sum::<Result<Decimal, _>>()?;
    if sum != total {
        return Err(format!("its deliveries add up to {sum}, and its quantity is {total}"));
    }
    if given.is_some_and(|date| *date != last.date) {
        return Err(format!("its delivery date must be that of its last delivery, {}", last.date));
    }
    terms.delivery_date.clone_from(&last.date);
    if terms.deliveries.len() == 1 {
        terms.deliveries.clear();
    }
    Ok(())
}

fn check_nesting(line: &str, parents: &HashMap<String, String>) -> Result<(), String> {
    let mut current = line;
    for _ in 0..MAX_NESTING {
        match parents.get(current) {
            Some(parent) if parent.is_empty() => return Ok(()),
            Some(parent) => current = parent,
            None => {
                return Err(format!(
                    "it is part of line {:?}, which is not there",
                    excerpt(current)
                ));
            }
        }
    }
    Err(format!("it is part of itself, or lies more than {MAX_NESTING} lines deep"))
}

/// Reads a quantity, which is more than zero.
pub(super) fn quantity(text: &str) -> Result<Decimal, String> {
    Some(number("quantity", text)?)
        .filter(|quantity| *quantity > Decimal::ZERO)
        .ok_or_else(|| format!("the quantity {text} must be more than zero"))
}

fn number(field: &str, text: &str) -> Result<Decimal, String> {
    parse_decimal(text)
        .filter(|number| number.normalize().scale() <= MAX_DECIMALS && number.abs() < MAX_NUMBER.into())
        .ok_or_else(|| {
            format!(
                "the {field} {:?} is not a number such as 12.50, with at most 12 digits and {MAX_DECIMALS} decimals",
                excerpt(text),
            )
        })
}

/// The quantity times the unit price, if there is one.
pub fn amount(terms: &Terms) -> Option<Decimal> {
    parse_decimal(&terms.quantity)?.checked_mul(parse_decimal(&terms.unit_price)?)
}

/// Whether two sets of terms say the same, however their numbers and units are written.
pub fn same_terms(a: &Terms, b: &Terms) -> bool {
    a == b || normalized(a) == normalized(b)
}

pub(super) fn same_unit(a: &str, b: &str) -> bool {
    normalized_unit(a) == normalized_unit(b)
}

fn normalized(terms: &Terms) -> Terms {
    let number = |text: &str| {
        parse_decimal(text).map_or_else(|| text.to_owned(), |n| n.normalize().to_string())
    };
    let part =
        |part: &PartDelivery| PartDelivery { quantity: number(&part.quantity), ..part.clone() };
    Terms {
        quantity: number(&terms.quantity),
        unit: normalized_unit(&terms.unit).to_owned(),
        unit_price: number(&terms.unit_price),
        currency: if terms.unit_price.is_empty() { String::new() } else { terms.currency.clone() },
        deliveries: terms.deliveries.iter().map(part).collect(),
        kind: terms.kind().max(LineKind::Product).into(),
        ..terms.clone()
    }
}

fn normalized_unit(unit: &str) -> &str {
    let code = Unit::from_code(unit).or_else(|| Unit::parse(unit)).map_or(unit, |unit| unit.code());
    if PIECES.contains(&code) { "" } else { code }
}

/// The lines that differ: first the added and changed ones in the order of `after`, then the
/// dropped ones.
pub fn changes(before: &[LineTerms], after: &[LineTerms]) -> Vec<LineChange> {
    let mut old: HashMap<&str, &Terms> =
        before.iter().filter_map(|line| Some((line.line.as_str(), line.terms.as_ref()?))).collect();
    let mut changes = Vec::new();
    for LineTerms { line, terms } in after {
        let before = old.remove(line.as_str());
        if !before.zip(terms.as_ref()).is_some_and(|(before, after)| same_terms(before, after)) {
            changes.push(LineChange {
                line: line.clone(),
                before: before.cloned(),
                after: terms.clone(),
            });
        }
    }
    let dropped = before.iter().filter(|line| old.contains_key(line.line.as_str()));
    changes.extend(dropped.map(|LineTerms { line, terms }| LineChange {
        line: line.clone(),
        before: terms.clone(),
        after: None,
    }));
    changes
}
