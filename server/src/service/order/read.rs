//! Reading orders and their steps.

use std::collections::BTreeSet;

use futures_util::stream;
use keelhub_model::{RawRecord, order};
use keelhub_proto::v1::{self, ErrorFact, Order};
use prost::Message;
use tonic::Response;

use super::{MAX_TEXT_BYTES, find_order, present};
use crate::{
    audit,
    caller::Member,
    error::{Error, Result, refused},
    service::{
        Api, blocking, check_line,
        paging::{self, Pagination},
        stream::{AccessMonitor, Replies, charge_answer, record_batches},
    },
    store::orders::{self, OrderPermit},
};

/// The most bytes of pinned products that one pull holds in memory. A step adds 16 MiB at most.
const MAX_PULLED_BYTES: usize = 64 << 20;

pub(super) async fn get(
    api: &Api,
    member: &Member,
    request: &v1::GetOrderRequest,
) -> Result<v1::GetOrderResponse> {
    let connection = &mut api.store.read().await?;
    let permit = find_order(connection, member, &request.order).await?;
    let (order, step) =
        orders::at(connection, &permit, step_or_last(&permit, request.step)).await?;
    let order = if order.step == permit.order().step {
        present(order, permit.party())
    } else {
        Order { caller: permit.party().into(), ..order }
    };
    Ok(v1::GetOrderResponse { order: Some(order), step: Some(step) })
}

pub(super) async fn list(
    api: &Api,
    member: &Member,
    request: &v1::ListOrdersRequest,
) -> Result<v1::ListOrdersResponse> {
    let v1::ListOrdersRequest { states, partner, project, overdue, waiting_for_me, .. } = request;
    check_line("partner", partner, MAX_TEXT_BYTES)?;
    check_line("project", project, MAX_TEXT_BYTES)?;
    let list = format!("orders {states:?} {partner:?} {project:?} {overdue} {waiting_for_me}");
    let mut pagination = Pagination::new(list, request.page_size, &request.page_token)?;
    let cursor = pagination.cursor(&api.store, &member.partner).await?;
    let before = (pagination.after.number.unwrap_or(i64::MAX), pagination.after.name.as_str());
    let connection = &mut api.store.read().await?;
    let found = orders::list(connection, member, request, before, pagination.limit()).await?;
    let (mut orders, mut bytes) = (Vec::new(), 0);
    for listed in found.iter().take(pagination.size() as usize) {
        let order = present(listed.read(connection).await?, listed.party());
        bytes += order.encoded_len();
        orders.push(order);
        if bytes >= paging::MAX_BYTES {
            break;
        }
    }
    let last_shown =
        found.iter().take(orders.len()).next_back().filter(|_| orders.len() < found.len());
    let next_page_token = last_shown
        .map(|listed| pagination.token_after(listed.name().to_owned(), listed.issued_at))
        .unwrap_or_default();
    Ok(v1::ListOrdersResponse { orders, next_page_token, cursor })
}

pub(super) async fn steps(
    api: &Api,
    member: &Member,
    request: &v1::ListStepsRequest,
) -> Result<v1::ListStepsResponse> {
    let connection = &mut api.store.read().await?;
    let permit = find_order(connection, member, &request.order).await?;
    let pagination = Pagination::new(
        format!("steps {}", permit.order().name),
        request.page_size,
        &request.page_token,
    )?;
    let after = pagination.after.number.unwrap_or(0);
    let steps =
        orders::steps(connection, &permit, after, pagination.size(), paging::MAX_BYTES).await?;
    let last = steps.last().filter(|last| last.number < permit.order().step);
    let next_page_token =
        last.map(|last| pagination.token_after(String::new(), last.number)).unwrap_or_default();
    Ok(v1::ListStepsResponse { steps, next_page_token })
}

pub(super) async fn document(
    api: &Api,
    member: &Member,
    request: &v1::GetStepDocumentRequest,
) -> Result<v1::GetStepDocumentResponse> {
    let connection = &mut api.store.read().await?;
    let permit = find_order(connection, member, &request.order).await?;
    let (order, step) = (permit.order(), orders::step(connection, &permit, request.step).await?);
    audit::owned_by(order::partner(order, step.party()));
    let document = step.document.ok_or_else(|| {
        refused!(NotFound, "step {} of {} was not read from a document", step.number, order.name)
            .with(ErrorFact::Order, &order.name)
            .with(ErrorFact::Step, step.number)
    })?;
    audit::detail(&document.file_name);
    let content = orders::document(connection, &permit, step.number).await?;
    Ok(v1::GetStepDocumentResponse { document: Some(v1::SourceDocument { content, ..document }) })
}

pub(super) async fn pull(
    api: &Api,
    member: &Member,
    request: &v1::PullOrderRequest,
) -> Result<Response<Replies<v1::PullOrderResponse>>> {
    let mut connection = api.store.read().await?;
    let permit = find_order(&mut connection, member, &request.order).await?;
    let number = step_or_last(&permit, request.step);
    let (order, _) = orders::at(&mut connection, &permit, number).await?;
    let terms = order::standing(&order).into_iter().filter_map(|line| line.terms);
    let pins: BTreeSet<_> = terms.map(|terms| terms.pin).filter(|pin| !pin.is_empty()).collect();
    let (mut copies, mut bytes) = (Vec::new(), 0);
    for pin in &pins {
        let copy = orders::pin(&mut connection, &permit, pin).await?.unwrap_or_default();
        bytes += copy.encoded_len();
        if bytes > MAX_PULLED_BYTES {
            return Err(refused!(
                LimitExceeded,
                "the copies of the products that {} pins are over the limit of 64 MiB; pull an \
                 earlier step, or read the order without its records",
                order.name
            )
            .with(ErrorFact::Maximum, MAX_PULLED_BYTES));
        }
        copies.extend(copy.records);
    }
    drop(connection);
    let charge = charge_answer(bytes + order.encoded_len())?;
    let records = blocking(move || {
        (copies.into_iter().map(RawRecord::parse).collect::<Result<Vec<_>, _>>())
            .and_then(|copies| order::records::of(&order, &copies))
            .map_err(|_| Error::Internal("the stored records of an order are damaged".to_owned()))
    });
    let records = records.await?;
    let messages = record_batches(records.into_iter().map(Ok))
        .map(|batch| Ok(v1::PullOrderResponse { batch: Some(batch?) }));
    Ok(AccessMonitor::new(api, member, Vec::new()).holding(charge).send(stream::iter(messages)))
}

fn step_or_last(permit: &OrderPermit, step: i64) -> i64 {
    if step == 0 { permit.order().step } else { step }
}
