//! Reads one `PRODUCT`, whose elements have the names of BMEcat 2005.

use keelhub_proto::model::value_expression::Value;

use super::{
    element::count_skipped,
    feature,
    header::{Header, territory},
};
use crate::{
    catalog::{CatalogImport, Document, Price, Product, Terms, is_piece},
    text::quote,
    xml::Element,
};

/// The details that become text properties: the element, the property, and the most characters.
/// They are in the order of the schema.
pub(super) const DETAILS: [(&str, &str, usize); 5] = [
    ("INTERNATIONAL_PID", "gtin", 100),
    ("MANUFACTURER_PID", "manufacturer number", 50),
    ("MANUFACTURER_NAME", "brand", 50),
    ("MANUFACTURER_TYPE_DESCR", "manufacturer type", 50),
    ("KEYWORD", "keywords", 50),
];
/// The order quantities, each with its property's name. A quantity of one gives no property.
pub(super) const QUANTITIES: [(&str, &str); 4] = [
    ("NO_CU_PER_OU", "content quantity"),
    ("PRICE_QUANTITY", "price quantity"),
    ("QUANTITY_MIN", "minimum quantity"),
    ("QUANTITY_INTERVAL", "quantity interval"),
];

pub(super) fn fill(
    product: &mut Product,
    element: &Element,
    header: &Header,
    catalog: &mut CatalogImport,
) {
    const TAKEN: &str = "SUPPLIER_PID PRODUCT_DETAILS PRODUCT_FEATURES PRODUCT_ORDER_DETAILS \
        PRODUCT_PRICE_DETAILS MIME_INFO USER_DEFINED_EXTENSIONS";
    count_skipped(element, TAKEN, catalog);
    element.all("PRODUCT_DETAILS").for_each(|it| details(product, it, header, catalog));
    product.add_delivery_time(delivery_time(element).and_then(|time| value(time, catalog)));
    element.all("PRODUCT_FEATURES").for_each(|it| feature::read(product, it, header, catalog));
    element.all("PRODUCT_ORDER_DETAILS").for_each(|it| ordering(product, it, catalog));
    product.prices = prices(element, header, catalog);
    for mime in element.all("MIME_INFO").flat_map(|info| info.all("MIME")) {
        count_skipped(mime, "MIME_SOURCE MIME_TYPE MIME_DESCR", catalog);
        document(product, mime, ["MIME_SOURCE", "MIME_DESCR"], header, catalog);
    }
    for extensions in element.all("USER_DEFINED_EXTENSIONS") {
        let others = extensions.children.iter().filter(|child| child.name != "UDX.EDXF.MIME_INFO");
        catalog.skipped.add("user-defined extensions", others.count());
        for mime in extensions.all("UDX.EDXF.MIME_INFO").flat_map(|info| &info.children) {
            document(
                product,
                mime,
                ["UDX.EDXF.MIME_SOURCE", "UDX.EDXF.MIME_DESIGNATION"],
                header,
                catalog,
            );
        }
    }
}

fn details(product: &mut Product, details: &Element, header: &Header, catalog: &mut CatalogImport) {
    const TAKEN: &str = "DESCRIPTION_SHORT DESCRIPTION_LONG EAN INTERNATIONAL_PID MANUFACTURER_PID \
        MANUFACTURER_NAME MANUFACTURER_TYPE_DESCR KEYWORD DELIVERY_TIME";
    count_skipped(details, TAKEN, catalog);
    header.text(details, "DESCRIPTION_SHORT", catalog).clone_into(&mut product.name);
    header.text(details, "DESCRIPTION_LONG", catalog).clone_into(&mut product.description);
    for (element, name, _) in DETAILS {
        let eans = details.all("EAN").filter(|_| name == "gtin");
        let texts = header.translated(details, element, catalog).into_iter().chain(eans);
        product.add_texts(name, texts.map(Element::text));
    }
}

/// The product's own delivery time, or else the one lead time that all its prices or territories
/// share.
fn delivery_time(product: &Element) -> Option<&Element> {
    let lead_time = |block, part| {
        let parts = product.all(block).flat_map(move |block| block.all(part));
        let mut times = parts.map(|part| part.filled("LEADTIME"));
        let first = times.next()??;
        times.all(|time| time.is_some_and(|time| time.text() == first.text())).then_some(first)
    };
    (product.filled("PRODUCT_DETAILS/DELIVERY_TIME"))
        .or_else(|| lead_time("PRODUCT_LOGISTIC_DETAILS", "DELIVERY_TIMES"))
        .or_else(|| lead_time("PRODUCT_PRICE_DETAILS", "PRODUCT_PRICE"))
}

