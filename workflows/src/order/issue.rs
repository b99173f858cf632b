//! The lines of a new order: from a UBL document or a library, and pinned to a catalog.

use keelhub_client::{Client, IssueBuilder};
use keelhub_formats::ubl;
use keelhub_model::{Selector, Snapshot, VersionId, keys, order::records};
use keelhub_proto::{Kind, v1::LineTerms};

use crate::{Error, Result, fetch, progress::Progress, text};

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
    progress: &dyn Progress,
) -> Result<Prepared> {
    let (version, records) = pull(client, library, progress).await?;
    let Some(planned) = records::planned(&records, Some(&version), number)? else {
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
    progress: &dyn Progress,
) -> Result<Vec<String>> {
    let (version, records) = pull(client, catalog, progress).await?;
    let mut warnings = Vec::new();
    for LineTerms { line, terms } in lines {
        let unpinned = terms.as_mut().filter(|t| t.pin.is_empty() && !t.product.is_empty());
        let Some(terms) = unpinned else { continue };
        let (product, key) = (&terms.product, keys::item(Kind::Product, &terms.product));
        if records.get(&key)?.is_some() {
            terms.pin = version.reference(&key);
        } else {
            warnings
                .push(format!("line {line} is not pinned: {version} has no product {product:?}"));
        }
    }
    Ok(warnings)
}

async fn pull(
    client: &Client,
    library: &Selector,
    progress: &dyn Progress,
) -> Result<(VersionId, Snapshot)> {
    let (version, records) = fetch::snapshot(client.pull(library), progress).await?;
    Ok((text::version(&version).parse()?, records))
}
