//! An engineer's questions about a version: checks, costs, trees, traces and approvals.

use std::fmt::Display;

use keelhub_proto::v1::{
    CheckRequest, Compliance, CostLine, ItemApproval, ListApprovalsRequest, ListTreeRequest,
    RollUpCostRequest, TraceNode, TraceRequest, TreeNode,
};
use tonic::{Response, Status, Streaming};

use crate::{
    Client, Result,
    answer::{Answer, AnswerStream, Parts},
    client::version_name,
};

impl Client {
    /// Begins a check of a version's specifications. Unless told otherwise, each is checked against
    /// the products that its design selects.
    ///
    /// ```no_run
    /// # async fn yard(client: keelhub_client::Client) -> keelhub_client::Result<()> {
    /// let check = client.check("example-shipping/needs").against("example-pumps/catalog");
    /// for result in check.top(3).list().await?.items {
    ///     println!("{:?}: {:?}", result.verdict(), result.product);
    /// }
    /// # Ok(())
    /// # }
    /// ```
    pub fn check(&self, version: impl Display) -> CheckBuilder {
        CheckBuilder {
            client: self.clone(),
            version: version.to_string(),
            against: Vec::new(),
            request: CheckRequest::default(),
        }
    }

    /// Adds up a version's cost models: each model, its nodes from the top down, then its systems.
    ///
    /// Costs are commercial, so another partner's version takes a commercial grant.
    pub async fn cost(&self, version: impl Display) -> Result<Answer<CostLine>> {
        let request = RollUpCostRequest { version: Some(version_name(version)?) };
        let send = |r| async { self.engineering_service().roll_up_cost(r).await };
        self.collect_answer(request, send, |message| (message.version, message.lines)).await
    }

    /// Begins to list a version's breakdowns, or the model's own hierarchies if it has none.
    pub fn tree(&self, version: impl Display) -> TreeBuilder {
        let (version, request) = (version.to_string(), ListTreeRequest::default());
        TreeBuilder { client: self.clone(), version, request }
    }

    /// Follows the item with this id or key from requirement to order line, and back.
    pub async fn trace(
        &self,
        version: impl Display,
        id: impl Into<String>,
    ) -> Result<Answer<TraceNode>> {
        let request = TraceRequest { version: Some(version_name(version)?), id: id.into() };
        let send = |r| async { self.engineering_service().trace(r).await };
        self.collect_answer(request, send, |message| (message.version, message.nodes)).await
    }

    /// The approvals of a version's records, by every partner whose approvals you may read.
    pub async fn approvals(&self, version: impl Display) -> Result<Answer<ItemApproval>> {
        let request = ListApprovalsRequest { version: Some(version_name(version)?) };
        let send = |r| async { self.engineering_service().list_approvals(r).await };
        self.collect_answer(request, send, |message| (message.version, message.approvals)).await
    }

    /// Collects the messages of a streamed answer. After a lost connection, it asks again from the
    /// start.
    async fn collect_answer<R: Clone, M: Send + 'static, T: 'static, F>(
        &self,
        request: R,
        send: impl Fn(R) -> F,
        into_parts: Parts<M, T>,
    ) -> Result<Answer<T>>
    where
        F: Future<Output = Result<Response<Streaming<M>>, Status>>,
    {
        self.retry(|| {
            let answer = Box::pin(AnswerStream::open(self, send(request.clone()), into_parts));
            async move { answer.await?.collect().await }
        })
        .await
    }
}

/// A check that has not been made.
#[derive(Debug)]
#[must_use = "nothing is checked until `list` or `open` is awaited"]
pub struct CheckBuilder {
    client: Client,
    version: String,
    against: Vec<String>,
    request: CheckRequest,
}

impl CheckBuilder {
    /// Ranks the products of this library or version. Call it again to add another.
    pub fn against(mut self, catalog: impl Display) -> Self {
        self.against.push(catalog.to_string());
        self
    }

    /// Checks the selected products as their catalogs' latest versions have them, and reports the
    /// changes. Not with [`Self::against`].
    pub fn impact(mut self, wanted: bool) -> Self {
        self.request.impact = wanted;
        self
    }

    /// Only the specification with this id. Call it again to add another.
    pub fn specification(mut self, id: impl Into<String>) -> Self {
        self.request.specifications.push(id.into());
        self
    }

    /// Leaves commercial requirements and properties out, for results that others are to see.
    pub fn technical_only(mut self, wanted: bool) -> Self {
        self.request.technical_only = wanted;
        self
    }

    /// Ranks at most this many products for each specification. Zero means all.
    pub fn top(mut self, products: u32) -> Self {
        self.request.top = i32::try_from(products).unwrap_or(i32::MAX);
        self
    }

    /// The results by specification, and for each the best product first.
    pub async fn list(self) -> Result<Answer<Compliance>> {
        let (client, request) = self.into_request()?;
        let send = |r| async { client.engineering_service().check(r).await };
        client.collect_answer(request, send, |message| (message.version, message.results)).await
    }

    /// As [`Self::list`], a batch at a time.
    pub async fn open(self) -> Result<AnswerStream<Compliance>> {
        let (client, request) = self.into_request()?;
        let send = || async { client.engineering_service().check(request.clone()).await };
        client.retry(|| AnswerStream::open(&client, send(), |it| (it.version, it.results))).await
    }

    fn into_request(self) -> Result<(Client, CheckRequest)> {
        let Self { client, version, against, mut request } = self;
        request.version = Some(version_name(version)?);
        request.against = against.iter().map(version_name).collect::<Result<_>>()?;
        Ok((client, request))
    }
}

/// A tree that has not been listed.
#[derive(Debug)]
#[must_use = "nothing is listed until `list` or `open` is awaited"]
pub struct TreeBuilder {
    client: Client,
    version: String,
    request: ListTreeRequest,
}

impl TreeBuilder {
    /// Only this breakdown, kind of breakdown or hierarchy, as [`ListTreeRequest::of`] names them.
    pub fn of(mut self, tree: impl Into<String>) -> Self {
        self.request.of = tree.into();
        self
    }

    /// Only the nodes that are effective on this day, such as `2027-03-01`.
    pub fn on(mut self, date: impl Display) -> Self {
        self.request.date = date.to_string();
        self
    }

    /// Only the nodes beneath the one with this reference.
    pub fn beneath(mut self, reference: impl Into<String>) -> Self {
        self.request.beneath = reference.into();
        self
    }

    /// At most this many levels. Zero means all.
    pub fn levels(mut self, levels: u32) -> Self {
        self.request.levels = i32::try_from(levels).unwrap_or(i32::MAX);
        self
    }

    /// The nodes, each followed by those beneath it.
    pub async fn list(self) -> Result<Answer<TreeNode>> {
        let Self { client, version, mut request } = self;
        request.version = Some(version_name(version)?);
        let send = |r| async { client.engineering_service().list_tree(r).await };
        client.collect_answer(request, send, |message| (message.version, message.nodes)).await
    }

    /// As [`Self::list`], a batch at a time.
    pub async fn open(self) -> Result<AnswerStream<TreeNode>> {
        let Self { client, version, mut request } = self;
        request.version = Some(version_name(version)?);
        let send = || async { client.engineering_service().list_tree(request.clone()).await };
        client.retry(|| AnswerStream::open(&client, send(), |it| (it.version, it.nodes))).await
    }
}
