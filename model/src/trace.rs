//! Following an item from requirement to design, product, cost and order line, and back.

use std::{
    collections::{BTreeMap, BTreeSet},
    io,
};

use keelhub_proto::{
    Kind,
    v1::{Fact, Item, LineTerms, Order, Terms, TraceLink, TraceNode},
};

use crate::{
    KindSet, QueryError, RawRecord, Reader, Reference, VersionId,
    budget::{Budget, Sink},
    cancel, excerpt, keys, order,
    property::{Measures, Property},
    realization,
};

/// The relations that a trace follows, each with the attribute that it leads from and the one that
/// it leads to.
const LINKS: [(Kind, &str, &str); 8] = [
    (Kind::BreakdownUsage, "parent", "child"),
    (Kind::InZone, "zone", "item"),
    (Kind::FunctionSpecificationComponentSpecificationRelation, "realized", "realizer"),
    (Kind::FunctionDesignComponentDesignRelation, "realized", "realizer"),
    (Kind::Realization, "realized", "realizer"),
    (Kind::CostNodeComponentRelation, "component", "cost_node"),
    (Kind::CostNodeProcurementNodeRelation, "cost", "costed"),
    (Kind::ProcurementProductRelation, "product", "procurement_node"),
];

/// The items of a trace, in the order in which it lists them.
const STAGES: [Kind; 8] = [
    Kind::BreakdownElement,
    Kind::FunctionSpecification,
    Kind::ComponentSpecification,
    Kind::FunctionDesign,
    Kind::ComponentDesign,
    Kind::Product,
    Kind::CostNode,
    Kind::ProcurementNode,
];

/// Gives orders that include every line for one of these products, which are named by id and by
/// reference, and every line that the trace itself asks for.
pub type Orders<'a> = &'a mut dyn FnMut(Vec<String>) -> io::Result<Vec<Order>>;

/// Gives the items upstream and downstream of the item with this id or key. `home` names the
/// reader's home version. An order line is downstream of the product that it names, in any version
/// of the catalog.
pub fn trace(
    reader: &Reader<'_>,
    budget: &Budget,
    home: &VersionId,
    orders: Orders<'_>,
    id: &str,
    sink: Sink<'_, TraceNode>,
) -> Result<(), QueryError> {
    let mut graph = Graph::read(reader, budget)?;
    let products = graph.products_among(&graph.connected_to(&graph.named(id)));
    graph.add_orders(home, &orders(products)?)?;
    let asked = graph.named(id);
    if asked.is_empty() {
        return Err(QueryError::Unknown(format!(
            "{home} has no specification, design, product, cost node or breakdown element {:?}",
            excerpt(id)
        )));
    }

    let reached = graph.connected_to(&asked);
    let mut nodes = Vec::new();
    for (reference, mut node) in graph.nodes.into_iter().filter(|(key, _)| reached.contains(key)) {
        node.asked = asked.contains(&reference);
        node.sources.retain(|source| reached.contains(&source.reference));
        nodes.push(node);
    }
    // A withheld item has no known entity, but is nearly always a product.
    let kind = |node: &TraceNode| {
        node.item.as_ref().and_then(|item| Kind::from_name(&item.entity)).unwrap_or(Kind::Product)
    };
    let mut nodes = topological_order(nodes);
    nodes.sort_by_cached_key(|node| STAGES.iter().position(|stage| *stage == kind(node)));
    let mut measures = reader.measures();
    for mut node in nodes {
        if let Some(item) = &node.item {
            node.facts.extend(facts(reader, &mut measures, &item.reference)?);
        }
        sink(node)?;
    }
    Ok(())
}

/// The properties of an item, for people.
fn facts(reader: &Reader<'_>, measures: &mut Measures<'_>, item: &str) -> io::Result<Vec<Fact>> {
    let (size, mut facts) = (Budget::for_result(), Vec::new());
    for relation in reader.about(item)? {
        if let Some(record) = relation.property().map_or(Ok(None), |to| reader.get(to))?
            && let Some(property) = Property::read(&record, measures)?
        {
            size.charge(property.unit_bytes())?;
            let (text, motivation) = (property.to_string(), reader.motivation(&relation)?);
            facts.push(size.keep(Fact { text, name: property.name, motivation })?);
        }
    }
    Ok(facts)
}

