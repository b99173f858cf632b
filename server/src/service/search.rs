//! `keelhub.v1.SearchService`.

use std::{collections::BTreeMap, sync::Arc};

use keelhub_model::{
    Kind, PartnerId, Selector, VersionId,
    search::{self, Index as SearchIndex, Query, Source},
};
use keelhub_proto::v1::{
    ErrorFact, SearchRequest, SearchResponse, search_service_server::SearchService,
};
use prost::Message;
use tonic::{Request, Response};

use super::{Api, Reply, blocking, paging::Pagination};
use crate::{
    caller::Member,
    error::{Result, refused},
    store::{Permit, access},
};

const MAX_QUERY_BYTES: usize = 8 << 10;
const MAX_CONDITIONS: usize = 50;

/// The search index of each version that a search uses, and whether its products are searched.
type Sources = BTreeMap<VersionId, (Arc<SearchIndex>, bool)>;

#[tonic::async_trait]
impl SearchService for Api {
    async fn search(&self, request: Request<SearchRequest>) -> Reply<SearchResponse> {
        let member = Member::of(&request)?;
        Ok(Response::new(find(self, &member, request.into_inner()).await?))
    }
}

async fn find(api: &Api, member: &Member, mut request: SearchRequest) -> Result<SearchResponse> {
    let token = std::mem::take(&mut request.page_token);
    let size = std::mem::take(&mut request.page_size);
    let limits =
        [(request.encoded_len(), MAX_QUERY_BYTES), (request.conditions.len(), MAX_CONDITIONS)];
    if let Some((_, maximum)) = limits.into_iter().find(|(size, maximum)| size > maximum) {
        return Err(refused!(
            LimitExceeded,
            "a search is limited to {MAX_QUERY_BYTES} bytes and {MAX_CONDITIONS} conditions; ask \
             for less"
        )
        .with(ErrorFact::Maximum, maximum));
    }
    let pagination = Pagination::of(&request, size, &token)?;
    let conditions = request.conditions.iter().map(|text| text.parse()).collect::<Result<_, _>>();
    let conditions = conditions.map_err(|error| refused!(InvalidRequest, "{error}"))?;
    let sources = sources(api, member, &request).await?;
    let SearchRequest {
        text, group, product_class: class, order_by, descending, with_facets, ..
    } = request;
    let query = Query { text, group, class, conditions, order_by, descending, with_facets };

    blocking(move || {
        let sources: Vec<_> = (sources.iter())
            .map(|(id, (index, is_searched))| Source { id, index, is_searched: *is_searched })
            .collect();
        let found = search::search(&sources, &query, pagination.places())?;
        Ok(SearchResponse {
            next_page_token: pagination.skip(found.hits.len(), found.total),
            ..found
        })
    })
    .await
}

async fn sources(api: &Api, member: &Member, request: &SearchRequest) -> Result<Sources> {
    let supplier = Some(&request.supplier).filter(|id| !id.is_empty());
    let supplier: Option<PartnerId> = supplier.map(|id| id.parse()).transpose()?;
    let is_of_supplier =
        |permit: &Permit| supplier.as_ref().is_none_or(|id| *id == permit.id().library.owner);
    let has_products = |permit: &Permit| permit.kinds().contains(Kind::Product);

    let mut pending = Vec::new();
    let latest = access::all_latest(&mut api.store.read().await?, &member.partner).await?;
    for permit in latest {
        let is_searched =
            request.libraries.is_empty() && has_products(&permit) && is_of_supplier(&permit);
        if is_searched || SearchIndex::has_synonyms(permit.kinds()) {
            pending.push((permit, is_searched));
        }
    }
    for name in &request.libraries {
        let permit = api.permit(member, Some(name.parse::<Selector>()?.into())).await?;
        let is_searched = is_of_supplier(&permit);
        pending.push((permit, is_searched));
    }

    let mut sources = Sources::new();
    while let Some((permit, is_searched)) = pending.pop() {
        if let Some(known) = sources.get_mut(permit.id()) {
            known.1 |= is_searched;
            continue;
        }
        let index = api.store.search_index(&permit).await?;
        for VersionId { library, label } in index.needs() {
            let connection = &mut api.store.read().await?;
            let needed = access::find(connection, &member.partner, library, Some(label)).await?;
            pending.extend(needed.map(|permit| (permit, false)));
        }
        sources.insert(permit.id().clone(), (index, is_searched));
    }
    Ok(sources)
}
