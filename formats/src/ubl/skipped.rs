//! Warns of the elements of a document that an order has no place for.

use std::collections::BTreeMap;

use super::{Kind, TITLE};
use crate::{
    reporter::Reporter,
    text::{count, is_among, list},
    xml::Element,
};

/// By parent, the elements that are read, or that only repeat data which the hub has.
const TAKEN: [(&str, &str); 7] = [
    (
        "Order OrderResponse OrderChange OrderCancellation",
        "UBLVersionID CustomizationID ProfileID ID IssueDate IssueTime SequenceNumberID \
         OrderResponseCode Note CancellationNote DocumentCurrencyCode LineCountNumeric \
         OrderReference OrderChangeDocumentReference ProjectReference BuyerCustomerParty \
         SellerSupplierParty Delivery AnticipatedMonetaryTotal LegalMonetaryTotal OrderLine",
    ),
    ("OrderLine", "LineItem SellerSubstitutedLineItem OrderLineReference"),
    (
        "LineItem SellerSubstitutedLineItem",
        "ID LineStatusCode Quantity LineExtensionAmount Delivery Price Item",
    ),
    (
        "Delivery",
        "ID Quantity LatestDeliveryDate RequestedDeliveryPeriod PromisedDeliveryPeriod \
         EstimatedDeliveryPeriod",
    ),
    ("Price", "PriceAmount BaseQuantity"),
    ("Item", "Name SellersItemIdentification"),
    ("SellersItemIdentification", "ID"),
];
/// The elements that affect the amount or the goods, and so get a warning of their own.
const SIGNIFICANT: &str = "AllowanceCharge TaxTotal TotalTaxAmount ClassifiedTaxCategory PaymentTerms \
    DeliveryTerms MinimumBackorderQuantity MaximumBackorderQuantity SubLineItem \
    SellerProposedSubstituteLineItem OrderLine";

pub(super) fn warn(root: &Element, kind: Kind, file: &str, reporter: &mut Reporter) {
    let mut counts = BTreeMap::new();
    tally(root, kind, &mut counts);
    let (significant, others): (Vec<_>, Vec<_>) =
        counts.into_iter().partition(|(name, _)| is_among(name, SIGNIFICANT));
    for (counts, what) in [(significant, "term"), (others, "other detail")] {
        if !counts.is_empty() {
            let all = count(counts.iter().map(|(_, times)| times).sum(), what);
            let each = list(counts.iter().map(|(name, times)| format!("{times} {name}")));
            reporter.warn(format!(
                "{file}: did not take {all} ({each}); the document is kept with its step"
            ));
        }
    }
    let is_delivered = |line: &&Element| line.text_at("LineItem/LineStatusCode") == "42";
    let delivered = root.all("OrderLine").filter(is_delivered).count();
    if delivered > 0 {
        let lines = count(delivered, "line");
        reporter.warn(format!(
            "{file}: left {lines} marked as delivered unchanged; a despatch is a step of its own"
        ));
    }
}

fn tally<'a>(parent: &'a Element, kind: Kind, counts: &mut BTreeMap<&'a str, usize>) {
    let Some((_, taken)) = TAKEN.iter().find(|(parents, _)| is_among(&parent.name, parents)) else {
        return;
    };
    let (product, name) = (parent.text_at("SellersItemIdentification/ID"), parent.text_at("Name"));
    for child in &parent.children {
        let is_taken = match child.name.as_str() {
            "OrderLine" | "Delivery" if !kind.has_terms() => false,
            "AdditionalDocumentReference" => child.text_at("DocumentType") == TITLE,
            "Description" if parent.name == "Item" => ["", product, child.text()].contains(&name),
            name => is_among(name, taken),
        };
        if is_taken {
            tally(child, kind, counts);
        } else {
            *counts.entry(&child.name).or_default() += 1;
        }
    }
}
