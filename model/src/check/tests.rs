use keelhub_proto::v1::{Finding, FindingResult, ProductChange, Verdict};

use super::*;
use crate::{
    Snapshot,
    testing::{collect, json},
    words::Synonyms,
};
use FindingResult::{Deviates, Met, Missing, NotComparable};

/// The records that give `owner` a property, as JSON Lines.
fn has(owner: &str, name: &str, entity: &str, unit: &str, value: &str) -> String {
    let key = format!("{owner}/{name}/{entity}");
    format!(
        r#"{{"key":"{key}","{entity}_property":{{"name":"{name}","unit_of_measurement":"//std/units@1/{unit}",{value}}}}}
        {{"key":"{key}/of","property_assignment":{{"item":"{owner}","property":"{key}"}}}}
        "#
    )
}

fn single(owner: &str, name: &str, value: f64, unit: &str) -> String {
    has(owner, name, "single", unit, &format!(r#""single_value":{{"real":{value}}}"#))
}

fn at_least(owner: &str, name: &str, value: f64, unit: &str) -> String {
    has(owner, name, "range", unit, &format!(r#""lower_bound":{{"real":{value}}}"#))
}

fn product(id: &str, properties: &[String]) -> String {
    format!(
        "{{\"key\":\"{id}\",\"product\":{{\"id\":\"{id}\",\"name\":\"Pump\"}}}}\n{}",
        properties.concat()
    )
}

fn pump(id: &str, flow: (f64, &str), pressure: (f64, &str)) -> String {
    product(
        id,
        &[single(id, "Flow rate", flow.0, flow.1), single(id, "pressure", pressure.0, pressure.1)],
    )
}

/// The model guide's need, at least 320 m3/h at 2.8 bar, with product A of version 1 selected.
fn ship(more: &str) -> String {
    let need =
        [at_least("s", "flow rate", 320.0, "MQH"), at_least("s", "pressure", 2.8, "BAR")].concat();
    format!(
        r#"{{"key":"s","component_specification":{{"is_owned_by":"m","id":"P-101","name":"Bilge pump"}}}}
        {{"key":"d","component_design":{{"is_owned_by":"m","id":"D-101","name":"Bilge pump"}}}}
        {{"key":"s/d","realization":{{"realized":"s","realizer":"d","role":3}}}}
        {{"key":"d/p","realization":{{"realized":"d","realizer":"//pumps/catalog@1/A","role":3}}}}
        {need}{more}"#
    )
}

fn run<T>(ship: &str, catalogs: &[&str], ask: impl FnOnce(Check<'_>) -> T) -> T {
    let snapshot = |lines: &str| Snapshot::from_records(json(lines)).unwrap();
    let mut open = |id: &VersionId| {
        let number: usize = id.label.as_str().parse().unwrap();
        Ok(catalogs.get(number - 1).map(|lines| snapshot(lines)))
    };
    let reader = Reader::new(snapshot(ship), &mut open);
    let synonyms = Synonyms::of(reader.home()).unwrap();
    let (home, thesaurus) = ("yard/ship@1".parse().unwrap(), [&synonyms].into_iter().collect());
    ask(Check::new(&reader, &Budget::default(), &home, &thesaurus, &[]).unwrap())
}

fn against(ship: &str, catalog: &str) -> Vec<Compliance> {
    run(ship, &[catalog], |check| {
        collect(|sink| check.against(&["pumps/catalog@1".parse().unwrap()], 9, sink)).unwrap()
    })
}

fn results(compliance: &Compliance) -> Vec<FindingResult> {
    compliance.findings.iter().map(Finding::result).collect()
}

#[test]
fn the_guides_pump_meets_its_need_in_any_unit_and_the_rest_rank_behind_it() {
    let catalog = [
        pump("A-psi", (350.0, "MQH"), (40.0, "PS")),
        pump("B-metres", (350.0, "MQH"), (30.0, "MTR")),
        pump("C-guide", (350.0, "MQH"), (3.0, "BAR")),
        pump("D-si", (90.0, "G51"), (280.0, "KPA")),
        product("E-bare", &[]),
    ];
    let found = against(&ship(""), &catalog.concat());
    let ranked: Vec<_> = found
        .iter()
        .map(|c| (c.product.as_ref().unwrap().id.as_str(), c.verdict(), results(c)))
        .collect();
    assert_eq!(
        ranked,
        [
            ("C-guide", Verdict::Meets, vec![Met, Met]),
            ("D-si", Verdict::Meets, vec![Met, Met]),
            ("B-metres", Verdict::Incomplete, vec![Met, NotComparable]),
            ("E-bare", Verdict::Incomplete, vec![Missing, Missing]),
            ("A-psi", Verdict::Deviates, vec![Met, Deviates]),
        ]
    );
    assert_eq!(format!("{:.4}", found[4].findings[1].deviation()), "-0.0421");
}

#[test]
fn a_duty_point_is_read_off_a_curve_but_never_beyond_its_ends() {
    let curve = |last: u32| {
        let points = format!(
            r#""defining_property":"//std/units@1/MQH","defining_values":[{{"real":{last}}},{{"real":200}}],"defined_values":[{{"real":2}},{{"real":4}}]"#
        );
        against(&ship(""), &product("A", &[has("A", "pressure", "table", "BAR", &points)]))
            .remove(0)
    };
    assert_eq!(
        (results(&curve(400)), curve(400).findings[1].offered.as_str()),
        (vec![Met, Met], "2.8 bar at 320 m³/h")
    );
    assert_eq!(results(&curve(360)), [Met, Deviates]);
    assert_eq!(results(&curve(300)), [NotComparable, NotComparable]);
}

#[test]
fn open_ends_and_bare_numbers_hold_exactly() {
    let asked = [
        has(
            "s",
            "speed",
            "range",
            "RPM",
            r#""upper_bound":{"real":1450},"included_upper_bound":false"#,
        ),
        single("s", "voltage", 400.0, "VLT"),
    ];
    let last_two = |speed, voltage| {
        let offered = product(
            "A",
            &[single("A", "speed", speed, "RPM"), single("A", "voltage", voltage, "VLT")],
        );
        results(&against(&ship(&asked.concat()), &offered)[0]).split_off(2)
    };
    assert_eq!(last_two(1449.9, 400.0003), [Met, Met]);
    assert_eq!(last_two(1450.0, 400.001), [Deviates, Deviates]);
}

#[test]
fn a_class_narrows_the_candidates_by_synonym_and_brings_its_superclasses_requirements() {
    let classes = format!(
        r#"{{"key":"c","product_class":{{"name":"lenspomp","aliases":["bilge pump"]}}}}
        {{"key":"up","product_class":{{"name":"pump"}}}}
        {{"key":"c/of","product_class_specialization_relation":{{"is_superclass":"up","is_subclass":"c"}}}}
        {{"key":"s/c","class_assignment":{{"item":"s","product_class":"c"}}}}
        {}"#,
        at_least("up", "efficiency", 70.0, "P1"),
    );
    let in_class = r#"{"key":"k","product_class":{"name":"Bilge Pump"}}
        {"key":"B/k","product_product_class_relation":{"is_classified":"B","is_classifier":"k"}}"#;
    let pumps = ["A", "B"].map(|id| pump(id, (350.0, "MQH"), (3.0, "BAR"))).concat();

    let [found] = against(&ship(&classes), &(pumps + in_class)).try_into().unwrap();

    assert_eq!(
        (found.product.as_ref().unwrap().id.as_str(), results(&found)),
        ("B", vec![Met, Met, Missing])
    );
    assert_eq!(found.findings[2].from_class, "pump");
}

#[test]
fn a_product_that_cannot_be_read_is_no_pass() {
    let [found] = run(&ship(""), &[], |check| collect(|sink| check.selected(sink)).unwrap())
        .try_into()
        .unwrap();
    assert!(found.verdict() == Verdict::Incomplete && found.product.unwrap().withheld);
}

#[test]
fn a_new_catalog_tells_what_changed_and_what_then_fails() {
    let impact = |latest: &str| {
        let catalogs = [&pump("A", (350.0, "MQH"), (3.0, "BAR")), latest];
        let found = run(&ship(""), &catalogs, |check| {
            collect(|sink| check.impact(&mut |_| Ok("pumps/catalog@2".parse().ok()), sink))
        });
        found.unwrap().remove(0).impact.unwrap()
    };
    let weaker = impact(&pump("A", (300.0, "MQH"), (3.0, "BAR")));
    assert_eq!(
        (weaker.change(), weaker.verdict_before()),
        (ProductChange::Changed, Verdict::Meets)
    );
    assert_eq!(
        (weaker.properties[0].after.as_str(), &weaker.newly_failing[..]),
        ("300 m³/h", &["flow rate".to_owned()][..])
    );
    assert_eq!(impact(&pump("A", (350.0, "MQH"), (3.0, "BAR"))).change(), ProductChange::Unchanged);
    assert_eq!(impact(&product("B", &[])).change(), ProductChange::Removed);
}

#[test]
fn information_is_no_requirement() {
    let value = format!(r#""description":"{INFORMATION}","single_value":{{"real":40}}"#);
    let ship = ship(&has("s", "mass", "single", "KGM", &value));
    let checked = against(&ship, &pump("A", (350.0, "MQH"), (3.0, "BAR")));
    assert_eq!(results(&checked[0]), [Met, Met]);
}
