//! Files whose work could grow faster than their size: they are read, or refused by a named limit.

use keelhub_formats::{DoubtKind, ImportOptions};
use keelhub_proto::{
    Kind,
    v1::{ColumnReading, Reading, TableReading},
};

use crate::{
    archives::zip,
    support::{import, import_files, import_with, options, read, refusal},
    workbooks::replaced,
};

const TOO_LONG: &str = "is longer than 4096 bytes";

fn joined(count: usize, separator: &str, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect::<Vec<_>>().join(separator)
}

/// A word that names no role, unit or price.
fn word(number: usize) -> String {
    let letter = |digit: u8| char::from(b"bcdfgjpqvz"[usize::from(digit - b'0')]);
    format!("o{}o", number.to_string().bytes().map(letter).collect::<String>())
}

fn refusal_of(name: &str, content: impl AsRef<[u8]>) -> String {
    let outcome = read(&[(name, content.as_ref())], &ImportOptions::default());
    outcome.map(|(records, _)| records.len()).err().unwrap_or_default()
}

/// A workbook with these rows and merges on each of its sheets. `#` stands for the sheet's number.
fn workbook(sheets: usize, rows: &str, merges: &str) -> Vec<u8> {
    let tabs = joined(sheets, "", |n| format!(r#"<sheet name="S{n}" id="r{n}"/>"#));
    let link = |n| format!(r#"<Relationship Id="r{n}" Type="x/worksheet" Target="s{n}.xml"/>"#);
    let mut parts = vec![
        ("[Content_Types].xml".to_owned(), "<Types/>".to_owned()),
        ("xl/workbook.xml".into(), format!("<workbook><sheets>{tabs}</sheets></workbook>")),
        ("xl/_rels/workbook.xml.rels".into(), format!("<R>{}</R>", joined(sheets, "", link))),
    ];
    for n in 0..sheets {
        let rows = rows.replace('#', &n.to_string());
        let sheet =
            format!("<w><sheetData>{rows}</sheetData><mergeCells>{merges}</mergeCells></w>");
        parts.push((format!("xl/s{n}.xml"), sheet));
    }
    zip(&parts.iter().map(|(name, part)| (name.as_str(), part.as_bytes())).collect::<Vec<_>>())
}

fn row(cells: &[&str]) -> String {
    format!("<row>{}</row>", joined(cells.len(), "", |n| format!("<c><v>{}</v></c>", cells[n])))
}

fn bmecat(defaults: &str, product: &str) -> String {
    format!(
        "<BMECAT><HEADER><CATALOG><CURRENCY>EUR</CURRENCY>{defaults}</CATALOG></HEADER>\
         <T_NEW_CATALOG><PRODUCT><SUPPLIER_PID>P1</SUPPLIER_PID>{product}</PRODUCT></T_NEW_CATALOG>\
         </BMECAT>"
    )
}

fn ap239(instances: &str) -> String {
    format!(
        "ISO-10303-21;HEADER;FILE_SCHEMA(('AP239_PRODUCT_LIFE_CYCLE_SUPPORT_ARM_LF'));ENDSEC;\
         DATA;{instances}ENDSEC;END-ISO-10303-21;"
    )
}

#[test]
fn a_cell_names_thousands_of_classes_up_to_a_limit() {
    let table = |count| format!("id,class\nA1,{}\n", joined(count, "|", |n| format!("c{n}")));
    assert_eq!(import(table(5000)).count(Kind::ProductProductClassRelation), 5000);
    assert!(refusal(table(100_001)).contains("more than 100,000 records"));
}

#[test]
fn a_name_that_many_groups_share_is_found_under_its_own_parent() {
    let rows = joined(300, "", |n| {
        format!("T{n},top {n},\nG{n},Spares,T{n}\nL{n},leaf {n},top {n} > SPARES\n")
    });
    let table = format!("id,name,parent\n{rows}");
    let version = import_files(&[("groups.csv", table.as_bytes())], &ImportOptions::default());
    let relations = version.keys(Kind::ProductGroupRelation);
    let of_leaf = relations.iter().find(|key| key.starts_with("product_group/L217/")).unwrap();
    assert_eq!(version.entity(of_leaf)["is_group"], "product_group/G217");
    let refused = refusal_of("groups.csv", table + "X1,other,Spares\n");
    assert!(refused.contains("and 288 more; write the id"), "{refused}");
}

#[test]
fn each_of_many_columns_finds_its_remembered_reading() {
    const COLUMNS: usize = 1000;
    let remembered = |n| ColumnReading {
        header: format!("{} (kg)", word(n)),
        commercial: n % 2 == 1,
        access_chosen: true,
        ..ColumnReading::default()
    };
    let columns = (0..COLUMNS).map(remembered).collect();
    let tables = vec![TableReading { kind: "catalog".into(), columns, ..TableReading::default() }];
    let table = format!("id,{}\nA1{}\n", joined(COLUMNS, ",", word), ",x".repeat(COLUMNS));

    let version = import_with(table, &options(|it| it.reading = Reading { tables }));

    let columns = &version.report.files[0].columns[1..];
    assert!(columns.iter().map(|it| it.reading.commercial).eq((0..COLUMNS).map(|n| n % 2 == 1)));
}

#[test]
fn rows_far_shorter_than_their_header_are_read() {
    let rows = joined(500, "\n", |n| format!("A{n},Pump"));
    let version = import(format!("id,name,{}\n{rows}\n", joined(1000, ",", word)));
    assert_eq!(version.count(Kind::Product), 500);
}

#[test]
fn a_text_that_would_be_copied_to_many_places_is_limited() {
    let long = "ab".repeat(2500);
    let features =
        |inner: String| bmecat("", &format!("<PRODUCT_FEATURES>{inner}</PRODUCT_FEATURES>"));
    let element = |name: &str| format!("<{name}>{long}</{name}>");
    let etim = format!(
        r#"{{"SchemaVersion":"1.1","Supplier":[{{"Product":[{{"EtimClassification":[{{"EtimClassCode":"{long}"}}]}}]}}]}}"#
    );
    let files = [
        ("a.csv", format!("id,name,{long}\nA1,Pump,x\n")),
        ("a.csv", format!("id,{long},,\n,length,width,height\nA1,1,2,3\n")),
        ("a.csv", format!("id,name\n{long}1,Pump\n")),
        ("a.xml", features(element("REFERENCE_FEATURE_GROUP_ID"))),
        ("a.xml", features(element("REFERENCE_FEATURE_SYSTEM_NAME"))),
        ("a.xml", bmecat(&"<TERRITORY>NL</TERRITORY>".repeat(2000), "")),
        ("a.xml", bmecat(&element("MIME_ROOT"), "")),
        ("a.xml", bmecat("", "").replace("P1", &long)),
        ("a.json", etim),
        ("a.stp", ap239(&format!("#1=PART('{long}','Pump',$);"))),
    ];
    for (name, content) in files {
        let refused = refusal_of(name, &content);
        assert!(refused.contains(TOO_LONG), "{content:.60}: {refused:.300}");
    }
    let sheet = workbook(1, &(row(&["id"]) + &row(&["A1"])), "");
    assert!(refusal(replaced(&sheet, "workbook.xml", "S0", &long)).contains(TOO_LONG));
}

#[test]
fn ditto_marks_may_not_multiply_a_table() {
    let rows = joined(400, "", |n| format!("B{n},ditto,Pump\n"));
    let table = |bytes: usize| format!("id,make,name\nA0,{},Pump\n{rows}", "x".repeat(bytes));
    assert_eq!(import(table(100)).count(Kind::Product), 401);
    assert!(refusal(table(100_000)).contains("the ditto marks stand for over 32 MiB"));
}

#[test]
fn the_sheets_of_a_workbook_share_one_allowance_for_their_gaps() {
    let far = |n| format!(r#"<row><c><v>A#-{n}</v></c><c r="XFD{}"><v>x</v></c></row>"#, n + 2);
    let rows = row(&["id", "name"]) + &joined(60, "", far);
    assert_eq!(import(workbook(1, &rows, "")).count(Kind::Product), 60);
    assert!(refusal(workbook(6, &rows, "")).contains("archive bomb"));
}

#[test]
fn an_element_has_a_limited_number_of_attributes() {
    let element = format!("<a {}/>", joined(300, " ", |n| format!("a{n}=''")));
    assert!(refusal_of("a.xml", bmecat("", &element)).contains("more than 256 attributes"));
    assert!(refusal(workbook(1, &element, "")).contains("more than 256 attributes"));
}

#[test]
fn doubts_past_the_listed_ones_are_counted_once() {
    let rows = joined(900, "", |n| {
        format!("A{n}{}\n", if n > 100 && n % 4 == 0 { ",3O" } else { ",30" }.repeat(30))
    });
    let headers = joined(30, ",", |n| format!("{} (kg)", word(n)));
    let report = import(format!("id,{headers}\n{rows}")).report;
    assert!(report.doubts.iter().all(|doubt| doubt.kind == DoubtKind::NotANumber));
    assert_eq!((report.doubts.len(), report.unlisted_doubts), (5000, 30 * 199 - 5000));
}

#[test]
fn a_product_is_copied_to_its_trade_items_up_to_a_limit() {
    let catalog = |items| {
        let item = |n| format!(r#"{{"ItemIdentification":{{"SupplierItemNumber":"I{n}"}}}}"#);
        let words = format!(r#"{{"FullProductDescription":"{}"}}"#, "x".repeat(100_000));
        format!(
            r#"{{"SchemaVersion":"1.1","Supplier":[{{"Product":[{{"ProductDetails":{{"ProductDescriptions":[{words}]}},"TradeItem":[{}]}}]}}]}}"#,
            joined(items, ",", item)
        )
    };
    assert_eq!(refusal_of("a.json", catalog(3)), "");
    assert!(refusal_of("a.json", catalog(3000)).contains("more than 256 MiB"));
}

#[test]
fn an_instance_is_shared_by_many_others_up_to_a_limit() {
    let file = |name_bytes| {
        let parts = joined(2000, "", |n| format!("#{}=PART('P{n}','Pump',$);", n + 10));
        ap239(&format!(
            "{parts}#1=EXTERNAL_CLASS('c','{}',$,$);#2=CLASSIFICATION_ASSIGNMENT(#1,({}),$);",
            "c".repeat(name_bytes),
            joined(2000, ",", |n| format!("#{}", n + 10))
        ))
    };
    assert_eq!(refusal_of("a.stp", file(50)), "");
    assert!(refusal_of("a.stp", file(100_000)).contains("assigned to so many others"));
}
