//! The calls of the order service, and requests for them.

use keelhub_proto::v1::{
    GetOrderRequest, GetOrderResponse, GetStepDocumentRequest, IssueOrderRequest,
    IssueOrderResponse, LineQuantity, LineTerms, ListOrdersRequest, ListOrdersResponse,
    ListStepsRequest, Order, PullOrderRequest, Record, SourceDocument, Step, StepKind,
    TakeStepRequest, TakeStepResponse, Terms, order_service_client::OrderServiceClient,
};
use tonic::{Response, Status, transport::Channel};

use super::calls::{decode, gather};
use crate::harness::Partner;

/// So many of the pump BP-350, at 900 euros each.
pub fn pumps(quantity: &str) -> Terms {
    Terms {
        product: "BP-350".into(),
        quantity: quantity.into(),
        unit_price: "900.00".into(),
        currency: "EUR".into(),
        ..Default::default()
    }
}

/// The lines `1` and onwards.
pub fn lines(terms: impl IntoIterator<Item = Terms>) -> Vec<LineTerms> {
    let line =
        |(terms, number): (_, u32)| LineTerms { line: number.to_string(), terms: Some(terms) };
    terms.into_iter().zip(1..).map(line).collect()
}

/// An order of four pumps.
pub fn order(number: &str, seller: &Partner) -> IssueOrderRequest {
    order_of(number, seller, [pumps("4")])
}

pub fn order_of(
    number: &str,
    seller: &Partner,
    terms: impl IntoIterator<Item = Terms>,
) -> IssueOrderRequest {
    IssueOrderRequest {
        number: number.into(),
        seller: seller.id.clone(),
        lines: lines(terms),
        ..Default::default()
    }
}

/// A step by one who has seen the order up to the step `seen`.
pub fn step(order: &str, kind: StepKind, seen: i64) -> TakeStepRequest {
    TakeStepRequest {
        order: order.into(),
        kind: kind.into(),
        expected_step: seen,
        ..Default::default()
    }
}

pub fn proposal(order: &str, seen: i64, terms: impl IntoIterator<Item = Terms>) -> TakeStepRequest {
    TakeStepRequest { lines: lines(terms), ..step(order, StepKind::Propose, seen) }
}

/// A despatch or a receipt of so much of line 1.
pub fn movement(order: &str, kind: StepKind, quantity: &str) -> TakeStepRequest {
    let quantities = vec![LineQuantity { line: "1".into(), quantity: quantity.into() }];
    TakeStepRequest { quantities, ..step(order, kind, 0) }
}

pub fn document(content: impl Into<Vec<u8>>) -> SourceDocument {
    SourceDocument {
        file_name: "order.xml".into(),
        media_type: "application/xml".into(),
        content: content.into(),
    }
}

impl Partner {
    pub fn orders(&self) -> OrderServiceClient<Channel> {
        OrderServiceClient::new(self.channel())
    }

    pub async fn issue(&self, request: IssueOrderRequest) -> Result<IssueOrderResponse, Status> {
        self.orders().issue_order(request).await.map(Response::into_inner)
    }

    pub async fn take(&self, request: TakeStepRequest) -> Result<TakeStepResponse, Status> {
        self.orders().take_step(request).await.map(Response::into_inner)
    }

    pub async fn order(&self, order: &str) -> Result<Order, Status> {
        Ok(self.order_at(order, 0).await?.order.unwrap())
    }

    pub async fn order_at(&self, order: &str, step: i64) -> Result<GetOrderResponse, Status> {
        let request = GetOrderRequest { order: order.into(), step };
        self.orders().get_order(request).await.map(Response::into_inner)
    }

    pub async fn list_orders(&self, request: ListOrdersRequest) -> ListOrdersResponse {
        self.orders().list_orders(request).await.unwrap().into_inner()
    }

    /// Every step, read in pages of three.
    pub async fn steps(&self, order: &str) -> Vec<Step> {
        let mut request =
            ListStepsRequest { order: order.into(), page_size: 3, page_token: String::new() };
        let (mut orders, mut steps) = (self.orders(), Vec::new());
        loop {
            let page = orders.list_steps(request.clone()).await.unwrap().into_inner();
            assert!(page.steps.len() <= 3, "{page:?}");
            steps.extend(page.steps);
            if page.next_page_token.is_empty() {
                return steps;
            }
            request.page_token = page.next_page_token;
        }
    }

    pub async fn step_document(&self, order: &str, step: i64) -> Result<SourceDocument, Status> {
        let request = GetStepDocumentRequest { order: order.into(), step };
        Ok(self.orders().get_step_document(request).await?.into_inner().document.unwrap())
    }

    /// The order's records after this step, or as it stands for 0.
    pub async fn pull_order(&self, order: &str, step: i64) -> Result<Vec<Record>, Status> {
        let request = PullOrderRequest { order: order.into(), step };
        let messages = gather(self.orders().pull_order(request).await?).await?;
        Ok(messages.into_iter().flat_map(|message| decode(message.batch)).collect())
    }
}
