//! `keelhub.v1.SearchService`.

use std::io;

use keelhub_model::{
    Kind, PartnerId, Selector, VersionId,
    search::{self, Query, Scope, View},
};
use keelhub_proto::v1::{
    ErrorFact, SearchRequest, SearchResponse, search_service_server::SearchService,
};
use prost::Message;
use tokio::runtime::Handle;
use tonic::{Request, Response};

use super::{Api, Reply, blocking, paging::Pagination};
use crate::{
    caller::Member,
    error::{Result, refused},
    store::{Permit, access},
};

const MAX_QUERY_BYTES: usize = 8 << 10;
const MAX_CONDITIONS: usize = 50;

/// The versions that a search starts from.
#[derive(Default)]
struct Views {
    searched: Vec<Box<dyn View>>,
    /// Those that may only give synonyms.
    with_synonyms: Vec<Box<dyn View>>,
}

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
    let Views { searched, with_synonyms } = views(api, member, &request).await?;
    let SearchRequest {
        text, group, product_class: class, order_by, descending, with_facets, ..
    } = request;
    let query = Query { text, group, class, conditions, order_by, descending, with_facets };

    let (store, partner) = (api.store.clone(), member.partner.clone());
    blocking(move || {
        let mut open = |VersionId { library, label }: &VersionId| -> io::Result<_> {
            let find = async {
                let connection = &mut store.read().await?;
                let permit = access::find(connection, &partner, library, Some(label)).await?;
                permit.map(|permit| store.view(permit)).transpose()
            };
            Ok(Handle::current().block_on(find)?)
        };
        let cache = store.search_cache();
        let scope = Scope::open(&cache, searched, with_synonyms, &mut open)?;
        let found = search::search(&cache, &scope, &query, pagination.places())?;
        Ok(SearchResponse {
            next_page_token: pagination.skip(found.hits.len(), found.total),
            ..found
        })
    })
    .await
}

async fn views(api: &Api, member: &Member, request: &SearchRequest) -> Result<Views> {
    let supplier = Some(&request.supplier).filter(|id| !id.is_empty());
    let supplier: Option<PartnerId> = supplier.map(|id| id.parse()).transpose()?;
    let is_of_supplier =
        |permit: &Permit| supplier.as_ref().is_none_or(|id| *id == permit.id().library.owner);

    let mut views = Views::default();
    for permit in api.store.all_latest(&member.partner).await?.iter().cloned() {
        let kinds = permit.kinds();
        if request.libraries.is_empty() && kinds.contains(Kind::Product) && is_of_supplier(&permit)
        {
            views.searched.push(api.store.view(permit)?);
        } else if Scope::may_have_synonyms(kinds) {
            views.with_synonyms.push(api.store.view(permit)?);
        }
    }
    for name in &request.libraries {
        let permit = api.permit(member, Some(name.parse::<Selector>()?.into())).await?;
        let list =
            if is_of_supplier(&permit) { &mut views.searched } else { &mut views.with_synonyms };
        list.push(api.store.view(permit)?);
    }
    Ok(views)
}
