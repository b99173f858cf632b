//! What searches find.

use std::{fmt::Write as _, ops::Range};

use keelhub_proto::v1::SearchResponse;
use proptest::prelude::*;

use super::{Library, answer};
use crate::{
    search::{Cache, Condition, Query},
    testing::{json, seeded},
};

/// A product as the tests think of it, apart from any record or index.
#[derive(Clone, Debug)]
struct Pump {
    name: &'static str,
    group: &'static str,
    /// From and to, and the code of their unit.
    flow: Option<(u16, u16, &'static str)>,
    materials: Vec<&'static str>,
}

const GROUPS: &str = r#"{"key":"mechanical","product_group":{"id":"m","name":"Mechanical"}}
{"key":"bilge","product_group":{"id":"b","name":"Bilge"}}
{"key":"fire","product_group":{"id":"f","name":"Fire"}}
{"key":"deck","product_group":{"id":"d","name":"Deck"}}
{"key":"bilge/of","product_group_relation":{"is_group":"mechanical","is_grouped":"bilge"}}
{"key":"fire/of","product_group_relation":{"is_group":"mechanical","is_grouped":"fire"}}
"#;

const TERMS: &str = r#"{"key":"a","term":{"id":"a","name":"bilge pump"}}
{"key":"b","term":{"id":"b","name":"Lenspomp"}}
{"key":"ab","alias_relation":{"is_alias_for":"a","has_alias":"b"}}
{"key":"c","term":{"id":"c","name":"flow"}}
{"key":"d","term":{"id":"d","name":"debiet"}}
{"key":"cd","alias_relation":{"is_alias_for":"c","has_alias":"d"}}"#;

fn records(pumps: &[Pump]) -> String {
    let mut lines = GROUPS.to_owned();
    for (n, Pump { name, group, flow, materials }) in pumps.iter().enumerate() {
        let mut add = |key: &str, entity: String| {
            writeln!(lines, r#"{{"key":"p{n:03}{key}",{entity}}}"#).unwrap();
        };
        add("", format!(r#""product":{{"id":"{n}","name":"{name}"}}"#));
        add(
            "/in",
            format!(
                r#""product_product_group_relation":{{"is_grouped":"p{n:03}","is_group":"{group}"}}"#
            ),
        );
        let mut property = |name: &str, entity: &str, unit: &str, value: String| {
            let unit = format!(r#""unit_of_measurement":"//std/units@1/{unit}""#);
            add(&format!("/{name}"), format!(r#""{entity}":{{"name":"{name}",{unit},{value}}}"#));
            let ends = format!(r#""is_property_for":"p{n:03}","has_property":"p{n:03}/{name}""#);
            add(&format!("/{name}/of"), format!(r#""product_property_relation":{{{ends}}}"#));
        };
        match flow {
            Some((from, to, unit)) if from == to => {
                property(
                    "flow",
                    "single_property",
                    unit,
                    format!(r#""single_value":{{"real":{to}}}"#),
                );
            }
            Some((from, to, unit)) => {
                let bounds =
                    format!(r#""lower_bound":{{"real":{from}}},"upper_bound":{{"integer":{to}}}"#);
                property("flow", "range_property", unit, bounds);
            }
            None => {}
        }
        let values =
            materials.iter().map(|text| format!(r#"{{"text":"{text}"}}"#)).collect::<Vec<_>>();
        property(
            "material",
            "enumerated_property",
            "C62",
            format!(r#""values":[{}]"#, values.join(",")),
        );
    }
    lines
}

fn run(lines: &str, other: &str, query: &Query, range: Range<usize>) -> SearchResponse {
    let catalog = Library::named("example-pumps/catalog").view(json(lines));
    let words = Library::named("example-yard/words").view(json(other));
    answer(&Cache::new(1 << 30), &[&catalog], &[&words], query, range)
}

fn ids(response: &SearchResponse) -> Vec<usize> {
    response.hits.iter().map(|hit| hit.id.parse().unwrap()).collect()
}

fn pump(name: &'static str, group: &'static str, flow: u16, unit: &'static str) -> Pump {
    Pump { name, group, flow: Some((flow, flow, unit)), materials: vec!["Bronze"] }
}

#[test]
fn a_dutch_buyer_finds_a_bilge_pump_in_any_unit_and_hears_what_was_passed_over() {
    let pumps = [
        pump("Pump", "bilge", 350, "MQH"),
        pump("Bilge pumps", "deck", 90, "G51"),
        pump("Bilge pump", "bilge", 88, "G51"),
        pump("Bilge pump", "bilge", 400, "KGM"),
        pump("Fire pump", "fire", 500, "MQH"),
    ];
    let conditions = vec!["Debiet >= 320 m3/h".parse().unwrap()];
    let query =
        Query { text: "lenspomp".into(), conditions, with_facets: true, ..Query::default() };

    let found = run(&records(&pumps), TERMS, &query, 0..10);

    assert_eq!((ids(&found), found.passed_over), (vec![1, 0], 1));
    assert_eq!(found.hits[0].properties[0].text, "90 l/s");
    assert_eq!(found.hits[1].groups, ["Mechanical > Bilge"]);
    let groups = found.facets.unwrap().groups;
    let groups: Vec<_> = groups.iter().map(|facet| (facet.name.as_str(), facet.count)).collect();
    assert_eq!(groups, [("Deck", 1), ("Mechanical", 1), ("Mechanical > Bilge", 1)]);
}

#[test]
fn a_class_in_another_library_counts_with_its_superclasses_if_that_is_readable() {
    let classes = r#"{"key":"pump","product_class":{"name":"pump","aliases":["pomp"]}}
        {"key":"screw","product_class":{"name":"screw pump"}}
        {"key":"s/of","product_class_specialization_relation":{"is_superclass":"pump","is_subclass":"screw"}}"#;
    let product = r#"{"key":"p","product":{"id":"1","name":"X"}}
        {"key":"p/of","product_product_class_relation":{"is_classified":"p","is_classifier":"//example-yard/words@1/screw"}}"#;
    let query = Query { class: "POMP".into(), ..Query::default() };
    assert_eq!(run(product, classes, &query, 0..1).hits[0].classes, ["screw pump"]);
    assert_eq!(run(product, "", &query, 0..1).total, 0);
}

fn counts(facets: &[keelhub_proto::v1::Facet]) -> Vec<(&str, i64)> {
    facets.iter().map(|facet| (facet.name.as_str(), facet.count)).collect()
}

#[test]
fn a_property_is_found_by_its_type_and_in_the_publishers_own_unit_and_counts_once() {
    let lines = r#"{"key":"t","property_type":{"name":"Flow rate"}}
        {"key":"b","property_type":{"name":"brand"}}
        {"key":"u","localized_unit":{"presentation":"bucket/s","dimensions":"//std/units@1/dimensional_exponents/volume_flow","presentation_translation_formula":"0.01*x"}}
        {"key":"p","product":{"id":"1","name":"X"}}
        {"key":"p/q","single_property":{"name":"Q","concept":"t","unit_of_measurement":"u","single_value":{"real":2}}}
        {"key":"p/q/of","product_property_relation":{"is_property_for":"p","has_property":"p/q"}}
        {"key":"p/b","single_property":{"name":"Brand","concept":"b","unit_of_measurement":"u","single_value":{"text":"Example"}}}
        {"key":"p/b/of","product_property_relation":{"is_property_for":"p","has_property":"p/b"}}"#;
    let conditions = ["flow rate = 20 l/s", "q > 71 m3/h"].map(|it| it.parse().unwrap()).into();
    let found = run(lines, "", &Query { conditions, with_facets: true, ..Query::default() }, 0..1);

    assert_eq!(found.hits[0].properties[1].text, "2 bucket/s");
    assert_eq!(counts(&found.facets.unwrap().brands), [("Example", 1)]);
}

/// A chain of classes, and products that are each of the class at the end and of one other.
fn chain(classes: usize, products: usize) -> String {
    let mut lines = String::new();
    for n in 0..classes {
        writeln!(lines, r#"{{"key":"c{n}","product_class":{{"name":"class {n}"}}}}"#).unwrap();
        let ends = format!(r#""is_superclass":"c{}","is_subclass":"c{n}""#, n.wrapping_sub(1));
        let relation = format!(r#""product_class_specialization_relation":{{{ends}}}"#);
        writeln!(lines, r#"{{"key":"c{n}/of",{relation}}}"#).unwrap();
    }
    for n in 0..products {
        writeln!(lines, r#"{{"key":"p{n}","product":{{"id":"{n}","name":"X"}}}}"#).unwrap();
        for (part, class) in [("a", classes - 1 - n / classes), ("b", n % classes)] {
            let ends = format!(r#""is_classified":"p{n}","is_classifier":"c{class}""#);
            let relation = format!(r#""product_product_class_relation":{{{ends}}}"#);
            writeln!(lines, r#"{{"key":"p{n}/{part}",{relation}}}"#).unwrap();
        }
    }
    lines
}

#[test]
fn a_long_chain_of_classes_is_counted_and_a_tangle_is_named_instead() {
    let query = Query { class: "class 0".into(), with_facets: true, ..Query::default() };

    let facets = run(&chain(1000, 1000), "", &query, 0..0).facets.unwrap();
    assert!(facets.classes.len() == 1000 && facets.classes.iter().all(|it| it.count == 1000));
    assert!(facets.left_out.is_empty());

    let found = run(&chain(1000, 3000), "", &query, 0..0);
    let facets = found.facets.unwrap();
    assert_eq!((found.total, facets.classes.len()), (3000, 0));
    assert_eq!(facets.left_out, ["example-pumps/catalog@1"]);
}

#[test]
fn groups_that_make_a_cycle_across_libraries_have_a_path() {
    let other = r#"{"key":"a","product_group":{"id":"a","name":"A"}}
        {"key":"a/of","product_group_relation":{"is_grouped":"a","is_group":"//example-pumps/catalog@1/b"}}"#;
    let lines = r#"{"key":"b","product_group":{"id":"b","name":"B"}}
        {"key":"b/of","product_group_relation":{"is_grouped":"b","is_group":"//example-yard/words@1/a"}}
        {"key":"p","product":{"id":"1","name":"X"}}
        {"key":"p/in","product_product_group_relation":{"is_grouped":"p","is_group":"b"}}"#;
    let found = run(lines, other, &Query { with_facets: true, ..Query::default() }, 0..1);
    assert_eq!(found.hits[0].groups, ["A > B"]);
    assert_eq!(counts(&found.facets.unwrap().groups), [("A > B", 1), ("B > A", 1)]);
}

fn any_pump() -> impl Strategy<Value = Pump> {
    use prop::sample::{select, subsequence};
    let flow = (0..40_u16, prop_oneof![Just(0), 1..10_u16], select(vec!["MQH", "G51", "BAR"]));
    (
        select(vec!["Bilge pump", "Screw pump", "Valve"]),
        select(vec!["mechanical", "bilge", "fire", "deck"]),
        prop::option::of(flow.prop_map(|(from, width, unit)| (from, from + width, unit))),
        subsequence(vec!["Bronze", "cast iron", "duplex"], 0..3),
    )
        .prop_map(|(name, group, flow, materials)| Pump { name, group, flow, materials })
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn search_agrees_with_a_brute_force_scan(
        pumps in prop::collection::vec(any_pump(), 0..30),
        word in prop::sample::select(vec!["", "pump", "bil", "iron", "mech"]),
        group in prop::sample::select(vec!["", "mechanical", "mechanical > fire", "deck > fire"]),
        material in prop::option::of(prop::sample::select(vec!["bronze", "Cast-Iron"])),
        (least, is_strict) in (0..100_u32, any::<bool>()),
        skip in 0..3_usize,
    ) {
        // In tenths of m3/h, so that the scan is in whole numbers.
        let tenths = |flow: u16, unit| match unit {
            "MQH" => Some(u32::from(flow) * 10),
            "G51" => Some(u32::from(flow) * 36),
            _ => None,
        };
        let (mut expected, mut passed_over) = (Vec::new(), 0);
        for (number, pump) in pumps.iter().enumerate() {
            let path = match pump.group {
                "bilge" | "fire" => format!("mechanical > {}", pump.group),
                top => top.to_owned(),
            };
            let text = format!(" {} {path} {}", pump.name, pump.materials.join(" ")).to_lowercase();
            let is_of = |wanted: &str| pump.materials.iter().any(|m| m.eq_ignore_ascii_case(&wanted.replace('-', " ")));
            let Some((from, to, unit)) = pump.flow else { continue };
            if text.contains(&format!(" {word}")) && path.starts_with(group) && material.is_none_or(is_of) {
                match tenths(to, unit) {
                    Some(most) if most >= least * 10 + u32::from(is_strict) => {
                        expected.push((tenths(from, unit), number));
                    }
                    Some(_) => {}
                    None => passed_over += 1,
                }
            }
        }
        expected.sort_unstable();
        let flow = format!("flow {} {least} m3/h", if is_strict { ">" } else { ">=" });
        let conditions = material.map(|m| format!("material = {m}")).into_iter().chain([flow]);
        let query = Query {
            text: word.into(),
            group: group.into(),
            conditions: conditions.map(|text| text.parse().unwrap()).collect(),
            order_by: "flow".into(),
            ..Query::default()
        };

        let all = run(&records(&pumps), "", &query, 0..100);

        prop_assert_eq!((all.total, all.passed_over), (i64::try_from(expected.len()).unwrap(), passed_over));
        let key = |number: usize| pumps[number].flow.and_then(|(from, _, unit)| tenths(from, unit));
        let mut found: Vec<_> = ids(&all).into_iter().map(|number| (key(number), number)).collect();
        prop_assert!(found.is_sorted_by_key(|(key, _)| *key));
        found.sort_unstable();
        prop_assert_eq!(found, expected);
        let page = run(&records(&pumps), "", &query, skip..skip + 2);
        prop_assert_eq!(ids(&page), ids(&all).into_iter().skip(skip).take(2).collect::<Vec<_>>());
    }

    #[test]
    fn no_text_makes_a_condition_panic(text in "[a1 ]{0,3}[<>=!~≥]{0,2}[ 0-9.,/|e°C-]{0,12}") {
        if let Ok(condition) = text.parse::<Condition>() {
            prop_assert!(text.contains(&condition.property));
        }
    }
}
