//! One `Product` of ETIM xChange. Each of its trade items becomes a product.

use std::borrow::Cow;

use keelhub_proto::model::value_expression::Value;
use rust_decimal::Decimal;
use serde_json::Value as Json;

use crate::{
    Error, Language,
    catalog::{CatalogImport, Class, Document, Feature, Price, Product, Terms, Written, is_piece},
    text::{is_among, quote},
};

/// The members of `Pricing` that are amounts, with their price types in BMEcat.
const PRICES: [(&str, &str); 3] = [
    ("NetPrice", "net_customer"),
    ("GrossListPrice", "net_list"),
    ("RecommendedRetailPrice", "nrp"),
];

/// The settings at the top of the file, which apply to all products.
pub(super) struct Context {
    pub languages: Vec<Language>,
    pub currency: String,
}

/// A member that is text or a number, as text. Anything else is empty.
fn text<'a>(object: &'a Json, name: &str) -> Cow<'a, str> {
    match &object[name] {
        Json::String(text) => text.trim().into(),
        Json::Number(number) if number.is_f64() => {
            number.as_f64().unwrap_or_default().to_string().into()
        }
        Json::Number(number) => number.to_string().into(),
        Json::Bool(flag) => flag.to_string().into(),
        _ => "".into(),
    }
}

/// The first of these members that has text.
fn first(object: &Json, names: &[&str]) -> String {
    names
        .iter()
        .map(|name| text(object, name))
        .find(|text| !text.is_empty())
        .unwrap_or_default()
        .into()
}

fn items<'a>(object: &'a Json, name: &str) -> &'a [Json] {
    match &object[name] {
        Json::Array(items) => items,
        Json::Null => &[],
        single => std::slice::from_ref(single),
    }
}

/// Counts as skipped each member whose name is not in `taken`.
fn count_skipped(object: &Json, taken: &str, catalog: &mut CatalogImport) {
    let members = object.as_object().into_iter().flatten().filter(|(_, value)| !value.is_null());
    for (name, _) in members.filter(|(name, _)| !is_among(name, taken)) {
        catalog.skipped.add(name, 1);
    }
}

fn value(object: &Json, name: &str, line: u32, catalog: &mut CatalogImport) -> Option<Value> {
    if let Some(number) = object[name].as_f64() {
        return Some(Value::Real(number + 0.0));
    }
    let outcome = catalog.file.numbers.value(&text(object, name));
    catalog.accept(line, outcome)?
}

/// The members of these names that hold a value.
fn written(object: &Json, names: &[&str]) -> Vec<Written> {
    let values = names.iter().map(|name| match object[name].as_f64() {
        Some(number) => Value::Real(number + 0.0).into(),
        None => Written::untyped(&text(object, name)),
    });
    values.filter(|value| !value.is_blank()).collect()
}

fn decimal(object: &Json, name: &str, line: u32, catalog: &mut CatalogImport) -> Option<Decimal> {
    let written = Some(text(object, name)).filter(|text| !text.is_empty())?;
    let exact = object[name].is_number().then(|| written.parse().ok()).flatten();
    let outcome = exact.map_or_else(|| catalog.file.numbers.decimal(&written), Ok);
    catalog.accept(line, outcome)
}

/// The most that the copies of one product for all its trade items may come to.
const COPIED_BYTES: usize = 256 << 20;

impl Context {
    pub fn add(&self, json: &Json, line: u32, catalog: &mut CatalogImport) -> Result<(), Error> {
        const TAKEN: &str = "ProductIdentification ProductDetails ProductAttachments \
            EtimClassification OtherClassifications TradeItem";
        count_skipped(json, TAKEN, catalog);
        let mut product = Product { line, ..Product::default() };
        self.describe(&mut product, json, catalog);
        for it in items(json, "EtimClassification") {
            classify(&mut product, it, catalog);
        }
        for it in items(json, "OtherClassifications") {
            classify_other(&mut product, it, catalog);
        }
        attach(&mut product, items(json, "ProductAttachments"));
        let gtins = items(&json["ProductIdentification"], "ProductGtin");
        if items(json, "TradeItem").is_empty() {
            product.add_texts("gtin", gtins.iter().filter_map(Json::as_str));
            return catalog.add(product);
        }
        let gtin_bytes: usize =
            gtins.iter().map(|it| size_of::<Written>() + it.as_str().map_or(0, str::len)).sum();
        let copied =
            (product.footprint() + gtin_bytes).saturating_mul(items(json, "TradeItem").len());
        if copied > COPIED_BYTES {
            catalog.refuse(line, "the product, copied to each of its trade items, comes to more than 256 MiB; spread the items over several products");
            return Ok(());
        }
        for item in items(json, "TradeItem") {
            let mut product = product.clone();
            let own = items(&item["ItemIdentification"], "ItemGtin");
            product.add_texts(
                "gtin",
                if own.is_empty() { gtins } else { own }.iter().filter_map(Json::as_str),
            );
            self.trade(&mut product, item, catalog);
            catalog.add(product)?;
        }
        Ok(())
    }

