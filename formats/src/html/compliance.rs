//! The results of a check as tables. Each takes them in the hub's order.

use keelhub_proto::v1::{Compliance, Finding, Verdict};
use maud::{Markup, html};

use super::{curve, remark, table};
use crate::words;

/// How many products fit side by side on paper.
const SIDE_BY_SIDE: usize = 4;

/// A verdict as a coloured word.
pub fn verdict(verdict: Verdict) -> Markup {
    badge(words::verdict(verdict))
}

/// A row for each specification, with its best-ranked product.
pub fn summary(results: &[Compliance]) -> Markup {
    let best = words::by_specification(results).filter_map(|group| {
        let best = group.iter().min_by_key(|result| result.verdict())?;
        Some(html! { tr {
            th scope="row" { (words::specification(best)) }
            td { (product(best)) }
            td { (verdict(best.verdict())) }
            td { (words::tally(best)) }
        } })
    });
    table(["Specification", "Product", "Verdict", "Requirements"], best)
}

/// For each specification, under an `h3`: its requirements down, its products across, and their
/// curves beneath.
pub fn comparison(results: &[Compliance]) -> Markup {
    html! {
        @for group in words::by_specification(results) {
            section.comparison {
                h3 { (group.first().map(words::specification).unwrap_or_default()) }
                @for some in group.chunks(SIDE_BY_SIDE) { (side_by_side(some)) (curves(some)) }
            }
        }
    }
}

/// A row for each requirement that a product does not meet, or is not known to meet.
pub fn deviations(results: &[Compliance]) -> Markup {
    if words::shortfalls(results).next().is_none() {
        return html! { p.muted { "None." } };
    }
    let rows = words::shortfalls(results).map(|(result, finding)| {
        html! { tr {
            td { (words::specification(result)) }
            td { (product(result)) }
            td { (finding.property) }
            td { (finding.required) }
            td { (finding.offered) }
            td { (badge(words::result(finding.result()))) (remark(&words::remark(finding))) }
        } }
    });
    table(["Specification", "Product", "Requirement", "Required", "Offered", "Result"], rows)
}

fn side_by_side(results: &[Compliance]) -> Markup {
    let requirements = results.first().map(|first| first.findings.as_slice()).unwrap_or_default();
    let rows = requirements.iter().enumerate().map(|(row, asked)| {
        let reason = words::reason(asked);
        let is_new = requirements[..row].last().is_none_or(|above| words::reason(above) != reason);
        html! { tr {
            th scope="row" { (asked.property) @if is_new { (remark(&reason)) } }
            td { (asked.required) }
            @for result in results {
                td { @if let Some(finding) = result.findings.get(row) { (offer(finding)) } }
            }
        } }
    });
    let verdicts = html! { tr.total {
        th scope="row" colspan="2" { "Verdict" }
        @for result in results { td { (verdict(result.verdict())) } }
    } };
    let headings = [html! { "Requirement" }, html! { "Required" }];
    table(headings.into_iter().chain(results.iter().map(product)), rows.chain([verdicts]))
}

fn curves(results: &[Compliance]) -> Markup {
    html! {
        div.curves {
            @for result in results {
                @for finding in &result.findings {
                    @if let Some(drawn) = &finding.curve {
                        (curve(drawn, &format!("{}: {}", words::product(result), finding.property)))
                    }
                }
            }
        }
    }
}

fn product(result: &Compliance) -> Markup {
    html! { (words::product(result)) (remark(words::catalog(result))) }
}

fn offer(finding: &Finding) -> Markup {
    html! {
        (badge(words::result(finding.result()))) " " (finding.offered)
        (remark(&words::remark(finding)))
    }
}

fn badge(name: &str) -> Markup {
    html! { span.badge.(name) { (words::spaced(name)) } }
}
