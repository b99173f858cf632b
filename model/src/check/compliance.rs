//! The result of holding one product against one specification.

use std::io;

use keelhub_proto::v1::{Compliance, Item, Verdict};

use super::{
    findings::{findings, verdict},
    offer::Offers,
    sources::{Sources, Specification},
};
use crate::realization::Selection;

/// Without a product, or with one that is withheld, the verdict is never a pass.
pub(super) fn compliance(
    sources: &mut Sources<'_>,
    specification: &Specification,
    product: Option<Item>,
) -> io::Result<Compliance> {
    let findings = match &product {
        Some(product) => {
            findings(&specification.requirements, &*sources.offers(&product.reference)?)?
        }
        None => findings(&specification.requirements, &Offers::default())?,
    };
    let is_known = product.as_ref().is_some_and(|product| !product.withheld);
    Ok(Compliance {
        specification: Some(specification.item.clone()),
        product,
        verdict: if is_known { verdict(&findings) } else { Verdict::Incomplete }.into(),
        findings,
        ..Compliance::default()
    })
}

pub(super) fn of_selection(
    sources: &mut Sources<'_>,
    specification: &Specification,
    Selection { design, product }: Selection,
) -> io::Result<Compliance> {
    Ok(Compliance { design, ..compliance(sources, specification, Some(product))? })
}
