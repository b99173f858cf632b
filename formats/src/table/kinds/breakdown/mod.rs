//! The breakdowns of PLCS. A row is an element under one parent, and rows that share an id add up.

mod export;
mod read;
mod target;
mod viewpoint;

use keelhub_proto::Kind;

use self::viewpoint::Viewpoint;
use super::mapping::Mapping;

macro_rules! mappings {
    ($($name:ident = $viewpoint:ident;)*) => {
        $(pub(super) const $name: Mapping = Mapping {
            refers_to: REFERS_TO,
            reader: || Box::new(read::Elements::new(Viewpoint::$viewpoint)),
            export: |template| export::tables(template, Viewpoint::$viewpoint),
        };)*
    };
}

mappings! {
    SYSTEM = System;
    FUNCTIONAL = Functional;
    PHYSICAL = Physical;
    ZONE = Zone;
    GENERAL = General;
}

const REFERS_TO: &[Kind] =
    &[Kind::BreakdownElement, Kind::ComponentDesign, Kind::Product, Kind::ProductClass];
