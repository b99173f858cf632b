//! The views of a package. Each is an allow list, so a new entity enters no view by itself.

use keelhub_proto::Kind;

use crate::KindSet;

/// The entities that a package of one system has only that system's records of.
pub(super) const ITEMS: [Kind; 4] = [
    Kind::FunctionSpecification,
    Kind::ComponentSpecification,
    Kind::FunctionDesign,
    Kind::ComponentDesign,
];

/// Which entities a package takes from a version.
#[derive(Clone, Copy, Debug)]
pub struct View {
    /// Every record of these kinds is where a walk starts.
    pub(super) roots: KindSet,
    /// No record of another kind is taken, nor one that needs such a record.
    pub(super) kinds: KindSet,
}

impl View {
    /// The specifications, with the records that explain them, and no design, product or cost.
    pub fn as_specified() -> Self {
        let roots = [
            Kind::ProductSpecificationModel,
            Kind::FunctionSpecification,
            Kind::ComponentSpecification,
        ];
        Self { roots: roots.into(), kinds: SPECIFICATION.iter().copied().collect() }
    }

    /// The same, with the design, the breakdowns, what realizes what, and the selected products.
    pub fn as_designed() -> Self {
        let mut roots = Self::as_specified().roots;
        roots.extend(ITEMS.into_iter().chain([Kind::ProductDesignModel, Kind::Breakdown]));
        Self { roots, kinds: SPECIFICATION.iter().chain(DESIGN).copied().collect() }
    }
}

/// The entities of the view as-specified.
const SPECIFICATION: &[Kind] = &[
    // assignment.proto
    Kind::ClassAssignment,
    Kind::DocumentAssignment,
    Kind::IdentifierAssignment,
    Kind::PropertyAssignment,
    Kind::Location,
    Kind::LocationAssignment,
    Kind::Effectivity,
    Kind::Approval,
    // breakdown.proto
    Kind::Breakdown,
    Kind::BreakdownElement,
    Kind::BreakdownUsage,
    Kind::InZone,
    // traceability.proto
    Kind::ProjectModelRelation,
    // document.proto
    Kind::Document,
    // library.proto
    Kind::Library,
    // motivation.proto
    Kind::Motivation,
    // product_class.proto
    Kind::ProductClass,
    Kind::ProductClassDecompositionRelation,
    Kind::ProductClassFunctionGroupRelation,
    Kind::ProductClassProductGroupRelation,
    Kind::ProductClassPropertyRelation,
    Kind::ProductClassSpecializationRelation,
    Kind::ProductClassSymbolRelation,
    Kind::ProductClassSystemRelation,
    // project.proto
    Kind::Contract,
    Kind::Project,
    Kind::ProjectActivityRelation,
    Kind::ProjectContractRelation,
    // property.proto
    Kind::EnumeratedProperty,
    Kind::PropertyGroup,
    Kind::PropertyPropertyGroupRelation,
    Kind::PropertyType,
    Kind::RangeProperty,
    Kind::SingleProperty,
    Kind::TableProperty,
    // ship_grouping.proto
    Kind::Compartment,
    Kind::CompartmentCompositionRelation,
    Kind::ComponentGroup,
    Kind::ComponentGroupRelation,
    Kind::FunctionGroup,
    Kind::FunctionGroupRelation,
    Kind::ModelGroup,
    Kind::ModelGroupRelation,
    Kind::ProductGroup,
    Kind::ProductGroupRelation,
    Kind::PropertyGroupRelation,
    Kind::SystemCompositionRelation,
    Kind::SystemGroup,
    Kind::Zone,
    Kind::ZoneGroupRelation,
    // specification.proto
    Kind::ComponentSpecification,
    Kind::ComponentSpecificationCompartmentRelation,
    Kind::ComponentSpecificationCompositionRelation,
    Kind::ComponentSpecificationDocumentRelation,
    Kind::ComponentSpecificationPropertyRelation,
    Kind::ComponentSpecificationSymbolRelation,
    Kind::ComponentSpecificationSystemRelation,
    Kind::ComponentSpecificationZoneRelation,
    Kind::ComponentSpecificationComponentGroupRelation,
    Kind::FunctionSpecification,
    Kind::FunctionSpecificationCompartmentRelation,
    Kind::FunctionSpecificationComponentSpecificationRelation,
    Kind::FunctionSpecificationDocumentRelation,
    Kind::FunctionSpecificationFunctionGroupRelation,
    Kind::FunctionSpecificationPropertyRelation,
    Kind::FunctionSpecificationSymbolRelation,
    Kind::FunctionSpecificationSystemRelation,
    Kind::FunctionSpecificationZoneRelation,
    Kind::ProductSpecificationModel,
    Kind::ProductSpecificationModelDocumentRelation,
    Kind::ProductSpecificationModelModelGroupRelation,
    // symbol.proto
    Kind::Symbol,
    Kind::SymbolType,
    Kind::SymbolTypeSymbolRelation,
    // terms_and_synonyms.proto
    Kind::AliasRelation,
    Kind::Term,
    // unit.proto
    Kind::DimensionalExponents,
    Kind::LocalizedUnit,
];

