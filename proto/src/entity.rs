//! What every entity has in common, written once and expanded for each.

use std::fmt;

use crate::v1::{Record, record::Entity};

macro_rules! entities {
    ($($package:ident::$entity:ident = $name:literal $number:literal),*) => {
        /// Which entity a record holds.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum Kind {
            $(#[doc = concat!("`", $name, "`")] $entity),*
        }

        impl Kind {
            /// Every kind, in the order of the contract.
            pub const ALL: &[Self] = &[$(Self::$entity),*];

            /// The entity's name in the contract, such as `single_property`.
            pub const fn name(self) -> &'static str {
                match self { $(Self::$entity => $name),* }
            }

            /// The inverse of [`Self::name`].
            pub fn from_name(name: &str) -> Option<Self> {
                match name { $($name => Some(Self::$entity),)* _ => None }
            }

            /// The kind that this field of [`Record`] holds.
            pub const fn from_field_number(number: u32) -> Option<Self> {
                match number { $($number => Some(Self::$entity),)* _ => None }
            }
        }

        impl Entity {
            /// Which entity this is.
            pub const fn kind(&self) -> Kind {
                match self { $(Self::$entity(_) => Kind::$entity),* }
            }
        }

        $(impl From<crate::$package::$entity> for Entity {
            fn from(entity: crate::$package::$entity) -> Self {
                Self::$entity(entity)
            }
        })*
    };
}

include!(concat!(env!("OUT_DIR"), "/entities.rs"));

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl Record {
    /// A record of any entity, not marked commercial.
    pub fn new(key: impl Into<String>, entity: impl Into<Entity>) -> Self {
        Self { key: key.into(), commercial: false, entity: Some(entity.into()) }
    }

    /// The same record, marked commercial or not.
    #[must_use]
    pub fn with_commercial(self, commercial: bool) -> Self {
        Self { commercial, ..self }
    }

    /// Which entity the record holds, if any.
    pub fn kind(&self) -> Option<Kind> {
        self.entity.as_ref().map(Entity::kind)
    }
}
