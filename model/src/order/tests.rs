use keelhub_proto::v1::{LineKind, PartDelivery};
use proptest::prelude::*;

use super::*;
use crate::{Draft, Limits, parse_decimal, testing::seeded};
use Party::{Buyer, Seller};

fn line(id: &str, quantity: &str, date: &str) -> LineTerms {
    let terms = Terms {
        product: format!("BP-{id}"),
        quantity: quantity.into(),
        unit_price: "18450.00".into(),
        currency: "EUR".into(),
        delivery_date: date.into(),
        ..Terms::default()
    };
    LineTerms { line: id.into(), terms: Some(terms) }
}

fn with(mut line: LineTerms, change: impl FnOnce(&mut Terms)) -> LineTerms {
    change(line.terms.as_mut().unwrap());
    line
}

fn part(quantity: &str, date: &str) -> PartDelivery {
    PartDelivery { quantity: quantity.into(), date: date.into() }
}

fn some(line: &str, quantity: &str) -> Vec<LineQuantity> {
    vec![LineQuantity { line: line.into(), quantity: quantity.into() }]
}

fn try_issue(lines: Vec<LineTerms>) -> Result<Order, Refusal> {
    let text = |text: &str| text.to_owned();
    let heading = Order {
        name: text("example-yard/PO-1"),
        number: text("PO-1"),
        project: text("H-101"),
        title: text("Pumps"),
        ..Order::default()
    };
    issue(heading, lines).map(|(order, _)| order)
}

fn issued() -> Order {
    try_issue(vec![line("1", "2", "2027-03-01"), line("2", "4", "2027-03-01")]).unwrap()
}

fn after<const N: usize>(order: Order, steps: [(Party, Action); N]) -> Order {
    let step =
        |order: Order, (party, action)| take(&order, party, action, Some(order.step)).unwrap().0;
    steps.into_iter().fold(order, step)
}

fn confirmed() -> Order {
    after(issued(), [(Seller, Action::Accept)])
}

fn delay() -> Action {
    Action::Propose(vec![line("1", "2.0", "2027-03-01"), line("2", "4", "2027-04-15")])
}

fn refusal(order: &Order, party: Party, action: Action) -> Refusal {
    take(order, party, action, Some(order.step)).unwrap_err()
}

#[test]
fn each_step_leads_to_its_state() {
    use OrderState::{Cancelled, Completed, Confirmed, Issued, Proposed, Rejected};
    let cases = [
        (after(issued(), [(Seller, Action::Acknowledge)]), Issued),
        (after(issued(), [(Seller, delay())]), Proposed),
        (after(issued(), [(Seller, Action::Decline)]), Rejected),
        (after(issued(), [(Buyer, Action::Cancel)]), Cancelled),
        (after(confirmed(), [(Seller, delay()), (Buyer, Action::Decline)]), Confirmed),
        (after(confirmed(), [(Buyer, Action::Cancel)]), Proposed),
        (after(confirmed(), [(Buyer, Action::Cancel), (Seller, Action::Accept)]), Cancelled),
        (after(confirmed(), [(Seller, Action::Despatch(vec![]))]), Confirmed),
        (after(confirmed(), [(Buyer, Action::Receive(some("1", "")))]), Confirmed),
        (after(confirmed(), [(Buyer, Action::Receive(vec![]))]), Completed),
    ];
    for (number, (order, state)) in cases.into_iter().enumerate() {
        assert_eq!(order.state(), state, "case {number}");
    }
}

#[test]
fn a_proposal_tells_only_what_differs() {
    let (_, step) = take(&confirmed(), Seller, delay(), Some(2)).unwrap();
    assert_eq!(step.changes.iter().map(|change| &change.line).collect::<Vec<_>>(), ["2"]);
}

#[test]
fn an_answer_outlives_an_acknowledgement_but_not_a_new_proposal() {
    let acknowledged = after(issued(), [(Seller, Action::Acknowledge)]);
    assert!(take(&acknowledged, Seller, Action::Accept, Some(1)).is_ok());
    let changed = after(issued(), [(Buyer, delay())]);
    let refused = take(&changed, Seller, Action::Accept, Some(1)).unwrap_err();
    assert_eq!(refused.fault, Fault::Stale);
}

#[test]
fn a_refusal_says_what_may_be_done() {
    let refused = refusal(&issued(), Buyer, Action::Accept);
    assert_eq!(refused.fault, Fault::WrongParty);
    assert!(refused.message.ends_with("As its buyer you may now: propose, cancel"), "{refused}");
    assert_eq!(refusal(&issued(), Seller, Action::Despatch(vec![])).fault, Fault::OutOfTurn);
    assert_eq!(
        refusal(&confirmed(), Buyer, Action::Receive(some("1", "3"))).fault,
        Fault::BadTerms
    );
}

#[test]
fn bad_terms_are_refused_by_line() {
    let bad = |change: fn(&mut Terms)| vec![with(line("7", "2", "2027-03-01"), change)];
    let cases = [
        (bad(|t| t.quantity = "0".into()), "more than zero"),
        (bad(|t| t.unit_price = "1,50".into()), "not a number"),
        (bad(|t| t.unit_price = "-1".into()), "negative"),
        (bad(|t| t.currency.clear()), "needs a currency"),
        (bad(|t| t.delivery_date = "1 March".into()), "not a date"),
        (bad(|t| t.deliveries = vec![part("1", "2027-03-01")]), "add up to 1"),
        (bad(|t| t.parent = "7".into()), "part of itself"),
        (bad(|t| t.parent = "8".into()), "not there"),
        (bad(|t| t.product.clear()), "say what is ordered"),
        (vec![line("7", "1", ""), line("7", "2", "")], "given twice"),
    ];
    for (lines, expected) in cases {
        let message = try_issue(lines).unwrap_err().message;
        assert!(message.starts_with("line \"7\"") && message.contains(expected), "{message}");
    }
}

