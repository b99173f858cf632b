//! BMEcat catalogs: 1.01, 1.2 and 2005 are read, and 2005.1 is written.

mod element;
mod feature;
mod groups;
mod header;
mod product;
mod write;

pub(crate) use self::write::write;
use self::{
    element::{complete, count_skipped, is_deletion, modernise, skip},
    groups::Groups,
    header::Header,
};
use crate::{
    Error,
    catalog::{CatalogImport, Product},
    xml::{Element, Reader},
};

/// Reads the content of the root element.
pub(crate) fn read(
    reader: &mut Reader,
    root: &Element,
    catalog: &mut CatalogImport,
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
                    catalog.file.update.get_or_insert_default().merge.keep_groups();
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
    catalog: &mut CatalogImport,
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
                    count_skipped(&element, "SUPPLIER_PID PRODUCT_PRICE_DETAILS", catalog);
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
