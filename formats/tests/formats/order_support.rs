//! Orders to read files against.

#![expect(clippy::unwrap_used, clippy::panic, reason = "test support")]

use keelhub_formats::{
    ImportOptions, Report,
    order::{self, LinesTable, OrderFile},
    ubl,
};
use keelhub_model::order::{Action, agreed, issue, take};
use keelhub_proto::v1::{LineTerms, Order, Party, Step};

pub const LINES: &str =
    "line,product,description,quantity,unit,unit price,currency,delivery date,kind,parent
1,example-pumps/catalog@2027.1:BP/350,Bilge pump <é> & seal,2,pcs,18450.00,EUR,2027-03-01,,
2,C-4,,1.1250,m,0.1250,EUR,2027-03-01,,1
2,C-4,,4,m,0.1250,EUR,2027-04-15,,1
3,,'=Commissioning,3,day,,,,service,
";

pub fn read(content: impl AsRef<[u8]>) -> Result<(OrderFile, Report), String> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("po");
    std::fs::write(&path, content).unwrap();
    let prefix = folder.path().join("").display().to_string();
    order::read(&path, &ImportOptions::default()).map_err(|it| it.to_string().replace(&prefix, ""))
}

pub fn table(content: impl AsRef<[u8]>) -> LinesTable {
    let OrderFile::Lines(table) = read(content).unwrap().0 else { panic!("not a table") };
    table
}

pub fn message(content: impl AsRef<[u8]>) -> ubl::Message {
    let OrderFile::Ubl(message) = read(content).unwrap().0 else { panic!("not UBL") };
    message
}

pub fn issued(number: &str, lines: Vec<LineTerms>) -> (Order, Step) {
    let [number, buyer, seller, project, title] =
        [number, "example-yard", "example-pumps", "H-101", "Pumps"].map(str::to_owned);
    issue(Order { number, buyer, seller, project, title, ..Order::default() }, lines).unwrap()
}

pub fn sample() -> Order {
    issued("PO-1", table(LINES).lines()).0
}

pub fn step(order: &Order, party: Party, action: Action) -> (Order, Step) {
    take(order, party, action, Some(order.step)).unwrap()
}

pub fn seen_by(party: Party, order: &Order) -> Order {
    Order { caller: party.into(), ..order.clone() }
}

pub fn written(order: &Order, step: &Step) -> String {
    let mut out = Vec::new();
    ubl::write(order, step, &mut out).unwrap();
    String::from_utf8(out).unwrap()
}

/// Each line as `id product quantity price day`.
pub fn short(lines: &[LineTerms]) -> Vec<String> {
    let short = |line: &LineTerms| {
        let it = line.terms.clone().unwrap();
        let words = [line.line.clone(), it.product, it.quantity, it.unit_price, it.delivery_date];
        words.join(" ").split_whitespace().collect::<Vec<_>>().join(" ")
    };
    lines.iter().map(short).collect()
}

/// Every step that UBL can say, by either party: the order before it, after it, and the step.
pub fn story() -> Vec<(Order, Order, Step)> {
    use Party::{Buyer, Seller};
    let propose = |order: &Order, rows: &str| {
        Action::Propose(table(format!("line,product,quantity,delivery date\n{rows}")).amend(order))
    };
    let first = sample();
    let (delay, more) =
        (propose(&first, "1,,,2027-05-01\n2,,,\n4,V-1,9,"), propose(&first, "1,BP-9,5,\n3,,,"));
    let same = Action::Propose(agreed(&step(&first, Seller, Action::Accept).0));
    let steps = [
        (Seller, Action::Acknowledge),
        (Seller, Action::Accept),
        (Buyer, Action::Cancel),
        (Seller, same),
        (Seller, delay),
        (Buyer, Action::Acknowledge),
        (Buyer, Action::Accept),
        (Buyer, more.clone()),
        (Seller, Action::Decline),
        (Seller, more),
        (Buyer, Action::Decline),
        (Seller, Action::Cancel),
        (Buyer, Action::Accept),
    ];
    let play = |order: &mut Order, (party, action)| {
        let (after, step) = step(order, party, action);
        Some((std::mem::replace(order, after.clone()), after, step))
    };
    steps.into_iter().scan(first, play).collect()
}
