//! A workbook is read as its owner sees it: number formats, formulas, markup and hidden cells.

#![expect(clippy::unwrap_used, reason = "test support")]

use std::io::Write;

use keelhub_formats::{
    DoubtKind, Format as FileFormat, ImportOptions,
    order::{self, OrderFile},
};
use keelhub_proto::{Kind, v1::Terms};
use proptest::{prelude::*, test_runner::RngSeed};
use rust_xlsxwriter::{
    ConditionalFormatFormula, Format, FormatScript, Formula, Workbook, Worksheet,
};

use crate::{
    support::{Imported, import, import_with, options, read, refusal},
    workbooks::replaced,
};

/// The same sheet in each format. Its formats are those of [`SAMPLE_AS_SHOWN`].
const SAMPLES: [&[u8]; 3] = [
    include_bytes!("samples/shown.xlsx"),
    include_bytes!("samples/shown.xls"),
    include_bytes!("samples/shown.ods"),
];
const SAMPLE_AS_SHOWN: &str = "id,name,power,flow (m3/h),price\n\
    721.040,Deck wash pump,5.5 kW,>= 42,1250.75 EUR\n\
    V-0031,Gate valve,370 W,,88 EUR\n\
    4.10,Strainer,,12.345 m3/h,\n";

/// A sheet of these lines. A cell that looks like a number is one.
pub fn fill(sheet: &mut Worksheet, table: &str) {
    for (row, line) in (0..).zip(table.lines()) {
        for (column, cell) in (0..).zip(line.split(',')).filter(|(_, cell)| !cell.is_empty()) {
            match cell.parse::<f64>() {
                Ok(number) => sheet.write(row, column, number),
                Err(_) => sheet.write(row, column, cell),
            }
            .unwrap();
        }
    }
}

fn book(table: &str, edit: impl FnOnce(&mut Worksheet)) -> Vec<u8> {
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet();
    fill(sheet, table);
    edit(sheet);
    workbook.save_to_buffer().unwrap()
}

fn format(code: &str) -> Format {
    Format::new().set_num_format(code)
}

fn struck() -> Format {
    Format::new().set_font_strikethrough()
}

fn doubts(version: &Imported) -> Vec<(DoubtKind, Option<u32>, Option<usize>)> {
    let mut doubts: Vec<_> =
        version.report.doubts.iter().map(|it| (it.kind, it.place.row, it.place.index)).collect();
    doubts.sort_unstable();
    doubts
}

/// The text of cell B2, and the kinds of the doubts about it.
fn cell(write: impl FnOnce(&mut Worksheet)) -> (String, Vec<DoubtKind>) {
    let as_typed = options(|it| {
        it.text_columns = vec!["note".into()];
        it.commercial_columns = vec!["note".into()];
    });
    let version = import_with(book("id,note,name\nP,,Pump\nQ,new,Valve", write), &as_typed);
    let text = version.entity("product/P/note")["single_value"]["text"].take();
    let kinds = doubts(&version).into_iter().map(|(kind, ..)| kind);
    (text.as_str().unwrap().to_owned(), kinds.collect())
}

fn shown(number: f64, code: &str) -> (String, Vec<DoubtKind>) {
    cell(|sheet| _ = sheet.write_with_format(1, 1, number, &format(code)).unwrap())
}

fn order(file: &[u8]) -> Result<Vec<Terms>, String> {
    let mut copy = tempfile::NamedTempFile::new().unwrap();
    copy.write_all(file).unwrap();
    match order::read(copy.path(), &ImportOptions::default()).map_err(|it| it.to_string())? {
        (OrderFile::Lines(table), _) => {
            Ok(table.lines().into_iter().filter_map(|it| it.terms).collect())
        }
        (OrderFile::Ubl(_), _) => Err("no table".to_owned()),
    }
}