    fn translated<'a>(&self, all: &'a [Json], catalog: &mut CatalogImport) -> &'a Json {
        catalog.skip_translations(all.len().saturating_sub(1));
        let chosen = Language::choose(&self.languages, all.iter().collect(), |it| {
            it["DescriptionLanguage"].as_str().unwrap_or_default()
        });
        chosen.first().copied().unwrap_or(&Json::Null)
    }

    fn describe(&self, product: &mut Product, json: &Json, catalog: &mut CatalogImport) {
        const WORDS: &str = "DescriptionLanguage MinimalProductDescription \
            UniqueMainProductDescription FullProductDescription ProductKeyword";
        let (identity, details) = (&json["ProductIdentification"], &json["ProductDetails"]);
        count_skipped(
            identity,
            "ManufacturerProductNumber ManufacturerName BrandName ProductGtin",
            catalog,
        );
        count_skipped(details, "ProductDescriptions", catalog);
        let words = self.translated(items(details, "ProductDescriptions"), catalog);
        count_skipped(words, WORDS, catalog);
        let number = text(identity, "ManufacturerProductNumber");
        product.id = number.to_string();
        product.name = first(words, &["UniqueMainProductDescription", "MinimalProductDescription"]);
        product.description = text(words, "FullProductDescription").into();
        product.add_texts("manufacturer number", [&*number]);
        product.add_texts("manufacturer", [&*text(identity, "ManufacturerName")]);
        product.add_texts("brand", [first(identity, &["BrandName", "ManufacturerName"]).as_str()]);
        product
            .add_texts("keywords", items(words, "ProductKeyword").iter().filter_map(Json::as_str));
    }

    fn trade(&self, product: &mut Product, item: &Json, catalog: &mut CatalogImport) {
        let (identity, ordering, line) =
            (&item["ItemIdentification"], &item["Ordering"], product.line);
        count_skipped(
            item,
            "ItemIdentification ItemDetails Ordering Pricing ItemAttachments",
            catalog,
        );
        count_skipped(identity, "SupplierItemNumber ItemGtin", catalog);
        count_skipped(&item["ItemDetails"], "ItemDescriptions", catalog);
        count_skipped(
            ordering,
            "OrderUnit MinimumOrderQuantity OrderStepSize StandardOrderLeadTime",
            catalog,
        );
        product.id = text(identity, "SupplierItemNumber").into();
        let words = self.translated(items(&item["ItemDetails"], "ItemDescriptions"), catalog);
        let name = first(words, &["UniqueMainItemDescription", "MinimalItemDescription"]);
        if !name.is_empty() {
            product.name = name;
        }
        attach(product, items(item, "ItemAttachments"));
        let unit = text(ordering, "OrderUnit");
        product.add_texts("order unit", Some(&*unit).filter(|unit| !is_piece(unit)));
        product.add_delivery_time(value(ordering, "StandardOrderLeadTime", line, catalog));
        let pricing = items(item, "Pricing");
        let basis = pricing.first().unwrap_or(&Json::Null);
        let price_unit = text(basis, "PriceUnit");
        product.add_texts("price unit", Some(&*price_unit).filter(|own| *own != unit));
        for (object, member, name) in [
            (ordering, "MinimumOrderQuantity", "minimum quantity"),
            (ordering, "OrderStepSize", "quantity interval"),
            (basis, "PriceQuantity", "price quantity"),
        ] {
            product.add(
                name,
                value(object, member, line, catalog).filter(|it| *it != Value::Real(1.0)),
            );
        }
        for each in pricing {
            if ["PriceUnit", "PriceQuantity"].iter().all(|name| each[name] == basis[name]) {
                self.prices(product, each, catalog);
            } else {
                catalog.skipped.add("Pricing for another unit or quantity than an item's first", 1);
            }
        }
    }

    fn prices(&self, product: &mut Product, pricing: &Json, catalog: &mut CatalogImport) {
        const TAKEN: &str = "NetPrice GrossListPrice RecommendedRetailPrice Vat PriceUnit \
            PriceQuantity PriceValidityDate PriceExpiryDate";
        count_skipped(pricing, TAKEN, catalog);
        let line = product.line;
        let tax = decimal(pricing, "Vat", line, catalog)
            .and_then(|vat| vat.checked_div(Decimal::ONE_HUNDRED));
        for (member, kind) in PRICES {
            let Some(amount) = decimal(pricing, member, line, catalog) else { continue };
            let currency = catalog.currency(&self.currency).ok_or_else(|| {
                format!(
                    "{} is not a currency; give CurrencyCode a code such as EUR",
                    quote(&self.currency)
                )
            });
            let terms = Terms {
                kind: kind.into(),
                from: text(pricing, "PriceValidityDate").into(),
                until: text(pricing, "PriceExpiryDate").into(),
                tax: tax.map(|tax| tax.normalize().to_string()).unwrap_or_default(),
                ..Terms::default()
            };
            product.prices.extend(catalog.accept(line, currency).map(|currency| Price {
                amount,
                currency,
                terms,
            }));
        }
    }
}

