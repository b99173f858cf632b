//! Reads one `PRODUCT_FEATURES`.

use super::{element::count_skipped, header::Header};
use crate::{
    catalog::{self, CatalogImport, Class, Feature, Product, Source, Written},
    xml::Element,
};

/// Ends a value that is too long for `FVALUE`, and stands whole in `FVALUE_DETAILS`.
pub(super) const CUT: char = '…';
/// The type of the `FEATURE_GROUP` in which Keelhub writes technical features whose names suggest
/// money.
pub(super) const TECHNICAL_GROUP: &str = "keelhub:technical";

pub(super) fn read(
    product: &mut Product,
    block: &Element,
    header: &Header,
    catalog: &mut CatalogImport,
) {
    const TAKEN: &str = "REFERENCE_FEATURE_SYSTEM_NAME REFERENCE_FEATURE_GROUP_ID \
        REFERENCE_FEATURE_GROUP_NAME FEATURE FEATURE_GROUP";
    count_skipped(block, TAKEN, catalog);
    let mut classes = header.translated(block, "REFERENCE_FEATURE_GROUP_ID", catalog);
    if classes.is_empty() {
        classes = header.translated(block, "REFERENCE_FEATURE_GROUP_NAME", catalog);
    }
    let system = block.text_at("REFERENCE_FEATURE_SYSTEM_NAME");
    let system = catalog.shared_text(block.line, "the classification's name", system);
    product
        .classes
        .extend(classes.iter().map(|id| Class { id: id.text().into(), system: system.into() }));
    let class = classes.first().map_or("", |id| id.text());
    let class = catalog.shared_text(block.line, "the class", class);
    // Each element comes with its parent, and the nearest group around it.
    let mut unvisited = vec![(block, block, block)];
    while let Some((element, parent, group)) = unvisited.pop() {
        if element.name == "FEATURE"
            && let Some(mut feature) = feature(element, class, header, catalog)
        {
            let labels = [element, parent, group].into_iter().flat_map(names);
            let label = catalog.money_label(labels.filter(|label| *label != feature.name));
            feature.labels.extend(label.map(str::to_owned));
            if group.attribute("featureGroupType") == TECHNICAL_GROUP {
                feature.set_source(Source::Technical);
            }
            product.features.push(feature);
        }
        let group = if element.name == "FEATURE" { group } else { element };
        let children = element.children.iter().rev();
        let parts = children.filter(|it| matches!(it.name.as_str(), "FEATURE" | "FEATURE_GROUP"));
        unvisited.extend(parts.map(|child| (child, element, group)));
    }
}

/// The names of a feature, a template or a group of features, in every language.
pub(super) fn names(element: &Element) -> impl Iterator<Item = &str> {
    /// Names come first in an element, so a long list of features need not be searched.
    const LEADING: usize = 64;
    const NAMES: [&str; 7] = [
        "FNAME",
        "FT_NAME",
        "FDESCR",
        "FEATURE_GROUP_NAME",
        "REFERENCE_FEATURE_GROUP_ID",
        "REFERENCE_FEATURE_GROUP_NAME",
        "CLASSIFICATION_GROUP_NAME",
    ];
    let own = element.children.iter().take(LEADING).take_while(|child| child.name != "FEATURE");
    let children = own.flat_map(|child| match child.name.as_str() {
        "FTEMPLATE" => child.children.get(..LEADING).unwrap_or(&child.children),
        _ => std::slice::from_ref(child),
    });
    let names = children.filter(|child| NAMES.contains(&child.name.as_str())).take(LEADING);
    names.map(Element::text).map(|name| &name[..name.floor_char_boundary(250)])
}

/// Whether a feature template has the data type of money.
pub(super) fn is_money(template: &Element) -> bool {
    template.text_at("FEATURE_CONTENT/FT_DATATYPE") == "currency"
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
    let template = element.find("FTEMPLATE");
    let templated = template.map_or("", |it| header.text(it, "FT_NAME", catalog));
    // Lists of selling points are written as features without a name.
    let names = [header.text(element, "FNAME", catalog), templated, code, class];
    let Some(name) = names.into_iter().find(|name| !matches!(*name, "" | "-")) else {
        catalog.skipped.add("features without a name", 1);
        return None;
    };
    let mut details = header.text(element, "FVALUE_DETAILS", catalog);
    let written = header.translated(element, "FVALUE", catalog);
    let references = element.all("VALUE_IDREF").map(Element::text).collect::<Vec<_>>();
    let is_in_details = match written.as_slice() {
        [only] => only.text().strip_suffix(CUT).is_some_and(|start| details.starts_with(start)),
        [] => references.len() == 1 && !details.is_empty(),
        _ => false,
    };
    let values = if is_in_details {
        vec![Written::text(std::mem::take(&mut details))]
    } else {
        let values = written.iter().map(|value| Written::untyped(value.text()));
        values.chain(references.into_iter().map(Written::text)).collect()
    };
    let kind = element.text_at("FVALUE_TYPE");
    let notes = [header.text(element, "FDESCR", catalog), details];
    let notes: Vec<_> = notes.into_iter().filter(|note| !note.is_empty()).collect();
    let unit = element.filled("FUNIT").or(element.filled("FTEMPLATE/FEATURE_CONTENT/FT_UNIT"));
    let source = if template.is_some_and(is_money) { Source::Money } else { Source::Feature };
    Some(Feature {
        line: written.first().map_or(element.line, |value| value.line),
        name: name.into(),
        code: code.into(),
        class: class.into(),
        description: notes.join("; "),
        unit: unit.map_or("", Element::text).into(),
        values,
        is_range: kind == "range"
            || kind.is_empty() && (catalog::is_feature(name) || catalog::is_feature(code)),
        labels: Vec::new(),
        source: source.into(),
    })
}
