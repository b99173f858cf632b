//! The names that reading and writing must agree on: kinds of breakdown, and reference data.

use keelhub_proto::extension::{BreakdownKind, RealizationRole};

use crate::TableKind;

/// An attribute whose content is given by an assignment.
pub(super) const IGNORE: &str = "/IGNORE";
/// An attribute that is required, and has no content.
pub(super) const NULL: &str = "/NULL";
/// The owner of an id, where no record names one.
pub(super) const UNKNOWN: &str = "Unknown";

/// The standard reference data of PLCS.
pub(super) const STANDARD: &str = "urn:plcs:rdl:std";
/// Keelhub's own classes, for concepts that the standard data lack.
pub(super) const OWN: &str = "urn:keelhub:rdl";
/// Users' product classes.
pub(super) const CLASSES: &str = "urn:keelhub:rdl:class";
/// Users' names for properties.
pub(super) const PROPERTIES: &str = "urn:keelhub:rdl:property";
/// Users' words for the role of an identifier or a document, and the status of an approval.
pub(super) const ROLES: &str = "urn:keelhub:rdl:role";
/// The codes of UN/ECE Recommendation 20.
pub(super) const UNITS: &str = "urn:keelhub:rdl:unit";
/// The codes of ISO 4217.
pub(super) const CURRENCIES: &str = "urn:keelhub:rdl:currency";
/// Users' symbols for units that are not standard.
pub(super) const LOCAL_UNITS: &str = "urn:keelhub:rdl:local-unit";

/// A class of reference data: its library, and its name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Class<'a>(pub &'a str, pub &'a str);

macro_rules! classes {
    ($($library:ident { $($constant:ident = $name:literal,)* })*) => {
        $($(pub(super) const $constant: Class<'static> = Class($library, $name);)*)*
    };
}

classes! {
    STANDARD {
        BREAKDOWN_ID = "Breakdown_identification_code",
        ELEMENT_ID = "Breakdown_element_identification_code",
        PART_ID = "Part_identification_code",
        DOCUMENT_ID = "Document_identification_code",
        LOCATION_ID = "Location_identification_code",
        VERSION_ID = "Version_identification_code",
        ORGANIZATION_NAME = "Organization_name",
        OWNER = "Owner_of",
        NAME = "Name",
        DESCRIPTION = "Description",
        STAGE = "Support_stage",
        DOMAIN = "Product_life_cycle_support",
        USAGE = "Breakdown_element_usage",
        REALIZATION = "Breakdown_element_realization",
    }
    OWN {
        REFERENCE = "Keelhub_reference",
        COMMERCIAL = "Commercial",
        PLACEHOLDER = "Unspecified_product",
        IDENTIFIER = "Identifier",
        VARIANT = "Variant",
        PROPERTY_ID = "Property_identification_code",
        OPEN_START = "Open_start",
        EXCLUDED = "Excluded_bound",
        CANDIDATE = "Candidate_realization",
        VALIDATED = "Validated_realization",
        FILE_NAME = "File_name",
        MEDIA_TYPE = "Media_type",
        FILE_SIZE = "File_size",
        SHA_256 = "SHA_256",
        URL = "URL",
        DECIMAL_VALUE = "Decimal_value",
        BOOLEAN_VALUE = "Boolean_value",
        DATE_VALUE = "Date_value",
        TIME_VALUE = "Time_value",
        LABEL_VALUE = "Label_value",
        IDENTIFIER_VALUE = "Identifier_value",
    }
}

/// The role of a realization. With neither class, it is selected.
pub(super) const FIRMNESS: [(RealizationRole, Class<'static>); 2] =
    [(RealizationRole::Candidate, CANDIDATE), (RealizationRole::Validated, VALIDATED)];

/// The point of view of a breakdown.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Viewpoint {
    General,
    Functional,
    Physical,
    System,
    Zone,
}

impl Viewpoint {
    pub const ALL: [Self; 5] =
        [Self::General, Self::Functional, Self::Physical, Self::System, Self::Zone];

    const fn names(self) -> (BreakdownKind, TableKind, &'static str) {
        match self {
            Self::General => (BreakdownKind::General, TableKind::General, "Breakdown"),
            Self::Functional => {
                (BreakdownKind::Functional, TableKind::Functional, "Functional_breakdown")
            }
            Self::Physical => (BreakdownKind::Physical, TableKind::Physical, "Physical_breakdown"),
            Self::System => (BreakdownKind::System, TableKind::System, "System_breakdown"),
            Self::Zone => (BreakdownKind::Zone, TableKind::Zone, "Zone_breakdown"),
        }
    }

    pub const fn stored(self) -> BreakdownKind {
        self.names().0
    }

    pub const fn table(self) -> TableKind {
        self.names().1
    }

    /// The class of its breakdowns.
    pub const fn class(self) -> Class<'static> {
        Class(STANDARD, self.names().2)
    }

    /// Its subtype of a generic entity: `ZONE_ELEMENT` for `BREAKDOWN_ELEMENT`.
    pub fn subtype(self, generic: &str) -> String {
        if self == Self::General {
            return generic.to_owned();
        }
        let rest = generic.replace("BREAKDOWN_ELEMENT", "ELEMENT");
        format!("{}_{rest}", self.table().name().to_ascii_uppercase())
    }

    /// The inverse of [`Self::subtype`]. The deprecated hybrids are general.
    pub fn generic(entity: &str) -> (Self, String) {
        let split = entity.split_once('_').and_then(|(word, rest)| {
            let is_named = |view: &Self| view.table().name().eq_ignore_ascii_case(word);
            let hybrid = (word == "HYBRID").then_some(Self::General);
            let view = Self::ALL.into_iter().find(is_named).or(hybrid)?;
            if rest.starts_with("ELEMENT") {
                return Some((view, format!("BREAKDOWN_{rest}")));
            }
            rest.starts_with("BREAKDOWN").then(|| (view, rest.to_owned()))
        });
        split.unwrap_or_else(|| (Self::General, entity.to_owned()))
    }
}

/// The name of the schema, as a file's header gives it.
pub(crate) const SCHEMA: &str = "AP239_PRODUCT_LIFE_CYCLE_SUPPORT_ARM_LF";
