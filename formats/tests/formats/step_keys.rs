//! Keys for STEP files that have none.

use keelhub_formats::{Format, ImportOptions};
use keelhub_proto::Kind;

use crate::{
    step_support::{every_entity, read_back, write_strict},
    support::{WarningLines, import, import_with, options},
};

/// A Part 21 file with its instances backwards, and under other numbers.
fn shuffled(text: &str) -> String {
    let (head, rest) = text.split_once("DATA;\n").unwrap_or_default();
    let (data, tail) = rest.split_once("ENDSEC;").unwrap_or_default();
    let (mut renumbered, mut number, mut in_string) = (String::new(), None::<u64>, false);
    for c in data.chars() {
        if let Some((sum, digit)) = number.zip(c.to_digit(10)) {
            number = Some(sum * 10 + u64::from(digit));
            continue;
        }
        renumbered.extend(number.take().map(|old| (old * 7919 % 100_003).to_string()));
        renumbered.push(c);
        in_string ^= c == '\'';
        number = (c == '#' && !in_string).then_some(0);
    }
    let instances: String =
        renumbered.split_inclusive(";\n").collect::<Vec<_>>().into_iter().rev().collect();
    format!("{head}DATA;\n{instances}ENDSEC;{tail}")
}

#[test]
fn renumbering_and_reordering_change_nothing() {
    let version = every_entity();
    for text in [version.write(Format::Part21).0, write_strict(&version, Format::Part21).0] {
        assert_ne!(shuffled(&text), text);
        assert_eq!(read_back(&shuffled(&text)).digest(), read_back(&text).digest());
    }
}

#[test]
fn a_strict_catalog_gets_the_keys_and_the_units_of_its_table() {
    let table = import("id,name,head (bar),material\nBP/1,Pump,3,bronze\nBP-2,Pump,2..4,steel\n");
    assert_eq!(read_back(&write_strict(&table, Format::Part21).0).digest(), table.digest());
}

#[test]
fn products_that_differ_only_in_their_properties_stay_apart() {
    let variants = options(|options: &mut ImportOptions| options.variants = true);
    let table = import_with("id,head (bar),mass (kg)\nP,3,9\nP,4,9\n", &variants);
    let text = write_strict(&table, Format::Part21).0;
    let back = read_back(&text);
    assert_eq!((back.count(Kind::Product), back.count(Kind::SingleProperty)), (2, 4));
    assert_eq!(read_back(&shuffled(&text)).digest(), back.digest());
}

#[test]
fn identical_instances_collapse_and_cycles_end() {
    let text = "ISO-10303-21;HEADER;FILE_SCHEMA(('KEELHUB'));ENDSEC;DATA;\n\
                #1=PRODUCT('a','b',$);\n#2=PRODUCT('a','b',$);\n\
                #3=EFFECTIVITY(#4,'2027-03-01',$);\n#4=EFFECTIVITY(#3,$,$);\n\
                ENDSEC;END-ISO-10303-21;";
    let version = read_back(text);
    assert_eq!(version.keys(Kind::Product), ["product/a"]);
    assert!(version.warns("collapsed 1 instance"), "{:?}", version.report.warning_lines());
    assert_eq!(read_back(&shuffled(text)).digest(), version.digest());
}
