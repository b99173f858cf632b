//! An ETIM class model in IXF, as a library.

use std::collections::{BTreeSet, HashMap, HashSet};

use keelhub_model::{
    keys,
    units::{self, Unit},
};
use keelhub_proto::{
    Kind, model,
    model::value_expression::Value,
    v1::{Record, record::Entity},
};

use crate::{
    Error, Language,
    catalog::CatalogImport,
    xml::{Element, Reader},
};

struct Model {
    languages: Vec<Language>,
    /// The name of each feature and value so far, by its code.
    names: HashMap<String, String>,
    unit_names: HashSet<String>,
}

/// Reads the content of the root element.
pub(crate) fn read(reader: &mut Reader, catalog: &mut CatalogImport) -> Result<(), Error> {
    let languages = catalog.options.language.iter().cloned().chain([Language::english()]).collect();
    let mut model = Model { languages, names: HashMap::new(), unit_names: HashSet::new() };
    while let Some(section) = reader.enter()? {
        if !matches!(section.name.as_str(), "Units" | "Features" | "Values" | "Groups" | "Classes")
        {
            catalog.skipped.add(&section.name, usize::from(section.name != "Header"));
            reader.skip()?;
            continue;
        }
        while let Some(element) = reader.enter()? {
            model.add(&reader.complete(element)?, catalog)?;
        }
    }
    Ok(())
}

/// A release also lists its deleted entries. A deleted class is kept, as older catalogs cite it.
fn is_current(element: &Element) -> bool {
    element.attribute("changeCode") != "Deleted"
}

fn listed<'a>(parent: &'a Element, list: &'a str) -> impl Iterator<Item = &'a Element> {
    parent.all(list).flat_map(|list| &list.children).filter(|child| is_current(child))
}

fn translation<'a>(element: &'a Element, languages: &[Language]) -> &'a Element {
    let all = listed(element, "Translations").collect();
    Language::choose(languages, all, |it| it.attribute("language"))
        .first()
        .copied()
        .unwrap_or(element)
}

impl Model {
    fn add(&mut self, element: &Element, catalog: &mut CatalogImport) -> Result<(), Error> {
        let (code, line) = (element.text_at("Code"), element.line);
        if code.is_empty() {
            catalog.refuse(line, "this has no Code; give it one");
        }
        let others = listed(element, "Translations").count().saturating_sub(1);
        catalog.skip_translations(others);
        let words = translation(element, &self.languages);
        let name = words.filled("Description").map_or(code, Element::text).to_owned();
        let id = code.to_owned();
        let (kind, entity): (Kind, Entity) = match element.name.as_str() {
            "Unit" => (Kind::LocalizedUnit, self.unit(element, id, name).into()),
            "Feature" => {
                self.names.insert(id.clone(), name.clone());
                let description = element.filled("Type").map(|it| it.text().into());
                (
                    Kind::PropertyType,
                    model::PropertyType { id: Some(id), name, description, ..Default::default() }
                        .into(),
                )
            }
            "Value" => {
                self.names.insert(id.clone(), name.clone());
                (Kind::Term, model::Term { id, name, ..Default::default() }.into())
            }
            "Group" => {
                (Kind::ProductGroup, model::ProductGroup { id, name, ..Default::default() }.into())
            }
            "Class" => {
                let description = (!is_current(element)).then(|| "Deleted in this release".into());
                self.relate(element, &keys::item(Kind::ProductClass, code), catalog)?;
                let synonyms: BTreeSet<_> = listed(words, "Synonyms").map(Element::text).collect();
                let aliases =
                    synonyms.into_iter().filter(|it| !it.is_empty()).map(str::to_owned).collect();
                (
                    Kind::ProductClass,
                    model::ProductClass {
                        id: Some(id),
                        name,
                        description,
                        aliases,
                        ..Default::default()
                    }
                    .into(),
                )
            }
            other => {
                catalog.skipped.add(other, 1);
                return Ok(());
            }
        };
        catalog.emit(line, &Record::new(keys::item(kind, code), entity))
    }

    /// The English abbreviation tells which standard unit it is, whatever the language.
    fn unit(&mut self, element: &Element, id: String, mut name: String) -> model::LocalizedUnit {
        let english = translation(element, &[Language::english()]).text_at("Abbreviation");
        let unifact = Unit::parse(english).map(|unit| unit.code().to_owned());
        let symbol = translation(element, &self.languages).filled("Abbreviation");
        let presentation = symbol.map_or(name.as_str(), Element::text).to_owned();
        // The units of a library must differ in name.
        if !self.unit_names.insert(name.clone()) {
            name = format!("{name} ({id})");
        }
        model::LocalizedUnit { id: Some(id), presentation, name, unifact, ..Default::default() }
    }

    /// Gives a class its group, and a property for each feature with its unit and allowed values.
    fn relate(
        &self,
        element: &Element,
        class: &str,
        catalog: &mut CatalogImport,
    ) -> Result<(), Error> {
        if let Some(group) = element.filled("GroupCode") {
            let is_collector = keys::item(Kind::ProductGroup, group.text());
            let link = model::ProductClassProductGroupRelation {
                is_collector,
                is_collected: class.into(),
                source: None,
            };
            catalog
                .emit(group.line, &Record::new(keys::link(&keys::part(class, "group")), link))?;
        }
        let named = |code: &str| self.names.get(code).map_or(code, String::as_str).to_owned();
        for feature in listed(element, "Features") {
            let code = feature.text_at("FeatureCode");
            let (key, name) = (keys::part(class, code), named(code));
            let concept = Some(keys::item(Kind::PropertyType, code));
            let unit =
                feature.filled("UnitCode").map(|unit| keys::item(Kind::LocalizedUnit, unit.text()));
            let unit_of_measurement = unit.unwrap_or_else(|| units::NONE.to_owned());
            let allowed = listed(feature, "Values")
                .map(|it| Value::Text(named(it.text_at("ValueCode"))).into());
            let values: Vec<_> = allowed.collect();
            let property: Entity = if values.is_empty() {
                model::SingleProperty { name, concept, unit_of_measurement, ..Default::default() }
                    .into()
            } else {
                model::EnumeratedProperty {
                    name,
                    concept,
                    unit_of_measurement,
                    values,
                    ..Default::default()
                }
                .into()
            };
            catalog.emit(feature.line, &Record::new(&key, property))?;
            let link = model::ProductClassPropertyRelation {
                is_property_for: class.into(),
                has_property: key.clone(),
                source: None,
            };
            catalog.emit(feature.line, &Record::new(keys::link(&key), link))?;
        }
        Ok(())
    }
}
