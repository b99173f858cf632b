//! The kinds of table.

use std::{fmt, str::FromStr};

use keelhub_proto::Kind;

use super::{
    definition::{self, Definition, RowKind},
    key,
    role::Role,
};
use crate::UnknownName;

macro_rules! kinds {
    ($($(#[$meta:meta])* $kind:ident = $definition:ident;)*) => {
        /// The kind of a table, which decides the entity that its rows become.
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum TableKind {
            $($(#[$meta])* $kind),*
        }

        impl TableKind {
            /// Every kind.
            pub const ALL: &[Self] = &[$(Self::$kind),*];

            pub(crate) const fn definition(self) -> &'static Definition {
                match self { $(Self::$kind => &definition::$definition),* }
            }
        }
    };
}

kinds! {
    /// Products with their properties.
    #[default]
    Catalog = CATALOG;
    /// Component specifications with their requirements.
    Specification = SPECIFICATION;
    /// Component designs, each with the specification that it realizes and its selected product.
    Design = DESIGN;
    /// The nodes of an estimate.
    Cost = COST;
    /// Activities with their durations and the products that they involve.
    Activities = ACTIVITIES;
    /// The project with its contract.
    Project = PROJECT;
    /// The points of products' curves.
    Curves = CURVES;
    /// Product classes with their parents, aliases and properties.
    Classes = CLASSES;
    /// Product groups with their parents and aliases.
    Groups = GROUPS;
    /// Words of the trade with their aliases.
    Terms = TERMS;
    /// The elements of system breakdowns, which group the parts that work together.
    System = SYSTEM;
    /// The elements of functional breakdowns.
    Functional = FUNCTIONAL;
    /// The elements of physical breakdowns: assemblies and their parts.
    Physical = PHYSICAL;
    /// The elements of zone breakdowns, which divide by location.
    Zone = ZONE;
    /// The elements of any other breakdowns, which may mix the kinds.
    General = GENERAL;
}

impl TableKind {
    /// Its name in lower case, which it parses from.
    pub const fn name(self) -> &'static str {
        self.definition().name
    }

    /// The roles that columns of this kind can have.
    pub const fn roles(self) -> &'static [Role] {
        self.definition().roles
    }

    /// The entity that its rows become.
    pub const fn entity(self) -> Kind {
        self.definition().entity
    }

    pub(crate) fn is_breakdown(self) -> bool {
        self.entity() == Kind::BreakdownElement
    }

    /// The key of the row with this id, if it has no variants. For a class, group or the like, a
    /// cell that names the id gives the same key.
    pub(crate) fn key(self, id: &str) -> String {
        match self.definition().rows {
            _ if self.is_breakdown() => key::shared(self.entity(), &format!("{self}:{id}")),
            RowKind::Items => keelhub_model::keys::item(self.entity(), id),
            RowKind::Entries | RowKind::Additions => key::shared(self.entity(), id),
        }
    }

    /// The kind that the name of a file or sheet indicates: `catalog curves` holds curves. The
    /// words for breakdowns and projects are common, so the word of any other kind wins over them.
    pub(crate) fn from_title(title: &str) -> Option<Self> {
        let title = title.to_lowercase();
        let told = title.rsplit(|c: char| !c.is_alphabetic()).filter_map(|word| {
            Self::ALL.iter().copied().find(|kind| {
                kind.name() == word || kind.definition().words.split(' ').any(|own| own == word)
            })
        });
        told.min_by_key(|kind| kind.is_breakdown() || *kind == Self::Project)
    }
}

impl FromStr for TableKind {
    type Err = UnknownName;

    fn from_str(name: &str) -> Result<Self, UnknownName> {
        Self::from_title(name)
            .ok_or_else(|| UnknownName::one_of(Self::ALL.iter().map(|kind| kind.name())))
    }
}

impl fmt::Display for TableKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
