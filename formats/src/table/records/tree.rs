//! The hierarchies that a path such as `mechanical > bilge` can name.

use keelhub_proto::{Kind, model, v1::record::Entity};

use super::{entity::entity, link::Link};

pub(crate) struct Tree {
    pub kind: Kind,
    /// From a node to the one above it.
    pub up: Link,
    /// Makes a node from an id and a name.
    pub node: fn(String, String) -> Entity,
    /// Makes an edge from the keys of the upper node and the lower.
    pub edge: fn(String, String) -> Entity,
}

macro_rules! trees {
    ($($tree:ident = $node:ident, $edge:ident { $upper:ident, $lower:ident };)*) => {
        $(pub(crate) const $tree: Tree = Tree {
            kind: Kind::$node,
            up: Link::new(Kind::$edge, stringify!($lower), stringify!($upper)),
            node: |id, name| entity!(model::$node { id, name }),
            edge: |$upper, $lower| entity!(model::$edge { $upper, $lower }),
        };)*
        pub(crate) const ALL: &[Tree] = &[$($tree),*];
    };
}

trees! {
    PRODUCT_GROUPS = ProductGroup, ProductGroupRelation { is_group, is_grouped };
    COMPONENT_GROUPS = ComponentGroup, ComponentGroupRelation { is_group, is_grouped };
    SYSTEMS = SystemGroup, SystemCompositionRelation { is_whole, is_part };
    ZONES = Zone, ZoneGroupRelation { is_group, is_grouped };
    COMPARTMENTS = Compartment, CompartmentCompositionRelation { whole, part };
}
