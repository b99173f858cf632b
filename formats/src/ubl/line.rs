//! The terms that an `OrderLine` states.

use keelhub_model::{parse_date, parse_decimal, units::Currency};
use keelhub_proto::v1::{PartDelivery, Terms};
use rust_decimal::Decimal;

use super::{Kind, Line, Status};
use crate::{
    Problem,
    limits::check_shared,
    reporter::Reporter,
    table::{overlay, same_unit},
    text::{count, quote},
    xml::Element,
};

/// As many as the terms of an order can have.
const PRICE_DECIMALS: u32 = 6;
/// Where a `Delivery` may give its day, the surest first.
const DAYS: [&str; 7] = [
    "PromisedDeliveryPeriod/EndDate",
    "PromisedDeliveryPeriod/StartDate",
    "EstimatedDeliveryPeriod/EndDate",
    "RequestedDeliveryPeriod/EndDate",
    "LatestDeliveryDate",
    "EstimatedDeliveryPeriod/StartDate",
    "RequestedDeliveryPeriod/StartDate",
];

pub(super) struct LineReader<'a> {
    /// The currency of amounts that name none.
    currency: &'a str,
    kind: Kind,
    file: &'a str,
    reporter: &'a mut Reporter,
    /// The document's own delivery days.
    days: Vec<String>,
    rounded: usize,
}

impl<'a> LineReader<'a> {
    pub fn read_all(
        root: &'a Element,
        kind: Kind,
        file: &'a str,
        reporter: &'a mut Reporter,
    ) -> Vec<Line> {
        let currency = root.text_at("DocumentCurrencyCode");
        if let Err(fault) = check_shared("the DocumentCurrencyCode", currency) {
            reporter.refuse(Problem::new(file, fault));
            return Vec::new();
        }
        let mut reader = Self { currency, kind, file, reporter, days: Vec::new(), rounded: 0 };
        reader.days = root.all("Delivery").filter_map(|delivery| reader.day(delivery)).collect();
        reader.days.dedup();
        let lines = root.all("OrderLine").filter_map(|line| reader.line(line)).collect();
        if reader.rounded > 0 {
            let prices = count(reader.rounded, "unit price");
            reader.reporter.warn(format!("{file}: rounded {prices} to {PRICE_DECIMALS} decimals"));
        }
        lines
    }

    fn place(&self, element: &Element) -> String {
        format!("{} line {}", self.file, element.line)
    }

    fn refuse<T>(&mut self, element: &Element, message: &str) -> Option<T> {
        self.reporter.refuse(Problem::new(self.place(element), message));
        None
    }

    fn refuse_value<T>(&mut self, element: &Element, fault: &str) -> Option<T> {
        self.refuse(element, &format!("the {} {} {fault}", element.name, quote(element.text())))
    }

    fn line(&mut self, line: &Element) -> Option<Line> {
        let item =
            line.find("LineItem").or_else(|| self.refuse(line, "the line has no LineItem"))?;
        let status = self.status(item)?;
        let is_answer = matches!(self.kind, Kind::Response(_)) && status != Status::Added;
        let answered = line.filled("OrderLineReference/LineID").filter(|_| is_answer);
        let id =
            answered.or(item.filled("ID")).or_else(|| self.refuse(item, "the line has no ID"))?;

        let mut substitutes = line.all("SellerSubstitutedLineItem");
        let substitute = substitutes.next();
        if let Some(second) = substitutes.next() {
            return self.refuse(second, "a line has one substitute; add the others as new lines");
        }
        let mut stated = self.terms(item);
        if let Some(substitute) = substitute {
            (stated.product, stated.description) = Default::default();
            stated = overlay(&stated, &self.terms(substitute));
        }
        if stated.delivery_date.is_empty() && matches!(status, Status::Added | Status::Changed) {
            if self.days.len() > 1 {
                return self
                    .refuse(item, "the document has several delivery days; give the line its own");
            }
            stated.delivery_date = self.days.first().cloned().unwrap_or_default();
        }
        let priced = substitute.filter(|it| it.find("Price").is_some()).unwrap_or(item);
        let price_unit =
            priced.find("Price/BaseQuantity").map_or("", |it| it.attribute("unitCode"));
        let line = Line {
            id: id.text().to_owned(),
            place: self.place(line),
            status,
            stated,
            price_unit: price_unit.to_owned(),
            substituted: substitute.is_some(),
        };
        if let (Kind::Order, Err(problem)) = (self.kind, line.check_price_unit(&line.stated)) {
            self.reporter.refuse(problem);
        }
        Some(line)
    }

    fn status(&mut self, item: &Element) -> Option<Status> {
        if self.kind == Kind::Order {
            return Some(Status::Added);
        }
        let Some(code) = item.filled("LineStatusCode") else { return Some(Status::Changed) };
        match code.text() {
            "1" => Some(Status::Added),
            "3" => Some(Status::Changed),
            "4" | "5" | "42" => Some(Status::Kept),
            "2" | "7" => Some(Status::Dropped),
            _ if self.kind == Kind::Change => self.refuse_value(code, "is not 1, 2, 3 or 4"),
            _ => self.refuse_value(code, "is not 1, 3, 5, 7 or 42"),
        }
    }

