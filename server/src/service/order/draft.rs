//! Applying the state machine to a request, and preparing the rows of its step.

use std::sync::Arc;

use keelhub_model::order::{self, Action};
use keelhub_proto::v1::{ErrorFact, FileInfo, LineTerms, Order, Party, SourceDocument, Step};

use super::{MAX_TEXT_BYTES, present};
use crate::{
    caller::Member,
    clock,
    error::{Error, Result, refused},
    service::{MAX_MESSAGE_BYTES, blocking, check_length, check_line},
    store::{
        IdempotencyKey, SmallWrite, StepResponse,
        orders::{self, Entry, Head, Pin},
    },
};

const MAX_DOCUMENT_BYTES: usize = 2 << 20;
/// With more lines and deliveries than this, a step is decided on a worker thread.
const MAX_INLINE_ITEMS: usize = 200;

/// The author, message, files and pinned products that are stored with a step.
pub(super) struct StepDetails {
    pub member: Member,
    key: IdempotencyKey,
    message: String,
    document: Option<SourceDocument>,
    /// The content of `document`, which is stored beside the step.
    content: Vec<u8>,
    pub attachments: Vec<FileInfo>,
    pub pins: Vec<Pin>,
}

/// A step that has been decided, and not stored.
pub(super) struct Draft {
    pub write: SmallWrite,
    pub head: Head,
    /// The order as the step's author sees it.
    pub order: Order,
    pub step: Step,
}

impl StepDetails {
    pub(super) fn new(
        member: &Member,
        key: &IdempotencyKey,
        message: String,
        mut document: Option<SourceDocument>,
        attachments: Vec<FileInfo>,
    ) -> Result<Self> {
        check_length("message", &message, MAX_MESSAGE_BYTES)?;
        let mut content = Vec::new();
        if let Some(document) = &mut document {
            check_line("document's name", &document.file_name, 255)?;
            check_line("document's media type", &document.media_type, MAX_TEXT_BYTES)?;
            content = std::mem::take(&mut document.content);
        }
        if content.len() > MAX_DOCUMENT_BYTES {
            return Err(refused!(
                LimitExceeded,
                "the step's document is over the limit of 2 MiB; take its attachments out"
            )
            .with(ErrorFact::Maximum, MAX_DOCUMENT_BYTES));
        }
        let (member, key) = (member.clone(), key.clone());
        Ok(Self { member, key, message, document, content, attachments, pins: Vec::new() })
    }
}

impl Draft {
    /// An order's first step.
    pub(super) async fn issue(
        details: Arc<StepDetails>,
        heading: Order,
        lines: Vec<LineTerms>,
    ) -> Result<Self> {
        let items = count_items(&lines);
        decide(items, move || Ok(Self::new(&details, None, order::issue(heading, lines)?))).await
    }

    /// The step after `head`, by a party that has seen the order up to the step `seen`.
    pub(super) async fn take(
        details: Arc<StepDetails>,
        head: Arc<Head>,
        party: Party,
        action: Arc<Action>,
        seen: Option<i64>,
    ) -> Result<Self> {
        let asked = match &*action {
            Action::Propose(lines) => count_items(lines),
            Action::Despatch(quantities) | Action::Receive(quantities) => quantities.len(),
            Action::Acknowledge | Action::Accept | Action::Decline | Action::Cancel => 0,
        };
        decide(head.order().lines.len() + asked, move || {
            let taken = order::take(head.order(), party, Action::clone(&action), seen)
                .map_err(|refusal| Error::from(refusal).with(ErrorFact::Order, &head.order().name));
            Ok(Self::new(&details, Some(&head), taken?))
        })
        .await
    }

    /// Completes a step with its author, time and message.
    fn new(details: &StepDetails, before: Option<&Head>, (mut order, step): (Order, Step)) -> Self {
        let time = Some(clock::timestamp(clock::now()));
        (order.issue_time, order.update_time) = (order.issue_time.or(time), time);
        let step = Step {
            holder: details.member.holder.clone(),
            time,
            message: details.message.clone(),
            document: details.document.clone(),
            attachments: details.attachments.clone(),
            ..step
        };
        let entry = Entry { order, step: &step, document: &details.content, pins: &details.pins };
        let (mut write, head) = orders::append(before, entry);
        let order = present(head.order().clone(), step.party());
        let summary = Order {
            name: order.name.clone(),
            step: order.step,
            overdue: order.overdue,
            caller: order.caller,
            open_steps: order.open_steps.clone(),
            ..Order::default()
        };
        let response = StepResponse { summary: Some(summary), ..StepResponse::default() };
        details.key.remember_in(&mut write, &response);
        Self { write, head, order, step }
    }
}

fn count_items(lines: &[LineTerms]) -> usize {
    let terms = lines.iter().flat_map(|line| &line.terms);
    lines.len() + terms.map(|terms| terms.deliveries.len()).sum::<usize>()
}

/// Runs short work at once, since handing it to another thread would take longer.
async fn decide(
    items: usize,
    work: impl FnOnce() -> Result<Draft> + Send + 'static,
) -> Result<Draft> {
    if items > MAX_INLINE_ITEMS { blocking(work).await } else { work() }
}
