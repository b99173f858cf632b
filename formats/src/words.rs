//! Items and the results of a check in words: the same on a terminal, a page and a sheet.

use keelhub_proto::v1::{Compliance, Finding, FindingResult, Item, ProductChange, Verdict};

/// `meets`, `deviates` or `incomplete`.
pub fn verdict(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Meets => "meets",
        Verdict::Deviates => "deviates",
        Verdict::Incomplete | Verdict::Unspecified => "incomplete",
    }
}

/// `met`, `deviates`, `missing` or `not_comparable`.
pub fn result(result: FindingResult) -> &'static str {
    match result {
        FindingResult::Met => "met",
        FindingResult::Deviates => "deviates",
        FindingResult::Missing => "missing",
        FindingResult::NotComparable | FindingResult::Unspecified => "not_comparable",
    }
}

/// `unchanged`, `changed`, `removed` or `unknown`.
pub fn change(change: ProductChange) -> &'static str {
    match change {
        ProductChange::Unchanged => "unchanged",
        ProductChange::Changed => "changed",
        ProductChange::Removed => "removed",
        ProductChange::Unspecified => "unknown",
    }
}

/// A name from the contract as people write it: `product group`.
pub fn spaced(name: &str) -> String {
    name.replace('_', " ")
}

/// An item's id and name, or that it is withheld.
pub fn title(item: &Item) -> String {
    if item.withheld { "(withheld)".to_owned() } else { id_and_name(item, " ") }
}

/// An item's id, followed by `gap` and its name if that differs.
pub fn id_and_name(item: &Item, gap: &str) -> String {
    match (item.id.as_str(), item.name.as_str()) {
        (only, "") | ("", only) => only.to_owned(),
        (id, name) if id == name => id.to_owned(),
        (id, name) => format!("{id}{gap}{name}"),
    }
}

/// The `owner/id@label` that holds an item, unless that is the version which was asked about.
pub fn source(item: &Item) -> Option<&str> {
    let path = item.reference.strip_prefix("//")?;
    let label = path.find('@')?;
    Some(path[label..].find('/').map_or(path, |end| &path[..label + end]))
}

/// The specification's [`title`].
pub fn specification(result: &Compliance) -> String {
    result.specification.as_ref().map(title).unwrap_or_default()
}

/// The product's [`title`], or that there is none.
pub fn product(result: &Compliance) -> String {
    result.product.as_ref().map_or_else(|| "(no product)".to_owned(), title)
}

/// The product's [`source`], or nothing.
pub fn catalog(result: &Compliance) -> &str {
    result.product.as_ref().and_then(source).unwrap_or_default()
}

/// `3 of 4 met`.
pub fn tally(result: &Compliance) -> String {
    let met = result.findings.iter().filter(|finding| is_met(finding)).count();
    format!("{met} of {} met", result.findings.len())
}

/// By how much a number deviates, as in `0.0421 bar under (1.5%)`, or else the finding's note.
pub fn remark(finding: &Finding) -> String {
    let Some(deviation) = finding.deviation else { return finding.note.clone() };
    let size = |number: f64| format!("{:.2e}", number.abs()).parse().unwrap_or(number);
    let amount = format!("{} {}", size(deviation), finding.unit);
    let direction = if deviation < 0.0 { "under" } else { "over" };
    let part = finding.relative_deviation.map(|part| format!(" ({}%)", size(part * 100.0)));
    format!("{} {direction}{}", amount.trim_end(), part.unwrap_or_default())
}

/// Where a requirement comes from, and why it is made.
pub fn reason(finding: &Finding) -> String {
    match (finding.from_class.as_str(), finding.motivation.as_str()) {
        ("", motivation) => motivation.to_owned(),
        (class, "") => format!("for every {class}"),
        (class, motivation) => format!("for every {class}: {motivation}"),
    }
}

/// The results of each specification.
pub fn by_specification(results: &[Compliance]) -> impl Iterator<Item = &[Compliance]> {
    results.chunk_by(|a, b| a.specification == b.specification)
}

/// Each finding about a product that is not met.
pub(crate) fn shortfalls(results: &[Compliance]) -> impl Iterator<Item = (&Compliance, &Finding)> {
    results.iter().filter(|result| result.product.is_some()).flat_map(|result| {
        result.findings.iter().filter(|finding| !is_met(finding)).map(move |it| (result, it))
    })
}

fn is_met(finding: &Finding) -> bool {
    finding.result() == FindingResult::Met
}
