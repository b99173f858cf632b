//! The terms that reading and writing a breakdown share.

use keelhub_proto::extension::{BreakdownKind, RealizationRole};

use crate::TableKind;

/// The point of view of a breakdown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Viewpoint {
    System,
    Functional,
    Physical,
    Zone,
    General,
}

impl Viewpoint {
    pub const ALL: &[Self] =
        &[Self::System, Self::Functional, Self::Physical, Self::Zone, Self::General];

    pub const fn table(self) -> TableKind {
        match self {
            Self::System => TableKind::System,
            Self::Functional => TableKind::Functional,
            Self::Physical => TableKind::Physical,
            Self::Zone => TableKind::Zone,
            Self::General => TableKind::General,
        }
    }

    pub const fn stored(self) -> BreakdownKind {
        match self {
            Self::System => BreakdownKind::System,
            Self::Functional => BreakdownKind::Functional,
            Self::Physical => BreakdownKind::Physical,
            Self::Zone => BreakdownKind::Zone,
            Self::General => BreakdownKind::General,
        }
    }
}

/// The suffix after a realizer that gives its role. Without one, it is selected.
pub(super) const ROLE_SUFFIXES: [(RealizationRole, &str); 3] = [
    (RealizationRole::Candidate, "(candidate)"),
    (RealizationRole::Validated, "(validated)"),
    (RealizationRole::Selected, "(selected)"),
];
