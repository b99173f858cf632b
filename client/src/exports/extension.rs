//! The entities that Keelhub adds, most after ISO 10303-239 (`keelhub.extension.v1`).

pub use keelhub_proto::extension::{
    Approval, Breakdown, BreakdownElement, BreakdownKind, BreakdownUsage, ClassAssignment,
    DocumentAssignment, Effectivity, IdentifierAssignment, InZone, Location, LocationAssignment,
    ProjectModelRelation, PropertyAssignment, Realization, RealizationRole,
};
