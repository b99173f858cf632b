//! Tables of classes, groups, terms and curves, alone and next to a catalog.

#![expect(clippy::unwrap_used, reason = "test support")]

use std::path::PathBuf;

use keelhub_formats::{Format, ImportOptions, TableKind, ValueSort};
use keelhub_proto::Kind;
use proptest::{collection::vec, prelude::*, sample::Index, test_runner::RngSeed};
use serde_json::json;

use crate::support::{
    Imported, WarningLines, import, import_files, options, read, read_paths, refusal, validate,
};

type File<'a> = (&'a str, &'a [u8]);

const CATALOG: File =
    ("pumps.csv", b"id,class,group\nA,Centrifugal Pump,ship > bilge\nB,C1,G2 > small\n");
const CLASSES: File = (
    "classes.csv",
    b"id,name,parent,synonyms,Seal (mm)\nC2,centrifugal pump,pump,b; a,3\nC1,pump,,,\n",
);
const GROUPS: File =
    ("groups.csv", b"id,name,parent,aliases,owner\nG1,ship,,,x\nG2,bilge,G1,lens,\n");
const TERMS: File =
    ("terms.csv", b"term,aliases\nbilge pump,lenspomp\nbilge pump,Lenzpumpe\nhull,\n");
const CURVES: File =
    ("Kennlinie.csv", b"id,Flow (m3/h),Head (m),Power (kW)\nA,20,8,\nA,-5,10,1.5\nB,0,4,1\n");

fn version(files: &[File]) -> Imported {
    import_files(files, &ImportOptions::default())
}

fn refused(files: &[File]) -> String {
    read(files, &ImportOptions::default()).map(drop).unwrap_err()
}

fn assert_workbook_round_trip(before: &Imported) {
    let mut book = Vec::new();
    let report = keelhub_formats::write(&before.snapshot, Format::Xlsx, &mut book).unwrap();
    assert_eq!(report.warning_lines(), [""; 0]);
    assert_eq!(version(&[("out.xlsx", &book)]).digest(), before.digest());
}

#[test]
fn a_catalog_names_what_other_tables_define_in_any_order() {
    let all = version(&[CATALOG, CLASSES, GROUPS, TERMS, CURVES]);
    assert_eq!(version(&[CURVES, TERMS, GROUPS, CLASSES, CATALOG]).digest(), all.digest());
    assert_eq!(all.keys(Kind::ProductClass), ["product_class/C1", "product_class/C2"]);
    assert_eq!(all.entity("product/A/class/C2/of")["is_classifier"], "product_class/C2");
    assert_eq!(all.entity("product/A/group/G2/of")["is_group"], "product_group/G2");
    assert_eq!((all.count(Kind::ProductGroup), all.count(Kind::ProductGroupRelation)), (3, 2));
    assert_eq!(all.entity("product_class/C2")["aliases"], json!(["a", "b"]));
    assert_eq!(all.value("product_class/C2/seal"), "3 MMT");
    assert_eq!(all.entity("term/bilge/aliases/lens/of")["has_alias"], "term/lens");
    assert_eq!(all.count(Kind::AliasRelation), 3);
    assert!(all.warns("\"owner\": groups have no place for this; left out its 1 cell"));
    assert_workbook_round_trip(&all);
    assert!(
        all.write(Format::Csv).1.warning_lines()[0]
            .ends_with("these too: curves, classes, groups, terms")
    );
}

#[test]
fn each_kind_alone_reads_back_from_every_format() {
    let kinds = [TableKind::Classes, TableKind::Groups, TableKind::Terms, TableKind::Curves];
    for (file, kind) in [CLASSES, GROUPS, TERMS, CURVES].into_iter().zip(kinds) {
        let alone = version(&[file]);
        assert_eq!(alone.report.files[0].kind, Some(kind));
        alone.assert_round_trip(&options(|o| o.kind = Some(kind)));
    }
}

#[test]
fn a_curve_has_its_points_in_axis_order() {
    let alone = version(&[CURVES]);
    let head = alone.entity("product/A/head/against flow");
    assert_eq!(head["defining_property"], "//std/units@1/MQH");
    let reals = |name: &str| -> Vec<_> {
        head[name].as_array().unwrap().iter().map(|v| v["real"].as_f64().unwrap()).collect()
    };
    assert_eq!(
        (reals("defining_values"), reals("defined_values")),
        (vec![-5., 20.], vec![10., 8.])
    );
    assert!(alone.warns("made 2 products from their ids"));
}

#[test]
fn what_names_nothing_or_several_things_is_refused_by_row() {
    let cases: [(&[File], &str); 7] = [
        (
            &[CATALOG, ("curves.csv", b"id,q,h\nZ,1,2\n")],
            "curves.csv row 2: no product has the id \"Z\"",
        ),
        (&[("curves.csv", b"id,q,h\nA,1,2\nA,1,3\n")], "row 3: \"h\" already has another value"),
        (&[("curves.csv", b"id,q,h (m)\nA,1,2\nA,2,3 ft\n")], "row 3: \"h\" is in \"ft\" here"),
        (&[("curves.csv", b"id,q,h\nA,,2\n")], "row 2: the point has no number on its axis"),
        (&[("curves.csv", b"id,q\nA,1\n")], "curves need a column"),
        (&[("classes.csv", b"name,parent\na,b\n")], "row 2: no row has the parent \"b\""),
        (
            &[CATALOG, ("classes.csv", b"id,name\nX,c1\nY,C1\n")],
            "pumps.csv row 3: \"C1\" names more",
        ),
    ];
    for (files, expected) in cases {
        assert!(refused(files).contains(expected), "{}", refused(files));
    }
    let variants = [("pumps.csv", &b"id,x\nA,1\nA,2\nB,1\n"[..]), CURVES];
    let refusal = read(&variants, &options(|o| o.variants = true)).map(drop).unwrap_err();
    assert!(refusal.contains("row 2: 2 products have the id \"A\""), "{refusal}");
}

