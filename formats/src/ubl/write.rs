//! From a step to a document.

use std::{
    collections::HashMap,
    io::{self, Write},
};

use jiff::{Timestamp, tz::Offset};
use keelhub_model::{
    order::{agreed, proposed, same_terms, standing, step_name},
    units::Unit,
};
use keelhub_proto::v1::{LineKind, LineTerms, Order, Party, Step, StepKind, Terms};

use super::{Answer, Kind, Status, TITLE};
use crate::{Error, Report, reporter::Reporter, table::overlay, text::count, xml::Writer};

const SCHEMAS: &str = "urn:oasis:names:specification:ubl:schema:xsd";

/// Writes a step, given the order as that step left it. UBL has no order document for a despatch or
/// a receipt, nor for a proposal that changes only terms which UBL lacks.
pub fn write(order: &Order, step: &Step, out: impl Write) -> Result<Report, Error> {
    let is_buyer = step.party() == Party::Buyer;
    let ends_order = step.answers.is_some_and(|proposal| proposal.cancels);
    let (kind, lines) = match step.kind() {
        StepKind::Issue => (Kind::Order, with_status(Status::Added, proposed(order))),
        StepKind::Propose if is_buyer => (Kind::Change, proposal(order, step)),
        StepKind::Propose => (Kind::Response(Answer::Amended), proposal(order, step)),
        StepKind::Accept if is_buyer && ends_order => (Kind::Cancellation, Vec::new()),
        StepKind::Accept if is_buyer => (Kind::Change, repetition(order)),
        StepKind::Accept => (Kind::Response(Answer::Accepted), Vec::new()),
        StepKind::Acknowledge => (Kind::Response(Answer::Acknowledged), Vec::new()),
        StepKind::Decline => (Kind::Response(Answer::Rejected), Vec::new()),
        StepKind::Cancel => (Kind::Cancellation, Vec::new()),
        other @ (StepKind::Despatch | StepKind::Receive | StepKind::Unspecified) => {
            return Err(unwritable(
                step,
                &format!("its order documents have no {}", step_name(other)),
            ));
        }
    };
    let lost = match step.kind() {
        StepKind::Propose => lost_changes(step)?,
        StepKind::Issue => lost_terms(&lines),
        _ => 0,
    };
    let seconds = step.time.or(order.update_time).map_or(0, |time| time.seconds);
    Document { order, kind, step: step.number, seconds, note: &step.message, lines }.save(lost, out)
}

/// Writes an order at any step as a UBL `Order`: its agreed terms, or else those last proposed.
pub fn write_order(order: &Order, out: impl Write) -> Result<Report, Error> {
    let lines = with_status(Status::Added, standing(order));
    let (lost, seconds) = (lost_terms(&lines), order.issue_time.map_or(0, |time| time.seconds));
    Document { order, kind: Kind::Order, step: order.step, seconds, note: "", lines }
        .save(lost, out)
}

fn unwritable(step: &Step, why: &str) -> Error {
    let number = step.number;
    Error::Unwritable(format!(
        "UBL cannot say step {number}: {why}; write the order's terms instead"
    ))
}

type Lines = Vec<(Status, String, Terms)>;

fn with_status(status: Status, lines: Vec<LineTerms>) -> Lines {
    lines.into_iter().map(|line| (status, line.line, line.terms.unwrap_or_default())).collect()
}

fn proposal(order: &Order, step: &Step) -> Lines {
    let existed: HashMap<_, _> =
        step.changes.iter().map(|it| (&it.line, it.before.is_some())).collect();
    let mut lines = with_status(Status::Kept, proposed(order));
    for (status, id, _) in &mut lines {
        if let Some(&existed) = existed.get(id) {
            *status = if existed { Status::Changed } else { Status::Added };
        }
    }
    let dropped = step.changes.iter().filter(|change| change.after.is_none());
    lines.extend(
        dropped.filter_map(|it| Some((Status::Dropped, it.line.clone(), it.before.clone()?))),
    );
    lines
}

/// A buyer accepts with a change that repeats the seller's proposal.
fn repetition(order: &Order) -> Lines {
    let mut lines = with_status(Status::Changed, agreed(order));
    let dropped = order.lines.iter().filter(|line| line.agreed.is_none());
    lines.extend(
        dropped.filter_map(|it| Some((Status::Dropped, it.line.clone(), it.former.clone()?))),
    );
    lines
}

fn sayable(terms: &Terms) -> Terms {
    Terms {
        pin: String::new(),
        parent: String::new(),
        kind: LineKind::Unspecified.into(),
        ..terms.clone()
    }
}

