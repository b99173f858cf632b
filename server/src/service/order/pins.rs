//! Copies the products that lines pin, so that an order keeps them as they were when ordered.
//!
//! Each party's copy is made with that party's own rights: a pin passes on no access.

use std::collections::{BTreeMap, BTreeSet};

use keelhub_model::{PartnerId, RawRecord, excerpt, order, package::Package};
use keelhub_proto::{
    RecordBatch,
    v1::{Access, ErrorFact, LineTerms, Order, Party},
};
use prost::Message;

use crate::{
    error::{Result, refused},
    service::{Api, blocking, references::ReferencedVersions},
    store::{Store, orders::Pin},
};

const MAX_BYTES: usize = 16 << 20;

/// The id and the name of each pinned product.
type Names = BTreeMap<String, (String, String)>;

/// Copies the products that `party` newly pins in `lines`, and fills in the names that are left out.
pub(super) async fn copy(
    api: &Api,
    order: &Order,
    party: Party,
    lines: &mut [LineTerms],
) -> Result<Vec<Pin>> {
    order::check_size(lines)?;
    let earlier = order.lines.iter().flat_map(|line| [&line.former, &line.agreed, &line.proposed]);
    let mut names: Names = earlier
        .flatten()
        .map(|t| (t.pin.clone(), (t.product.clone(), t.description.clone())))
        .collect();
    let mut pinned: Vec<_> = lines
        .iter_mut()
        .filter_map(|line| line.terms.as_mut())
        .filter(|t| !t.pin.is_empty())
        .collect();
    let new: BTreeSet<_> =
        pinned.iter().map(|t| t.pin.clone()).filter(|pin| !names.contains_key(pin)).collect();

    let mut pins = Vec::new();
    if !new.is_empty() {
        let proposer = order::partner(order, party).parse()?;
        let other = order::partner(order, order::other(party)).parse()?;
        let store = api.store.clone();
        let new_names;
        (pins, new_names) = blocking(move || copy_for(&store, [proposer, other], &new)).await?;
        names.extend(new_names);
    }
    let mut added_bytes = 0;
    for terms in &mut pinned {
        // The step will be refused for its size, so copying more names would only take memory.
        if added_bytes > order::MAX_PROPOSAL_BYTES {
            break;
        }
        let Some((id, name)) = names.get(&terms.pin) else { continue };
        for (field, default) in [(&mut terms.product, id), (&mut terms.description, name)] {
            if field.is_empty() {
                field.clone_from(default);
                added_bytes += default.len();
            }
        }
    }
    Ok(pins)
}

/// Copies the products for both partners. The first, who proposes them, must be able to read all.
fn copy_for(
    store: &Store,
    partners: [PartnerId; 2],
    references: &BTreeSet<String>,
) -> Result<(Vec<Pin>, Names)> {
    let (mut pins, mut names, mut bytes) = (Vec::new(), Names::new(), 0);
    for (partner, is_proposer) in partners.into_iter().zip([true, false]) {
        let mut versions = ReferencedVersions::new(store, &partner, Access::Technical);
        for reference in references {
            let copy = Package::of_product(reference, &mut |id| versions.open(id))?.records;
            let Some(product) = copy.iter().find(|record| record.key() == reference) else {
                if !is_proposer {
                    continue;
                }
                return Err(refused!(
                    InvalidRequest,
                    "the pin {:?} names no product that is shared with you; write it as \
                     //owner/id@label/key, or order the item by its id alone",
                    excerpt(reference)
                ));
            };
            let text = |attribute| product.text(attribute).unwrap_or_default().to_owned();
            names.insert(reference.clone(), (text("id"), text("name")));
            let records =
                RecordBatch { records: copy.into_iter().map(RawRecord::into_bytes).collect() };
            bytes += records.encoded_len();
            if bytes > MAX_BYTES {
                return Err(refused!(
                    LimitExceeded,
                    "the copies of the pinned products are over the limit of 16 MiB; split the \
                     order"
                )
                .with(ErrorFact::Maximum, MAX_BYTES));
            }
            pins.push(Pin { partner: partner.clone(), reference: reference.clone(), records });
        }
    }
    Ok((pins, names))
}
