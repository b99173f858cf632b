//! A short way to make an entity.

/// An entity with these attributes set.
macro_rules! entity {
    ($($path:ident)::+ { $($field:ident $(: $value:expr)?),* }) => {{
        #[allow(clippy::needless_update, reason = "some entities have no other attributes")]
        let entity = $($path)::+ { $($field $(: $value)?,)* ..Default::default() };
        keelhub_proto::v1::record::Entity::from(entity)
    }};
}
pub(crate) use entity;
