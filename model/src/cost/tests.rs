use super::*;
use crate::{
    Snapshot, VersionId,
    testing::{collect, json},
};

/// A node under these parents, with a quantity and a price such as `2 H87` and `0.10 EUR`.
fn node(id: &str, parents: &[&str], quantity: &str, price: &str) -> String {
    let mut lines = vec![format!(
        r#"{{"key":"{id}","cost_node":{{"id":"{id}","name":"n","is_owned_by":"m"}}}}"#
    )];
    for parent in parents {
        let relation =
            format!(r#""cost_node_composition_relation":{{"whole":"{parent}","part":"{id}"}}"#);
        lines.push(format!(r#"{{"key":"{id}/{parent}",{relation}}}"#));
    }
    for (name, figure, library) in
        [("quantity", quantity, "units"), ("unit price", price, "currencies")]
    {
        let Some((value, unit)) = figure.split_once(' ') else { continue };
        let value = format!(
            r#""unit_of_measurement":"//std/{library}@1/{unit}","single_value":{{"decimal":"{value}"}}"#
        );
        lines.push(format!(
            r#"{{"key":"{id}/{name}","single_property":{{"name":"{name}",{value}}}}}"#
        ));
        let relation = format!(
            r#""cost_node_property_relation":{{"cost_node":"{id}","property":"{id}/{name}"}}"#
        );
        lines.push(format!(r#"{{"key":"{id}/{name}/of",{relation}}}"#));
    }
    lines.join("\n") + "\n"
}

fn lines(nodes: &[String]) -> Result<Vec<CostLine>, QueryError> {
    let model = r#"{"key":"m","product_cost_model":{"id":"main","name":"m","is_owned_by":"p"}}"#;
    let snapshot = Snapshot::from_records(json(&(nodes.concat() + model))).unwrap();
    let mut open = |_: &VersionId| Ok(None);
    collect(|sink| roll_up(&Reader::new(snapshot, &mut open), &Budget::default(), sink))
}

fn summary(line: &CostLine) -> String {
    let amounts: Vec<_> =
        line.total.iter().map(|(currency, amount)| format!(" {amount} {currency}")).collect();
    format!(
        "{}:{} {}h {}?",
        line.item.as_ref().unwrap().id,
        amounts.concat(),
        line.hours,
        line.unpriced_count
    )
}

#[test]
fn a_shared_node_counts_once_and_currencies_stay_apart() {
    let bilge = r#"{"key":"bilge","system_group":{"id":"bilge","name":"Bilge"}}
        {"key":"s/in","component_specification_system_relation":{"is_container":"s","is_contained":"bilge"}}
        {"key":"s/d","realization":{"realized":"s","realizer":"d","role":3}}
        {"key":"a/d","cost_node_component_relation":{"cost_node":"a","component":"d"}}
        "#;
    let found = lines(&[
        node("top", &[], "", ""),
        node("a", &["top"], "", "100 USD"),
        node("b", &["top"], "", ""),
        node("shared", &["a", "b"], "3 H87", "0.10 EUR"),
        node("work", &["b"], "2.5 HUR", "80 EUR"),
        node("open", &["b"], "4 LH", ""),
        bilge.to_owned(),
    ]);
    let found = found.unwrap();
    let expected = [
        "main: 200.30 EUR 100.00 USD 6.5h 1?",
        "top: 200.30 EUR 100.00 USD 6.5h 1?",
        "a: 0.30 EUR 100.00 USD 0h 0?",
        "shared: 0.30 EUR 0h 0?",
        "b: 200.30 EUR 6.5h 1?",
        "open: 4h 1?",
        "work: 200.00 EUR 2.5h 0?",
        "bilge: 0.30 EUR 100.00 USD 0h 0?",
        ": 200.00 EUR 6.5h 1?",
    ];
    assert_eq!(found.iter().map(summary).collect::<Vec<_>>(), expected);
    assert_eq!(found[0].labour["EUR"], "200.00");
}

#[test]
fn a_sum_that_would_be_rounded_is_refused() {
    let found = lines(&[node("a", &[], "0.123456789012345678 H87", "1234567.123456789012 EUR")]);
    assert!(matches!(found, Err(QueryError::Unanswerable(_))));
}

proptest::proptest! {
    #![proptest_config(crate::testing::seeded(40))]

    /// Node `n` costs 2 to the power of `n`, so a total shows which nodes it counts, and how often.
    #[test]
    fn a_total_counts_each_descendant_once(seed: u64) {
        let mut random = fastrand::Rng::with_seed(seed);
        let parents: Vec<Vec<usize>> =
            (0..16).map(|n| (0..n).filter(|_| random.usize(..n) < 1).collect()).collect();
        let mut expected: Vec<u32> = (0..parents.len()).map(|n| 1 << n).collect();
        let mut nodes = Vec::new();
        for (n, parents) in parents.iter().enumerate().rev() {
            for &parent in parents {
                expected[parent] |= expected[n];
            }
            let names: Vec<_> = parents.iter().map(ToString::to_string).collect();
            let names: Vec<_> = names.iter().map(String::as_str).collect();
            nodes.push(node(&n.to_string(), &names, "", &format!("{} EUR", 1 << n)));
        }
        let lines = lines(&nodes).unwrap();
        for (n, expected) in expected.iter().enumerate() {
            let line = lines.iter().find(|line| line.item.as_ref().unwrap().id == n.to_string());
            assert_eq!(line.unwrap().total["EUR"], format!("{expected}.00"));
        }
    }
}