#[test]
fn a_split_delivery_falls_due_part_by_part() {
    let split =
        |t: &mut Terms| t.deliveries = vec![part("3", "2027-05-01"), part("1", "2027-04-01")];
    let order = after(
        try_issue(vec![with(line("1", "4", ""), split)]).unwrap(),
        [(Seller, Action::Accept)],
    );
    assert_eq!(order.due_date, "2027-04-01");
    assert_eq!(after(order, [(Buyer, Action::Receive(some("1", "1")))]).due_date, "2027-05-01");
}

#[test]
fn a_rejected_order_is_about_its_last_proposal() {
    let counter = Action::Propose(vec![line("2", "1", "")]);
    let rejected = after(issued(), [(Seller, counter), (Buyer, Action::Decline)]);
    assert_eq!(standing(&rejected).iter().map(|line| &line.line).collect::<Vec<_>>(), ["2"]);
}

#[test]
fn money_is_exact() {
    let tenth = |id| with(line(id, "3", ""), |terms| terms.unit_price = "0.10".into());
    let lines = [tenth("1"), tenth("2")];
    assert_eq!(totals(&lines).unwrap()["EUR"].to_string(), "0.60");
}

#[test]
fn an_order_is_valid_records_that_read_back_as_its_lines() {
    let rental = |terms: &mut Terms| {
        (terms.kind, terms.unit, terms.parent) =
            (LineKind::Rental.into(), "shift".into(), "2".into());
        terms.deliveries = vec![part("1", "2027-04-01"), part("3", "2027-05-01")];
        terms.pin = "//example-pumps/catalog@1/product/BP-10".into();
    };
    let order =
        try_issue(vec![line("2", "2.5", "2027-03-01"), with(line("10", "4", ""), rental)]).unwrap();
    let mut draft = Draft::new(Limits::default(), tempfile::tempfile);
    for record in records::of(&order, &[]).unwrap() {
        draft.add(record.into_bytes()).unwrap();
    }
    let library = draft.check_offline().unwrap().snapshot;

    let planned = records::planned(&library, None, "PO-1").unwrap().unwrap();

    assert_eq!((planned.project.as_str(), planned.title.as_str()), ("H-101", "Pumps"));
    assert_eq!(proposed(&try_issue(planned.lines).unwrap()), proposed(&order));
}

fn action() -> impl Strategy<Value = Action> {
    let lines = prop::collection::btree_map(1..4_u8, 1..5_u8, 0..4);
    let quantities = lines.clone().prop_map(|lines| {
        lines.iter().flat_map(|(id, n)| some(&id.to_string(), &n.to_string())).collect::<Vec<_>>()
    });
    prop_oneof![
        1 => Just(Action::Acknowledge),
        6 => Just(Action::Accept),
        1 => Just(Action::Decline),
        1 => Just(Action::Cancel),
        5 => lines.prop_map(|lines| {
            Action::Propose(lines.iter().map(|(id, n)| line(&id.to_string(), &n.to_string(), "")).collect())
        }),
        2 => quantities.clone().prop_map(Action::Despatch),
        3 => quantities.prop_map(Action::Receive),
    ]
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn agreed_terms_change_only_with_both_parties_and_a_closed_order_stays_closed(
        steps in prop::collection::vec((prop_oneof![Just(Buyer), Just(Seller)], action(), 0..10_i64), 1..40),
    ) {
        let mut order = issued();
        // The last offer of terms, kept apart from the order: who made it, when, and what it was.
        let mut offer = Some((Buyer, 1, proposed(&order)));
        for (party, action, lag) in steps {
            let seen = order.step - (lag - 7).max(0);
            let Ok((next, step)) = take(&order, party, action.clone(), Some(seen)) else { continue };
            prop_assert!(!is_closed(&order));
            prop_assert!(open_steps(&order, party).contains(&action.kind()));
            prop_assert_eq!((step.number, step.state), (order.step + 1, next.state));
            if agreed(&next) != agreed(&order) {
                let (author, made_at, lines) = offer.clone().unwrap();
                prop_assert!(action == Action::Accept && party != author && seen >= made_at);
                prop_assert_eq!(changes(&lines, &agreed(&next)), []);
            }
            if next.state() == OrderState::Cancelled && !agreed(&order).is_empty() {
                prop_assert!(action == Action::Accept && offer.clone().unwrap().0 != party);
            }
            for line in &next.lines {
                let agreed = line.agreed.as_ref().and_then(|terms| parse_decimal(&terms.quantity));
                prop_assert!(parse_decimal(&line.received) <= agreed);
            }
            match action {
                Action::Propose(lines) => offer = Some((party, step.number, lines)),
                Action::Cancel => offer = Some((party, step.number, Vec::new())),
                Action::Accept | Action::Decline => offer = None,
                _ => {}
            }
            order = next;
        }
    }
}
