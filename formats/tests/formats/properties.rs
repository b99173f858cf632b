//! What holds for any input.

use keelhub_formats::{DecimalMark, Format, TableKind};
use proptest::{
    collection::vec,
    prelude::*,
    sample::{Index, select, subsequence},
    test_runner::RngSeed,
};

use crate::{
    catalog::PUMPS,
    specification::NEEDS,
    support::{WarningLines, import, options, read, validate},
};

const HEADERS: &[&str] = &[
    "name",
    "description",
    "class",
    "group",
    "system",
    "function",
    "motivation",
    "Merk",
    "Price",
    "Cost (EUR)",
    "Discount (%)",
    "Head (m)",
    "Head (ft)",
    "Head",
    "Load (big bags)",
    "Material",
    "Type (mm)",
    "Category",
    "bore_mm",
    "a/b #1",
    "=sum",
    "Rate (EUR/h)",
    "of",
    "Title",
];

fn cell() -> impl Strategy<Value = String> {
    let number = "-?(0|[1-9][0-9]{0,4})([.,][0-9]{1,4})?";
    let unit = "( bar|kW| m3/h|\"| EUR| bales| %| \\$| °C|)";
    let pattern =
        |pattern: String| proptest::string::string_regex(&pattern).into_iter().collect::<Vec<_>>();
    let shapes = [
        format!("{number}{unit}"),
        format!("(>=|<|max |> ){number}{unit}"),
        format!("-[1-9](\\.\\.|-| to | \\| )[0-9]{{1,2}}{unit}"),
        "[1-3]/[2-8]|2027-0[1-9]-1[0-9]|N/A|".into(),
        "[a-cé0-9 '\"=+@|/#%,;.\t\n-]{0,8}".into(),
    ];
    proptest::strategy::Union::new(shapes.into_iter().flat_map(pattern))
}

fn table() -> impl Strategy<Value = String> {
    subsequence(HEADERS, 1..6).prop_shuffle().prop_flat_map(|headers| {
        vec(("[A-C=/#0]{1,2}", vec(cell(), headers.len())), 1..5).prop_map(move |rows| {
            let quoted = |cell: &String| format!(",\"{}\"", cell.replace('"', "\"\""));
            let rows = rows
                .iter()
                .map(|(id, cells)| format!("{id}{}", cells.iter().map(quoted).collect::<String>()));
            format!("id,{}\n{}", headers.join(","), rows.collect::<Vec<_>>().join("\n"))
        })
    })
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(2), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn what_came_from_a_table_is_valid_and_reads_back_the_same(table in table(), kind in select(&[TableKind::Catalog, TableKind::Specification])) {
        let options = options(|o| (o.kind, o.variants) = (Some(kind), true));
        let mut decided = options.clone();
        decided.decimal = Some(DecimalMark::Comma);
        let read = read(&[("table.csv", table.as_bytes())], &decided);
        prop_assume!(read.is_ok());
        validate(read.unwrap()).assert_round_trip(&options);
    }

    #[test]
    fn mangled_input_is_read_or_refused_in_printable_words(
        sample in 0..3_usize,
        kind in select(TableKind::ALL),
        edits in vec((any::<Index>(), 0..12_usize, prop_oneof![vec(any::<u8>(), 0..3), "[\",;\n\t|>(\\[\\])0-9.eE/€-]{0,4}".prop_map(String::into_bytes)]), 1..8),
    ) {
        let mut bytes = match sample {
            0 => PUMPS.into(),
            1 => NEEDS.into(),
            _ => import(PUMPS).write(Format::JsonLines).0.into_bytes(),
        };
        for (at, cut, insert) in edits {
            let at = at.index(bytes.len());
            bytes.splice(at..(at + cut).min(bytes.len()), insert);
        }
        let words = match read(&[("mangled", &bytes)], &options(|o| o.kind = Some(kind))) {
            Ok((records, report)) => {
                prop_assert!(!records.is_empty());
                report.warning_lines().concat()
            }
            Err(refusal) => {
                prop_assert!(refusal.contains("mangled"), "{refusal}");
                refusal.replace('\n', "")
            }
        };
        prop_assert!(!words.contains(char::is_control), "{words:?}");
    }
}