fn lost_terms(lines: &Lines) -> usize {
    lines.iter().filter(|(.., terms)| !same_terms(terms, &sayable(terms))).count()
}

/// How many changes UBL cannot express in full. If it can express none, the document would read as
/// an acceptance.
fn lost_changes(step: &Step) -> Result<usize, Error> {
    let (mut lost, mut is_silent) = (0, !step.changes.is_empty());
    for change in &step.changes {
        let Some(after) = &change.after else {
            is_silent = false;
            continue;
        };
        let before = change.before.clone().unwrap_or_default();
        let arrives =
            overlay(&before, &Terms { unit: unit_code(after).to_owned(), ..sayable(after) });
        lost += usize::from(!same_terms(&arrives, after));
        is_silent &= same_terms(&arrives, &before);
    }
    if is_silent {
        return Err(unwritable(
            step,
            "it only changes pins, parents or kinds, or takes terms away",
        ));
    }
    Ok(lost)
}

fn unit_code(terms: &Terms) -> &str {
    let unit = if terms.unit.is_empty() { "C62" } else { &terms.unit };
    Unit::from_code(unit).or_else(|| Unit::parse(unit)).map_or(unit, |unit| unit.code())
}

struct Document<'a> {
    order: &'a Order,
    kind: Kind,
    step: i64,
    seconds: i64,
    note: &'a str,
    lines: Lines,
}

impl Document<'_> {
    fn save(&self, lost: usize, out: impl Write) -> Result<Report, Error> {
        let mut reporter = Reporter::default();
        reporter.report.records = self.lines.len() as u64;
        let replaced = self.write(out).map_err(Error::Write)?;
        if replaced > 0 {
            reporter.warn(format!("replaced {} that XML forbids", count(replaced, "character")));
        }
        if lost > 0 {
            let lines = count(lost, "line");
            reporter.warn(format!("UBL has no pin, parent or kind and cannot take a term away; left that out of {lines}"));
        }
        let is_code = |code: &str| {
            code.len() <= 3 && code.bytes().all(|b| b.is_ascii_uppercase() || b.is_ascii_digit())
        };
        let uncoded = self.lines.iter().filter(|(.., terms)| !is_code(unit_code(terms))).count();
        if uncoded > 0 {
            reporter.warn(format!(
                "no UN/ECE code for the unit of {}; wrote it as it is",
                count(uncoded, "line")
            ));
        }
        reporter.finish()
    }

    fn write(&self, out: impl Write) -> io::Result<usize> {
        let [own, cac, cbc] =
            [self.kind.root(), "CommonAggregateComponents", "CommonBasicComponents"]
                .map(|schema| format!("{SCHEMAS}:{schema}-2"));
        let mut xml = Writer::new(out)?;
        let namespaces = [("xmlns", &*own), ("xmlns:cac", &*cac), ("xmlns:cbc", &*cbc)];
        xml.element(self.kind.root(), &namespaces, |xml| {
            self.heading(xml)?;
            self.references(xml)?;
            self.parties(xml)?;
            self.lines.iter().try_for_each(|(status, id, terms)| self.line(xml, *status, id, terms))
        })?;
        xml.finish()
    }

    fn heading(&self, xml: &mut Writer<impl Write>) -> io::Result<()> {
        let Self { order: Order { number, .. }, kind, step, note, .. } = self;
        let time =
            Offset::UTC.to_datetime(Timestamp::from_second(self.seconds).unwrap_or_default());
        let id = if *kind == Kind::Order { number.clone() } else { format!("{number}-{step}") };
        xml.leaf("cbc:UBLVersionID", &[], "2.1")?;
        xml.leaf("cbc:ID", &[], &id)?;
        xml.leaf("cbc:IssueDate", &[], &time.date().to_string())?;
        xml.leaf("cbc:IssueTime", &[], &format!("{}Z", time.time()))?;
        match kind {
            Kind::Order => {}
            Kind::Response(answer) => xml.leaf("cbc:OrderResponseCode", &[], answer.code())?,
            Kind::Change => xml.leaf("cbc:SequenceNumberID", &[], &step.to_string())?,
            Kind::Cancellation => {
                let note = if note.is_empty() { "No reason given" } else { note };
                return xml.leaf("cbc:CancellationNote", &[], note);
            }
        }
        xml.leaf("cbc:Note", &[], note)?;
        let mut currencies = self.lines.iter().map(|(.., terms)| terms.currency.as_str());
        xml.leaf(
            "cbc:DocumentCurrencyCode",
            &[],
            currencies.find(|it| !it.is_empty()).unwrap_or(""),
        )
    }

    fn references(&self, xml: &mut Writer<impl Write>) -> io::Result<()> {
        let Order { number, title, project, .. } = self.order;
        if self.kind != Kind::Order {
            return holding(xml, "cac:OrderReference", "cbc:ID", number);
        }
        if !title.is_empty() {
            xml.element("cac:AdditionalDocumentReference", &[], |xml| {
                xml.leaf("cbc:ID", &[], number)?;
                xml.leaf("cbc:DocumentType", &[], TITLE)?;
                xml.leaf("cbc:DocumentDescription", &[], title)
            })?;
        }
        holding(xml, "cac:ProjectReference", "cbc:ID", project)
    }

    fn parties(&self, xml: &mut Writer<impl Write>) -> io::Result<()> {
        let Order { buyer, buyer_name, seller, seller_name, .. } = self.order;
        let mut parties = [
            ("cac:BuyerCustomerParty", buyer, buyer_name),
            ("cac:SellerSupplierParty", seller, seller_name),
        ];
        if let Kind::Response(_) = self.kind {
            parties.reverse();
        }
        parties.into_iter().try_for_each(|(side, id, name)| {
            xml.element(side, &[], |xml| {
                xml.element("cac:Party", &[], |xml| {
                    holding(xml, "cac:PartyIdentification", "cbc:ID", id)?;
                    holding(xml, "cac:PartyLegalEntity", "cbc:RegistrationName", name)
                })
            })
        })
    }

    fn line(
        &self,
        xml: &mut Writer<impl Write>,
        status: Status,
        id: &str,
        terms: &Terms,
    ) -> io::Result<()> {
        let is_response = matches!(self.kind, Kind::Response(_));
        let code = match (status, is_response) {
            _ if self.kind == Kind::Order => "",
            (Status::Added, _) => "1",
            (Status::Dropped, false) => "2",
            (Status::Changed, _) => "3",
            (Status::Kept, false) => "4",
            (Status::Kept, true) => "5",
            (Status::Dropped, true) => "7",
        };
        let period =
            if is_response { "cac:PromisedDeliveryPeriod" } else { "cac:RequestedDeliveryPeriod" };
        xml.element("cac:OrderLine", &[], |xml| {
            xml.element("cac:LineItem", &[], |xml| {
                xml.leaf("cbc:ID", &[], id)?;
                xml.leaf("cbc:LineStatusCode", &[], code)?;
                figures(xml, terms, period)?;
                item(xml, terms)
            })?;
            holding(xml, "cac:OrderLineReference", "cbc:LineID", if is_response { id } else { "" })
        })
    }
}

