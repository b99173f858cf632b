//! The kind of item that a line of an estimate is about.

use keelhub_proto::{Kind, v1::CostLine};

pub(super) fn is_kind(line: &CostLine, kind: Kind) -> bool {
    line.item.as_ref().is_some_and(|item| item.entity == kind.name())
}
