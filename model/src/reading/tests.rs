use keelhub_proto::v1::{ColumnReading, TableReading};

use super::*;

fn reading(columns: impl IntoIterator<Item = ColumnReading>) -> Reading {
    let (entity, columns) = ("product".to_owned(), columns.into_iter().collect());
    Reading { tables: vec![TableReading { entity, columns, ..TableReading::default() }] }
}

fn column(name: &str, commercial: bool) -> ColumnReading {
    ColumnReading { property: name.into(), commercial, ..ColumnReading::default() }
}

#[test]
fn only_a_choice_makes_a_commercial_name_technical() {
    let stored = reading([column("Net price", true)]);
    let after = |pushed| CommercialNames::of(&carry_over(&stored, reading(pushed)).unwrap());
    let is_whole = |names: CommercialNames| names.0.values().map(|it| it.is_mixed).eq([false]);

    assert!(is_whole(after(None)));
    assert!(is_whole(after(Some(column("NET_PRICE", false)))));
    assert!(is_whole(after(Some(ColumnReading { mixed: true, ..column("netprice", true) }))));
    let chosen = ColumnReading { access_chosen: true, ..column("net  price", false) };
    assert_eq!(after(Some(chosen)), CommercialNames::default());
}

#[test]
fn a_full_reading_does_not_crowd_out_a_commercial_name() {
    let stored = reading([column("margin", true)]);
    let mut full = reading((0..MAX_COLUMNS).map(|number| column(&number.to_string(), false)));
    assert_eq!(carry_over(&stored, full.clone()), Err(TooLarge));

    shrink_to_fit(&mut full);
    assert_eq!(CommercialNames::of(&carry_over(&stored, full).unwrap()).distinct(), ["margin"]);
}
