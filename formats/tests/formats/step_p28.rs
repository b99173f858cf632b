//! STEP as XML: what we write, what others might, and what is refused.

use std::{fs, process::Command};

use keelhub_formats::{Format, ImportOptions};
use serde_json::json;

use crate::{
    step_support::{every_entity, write_strict},
    support::{import, read, refusal},
};

const PUMP: &str = r#"{"key":"p","product":{"id":"P-1","name":"Pump"}}
{"key":"head","single_property":{"name":"head","unit_of_measurement":"//std/units@1/BAR","single_value":{"real":2.8}}}"#;

fn document(instances: &str) -> String {
    format!(
        "<iso_10303_28><express_data id='d'><Open_mind-schema id='s'>\n{instances}\n\
         </Open_mind-schema></express_data></iso_10303_28>"
    )
}

#[test]
fn a_property_is_written_in_the_early_binding() {
    let (xml, _) = import(PUMP).write(Format::Part28);
    for part in [
        r#"<iso_10303_28 representation_category="ETEB" version="TS-1">"#,
        "<Single_property.name><Label><string>head</string></Label></Single_property.name>",
        "<Single_property.unit_of_mesurement><Localized_unit-ref refid=",
        "<Value_expression><Real_type><real>2.8</real></Real_type></Value_expression>",
    ] {
        assert!(xml.contains(part), "{part} is not in {xml}");
    }
}

#[test]
fn text_that_xml_would_change_survives() {
    let texts = ["", " ", " a\t\n", "a\r\nb\r", "\0\u{1}\u{ffff}_x0041_", "_x0041_", "]]><a>&amp;"];
    for text in texts {
        let record =
            json!({"key": " p ", "product": {"id": "p", "name": "p", "description": text}});
        let version = import(record.to_string());
        assert_eq!(import(version.write(Format::Part28).0).digest(), version.digest(), "{text:?}");
    }
}

#[test]
fn lenient_forms_give_the_same_version() {
    let full =
        "<Library id='i1'><Library.id><Identifier><string>l</string></Identifier></Library.id>
        <Library.name><Label><string>L</string></Label></Library.name>
        <Library.owner><Label><string>o</string></Label></Library.owner>
        <Library.version><Label><string>1</string></Label></Library.version></Library>
        <Property_type id='i2'><Property_type.name><Label><string>head</string></Label>
        </Property_type.name><Property_type.source><Library-ref refid='i1'/></Property_type.source>
        </Property_type>";
    let library = "<id>l</id><name> L </name><owner><string>o</string></owner><version>1</version>";
    let forms = [
        format!("<property_type><name>head</name><source><library>{library}</library></source></property_type>"),
        format!(
            "<PROPERTY_TYPE ID='t'><SOURCE><LIBRARY-REF REFID='our lib'/></SOURCE><NAME><LABEL>head</LABEL></NAME></PROPERTY_TYPE>
             <x:library xmlns:x='urn:x' id='our lib'>{library}</x:library>"
        ),
    ];
    let expected = import(document(full));
    assert_eq!(expected.records().count(), 2);
    for form in forms {
        assert_eq!(import(document(&form)).digest(), expected.digest(), "{form}");
    }
}

#[test]
fn values_are_read_without_their_types() {
    let version = import(PUMP);
    let mut xml = version.write(Format::Part28).0.replace("mesurement", "measurement");
    for wrapper in ["Value_expression", "Real_type", "real", "Label", "string"] {
        xml = xml.replace(&format!("<{wrapper}>"), "").replace(&format!("</{wrapper}>"), "");
        assert_eq!(import(&xml).digest(), version.digest(), "without {wrapper}");
    }
}

#[test]
fn a_fault_is_named_with_its_line_and_instance() {
    let product = |content| document(&format!("<Product id='i7'>\n{content}</Product>"));
    let deep = "<a>".repeat(2000);
    let cases = [
        (
            product("<colour>red</colour>"),
            r#"line 3, instance i7: product has no attribute "colour""#,
        ),
        (product("<id>a</id><id>b</id>"), "line 3, instance i7: id: is given twice"),
        (product("<id><Lable>a</Lable></id>"), r#"id: "lable" is not a type"#),
        (product("<id><string escaped='true'>_</string></id>"), "has a broken escape"),
        (product("<id>a</id>"), "line 2, #7: product.name is required"),
        (product(&deep), "elements lie more than 1000 deep"),
        (document("<Pump id='i1'/>"), r#"line 2, instance i1: "Pump" is not an entity"#),
        (document("<Product name='a'/>"), r#"put "a" in the element of an attribute"#),
        (document("<Property_type><source refid='x'/></Property_type>"), r#"has the id "x""#),
        (document("").replace("Open_mind", "Ship_arm"), r#"in the schema "SHIP_ARM""#),
    ];
    for (xml, expected) in cases {
        let message = refusal(xml);
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn a_file_that_is_cut_short_is_refused() {
    let (xml, _) = import(PUMP).write(Format::Part28);
    for length in (100..xml.trim_end().len()).step_by(53) {
        let files = [("cut.xml", &xml.as_bytes()[..length])];
        let message = read(&files, &ImportOptions::default()).unwrap_err();
        assert!(message.starts_with("cut.xml line "), "{message}");
        assert!(message.contains("cut short") || message.contains("not well-formed"), "{message}");
    }
}

#[test]
#[ignore = "needs xmllint"]
fn xmllint_accepts_our_xml_and_refuses_a_spoiled_one() {
    let folder = tempfile::tempdir().unwrap();
    let [xsd, file] = ["keelhub.xsd", "ship.xml"].map(|name| folder.path().join(name));
    keelhub_formats::write_xml_schema(fs::File::create(&xsd).unwrap()).unwrap();
    let lint = |xml: &str| {
        fs::write(&file, xml).unwrap();
        let mut xmllint = Command::new("xmllint");
        let output = xmllint.args(["--noout", "--schema"]).args([&xsd, &file]).output().unwrap();
        (output.status.success(), String::from_utf8_lossy(&output.stderr).into_owned())
    };
    let version = every_entity();
    for (xml, _) in [version.write(Format::Part28), write_strict(&version, Format::Part28)] {
        let (is_valid, said) = lint(&xml);
        assert!(is_valid, "{said}");
        for (good, bad) in [("<real>", "<real>x"), ("refid=\"i", "refid=\"x"), (" id=\"i", " n=\"")]
        {
            let (is_valid, said) = lint(&xml.replacen(good, bad, 1));
            assert!(!is_valid && said.contains("fails to validate"), "{bad}: {said}");
        }
    }
    let odd = json!({"key": "p", "product": {"id": "\0", "name": "\r", "description": ""}});
    assert!(lint(&import(odd.to_string()).write(Format::Part28).0).0);
}
