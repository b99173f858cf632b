//! What a search found, as rows for people.

use keelhub_model::words::fold;
use keelhub_proto::v1::{Facet, Facets, Hit};
use keelhub_workflows::{search::values, text};

use super::Table;

/// Headings, and a row for each product with the properties that were asked about.
pub fn rows(hits: &[Hit], asked: &[&str]) -> Vec<Vec<String>> {
    let mut columns = Vec::<(String, &str)>::new();
    for name in asked {
        let folded = fold(name);
        let has_it = |hit| !values(hit, &folded).is_empty();
        if columns.iter().all(|(known, _)| *known != folded) && hits.iter().any(has_it) {
            columns.push((folded, name));
        }
    }
    let headings = ["ID", "NAME"].into_iter().chain(columns.iter().map(|(_, name)| *name));
    let row = |hit: &Hit| {
        let mut row = vec![hit.id.clone(), hit.name.clone()];
        row.extend(columns.iter().map(|(folded, _)| values(hit, folded)));
        row.push(format!("{}@{}", hit.library, hit.label));
        row
    };
    let headings = headings.chain(["LIBRARY"]).map(str::to_uppercase).collect();
    [headings].into_iter().chain(hits.iter().map(row)).collect()
}

/// Each way to browse by that has counts, under its heading.
pub fn facets(facets: &Facets) -> impl Iterator<Item = (&'static str, Table<2>)> {
    let flat = |list: &[Facet]| list.iter().map(|facet| facet.name.clone()).collect();
    [
        ("Systems and groups", &facets.groups, tree(&facets.groups)),
        ("Classes", &facets.classes, flat(&facets.classes)),
        ("Brands", &facets.brands, flat(&facets.brands)),
        ("Suppliers", &facets.suppliers, flat(&facets.suppliers)),
    ]
    .into_iter()
    .filter(|(_, list, _)| !list.is_empty())
    .map(|(heading, list, names)| {
        let mut table = Table::indented().with_numbers(0);
        for (facet, name) in list.iter().zip(&names) {
            table.row([&text::number(facet.count), name]);
        }
        (heading, table)
    })
}

/// Each path, indented beneath its nearest listed ancestor and without that ancestor's steps.
fn tree(groups: &[Facet]) -> Vec<String> {
    let mut above = Vec::<Vec<String>>::new();
    let line = |facet: &Facet| {
        let steps: Vec<_> = facet.name.split(" > ").collect();
        let path: Vec<_> = steps.iter().map(|step| step.to_lowercase()).collect();
        above.retain(|parent| path.starts_with(parent));
        let own: Vec<_> = steps.into_iter().skip(above.last().map_or(0, Vec::len)).collect();
        let line = format!("{}{}", "  ".repeat(above.len()), own.join(" > "));
        above.push(path);
        line
    };
    groups.iter().map(line).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_group_whose_parent_is_not_listed_keeps_its_path() {
        let paths = ["Deck", "deck > winch", "deck > winch > drum", "hull > door"];
        let groups = paths.map(|name| Facet { name: name.into(), count: 1 });
        assert_eq!(tree(&groups), ["Deck", "  winch", "    drum", "hull > door"]);
    }
}
