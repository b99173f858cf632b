//! Stage 5: the mapping between rows and records, with a module for each kind of table.

mod activities;
mod breakdown;
mod catalog;
mod classes;
mod component;
mod cost;
mod curves;
mod design;
mod groups;
mod mapping;
mod project;
mod specification;
mod terms;

use self::mapping::Mapping;
use crate::TableKind;

/// The mapping of a kind of table.
pub(super) const fn mapping(kind: TableKind) -> &'static Mapping {
    match kind {
        TableKind::Catalog => &catalog::MAPPING,
        TableKind::Specification => &specification::MAPPING,
        TableKind::Design => &design::MAPPING,
        TableKind::Cost => &cost::MAPPING,
        TableKind::Activities => &activities::MAPPING,
        TableKind::Project => &project::MAPPING,
        TableKind::Curves => &curves::MAPPING,
        TableKind::Classes => &classes::MAPPING,
        TableKind::Groups => &groups::MAPPING,
        TableKind::Terms => &terms::MAPPING,
        TableKind::System => &breakdown::SYSTEM,
        TableKind::Functional => &breakdown::FUNCTIONAL,
        TableKind::Physical => &breakdown::PHYSICAL,
        TableKind::Zone => &breakdown::ZONE,
        TableKind::General => &breakdown::GENERAL,
    }
}
