//! Listing orders.

use futures_util::{Stream, stream};
use keelhub_proto::v1::{ListOrdersRequest, ListOrdersResponse, Order, OrderState};

use crate::{Client, Result, client::PAGE_SIZE};

impl Client {
    /// Begins a list of the orders that you buy or sell on.
    pub fn orders(&self) -> OrdersBuilder {
        let request = ListOrdersRequest { page_size: PAGE_SIZE, ..ListOrdersRequest::default() };
        OrdersBuilder { client: self.clone(), request }
    }
}

/// A list of orders that has not been asked for. An order must pass every filter.
#[derive(Debug)]
#[must_use = "nothing is listed until `list` or `page` is awaited"]
pub struct OrdersBuilder {
    client: Client,
    request: ListOrdersRequest,
}

/// Every page of a list of orders.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct OrderListing {
    /// The orders, the last issued first.
    pub orders: Vec<Order>,
    /// Watch [after](crate::WatchBuilder::after) this cursor to get every change that the list does
    /// not show.
    pub cursor: String,
}

impl OrdersBuilder {
    /// Only orders in this state. Call it again to add another.
    pub fn state(mut self, state: OrderState) -> Self {
        self.request.push_states(state);
        self
    }

    /// Only orders with this partner on the other side.
    pub fn partner(mut self, partner: impl Into<String>) -> Self {
        self.request.partner = partner.into();
        self
    }

    /// Only orders of this project.
    pub fn project(mut self, project: impl Into<String>) -> Self {
        self.request.project = project.into();
        self
    }

    /// Only orders with goods that should have been received by now.
    pub fn overdue(mut self, only: bool) -> Self {
        self.request.overdue = only;
        self
    }

    /// Only orders with a proposal that you have to answer.
    pub fn waiting_for_me(mut self, only: bool) -> Self {
        self.request.waiting_for_me = only;
        self
    }

    /// Reads one page of at most `size` orders: the first for an empty `token`, and else the one
    /// that a `next_page_token` of the same list leads to.
    pub async fn page(self, size: usize, token: impl Into<String>) -> Result<ListOrdersResponse> {
        let Self { client, request } = self;
        let page_size = i32::try_from(size).unwrap_or(PAGE_SIZE).max(1);
        let request = ListOrdersRequest { page_size, page_token: token.into(), ..request };
        client.call(request, |r| async { client.order_service().list_orders(r).await }).await
    }

    /// Reads the pages one after another, so that only one is in memory. There is at least one,
    /// and all have the same cursor.
    pub fn pages(self) -> impl Stream<Item = Result<ListOrdersResponse>> + Send + Unpin {
        let Self { client, request } = self;
        Box::pin(stream::try_unfold(Some(request), move |request| {
            let client = client.clone();
            async move {
                let Some(request) = request else { return Ok(None) };
                let list = |r| async { client.order_service().list_orders(r).await };
                let page = client.call(request.clone(), list).await?;
                let token = Some(page.next_page_token.clone()).filter(|token| !token.is_empty());
                Ok(Some((
                    page,
                    token.map(|page_token| ListOrdersRequest { page_token, ..request }),
                )))
            }
        }))
    }

    /// Reads every page, and holds every order with all its lines. For many large orders, use
    /// [`Self::pages`].
    pub async fn list(self) -> Result<OrderListing> {
        let Self { client, request } = self;
        let all = client.list(request, |r| async { client.order_service().list_orders(r).await });
        all.await.map(|all| OrderListing { orders: all.orders, cursor: all.cursor })
    }
}
