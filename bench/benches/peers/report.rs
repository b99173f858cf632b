//! The medians, the ratios and the failures, as Markdown.

use std::iter::once;

use crate::{
    figures::{Failure, Figures},
    measures::{Measure, digits},
    subject::Subject,
    targets::{Against, RATIOS, Ratio},
};

/// A title, and a cell for each subject.
type Row = (String, Vec<Option<String>>);

/// A ratio, with the one release of its peer that it is taken against.
struct Comparison<'a> {
    figures: &'a Figures,
    ratio: &'a Ratio,
    peer: Option<&'a Subject>,
}

/// The figures, a table for each ratio that has cases, and then every ratio with its target.
pub fn markdown(figures: &Figures, subjects: &[Subject]) -> String {
    let hubs: Vec<_> = subjects.iter().filter(|subject| subject.is_hub()).collect();
    let mut sections = vec![medians(figures, subjects)];
    let mut summary = Vec::new();
    for ratio in RATIOS {
        let peers: Vec<_> = match ratio.against {
            Against::Peer(peer) => subjects.iter().filter(|s| s.system == peer).map(Some).collect(),
            Against::Own(_) | Against::Fixed(_) => vec![None],
        };
        for peer in peers {
            let comparison = Comparison { figures, ratio, peer };
            let rows = comparison.cases().into_iter().filter(|case| !case.is_empty()).map(|case| {
                (case.to_owned(), hubs.iter().map(|hub| comparison.detail(case, hub)).collect())
            });
            let cases = table(&comparison.title(""), &hubs, rows);
            let title = comparison.title(if cases.is_some() { ", the worst case" } else { "" });
            summary.push((title, hubs.iter().map(|hub| comparison.worst(hub)).collect()));
            sections.push(cases);
        }
    }
    sections.push(table("Ratio and target", &hubs, summary.into_iter()));
    let failures = figures.failures.iter().map(|Failure { part, case, subject, reason }| {
        let case = if case.is_empty() { "the whole part" } else { case };
        format!("- Failed: {part:?}, {subject}, {case}: {reason}")
    });
    sections.push(failures.reduce(|list, failure| format!("{list}\n{failure}")));
    sections.into_iter().flatten().collect::<Vec<_>>().join("\n\n")
}

/// The measures that have no cases.
fn medians(figures: &Figures, subjects: &[Subject]) -> Option<String> {
    let measures = figures.samples.iter().map(|sample| sample.measure);
    let rows = distinct(measures.filter(|m| m.case.is_empty())).into_iter().map(|measure| {
        let cell = |s: &Subject| Some(measure.digits(figures.median(measure, &s.name)?));
        (format!("{}, {}", measure.title, measure.unit.0), subjects.iter().map(cell).collect())
    });
    table("Measure", &subjects.iter().collect::<Vec<_>>(), rows)
}

impl Comparison<'_> {
    fn title(&self, remark: &str) -> String {
        let peer = self.peer.map(|peer| format!(", to {}", peer.name)).unwrap_or_default();
        format!("{}{peer}{remark}: {}", self.ratio.title, self.ratio.targets_in_words())
    }

    /// The cases that were measured or that failed. A measure without cases has the empty one.
    fn cases(&self) -> Vec<&'static str> {
        let measures = self.figures.samples.iter().map(|sample| sample.measure);
        let mut cases: Vec<_> =
            measures.filter(|m| m.of("") == self.ratio.measure).map(|m| m.case).collect();
        if self.ratio.covers_part {
            let failures = self.figures.failures.iter().filter(|f| f.part == self.ratio.part);
            cases.extend(failures.map(|failure| failure.case));
        } else if cases.is_empty() {
            cases.push("");
        }
        distinct(cases)
    }

    /// The hub's figure, and its divisor.
    fn terms(&self, case: &'static str, hub: &Subject) -> Option<(f64, f64)> {
        let median = |measure: Measure, subject: &Subject| {
            let of = |case| self.figures.median(measure.of(case), &subject.name);
            of(case).or_else(|| of(""))
        };
        let divisor = match self.ratio.against {
            Against::Peer(_) => median(self.ratio.measure, self.peer?)?,
            Against::Own(other) => median(other, hub)?,
            Against::Fixed(figure) => figure,
        };
        Some((median(self.ratio.measure, hub)?, divisor))
    }

    /// Whether this case, or its whole part, failed on the hub or on the peer.
    fn has_failed(&self, case: &str, hub: &Subject) -> bool {
        self.figures.failures.iter().any(|failure| {
            failure.part == self.ratio.part
                && (failure.case == case || failure.case.is_empty())
                && once(hub).chain(self.peer).any(|subject| subject.name == failure.subject)
        })
    }

    fn judged(&self, ratio: f64, hub: &Subject) -> String {
        let is_met = self.ratio.target(hub.system).is_met_by(ratio);
        digits(ratio) + if is_met { "" } else { " (missed)" }
    }

    /// One case's ratio, with the figures behind it.
    fn detail(&self, case: &'static str, hub: &Subject) -> Option<String> {
        let Some((figure, divisor)) = self.terms(case, hub) else {
            return self.has_failed(case, hub).then(|| "failed (missed)".to_owned());
        };
        let measure = self.ratio.measure;
        let terms = format!("{} / {}", measure.digits(figure), measure.amount(divisor));
        let beside = self.ratio.beside.iter().filter_map(|other| {
            let figure = self.figures.median(other.of(case), &hub.name)?;
            Some(format!("{} {}", other.title, other.amount(figure)))
        });
        let figures: Vec<_> = once(terms).chain(beside).collect();
        Some(format!("**{}**: {}", self.judged(figure / divisor, hub), figures.join("; ")))
    }

    /// The worst ratio of all cases. A case that failed misses the target.
    fn worst(&self, hub: &Subject) -> Option<String> {
        let (cases, target) = (self.cases(), self.ratio.target(hub.system));
        let ratios = cases.iter().filter_map(|case| self.terms(case, hub)).map(|(a, b)| a / b);
        let worst = ratios.reduce(|one, other| target.worse(one, other));
        let has_gaps =
            cases.iter().any(|c| self.terms(c, hub).is_none() && self.has_failed(c, hub));
        match (worst, has_gaps) {
            (Some(worst), true) => Some(format!("{}, and some failed (missed)", digits(worst))),
            (Some(worst), false) => Some(self.judged(worst, hub)),
            (None, true) => Some("failed (missed)".to_owned()),
            (None, false) => None,
        }
    }
}

/// Leaves out the rows of which nothing was measured, and is `None` if no row is left.
fn table(corner: &str, subjects: &[&Subject], rows: impl Iterator<Item = Row>) -> Option<String> {
    let line = |title: &str, cells: Vec<String>| format!("| {title} | {} |", cells.join(" | "));
    let rows = rows.filter(|(_, cells)| cells.iter().any(Option::is_some)).map(|(title, cells)| {
        line(&title, cells.into_iter().map(Option::unwrap_or_default).collect())
    });
    let body = rows.reduce(|body, row| format!("{body}\n{row}"))?;
    let head = line(corner, subjects.iter().map(|subject| subject.name.clone()).collect());
    Some(format!("{head}\n|---|{}\n{body}", "--:|".repeat(subjects.len())))
}

/// The first of each, in order.
fn distinct<T: PartialEq>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut kept = Vec::new();
    for item in items {
        if !kept.contains(&item) {
            kept.push(item);
        }
    }
    kept
}