/// The entities that the view as-designed adds.
const DESIGN: &[Kind] = &[
    // engineering.proto
    Kind::ComponentDesign,
    Kind::ComponentDesignCompartmentRelation,
    Kind::ComponentDesignComponentGroupRelation,
    Kind::ComponentDesignCompositionRelation,
    Kind::ComponentDesignDocumentRelation,
    Kind::ComponentDesignPropertyRelation,
    Kind::ComponentDesignSymbolRelation,
    Kind::ComponentDesignSystemRelation,
    Kind::ComponentDesignZoneRelation,
    Kind::FunctionDesign,
    Kind::FunctionDesignCompartmentRelation,
    Kind::FunctionDesignComponentDesignRelation,
    Kind::FunctionDesignDocumentRelation,
    Kind::FunctionDesignFunctionGroupRelation,
    Kind::FunctionDesignPropertyRelation,
    Kind::FunctionDesignSymbolRelation,
    Kind::FunctionDesignSystemRelation,
    Kind::FunctionDesignZoneRelation,
    Kind::ProductDesignModel,
    Kind::ProductDesignModelDocumentRelation,
    Kind::ProductDesignModelModelGroupRelation,
    // product.proto
    Kind::Product,
    Kind::ProductCompartmentRelation,
    Kind::ProductCompositionRelation,
    Kind::ProductFunctionGroupRelation,
    Kind::ProductProductClassRelation,
    Kind::ProductProductGroupRelation,
    Kind::ProductPropertyRelation,
    Kind::ProductSymbolRelation,
    Kind::ProductSystemRelation,
    Kind::ProductZoneRelation,
    // traceability.proto
    Kind::Realization,
];

#[cfg(test)]
mod tests {
    use super::*;
    use crate::schema;

    /// The highest field number of `Record` in the first release, whose packages must not change.
    const LAST_RELEASED: u32 = 213;

    fn released_outside(modules: &[&str]) -> KindSet {
        let released: KindSet = (1..=LAST_RELEASED).filter_map(Kind::from_field_number).collect();
        let entities = schema::entities().iter().filter(|entity| released.contains(entity.kind));
        let outside = entities.filter(|entity| !modules.contains(&entity.module.as_str()));
        outside.map(|entity| entity.kind).collect()
    }

    #[test]
    fn the_views_hold_the_entities_that_they_were_released_with() {
        let never = ["activity", "costing_and_procurement"];
        assert_eq!(View::as_designed().kinds, released_outside(&never));
        let mut specified = View::as_specified().kinds;
        assert!(!specified.contains(Kind::Realization));
        specified.insert(Kind::Realization);
        assert_eq!(specified, released_outside(&[never, ["engineering", "product"]].concat()));
    }
}
