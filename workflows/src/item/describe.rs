//! The items of a tree, a trace or an approval, in words.

use keelhub_formats::words;
use keelhub_proto::v1::{Item, TraceLink};

/// An item's id, or all that is known of one that is withheld.
pub fn id(item: &Item) -> String {
    if item.withheld { format!("{} (withheld)", item.reference) } else { item.id.clone() }
}

/// An item's id, and its name if that says more.
pub fn title(item: &Item) -> String {
    if item.withheld { id(item) } else { words::id_and_name(item, "  ") }
}

/// What an item is, in the words of the trade.
pub fn noun(item: &Item) -> String {
    match item.entity.as_str() {
        "" => "item".to_owned(),
        "procurement_node" => "order line".to_owned(),
        entity => words::spaced(entity),
    }
}

/// How an item stands to its source, in the words that go before the source's name.
pub fn relation(link: &TraceLink) -> String {
    match link.role.as_str() {
        "" => "for".to_owned(),
        "part" => "part of".to_owned(),
        "located" => "in zone".to_owned(),
        role => format!("{role} for"),
    }
}
