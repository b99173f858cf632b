//! BMEcat catalogs: 1.01, 1.2 and 2005 are read, and 2005.1 is written.

mod groups;
mod header;
mod product;
mod write;

pub(crate) use self::write::write;
use self::{groups::Groups, header::Header};
use crate::{
    Error,
    catalog::{Catalog, Product},
    xml::{Element, Reader},
};

/// Reads the content of the root element.
pub(crate) fn read(
    reader: &mut Reader,
    root: &Element,
    catalog: &mut Catalog,
) -> Result<(), Error> {
    let (mut header, mut has_transaction) = (Header::new(catalog), false);
    while let Some(element) = reader.enter()? {
        match element.name.as_str() {
            "HEADER" => header.read(&reader.complete(element)?, catalog),
            "T_NEW_CATALOG" | "T_UPDATE_PRODUCTS" | "T_UPDATE_PRICES" => {
                if std::mem::replace(&mut has_transaction, true) {
                    catalog.refuse(
                        element.line,
                        "a second transaction starts here; give it a file of its own",
                    );
                }
                if element.name != "T_NEW_CATALOG" {
                    catalog.update.get_or_insert_default().merge.keep_groups();
                }
                transaction(reader, &header, element.name == "T_UPDATE_PRICES", catalog)?;
            }
            _ => skip(reader, &element, catalog)?,
        }
    }
    if !has_transaction {
        catalog
            .refuse(root.line, "this has no T_NEW_CATALOG, T_UPDATE_PRODUCTS or T_UPDATE_PRICES");
    }
    Ok(())
}

fn transaction(
    reader: &mut Reader,
    header: &Header,
    is_prices: bool,
    catalog: &mut Catalog,
) -> Result<(), Error> {
    let mut groups = Groups::default();
    while let Some(mut element) = reader.enter()? {
        modernise(&mut element);
        match element.name.as_str() {
            "PRODUCT" => {
                let element = complete(reader, element)?;
                let (id, line) = (element.text_at("SUPPLIER_PID").to_owned(), element.line);
                let mut product = Product { line, id, ..Product::default() };
                if is_deletion(&element, catalog) {
                    catalog.remove(&product.id, line);
                } else if is_prices {
                    untaken(&element, "SUPPLIER_PID PRODUCT_PRICE_DETAILS", catalog);
                    product.prices = product::prices(&element, header, catalog);
                    catalog.reprice(product)?;
                } else {
                    product::fill(&mut product, &element, header, catalog);
                    catalog.add(product)?;
                }
            }
            "PRODUCT_TO_CATALOGGROUP_MAP" => groups.map(&complete(reader, element)?, catalog)?,
            "CATALOG_GROUP_SYSTEM" | "CLASSIFICATION_SYSTEM" => {
                groups.system(reader, header, catalog)?;
            }
            _ => skip(reader, &element, catalog)?,
        }
    }
    groups.finish(catalog)
}

fn is_deletion(element: &Element, catalog: &mut Catalog) -> bool {
    let is_deletion = element.attribute("mode").eq_ignore_ascii_case("delete");
    if is_deletion && catalog.update.is_none() {
        catalog.refuse(
            element.line,
            "a new catalog cannot delete; leave this out, or use T_UPDATE_PRODUCTS",
        );
    }
    is_deletion
}

/// The rest of an element, under the names of 2005.
fn complete(reader: &mut Reader, element: Element) -> Result<Element, Error> {
    let mut element = reader.complete(element)?;
    let mut unvisited = vec![&mut element];
    while let Some(next) = unvisited.pop() {
        modernise(next);
        unvisited.extend(&mut next.children);
    }
    Ok(element)
}

fn modernise(element: &mut Element) {
    if let Some(rest) = element.name.strip_prefix("ARTICLE") {
        element.name = format!("PRODUCT{rest}");
    } else if let Some(start) = element.name.strip_suffix("_AID") {
        element.name = format!("{start}_PID");
    } else if element.name == "ART_ID" {
        "PROD_ID".clone_into(&mut element.name);
    }
}

fn skip(reader: &mut Reader, element: &Element, catalog: &mut Catalog) -> Result<(), Error> {
    catalog.untaken.add(&element.name, 1);
    reader.skip()
}

/// Counts the children that hold anything and are not among the names in `taken`.
fn untaken(element: &Element, taken: &str, catalog: &mut Catalog) {
    for child in &element.children {
        let is_empty = child.text().is_empty() && child.children.is_empty();
        if !is_empty && !taken.split(' ').any(|name| name == child.name) {
            catalog.untaken.add(&child.name, 1);
        }
    }
}
