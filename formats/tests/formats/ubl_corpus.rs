//! Peppol's example stories, and the OASIS schemas.

#![expect(clippy::unwrap_used, reason = "test support")]

use std::{fs, path::PathBuf, process::Command};

use keelhub_model::order::{agreed, proposed};
use keelhub_proto::v1::{Order, OrderState, Party};

use crate::{
    order_support::{LINES, issued, message, read, seen_by, short, step, story, table, written},
    support::WarningLines,
};

fn path(name: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("KEELHUB_CORPUS").unwrap()).join("data/ubl").join(name)
}

fn file(name: &str) -> Vec<u8> {
    fs::read(path(&format!("{name}.xml"))).unwrap()
}

/// The order after these documents, each sent by the party that Peppol has send it.
fn play(names: &str) -> Order {
    let mut names = names.split(' ');
    let first = message(file(names.next().unwrap()));
    names.fold(issued(first.number(), first.as_issue().unwrap().lines).0, |order, name| {
        let party = if name.contains("esponse") { Party::Seller } else { Party::Buyer };
        step(&order, party, message(file(name)).action(&seen_by(party, &order)).unwrap()).0
    })
}

#[test]
#[ignore = "needs KEELHUB_CORPUS"]
fn the_use_cases_end_as_peppol_tells() {
    let first = play("UC1_Order UC1_Order_response");
    assert_eq!(first.state(), OrderState::Proposed);
    assert_eq!(short(&proposed(&first)), ["1 SN-33 10 4 2013-07-16", "3 SN-36 15 3 2013-07-16"]);
    let second = play("UC2_Order UC2_Order_response");
    assert_eq!(second.state(), OrderState::Confirmed);
    assert_eq!(short(&agreed(&second)), ["1 10 40 2013-07-16", "2 50 6 2013-07-16"]);
    assert_eq!(play("UC3_Order UC3_Order_response").state(), OrderState::Rejected);
    assert_eq!(
        short(&proposed(&play("Order_Example"))),
        ["1 121212 120 50.000 2010-02-25", "2 SItemNo011 15 15.000 2012-10-31"]
    );
    assert!(
        read(file("Order_Example")).unwrap().1.warning_lines()[0].contains("6 AllowanceCharge")
    );
    assert!(
        read(file("OrderResponse_Example")).unwrap().1.warning_lines()[0]
            .contains("1 MaximumBackorderQuantity")
    );
}

#[test]
#[ignore = "needs KEELHUB_CORPUS"]
fn the_scenarios_end_on_the_terms_of_their_files() {
    // The buyer's change names another day than the seller's response, so it is a new proposal.
    let first = "Order_sc1 OrderResponse_sc1 OrderChange_sc1";
    assert_eq!(
        short(&proposed(&play(first))),
        ["1 SN-1 5 40 2013-07-16", "2 SN-2 50 6 2013-07-16"]
    );
    let second = format!("{first} OrderChange_sc2 OrderResponse_sc2");
    assert_eq!(short(&agreed(&play(&second))), ["1 SN-1 5 40 2013-07-16"]);
    let third = format!("{first} OrderResponse_sc3 OrderChange_sc3");
    assert_eq!(short(&agreed(&play(&third))), ["1 SN-1 5 40 2022-04-01", "2 SN-2 50 6 2013-07-16"]);
    for story in [
        "Order_sc1 OrderCancellation_sc1".to_owned(),
        format!("{first} OrderCancellation_sc3"),
        format!("{third} OrderCancellation_sc4 OrderResponse_sc4"),
        format!("{third} OrderResponse_sc5 OrderCancellation_sc5"),
    ] {
        assert_eq!(play(&story).state(), OrderState::Cancelled, "{story}");
    }
}

#[test]
#[ignore = "needs KEELHUB_CORPUS and xmllint"]
fn every_export_is_valid() {
    let (order, first) = issued("PO-1", table(LINES).lines());
    let mut documents = vec![written(&order, &first)];
    for (_, order, step) in story() {
        let mut terms = Vec::new();
        keelhub_formats::ubl::write_order(&order, &mut terms).unwrap();
        documents.extend([written(&order, &step), String::from_utf8(terms).unwrap()]);
    }
    documents.sort();
    documents.dedup();
    let file = tempfile::NamedTempFile::new().unwrap();
    for document in documents {
        fs::write(&file, &document).unwrap();
        let root = document.split('<').nth(2).unwrap().split(' ').next().unwrap();
        let schema = path(&format!("xsd/maindoc/UBL-{root}-2.1.xsd"));
        let run = Command::new("xmllint")
            .args(["--noout", "--nonet", "--schema"])
            .arg(schema)
            .arg(file.path())
            .output()
            .unwrap();
        assert!(run.status.success(), "{}{document}", String::from_utf8_lossy(&run.stderr));
    }
}
