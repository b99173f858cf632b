//! The hierarchies that a path such as `mechanical > bilge` can name.

use keelhub_model::keys;
use keelhub_proto::{Kind, model, v1::record::Entity};

use super::{
    Role,
    directory::Entry,
    gather::Link,
    key,
    records::{Mapper, entity},
};

/// What stands between the steps of a path.
pub(super) const STEP: &str = " > ";

pub(super) struct Tree {
    pub kind: Kind,
    /// From a node to the one above it.
    pub up: Link,
    /// From an id and a name.
    node: fn(String, String) -> Entity,
    /// From the keys of the upper node and the lower.
    edge: fn(String, String) -> Entity,
}

macro_rules! trees {
    ($($tree:ident = $node:ident, $edge:ident { $upper:ident, $lower:ident };)*) => {
        $(pub(super) const $tree: Tree = Tree {
            kind: Kind::$node,
            up: Link::new(Kind::$edge, stringify!($lower), stringify!($upper)),
            node: |id, name| entity!(model::$node { id, name }),
            edge: |$upper, $lower| entity!(model::$edge { $upper, $lower }),
        };)*
        pub(super) const ALL: &[Tree] = &[$($tree),*];
    };
}

trees! {
    PRODUCT_GROUPS = ProductGroup, ProductGroupRelation { is_group, is_grouped };
    COMPONENT_GROUPS = ComponentGroup, ComponentGroupRelation { is_group, is_grouped };
    SYSTEMS = SystemGroup, SystemCompositionRelation { is_whole, is_part };
    ZONES = Zone, ZoneGroupRelation { is_group, is_grouped };
    COMPARTMENTS = Compartment, CompartmentCompositionRelation { whole, part };
}

impl Tree {
    /// The last step of a path. A step that no table defines is given, with its path as its id.
    pub fn path(&self, mapper: &mut Mapper<'_>, path: &str) -> Result<Entry, String> {
        let directory = mapper.directory;
        let Some(above) = upper(path) else {
            let defined = directory.find(self.kind, path)?.cloned();
            return Ok(defined.unwrap_or_else(|| self.implied(mapper, path, path)));
        };
        if let Some(defined) = directory.with_id(self.kind, path).next() {
            return Ok(defined.clone());
        }
        let (above, name) = (self.path(mapper, above)?, last_step(path));
        let id = [&above.id, STEP, name].concat();
        let defined = directory.with_id(self.kind, &id).next();
        let node = match defined.or(directory.find_under(self.kind, name, &above)?) {
            Some(defined) => defined.clone(),
            None => self.implied(mapper, &id, name),
        };
        if node.parents.is_empty() {
            self.join(mapper, &above, &node);
        }
        Ok(node)
    }

    /// Puts one node under another.
    pub fn join(&self, mapper: &mut Mapper<'_>, above: &Entry, node: &Entry) {
        let key = if upper(&node.id) == Some(&above.id) {
            keys::link(&node.key)
        } else {
            key::relation(&node.key, Role::Parent, &above.id)
        };
        mapper.share(key, || (self.edge)(above.key.clone(), node.key.clone()));
    }

    fn implied(&self, mapper: &mut Mapper<'_>, id: &str, name: &str) -> Entry {
        let key = mapper.share(key::shared(self.kind, id), || (self.node)(id.into(), name.into()));
        Entry::new(key, id, name)
    }
}

/// A path without its last step.
pub(super) fn upper(path: &str) -> Option<&str> {
    path.rsplit_once(STEP).map(|(upper, _)| upper)
}

pub(super) fn last_step(path: &str) -> &str {
    path.rsplit_once(STEP).map_or(path, |(_, last)| last)
}