/// Puts each node after all its sources, and as soon after them as it can. Nodes in a cycle come
/// last.
fn topological_order(nodes: Vec<TraceNode>) -> Vec<TraceNode> {
    let mut successors = BTreeMap::<_, Vec<_>>::new();
    for (at, node) in nodes.iter().enumerate().rev() {
        for source in &node.sources {
            successors.entry(source.reference.as_str()).or_default().push(at);
        }
    }
    let mut waiting: Vec<_> = nodes.iter().map(|node| node.sources.len()).collect();
    let mut ready: Vec<_> = (0..nodes.len()).rev().filter(|at| waiting[*at] == 0).collect();
    let mut places = vec![usize::MAX; nodes.len()];
    for place in 0..nodes.len() {
        let Some(at) = ready.pop() else { break };
        places[at] = place;
        let item = nodes[at].item.as_ref();
        for &next in item.and_then(|item| successors.get(&*item.reference)).into_iter().flatten() {
            waiting[next] -= 1;
            ready.extend((waiting[next] == 0).then_some(next));
        }
    }
    let mut sorted: Vec<_> = places.into_iter().zip(nodes).collect();
    sorted.sort_by_key(|(place, _)| *place);
    sorted.into_iter().map(|(_, node)| node).collect()
}

/// Every item that can be traced, by reference.
struct Graph<'a> {
    nodes: BTreeMap<String, TraceNode>,
    budget: &'a Budget,
}

impl<'a> Graph<'a> {
    fn read(reader: &Reader<'_>, budget: &'a Budget) -> io::Result<Self> {
        let mut graph = Self { nodes: BTreeMap::new(), budget };
        for record in reader
            .home()
            .of_kind(STAGES.into_iter().chain(LINKS.map(|link| link.0)).collect::<KindSet>())
        {
            let record = record?;
            if STAGES.contains(&record.kind()) {
                graph.node(reader, record.key())?;
            } else {
                graph.link(reader, &record)?;
            }
        }
        Ok(graph)
    }

    fn node(&mut self, reader: &Reader<'_>, reference: &str) -> io::Result<&mut TraceNode> {
        let node = self.nodes.entry(reference.to_owned()).or_default();
        if node.item.is_none() {
            self.budget.charge(size_of::<TraceNode>() + reference.len())?;
            node.item = Some(self.budget.keep(reader.item(reference)?)?);
        }
        Ok(node)
    }

    fn link(&mut self, reader: &Reader<'_>, relation: &RawRecord) -> io::Result<()> {
        let ends = LINKS.iter().find(|link| link.0 == relation.kind());
        let Some((from, to)) =
            ends.and_then(|(_, from, to)| relation.text(from).zip(relation.text(to)))
        else {
            return Ok(());
        };
        let role = match relation.kind() {
            Kind::BreakdownUsage => Some("part".to_owned()),
            Kind::InZone => Some("located".to_owned()),
            _ => realization::role(relation).map(|role| crate::text::last_word(role.as_str_name())),
        };
        let link = TraceLink {
            reference: from.to_owned(),
            role: role.unwrap_or_default(),
            motivation: reader.motivation(relation)?,
        };
        let link = self.budget.keep(link)?;
        self.node(reader, from)?;
        self.node(reader, to)?.sources.push(link);
        Ok(())
    }

    /// The references of the items with this id or key, or of the lines of the order with this
    /// number.
    fn named(&self, id: &str) -> BTreeSet<String> {
        let element = keys::item(Kind::BreakdownElement, id);
        let is_named = |item: &&Item| {
            item.id == id
                || item.reference == id
                || item.reference == element
                || item.reference.starts_with("order:")
                    && item.id.strip_prefix(id).is_some_and(|line| line.starts_with('#'))
        };
        let items = self.nodes.values().filter_map(|node| node.item.as_ref());
        items.filter(is_named).map(|item| item.reference.clone()).collect()
    }

