//! How an index is cut, stored, reused and repaired. None of it may change an answer.

use std::mem;

use keelhub_proto::{
    model::{EnumeratedProperty, ValueExpression},
    v1::{Record, SearchResponse},
};

use super::{Library, MemoryView, answer};
use crate::{
    RawRecord,
    search::{Cache, Part, Query},
    testing::{has_property, json, product, property},
};

const PRODUCTS: u32 = 2000;

/// Some keys sort between a product and the records beneath it, as `p/7-1` does for `p/7`.
fn key(number: u32) -> String {
    match number % 40 {
        0 => format!("p/{}", number / 40),
        variant => format!("p/{}-{variant}", number / 40),
    }
}

/// Products whose head in bar is their number. `keys` gives those of the property and its relation.
fn catalog_with(keys: impl Fn(&str) -> [String; 2]) -> Vec<RawRecord> {
    let records = |number| {
        let (owner, [head, relation]) = (key(number), keys(&key(number)));
        [product(&owner), property(&head, number.into()), has_property(&relation, &owner, &head)]
    };
    (0..PRODUCTS).flat_map(records).collect()
}

fn catalog() -> Vec<RawRecord> {
    catalog_with(|owner| [format!("{owner}/head"), format!("{owner}/head/of")])
}

fn library() -> Library {
    Library::named("example-pumps/catalog")
}

/// Answers that between them need every block, from a process that has just started.
fn answers(view: &MemoryView) -> Vec<SearchResponse> {
    let cache = Cache::new(1 << 30);
    let conditions = vec!["head >= 100 bar".parse().unwrap()];
    let sorted = Query { conditions, order_by: "head".into(), ..Query::default() };
    let by_words = Query { text: "pump 33".into(), with_facets: true, ..Query::default() };
    let mut answers = vec![
        answer(&cache, &[view], &[], &sorted, 3..PRODUCTS as usize),
        answer(&cache, &[view], &[], &by_words, 2..30),
    ];
    let properties =
        answers.iter_mut().flat_map(|it| &mut it.hits).flat_map(|it| &mut it.properties);
    properties.for_each(|property| property.record = None);
    answers
}

fn take_built(library: &Library) -> usize {
    mem::take(&mut library.stored().built)
}

#[test]
fn every_product_is_found_with_its_property_wherever_the_keys_put_them() {
    let (near, scattered) = (library(), library());
    let expected = answers(&near.view(catalog()));
    let found: Vec<_> = expected[0].hits.iter().map(|hit| hit.key.clone()).collect();
    assert_eq!(found, (103..PRODUCTS).map(key).collect::<Vec<_>>());
    assert!(expected[0].hits.iter().all(|hit| hit.properties.len() == 1));
    assert!(take_built(&near) > 8);

    for keys in [
        |owner: &str| [format!("a/{owner}"), format!("{owner}/head/of")],
        |owner: &str| [format!("{owner}/head"), format!("z/{owner}")],
    ] {
        assert_eq!(answers(&scattered.view(catalog_with(keys))), expected);
    }
}

#[test]
fn a_product_with_more_records_than_a_section_reads_past_its_end_loses_none() {
    let mut records = vec![product("p")];
    for number in 0..4000 {
        let head = format!("p/{number}");
        records.extend([
            property(&head, number.into()),
            has_property(&format!("{head}/of"), "p", &head),
        ]);
    }
    let view = library().view(records);
    let query = Query { conditions: vec!["head = 999 bar".parse().unwrap()], ..Query::default() };
    assert_eq!(answer(&Cache::new(1 << 30), &[&view], &[], &query, 0..0).total, 1);
}

#[test]
fn a_stored_index_is_not_built_again_and_a_change_rebuilds_only_its_own_sections() {
    let (library, mut records) = (library(), catalog());
    let before = answers(&library.view(records.clone()));
    take_built(&library);
    assert_eq!((answers(&library.view(records.clone())), take_built(&library)), (before, 0));

    records[3 * 1007 + 1] = property(&format!("{}/head", key(1007)), 5000.0);
    let after = answers(&library.view(records));

    assert_eq!(after[0].hits.last().unwrap().key, key(1007));
    assert!((1..=2).contains(&take_built(&library)));
}

#[test]
fn a_block_that_is_missing_or_damaged_is_built_again_with_no_wrong_answer() {
    let library = library();
    let view = library.view(catalog());
    let expected = answers(&view);
    let sound = library.stored().blocks.clone();
    let mut names: Vec<_> = sound.keys().copied().collect();
    names.sort_by_key(|(section, part)| (*section, part.number()));

    let mut random = fastrand::Rng::with_seed(1);
    for round in 0..8 {
        let mut blocks = sound.clone();
        for name in names.iter().filter(|_| random.u8(..4) == 0).collect::<Vec<_>>() {
            match round % 3 {
                0 => blocks.remove(name),
                1 => blocks.insert(*name, sound[name].slice(..sound[name].len() - 1)),
                _ => blocks.insert(*name, sound[random.choice(&names).unwrap()].clone()),
            };
        }
        library.stored().blocks = blocks;
        assert_eq!(answers(&view), expected);
        take_built(&library);
        assert_eq!((answers(&view), take_built(&library)), (expected.clone(), 0));
    }
}

