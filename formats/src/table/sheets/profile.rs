//! What a sheet's name, header and ids say about its place in a workbook.

use std::collections::{BTreeSet, HashSet};

use crate::{
    Error, ImportOptions, Role, TableKind,
    table::{
        columns::{
            commercial::{names_commercial, names_money, words},
            header::Header,
        },
        rows::outline::Outline,
        schema::measure::Measure,
        source::{row::Source, workbook::Worksheet},
    },
    table_schema::{key::Fingerprint, role::fold},
    text::is_among,
};

/// Words in the names of sheets that accompany a table.
const ASIDES: &str = "cover notes remarks readme read info index contents legend conditions contact \
    contacts revisions history changelog instructions voorblad toelichting voorwaarden inhoud \
    deckblatt hinweise bedingungen konditionen agb inhalt legende";
/// Words for the companies that a supplier sells to.
const CUSTOMERS: &str = "customer customers client clients dealer dealers distributor distributors \
    klant klanten klantnr klantnummer klantnaam debiteur kunde kunden kundennr kundennummer \
    kundenname cliente clientes clienti";
/// Words that may follow one of those in the header of a column of customers.
const LABELS: &str = "no nr number id code name group";

/// A first look at one sheet.
pub(super) struct Profile {
    pub kind: TableKind,
    /// Whether the sheet's own name tells that kind.
    pub is_named: bool,
    /// Whether a header or an option names its id column.
    pub names_id: bool,
    /// Empty if the sheet is no table.
    pub ids: HashSet<Fingerprint>,
    /// The most filled cells in a row.
    pub width: usize,
    name: String,
    id_header: String,
    /// The headers besides the id's.
    headers: Vec<Header>,
}

impl Profile {
    pub fn of(sheet: &Worksheet, options: &ImportOptions) -> Result<Self, Error> {
        let told = options.kind.or_else(|| TableKind::from_title(sheet.title()));
        let Outline { kind, names_id, ids, id, headers } = Outline::of(sheet, options)?
            .unwrap_or_else(|| Outline { kind: told.unwrap_or_default(), ..Outline::default() });
        let others = headers.iter().enumerate().filter(|(at, text)| *at != id && !text.is_empty());
        Ok(Self {
            kind,
            is_named: TableKind::from_title(sheet.tab()) == Some(kind),
            names_id,
            ids,
            width: sheet.width(),
            name: sheet.tab().to_owned(),
            id_header: headers.get(id).cloned().unwrap_or_default(),
            headers: others.map(|(_, text)| Header::parse(text)).collect(),
        })
    }

    /// Whether the sheet accompanies the tables: a cover, notes, conditions or discounts.
    pub fn is_aside(&self) -> bool {
        use TableKind::{Catalog, Classes, Groups, Project, Terms};
        let is_common_word = matches!(self.kind, Terms | Groups | Classes | Project);
        if self.is_named && !is_common_word {
            return false;
        } else if self.ids.is_empty() {
            return true;
        } else if self.is_named && self.name == self.kind.name() && self.names_id {
            // Keelhub writes its sheets so.
            return false;
        }
        let facts = || self.headers.iter().filter(|header| !is_label(header));
        let is_of_customers = words(&self.name).iter().any(|word| is_among(word, CUSTOMERS))
            || names_customer(&self.id_header)
            || self.kind == Catalog && facts().any(|header| names_customer(&header.name));
        let is_of_discounts = names_discount(&self.name)
            || names_discount(&self.id_header)
            || facts().count() > 0 && facts().all(|header| names_discount(&header.name));
        let is_prose = !self.names_id && (is_common_word || self.width <= 2 && !self.has_figures());
        let has_aside_name = words(&self.name).iter().any(|word| is_among(word, ASIDES));
        is_of_customers || is_of_discounts || is_prose || has_aside_name
    }

    /// Higher for a sheet that is likelier to be the main table of its kind.
    pub fn weight(&self) -> (bool, bool, usize) {
        let describes = self.has_prices() || self.has_labels();
        (self.names_id, describes, self.ids.len() * (self.headers.len() + 1))
    }

    /// Whether a header names a unit or a price.
    pub fn has_figures(&self) -> bool {
        self.has_prices() || self.headers.iter().any(|header| header.unit.is_some())
    }

    /// Whether both sheets number their rows in the same way.
    pub fn has_ids_like(&self, other: &Self) -> bool {
        self.names_id && other.names_id || fold(&self.id_header) == fold(&other.id_header)
    }

    /// Whether its rows are the same sort of thing as the other sheet's. An id and a name alone do
    /// not show that, since a list of agents has those too.
    pub fn resembles(&self, other: &Self) -> bool {
        let same_headers = self.header_names().eq(other.header_names());
        self.has_ids_like(other)
            && (same_headers || self.has_figures() || !self.facts().is_disjoint(&other.facts()))
    }

    /// Whether it has only further facts about the other sheet's items, and no first prices.
    pub fn adds_to(&self, other: &Self) -> bool {
        let facts = self.facts();
        !facts.is_empty()
            && facts.is_disjoint(&other.facts())
            && !self.has_prices()
            && (other.has_prices() || other.has_labels() && !self.has_labels())
    }

    fn has_labels(&self) -> bool {
        self.headers.iter().any(is_label)
    }

    fn has_prices(&self) -> bool {
        self.headers.iter().any(|header| {
            names_money(&header.name) || header.unit.as_ref().is_some_and(Measure::is_money)
        })
    }

    fn header_names(&self) -> impl Iterator<Item = String> {
        self.headers.iter().map(|header| fold(&header.name))
    }

    /// The folded headers besides the id, the name and the description.
    fn facts(&self) -> BTreeSet<String> {
        self.headers.iter().filter(|it| !is_label(it)).map(|it| fold(&it.name)).collect()
    }
}

fn is_label(header: &Header) -> bool {
    [Role::Name, Role::Description].into_iter().any(|role| header.rank(role).is_some())
}

fn names_customer(header: &str) -> bool {
    words(header).split_first().is_some_and(|(first, rest)| {
        is_among(first, CUSTOMERS) && rest.iter().all(|word| is_among(word, LABELS))
    })
}

fn names_discount(name: &str) -> bool {
    words(name).iter().any(|word| names_commercial(word) && !names_money(word))
}
