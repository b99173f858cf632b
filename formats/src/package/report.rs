//! `report.html`

use keelhub_proto::v1::Compliance;
use maud::{Markup, html};

use super::contents::{Contents, DescribedItem, Document, Named};
use crate::{
    html::{self as pieces, remark, table},
    text::count,
};

pub(super) fn render(contents: &Contents) -> String {
    let subject = &contents.issue.subject;
    let ship = contents.context.first().map_or(&subject.version.library, |project| &project.name);
    let system = subject.system.as_ref().map(|system| format!(", {system}")).unwrap_or_default();
    let title = format!("{ship}{system}: {}", subject.view.replace('-', " "));
    let about = format!(
        "{}, given out to {} on {}",
        subject.version,
        contents.issue.issued_to.partner,
        contents.issue.issued.strftime("%F at %H:%M UTC")
    );
    let body = html! {
        (overview(contents))
        h2 #equipment { "Equipment list" }
        (equipment(contents))
        @if contents.is_designed() {
            h2 #compliance { "Compliance" }
            (compliance(contents))
        }
        h2 #requirements { "Requirements" }
        (requirements(contents))
        @if !contents.products.is_empty() {
            h2 #products { "Product data" }
            (list(&["Product", "Properties"], contents.products.iter().map(product)))
        }
        h2 #documents { "Documents" }
        (documents(contents))
        h2 #missing { "Missing documents" }
        (missing(contents))
        h2 #withheld { "Withheld references" }
        (withheld(contents))
        h2 #origin { "Origin" }
        (origin(contents))
    };
    pieces::page(&title, &about, &body).into_string()
}

fn overview(contents: &Contents) -> Markup {
    let verdicts: Vec<_> = contents.compliance.iter().map(Compliance::verdict).collect();
    let mut distinct = verdicts.clone();
    distinct.sort_unstable();
    distinct.dedup();
    let missing = contents.missing_documents().count();
    html! {
        @for item in &contents.context {
            p { b { (item.id) } " " (item.name) (remark(&item.description)) }
        }
        p {
            a href="#equipment" { (count(contents.equipment.len(), "component")) } ", "
            a href="#documents" { (count(contents.documents.len() - missing, "document")) } ", "
            a href="#missing" { (count(missing, "missing document")) } ", "
            a href="#withheld" { (count(contents.withheld.len(), "withheld reference")) } "."
        }
        p {
            @for verdict in distinct {
                span.tally {
                    (pieces::verdict(verdict)) " " (verdicts.iter().filter(|v| **v == verdict).count())
                }
            }
        }
    }
}

fn equipment(contents: &Contents) -> Markup {
    let headings = ["Id", "Component", "System", "Location", "Design", "Product"];
    let rows = contents.equipment.iter().map(|equipment| {
        let item = &equipment.described.item;
        html! { tr {
            th.id scope="row" { (item.id) }
            td { (item.name) (remark(&item.description)) }
            td { (equipment.systems.join(", ")) }
            td { (equipment.places.join(", ")) }
            @if contents.is_designed() {
                td { @for design in &equipment.designs { div { (named(design)) } } }
                td.wide {
                    @for product in &equipment.products { div { (named(product)) } }
                    @if equipment.products.is_empty() { span.muted { "none selected" } }
                }
            }
        } }
    });
    list(&headings[..if contents.is_designed() { 6 } else { 4 }], rows)
}

fn compliance(contents: &Contents) -> Markup {
    let mut selected = contents.compliance.clone();
    selected.retain(|result| result.product.as_ref().is_some_and(|product| !product.withheld));
    html! {
        @if contents.compliance.is_empty() {
            p.muted { "There is no specification to hold the design against." }
        } @else {
            (pieces::summary(&contents.compliance))
            h3 { "Deviations and unknowns of the selected products" }
            (pieces::deviations(&selected))
        }
    }
}

fn requirements(contents: &Contents) -> Markup {
    let rows = contents.requirements().map(|described| {
        let mut reasons = Vec::new();
        for reason in described.properties.iter().map(|stated| stated.motivation.as_str()) {
            reasons.extend((!reason.is_empty() && !reasons.contains(&reason)).then_some(reason));
        }
        html! { tr {
            th scope="row" { (named(&described.item)) }
            td { (properties(described)) }
            td { @for reason in reasons { div { (reason) } } }
        } }
    });
    list(&["Specification", "Required", "Motivation"], rows)
}

fn product(described: &DescribedItem) -> Markup {
    html! { tr { th.wide scope="row" { (named(&described.item)) } td { (properties(described)) } } }
}

fn properties(described: &DescribedItem) -> Markup {
    html! {
        @for (index, stated) in described.properties.iter().enumerate() {
            @if index > 0 { span.muted { " · " } }
            span.stated { span.muted { (stated.name) } " " (stated.value) }
        }
    }
}

fn documents(contents: &Contents) -> Markup {
    let rows = contents.documents.iter().filter_map(|found| {
        let path = found.path.as_ref()?;
        Some(document(found, &html! { a href=(path) { (path) } }))
    });
    list(&["Id", "Document", "About", "File"], rows)
}

fn missing(contents: &Contents) -> Markup {
    let rows = contents.missing_documents().map(|lost| document(lost, &html! { (lost.absence()) }));
    let products: Vec<_> =
        contents.undocumented.iter().map(|product| product.id.as_str()).collect();
    html! {
        (list(&["Id", "Document", "About", "Why"], rows))
        @if !products.is_empty() {
            p { "Selected products that have no document at all: " (products.join(", ")) "." }
        }
    }
}

fn document(document: &Document, last: &Markup) -> Markup {
    html! { tr {
        th.id scope="row" { (document.id) }
        td { (document.name) }
        td { (document.about.join(", ")) }
        td { (last) }
    } }
}

fn withheld(contents: &Contents) -> Markup {
    html! {
        @if contents.withheld.is_empty() {
            p.muted { "None." }
        } @else {
            p { "The records refer to these, which " (contents.issue.issued_to.partner) " may not read." }
            ul { @for reference in &contents.withheld { li { code { (reference) } } } }
        }
    }
}

fn origin(contents: &Contents) -> Markup {
    let subject = &contents.issue.subject;
    let rows = [&subject.version].into_iter().chain(&subject.sources).map(|source| {
        html! { tr {
            th scope="row" { (source) (remark(&source.message)) }
            td.id { @if let Some(time) = source.published { (time.strftime("%F")) } }
            td { code { (source.digest) } }
        } }
    });
    html! {
        (table(["Version", "Published", "Technical digest"], rows))
        p.muted {
            "This page alone proves nothing. " code { "keelhub verify" } " checks the zip that it came in."
        }
    }
}

fn named(item: &Named) -> Markup {
    html! { span.id { (item.id) } " " (item.name) (remark(&item.origin())) }
}

/// A table, or a note if it has no rows.
fn list(headings: &[&str], rows: impl Iterator<Item = Markup>) -> Markup {
    let mut rows = rows.peekable();
    if rows.peek().is_none() {
        html! { p.muted { "None." } }
    } else {
        table(headings, rows)
    }
}
