//! A file as people really save it gives the same records as a clean one, or a clear refusal.

use crate::support::{import, import_with, options, refusal};

const CLEAN: &str = "id,name,Flow (m³/h),Note\nP,Pümp,3.5,\"a, b\"\nQ,\"Two\nlines\",1250,\n";

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn encodings_and_line_ends() {
    let marked = format!("\u{feff}{CLEAN}");
    let windows = encoding_rs::WINDOWS_1252.encode(CLEAN).0.into_owned();
    assert!(
        import(&windows)
            .warns("read as windows-1252; if \"(m³/h)\" looks wrong, choose the encoding")
    );
    for saved in [
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
        marked.into_bytes(),
        windows,
        CLEAN.replace('\n', "\r\n").into_bytes(),
        CLEAN.replace('\n', "\r").into_bytes(),
        CLEAN.replace('ü', "u\u{308}").into_bytes(),
        CLEAN.replace('(', "（").replace(')', "）").replace('5', "５").into_bytes(),
        CLEAN.trim_end().into(),
    ] {
        assert_eq!(import(&saved).digest(), import(CLEAN).digest(), "{saved:?}");
    }
}

#[test]
fn an_encoding_can_be_named_and_a_mix_is_refused() {
    let polish = options(|o| o.encoding = Some("windows-1250".parse().unwrap()));
    assert_eq!(import_with(b"id,name\nP,\xb3\n", &polish).entity("product/P")["name"], "ł");
    let mixed = ["id,name\nP,Pümp\nQ,".as_bytes(), b"\xfc\n"].concat();
    assert!(refusal(mixed).starts_with("pumps.csv line 3: this is not UTF-8"));
}

#[test]
fn delimiters_titles_units_rows_and_empty_rows() {
    let header = "id;name;Flow (m³/h);Note\n";
    let rows = "P;Pümp;3,5;a, b\nQ;\"Two\nlines\";1.250;\n";
    for saved in [
        format!("{header}{rows}"),
        format!("sep=;\n{header}{rows}"),
        format!("{header}{rows}").replace(';', "\t"),
        format!("{header}{rows}").replace(';', " ; "),
        format!(
            "Pumps, valves and more;;;\nDate:;2027-01-01;by;sales\n;;;\n\n{header};;;\n{rows}\n;;;\n"
        ),
        format!("id;name;Flow;Note\n;;[m3/h];\n{rows}"),
        format!("{header}{rows}{header}"),
        format!("{header}{rows}Totaal:;;1253,5;\n"),
        format!("```csv\n{header}{rows}```\n"),
        format!(";{header};P;Pümp;3,5;a, b;;\n;Q;\"Two\nlines\";1 250\n"),
    ] {
        assert_eq!(import(&saved).digest(), import(CLEAN).digest(), "{saved}");
    }
}

#[test]
fn what_is_passed_over_is_counted() {
    let version = import("Pumps\n,id,a\n0,P,1\n1,Q,#REF!\n,Total,1\n");
    assert!(version.warns("left out 1 row of totals, titles or repeated headers, first row 5"));
    assert_eq!(crate::columns::doubts(&version), ["NotANumber C4 #REF!"]);
    assert!(version.warns("the header is row 2; left out 1 row above it"));
    assert!(version.warns("column 1 has no header; left out its 2 cells"));
}

#[test]
fn a_stray_quote_swallows_no_rows() {
    for rows in ["P,\"big\nQ,small\n", "P,\"big\nQ,\"small\"\n"] {
        assert!(
            refusal(format!("id,name\n{rows}"))
                .starts_with("pumps.csv row 2: a cell opens with a quote")
        );
    }
    assert_eq!(import("id,name\nP,\"Big\" pump\n").entity("product/P")["name"], "\"Big\" pump");
}

#[test]
fn what_is_no_table_is_refused_by_name() {
    for (content, cause) in [
        (&b""[..], "the file is empty"),
        (b"id,name\n", "no row under it"),
        (b"P,1,2\nQ,3,4\n", "no row names the columns"),
        (b"PK\x03\x04", "workbook or archive is damaged"),
        (b"<?xml version=\"1.0\"?>\n<a/>", "this is XML"),
        (b"[\n{}\n]", "JSON array"),
        (b"id,name\nP,a\0b\n", "line 2: this is not text"),
    ] {
        assert!(refusal(content).contains(cause), "{cause}");
    }
}