fn ordering(product: &mut Product, ordering: &Element, catalog: &mut CatalogImport) {
    const TAKEN: &str =
        "ORDER_UNIT CONTENT_UNIT NO_CU_PER_OU PRICE_QUANTITY QUANTITY_MIN QUANTITY_INTERVAL";
    count_skipped(ordering, TAKEN, catalog);
    for (element, name) in [("ORDER_UNIT", "order unit"), ("CONTENT_UNIT", "content unit")] {
        product.add_texts(name, Some(ordering.text_at(element)).filter(|unit| !is_piece(unit)));
    }
    for (element, name) in QUANTITIES {
        let quantity = ordering.filled(element).and_then(|it| value(it, catalog));
        product.add(name, quantity.filter(|quantity| *quantity != Value::Real(1.0)));
    }
}

fn document(
    product: &mut Product,
    mime: &Element,
    names: [&str; 2],
    header: &Header,
    catalog: &mut CatalogImport,
) {
    let [source, description] = names.map(|name| header.text(mime, name, catalog));
    if !source.is_empty() {
        let (source, media_type) = (header.locate(source), mime.text_at("MIME_TYPE").into());
        product.documents.push(Document { source, media_type, description: description.into() });
    }
}

fn value(element: &Element, catalog: &mut CatalogImport) -> Option<Value> {
    let outcome = catalog.file.numbers.value(element.text());
    catalog.accept(element.line, outcome)?
}

pub(super) fn prices(
    product: &Element,
    header: &Header,
    catalog: &mut CatalogImport,
) -> Vec<Price> {
    let mut prices = Vec::new();
    for period in product.all("PRODUCT_PRICE_DETAILS") {
        count_skipped(period, "VALID_START_DATE VALID_END_DATE DATETIME PRODUCT_PRICE", catalog);
        let dates = ["VALID_START_DATE", "VALID_END_DATE"].map(|name| {
            let is_named = |it: &&Element| it.attribute("type").eq_ignore_ascii_case(name);
            let old = period.all("DATETIME").find(is_named).and_then(|it| it.filled("DATE"));
            let found = period.filled(name).or(old).or(header.defaults.filled(name));
            catalog.shared_text(period.line, name, found.map_or("", Element::text))
        });
        prices
            .extend(period.all("PRODUCT_PRICE").filter_map(|it| price(it, dates, header, catalog)));
    }
    prices
}

fn price(
    price: &Element,
    [from, until]: [&str; 2],
    header: &Header,
    catalog: &mut CatalogImport,
) -> Option<Price> {
    let defaults = &header.defaults;
    count_skipped(
        price,
        "PRICE_AMOUNT PRICE_CURRENCY PRICE_FACTOR LOWER_BOUND TERRITORY TAX",
        catalog,
    );
    let mut number = |element: Option<&Element>| {
        let outcome = catalog.file.numbers.decimal(element?.text());
        catalog.accept(element?.line, outcome)
    };
    let factor = number(price.filled("PRICE_FACTOR").or(defaults.filled("PRICE_FACTOR")));
    let [amount, quantity, tax] =
        ["PRICE_AMOUNT", "LOWER_BOUND", "TAX"].map(|name| number(price.filled(name)));
    let Some(amount) = amount else {
        catalog.skipped.add("prices without an amount", 1);
        return None;
    };
    let amount = factor.map_or(Some(amount), |factor| amount.checked_mul(factor));
    let amount = amount.ok_or_else(|| "the amount times its factor is too large".to_owned());
    let code =
        price.filled("PRICE_CURRENCY").or(defaults.filled("CURRENCY")).map_or("", Element::text);
    let currency = catalog.currency(code).ok_or_else(|| {
        format!("{} is not a currency; give PRICE_CURRENCY a code such as EUR", quote(code))
    });
    let has_territory = price.filled("TERRITORY").is_some();
    let terms = Terms {
        kind: price.attribute("price_type").into(),
        quantity: quantity.map(|it| it.to_string()).unwrap_or_default(),
        from: from.into(),
        until: until.into(),
        territory: if has_territory { territory(price) } else { header.territory.clone() },
        tax: tax.map(|it| it.to_string()).unwrap_or_default(),
    };
    Some(Price {
        amount: catalog.accept(price.line, amount)?,
        currency: catalog.accept(price.line, currency)?,
        terms,
    })
}
