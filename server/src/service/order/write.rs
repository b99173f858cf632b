//! Taking steps. Each is decided outside the writer and stored only if the order has not moved on,
//! so of two at once one wins, and the other is decided again on the result.

use std::sync::Arc;

use keelhub_model::{
    PartnerId,
    order::{self, Action},
};
use keelhub_proto::v1::{self, ErrorFact, Order, Party, Role, Step, StepKind};
use prost::Message;

use super::{
    MAX_NUMBER_BYTES, MAX_TEXT_BYTES, attachments,
    draft::{Draft, StepDetails},
    pins,
};
use crate::{
    audit,
    caller::Member,
    error::{Error, Result, refused},
    service::{Api, check_line, stream::charge_answer},
    store::{
        Connection, IdempotencyKey, StepResponse, Verdict,
        orders::{self, Turn},
        partners,
    },
};

/// The order as the author of a step sees it, and the step.
type Taken = (Order, Step);

pub(super) async fn issue(
    api: &Api,
    member: Member,
    mut request: v1::IssueOrderRequest,
) -> Result<v1::IssueOrderResponse> {
    let key = IdempotencyKey::new(&member, &request.request_id, &request)?;
    let heading = heading(&mut api.store.read().await?, &member, &request).await?;
    let mut details =
        StepDetails::new(&member, &key, request.message, request.document, request.attachments)?;
    audit::about(&heading.name, None);
    let taken = async {
        details.pins = pins::copy(api, &heading, Party::Buyer, &mut request.lines).await?;
        let (details, name) = (Arc::new(details), heading.name.clone());
        let turn = api.store.order_turn(&name).await;
        let draft = Draft::issue(details.clone(), heading, request.lines).await?;
        let taken = commit(api, &turn, &details, draft).await?;
        taken.ok_or_else(|| {
            refused!(
                AlreadyExists,
                "the order {name} exists; give this one another number, or propose changes to that"
            )
            .with(ErrorFact::Order, &name)
        })
    };
    let (order, step) = match taken.await {
        Ok(taken) => taken,
        // A request that was answered gets its answer again, even if it would be refused now.
        Err(refusal) => first_response(api, &member, &key).await?.ok_or(refusal)?,
    };
    Ok(v1::IssueOrderResponse { order: Some(order), step: Some(step) })
}

pub(super) async fn step(
    api: &Api,
    member: Member,
    request: v1::TakeStepRequest,
) -> Result<v1::TakeStepResponse> {
    let key = IdempotencyKey::new(&member, &request.request_id, &request)?;
    let mut details =
        StepDetails::new(&member, &key, request.message, request.document, request.attachments)?;
    let mut action = action(request.kind, request.lines, request.quantities)?;
    let seen = Some(request.expected_step).filter(|step| *step != 0);
    let taken = async {
        check_line("order's name", &request.order, MAX_TEXT_BYTES)?;
        let permit = api.store.order_permit(&member, &request.order).await?;
        if let Action::Propose(lines) = &mut action
            && lines.iter().flat_map(|line| &line.terms).any(|terms| !terms.pin.is_empty())
        {
            let permit =
                orders::find(&mut api.store.read().await?, &member, &request.order).await?;
            let head = api.store.order_head(&permit).await?;
            details.pins = pins::copy(api, head.order(), permit.party(), lines).await?;
        }
        let (details, action) = (Arc::new(details), Arc::new(action));
        let turn = api.store.order_turn(&permit.order().name).await;
        // Each further round follows another step's commit.
        loop {
            let head = api.store.order_head(&permit).await?;
            // The answer will be the whole order, however small the step.
            let _charge = charge_answer(head.order().encoded_len())?;
            let (party, action) = (permit.party(), action.clone());
            match Draft::take(details.clone(), head.clone(), party, action, seen).await {
                Ok(draft) => {
                    if let Some(taken) = commit(api, &turn, &details, draft).await? {
                        return Ok(Some(taken));
                    } else if turn.is_current(&head).await? {
                        return Ok(None);
                    }
                }
                Err(refusal) if turn.is_current(&head).await? => return Err(refusal),
                Err(_) => {}
            }
        }
    };
    let (order, step) = match taken.await {
        Ok(Some(taken)) => taken,
        // The order has not moved on, so the conflict was over the request id.
        Ok(None) => first_response(api, &member, &key).await?.ok_or_else(raced)?,
        Err(refusal) => first_response(api, &member, &key).await?.ok_or(refusal)?,
    };
    Ok(v1::TakeStepResponse { order: Some(order), step: Some(step) })
}

