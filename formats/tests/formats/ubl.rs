//! UBL documents, and the XML that they are made of.

use keelhub_formats::{order::OrderFile, ubl};
use keelhub_model::order::{Action, changes, on_the_table, proposed};
use keelhub_proto::v1::Party::{Buyer, Seller};
use proptest::{
    collection::vec,
    prelude::*,
    sample::{Index, select},
    test_runner::RngSeed,
};

use crate::{
    order_support::{
        LINES, issued, message, read, sample, seen_by, short, step, story, table, written,
    },
    support::WarningLines,
};

fn document(root: &str, head: &str, items: &[&str]) -> String {
    let lines =
        items.iter().map(|item| format!("\n<OrderLine><LineItem>{item}</LineItem></OrderLine>"));
    let lines: String = lines.collect::<Vec<_>>().concat();
    format!(
        "<{root}><ID>PO-1</ID><OrderReference><ID>PO-1</ID></OrderReference>{head}{lines}</{root}>"
    )
}

fn response(statuses: [u8; 3]) -> ubl::Message {
    let items = [0, 1, 2]
        .map(|at| format!("<ID>{}</ID><LineStatusCode>{}</LineStatusCode>", at + 1, statuses[at]));
    message(document(
        "OrderResponse",
        "<OrderResponseCode>CA</OrderResponseCode>",
        &items.each_ref().map(|it| &**it),
    ))
}

#[test]
fn every_step_reads_back_as_itself() {
    for (before, after, step) in story() {
        let action =
            message(written(&after, &step)).action(&seen_by(step.party(), &before)).unwrap();
        assert_eq!(action.kind(), step.kind(), "step {}", step.number);
        if let Action::Propose(lines) = action {
            assert_eq!(changes(&proposed(&after), &lines), [], "step {}", step.number);
        }
    }
}

#[test]
fn an_order_reads_back_whatever_its_text() {
    let (order, mut first) = issued("PO-1", table(LINES).lines());
    first.message = "a\u{1}]]>\r\nb".into();
    let message = message(written(&order, &first));
    let issue = message.as_issue().unwrap();
    assert_eq!(
        (message.note(), &*issue.project, &*issue.title),
        ("a\u{fffd}]]>\r\nb", "H-101", "Pumps")
    );
    assert_eq!(short(&issue.lines), short(&proposed(&order)));
}

#[test]
fn what_ubl_cannot_say_is_not_written() {
    let order = step(&sample(), Seller, Action::Accept).0;
    let rental = table("line,kind\n1,rental\n2,\n3,").amend(&order);
    for action in [Action::Despatch(Vec::new()), Action::Propose(rental)] {
        let (order, step) = step(&order, Seller, action);
        assert!(
            ubl::write(&order, &step, Vec::new())
                .unwrap_err()
                .to_string()
                .starts_with("UBL cannot say step 3")
        );
    }
}

#[test]
fn a_response_with_lines_may_be_a_plain_answer() {
    let (open, agreed) = (sample(), step(&sample(), Seller, Action::Accept).0);
    let action = |statuses, order| response(statuses).action(&seen_by(Seller, order)).unwrap();
    assert_eq!(action([5, 3, 5], &open), Action::Accept);
    assert_eq!(action([5, 5, 42], &agreed), Action::Acknowledge);
    assert_eq!(action([7, 7, 7], &open), Action::Decline);
    assert_eq!(action([5, 5, 7], &open), Action::Propose(on_the_table(&open)[..2].to_vec()));
}

#[test]
fn no_action_on_other_figures_accepts_nothing() {
    let fewer = table("line,quantity\n1,1").amend(&sample());
    let order = seen_by(Buyer, &step(&sample(), Seller, Action::Propose(fewer)).0);
    let change = document(
        "OrderChange",
        "",
        &["<ID>1</ID><LineStatusCode>4</LineStatusCode><Quantity>2</Quantity>"],
    );
    assert!(
        message(change)
            .action(&order)
            .unwrap_err()
            .to_string()
            .contains("differs from the seller's")
    );
}

