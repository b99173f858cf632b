//! The lines of a new order: from a UBL document or a library, and pinned to a catalog.

use keelhub_client::{Client, IssueBuilder};
use keelhub_formats::ubl;
use keelhub_model::{Selector, VersionId, keys, order::records};
use keelhub_proto::{
    Kind,
    v1::{LineTerms, Terms},
};

use crate::{Error, Result, blocking, text};

/// An order that is ready to be issued, and its lines.
pub type Prepared = (IssueBuilder, Vec<LineTerms>);

/// Fills in an order from a document, if that is a UBL Order.
pub fn from_ubl(issue: IssueBuilder, message: &ubl::Message) -> Option<Prepared> {
    let order = message.as_issue()?;
    let issue = issue.project(order.project).title(order.title);
    Some((issue.message(message.note()).document(message.source()), order.lines))
}

/// Fills in an order from the purchase order with this number in one of the buyer's libraries.
pub async fn from_library(
    issue: IssueBuilder,
    client: &Client,
    library: &Selector,
    number: &str,
) -> Result<Prepared> {
    let (version, records) = client.pull(library).on_demand().await?;
    let version: VersionId = text::version(&version).parse()?;
    let (source, sought) = (version.clone(), number.to_owned());
    let planned = blocking(move || records::planned(&records, Some(&source), &sought)).await??;
    let Some(planned) = planned else {
        let (version, number) = (version.to_string(), number.to_owned());
        return Err(Error::NoPlannedOrder { version, number });
    };
    Ok((issue.project(planned.project).title(planned.title), planned.lines))
}

/// Pins each line that names a product, and has no pin yet, to that product in a catalog. Returns
/// a warning for each line whose product the catalog lacks.
pub async fn pin(
    client: &Client,
    catalog: &Selector,
    lines: &mut [LineTerms],
) -> Result<Vec<String>> {
    let key = |terms: &Terms| keys::item(Kind::Product, &terms.product);
    let is_unpinned = |terms: &Terms| terms.pin.is_empty() && !terms.product.is_empty();
    let unpinned = lines.iter().filter_map(|line| line.terms.as_ref()).filter(|it| is_unpinned(it));
    let wanted: Vec<_> = unpinned.map(key).collect();
    let (version, records) = client.records(catalog, wanted).await?;
    let version: VersionId = text::version(&version).parse()?;
    let mut warnings = Vec::new();
    for LineTerms { line, terms } in lines {
        let Some(terms) = terms.as_mut().filter(|terms| is_unpinned(terms)) else { continue };
        let (product, key) = (&terms.product, key(terms));
        if records.get(&key)?.is_some() {
            terms.pin = version.reference(&key);
        } else {
            warnings
                .push(format!("line {line} is not pinned: {version} has no product {product:?}"));
        }
    }
    Ok(warnings)
}