/// Stores a step, unless its order has moved on or its request id has been used.
async fn commit(
    api: &Api,
    turn: &Turn<'_>,
    details: &StepDetails,
    Draft { write, head, order, step }: Draft,
) -> Result<Option<Taken>> {
    attachments::check(&api.store, &details.member, &details.attachments).await?;
    audit::detail(&format!("step {}: {}", step.number, order::step_name(step.kind())));
    match api.store.write_small(write).await? {
        Verdict::Stored => {
            turn.advance(head);
            Ok(Some((order, step)))
        }
        Verdict::Conflict => Ok(None),
    }
}

/// The response that this request got before, if it did.
async fn first_response(api: &Api, member: &Member, key: &IdempotencyKey) -> Result<Option<Taken>> {
    let connection = &mut api.store.read().await?;
    let Some(stored) = key.stored_response::<StepResponse>(connection).await? else {
        return Ok(None);
    };
    audit::detail("");
    audit::unchanged();
    let Some(Order { name, step, overdue, caller, open_steps, .. }) = stored.summary else {
        return Ok(stored.order.zip(stored.step));
    };
    let permit = orders::find(connection, member, &name).await?;
    let (order, step) = orders::at(connection, &permit, step).await?;
    Ok(Some((Order { overdue, caller, open_steps, ..order }, step)))
}

fn raced() -> Error {
    refused!(Unavailable, "the step met another write that was not kept; try again")
}

/// A new order without lines, if the buyer and the seller have roles that may trade.
async fn heading(
    connection: &mut Connection,
    member: &Member,
    request: &v1::IssueOrderRequest,
) -> Result<Order> {
    let number = &request.number;
    check_line("order's number", number, MAX_NUMBER_BYTES)?;
    check_line("project", &request.project, MAX_TEXT_BYTES)?;
    check_line("title", &request.title, MAX_TEXT_BYTES)?;
    if number.is_empty() || number.trim() != number {
        return Err(refused!(
            InvalidRequest,
            "give the order a number, with no space at either end"
        ));
    }
    let has_role =
        |partner: &v1::Partner, roles: [Role; 2]| partner.roles().any(|role| roles.contains(&role));
    let buyer = partners::find(connection, &member.partner).await?;
    if !has_role(&buyer, [Role::Yard, Role::Owner]) {
        return Err(refused!(
            NotAllowed,
            "only a yard or an owner issues orders, and {} is neither",
            buyer.id
        ));
    }
    let seller = partners::find(connection, &request.seller.parse::<PartnerId>()?).await?;
    if seller.id == buyer.id || !has_role(&seller, [Role::Supplier, Role::Yard]) {
        return Err(refused!(
            InvalidRequest,
            "{} cannot be the seller; name another partner that is a supplier or a yard",
            seller.id
        )
        .with(ErrorFact::Partner, &seller.id));
    }
    let or = |text: &str, default: &str| if text.is_empty() { default } else { text }.to_owned();
    Ok(Order {
        name: format!("{}/{number}", buyer.id),
        number: number.clone(),
        project: or(&request.project, "main"),
        title: or(&request.title, number),
        buyer: buyer.id,
        buyer_name: buyer.name,
        seller: seller.id,
        seller_name: seller.name,
        ..Order::default()
    })
}

fn action(
    kind: i32,
    lines: Vec<v1::LineTerms>,
    quantities: Vec<v1::LineQuantity>,
) -> Result<Action> {
    Ok(match (StepKind::try_from(kind), lines.is_empty(), quantities.is_empty()) {
        (Ok(StepKind::Acknowledge), true, true) => Action::Acknowledge,
        (Ok(StepKind::Accept), true, true) => Action::Accept,
        (Ok(StepKind::Decline), true, true) => Action::Decline,
        (Ok(StepKind::Cancel), true, true) => Action::Cancel,
        (Ok(StepKind::Propose), _, true) => Action::Propose(lines),
        (Ok(StepKind::Despatch), true, _) => Action::Despatch(quantities),
        (Ok(StepKind::Receive), true, _) => Action::Receive(quantities),
        (Ok(StepKind::Unspecified | StepKind::Issue) | Err(_), ..) => {
            return Err(refused!(
                InvalidRequest,
                "give the step a kind; to issue, call IssueOrder"
            ));
        }
        _ => {
            return Err(refused!(
                InvalidRequest,
                "only a proposal has lines, and only a despatch or a receipt has quantities"
            ));
        }
    })
}
