//! What `cost --json` prints. Scripts rely on these fields: add, but never rename.

use keelhub_formats::estimate::Pair;
use keelhub_proto::v1::CostLine;
use serde_json::{Value, json};

use super::json::{given, join};

/// A model, a node or a system.
pub fn line(line: &CostLine) -> Value {
    let item = line.item.clone().unwrap_or_default();
    json!({
        "id": given(&item.id),
        "name": given(&item.name),
        "total": line.total,
        "entity": item.entity,
        "model": line.model,
        "parent": given(&line.parent),
        "quantity": given(&line.quantity),
        "unit": given(&line.unit),
        "unit_price": given(&line.unit_price),
        "currency": given(&line.currency),
        "labour": line.labour,
        "hours": line.hours,
        "unpriced": line.unpriced,
        "unpriced_count": line.unpriced_count,
    })
}

/// A line beside the same in an earlier estimate.
pub fn pair(pair: &Pair<'_>) -> Value {
    let total = |line: Option<&CostLine>| line.map(|line| line.total.clone()).unwrap_or_default();
    let comparison = json!({
        "total": total(pair.after),
        "change": pair.change(),
        "before": total(pair.before),
        "difference": pair.difference(),
    });
    join(line(pair.line), comparison)
}
