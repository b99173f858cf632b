//! Reads one `PRODUCT`, whose elements have the names of BMEcat 2005.

use keelhub_model::units::Currency;
use keelhub_proto::model::value_expression::Value;

use super::{element::count_skipped, header::Header};
use crate::{
    catalog::{
        self, CatalogImport, Class, Document, Feature, Price, Product, Terms, Values, is_piece,
    },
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
/// Ends a value that is too long for `FVALUE`, and stands whole in `FVALUE_DETAILS`.
pub(super) const CUT: char = '…';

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
    element.all("PRODUCT_FEATURES").for_each(|it| features(product, it, header, catalog));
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
    let days = details.filled("DELIVERY_TIME").and_then(|time| value(time, catalog));
    product.add("delivery time", "DAY", days);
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
        product.add(name, "", quantity.filter(|quantity| *quantity != Value::Real(1.0)));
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

fn features(product: &mut Product, block: &Element, header: &Header, catalog: &mut CatalogImport) {
    const TAKEN: &str = "REFERENCE_FEATURE_SYSTEM_NAME REFERENCE_FEATURE_GROUP_ID \
        REFERENCE_FEATURE_GROUP_NAME FEATURE FEATURE_GROUP";
    count_skipped(block, TAKEN, catalog);
    let mut classes = header.translated(block, "REFERENCE_FEATURE_GROUP_ID", catalog);
    if classes.is_empty() {
        classes = header.translated(block, "REFERENCE_FEATURE_GROUP_NAME", catalog);
    }
    let system = block.text_at("REFERENCE_FEATURE_SYSTEM_NAME");
    product
        .classes
        .extend(classes.iter().map(|id| Class { id: id.text().into(), system: system.into() }));
    let class = classes.first().map_or("", |id| id.text());
    let mut unvisited = vec![block];
    while let Some(element) = unvisited.pop() {
        if element.name == "FEATURE" {
            product.features.extend(feature(element, class, header, catalog));
        }
        let is_feature =
            |child: &&Element| matches!(child.name.as_str(), "FEATURE" | "FEATURE_GROUP");
        unvisited.extend(element.children.iter().rev().filter(is_feature));
    }
}

fn feature(
    element: &Element,
    class: &str,
    header: &Header,
    catalog: &mut CatalogImport,
) -> Option<Feature> {
    const TAKEN: &str = "FNAME FTEMPLATE FT_IDREF FVALUE VALUE_IDREF FUNIT FDESCR FVALUE_DETAILS FVALUE_TYPE FEATURE";
    count_skipped(element, TAKEN, catalog);
    let code =
        element.filled("FTEMPLATE/FT_ID").or(element.filled("FT_IDREF")).map_or("", Element::text);
    let templated = element.find("FTEMPLATE").map_or("", |it| header.text(it, "FT_NAME", catalog));
    // Lists of selling points are written as features without a name.
    let names = [header.text(element, "FNAME", catalog), templated, code, class];
    let Some(name) = names.into_iter().find(|name| !matches!(*name, "" | "-")) else {
        catalog.skipped.add("features without a name", 1);
        return None;
    };
    let mut details = header.text(element, "FVALUE_DETAILS", catalog);
    let written = header.translated(element, "FVALUE", catalog);
    let mut values: Vec<_> = written.iter().map(|it| value(it, catalog)).collect();
    let references = element.all("VALUE_IDREF").map(Element::text).collect::<Vec<_>>();
    let is_start =
        |text: &str| text.strip_suffix(CUT).is_some_and(|start| details.starts_with(start));
    match (written.as_slice(), references.len()) {
        ([only], _) if is_start(only.text()) => {
            values = vec![Some(Value::Text(std::mem::take(&mut details).into()))];
        }
        ([], 1) if !details.is_empty() => {
            values = vec![Some(Value::Text(std::mem::take(&mut details).into()))];
        }
        _ => values.extend(references.into_iter().map(|code| Some(Value::Text(code.into())))),
    }
    let kind = element.text_at("FVALUE_TYPE");
    let is_range = kind == "range"
        || kind.is_empty() && (catalog::is_feature(name) || catalog::is_feature(code));
    let notes = [header.text(element, "FDESCR", catalog), details];
    let unit = element.filled("FUNIT").or(element.filled("FTEMPLATE/FEATURE_CONTENT/FT_UNIT"));
    Some(Feature {
        name: name.into(),
        code: code.into(),
        class: class.into(),
        description: notes
            .into_iter()
            .filter(|note| !note.is_empty())
            .collect::<Vec<_>>()
            .join("; "),
        unit: unit.map_or("", Element::text).into(),
        values: catalog.accept(element.line, shaped(values, is_range))?,
    })
}

fn shaped(values: Vec<Option<Value>>, is_range: bool) -> Result<Values, String> {
    use Value::Real;
    Ok(match values.as_slice() {
        [Some(Real(from)), Some(Real(to))] if is_range && from > to => {
            return Err(format!(
                "the range runs from {from} down to {to}; put the lower bound first"
            ));
        }
        [Some(Real(from)), Some(Real(to))] if is_range => Values::Range(Some(*from), Some(*to)),
        [Some(Real(from)), None] if is_range => Values::Range(Some(*from), None),
        [None, Some(Real(to))] if is_range => Values::Range(None, Some(*to)),
        _ => Values::List(values.into_iter().flatten().collect()),
    })
}

fn value(element: &Element, catalog: &mut CatalogImport) -> Option<Value> {
    let outcome = catalog.numbers.value(element.text());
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
        prices.extend(
            period
                .all("PRODUCT_PRICE")
                .filter_map(|it| price(it, period, &header.defaults, catalog)),
        );
    }
    prices
}

fn price(
    price: &Element,
    period: &Element,
    defaults: &Element,
    catalog: &mut CatalogImport,
) -> Option<Price> {
    count_skipped(
        price,
        "PRICE_AMOUNT PRICE_CURRENCY PRICE_FACTOR LOWER_BOUND TERRITORY TAX",
        catalog,
    );
    let mut number = |element: Option<&Element>| {
        let outcome = catalog.numbers.decimal(element?.text());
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
    let currency = Currency::parse(code).ok_or_else(|| {
        format!("{} is not a currency; give PRICE_CURRENCY a code such as EUR", quote(code))
    });
    let date = |name: &str| {
        let old = period.all("DATETIME").find(|it| it.attribute("type").eq_ignore_ascii_case(name));
        let found =
            period.filled(name).or(old.and_then(|it| it.filled("DATE"))).or(defaults.filled(name));
        found.map_or("", Element::text).to_owned()
    };
    let area = if price.filled("TERRITORY").is_some() { price } else { defaults };
    let terms = Terms {
        kind: price.attribute("price_type").into(),
        quantity: quantity.map(|it| it.to_string()).unwrap_or_default(),
        from: date("VALID_START_DATE"),
        until: date("VALID_END_DATE"),
        territory: area.all("TERRITORY").map(Element::text).collect::<Vec<_>>().join(" "),
        tax: tax.map(|it| it.to_string()).unwrap_or_default(),
    };
    Some(Price {
        amount: catalog.accept(price.line, amount)?,
        currency: catalog.accept(price.line, currency)?,
        terms,
    })
}