fn attach(product: &mut Product, attachments: &[Json]) {
    let details = attachments.iter().flat_map(|attachment| items(attachment, "AttachmentDetails"));
    let sources = details.map(|it| first(it, &["AttachmentUri", "AttachmentFilename"]));
    let document =
        |source| Document { source, media_type: String::new(), description: String::new() };
    product.documents.extend(sources.filter(|source| !source.is_empty()).map(document));
}

fn classify(product: &mut Product, json: &Json, catalog: &mut CatalogImport) {
    let (class, line) = (text(json, "EtimClassCode"), product.line);
    let class = catalog.shared_text(line, "the class", &class);
    if !class.is_empty() {
        let system = format!("ETIM-{}", text(json, "EtimReleaseVersion"));
        product.classes.push(Class { id: class.to_string(), system });
    }
    let own = items(json, "EtimFeatures").iter().map(|feature| (feature, None));
    let ports = items(json, "EtimModellingPorts").iter().map(|port| {
        let code = text(port, "EtimModellingPortcode");
        (port, format!("port {}", catalog.shared_text(line, "the port", &code)))
    });
    let of_ports = ports.collect::<Vec<_>>().into_iter().flat_map(|(port, name)| {
        items(port, "EtimModellingFeatures")
            .iter()
            .map(move |feature| (feature, Some(name.clone())))
    });
    for (json, port) in own.chain(of_ports) {
        const TAKEN: &str = "EtimFeatureCode EtimValueCode EtimValueNumeric EtimValueLogical \
            EtimValueRangeLower EtimValueRangeUpper ReasonNoValue";
        count_skipped(json, TAKEN, catalog);
        let name = text(json, "EtimFeatureCode").to_string();
        if name.is_empty() {
            catalog.refuse(line, "a feature of this product has no EtimFeatureCode; give it one");
        }
        let [lower, upper] = ["EtimValueRangeLower", "EtimValueRangeUpper"].map(|member| {
            match value(json, member, line, catalog)? {
                bound @ Value::Real(_) => Some(bound),
                _ => catalog
                    .accept(line, Err(format!("{member} of {} is not a number", quote(&name)))),
            }
        });
        let is_range = lower.is_some() || upper.is_some();
        let values = if is_range {
            [lower, upper].map(|bound| bound.map(Written::from).unwrap_or_default()).into()
        } else {
            written(json, &["EtimValueCode", "EtimValueNumeric", "EtimValueLogical"])
        };
        let reason = Some(text(json, "ReasonNoValue").to_string()).filter(|it| !it.is_empty());
        let description = port.into_iter().chain(reason).collect::<Vec<_>>().join("; ");
        product.features.push(Feature {
            line,
            name,
            is_range,
            class: class.to_string(),
            description,
            values,
            ..Feature::default()
        });
    }
}

fn classify_other(product: &mut Product, json: &Json, catalog: &mut CatalogImport) {
    let (id, name) = (text(json, "ClassificationClassCode"), text(json, "ClassificationName"));
    let system = format!("{name}-{}", text(json, "ClassificationVersion"));
    if !id.is_empty() {
        product.classes.push(Class { id: id.to_string(), system: system.trim_matches('-').into() });
    }
    let label = catalog.money_label([&*id, &*name].into_iter());
    let label = label.map(|label| catalog.shared_text(product.line, "the class", label));
    let features = items(json, "ClassificationFeatures").iter().map(|feature| Feature {
        line: product.line,
        name: text(feature, "ClassificationFeatureName").into(),
        unit: text(feature, "ClassificationFeatureUnit").into(),
        values: written(feature, &["ClassificationFeatureValue1", "ClassificationFeatureValue2"]),
        labels: Vec::from_iter(label.map(str::to_owned)),
        ..Feature::default()
    });
    product.features.extend(features.filter(|feature| !feature.values.is_empty()));
}
