//! The work and the memory of queries on versions of awkward shapes.

use std::{fmt::Display, sync::Arc};

use bytes::Bytes;
use keelhub_proto::v1::{Compliance, ProductChange, TreeNode};

use super::*;
use crate::{
    Digest, PageSource, QueryError, Reader, Snapshot, VersionId, WorkingSet,
    cancel::Token,
    check::Check,
    cost,
    package::{Package, View},
    testing::{collect, json},
    trace, tree,
    words::Thesaurus,
};

/// Counts the pages that are loaded from a snapshot.
struct Counter {
    pages: foldhash::HashMap<Digest, Bytes>,
    loads: AtomicUsize,
}

impl PageSource for Counter {
    fn load(&self, hashes: &[Digest]) -> io::Result<Vec<Bytes>> {
        self.loads.fetch_add(hashes.len(), Ordering::Relaxed);
        Ok(hashes.iter().map(|hash| self.pages[hash].clone()).collect())
    }
}

impl Counter {
    /// How often the average page has been loaded, rounded up.
    fn passes(&self) -> usize {
        self.loads.load(Ordering::Relaxed).div_ceil(self.pages.len())
    }
}

fn version(lines: &str) -> Snapshot {
    Snapshot::from_records(json(lines)).unwrap()
}

fn counted(lines: &str) -> (Snapshot, Arc<Counter>) {
    let snapshot = version(lines);
    let pages = snapshot.packed_pages(snapshot.manifest().pages().collect()).map(Result::unwrap);
    let pages = pages.map(|(info, bytes)| (info.hash, bytes)).collect();
    let counter = Arc::new(Counter { pages, loads: AtomicUsize::new(0) });
    (Snapshot::new(snapshot.manifest().clone(), counter.clone()), counter)
}