    /// The ids and the references of the items that are products, or may be.
    fn products_among(&self, references: &BTreeSet<String>) -> Vec<String> {
        let items = references.iter().filter_map(|it| self.nodes.get(it)?.item.as_ref());
        let products = items.filter(|item| item.withheld || item.entity == Kind::Product.name());
        let names = products.flat_map(|item| [&item.id, &item.reference]);
        names.filter(|name| !name.is_empty()).cloned().collect()
    }

    fn add_orders(&mut self, home: &VersionId, orders: &[Order]) -> io::Result<()> {
        // Each product by its owner and id, which is how a line names it with or without a pin.
        let mut products = BTreeMap::<(String, String), Vec<String>>::new();
        for item in self.nodes.values().filter_map(|node| node.item.as_ref()) {
            if let (true, Some(owner)) =
                (item.entity == Kind::Product.name(), owner(&home.qualify(&item.reference)))
            {
                products.entry((owner, item.id.clone())).or_default().push(item.reference.clone());
            }
        }
        for order in orders {
            cancel::check()?;
            for LineTerms { line, terms } in order::standing(order) {
                let terms = terms.unwrap_or_default();
                let maker = owner(&terms.pin).unwrap_or_else(|| order.seller.clone());
                let mut sources =
                    products.get(&(maker, terms.product.clone())).cloned().unwrap_or_default();
                sources.extend(
                    Some(terms.pin.clone())
                        .filter(|pin| self.nodes.contains_key(pin) && !sources.contains(pin)),
                );
                if !sources.is_empty() {
                    let node = self.budget.keep(order_line(order, &line, &terms, sources))?;
                    self.nodes.insert(format!("order:{}#{line}", order.name), node);
                }
            }
        }
        Ok(())
    }

    /// The asked items with every item upstream and downstream of them. From a product or an order
    /// line, the cost nodes of the designs that chose it are included too.
    fn connected_to(&self, asked: &BTreeSet<String>) -> BTreeSet<String> {
        let mut successors = BTreeMap::<&str, Vec<&str>>::new();
        for (to, node) in &self.nodes {
            for source in &node.sources {
                successors.entry(&source.reference).or_default().push(to);
            }
        }
        let is = |reference: &str, kind: Kind| {
            self.nodes
                .get(reference)
                .and_then(|node| node.item.as_ref())
                .is_some_and(|item| item.entity == kind.name())
        };
        let before = closure(asked.iter().map(String::as_str), |reference| {
            self.nodes
                .get(reference)
                .iter()
                .flat_map(|node| &node.sources)
                .map(|s| s.reference.as_str())
                .collect()
        });
        let next = |reference: &str| successors.get(reference).cloned().unwrap_or_default();
        let is_cost_asked = asked.iter().any(|reference| is(reference, Kind::CostNode));
        let designs = before.iter().filter(|reference| is(reference, Kind::ComponentDesign));
        let beside = designs
            .flat_map(|design| next(design))
            .filter(|to| is_cost_asked != is(to, Kind::CostNode));
        let after = closure(asked.iter().map(String::as_str).chain(beside), next);
        before.union(&after).map(|reference| (*reference).to_owned()).collect()
    }
}

fn closure<'a>(
    from: impl Iterator<Item = &'a str>,
    next: impl Fn(&str) -> Vec<&'a str>,
) -> BTreeSet<&'a str> {
    let (mut pending, mut reached) = (from.collect::<Vec<_>>(), BTreeSet::new());
    while let Some(reference) = pending.pop() {
        if reached.insert(reference) {
            pending.extend(next(reference));
        }
    }
    reached
}

fn owner(reference: &str) -> Option<String> {
    match Reference::parse(reference) {
        Ok(Reference::Foreign { version, .. }) => Some(version.library.owner.to_string()),
        _ => None,
    }
}

