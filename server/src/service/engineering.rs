//! `keelhub.v1.EngineeringService`.

use futures_util::{StreamExt, stream};
use keelhub_model::{
    Kind, KindSet, Reader, VersionId, approval,
    budget::{Budget, Sink},
    check::Check,
    cost, excerpt, parse_date,
    search::Scope,
    trace, tree,
    words::Synonyms,
};
use keelhub_proto::v1::{self, Access, engineering_service_server::EngineeringService};
use prost::Message;
use tokio::runtime::Handle;
use tonic::{Request, Response};

use super::{
    Api, Reply, blocking, library,
    references::ReferencedVersions,
    spool::Spool,
    stream::{AccessMonitor, Replies, charge_answer},
};
use crate::{
    caller::Member,
    error::{Result, refused},
    store::{Permit, orders},
};

const MAX_CATALOGS: usize = 100;

#[tonic::async_trait]
impl EngineeringService for Api {
    type CheckStream = Replies<v1::CheckResponse>;
    type RollUpCostStream = Replies<v1::RollUpCostResponse>;
    type ListTreeStream = Replies<v1::ListTreeResponse>;
    type TraceStream = Replies<v1::TraceResponse>;
    type ListApprovalsStream = Replies<v1::ListApprovalsResponse>;

    async fn check(&self, request: Request<v1::CheckRequest>) -> Reply<Self::CheckStream> {
        let query = VersionQuery::new(self, &request, request.get_ref().version.clone()).await?;
        let query = if request.get_ref().technical_only { query.technical() } else { query };
        Ok(check(query, request.into_inner()).await?)
    }

    async fn roll_up_cost(
        &self,
        request: Request<v1::RollUpCostRequest>,
    ) -> Reply<Self::RollUpCostStream> {
        let query = VersionQuery::new(self, &request, request.get_ref().version.clone()).await?;
        let add_up =
            |Job { reader, budget, sink, .. }: Job<'_, _>| Ok(cost::roll_up(reader, budget, sink)?);
        Ok(query.answer(add_up, |version, lines| v1::RollUpCostResponse { version, lines }).await?)
    }

    async fn list_tree(
        &self,
        request: Request<v1::ListTreeRequest>,
    ) -> Reply<Self::ListTreeStream> {
        let query = VersionQuery::new(self, &request, request.get_ref().version.clone()).await?;
        let request = request.into_inner();
        let date = Some(&request.date).filter(|text| !text.is_empty()).map(|text| {
            parse_date(text).ok_or_else(|| {
                refused!(
                    InvalidRequest,
                    "{:?} is not a date; write it as 2027-03-01",
                    excerpt(text)
                )
            })
        });
        let date = date.transpose()?;
        let list = move |Job { reader, budget, sink, .. }: Job<'_, _>| {
            let beneath = Some(request.beneath.as_str()).filter(|reference| !reference.is_empty());
            let levels = Some(request.levels).filter(|levels| *levels > 0);
            let scope = tree::Scope { of: &request.of, date, beneath, levels };
            Ok(tree::list(reader, budget, scope, sink)?)
        };
        Ok(query.answer(list, |version, nodes| v1::ListTreeResponse { version, nodes }).await?)
    }

    async fn trace(&self, request: Request<v1::TraceRequest>) -> Reply<Self::TraceStream> {
        let query = VersionQuery::new(self, &request, request.get_ref().version.clone()).await?;
        let (store, member) = (self.store.clone(), query.member.clone());
        let asked = request.into_inner().id;
        let follow = move |Job { reader, budget, home, sink }: Job<'_, _>| {
            let mut orders = |products: Vec<String>| {
                let products = products.into_iter().collect();
                let wanted = orders::Wanted { products, asked: asked.clone() };
                Ok(Handle::current().block_on(orders::concerning(&store, &member, &wanted))?)
            };
            Ok(trace::trace(reader, budget, home, &mut orders, &asked, sink)?)
        };
        Ok(query.answer(follow, |version, nodes| v1::TraceResponse { version, nodes }).await?)
    }

    async fn list_approvals(
        &self,
        request: Request<v1::ListApprovalsRequest>,
    ) -> Reply<Self::ListApprovalsStream> {
        let query = VersionQuery::new(self, &request, request.get_ref().version.clone()).await?;
        let mut holders = Vec::new();
        for permit in query.latest_with(Kind::Approval.into()).await? {
            holders.push((permit.id().clone(), self.store.snapshot(&permit).await?));
        }
        let list = move |Job { reader, budget, home, sink }: Job<'_, _>| {
            let others = holders.iter().map(|(id, holder)| (id, holder)).filter(|it| it.0 != home);
            for holder in [(home, reader.home())].into_iter().chain(others) {
                approval::list(reader, budget, home, holder)?
                    .into_iter()
                    .try_for_each(&mut *sink)?;
            }
            Ok(())
        };
        Ok(query
            .answer(list, |version, approvals| v1::ListApprovalsResponse { version, approvals })
            .await?)
    }

    async fn approve(&self, request: Request<v1::ApproveRequest>) -> Reply<v1::ApproveResponse> {
        let member = Member::of(&request)?;
        Ok(Response::new(library::approve(self, &member, request.into_inner()).await?))
    }
}