#[test]
fn many_conflicts_lead_with_what_settles_them() {
    let refusal = refusal("id,x\nA,1\nA,2\nB,1\nB,2\n");
    assert!(
        refusal.starts_with("2 ids stand in rows that differ; keep such rows as variants"),
        "{refusal}"
    );
}

#[test]
fn keys_survive_the_case_and_spacing_of_headers() {
    let keys = |header: &str| {
        let table = format!("id,{header}\nA,1,2\nA,3,4\n");
        import_files(&[("t.csv", table.as_bytes())], &options(|o| o.variants = true))
            .keys(Kind::SingleProperty)
    };
    assert_eq!(keys("Max Flow (m3/h),Größe"), keys("MAX_FLOW  (m3/h),GRÖSSE"));
    import("id,flow,FLOW\nA,1,2\n").assert_round_trip(&ImportOptions::default());
}

#[test]
fn the_report_counts_the_sorts_of_value() {
    let report = import("id,x\nA,1\nB,2\nC,1..2\n").report;
    assert_eq!(report.files[0].columns[1].values, [(ValueSort::Number, 2), (ValueSort::Range, 1)]);
}

#[test]
#[ignore = "needs KEELHUB_CORPUS"]
fn cfihos_equipment_classes() {
    let corpus = PathBuf::from(std::env::var_os("KEELHUB_CORPUS").unwrap());
    let path = corpus.join("data/ship/cfihos_equipment_classes.csv");
    let classes = validate(read_paths(&[path], &ImportOptions::default()).unwrap());
    assert_eq!(classes.count(Kind::ProductClass), 832);
    assert_eq!(classes.count(Kind::ProductClassSpecializationRelation), 831);
    assert_eq!(classes.entity("product_class/CFIHOS-30000002")["name"], "bicycle");
    classes.assert_round_trip(&options(|o| o.kind = Some(TableKind::Classes)));
}

/// Rows of an id, a name, an earlier row as the parent, and aliases.
fn hierarchy() -> impl Strategy<Value = String> {
    vec(("[a-cé=/#]{1,3}", any::<Option<Index>>(), "([x-z]{1,2}[;|]){0,2}"), 1..6).prop_map(
        |rows| {
            let rows = rows.iter().enumerate().map(|(at, (name, parent, aliases))| {
                let parent =
                    parent.filter(|_| at > 0).map(|parent| format!("N{}", parent.index(at)));
                format!("N{at},{name},{},\"{aliases}\"", parent.unwrap_or_default())
            });
            format!("id,name,parent,aliases\n{}", rows.collect::<Vec<_>>().join("\n"))
        },
    )
}

fn points() -> impl Strategy<Value = String> {
    vec(("[AB]", -99.0..99.0, "([1-9]\\.[0-9])?"), 1..8).prop_map(|rows: Vec<(_, f64, _)>| {
        let rows = rows.iter().map(|(id, at, value)| format!("{id},{at},{value},{at}"));
        format!("id,speed (rpm),load (bales),lift (m)\n{}", rows.collect::<Vec<_>>().join("\n"))
    })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 32, rng_seed: RngSeed::Fixed(4), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_workbook_of_all_kinds_keeps_the_digest(classes in hierarchy(), groups in hierarchy(), terms in hierarchy(), curves in points()) {
        assert_workbook_round_trip(&version(&[
            ("pumps.csv", b"id,class,group\nA,N0,N0 > new\nB,new,new > newer\n"),
            ("classes.csv", classes.as_bytes()),
            ("groups.csv", groups.as_bytes()),
            ("terms.csv", terms.as_bytes()),
            ("curves.csv", curves.as_bytes()),
            ("points.csv", b"id,flow (m3/h),lift (m)\nA,1,2\n"),
        ]));
    }

    #[test]
    fn mangled_tables_are_read_or_refused_in_printable_words(
        edits in vec((any::<Index>(), any::<Index>(), 0..6_usize, "[\",;\n|> 0-9.G\u{1b}-]{0,4}"), 1..4),
    ) {
        let mut files = [CATALOG, CLASSES, GROUPS, TERMS, CURVES].map(|(name, bytes)| (name, bytes.to_vec()));
        for (file, at, cut, insert) in edits {
            let bytes = &mut file.get_mut(&mut files).1;
            let at = at.index(bytes.len());
            bytes.splice(at..(at + cut).min(bytes.len()), insert.into_bytes());
        }
        let files = files.each_ref().map(|(name, bytes)| (*name, bytes.as_slice()));
        let words = read(&files, &ImportOptions::default()).map_or_else(|refusal| refusal.replace('\n', ""), |(_, report)| report.warning_lines().concat());
        prop_assert!(!words.contains(char::is_control), "{words:?}");
    }
}
