//! The results of a check as a bid comparison and a deviation list.

use std::iter;

use keelhub_proto::v1::{Compliance, Finding, FindingResult, Impact};
use maud::{Markup, html};

use crate::{
    Error, html, words,
    workbook::{Cell, Workbook},
};

/// How many of a specification's products its own sheet shows. The other sheets have all.
const COMPARED: usize = 250;
/// Each sheet holds a file open while it is made, so only so many specifications have their own.
const OWN_SHEETS: usize = 100;

const IMPACT: [&str; 8] = [
    "Specification",
    "Selected product",
    "Latest version",
    "Change",
    "Differences",
    "Newly failing",
    "Verdict before",
    "Verdict",
];

/// A printable page about the results for `version`.
pub fn page(version: &str, results: &[Compliance]) -> Markup {
    let impacts: Vec<_> = (impacts(results))
        .map(|cells| html! { tr { @for cell in cells { td { (cell) } } } })
        .collect();
    let body = html! {
        h2 { "Summary" }
        (html::summary(results))
        @if !impacts.is_empty() {
            h2 { "Impact of the latest catalogs" }
            (html::table(IMPACT, impacts))
        }
        h2 { "Comparison" }
        (html::comparison(results))
        h2 { "Deviation list" }
        (html::deviations(results))
    };
    html::page("Bid comparison", version, &body)
}

/// The sheets `Summary`, `Deviations`, `Findings`, any `Impact`, and one for each specification
/// that has several products.
pub fn workbook(results: &[Compliance]) -> Result<Workbook, Error> {
    let mut book = Workbook::new();
    let summary = results.iter().map(|result| {
        let outcome = [words::verdict(result.verdict()).into(), text(words::tally(result))];
        pair(result).into_iter().chain(outcome).collect()
    });
    let headings = ["Specification", "Product", "Catalog", "Verdict", "Requirements"];
    book.add_sheet("Summary", &headings, summary)?;
    add_findings(&mut book, "Deviations", words::shortfalls(results))?;
    let all = results.iter().flat_map(|result| iter::repeat(result).zip(&result.findings));
    add_findings(&mut book, "Findings", all)?;
    if impacts(results).next().is_some() {
        book.add_sheet("Impact", &IMPACT, impacts(results).map(|cells| cells.map(text).into()))?;
    }
    for bids in words::by_specification(results).filter(|bids| bids.len() > 1).take(OWN_SHEETS) {
        add_comparison(&mut book, &bids[..bids.len().min(COMPARED)])?;
    }
    Ok(book)
}

pub(crate) fn add_findings<'a>(
    book: &mut Workbook,
    name: &str,
    findings: impl Iterator<Item = (&'a Compliance, &'a Finding)>,
) -> Result<(), Error> {
    let headings = [
        ["Specification", "Product", "Catalog", "Requirement", "Required", "Offered"],
        ["Result", "Deviation", "Unit", "Deviation (%)", "Note", "Reason"],
    ];
    let number = |number: Option<f64>| number.map_or(Cell::Empty, Cell::Number);
    let rows = findings.map(|(result, finding)| {
        let cells = [
            text(&finding.property),
            text(&finding.required),
            text(&finding.offered),
            text(words::spaced(words::result(finding.result()))),
            number(finding.deviation),
            finding.deviation.map_or(Cell::Empty, |_| text(&finding.unit)),
            number(finding.relative_deviation.map(|part| part * 100.0)),
            text(&finding.note),
            text(words::reason(finding)),
        ];
        pair(result).into_iter().chain(cells).collect()
    });
    book.add_sheet(name, headings.as_flattened(), rows)
}

/// The requirements down and the products across.
fn add_comparison(book: &mut Workbook, bids: &[Compliance]) -> Result<(), Error> {
    let Some(first) = bids.first() else { return Ok(()) };
    let row = |name: &str, required: &str, cell: &dyn Fn(&Compliance) -> Cell| {
        [text(name), text(required)].into_iter().chain(bids.iter().map(cell)).collect()
    };
    let requirements = first.findings.iter().enumerate().map(|(place, asked)| {
        row(&asked.property, &asked.required, &|bid| {
            bid.findings.get(place).map_or(Cell::Empty, offer)
        })
    });
    let top = [
        row("Catalog", "", &|bid| text(words::catalog(bid))),
        row("Verdict", "", &|bid| text(words::verdict(bid.verdict()))),
    ];
    let mut headings = vec!["Requirement".to_owned(), "Required".to_owned()];
    headings.extend(bids.iter().map(words::product));
    book.add_sheet(&words::specification(first), &headings, top.into_iter().chain(requirements))
}

fn offer(finding: &Finding) -> Cell {
    let result = words::spaced(words::result(finding.result()));
    match finding.result() {
        FindingResult::Met => text(&finding.offered),
        _ if finding.offered.is_empty() => text(result),
        _ => text(format!("{result}: {}", finding.offered)),
    }
}

/// The cells under [`IMPACT`].
fn impacts(results: &[Compliance]) -> impl Iterator<Item = [String; 8]> {
    results.iter().filter_map(|result| {
        let impact = result.impact.as_ref()?;
        Some([
            words::specification(result),
            impact.selected.as_ref().map(words::title).unwrap_or_default(),
            impact.latest_label.clone(),
            words::change(impact.change()).to_owned(),
            differences(impact, "→").collect::<Vec<_>>().join("; "),
            impact.newly_failing.join(", "),
            words::verdict(impact.verdict_before()).to_owned(),
            words::verdict(result.verdict()).to_owned(),
        ])
    })
}

/// Each property that a later version has changed: `pressure: 3 bar → 2.5 bar`.
pub fn differences<'a>(impact: &'a Impact, arrow: &'a str) -> impl Iterator<Item = String> {
    impact.properties.iter().map(move |change| {
        let [before, after] = [&change.before, &change.after]
            .map(|value| if value.is_empty() { "(none)" } else { value });
        format!("{}: {before} {arrow} {after}", change.property)
    })
}

fn pair(result: &Compliance) -> [Cell; 3] {
    [text(words::specification(result)), text(words::product(result)), text(words::catalog(result))]
}

fn text(text: impl AsRef<str>) -> Cell {
    text.as_ref().into()
}
