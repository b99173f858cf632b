//! Catalog groups, classifications, and the products in each group.

use keelhub_model::keys;
use keelhub_proto::{Kind, model, v1::record::Entity};

use super::{
    element::{count_skipped, is_deletion, skip},
    feature,
    header::Header,
};
use crate::{
    Error,
    catalog::{CatalogImport, group_key, membership_key, product_key},
    table_schema::key,
    xml::{Element, Reader},
};

/// A relation that is emitted once the records at both its ends have been.
struct PendingRelation {
    line: u32,
    key: String,
    ends: [String; 2],
    entity: Entity,
}

#[derive(Default)]
pub(super) struct Groups {
    waiting: Vec<PendingRelation>,
}

impl Groups {
    /// Reads the content of a `CATALOG_GROUP_SYSTEM` or a `CLASSIFICATION_SYSTEM`.
    pub fn system(
        &mut self,
        reader: &mut Reader,
        header: &Header,
        catalog: &mut CatalogImport,
    ) -> Result<(), Error> {
        let (mut depth, mut system) = (1_usize, None);
        while depth > 0 {
            let Some(element) = reader.enter()? else {
                depth -= 1;
                continue;
            };
            match element.name.as_str() {
                "CLASSIFICATION_GROUPS" | "CLASSIFICATION_SYSTEM_FEATURE_TEMPLATES" => depth += 1,
                "CLASSIFICATION_SYSTEM_FEATURE_TEMPLATE" => {
                    catalog.skipped.add(&element.name, 1);
                    let template = reader.complete(element)?;
                    let id = template.text_at("FT_ID");
                    catalog.label(id, feature::names(&template), feature::is_money(&template));
                }
                "CLASSIFICATION_SYSTEM_NAME" => {
                    let name = reader.complete(element)?;
                    let name =
                        catalog.shared_text(name.line, "the classification's name", name.text());
                    system = Some(name.to_owned());
                }
                "CLASSIFICATION_GROUP" => {
                    self.class(&reader.complete(element)?, system.clone(), header, catalog)?;
                }
                "CATALOG_STRUCTURE" => self.group(&reader.complete(element)?, header, catalog)?,
                _ => skip(reader, &element, catalog)?,
            }
        }
        Ok(())
    }

    fn group(
        &mut self,
        element: &Element,
        header: &Header,
        catalog: &mut CatalogImport,
    ) -> Result<(), Error> {
        count_skipped(element, "GROUP_ID GROUP_NAME GROUP_DESCRIPTION PARENT_ID", catalog);
        let (id, parent, line) =
            (element.text_at("GROUP_ID"), element.text_at("PARENT_ID"), element.line);
        let key = group_key(id);
        if id.is_empty() {
            catalog.refuse(line, "this group has no GROUP_ID; give it one");
        } else if catalog.has(&key) {
            catalog.skipped.add("repeated groups", 1);
        }
        let name =
            Some(header.text(element, "GROUP_NAME", catalog)).filter(|name| !name.is_empty());
        let description = header.text(element, "GROUP_DESCRIPTION", catalog);
        let group = model::ProductGroup {
            id: id.into(),
            name: name.unwrap_or(id).into(),
            description: (!description.is_empty()).then(|| description.into()),
            ..Default::default()
        };
        catalog.define(line, &key, group)?;
        if parent.is_empty() || parent == id || parent == "0" && !catalog.has(&group_key(parent)) {
            return Ok(());
        }
        let (is_group, is_grouped) = (group_key(parent), key.clone());
        let ends = [is_group.clone(), is_grouped.clone()];
        let entity =
            model::ProductGroupRelation { is_group, is_grouped, ..Default::default() }.into();
        self.link(PendingRelation { line, key: keys::link(&key), ends, entity }, catalog)
    }

    fn class(
        &mut self,
        element: &Element,
        system: Option<String>,
        header: &Header,
        catalog: &mut CatalogImport,
    ) -> Result<(), Error> {
        const TAKEN: &str = "CLASSIFICATION_GROUP_ID CLASSIFICATION_GROUP_NAME \
            CLASSIFICATION_GROUP_PARENT_ID CLASSIFICATION_GROUP_SYNONYMS";
        count_skipped(element, TAKEN, catalog);
        let (id, line) = (element.text_at("CLASSIFICATION_GROUP_ID"), element.line);
        let key = key::shared(Kind::ProductClass, id);
        if id.is_empty() {
            catalog.refuse(line, "this class has no CLASSIFICATION_GROUP_ID; give it one");
        } else if catalog.has(&key) {
            catalog.skipped.add("repeated classes", 1);
        }
        catalog.label(id, feature::names(element), false);
        let name = header.text(element, "CLASSIFICATION_GROUP_NAME", catalog);
        let synonyms = element.find("CLASSIFICATION_GROUP_SYNONYMS");
        let synonyms = synonyms.map(|all| header.translated(all, "SYNONYM", catalog));
        let class = model::ProductClass {
            id: Some(id.into()),
            name: if name.is_empty() { id } else { name }.into(),
            description: system,
            aliases: aliases(&synonyms.unwrap_or_default()),
            ..Default::default()
        };
        catalog.define(line, &key, class)?;
        let parent = element.filled("CLASSIFICATION_GROUP_PARENT_ID").map(Element::text);
        let Some(parent) = parent.filter(|parent| *parent != id) else { return Ok(()) };
        let (is_superclass, is_subclass) = (key::shared(Kind::ProductClass, parent), key.clone());
        let ends = [is_superclass.clone(), is_subclass.clone()];
        let entity =
            model::ProductClassSpecializationRelation { is_superclass, is_subclass, source: None };
        self.link(
            PendingRelation { line, key: keys::link(&key), ends, entity: entity.into() },
            catalog,
        )
    }

    /// Reads a `PRODUCT_TO_CATALOGGROUP_MAP`.
    pub fn map(&mut self, element: &Element, catalog: &mut CatalogImport) -> Result<(), Error> {
        let (product, group) = (element.text_at("PROD_ID"), element.text_at("CATALOG_GROUP_ID"));
        let key = membership_key(product, group);
        if is_deletion(element, catalog) {
            catalog.file.update.get_or_insert_default().merge.remove(&key);
            return Ok(());
        }
        let (is_grouped, is_group) = (product_key(product), group_key(group));
        let ends = [is_grouped.clone(), is_group.clone()];
        let entity =
            model::ProductProductGroupRelation { is_grouped, is_group, source: None }.into();
        self.link(PendingRelation { line: element.line, key, ends, entity }, catalog)
    }

    fn link(&mut self, link: PendingRelation, catalog: &mut CatalogImport) -> Result<(), Error> {
        // The ends of an update's relations may lie in the version that it changes.
        if catalog.file.update.is_some() || link.ends.iter().all(|end| catalog.has(end)) {
            return catalog.define(link.line, &link.key, link.entity);
        }
        self.waiting.push(link);
        Ok(())
    }

    pub fn finish(self, catalog: &mut CatalogImport) -> Result<(), Error> {
        for link in self.waiting {
            if link.ends.iter().all(|end| catalog.has(end)) {
                catalog.define(link.line, &link.key, link.entity)?;
            } else {
                catalog.skipped.add("links to groups or products that the file lacks", 1);
            }
        }
        Ok(())
    }
}

fn aliases(elements: &[&Element]) -> Vec<String> {
    let names: std::collections::BTreeSet<_> = elements.iter().map(|name| name.text()).collect();
    names.into_iter().map(str::to_owned).collect()
}