fn figures(xml: &mut Writer<impl Write>, terms: &Terms, period: &str) -> io::Result<()> {
    let unit = [("unitCode", unit_code(terms))];
    xml.leaf("cbc:Quantity", &unit, &terms.quantity)?;
    let is_whole = terms.deliveries.is_empty() && !terms.delivery_date.is_empty();
    let parts = terms.deliveries.iter().map(|part| (part.quantity.as_str(), &part.date));
    for (quantity, date) in parts.chain(is_whole.then_some(("", &terms.delivery_date))) {
        xml.element("cac:Delivery", &[], |xml| {
            xml.leaf("cbc:Quantity", &unit, quantity)?;
            holding(xml, period, "cbc:EndDate", date)
        })?;
    }
    if terms.unit_price.is_empty() {
        return Ok(());
    }
    xml.element("cac:Price", &[], |xml| {
        xml.leaf("cbc:PriceAmount", &[("currencyID", &terms.currency)], &terms.unit_price)
    })
}

/// Every item has a name. One that repeats the product's id is read as no description.
fn item(xml: &mut Writer<impl Write>, terms: &Terms) -> io::Result<()> {
    let Terms { product, description, .. } = terms;
    xml.element("cac:Item", &[], |xml| {
        xml.leaf("cbc:Description", &[], if description == product { description } else { "" })?;
        xml.leaf("cbc:Name", &[], if description.is_empty() { product } else { description })?;
        holding(xml, "cac:SellersItemIdentification", "cbc:ID", product)
    })
}

/// An element around one leaf, or nothing if the text is empty.
fn holding(xml: &mut Writer<impl Write>, outer: &str, leaf: &str, text: &str) -> io::Result<()> {
    if text.is_empty() { Ok(()) } else { xml.element(outer, &[], |xml| xml.leaf(leaf, &[], text)) }
}