fn order_line(order: &Order, line: &str, terms: &Terms, sources: Vec<String>) -> TraceNode {
    let facts = [
        ("state", order::state_name(order.state())),
        ("seller", order.seller.clone()),
        ("quantity", format!("{} {}", terms.quantity, terms.unit)),
        ("unit price", format!("{} {}", terms.unit_price, terms.currency)),
        ("delivery date", terms.delivery_date.clone()),
    ];
    let fact = |(name, text): (&str, String)| Fact {
        name: name.into(),
        text: text.trim().into(),
        ..Fact::default()
    };
    TraceNode {
        item: Some(Item {
            reference: format!("order:{}#{line}", order.name),
            entity: Kind::ProcurementNode.to_string(),
            id: format!("{}#{line}", order.number),
            name: terms.description.clone(),
            withheld: false,
        }),
        asked: false,
        sources: sources
            .into_iter()
            .map(|reference| TraceLink { reference, ..TraceLink::default() })
            .collect(),
        facts: facts.into_iter().map(fact).filter(|fact| !fact.text.is_empty()).collect(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        Snapshot,
        testing::{collect, json},
    };

    fn ids(asked: &str) -> Vec<String> {
        let ship = r#"{"key":"f","function_specification":{"is_owned_by":"m","id":"drain","name":"n"}}
            {"key":"s1","component_specification":{"is_owned_by":"m","id":"P-1","name":"n"}}
            {"key":"s2","component_specification":{"is_owned_by":"m","id":"P-2","name":"n"}}
            {"key":"f1","function_specification_component_specification_relation":{"realized":"f","realizer":"s1"}}
            {"key":"f2","function_specification_component_specification_relation":{"realized":"f","realizer":"s2"}}
            {"key":"d","component_design":{"is_owned_by":"m","id":"D-1","name":"n"}}
            {"key":"sd","realization":{"realized":"s1","realizer":"d","role":3}}
            {"key":"dp","realization":{"realized":"d","realizer":"//pumps/catalog@1/p","role":3}}
            {"key":"c","cost_node":{"id":"E-1","name":"n","is_owned_by":"m"}}
            {"key":"cd","cost_node_component_relation":{"cost_node":"c","component":"d"}}"#;
        let catalog = r#"{"key":"p","product":{"id":"BP-350","name":"n"}}"#;
        let [ship, catalog] =
            [ship, catalog].map(|lines| Snapshot::from_records(json(lines)).unwrap());
        let terms = Terms { product: "BP-350".into(), quantity: "2".into(), ..Terms::default() };
        let heading = Order { number: "PO-1".into(), seller: "pumps".into(), ..Order::default() };
        let (order, _) =
            order::issue(heading, vec![LineTerms { line: "7".into(), terms: Some(terms) }])
                .unwrap();
        let mut open = |_: &VersionId| Ok(Some(catalog.clone()));
        let (reader, home) = (Reader::new(ship, &mut open), "yard/ship@1".parse().unwrap());
        let mut orders = |products: Vec<String>| {
            let is_wanted = asked == "PO-1" || products.contains(&"BP-350".to_owned());
            assert_eq!(is_wanted, asked != "P-2");
            Ok(Vec::from_iter(is_wanted.then(|| order.clone())))
        };
        let budget = Budget::default();
        let nodes = collect(|sink| trace(&reader, &budget, &home, &mut orders, asked, sink));
        nodes.unwrap().into_iter().map(|node| node.item.unwrap().id).collect()
    }

    #[test]
    fn the_same_chain_is_found_from_each_of_its_items_without_its_neighbours() {
        for asked in ["P-1", "D-1", "BP-350", "E-1", "PO-1"] {
            assert_eq!(ids(asked), ["drain", "P-1", "D-1", "BP-350", "E-1", "PO-1#7"], "{asked}");
        }
        assert_eq!(ids("P-2"), ["drain", "P-2"]);
    }
}