#[test]
fn a_number_is_read_as_its_format_shows_it() {
    const ACCOUNTING: &str = r#"_ "€"\ * #,##0.00_ ;_ "€"\ * \-#,##0.00_ ;_ "€"\ * "-"??_ ;_ @_ "#;
    const POWER: &str = r#"[>=1000000]0.0,," MW";[>=1000]0.0," kW";0" W""#;
    let cases = [
        (2250.0, r#"0.0," kW""#, "2.25 kW"),
        (3_200_000.0, POWER, "3.2 MW"),
        (1000.0, POWER, "1 kW"),
        (999.0, POWER, "999 W"),
        (12_500.0, r#""€"0.0,"k""#, "12500 €"),
        (4.0, r#"0" barg""#, "4 barg"),
        (4.25, r#"General" bales""#, "4.25 bales"),
        (6.5, "0.0 mm", "6.5 mm"),
        (1.5, r#"# ?/?" in""#, "1.5 in"),
        (0.625, "# ?/16", "0.625"),
        (0.000_12, "0.0E+00", "0.00012"),
        (0.8555, "0%", "85.55%"),
        (85.0, r#"0"%""#, "85%"),
        (721_040.0, r"000\.000", "721.040"),
        (721.04, "000.000", "721.040"),
        (4.1, "0.00", "4.10"),
        (4.126, "0.0", "4.126"),
        (31.0, r#""V-"0000"#, "V-0031"),
        (31.0, r#""R"0000"#, "R0031"),
        (31.0, r#"0000"A""#, "0031A"),
        (80.0, r#""DN"0"#, "DN80"),
        (7012.0, "00-00-00", "00-70-12"),
        (1_234_567.0, r"000\ 000", "1234 567"),
        (42.5, r#"">= "0" m3/h""#, ">= 42.5 m3/h"),
        (1234.5, "#,##0", "1234.5"),
        (1234.5, r"#\ ##0.00", "1234.50"),
        (1234.5, r"[$€-413]\ #,##0.00", "1234.5 €"),
        (1234.5, r"#,##0.00\ [$NOK]", "1234.5 NOK"),
        (1234.5, "[$-409]0.0", "1234.5"),
        (95.0, r#""€ "0",-""#, "95 €"),
        (9.5, r#""€ "0.00"/m""#, "9.5 €/m"),
        (12.0, ACCOUNTING, "12 €"),
        (-12.0, ACCOUNTING, "-12 €"),
        (0.0, ACCOUNTING, "0 €"),
        (-12.0, "0_);[Red](0)", "-12"),
        (-12.0, r#"0" °C""#, "-12 °C"),
        (12.0, "+0;-0", "12"),
        (0.0, r#"0.00;-0.00;"on request""#, "on request"),
        (1.0, r#""yes";;"no""#, "yes"),
        (46_447.0, r"[$-413]d\ mmmm\ yyyy;@", "2027-03-01"),
        (1.5, "[h]:mm", "36:00:00"),
        (12.0, "@", "12"),
    ];
    for (number, code, text) in cases {
        assert_eq!(shown(number, code), (text.to_owned(), Vec::new()), "{number} as {code}");
    }
    let coded = cell(|sheet| _ = sheet.write_with_format(1, 1, "7b", &format(r#""V-"@"#)).unwrap());
    assert_eq!(coded.0, "V-7b");
}

#[test]
fn a_format_that_hides_or_cannot_be_followed_is_a_doubt() {
    const TABLE: &str = "id,remark,name\nP,,Pump\nQ,,Valve\nR,new,Filter";
    for (number, code, text) in [
        (12.0, "[Unheard]0", "12"),
        (12.0, r#"0.0" to "0"#, "12"),
        (12.5, "00-00", "12.5"),
        (-12.0, "0;0", "-12"),
        (12.0, "[>20]0;[<5]0", "12"),
        (2250.0, "0.0,", "2.25"),
    ] {
        assert_eq!(shown(number, code), (text.to_owned(), vec![DoubtKind::Format]), "{code}");
    }
    let hidden = |sheet: &mut Worksheet| {
        sheet.write_with_format(1, 1, 611, &format(";;;")).unwrap();
        sheet.write_with_format(2, 1, "secret", &format(";;;")).unwrap();
    };
    let version = import(book(TABLE, hidden));
    assert_eq!(version.digest(), import(TABLE).digest());
    assert_eq!(doubts(&version), [2, 3].map(|row| (DoubtKind::Hidden, Some(row), Some(1))));

    let rule = ConditionalFormatFormula::new().set_rule("=$A2=\"P\"").set_format(format("0\" W\""));
    let ruled = book("id,power (kW)\nP,5\nQ,6", |sheet| {
        sheet.add_conditional_format(1, 1, 1, 1, &rule).unwrap();
    });
    assert_eq!(doubts(&import(ruled)), [(DoubtKind::Format, Some(2), Some(1))]);
}

#[test]
fn every_kind_of_workbook_is_read_alike() {
    let plain = import_with(SAMPLE_AS_SHOWN, &options(|it| it.decimal = ".".parse().ok()));
    for sample in SAMPLES {
        let version =
            import_with(sample, &options(|it| it.left_out_columns = vec!["check".into()]));
        let records = |version: &Imported| version.write(FileFormat::JsonLines).0;
        assert_eq!(records(&version), records(&plain));
        let expected = [
            (DoubtKind::Markup, Some(3), Some(4)),
            (DoubtKind::Markup, Some(4), Some(1)),
            (DoubtKind::Markup, Some(4), Some(2)),
            (DoubtKind::Markup, Some(6), None),
            (DoubtKind::Hidden, Some(4), Some(4)),
            (DoubtKind::Hidden, Some(5), None),
        ];
        assert_eq!(doubts(&version), expected);
        let with_column = doubts(&import(sample));
        assert!(with_column.contains(&(DoubtKind::Hidden, None, Some(5))), "{with_column:?}");
    }
}

#[test]
fn struck_and_raised_text_is_no_part_of_a_value() {
    let (plain, raised) = (Format::new(), Format::new().set_font_script(FormatScript::Superscript));
    let rich =
        |runs: &[(&Format, &str)]| cell(|sheet| _ = sheet.write_rich_string(1, 1, runs).unwrap());
    let doubted = |text: &str| (text.to_owned(), vec![DoubtKind::Markup]);
    assert_eq!(rich(&[(&struck(), "64"), (&plain, "71")]), doubted("71"));
    assert_eq!(rich(&[(&plain, "64"), (&raised, "2")]), doubted("64"));
    assert_eq!(rich(&[(&plain, "64 kg"), (&raised, "2")]), doubted("64 kg"));
    assert_eq!(rich(&[(&plain, "2 x 10"), (&raised, "6")]), doubted("2 x 10^6"));
    assert_eq!(rich(&[(&plain, "9 m"), (&raised, "3"), (&plain, "/h")]), ("9 m3/h".into(), vec![]));
    assert_eq!(rich(&[(&plain, "40 "), (&raised, "o"), (&plain, "C")]), ("40 °C".into(), vec![]));
    let bold = Format::new().set_bold();
    assert_eq!(rich(&[(&bold, "Gate "), (&plain, "valve")]), ("Gate valve".into(), vec![]));
}

#[test]
fn rows_and_columns_too_small_to_read_are_hidden() {
    let file = book("id,head (m),stages\nP,4,2\nQ,5,3", |sheet| {
        sheet.set_row_height(2, 0.75).unwrap().set_column_width_pixels(2, 1).unwrap();
    });
    let expected = [(DoubtKind::Hidden, None, Some(2)), (DoubtKind::Hidden, Some(3), None)];
    let version = import(file);
    assert_eq!(doubts(&version), expected);
    assert_eq!(version.keys(Kind::Product), ["product/P"]);
}

#[test]
fn formulas_without_a_result_are_named() {
    let formulas = |results: [&str; 2]| {
        book("id,price (EUR)\nP\nQ", |sheet| {
            for (row, result) in (1..).zip(results) {
                sheet.write(row, 1, Formula::new("=7*8").set_result(result)).unwrap();
            }
        })
    };
    let calculated = |file: &[u8]| replaced(file, "workbook.xml", " fullCalcOnLoad=\"1\"", "");
    let zeros = formulas(["0", "0"]);
    let unsaved = replaced(&zeros, "sheet1.xml", "</f><v>0</v>", "</f><v/>");
    for file in [calculated(&zeros), zeros, unsaved] {
        let version = import(file);
        assert_eq!(doubts(&version), [2, 3].map(|row| (DoubtKind::Formula, Some(row), Some(1))));
        assert_eq!(version.digest(), import("id\nP\nQ\n").digest());
        assert!(version.report.files[0].columns.iter().any(|it| it.header == "price (EUR)"));
    }
    let version = import(calculated(&formulas(["56", "0"])));
    assert_eq!(version.digest(), import("id,price (EUR)\nP,56\nQ,0\n").digest());

    let lost_row = book("id,name\nP,Pump", |sheet| _ = sheet.write_formula(2, 0, "=B2").unwrap());
    assert_eq!(doubts(&import(lost_row)), [(DoubtKind::Formula, Some(3), Some(0))]);
}

#[test]
fn an_error_value_is_one_doubt() {
    for error in ["#REF!", "#N/A"] {
        let file = book("id,head (m),name\nP,,Pump\nQ,5,Valve\nR,6,Filter", |sheet| {
            sheet.write(1, 1, Formula::new("=X1").set_result(error)).unwrap();
        });
        assert_eq!(doubts(&import(file)), [(DoubtKind::NotANumber, Some(2), Some(1))], "{error}");
    }
}

#[test]
fn styles_load_within_a_bound() {
    let file =
        book("id,head\nP\n", |sheet| _ = sheet.write_with_format(1, 1, 5, &format("0.0000")));
    let with_styles = |file: &[u8], count| {
        let styles = "<xf numFmtId=\"164\"/>".repeat(count) + "</cellXfs>";
        replaced(file, "styles.xml", "</cellXfs>", &styles)
    };
    let huge = replaced(&file, "styles.xml", "0.0000", &"0".repeat(1 << 20));
    assert_eq!(
        doubts(&import(with_styles(&huge, 50_000))),
        [(DoubtKind::Format, Some(2), Some(1))]
    );
    assert!(refusal(with_styles(&file, 150_000)).contains("more cell styles than"));
}

const ORDER: &str =
    "line,product,description,quantity,price (EUR),note\n1,V,Valve,4,25\n2,P,Pump,1,900";

#[test]
fn an_order_is_refused_where_its_amount_is_in_doubt() {
    let refused = |edit: &dyn Fn(&mut Worksheet), text: &str| {
        let refusal = order(&book(ORDER, edit)).unwrap_err();
        assert!(refusal.contains(text), "{refusal}");
    };
    let price = |sheet: &mut Worksheet, format: Format| {
        sheet.write_with_format(2, 4, 900, &format).unwrap();
    };
    refused(&|sheet| _ = sheet.set_row_hidden(2), "row 3: the row is hidden");
    refused(&|sheet| _ = sheet.set_column_hidden(4), "\"price (EUR)\": the column is hidden");
    refused(&|sheet| _ = sheet.write_with_format(2, 0, 2, &struck()), "the row is struck through");
    refused(&|sheet| price(sheet, struck()), "\"900\" has struck or raised text");
    refused(&|sheet| price(sheet, format(";;;")), "hides the value");
    refused(&|sheet| price(sheet, format("0.0,")), "may show another value");
    refused(&|sheet| _ = sheet.write_formula(2, 4, "=30*30"), "no saved result");
    refused(&|sheet| _ = sheet.write_formula(3, 1, "=B2"), "row 4, \"product\": a formula");
    refused(&|sheet| _ = sheet.write(2, 4, Formula::new("=X1").set_result("#N/A")), "error value");
    refused(
        &|sheet| _ = sheet.merge_range(1, 3, 2, 3, "4", &Format::new()),
        "row 3, \"quantity\": the cell is merged",
    );
}

#[test]
fn an_order_is_read_where_its_amount_is_sure() {
    let file = book(ORDER, |sheet| {
        sheet.write_formula(1, 5, "=D2*E2").unwrap().set_column_hidden(5).unwrap();
        sheet.write_formula(3, 4, "=SUM(E2:E3)").unwrap();
        sheet.write(2, 4, Formula::new("=30*30").set_result("900")).unwrap();
    });
    assert_eq!(order(&file), order(&book(ORDER, |_| {})));
    assert_eq!(order(&file).unwrap().len(), 2);
}

#[test]
fn days_count_from_1904_where_the_workbook_says_so() {
    let file = book("product,quantity,delivery date\nV,1\nP,1,45000", |sheet| {
        sheet.write_with_format(1, 2, 45_000, &format("d-m-yyyy")).unwrap();
    });
    let file = replaced(&file, "workbook.xml", "<workbookPr ", "<workbookPr date1904=\"1\" ");
    let dates: Vec<_> = order(&file).unwrap().into_iter().map(|it| it.delivery_date).collect();
    assert_eq!(dates, ["2027-03-16", "2027-03-16"]);
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 24,
        rng_seed: RngSeed::Fixed(13),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_format_code_is_read(
        cells in prop::collection::vec((r#"[0#?.,;%@/Ee+\-\[\]<=$€"\\_*hdk( ]{1,12}"#, any::<f64>()), 40),
    ) {
        let file = book("id,description", |sheet| {
            for (row, (code, number)) in (1..).zip(&cells) {
                sheet.write(row, 0, format!("P{row}")).unwrap();
                sheet.write_with_format(row, 1, *number, &format(code)).unwrap();
            }
        });
        let outcome = read(&[("pumps.xlsx", &file)], &ImportOptions::default());
        prop_assert!(outcome.is_ok(), "{:?}", outcome.err());
    }
}

#[test]
fn each_answer_settles_its_doubt() {
    for doubt in import(SAMPLES[0]).report.doubts {
        assert!(!doubt.settle.is_empty(), "{doubt:?}");
        for setting in &doubt.settle {
            let settled = import_with(SAMPLES[0], &options(|it| setting.clone().apply(it)));
            let mut left = settled.report.doubts.iter();
            assert!(
                left.all(|it| (it.kind, &it.place) != (doubt.kind, &doubt.place)),
                "{setting:?}"
            );
        }
    }
}
