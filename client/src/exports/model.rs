//! The entities of the IO-Open Mind information model (`keelhub.model.v1`).

pub use keelhub_proto::model::{
    Activity, ActivityActivityTypeRelation, ActivityControlRelation, ActivityDecompositionRelation,
    ActivityInputRelation, ActivityMechanismRelation, ActivityOutputRelation, ActivityType,
    AliasRelation, Compartment, CompartmentCompositionRelation, ComponentDesign,
    ComponentDesignCompartmentRelation, ComponentDesignComponentGroupRelation,
    ComponentDesignCompositionRelation, ComponentDesignDocumentRelation,
    ComponentDesignPropertyRelation, ComponentDesignSymbolRelation, ComponentDesignSystemRelation,
    ComponentDesignZoneRelation, ComponentGroup, ComponentGroupRelation, ComponentSpecification,
    ComponentSpecificationCompartmentRelation, ComponentSpecificationComponentGroupRelation,
    ComponentSpecificationCompositionRelation, ComponentSpecificationDocumentRelation,
    ComponentSpecificationPropertyRelation, ComponentSpecificationSymbolRelation,
    ComponentSpecificationSystemRelation, ComponentSpecificationZoneRelation, Contract, CostNode,
    CostNodeActivityRelation, CostNodeComponentRelation, CostNodeCompositionRelation,
    CostNodeProcurementNodeRelation, CostNodePropertyRelation, DimensionalExponents, Document,
    EnumeratedProperty, FunctionDesign, FunctionDesignCompartmentRelation,
    FunctionDesignComponentDesignRelation, FunctionDesignDocumentRelation,
    FunctionDesignFunctionGroupRelation, FunctionDesignPropertyRelation,
    FunctionDesignSymbolRelation, FunctionDesignSystemRelation, FunctionDesignZoneRelation,
    FunctionGroup, FunctionGroupRelation, FunctionSpecification,
    FunctionSpecificationCompartmentRelation, FunctionSpecificationComponentSpecificationRelation,
    FunctionSpecificationDocumentRelation, FunctionSpecificationFunctionGroupRelation,
    FunctionSpecificationPropertyRelation, FunctionSpecificationSymbolRelation,
    FunctionSpecificationSystemRelation, FunctionSpecificationZoneRelation, Library, LocalizedUnit,
    ModelGroup, ModelGroupRelation, Motivation, ProcurementActivityRelation,
    ProcurementCompositionRelation, ProcurementNode, ProcurementProductRelation,
    ProcurementPropertyRelation, Product, ProductClass, ProductClassDecompositionRelation,
    ProductClassFunctionGroupRelation, ProductClassProductGroupRelation,
    ProductClassPropertyRelation, ProductClassSpecializationRelation, ProductClassSymbolRelation,
    ProductClassSystemRelation, ProductCompartmentRelation, ProductCompositionRelation,
    ProductCostModel, ProductDesignModel, ProductDesignModelDocumentRelation,
    ProductDesignModelModelGroupRelation, ProductFunctionGroupRelation, ProductGroup,
    ProductGroupRelation, ProductProductClassRelation, ProductProductGroupRelation,
    ProductPropertyRelation, ProductSpecificationModel, ProductSpecificationModelDocumentRelation,
    ProductSpecificationModelModelGroupRelation, ProductSymbolRelation, ProductSystemRelation,
    ProductZoneRelation, Project, ProjectActivityRelation, ProjectContractRelation, PropertyGroup,
    PropertyGroupRelation, PropertyPropertyGroupRelation, PropertyType, PurchaseOrder,
    RangeProperty, SingleProperty, Symbol, SymbolType, SymbolTypeSymbolRelation,
    SystemCompositionRelation, SystemGroup, TableProperty, Term, ValueExpression, Zone,
    ZoneGroupRelation,
};

/// The oneof of [`ValueExpression`].
pub mod value_expression {
    pub use keelhub_proto::model::value_expression::Value;
}
