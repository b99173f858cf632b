//! Tables of order lines.

use keelhub_formats::{Format, order::write_table};
use keelhub_model::order::{changes, proposed};

use crate::{
    order_support::{LINES, issued, read, sample, short, table},
    support::WarningLines,
};

#[test]
fn rows_give_pins_and_split_deliveries() {
    let lines = table(LINES).lines();
    assert_eq!(
        short(&lines),
        ["1 BP/350 2 18450.00 2027-03-01", "2 C-4 5.125 0.125 2027-04-15", "3 3"]
    );
    assert_eq!(
        lines[0].terms.as_ref().unwrap().pin,
        "//example-pumps/catalog@2027.1/product/BP%2F350"
    );
    assert_eq!(lines[1].terms.as_ref().unwrap().deliveries.len(), 2);
    assert_eq!(table(LINES).quantities()[1].quantity, "5.125");
}

#[test]
fn dutch_and_german_tables_say_the_same() {
    let english = table(
        "product,quantity,unit,unit price,currency,delivery date\nA,1500,m,2.50,EUR,2027-03-01",
    );
    for other in [
        "Inkooporder\n\nArtikelnummer;Aantal;Stukprijs;Leverdatum\nA;1.500 m;€ 2,50;1 maart 2027\nTotaal;3750",
        "Pos.;Artikel;Menge (m);Einzelpreis (EUR);Liefertermin\n1;A;1.500;2,5;01.03.2027",
    ] {
        assert_eq!(table(other).lines(), english.lines(), "{other}");
    }
}

#[test]
fn every_problem_has_its_row_and_column() {
    let refusal = read("line;qty;delivery date;kind\n1;1,250;01/02/2027;gift\n;0;;\n3;1;2027-01-01;\n3;2;2027-01-01;").unwrap_err();
    for place in [
        "6 problems",
        "row 2, \"qty\": \"1,250\" could be",
        "row 2, \"delivery date\"",
        "row 2, \"kind\"",
        "row 3, \"line\"",
        "row 3, \"qty\"",
        "row 5, \"delivery date\"",
    ] {
        assert!(refusal.contains(place), "{place} in {refusal}");
    }
}

#[test]
fn an_amendment_keeps_what_it_does_not_state() {
    let order = sample();
    let lines = table("line,quantity,product\n1,3,\n2,,").amend(&order);
    let changed = changes(&proposed(&order), &lines);
    assert_eq!(
        changed.iter().map(|it| (&*it.line, it.after.is_some())).collect::<Vec<_>>(),
        [("1", true), ("3", false)]
    );
    assert!(!lines[0].terms.as_ref().unwrap().pin.is_empty());
    assert!(table("line,product\n1,BP-9").amend(&order)[0].terms.as_ref().unwrap().pin.is_empty());
}

#[test]
fn a_written_table_reads_back() {
    let odd = "line,product,quantity,unit,pin\n1,a/b@c:d,1,bales,\n2,A,1,,//a/b@c/product/A#12";
    for order in [sample(), issued("PO-2", table(odd).lines()).0] {
        for format in [Format::Csv, Format::Tsv] {
            let mut out = Vec::new();
            write_table(&order, format, &mut out).unwrap();
            assert_eq!(changes(&proposed(&order), &table(&out).lines()), []);
        }
    }
}

#[test]
fn a_placeholder_is_counted() {
    let (_, report) = read("product,quantity,price\nA,1,n/a").unwrap();
    assert!(report.warning_lines()[0].ends_with("for no value in 1 cell"));
}
