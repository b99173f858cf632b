//! The columns of each kind of table, and the words that name the kind.

use keelhub_proto::Kind;

use super::role::Role;

/// The name and the columns of one kind of table.
pub(crate) struct Definition {
    /// The name by which options choose the kind, and which a written sheet has.
    pub name: &'static str,
    /// Further words in a file's or sheet's name that indicate the kind, in lower case.
    pub words: &'static str,
    pub entity: Kind,
    /// The first is the role of the column that identifies a row.
    pub roles: &'static [Role],
    /// Words that give a role to a longer header, such as `equipment class name`. The first role
    /// that fits has it. The words of a link count anywhere, and others only at the end.
    pub hints: &'static [(Role, &'static str)],
    pub rows: RowKind,
    pub others: OtherColumns,
}

/// The nature of a table's rows, which decides how rows with one id are treated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum RowKind {
    /// Products and the like. Rows with one id conflict, unless key columns tell them apart or
    /// variants are allowed.
    Items,
    /// Classes and the like. Rows with one id conflict. Without a column of ids, the name is the
    /// id.
    Entries,
    /// Rows with one id add to the same record, as the points of a curve do.
    Additions,
}

/// The use of the columns that have no role.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum OtherColumns {
    Properties,
    /// Properties that are all commercial, and whose numbers are exact.
    Costs,
    Curves,
    LeftOut,
}

impl OtherColumns {
    /// The name of the property that a role's column gives.
    pub const fn property(self, role: Role) -> &'static str {
        match (self, role) {
            (Self::Costs, Role::Price) => "unit price",
            _ => role.name(),
        }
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

pub(super) const CATALOG: Definition = Definition {
    name: "catalog",
    words: "catalogue catalogus katalog",
    entity: Kind::Product,
    roles: &[
        Role::Id,
        Role::Name,
        Role::Description,
        Role::Class,
        Role::Group,
        Role::Brand,
        Role::Price,
        Role::Currency,
        Role::Document,
    ],
    hints: &[],
    rows: RowKind::Items,
    others: OtherColumns::Properties,
};

pub(super) const SPECIFICATION: Definition = Definition {
    name: "specification",
    words: "specifications spec requirements specificatie specificaties bestek spezifikation \
            spezifikationen lastenheft",
    entity: Kind::ComponentSpecification,
    roles: &[
        Role::Id,
        Role::Name,
        Role::Description,
        Role::Function,
        Role::Class,
        Role::Group,
        Role::System,
        Role::Zone,
        Role::Compartment,
        Role::Parent,
        Role::Motivation,
        Role::Document,
    ],
    hints: &[],
    rows: RowKind::Items,
    others: OtherColumns::Properties,
};

pub(super) const DESIGN: Definition = Definition {
    name: "design",
    words: "designs ontwerp entwurf konstruktion",
    entity: Kind::ComponentDesign,
    roles: &[
        Role::Id,
        Role::Name,
        Role::Description,
        Role::Specification,
        Role::Product,
        Role::Function,
        Role::Class,
        Role::Group,
        Role::System,
        Role::Zone,
        Role::Compartment,
        Role::Parent,
        Role::Motivation,
        Role::Document,
    ],
    hints: &[],
    rows: RowKind::Items,
    others: OtherColumns::Properties,
};

pub(super) const COST: Definition = Definition {
    name: "cost",
    words: "costs estimate kosten begroting calculatie kalkulation",
    entity: Kind::CostNode,
    roles: &[
        Role::Id,
        Role::Name,
        Role::Description,
        Role::Parent,
        Role::Component,
        Role::Activity,
        Role::Quantity,
        Role::Unit,
        Role::Price,
        Role::Currency,
    ],
    hints: &[],
    rows: RowKind::Items,
    others: OtherColumns::Costs,
};

pub(super) const ACTIVITIES: Definition = Definition {
    name: "activities",
    words: "activity tasks activiteiten werkzaamheden aktivitäten aktivitaeten vorgänge vorgaenge",
    entity: Kind::Activity,
    roles: &[
        Role::Id,
        Role::Name,
        Role::Description,
        Role::Parent,
        Role::Type,
        Role::Duration,
        Role::Input,
        Role::Output,
        Role::Control,
        Role::Mechanism,
    ],
    hints: &[],
    rows: RowKind::Items,
    others: OtherColumns::LeftOut,
};

pub(super) const PROJECT: Definition = Definition {
    name: "project",
    words: "projekt",
    entity: Kind::Project,
    roles: &[
        Role::Id,
        Role::Name,
        Role::Description,
        Role::Contract,
        Role::ContractName,
        Role::ContractDescription,
        Role::Document,
    ],
    hints: &[
        (Role::Id, "project projekt projectid projectnummer projektnummer"),
        (Role::Name, "projectnaam projektname name"),
        (Role::Id, "id number no nr"),
    ],
    rows: RowKind::Entries,
    others: OtherColumns::Properties,
};

pub(super) const CURVES: Definition = Definition {
    name: "curves",
    words: "curve points kromme krommen kennlinie kennlinien",
    entity: Kind::TableProperty,
    roles: &[Role::Id, Role::Axis],
    hints: &[(Role::Id, "product artikel produkt model modell")],
    rows: RowKind::Additions,
    others: OtherColumns::Curves,
};

pub(super) const CLASSES: Definition = Definition {
    name: "classes",
    words: "klassen productklassen produktklassen",
    entity: Kind::ProductClass,
    roles: &[Role::Id, Role::Name, Role::Description, Role::Parent, Role::Aliases],
    hints: HIERARCHY_HINTS,
    rows: RowKind::Entries,
    others: OtherColumns::Properties,
};

pub(super) const GROUPS: Definition = Definition {
    name: "groups",
    words: "categories groepen productgroepen gruppen produktgruppen warengruppen",
    entity: Kind::ProductGroup,
    roles: &[Role::Id, Role::Name, Role::Description, Role::Parent, Role::Aliases],
    hints: HIERARCHY_HINTS,
    rows: RowKind::Entries,
    others: OtherColumns::LeftOut,
};

pub(super) const TERMS: Definition = Definition {
    name: "terms",
    words: "synonyms glossary thesaurus termen synoniemen begriffe synonyme",
    entity: Kind::Term,
    roles: &[Role::Name, Role::Aliases],
    hints: &[
        (Role::Aliases, "alias aliases synonym synonyms"),
        (Role::Name, "term word woord begrip begriff wort name"),
    ],
    rows: RowKind::Additions,
    others: OtherColumns::LeftOut,
};

pub(super) const SYSTEM: Definition = breakdown("system", "systems systemen systeme");
pub(super) const FUNCTIONAL: Definition =
    breakdown("functional", "functions functies functioneel funktionen funktional");
pub(super) const PHYSICAL: Definition = breakdown("physical", "fysiek physisch");
pub(super) const ZONE: Definition = breakdown("zone", "zones zonen");
pub(super) const GENERAL: Definition = breakdown("general", "hybrid");

/// The kinds of breakdown differ only in their names.
const fn breakdown(name: &'static str, words: &'static str) -> Definition {
    Definition {
        name,
        words,
        entity: Kind::BreakdownElement,
        roles: &[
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
        ],
        hints: &[],
        rows: RowKind::Additions,
        others: OtherColumns::Properties,
    }
}
