//! The rules of the model hold in every version, and a refusal says what breaks them.

use keelhub_proto::v1::{Access, ErrorReason, Problem};

use crate::{
    harness::{Hub, on_both_databases},
    support::{
        Push,
        records::{catalog, design_choosing, keys, parse, price, product, pump},
        refused,
    },
};

on_both_databases!(
    each_broken_rule_is_named_by_record_attribute_and_position,
    a_long_list_of_problems_is_cut_short_and_counted,
    an_incremental_push_is_checked_with_what_it_keeps,
    a_foreign_reference_must_name_a_readable_record_of_the_right_entity,
    a_foreign_reference_is_carried_over_after_an_unshare,
    a_record_with_an_unknown_field_is_refused,
);

/// A rule, the attribute at fault if there is just one, and records of which the last breaks it.
const BROKEN: &[(&str, Option<&str>, &str)] = &[
    ("required text", Some("name"), r#"{"key": "x", "product": {"id": "X"}}"#),
    (
        "required reference",
        Some("unit_of_measurement"),
        r#"{"key": "x", "single_property": {"name": "head"}}"#,
    ),
    (
        "reference target",
        Some("has_property"),
        r#"{"key": "x", "product_property_relation":
            {"is_property_for": "product/P-0", "has_property": "nowhere"}}"#,
    ),
    (
        "reference type",
        Some("has_property"),
        r#"{"key": "x", "product_property_relation":
            {"is_property_for": "product/P-0", "has_property": "product/P-1"}}"#,
    ),
    (
        "built-in unit",
        Some("unit_of_measurement"),
        r#"{"key": "x", "single_property":
            {"name": "head", "unit_of_measurement": "//std/units@1/NOWHERE"}}"#,
    ),
    (
        "finite number",
        Some("single_value"),
        r#"{"key": "x", "single_property": {"name": "head",
            "unit_of_measurement": "//std/units@1/BAR", "single_value": {"real": "NaN"}}}"#,
    ),
    (
        "real date",
        Some("start_date"),
        r#"{"key": "x", "effectivity": {"item": "product/P-0", "start_date": "2027-02-30"}}"#,
    ),
    (
        "ordered bounds",
        None,
        r#"{"key": "x", "range_property": {"name": "head", "lower_bound": {"real": 3},
            "upper_bound": {"real": 2}, "unit_of_measurement": "//std/units@1/BAR"}}"#,
    ),
    (
        "unique rule",
        None,
        r#"{"key": "w", "product_group": {"id": "G", "name": "Bilge"}}
           {"key": "x", "product_group": {"id": "G", "name": "Ballast"}}"#,
    ),
    (
        "acyclic hierarchy",
        None,
        r#"{"key": "x", "product_composition_relation":
            {"is_whole": "product/P-0", "is_part": "product/P-0"}}"#,
    ),
    ("unique key", None, r#"{"key": "product/P-0", "product": {"id": "X", "name": "X"}}"#),
    ("local key", None, r#"{"key": "//a/b@1/x", "product": {"id": "X", "name": "X"}}"#),
    ("printable key", None, r#"{"key": "x\u0000", "product": {"id": "X", "name": "X"}}"#),
    ("some key", None, r#"{"product": {"id": "X", "name": "X"}}"#),
    ("some entity", None, r#"{"key": "x"}"#),
];

async fn each_broken_rule_is_named_by_record_attribute_and_position(hub: Hub) {
    for &(rule, attribute, json) in BROKEN {
        let records = [catalog(2), parse(json)].concat();
        let push = Push::new("pumps", &records);
        let problems = hub.supplier.problems(push.clone()).await;
        let [problem] = &problems[..] else { panic!("{rule}: {problems:?}") };
        assert_eq!(problem.position, i64::try_from(records.len() - 1).ok(), "{rule}");
        if let Some(attribute) = attribute {
            assert_eq!(place(problem), ("x", attribute), "{rule}");
            assert_eq!(problem.entity, records.last().unwrap().kind().unwrap().name(), "{rule}");
        }
        let status = refused(hub.supplier.push(push).await, ErrorReason::InvalidRecords);
        assert!(status.message().contains(&problem.message), "{rule}: {status}");
    }
    refused(hub.supplier.version("pumps").await, ErrorReason::NotFound);
}

async fn a_long_list_of_problems_is_cut_short_and_counted(hub: Hub) {
    // Long keys outside ASCII are what could overflow the headers that carry an error.
    let orphans =
        (0..1_200).flat_map(|number| price(&format!("{}{number}", "泵".repeat(150)), "1"));
    let mut push = Push::new("pumps", &orphans.collect::<Vec<_>>());
    refused(hub.supplier.push(push.clone()).await, ErrorReason::InvalidRecords);

    push.header.return_problems = true;
    let response = hub.supplier.push(push).await.unwrap();
    assert_eq!((response.problems.len(), response.problem_count), (1_000, 1_200));
}

async fn an_incremental_push_is_checked_with_what_it_keeps(hub: Hub) {
    let part_of = |key: &str, whole: &str, part: &str| {
        parse(&format!(
            r#"{{"key": "{key}", "product_composition_relation":
                {{"is_whole": "product/{whole}", "is_part": "product/{part}"}}}}"#
        ))
    };
    hub.supplier.publish("pumps", &[catalog(3), part_of("a", "P-0", "P-1")].concat()).await;

    let orphaned = hub.supplier.problems(Push::new("pumps", &[]).onto("1", &["product/P-2"])).await;
    let [problem] = &orphaned[..] else { panic!("{orphaned:?}") };
    assert_eq!(place(problem), ("product/P-2/head/of", "is_property_for"));
    assert_eq!(problem.position, None);

    let unknown = hub.supplier.problems(Push::new("pumps", &[]).onto("1", &["product/P-9"])).await;
    assert_eq!(unknown.iter().map(place).collect::<Vec<_>>(), [("product/P-9", "")]);

    let cycle = Push::new("pumps", &part_of("b", "P-1", "P-0")).onto("1", &[]);
    refused(hub.supplier.push(cycle).await, ErrorReason::InvalidRecords);
    assert_eq!(hub.supplier.labels("pumps").await.unwrap(), ["1"]);
}

async fn a_foreign_reference_must_name_a_readable_record_of_the_right_entity(hub: Hub) {
    hub.supplier.publish("pumps", &pump("BP-350", 3.0)).await;
    hub.supplier.publish("pumps", &pump("BP-350", 3.5)).await;
    hub.supplier.share("pumps@1", &hub.yard, Access::Technical).await;

    for reference in [
        "//example-pumps/pumps@1/product/BP-999",
        "//example-pumps/pumps@1/product/BP-350/head",
        "//example-pumps/pumps@2/product/BP-350",
        "//example-pumps/pumps@latest/product/BP-350",
        "//example-pumps/pumps/product/BP-350",
    ] {
        let problems = hub.yard.problems(Push::new("hull-7", &design_choosing(reference))).await;
        let places: Vec<_> = problems.iter().map(place).collect();
        assert_eq!(places, [("choice", "realizer")], "{reference}");
    }
    let design = design_choosing("//example-pumps/pumps@1/product/BP-350");
    assert_eq!(hub.yard.publish("hull-7", &design).await.label, "1");
}

async fn a_foreign_reference_is_carried_over_after_an_unshare(hub: Hub) {
    hub.supplier.publish("pumps", &catalog(2)).await;
    hub.supplier.share("pumps", &hub.yard, Access::Technical).await;
    let design = design_choosing("//example-pumps/pumps@1/product/P-0");
    hub.yard.publish("hull-7", &design).await;
    hub.supplier.unshare("pumps", &hub.yard).await;

    hub.yard.publish("hull-7", &[design.clone(), vec![product("a")]].concat()).await;
    hub.yard.push(Push::new("hull-7", &[product("b")]).onto("2", &[])).await.unwrap();
    let pulled = hub.yard.pull("hull-7@3").await.unwrap();
    assert_eq!(keys(&pulled.technical), ["choice", "design", "product/a", "product/b", "pump"]);

    let another_product = design_choosing("//example-pumps/pumps@1/product/P-1");
    for new in [Push::new("hull-7", &another_product), Push::new("hull-8", &design)] {
        refused(hub.yard.push(new).await, ErrorReason::InvalidRecords);
    }
}

async fn a_record_with_an_unknown_field_is_refused(hub: Hub) {
    let field_9_of_the_record = &b"\x0a\x01x\x48\x01\xfa\x03\x06\x0a\x01X\x12\x01X"[..];
    let field_9_of_the_product = b"\x0a\x01x\xfa\x03\x08\x0a\x01X\x12\x01X\x48\x01";
    let cut_short = b"\x0a\x01x\xfa\x03\x06\x0a\x01X";
    let sound = b"\x0a\x01x\xfa\x03\x06\x0a\x01X\x12\x01X";
    let push = |record: &'static [u8]| Push { records: vec![record.into()], ..Push::new("a", &[]) };

    for record in [field_9_of_the_record, field_9_of_the_product, cut_short] {
        refused(hub.supplier.push(push(record)).await, ErrorReason::InvalidRecords);
    }
    assert_eq!(hub.supplier.push(push(sound)).await.unwrap().added, 1);
}

fn place(problem: &Problem) -> (&str, &str) {
    (&problem.key, &problem.attribute)
}
