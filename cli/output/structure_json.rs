//! Trees, traces and approvals. Scripts rely on the JSON fields: add, but never rename.

use keelhub_proto::v1::{Fact, Item, ItemApproval, TraceLink, TraceNode, TreeNode, Version};
use serde_json::{Value, json};

use super::json::{given, join};

/// A place in a hierarchy.
pub fn tree_node(node: &TreeNode) -> Value {
    let place = json!({
        "parent": node.parent.as_ref().and_then(|parent| given(&parent.id)),
        "depth": node.depth,
        "tree": node.tree,
        "children": node.child_count,
        "repeated": node.repeated,
        "realized_by": node.realized_by.iter().map(item).collect::<Value>(),
        "zones": node.zones.iter().map(item).collect::<Value>(),
    });
    about(node.item.as_ref(), place)
}

/// An item in a trace.
pub fn trace_node(node: &TraceNode) -> Value {
    let source = |TraceLink { reference, role, motivation }: &TraceLink| json!({"key": reference, "role": given(role), "motivation": given(motivation)});
    let fact = |Fact { name, text, motivation }: &Fact| json!({"name": name, "value": text, "motivation": given(motivation)});
    let links = json!({
        "asked": node.asked,
        "sources": node.sources.iter().map(source).collect::<Value>(),
        "properties": node.facts.iter().map(fact).collect::<Value>(),
    });
    about(node.item.as_ref(), links)
}

/// A verdict on an item of `version`.
pub fn approval(version: &Version, approval: &ItemApproval) -> Value {
    let verdict = json!({
        "library": version.library,
        "version": version.label,
        "status": approval.status,
        "partner": approval.partner,
        "approver": given(&approval.approver),
        "date": given(&approval.date),
        "comment": given(&approval.comment),
        "held_in": approval.held_in,
    });
    about(approval.item.as_ref(), verdict)
}

fn about(subject: Option<&Item>, fields: Value) -> Value {
    join(item(subject.unwrap_or(&Item::default())), fields)
}

fn item(item: &Item) -> Value {
    json!({
        "id": given(&item.id),
        "name": given(&item.name),
        "key": item.reference,
        "entity": given(&item.entity),
        "withheld": item.withheld,
    })
}