/// A line of JSON Lines.
fn record(key: impl Display, entity: &str, attributes: &[(&str, &dyn Display)]) -> String {
    let pairs: Vec<_> = attributes.iter().map(|(name, it)| format!(r#""{name}":"{it}""#)).collect();
    format!("{{\"key\":\"{key}\",\"{entity}\":{{{}}}}}\n", pairs.join(","))
}

fn item(entity: &str, id: impl Display) -> String {
    record(&id, entity, &[("id", &id), ("name", &"n")])
}

fn selects(key: impl Display, design: impl Display, product: impl Display) -> String {
    let role = "REALIZATION_ROLE_SELECTED";
    record(key, "realization", &[("realized", &design), ("realizer", &product), ("role", &role)])
}

fn element(breakdown: impl Display, id: impl Display) -> String {
    record(&id, "breakdown_element", &[("breakdown", &breakdown), ("id", &id), ("name", &"n")])
}

fn usage(parent: impl Display, child: impl Display) -> String {
    let ends: [(_, &dyn Display); 3] =
        [("breakdown", &"b"), ("parent", &parent), ("child", &child)];
    record(format!("{child}/{parent}"), "breakdown_usage", &ends)
}

/// A property with the key `key`, and a text as its value.
fn property(key: impl Display, text: &str) -> String {
    let unit = r#""unit_of_measurement":"//std/units@1/C62""#;
    let value = format!(r#""name":"{key}",{unit},"single_value":{{"text":"{text}"}}"#);
    format!("{{\"key\":\"{key}\",\"single_property\":{{{value}}}}}\n")
}

fn has(key: impl Display, item: impl Display, property: impl Display) -> String {
    record(key, "property_assignment", &[("item", &item), ("property", &property)])
}

fn many(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(line).collect()
}

/// Runs a query on `home`, whose references lead to the versions 1, 2, ... of `pumps/catalog`.
fn query<T>(
    home: &Snapshot,
    catalogs: &[Snapshot],
    run: impl FnOnce(&Reader<'_>, &VersionId, Sink<'_, T>) -> Result<(), QueryError>,
) -> Result<Vec<T>, QueryError> {
    let mut open =
        |id: &VersionId| Ok(catalogs.get(id.label.as_str().parse::<usize>().unwrap() - 1).cloned());
    let reader = Reader::new(home.clone(), &mut open);
    collect(|sink| run(&reader, &"yard/ship@1".parse().unwrap(), sink))
}

fn check(
    home: &Snapshot,
    catalogs: &[Snapshot],
    run: impl FnOnce(Check<'_>, Sink<'_, Compliance>) -> Result<(), QueryError>,
) -> Result<Vec<Compliance>, QueryError> {
    query(home, catalogs, |reader, id, sink| {
        run(Check::new(reader, &Budget::default(), id, &Thesaurus::default(), &[])?, sink)
    })
}

fn rank(home: &Snapshot, catalog: &Snapshot, top: usize) -> Result<Vec<Compliance>, QueryError> {
    let against = ["pumps/catalog@1".parse().unwrap()];
    check(home, std::slice::from_ref(catalog), |check, sink| check.against(&against, top, sink))
}

fn nodes(home: &Snapshot) -> Result<Vec<TreeNode>, QueryError> {
    query(home, &[], |reader, _, sink| {
        tree::list(reader, &Budget::default(), tree::Scope::default(), sink)
    })
}

/// The error of each query on `home`, or the empty text if it has an answer.
fn errors(home: &Snapshot, budget: impl Fn() -> Budget) -> [String; 4] {
    let (scope, orders) = (tree::Scope::default(), &mut |_| Ok(Vec::new()));
    [
        query(home, &[], |reader, _, sink| cost::roll_up(reader, &budget(), sink)).err(),
        query(home, &[], |reader, _, sink| tree::list(reader, &budget(), scope, sink)).err(),
        query(home, &[], |reader, id, sink| {
            trace::trace(reader, &budget(), id, orders, "s0", sink)
        })
        .err(),
        query(home, &[], |reader, id, sink| {
            Ok(Check::new(reader, &budget(), id, &Thesaurus::default(), &[])?.selected(sink)?)
        })
        .err(),
    ]
    .map(|error| error.map(|error| error.to_string()).unwrap_or_default())
}

/// A version with `count` items for each query.
fn ship(count: usize) -> Snapshot {
    let items = many(count, |n| {
        item("component_specification", format!("s{n}"))
            + &item("cost_node", format!("c{n}"))
            + &element("b", format!("e{n}"))
    });
    version(&(items + &item("breakdown", "b")))
}

#[test]
fn lookups_all_over_a_large_version_load_no_page_more_than_twice() {
    const PRODUCTS: usize = 100;
    let name = "n".repeat(300_000);
    let (snapshot, counter) =
        counted(&many(PRODUCTS, |n| record(n, "product", &[("id", &n), ("name", &name)])));
    let attached = WorkingSet::default().attach(&snapshot);
    for n in 0..20 * PRODUCTS {
        assert!(attached.get(&(n * 37 % PRODUCTS).to_string()).unwrap().is_some());
    }
    assert_eq!(counter.passes(), 2);
}

#[test]
fn the_impact_of_many_removed_products_takes_one_scan_of_the_catalog() {
    let products = |count| many(count, |n| item("product", format!("p{n}")));
    let ship = many(60, |n| {
        item("component_specification", n)
            + &selects(format!("{n}/p"), n, format!("//pumps/catalog@1/p{n}"))
    });
    let moved = record("moved", "product", &[("id", &"p59"), ("name", &"n")]);
    let (latest, counter) = counted(&(products(10) + &moved));
    let mut lookups = 0;
    let mut find = |_: &_| {
        lookups += 1;
        Ok("pumps/catalog@2".parse().ok())
    };

    let results = check(&version(&ship), &[version(&products(60)), latest], |check, sink| {
        Ok(check.impact(&mut find, sink)?)
    });

    let changes = results.unwrap().into_iter().map(|result| result.impact.unwrap().change());
    assert_eq!(changes.filter(|change| *change == ProductChange::Removed).count(), 49);
    assert!(lookups == 1 && counter.passes() <= 3, "{lookups}, {}", counter.passes());
}

#[test]
fn many_breakdowns_take_no_more_scans_than_one() {
    let passes = |count| {
        let (home, counter) = counted(&many(count, |n| {
            item("breakdown", format!("b{n}")) + &element(format!("b{n}"), format!("e{n}"))
        }));
        assert_eq!(nodes(&home).unwrap().len(), count);
        counter.passes()
    };
    assert!(passes(200) <= passes(1));
}

#[test]
fn an_element_with_many_parents_has_its_children_listed_once() {
    let around = many(300, |n| {
        let (parent, child) = (format!("p{n}"), format!("c{n}"));
        element("b", &parent) + &element("b", &child) + &usage(parent, "x") + &usage("x", child)
    });
    let nodes = nodes(&version(&(around + &element("b", "x") + &item("breakdown", "b")))).unwrap();
    let places: Vec<_> = nodes.iter().filter(|node| node.depth == 1).collect();
    assert_eq!((nodes.len(), places.len()), (900, 300));
    assert!(places.iter().all(|place| place.child_count == 300));
    assert_eq!(places.iter().filter(|place| !place.repeated).count(), 1);
}

#[test]
fn a_ranking_with_too_many_results_or_findings_is_refused_unless_it_is_cut() {
    let catalog = version(&many(1001, |n| item("product", n)));
    let specifications = |count| many(count, |n| item("component_specification", format!("s{n}")));
    let refusal = |ship: &str| rank(&version(ship), &catalog, usize::MAX).unwrap_err().to_string();
    assert!(refusal(&specifications(100)).contains("over 100000 results"));

    let class = many(400, |n| property(n, "x") + &has(format!("{n}/of"), "class", n));
    let members = many(50, |n| {
        let ends: [(_, &dyn Display); 2] =
            [("item", &format!("s{n}")), ("product_class", &"class")];
        record(format!("s{n}/class"), "class_assignment", &ends)
    });
    let ship = specifications(50) + &item("product_class", "class") + &class + &members;
    let classified = many(1001, |n| {
        let ends: [(_, &dyn Display); 2] = [("is_classified", &n), ("is_classifier", &"class")];
        item("product", n) + &record(format!("{n}/class"), "product_product_class_relation", &ends)
    });
    let classified = version(&(classified + &item("product_class", "class")));
    let error = rank(&version(&ship), &classified, usize::MAX).unwrap_err();
    assert!(error.to_string().contains("over 20000000 findings"), "{error}");

    assert_eq!(rank(&version(&specifications(100)), &catalog, 2).unwrap().len(), 200);
    // Products of another class do not count.
    assert_eq!(rank(&version(&ship), &catalog, usize::MAX).unwrap().len(), 50);
}

#[test]
fn one_long_text_that_many_relations_lead_to_is_refused_by_the_size_of_its_result() {
    let long = "n".repeat(900_000);
    let lines = [
        item("breakdown", "b"),
        element("b", "e"),
        item("component_specification", "s0"),
        record("p", "product", &[("id", &"p"), ("name", &long)]),
        property("long", &long),
        many(20, |n| selects(format!("e/{n}"), "e", "p") + &has(format!("s0/{n}"), "s0", "long")),
    ];
    let refusal = "the result for one item is over the limit of 16 MiB";
    let [_, tree, trace, _] = errors(&version(&lines.concat()), Budget::default);
    assert!(tree.starts_with(refusal) && trace.starts_with(refusal), "{tree}; {trace}");
}

#[test]
fn every_query_counts_its_memory() {
    let small = || Budget::new(OverLimit { subject: "it", maximum: 1 << 14, advice: "less" });
    assert_eq!(errors(&ship(2), small), [""; 4]);
    for error in errors(&ship(200), small) {
        assert!(error.starts_with("it is over the limit"), "{error}");
    }
}

#[test]
fn every_query_stops_when_it_is_cancelled_also_on_pages_in_memory() {
    let (home, token) = (ship(2), Token::default());
    assert_eq!(errors(&home, Budget::default), [""; 4]);
    drop(token.drop_guard());
    token.run(|| {
        assert!(errors(&home, Budget::default).iter().all(|error| error.contains("cancelled")));
        assert!(home.get("s0").is_err());
        assert!(Package::collect(&home, View::as_designed(), None, &mut |_| Ok(None)).is_err());
    });
}

#[test]
fn long_chains_and_countless_paths_need_no_stack_and_count_once() {
    const LEVELS: usize = 300;
    let ladder = many(2 * LEVELS, |n| {
        let above = (n / 2).checked_sub(1).into_iter().flat_map(|it| [2 * it, 2 * it + 1]);
        let links = above.map(|parent| {
            let (whole, part) = (format!("c{parent}"), format!("c{n}"));
            let ends: [(_, &dyn Display); 2] = [("whole", &whole), ("part", &part)];
            record(format!("{part}/{whole}"), "cost_node_composition_relation", &ends)
                + &usage(format!("e{parent}"), format!("e{n}"))
        });
        item("cost_node", format!("c{n}"))
            + &element("b", format!("e{n}"))
            + &links.collect::<String>()
    });
    let home = version(&(ladder + &item("breakdown", "b")));
    let budget = Budget::default();

    let lines = query(&home, &[], |reader, _, sink| cost::roll_up(reader, &budget, sink)).unwrap();
    let traced = query(&home, &[], |reader, id, sink| {
        trace::trace(reader, &budget, id, &mut |_| Ok(Vec::new()), "e0", sink)
    });

    // The two nodes at the bottom have no price.
    assert_eq!((lines[0].unpriced_count, lines[1].unpriced_count), (2, 2));
    assert_eq!(nodes(&home).unwrap().len(), 4 * LEVELS - 2);
    assert_eq!(traced.unwrap().len(), 2 * LEVELS - 1);
}
