//! Nothing that a technical reader sees depends on a commercial value.

use keelhub_formats::{ImportOptions, TableKind};
use keelhub_proto::Kind;
use proptest::{collection::vec, prelude::*, sample::select, test_runner::RngSeed};

use crate::support::{Imported, import_with, options, read, refusal, validate};

const TWO_PRICES: &str = "id,name,price (EUR)\nW,Winch,900\nD,Drum,40\nW,Winch,850\n";

#[test]
fn rows_that_differ_only_in_price_are_one_product_with_both_prices() {
    for told in [options(|o| o.keys = vec!["price".into()]), options(|o| o.variants = true)] {
        let version = import_with(TWO_PRICES, &told);
        assert_eq!(version.keys(Kind::Product), ["product/D", "product/W"]);
        assert_eq!(version.value("product/W/price##1"), "decimal 850.00 EUR");
        assert_eq!(version.value("product/W/price##2"), "decimal 900.00 EUR");
        assert!(version.warns("made 1 item of 2 rows that differ only in commercial values"));
        assert_eq!(version.warns("no part of them"), !told.variants);
        version.assert_round_trip(&ImportOptions::default());
    }
    assert!(refusal(TWO_PRICES).contains("is also in row 4"));
}

#[test]
fn the_lines_of_an_estimate_stay_apart() {
    let costs = options(|o| (o.kind, o.variants) = (Some(TableKind::Cost), true));
    assert_eq!(import_with(TWO_PRICES, &costs).count(Kind::CostNode), 3);
}

/// The records that a technical reader gets, with their keys.
fn technical(version: &Imported) -> Vec<String> {
    let is_shown = |key: &str| version.snapshot.is_commercial(key).is_ok_and(|hidden| !hidden);
    version.records().filter(|it| is_shown(it.key())).map(|it| it.to_json()).collect()
}

/// A price, its currency, a discount, and a commercial namesake of a technical column. The decimal
/// mark stays the same: it belongs to the whole file, and tells how to read `1.250` in any column.
fn commercial_cells() -> impl Strategy<Value = String> {
    let amount = "(|[1-3]|[1-9][0-9]{0,3},[0-9]{2})";
    (amount, select(&["EUR", "USD"]), "[0-9]?", amount).prop_map(
        |(price, currency, discount, freight)| [&*price, currency, &discount, &freight].join(";"),
    )
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(13), cases: 48, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn other_commercial_values_give_the_same_technical_records(
        rows in vec(("[AB]-1;(Winch|Drum);(50|60);(|7|1\\.250)", commercial_cells(), commercial_cells()), 1..7),
        keys in select(&["", "price", "frequency price currency", "discount"]),
    ) {
        let told = options(|o| (o.variants, o.keys) = (true, keys.split_whitespace().map(str::to_owned).collect()));
        let header = "SKU;name;frequency (Hz);freight (kg);price;currency;discount (%);freight (EUR)\n";
        let [before, after] = [true, false].map(|is_before| {
            let rows = rows.iter().map(|(own, a, b)| [own, ";", if is_before { a } else { b }, "\n"].concat());
            let table = header.to_owned() + &rows.collect::<String>();
            read(&[("winches.csv", table.as_bytes())], &told).map(validate).ok()
        });
        if let (Some(before), Some(after)) = (before, after) {
            prop_assert_eq!(technical(&before), technical(&after));
            prop_assert_eq!(&before.snapshot.manifest().technical, &after.snapshot.manifest().technical);
        } else {
            // Only a number with two readings refuses such a table.
            prop_assert!(rows.iter().any(|(own, ..)| own.contains('.')));
        }
    }
}