    fn terms(&mut self, item: &Element) -> Terms {
        let product = item.text_at("Item/SellersItemIdentification/ID");
        let name = item.filled("Item/Name").map(Element::text).filter(|name| *name != product);
        let quantity = item.filled("Quantity");
        let (unit_price, currency) = self.price(item).unwrap_or_default();
        let deliveries = self.deliveries(item);
        let delivery_date = deliveries.last().map(|last| last.date.clone()).unwrap_or_default();
        let amount = quantity.and_then(|quantity| self.number(quantity));
        let is_whole = matches!(deliveries.as_slice(), [only]
            if only.quantity.is_empty() || parse_decimal(&only.quantity) == amount);
        Terms {
            product: product.to_owned(),
            description: name.unwrap_or(item.text_at("Item/Description")).to_owned(),
            quantity: amount.map(|amount| amount.to_string()).unwrap_or_default(),
            unit: quantity.map_or("", |quantity| quantity.attribute("unitCode")).to_owned(),
            unit_price,
            currency,
            delivery_date,
            deliveries: if is_whole { Vec::new() } else { deliveries },
            ..Terms::default()
        }
    }

    /// The price of one unit, and its currency.
    fn price(&mut self, item: &Element) -> Option<(String, String)> {
        let amount = item.filled("Price/PriceAmount")?;
        let mut price = self.number(amount)?;
        if let Some(base) = item.filled("Price/BaseQuantity") {
            let each = Some(self.number(base)?).filter(Decimal::is_sign_positive);
            let each = each.and_then(|units| price.checked_div(units));
            let mut each =
                each.or_else(|| self.refuse_value(base, "must be more than zero"))?.normalize();
            each.rescale(each.scale().max(price.scale()));
            price = each;
        }
        let rounded = price.round_dp(PRICE_DECIMALS);
        self.rounded += usize::from(rounded != price);
        let code = Some(amount.attribute("currencyID")).filter(|code| !code.is_empty());
        let code = code.unwrap_or(self.currency);
        Some((
            rounded.to_string(),
            Currency::parse(code).map_or(code, |known| known.code()).to_owned(),
        ))
    }

    /// The deliveries that name a day, by day.
    fn deliveries(&mut self, item: &Element) -> Vec<PartDelivery> {
        let mut parts = Vec::new();
        let unit = item.find("Quantity").map(|quantity| quantity.attribute("unitCode"));
        for delivery in item.all("Delivery") {
            let Some(date) = self.day(delivery) else { continue };
            let quantity = delivery.filled("Quantity").and_then(|quantity| {
                let own = quantity.attribute("unitCode");
                if own.is_empty() || unit.is_none_or(|unit| same_unit(unit, own)) {
                    self.number(quantity)
                } else {
                    self.refuse_value(quantity, "must be in the unit of its line")
                }
            });
            parts.push(PartDelivery {
                quantity: quantity.map(|it| it.to_string()).unwrap_or_default(),
                date,
            });
        }
        if parts.len() > 1 && parts.iter().any(|part| part.quantity.is_empty()) {
            self.refuse::<()>(item, "the line has several deliveries; give each its Quantity");
        }
        parts.sort_by(|a, b| a.date.cmp(&b.date));
        parts
    }

    /// A time or a zone after the day is passed over.
    fn day(&mut self, delivery: &Element) -> Option<String> {
        let element = DAYS.iter().find_map(|path| delivery.filled(path))?;
        let split = element.text().split_at_checked("2027-03-01".len());
        let split =
            split.filter(|(_, rest)| rest.is_empty() || rest.starts_with(['Z', '+', '-', 'T']));
        let day = split.and_then(|(day, _)| parse_date(day)).map(|day| day.to_string());
        day.or_else(|| self.refuse_value(element, "is not a date; write it as 2027-03-01"))
    }

    /// XML Schema also allows `+1`, `1.` and `.5`.
    fn number(&mut self, element: &Element) -> Option<Decimal> {
        let text = element.text();
        let text = text.strip_prefix('+').unwrap_or(text);
        let text = text.strip_suffix('.').unwrap_or(text);
        let zero = if text.starts_with('.') { "0" } else { "" };
        parse_decimal(&format!("{zero}{text}"))
            .or_else(|| self.refuse_value(element, "is not a number; write it as 1250.50"))
    }
}

impl Line {
    /// A price must be for the unit that the line ends up with.
    pub(super) fn check_price_unit(&self, terms: &Terms) -> Result<(), Problem> {
        if self.price_unit.is_empty() || same_unit(&self.price_unit, &terms.unit) {
            return Ok(());
        }
        let (price, line) = (quote(&self.price_unit), quote(&terms.unit));
        let message = format!("the price is per {price} and the quantity in {line}; use one unit");
        Err(Problem::new(&self.place, message))
    }
}
