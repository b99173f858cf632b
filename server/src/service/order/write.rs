//! Taking steps. Each is decided inside its write, so of two at once one wins and one is refused.

use keelhub_model::{
    PartnerId,
    order::{self, Action},
};
use keelhub_proto::v1::{
    self, ErrorFact, FileInfo, Order, Party, Role, SourceDocument, Step, StepKind,
};

use super::{MAX_NUMBER_BYTES, MAX_TEXT_BYTES, attachments, find_order, pins, present};
use crate::{
    caller::Member,
    clock,
    error::{Error, Result, refused},
    service::{Api, MAX_MESSAGE_BYTES, check_length, check_line},
    store::{
        Connection, IdempotencyKey, Tx,
        orders::{self, Entry, Pin},
        partners,
    },
};

const MAX_DOCUMENT_BYTES: usize = 2 << 20;

/// The author, message, files and pinned products that are stored with a step.
struct StepDetails {
    member: Member,
    message: String,
    document: Option<SourceDocument>,
    attachments: Vec<FileInfo>,
    pins: Vec<Pin>,
}

pub(super) async fn issue(
    api: &Api,
    member: Member,
    mut request: v1::IssueOrderRequest,
) -> Result<v1::IssueOrderResponse> {
    let idempotency_key = IdempotencyKey::new(&member, &request.request_id, &request)?;
    let heading = heading(&mut api.store.read().await?, &member, &request).await?;
    let mut details =
        StepDetails::new(&member, request.message, request.document, request.attachments)?;
    let pins = pins::copy(api, &heading, Party::Buyer, &mut request.lines).await;
    let write = api.store.write_idempotent(idempotency_key, move |tx| {
        Box::pin(async move {
            // A request that was answered gets its answer again, even if its pins would fail now.
            details.pins = pins?;
            let (order, step) = details.store(tx, order::issue(heading, request.lines)?).await?;
            Ok(v1::IssueOrderResponse { order: Some(order), step: Some(step) })
        })
    });
    write.await
}

pub(super) async fn step(
    api: &Api,
    member: Member,
    mut request: v1::TakeStepRequest,
) -> Result<v1::TakeStepResponse> {
    let idempotency_key = IdempotencyKey::new(&member, &request.request_id, &request)?;
    let mut details =
        StepDetails::new(&member, request.message, request.document, request.attachments)?;
    let mut pins = Ok(Vec::new());
    if request.lines.iter().filter_map(|line| line.terms.as_ref()).any(|t| !t.pin.is_empty()) {
        let permit = find_order(&mut api.store.read().await?, &member, &request.order).await?;
        pins = pins::copy(api, permit.order(), permit.party(), &mut request.lines).await;
    }
    let action = action(request.kind, request.lines, request.quantities)?;
    let seen = Some(request.expected_step).filter(|step| *step != 0);
    let write = api.store.write_idempotent(idempotency_key, move |tx| {
        Box::pin(async move {
            details.pins = pins?;
            let permit = find_order(tx.connection(), &member, &request.order).await?;
            let taken =
                order::take(permit.order(), permit.party(), action, seen).map_err(|refusal| {
                    Error::from(refusal).with(ErrorFact::Order, &permit.order().name)
                })?;
            let (order, step) = details.store(tx, taken).await?;
            Ok(v1::TakeStepResponse { order: Some(order), step: Some(step) })
        })
    });
    write.await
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
    let buyer = partners::get(connection, &member.partner).await?;
    if !has_role(&buyer, [Role::Yard, Role::Owner]) {
        return Err(refused!(
            NotAllowed,
            "only a yard or an owner issues orders, and {} is neither",
            buyer.id
        ));
    }
    let seller = partners::get(connection, &request.seller.parse::<PartnerId>()?).await?;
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

impl StepDetails {
    fn new(
        member: &Member,
        message: String,
        document: Option<SourceDocument>,
        attachments: Vec<FileInfo>,
    ) -> Result<Self> {
        check_length("message", &message, MAX_MESSAGE_BYTES)?;
        if let Some(document) = &document {
            check_line("document's name", &document.file_name, 255)?;
            check_line("document's media type", &document.media_type, MAX_TEXT_BYTES)?;
            if document.content.len() > MAX_DOCUMENT_BYTES {
                return Err(refused!(
                    LimitExceeded,
                    "the step's document is over the limit of 2 MiB; take its attachments out"
                )
                .with(ErrorFact::Maximum, MAX_DOCUMENT_BYTES));
            }
        }
        Ok(Self { member: member.clone(), message, document, attachments, pins: Vec::new() })
    }

    /// Stores a step with its author, time and message. Returns the order as the author sees it.
    async fn store(
        mut self,
        tx: &mut Tx,
        (mut order, step): (Order, Step),
    ) -> Result<(Order, Step)> {
        attachments::check(tx.connection(), &self.member, &self.attachments).await?;
        let time = Some(clock::timestamp(clock::now()));
        (order.issue_time, order.update_time) = (order.issue_time.or(time), time);
        let content = self.document.as_mut().map(|document| std::mem::take(&mut document.content));
        let step = Step {
            holder: self.member.holder.clone(),
            time,
            message: self.message,
            document: self.document,
            attachments: self.attachments,
            ..step
        };
        let entry = Entry {
            order: order.clone(),
            step: step.clone(),
            document: content.unwrap_or_default(),
            pins: self.pins,
        };
        orders::append(tx, entry).await?;
        Ok((present(order, step.party()), step))
    }
}
