//! The languages and price defaults that the header sets for the whole catalog.

use crate::{Language, catalog::CatalogImport, xml::Element};

/// The `GENERATOR_INFO` of the files that Keelhub writes.
pub(super) const GENERATOR: &str = "Keelhub";

const DEFAULTS: [&str; 5] =
    ["CURRENCY", "PRICE_FACTOR", "VALID_START_DATE", "VALID_END_DATE", "MIME_ROOT"];

#[derive(Debug)]
pub(super) struct Header {
    /// The chosen language, then the catalog's default.
    languages: Vec<Language>,
    /// The [`DEFAULTS`] of `CATALOG`, which hold for prices and files that name none.
    pub defaults: Element,
    /// The territories of prices that name none.
    pub territory: String,
}

impl Header {
    pub fn new(catalog: &CatalogImport) -> Self {
        let languages = Vec::from_iter(catalog.options.language.clone());
        Self { languages, defaults: Element::default(), territory: String::new() }
    }

    pub fn read(&mut self, header: &Element, catalog: &mut CatalogImport) {
        catalog.file.is_own = header.text_at("GENERATOR_INFO") == GENERATOR;
        let Some(defaults) = header.find("CATALOG") else { return };
        let mut listed = defaults.all("LANGUAGE").collect::<Vec<_>>();
        listed.sort_by_key(|language| !language.attribute("default").eq_ignore_ascii_case("true"));
        let listed: Vec<Language> =
            listed.iter().filter_map(|code| code.text().parse().ok()).collect();
        if let (Some(wanted), Some(default)) = (&catalog.options.language, listed.first())
            && !listed.contains(wanted)
        {
            catalog.warn(format!(
                "it lists no language {wanted}; where a text lacks it, {default} is taken"
            ));
        }
        self.languages.extend(listed.into_iter().next());
        catalog.file.currency = catalog.currency(defaults.text_at("CURRENCY"));
        let found = DEFAULTS.iter().filter_map(|name| defaults.filled(name));
        let fits = |it: &&Element| !catalog.shared_text(it.line, &it.name, it.text()).is_empty();
        self.defaults.children = found.filter(fits).cloned().collect();
        let all = territory(defaults);
        catalog
            .shared_text(defaults.line, "the list of territories", &all)
            .clone_into(&mut self.territory);
    }

    /// The children of this name that are in the catalog's language.
    pub fn translated<'a>(
        &self,
        parent: &'a Element,
        name: &'a str,
        catalog: &mut CatalogImport,
    ) -> Vec<&'a Element> {
        let all = parent.all(name).filter(|child| !child.text().is_empty()).collect::<Vec<_>>();
        let number = all.len();
        let chosen = Language::choose(&self.languages, all, |child| child.attribute("lang"));
        catalog.skip_translations(number - chosen.len());
        chosen
    }

    /// The text of the first child of this name in the catalog's language.
    pub fn text<'a>(
        &self,
        parent: &'a Element,
        name: &'a str,
        catalog: &mut CatalogImport,
    ) -> &'a str {
        let chosen = self.translated(parent, name, catalog);
        catalog.skipped.add(name, chosen.len().saturating_sub(1));
        chosen.first().map_or("", |child| child.text())
    }

    /// A file's name, or its URL if the catalog says where its files are.
    pub fn locate(&self, source: &str) -> String {
        let root = self.defaults.text_at("MIME_ROOT");
        if root.contains("://") && !source.contains("://") {
            format!("{}/{}", root.trim_end_matches('/'), source.trim_start_matches('/'))
        } else {
            source.to_owned()
        }
    }
}

/// The territories that an element lists, with spaces between them.
pub(super) fn territory(element: &Element) -> String {
    element.all("TERRITORY").map(Element::text).collect::<Vec<_>>().join(" ")
}
