//! A yard's table of what the ship must have.

use keelhub_formats::{ImportOptions, TableKind};
use keelhub_proto::Kind;

use crate::support::{import_files, import_with, options};

pub const NEEDS: &str = "\
tag,name,function,class,group,system,zone,compartment,parent,motivation,document,flow (m3/h),head (bar)
U-1,Bilge unit,,,,bilge,aft,engine room,,,,,
P-1,Bilge pump,drain bilges,centrifugal pump,mechanical > bilge,bilge > main,aft,engine room,U-1,Class rules,rules.pdf,>= 320,2.8
P-2,Spare pump,drain bilges | fight fire,,,bilge,,,U-1,,,>= 100,
";

fn as_specification() -> ImportOptions {
    options(|o| o.kind = Some(TableKind::Specification))
}

#[test]
fn a_row_becomes_a_component_specification_with_requirements() {
    let version = import_with(NEEDS, &as_specification());
    let pump = "component_specification/P-1";
    assert_eq!(version.entity(pump)["is_owned_by"], "product_specification_model/main");
    assert_eq!(version.value(&format!("{pump}/flow")), "[320, ) MQH");
    let motivation = version.entity(&format!("{pump}/flow/of"))["property_motivation"].take();
    assert_eq!(version.entity(motivation.as_str().unwrap())["motivation"], "Class rules");
    assert_eq!(
        version.entity(&format!("{pump}/parent/U-1/of"))["whole"],
        "component_specification/U-1"
    );
    assert_eq!(version.entity(&format!("{pump}/system/bilge > main/of"))["is_container"], pump);
    for (kind, count) in [
        (Kind::FunctionSpecification, 2),
        (Kind::FunctionSpecificationComponentSpecificationRelation, 3),
        (Kind::ClassAssignment, 1),
        (Kind::ComponentGroup, 2),
        (Kind::SystemGroup, 2),
        (Kind::ComponentSpecificationZoneRelation, 2),
        (Kind::ComponentSpecificationCompartmentRelation, 2),
        (Kind::ComponentSpecificationDocumentRelation, 1),
    ] {
        assert_eq!(version.count(kind), count, "{kind}");
    }
    version.assert_round_trip(&as_specification());
}

#[test]
fn the_name_of_a_file_tells_its_kind_and_is_in_no_record() {
    let expected = import_with(NEEDS, &as_specification()).digest();
    for name in ["specification.csv", "Hull 12_Spezifikation.txt", "bilge-spec.csv"] {
        assert_eq!(
            import_files(&[(name, NEEDS.as_bytes())], &ImportOptions::default()).digest(),
            expected
        );
    }
}

#[test]
fn files_share_one_model() {
    let files = [("a.csv", NEEDS.as_bytes()), ("b.csv", b"id,system,parent\nV-1,bilge,U-1\n")];
    let version = import_files(&files, &as_specification());
    assert_eq!(version.count(Kind::ProductSpecificationModel), 1);
    assert_eq!(version.count(Kind::ComponentSpecification), 4);
}