async fn check(
    query: VersionQuery<'_>,
    request: v1::CheckRequest,
) -> Result<Response<Replies<v1::CheckResponse>>> {
    if request.against.len() > MAX_CATALOGS || request.impact && !request.against.is_empty() {
        return Err(refused!(
            InvalidRequest,
            "ask either for the impact, or for at most {MAX_CATALOGS} catalogs"
        ));
    }
    let mut catalogs = Vec::new();
    for name in request.against {
        let id = query.api.permit(&query.member, Some(name)).await?.id().clone();
        catalogs.extend((!catalogs.contains(&id)).then_some(id));
    }
    let top = usize::try_from(request.top).ok().filter(|top| *top > 0).unwrap_or(usize::MAX);
    let (store, cache) = (&query.api.store, query.api.store.search_cache());
    // The version's own synonyms count even if it is not the latest.
    let mut with_synonyms = query.latest_with(Synonyms::kinds()).await?;
    with_synonyms.push(query.permit.clone());
    let with_synonyms = with_synonyms.into_iter().map(|permit| store.view(permit));
    let with_synonyms = with_synonyms.collect::<Result<_>>()?;
    let referenced =
        ReferencedVersions::new(&query.api.store, &query.member.partner, Access::Commercial);

    let work = move |Job { reader, budget, home, sink }: Job<'_, _>| {
        let synonyms = Scope::of_synonyms(&cache, with_synonyms)?;
        let thesaurus = synonyms.thesaurus();
        let check = Check::new(reader, budget, home, &thesaurus, &request.specifications)?;
        match (request.impact, catalogs.is_empty()) {
            (true, _) => check.impact(&mut |library| referenced.latest(library), sink)?,
            (false, true) => check.selected(sink)?,
            (false, false) => check.against(&catalogs, top, sink)?,
        }
        Ok(())
    };
    query.answer(work, |version, results| v1::CheckResponse { version, results }).await
}

/// The inputs of a query that runs on a worker, and the sink for its results.
struct Job<'a, T> {
    reader: &'a Reader<'a>,
    budget: &'a Budget,
    /// The version that the query is about.
    home: &'a VersionId,
    sink: Sink<'a, T>,
}

/// A member's query about a version that it may read.
struct VersionQuery<'a> {
    api: &'a Api,
    member: Member,
    permit: Permit,
    /// The highest access with which any version is read.
    at_most: Access,
}

impl<'a> VersionQuery<'a> {
    async fn new<T>(
        api: &'a Api,
        request: &Request<T>,
        version: Option<v1::VersionName>,
    ) -> Result<Self> {
        let member = Member::of(request)?;
        let permit = api.permit(&member, version).await?;
        Ok(Self { api, member, permit, at_most: Access::Commercial })
    }

    /// The same query, on technical records alone.
    fn technical(self) -> Self {
        let at_most = Access::Technical;
        Self { permit: self.permit.at_most(at_most), at_most, ..self }
    }

    /// The latest version of each library that the member may read, if it has such records.
    async fn latest_with(&self, kinds: KindSet) -> Result<Vec<Permit>> {
        let latest = self.api.store.all_latest(&self.member.partner).await?;
        let capped = latest.iter().map(|permit| permit.clone().at_most(self.at_most));
        Ok(capped.filter(|permit| permit.kinds().intersects(&kinds)).collect())
    }

    /// Computes the answer with the member's access, and streams it for as long as that access
    /// lasts.
    async fn answer<T: Message + 'static, R: Message + Default + 'static>(
        self,
        work: impl FnOnce(Job<'_, T>) -> Result<()> + Send + 'static,
        reply: fn(Option<v1::Version>, Vec<T>) -> R,
    ) -> Result<Response<Replies<R>>> {
        let Self { api, member, permit, at_most } = self;
        let mut referenced = ReferencedVersions::new(&api.store, &member.partner, at_most);
        let memory = referenced.memory();
        let (id, home) = (permit.id().clone(), memory.attach(&api.store.snapshot(&permit).await?));
        let (hub, partner) = (api.clone(), member.partner.clone());
        let mut spool = Spool::new(reply, move || hub.pushes.take(&partner));
        let (charge, spool, mut permits) = blocking(move || {
            work(Job {
                reader: &Reader::new(home, &mut |id| referenced.open(id)),
                budget: memory.budget(),
                home: &id,
                sink: &mut |item| spool.push(item),
            })?;
            Ok((charge_answer(spool.bytes_in_memory())?, spool, referenced.into_permits()))
        })
        .await?;
        let first = reply(Some(permit.describe()), Vec::new());
        permits.push(permit);
        let messages = stream::iter([Ok(first)]).chain(spool.into_stream());
        Ok(AccessMonitor::new(api, &member, permits).holding(charge).send(messages))
    }
}
