//! Issuing an order, and taking its later steps.

use std::fmt::Display;

use keelhub_model::order::Action;
use keelhub_proto::v1::{FileInfo, IssueOrderRequest, LineTerms, SourceDocument, TakeStepRequest};

use super::{OrderAt, step_number};
use crate::{Client, Result, retry::request_id};

impl Client {
    /// Begins an order to `seller`, under a number that no other order of yours has.
    ///
    /// It binds nobody until the seller accepts it. See [the example](crate#orders).
    pub fn issue_order(&self, number: impl Display, seller: impl Display) -> IssueBuilder {
        let request = IssueOrderRequest {
            number: number.to_string(),
            seller: seller.to_string(),
            request_id: request_id(),
            ..IssueOrderRequest::default()
        };
        IssueBuilder { client: self.clone(), request }
    }

    /// Begins a step on an order, which is named as for [`Self::order`].
    ///
    /// To accept, decline, propose or cancel, say which step you
    /// [have seen](StepBuilder::expect_step). A proposal gives every line, so start from those
    /// [on the table](crate::order::on_the_table):
    ///
    /// ```no_run
    /// use keelhub_client::order::{Action, on_the_table};
    ///
    /// # async fn supplier(client: keelhub_client::Client) -> keelhub_client::Result<()> {
    /// let order = client.order("example-yard/PO-1042").await?;
    /// let mut lines = on_the_table(&order);
    /// for terms in lines.iter_mut().filter_map(|line| line.terms.as_mut()) {
    ///     terms.delivery_date = "2027-04-15".into();
    /// }
    /// client.take_step(&order.name, Action::Propose(lines)).expect_step(order.step).send().await?;
    /// # Ok(())
    /// # }
    /// ```
    pub fn take_step(&self, order: impl Display, action: Action) -> StepBuilder {
        let mut request = TakeStepRequest {
            order: order.to_string(),
            kind: action.kind().into(),
            request_id: request_id(),
            ..TakeStepRequest::default()
        };
        match action {
            Action::Propose(lines) => request.lines = lines,
            Action::Despatch(moved) | Action::Receive(moved) => request.quantities = moved,
            Action::Acknowledge | Action::Accept | Action::Decline | Action::Cancel => {}
        }
        StepBuilder { client: self.clone(), request, seen: None }
    }
}

/// An order that has not been issued.
#[derive(Debug)]
#[must_use = "nothing is issued until `send` is awaited"]
pub struct IssueBuilder {
    client: Client,
    request: IssueOrderRequest,
}

/// A step that has not been taken.
#[derive(Debug)]
#[must_use = "no step is taken until `send` is awaited"]
pub struct StepBuilder {
    client: Client,
    request: TakeStepRequest,
    seen: Option<i64>,
}

/// The options that issuing an order and taking a later step have in common.
macro_rules! step_options {
    () => {
        /// Tells the other party why.
        pub fn message(mut self, message: impl Into<String>) -> Self {
            self.request.message = message.into();
            self
        }

        /// Stores the source file of this step, such as the document that it was imported from.
        pub fn document(mut self, document: SourceDocument) -> Self {
            self.request.document = Some(document);
            self
        }

        /// Adds files that you have [stored](Client::put_file), for the other party to read.
        pub fn attach(mut self, files: impl IntoIterator<Item = FileInfo>) -> Self {
            self.request.attachments.extend(files);
            self
        }

        /// Replaces the random request id, so that the call has one effect even if it is repeated
        /// by another run of your program.
        pub fn request_id(mut self, id: impl Into<String>) -> Self {
            self.request.request_id = id.into();
            self
        }
    };
}

impl IssueBuilder {
    /// Names the project of yours that the order belongs to: `main` unless set.
    pub fn project(mut self, project: impl Into<String>) -> Self {
        self.request.project = project.into();
        self
    }

    /// Sets the order's title.
    pub fn title(mut self, title: impl Into<String>) -> Self {
        self.request.title = title.into();
        self
    }

    step_options!();

    /// Issues the order with these lines.
    pub async fn send(self, lines: impl IntoIterator<Item = LineTerms>) -> Result<OrderAt> {
        let Self { client, mut request } = self;
        request.lines = lines.into_iter().collect();
        let issue = |r| async { client.order_service().issue_order(r).await };
        let issued = client.call(request, issue).await?;
        OrderAt::new(issued.order, issued.step)
    }
}

impl StepBuilder {
    /// Makes the hub refuse the step as stale if the order has moved on since the step `step`.
    /// Accepting or declining still succeeds while the proposal that was open then stays open.
    pub fn expect_step(self, step: i64) -> Self {
        Self { seen: Some(step), ..self }
    }

    step_options!();

    /// Takes the step.
    pub async fn send(self) -> Result<OrderAt> {
        let Self { client, mut request, seen } = self;
        request.expected_step = step_number(seen)?;
        let take = |r| async { client.order_service().take_step(r).await };
        let taken = client.call(request, take).await?;
        OrderAt::new(taken.order, taken.step)
    }
}