#[test]
fn a_price_is_for_its_base_quantity() {
    let order = |base: &str| {
        let price = format!(
            "<Price><PriceAmount currencyID='EUR'>25.00</PriceAmount><BaseQuantity {base}</BaseQuantity></Price>"
        );
        document(
            "Order",
            "",
            &[&format!("<ID>1</ID><Quantity unitCode='MTR'>+5.</Quantity>{price}")],
        )
    };
    assert_eq!(
        short(&message(order("unitCode='MTR'>100")).as_issue().unwrap().lines),
        ["1 5 0.25"]
    );
    assert!(
        read(order(">3")).unwrap().1.warning_lines()[0]
            .ends_with("rounded 1 unit price to 6 decimals")
    );
    assert_eq!(
        read(order(">0")).unwrap_err(),
        "po line 2: the BaseQuantity \"0\" must be more than zero"
    );
    assert!(read(order("unitCode='KGM'>1")).unwrap_err().contains("use one unit"));
}

#[test]
fn encodings_and_entities_are_read() {
    let body = document("OrderCancellation", "<Note>&yard; é<![CDATA[<]]></Note>", &[]);
    let text = format!(
        "<?xml version='1.0' encoding='ISO-8859-1'?><!DOCTYPE a SYSTEM 'a.dtd' [<!ENTITY yard 'Y&#38;'>]>{body}"
    );
    let latin: Vec<_> = text.chars().map(|c| u8::try_from(c).unwrap()).collect();
    let wide: Vec<_> =
        format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect();
    for bytes in [latin, wide] {
        let message = message(&bytes);
        assert_eq!((message.note(), message.source().content), ("Y& é<", bytes));
    }
}

#[test]
fn bad_xml_is_refused_with_its_line() {
    let levels =
        (1..10).map(|n| format!("<!ENTITY e{n} '{}'>", format!("&e{};", n - 1).repeat(10)));
    let levels = levels.collect::<Vec<_>>().concat();
    for (text, fault) in [
        (format!("<!DOCTYPE a [<!ENTITY e0 'ha'>{levels}]>\n<a>&e9;</a>"), "expands too far"),
        (
            "<!DOCTYPE a [<!ENTITY x SYSTEM 'other.txt'>]>\n<a>&x;</a>".into(),
            "not declared as plain text",
        ),
        (format!("\n{}", "<a>".repeat(1001)), "more than 1000 deep"),
        ("<a>\r\n</b>".into(), "not well-formed"),
        ("<a>\n<b>".into(), "cut short"),
        ("<a/>\n<a/>".into(), "a second document"),
    ] {
        let refusal = read(text).unwrap_err();
        assert!(refusal.starts_with("po line 2: ") && refusal.contains(fault), "{refusal}");
    }
}

const PIECES: &[&str] = &[
    "",
    "<",
    "&",
    "\"",
    ",",
    "\n",
    "é",
    "-",
    ".",
    "0",
    "79228162514264337593543950335",
    "<!--",
    "\u{1b}",
];

proptest! {
    #![proptest_config(ProptestConfig { cases: 300, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_mangled_file_is_read_or_refused_in_printable_words(
        which: Index,
        edits in vec((any::<Index>(), 0..6_usize, select(PIECES)), 1..4),
    ) {
        let story = story();
        let (before, after, step) = which.get(&story);
        for text in [LINES.to_owned(), written(after, step)] {
            let mut bytes = text.into_bytes();
            for (at, length, piece) in &edits {
                let at = at.index(bytes.len());
                bytes.splice(at..bytes.len().min(at + length), piece.bytes());
            }
            let refusal = match read(bytes) {
                Ok((OrderFile::Lines(table), _)) => { prop_assert!(!table.amend(before).is_empty()); None }
                Ok((OrderFile::Ubl(it), _)) => it.action(&seen_by(step.party(), before)).err().map(|it| it.to_string()),
                Err(refusal) => Some(refusal),
            };
            let refusal = refusal.unwrap_or_default();
            prop_assert!(!refusal.contains(['\u{1b}', '\0']), "{:?}", refusal);
        }
    }
}
