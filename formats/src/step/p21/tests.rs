use std::path::PathBuf;

use proptest::{
    collection::vec,
    prelude::*,
    sample::{Index, select},
    test_runner::RngSeed,
};

use super::{Header, Reader, Writer, reader::DEPTH};
use crate::{
    Error,
    input::LINE_BYTES,
    step::instance::{Instance, Part, Value},
};

const HEAD: &str = "ISO-10303-21;HEADER;FILE_SCHEMA(('S'));ENDSEC;\n";
const SAMPLE: &str = "\u{feff}/* first */ iso-10303-21;\r\nHEADER;\rFILE_NAME('C:\\Yard\\a.stp');
FILE_SCHEMA(('ship { 1 0 }'));ENDSEC;DATA('one',('SHIP'));
#1 /* ' **/ = pump(#2,$,*,-1,+2.5e-1,.t.,\"0aF\",LABEL('/* é \\X2\\00E9\\X0\\\\S\\''),((),(1)));
ENDSEC;DATA;#2=(A()!B(1\n2));ENDSEC;END-ISO-10303-21;";

fn read(bytes: impl AsRef<[u8]>) -> Result<Vec<Instance>, Error> {
    Reader::new("a.stp", bytes.as_ref())?.collect()
}

fn file(data: &str) -> String {
    format!("{HEAD}DATA;\n{data}\nENDSEC;END-ISO-10303-21;\n")
}

fn written(header: &Header, instances: &[Instance]) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut writer = Writer::new(&mut bytes, header).unwrap();
    for instance in instances {
        writer.write(instance).unwrap();
    }
    writer.finish().unwrap();
    bytes
}

fn assert_round_trip(instances: &[Instance]) {
    let again = read(written(&Header::new("s"), instances)).unwrap();
    let content = |instance: &Instance| (instance.number, instance.parts.clone());
    assert!(again.iter().map(content).eq(instances.iter().map(content)));
}

#[test]
fn every_construct_is_read() {
    let reader = Reader::new("a.stp", SAMPLE.as_bytes()).unwrap();
    assert_eq!(reader.header().schemas, ["SHIP"]);
    assert_eq!(reader.header().name, r"C:\Yard\a.stp");
    let instances: Vec<_> = reader.map(Result::unwrap).collect();
    assert_eq!(instances.iter().map(|instance| instance.line).collect::<Vec<_>>(), [5, 6]);
    let text = String::from_utf8(written(&Header::new("ship"), &instances)).unwrap();
    assert_eq!(
        text.lines().filter(|line| line.starts_with('#')).collect::<Vec<_>>(),
        [
            r#"#1=PUMP(#2,$,*,-1,0.25,.T.,"0AF",LABEL('/* \X2\00E9\X0\ \X2\00E900A7\X0\'),((),(1)));"#,
            "#2=(A()!B(12));"
        ]
    );
}

