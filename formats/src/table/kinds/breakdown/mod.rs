//! The breakdowns of PLCS. A row is an element under one parent, and rows that share an id add up.

mod gather;
mod read;
mod target;

use keelhub_proto::{
    Kind,
    extension::{BreakdownKind, RealizationRole},
};

use super::{Definition, Others, Rows, TableKind};
use crate::table::Role;

macro_rules! breakdowns {
    ($($module:ident = $kind:ident, $words:literal;)*) => {
        $(pub(super) mod $module {
            use super::{Definition, Kind, Others, ROLES, Rows, gather, read};

            pub const DEFINITION: Definition = Definition {
                name: stringify!($module),
                words: $words,
                entity: Kind::BreakdownElement,
                roles: ROLES,
                hints: &[],
                rows: Rows::Additions,
                others: Others::Properties,
                refers_to: super::REFERS_TO,
                reader: || Box::new(read::Elements::new(super::View::$kind)),
                gather: |blank| gather::tables(blank, super::View::$kind),
            };
        })*

        /// The point of view of a breakdown.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        enum View {
            $($kind),*
        }

        impl View {
            const ALL: &[Self] = &[$(Self::$kind),*];

            const fn table(self) -> TableKind {
                match self { $(Self::$kind => TableKind::$kind),* }
            }

            const fn stored(self) -> BreakdownKind {
                match self { $(Self::$kind => BreakdownKind::$kind),* }
            }
        }
    };
}

breakdowns! {
    system = System, "systems systemen systeme";
    functional = Functional, "functions functies functioneel funktionen funktional";
    physical = Physical, "fysiek physisch";
    zone = Zone, "zones zonen";
    general = General, "hybrid";
}

const ROLES: &[Role] = &[
    Role::Id,
    Role::Name,
    Role::Description,
    Role::Breakdown,
    Role::Parent,
    Role::From,
    Role::Until,
    Role::RealizedBy,
    Role::Motivation,
    Role::Zone,
    Role::Contains,
    Role::Version,
    Role::Identifiers,
    Role::Class,
    Role::Location,
    Role::Document,
];

const REFERS_TO: &[Kind] =
    &[Kind::BreakdownElement, Kind::ComponentDesign, Kind::Product, Kind::ProductClass];

/// What follows a realizer to say how firm the choice is. With none, it is selected.
const FIRMNESS: [(RealizationRole, &str); 3] = [
    (RealizationRole::Candidate, "(candidate)"),
    (RealizationRole::Validated, "(validated)"),
    (RealizationRole::Selected, "(selected)"),
];
