//! The kinds of table. A kind is a module that holds its [`Definition`], and a row in `kinds!`.

mod activities;
mod breakdown;
mod catalog;
mod classes;
mod component;
mod cost;
mod curves;
mod design;
mod groups;
mod project;
mod specification;
mod terms;

use std::{fmt, str::FromStr};

use keelhub_proto::Kind;

use self::breakdown::{functional, general, physical, system, zone};
use super::{
    Role,
    gather::{Gatherer, Table},
    header::Header,
    item::Item,
    records::Mapper,
    role::fold,
};
use crate::{Reason, UnknownName};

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
    /// Component designs, each with the specification that it realizes and its selected product.
    Design = design;
    /// The nodes of an estimate.
    Cost = cost;
    /// Activities with their durations and the products that they involve.
    Activities = activities;
    /// The project with its contract.
    Project = project;
    /// The points of products' curves.
    Curves = curves;
    /// Product classes with their parents, aliases and properties.
    Classes = classes;
    /// Product groups with their parents and aliases.
    Groups = groups;
    /// Words of the trade with their aliases.
    Terms = terms;
    /// The elements of breakdowns by what works together.
    System = system;
    /// The elements of breakdowns by what is done.
    Functional = functional;
    /// The elements of breakdowns by what things are made of.
    Physical = physical;
    /// The elements of breakdowns by where things are.
    Zone = zone;
    /// The elements of any other breakdowns, which may mix the kinds.
    General = general;
}

/// All that sets one kind of table apart.
pub(super) struct Definition {
    /// The name by which options choose the kind, and which a written sheet has.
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
    /// They conflict, unless key columns tell them apart or variants are allowed.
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
    /// Properties that are all commercial, and whose numbers are exact.
    Costs,
    Curves,
    LeftOut,
}

impl Others {
    /// The name of the property that a role's column gives.
    pub const fn property(self, role: Role) -> &'static str {
        match (self, role) {
            (Self::Costs, Role::Price) => "unit price",
            _ => role.name(),
        }
    }
}

/// Makes records of rows.
pub(super) trait Reader {
    /// An error refuses the row.
    fn row(&mut self, mapper: &mut Mapper<'_>, item: &Item) -> Result<(), Reason>;

    /// Gives what had to wait for the last row.
    fn finish(&mut self, _mapper: &mut Mapper<'_>) {}
}

impl<F: Fn(&mut Mapper<'_>, &Item) -> Result<(), Reason>> Reader for F {
    fn row(&mut self, mapper: &mut Mapper<'_>, item: &Item) -> Result<(), Reason> {
        self(mapper, item)
    }
}

/// The id and name of a model or project that the records require and no table names.
const MAIN: &str = "main";

/// The hints of a table whose rows form a hierarchy.
const HIERARCHY_HINTS: &[(Role, &str)] = &[
    (Role::Parent, "parent superclass broader oberklasse obergruppe hoofdgroep bovenliggende"),
    (Role::Aliases, "alias aliases synonym synonyms synoniem synoniemen synonyme"),
    (Role::Description, "definition definitie description omschrijving beschreibung"),
    (Role::Id, "id code nr"),
    (Role::Name, "name naam class klasse group groep gruppe category"),
];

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

    fn is_breakdown(self) -> bool {
        self.entity() == Kind::BreakdownElement
    }

    /// The key of the only row with this id. An entry has the key that a cell which names it gives.
    pub(crate) fn key(self, id: &str) -> String {
        match self.definition().rows {
            _ if self.is_breakdown() => super::key::shared(self.entity(), &format!("{self}:{id}")),
            Rows::Items => keelhub_model::keys::item(self.entity(), id),
            Rows::Entries | Rows::Additions => super::key::shared(self.entity(), id),
        }
    }

    /// The kind that the name of a file or sheet tells: `catalog curves` holds curves. The
    /// words for breakdowns and projects are everyday ones, and yield to the others.
    pub(super) fn from_title(title: &str) -> Option<Self> {
        let title = title.to_lowercase();
        let told = title.rsplit(|c: char| !c.is_alphabetic()).filter_map(|word| {
            Self::ALL.iter().copied().find(|kind| {
                kind.name() == word || kind.definition().words.split(' ').any(|own| own == word)
            })
        });
        told.min_by_key(|kind| kind.is_breakdown() || *kind == Self::Project)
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