#[test]
fn a_search_that_is_repeated_on_merged_columns_gives_the_same_answer() {
    let mut records = catalog();
    for (number, value) in (0..PRODUCTS).step_by(97).zip(
        [
            r#""single_property":{"single_value":{"text":"On request"}"#,
            r#""range_property":{"lower_bound":{"real":-5},"upper_bound":{"real":150}"#,
            r#""single_property":{"single_value":{"date":"2027-03-01"}"#,
            r#""range_property":{"lower_bound":{"text":"a"}"#,
        ]
        .iter()
        .cycle(),
    ) {
        let rest = r#""name":"head","unit_of_measurement":"//std/units@1/KPA""#;
        let line = format!(r#"{{"key":"{}/head",{value},{rest}}}}}"#, key(number));
        records[3 * number as usize + 1] = json(&line).remove(0);
    }
    let view = library().view(records);
    for condition in ["head <= 1 bar", "head != 7 bar", "head ~ request", "head > 2027-01-01"] {
        let (cache, conditions) = (Cache::new(1 << 30), vec![condition.parse().unwrap()]);
        let query = Query { conditions, ..Query::default() };
        let [first, second] = [(); 2].map(|()| answer(&cache, &[&view], &[], &query, 0..30));
        assert!(first.total > 0 && first.passed_over > 0, "{condition}");
        assert_eq!(first, second, "{condition}");
    }
}

#[test]
fn a_search_answers_even_if_nothing_can_be_stored_or_cached() {
    let library = library();
    library.stored().is_read_only = true;
    let view = library.view(catalog());
    let query = Query { conditions: vec!["head < 2 bar".parse().unwrap()], ..Query::default() };
    let found = answer(&Cache::new(0), &[&view], &[], &query, 0..9);
    assert_eq!(found.hits.iter().map(|hit| &hit.key).collect::<Vec<_>>(), [&key(0), &key(1)]);
}

#[test]
fn a_technical_view_stores_the_same_blocks_whatever_the_commercial_records() {
    let mut records = catalog();
    let plain = library();
    answers(&plain.view(records.clone()));
    let price = property("p/7/price", 4200.0).marked();
    records.extend([price, has_property("p/7/price/of", "p/7", "p/7/price")]);
    let priced = library();
    let view = priced.view(records);

    answers(&MemoryView { snapshot: view.snapshot.technical(), ..view });

    assert!(priced.stored().blocks == plain.stored().blocks);
}

#[test]
fn a_catalog_that_cannot_match_is_skipped_by_its_head_alone() {
    let library = library();
    let view = library.view(catalog());
    answers(&view);
    let by_property = Query { conditions: vec!["bore > 1".parse().unwrap()], ..Query::default() };
    for query in [by_property, Query { text: "windlass".into(), ..Query::default() }] {
        library.stored().read = 0;
        assert_eq!(answer(&Cache::new(1 << 30), &[&view], &[], &query, 0..9).total, 0);
        assert_eq!(library.stored().read, 1);
    }
}

#[test]
fn the_products_of_a_library_that_only_gives_synonyms_are_not_indexed() {
    let other = Library::named("example-valves/catalog");
    let term = json(r#"{"key":"c","product_class":{"name":"pump","aliases":["pomp"]}}"#);
    let (own, words) = (library().view(vec![product("p")]), other.view([catalog(), term].concat()));
    let query = Query { text: "pomp".into(), ..Query::default() };
    assert_eq!(answer(&Cache::new(1 << 30), &[&own], &[&words], &query, 0..9).total, 1);
    assert!(!other.stored().blocks.keys().any(|(_, part)| *part != Part::HEAD));
}

#[test]
fn a_small_version_that_would_make_a_huge_index_is_named_and_the_others_are_searched() {
    let values = (0..2000).map(|number| ValueExpression::from(f64::from(number))).collect();
    let shared = EnumeratedProperty { name: "size".into(), values, ..Default::default() };
    let mut records = vec![RawRecord::new(&Record::new("sizes", shared)).unwrap()];
    for owner in (0..1000).map(key) {
        records.extend([product(&owner), has_property(&format!("{owner}/of"), &owner, "sizes")]);
    }
    let (huge, plain) =
        (Library::named("example-valves/all").view(records), library().view(catalog()));

    let found = answer(&Cache::new(1 << 30), &[&huge, &plain], &[], &Query::default(), 0..0);

    assert_eq!(
        (found.total, found.left_out),
        (PRODUCTS.into(), vec!["example-valves/all@1".into()])
    );
}