#[test]
fn escapes_are_decoded() {
    for (encoded, text) in [
        (r"it''s \\", r"it's \"),
        (r"\S\D\S\'\S\\", "Ä§Ü"),
        (r"\PE\\S\P\PI\\S\P\PA\\S\P", "аĞÐ"),
        (r"\X\E0\X\0A\X\80", "à\n\u{80}"),
        (r"\X2\6CF5d83dDEA2\X0\S\\", "泵🚢S\\"),
        (r"\X4\0001F6A2\X0\", "🚢"),
        (r"a\N\b", "ab"),
        ("a\r\nb'\n'\\X\n2\\00\nE0\\X0\n\\", "ab'à"),
    ] {
        let instances = read(file(&format!("#1=A('{encoded}');"))).unwrap();
        assert_eq!(instances[0].parts[0].values, [text.into()], "{encoded}");
    }
    let instances = read(file(r"#1=A('\PE\','\S\P');")).unwrap();
    assert_eq!(instances[0].parts[0].values[1], "Ð".into(), "a page ends with its string");
}

#[test]
fn refusals_name_the_line_and_the_instance() {
    for (values, message) in [
        ("1 2", r#"expected "," or ")", but found a number"#),
        ("1,", r#"expected a value or $, but found ")""#),
        ("B(1,2)", "B(...) holds 2 values"),
        ("1.E999", "is not a number"),
        ("9223372036854775808", "is not a number"),
        ("#x", "names no instance"),
        (".5", "neither an enumeration"),
        ("\"pump\"", "put text between apostrophes"),
        ("@1", "cannot stand outside a string"),
        (r"'C:\temp'", "starts no escape"),
        (r"'\X2\00E\X0\'", "needs 4 hexadecimal digits"),
        (r"'\X2\D83D\X0\'", "D83D, which is no character"),
        (r"'\X2\00E0\\'", "is not closed"),
        (r"'\PC\\S\%'", "which is no character"),
        (&"9".repeat(2000), "longer than 1024 bytes"),
        (&format!("'{}'", "a".repeat(LINE_BYTES + 1)), "longer than 16 MiB"),
    ] {
        let error = read(file(&format!("#7=A(\n{values});"))).unwrap_err().to_string();
        assert!(error.starts_with("a.stp line 4, #7: ") && error.contains(message), "{error}");
    }
}

#[test]
fn what_would_be_lost_is_refused() {
    let refusal = |bytes: &[u8]| read(bytes).unwrap_err().to_string();
    assert!(refusal(file("").repeat(2).as_bytes()).contains("goes on after"));
    assert!(refusal(format!("{HEAD}ANCHOR;").as_bytes()).contains("ANCHOR sections"));
    assert!(refusal(b"ISO-10303-21;HEADER;ENDSEC;").contains("names no schema"));
    assert!(refusal(&[HEAD.as_bytes(), b"DATA;#1=A('\xe9');"].concat()).contains("not UTF-8"));
}

#[test]
fn a_file_cut_anywhere_is_called_truncated() {
    for length in 0..SAMPLE.len() {
        let error = read(&SAMPLE.as_bytes()[..length]).unwrap_err().to_string();
        assert!(error.contains("it is truncated"), "{length}: {error}");
    }
}

#[test]
fn nesting_is_bounded() {
    for open in ["(", "B("] {
        let nested = |depth| file(&format!("#1=A({}1{});", open.repeat(depth), ")".repeat(depth)));
        assert_round_trip(&read(nested(DEPTH)).unwrap());
        for depth in [DEPTH + 1, 100 * DEPTH] {
            let error = read(nested(depth)).unwrap_err().to_string();
            assert_eq!(error, "a.stp line 3, #1: values are nested more than 1000 deep");
        }
    }
}

#[test]
fn reals_have_a_point_and_are_finite() {
    let reals = [1.0, -0.0, 1e21, 5e-324, f64::MAX].map(Value::Real).to_vec();
    let text = String::from_utf8(written(&Header::new("s"), &[Instance::new(1, "a", reals)]));
    assert!(text.unwrap().contains("A(1.0,-0.0,1.0E21,5.0E-324,1.7976931348623157E308)"));
    let mut writer = Writer::new(Vec::new(), &Header::new("s")).unwrap();
    assert!(writer.write(&Instance::new(1, "a", vec![Value::Real(f64::NAN)])).is_err());
}

fn awkward_text() -> impl Strategy<Value = String> {
    let pieces = &["'", "\\", r"\S\", r"\X2\", r"\X0\", "\r\n", "\0", "/*", ");", "é", "🚢"][..];
    let piece =
        prop_oneof![select(pieces).prop_map(String::from), any::<char>().prop_map(String::from)];
    vec(piece, 0..12).prop_map(|pieces| pieces.concat())
}

fn value() -> impl Strategy<Value = Value> {
    let real = any::<u64>().prop_map(f64::from_bits).prop_filter("finite", |real| real.is_finite());
    let simple = prop_oneof![
        awkward_text().prop_map(Value::Text),
        real.prop_map(Value::Real),
        any::<i64>().prop_map(Value::Integer),
        any::<u64>().prop_map(Value::Reference),
    ];
    simple.prop_recursive(3, 16, 4, |inner| {
        prop_oneof![
            vec(inner.clone(), 0..4).prop_map(Value::List),
            inner.prop_map(|value| Value::Typed("T".into(), Box::new(value))),
        ]
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(21),
        failure_persistence: None,
        ..ProptestConfig::with_cases(1000)
    })]

    #[test]
    fn what_is_written_reads_back_however_it_is_wrapped(
        name in awkward_text(),
        values in vec(value(), 0..6),
        width in 1..100_usize,
    ) {
        let header = Header { description: name.clone(), name, ..Header::new("s") };
        let instance = Instance::new(1, "a", values);
        let bytes = written(&header, std::slice::from_ref(&instance));
        prop_assert!(bytes.iter().all(|byte| matches!(byte, b' '..=b'~' | b'\n')));
        let wrapped = bytes.chunks(width).collect::<Vec<_>>().join(&b"\r\n"[..]);
        let mut reader = Reader::new("a.stp", &*wrapped).unwrap();
        prop_assert_eq!(reader.header(), &header);
        prop_assert_eq!(reader.next().unwrap().unwrap().parts, instance.parts);
        prop_assert!(reader.next().is_none());
    }

    #[test]
    fn mangled_files_are_read_or_refused_with_a_place(
        edits in vec(any::<(Index, Index, Option<u8>)>(), 1..4),
    ) {
        let mut bytes = SAMPLE.as_bytes().to_vec();
        for (to, from, noise) in edits {
            *to.get_mut(&mut bytes) = noise.unwrap_or(*from.get(SAMPLE.as_bytes()));
        }
        match read(bytes) {
            Ok(instances) => assert_round_trip(&instances),
            Err(error) => prop_assert!(error.to_string().starts_with("a.stp line ")),
        }
    }
}

#[test]
#[ignore = "needs KEELHUB_CORPUS"]
fn files_of_other_systems_are_read() {
    let folder = PathBuf::from(std::env::var_os("KEELHUB_CORPUS").unwrap()).join("data/step");
    let accented = "Text with accented character à";
    let backslashes = [
        (417, r"TextWithEscapedBackslash\MoreText"),
        (418, r"TextEndingInEscapedBackslash\"),
        (419, accented),
        (420, accented),
        (421, accented),
    ];
    for (name, schema, count, strings) in [
        ("catia_FOOT.stp", "AUTOMOTIVE_DESIGN", 105, &[(5, "FOOT")][..]),
        ("ecco_GM_Model_P25_IS.p21", "ISO13584_25_IEC61360_5_LIBRARY_IMPLICIT_SCHEMA", 53, &[]),
        ("NewlinesInStrings.ifc", "IFC2X3", 43, &[(323_449, "L4x4x3/8B")]),
        ("DoubleBackSlashName.ifc", "IFC2X3", 54, &backslashes),
        ("pass_page_encoding.ifc", "IFC4", 20, &[(1, "abc§def")]),
    ] {
        let bytes = std::fs::read(folder.join(name)).unwrap();
        let reader = Reader::new(name, &*bytes).unwrap();
        assert_eq!(reader.header().schemas, [schema]);
        let instances: Vec<_> = reader.map(Result::unwrap).collect();
        assert_eq!(instances.len(), count, "{name}");
        for &(number, text) in strings {
            let instance = instances.iter().find(|instance| instance.number == number);
            let Part { values, .. } = instance.and_then(Instance::simple).unwrap();
            assert!(values.contains(&text.into()), "{name} #{number}: {values:?}");
        }
        assert_round_trip(&instances);
    }
}
