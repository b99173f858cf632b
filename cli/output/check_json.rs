//! What `check --json` prints. Scripts rely on these fields: add, but never rename.

use keelhub_formats::words;
use keelhub_proto::v1::{Compliance, Finding, Impact, Item};
use serde_json::{Value, json};

use super::json::given;

/// How one product stands to one specification.
pub fn result(result: &Compliance) -> Value {
    let (specification, product) = (result.specification.as_ref(), result.product.as_ref());
    json!({
        "specification": id(specification),
        "product": id(product),
        "verdict": words::verdict(result.verdict()),
        "findings": result.findings.iter().map(finding).collect::<Value>(),
        "specification_name": specification.and_then(|item| given(&item.name)),
        "product_name": product.and_then(|item| given(&item.name)),
        "catalog": product.and_then(words::source),
        "reference": product.map(|item| &item.reference),
        "design": id(result.design.as_ref()),
        "impact": result.impact.as_ref().map(impact),
    })
}

fn finding(finding: &Finding) -> Value {
    json!({
        "property": finding.property,
        "result": words::result(finding.result()),
        "required": given(&finding.required),
        "offered": given(&finding.offered),
        "deviation": finding.deviation,
        "relative_deviation": finding.relative_deviation,
        "unit": given(&finding.unit),
        "note": given(&finding.note),
        "class": given(&finding.from_class),
        "motivation": given(&finding.motivation),
    })
}

fn impact(impact: &Impact) -> Value {
    let properties = impact.properties.iter().map(|it| {
        json!({"property": it.property, "before": given(&it.before), "after": given(&it.after)})
    });
    json!({
        "change": words::change(impact.change()),
        "selected": id(impact.selected.as_ref()),
        "selected_from": impact.selected.as_ref().and_then(words::source),
        "latest": given(&impact.latest_label),
        "verdict_before": words::verdict(impact.verdict_before()),
        "properties": properties.collect::<Value>(),
        "newly_failing": impact.newly_failing,
    })
}

fn id(item: Option<&Item>) -> Option<&str> {
    given(&item?.id)
}
