//! The kinds of table. A kind is a module that holds its [`Definition`], and a row in `kinds!`.

mod catalog;
mod classes;
mod curves;
mod groups;
mod specification;
mod terms;

use std::{fmt, str::FromStr};

use keelhub_proto::Kind;

use super::{
    Role,
    gather::{Gatherer, Table},
    header::Header,
    item::Item,
    records::Mapper,
    role::fold,
};
use crate::UnknownName;

macro_rules! kinds {
    ($($(#[$meta:meta])* $kind:ident = $module:ident;)*) => {
        /// What the rows of a table are.
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum TableKind {
            $($(#[$meta])* $kind),*
        }

        impl TableKind {
            /// Every kind.
            pub const ALL: &[Self] = &[$(Self::$kind),*];

            pub(super) const fn definition(self) -> &'static Definition {
                match self { $(Self::$kind => &$module::DEFINITION),* }
            }
        }
    };
}

kinds! {
    /// Products with their properties.
    #[default]
    Catalog = catalog;
    /// Component specifications with their requirements.
    Specification = specification;
    /// The points of products' curves.
    Curves = curves;
    /// Product classes with their parents, aliases and properties.
    Classes = classes;
    /// Product groups with their parents and aliases.
    Groups = groups;
    /// Words of the trade with their aliases.
    Terms = terms;
}

/// All that sets one kind of table apart.
pub(super) struct Definition {
    /// The name that `--as` takes, and that a written sheet has.
    pub name: &'static str,
    /// The other words that tell the kind, in lower case.
    pub words: &'static str,
    pub entity: Kind,
    /// The first is the role of the column that identifies a row.
    pub roles: &'static [Role],
    /// Words that give a role to a longer header, such as `equipment class name`. The first role
    /// that fits has it. The words of a link count anywhere, and others only at the end.
    pub hints: &'static [(Role, &'static str)],
    pub rows: Rows,
    pub others: Others,
    /// The entities that its cells look up in the directory.
    pub refers_to: &'static [Kind],
    /// One reader gets the rows of all tables of the kind.
    pub reader: fn() -> Box<dyn Reader>,
    /// The tables that hold a version's records of this kind, each made by a copy of the gatherer.
    pub gather: fn(&Gatherer<'_>) -> Vec<Table>,
}

/// What it means that rows share an id.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Rows {
    /// They conflict, unless `--key` or `--variants` tells them apart.
    Items,
    /// They conflict. Without a column of ids, the name is the id.
    Entries,
    /// They add up.
    Additions,
}

/// What the columns without a role are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Others {
    Properties,
    Curves,
    LeftOut,
}

/// Makes records of rows.
pub(super) trait Reader {
    /// An error refuses the row.
    fn row(&mut self, mapper: &mut Mapper<'_>, item: &Item) -> Result<(), String>;

    /// Gives what had to wait for the last row.
    fn finish(&mut self, _mapper: &mut Mapper<'_>) {}
}

impl<F: Fn(&mut Mapper<'_>, &Item) -> Result<(), String>> Reader for F {
    fn row(&mut self, mapper: &mut Mapper<'_>, item: &Item) -> Result<(), String> {
        self(mapper, item)
    }
}

/// The hints of a table whose rows form a hierarchy.
const HIERARCHY_HINTS: &[(Role, &str)] = &[
    (Role::Parent, "parent superclass broader oberklasse obergruppe hoofdgroep bovenliggende"),
    (Role::Aliases, "alias aliases synonym synonyms synoniem synoniemen synonyme"),
    (Role::Description, "definition definitie description omschrijving beschreibung"),
    (Role::Id, "id code nr"),
    (Role::Name, "name naam class klasse group groep gruppe category"),
];

impl TableKind {
    /// The name that `--as` takes.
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

    /// The key of the only row with this id. An entry has the key that a cell which names it gives.
    pub(super) fn key(self, id: &str) -> String {
        match self.definition().rows {
            Rows::Items => keelhub_model::keys::item(self.entity(), id),
            Rows::Entries | Rows::Additions => super::key::shared(self.entity(), id),
        }
    }

    /// The kind that the name of a file or sheet tells: `catalog curves` holds curves.
    pub(super) fn from_title(title: &str) -> Option<Self> {
        title.to_lowercase().rsplit(|c: char| !c.is_alphabetic()).find_map(|word| {
            Self::ALL.iter().copied().find(|kind| {
                kind.name() == word || kind.definition().words.split(' ').any(|own| own == word)
            })
        })
    }

    /// How surely a header names a role in a table of this kind: 0 is surest.
    pub(super) fn rank(self, header: &Header, role: Role) -> Option<usize> {
        const HINTED: usize = 1000;
        header.rank(role).or_else(|| {
            let words: Vec<_> = header.whole.split([' ', '-']).map(fold).collect();
            let (hinted, rank) = self.definition().hints.iter().find_map(|(role, hints)| {
                let mut hints = hints.split(' ').map(str::to_owned);
                let fits =
                    |hint| words.last() == Some(&hint) || role.is_link() && words.contains(&hint);
                Some((*role, hints.position(fits)?))
            })?;
            (hinted == role && header.unit.is_none() && !header.marked).then_some(HINTED + rank)
        })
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
