//! `tables.xlsx`

use super::contents::{Contents, DescribedItem, Named};
use crate::{
    Error, check,
    workbook::{Cell, Workbook},
};

/// A sheet for each list of the report, with a row for each value, to filter by.
pub(super) fn workbook(contents: &Contents) -> Result<Vec<u8>, Error> {
    let mut book = Workbook::new();
    let headings =
        ["Id", "Name", "Description", "System", "Location", "Design", "Product", "Catalog"];
    let width = if contents.is_designed() { headings.len() } else { 5 };
    let equipment = contents.equipment.iter().map(|equipment| {
        let item = &equipment.described.item;
        let each = |items: &[Named], text: fn(&Named) -> String| {
            items.iter().map(text).collect::<Vec<_>>().join(", ")
        };
        let cells: [&str; 8] = [
            &item.id,
            &item.name,
            &item.description,
            &equipment.systems.join(", "),
            &equipment.places.join(", "),
            &each(&equipment.designs, |design| design.id.clone()),
            &each(&equipment.products, |product| product.id.clone()),
            &each(&equipment.products, Named::origin),
        ];
        row(&cells[..width])
    });
    book.add_sheet("Equipment", &headings[..width], equipment)?;

    let headings = ["Specification", "Name", "Requirement", "Required", "Motivation"];
    book.add_sheet("Requirements", &headings, contents.requirements().flat_map(properties))?;
    if contents.is_designed() {
        let results = contents.compliance.iter();
        let findings = results.flat_map(|result| std::iter::repeat(result).zip(&result.findings));
        check::add_findings(&mut book, "Compliance", findings)?;
        let headings = ["Product", "Name", "Property", "Value", "Motivation"];
        book.add_sheet("Product data", &headings, contents.products.iter().flat_map(properties))?;
    }

    let documents = contents.documents.iter().map(|document| {
        let (path, absence) = match &document.path {
            Some(path) => (path.as_str(), ""),
            None => ("", document.absence()),
        };
        let hash = document.sha256.as_deref().unwrap_or_default();
        row(&[&document.id, &document.name, &document.about.join(", "), path, absence, hash])
    });
    let headings = ["Id", "Name", "About", "File", "Missing because", "SHA-256"];
    book.add_sheet("Documents", &headings, documents)?;
    book.add_sheet("Withheld", &["Reference"], contents.withheld.iter().map(|key| row(&[key])))?;

    let mut bytes = Vec::new();
    book.write(&mut bytes)?;
    Ok(bytes)
}

fn properties(
    DescribedItem { item, properties }: &DescribedItem,
) -> impl Iterator<Item = Vec<Cell>> {
    (properties.iter())
        .map(|stated| row(&[&item.id, &item.name, &stated.name, &stated.value, &stated.motivation]))
}

fn row(cells: &[&str]) -> Vec<Cell> {
    cells.iter().copied().map(Cell::from).collect()
}
