//! `keelhub.v1.OrderService`.

mod attachments;
mod draft;
mod pins;
mod read;
mod write;

use keelhub_model::order;
use keelhub_proto::v1::{self, Order, Party, order_service_server::OrderService};
use tonic::{Request, Response};

use super::{Api, Reply, check_line, stream::Replies};
use crate::{
    caller::Member,
    clock,
    error::Result,
    store::{
        Connection,
        orders::{self, OrderPermit},
    },
};

const MAX_NUMBER_BYTES: usize = 64;
const MAX_TEXT_BYTES: usize = 200;

#[tonic::async_trait]
impl OrderService for Api {
    type PullOrderStream = Replies<v1::PullOrderResponse>;

    async fn issue_order(
        &self,
        request: Request<v1::IssueOrderRequest>,
    ) -> Reply<v1::IssueOrderResponse> {
        Ok(Response::new(write::issue(self, Member::of(&request)?, request.into_inner()).await?))
    }

    async fn take_step(
        &self,
        request: Request<v1::TakeStepRequest>,
    ) -> Reply<v1::TakeStepResponse> {
        Ok(Response::new(write::step(self, Member::of(&request)?, request.into_inner()).await?))
    }

    async fn get_order(
        &self,
        request: Request<v1::GetOrderRequest>,
    ) -> Reply<v1::GetOrderResponse> {
        Ok(Response::new(read::get(self, &Member::of(&request)?, request.get_ref()).await?))
    }

    async fn list_orders(
        &self,
        request: Request<v1::ListOrdersRequest>,
    ) -> Reply<v1::ListOrdersResponse> {
        Ok(Response::new(read::list(self, &Member::of(&request)?, request.get_ref()).await?))
    }

    async fn list_steps(
        &self,
        request: Request<v1::ListStepsRequest>,
    ) -> Reply<v1::ListStepsResponse> {
        Ok(Response::new(read::steps(self, &Member::of(&request)?, request.get_ref()).await?))
    }

    async fn get_step_document(
        &self,
        request: Request<v1::GetStepDocumentRequest>,
    ) -> Reply<v1::GetStepDocumentResponse> {
        Ok(Response::new(read::document(self, &Member::of(&request)?, request.get_ref()).await?))
    }

    async fn pull_order(
        &self,
        request: Request<v1::PullOrderRequest>,
    ) -> Reply<Self::PullOrderStream> {
        Ok(read::pull(self, &Member::of(&request)?, request.get_ref()).await?)
    }
}

/// The order that a request names.
pub(super) async fn find_order(
    connection: &mut Connection,
    member: &Member,
    name: &str,
) -> Result<OrderPermit> {
    check_line("order's name", name, MAX_TEXT_BYTES)?;
    orders::find(connection, member, name).await
}

/// Adds the fields that depend on the party and on today's date.
fn present(order: Order, party: Party) -> Order {
    Order {
        overdue: !order.due_date.is_empty() && order.due_date < clock::today(),
        caller: party.into(),
        open_steps: order::open_steps(&order, party).into_iter().map(i32::from).collect(),
        ..order
    }
}
