//! `keelhub.v1.DocumentService`.

mod read;
mod upload;

use keelhub_proto::v1::{self, ErrorFact, document_service_server::DocumentService};
use tonic::{Request, Response, Streaming};

use super::{Api, Reply, check_hash, stream::Replies};
use crate::{
    caller::Member,
    error::{Result, refused},
    store::contents,
};

const MAX_HASHES: usize = 1000;

#[tonic::async_trait]
impl DocumentService for Api {
    type GetContentStream = Replies<v1::GetContentResponse>;

    async fn find_missing_content(
        &self,
        request: Request<v1::FindMissingContentRequest>,
    ) -> Reply<v1::FindMissingContentResponse> {
        let sha256 = missing(self, &Member::of(&request)?, request.into_inner().sha256).await?;
        Ok(Response::new(v1::FindMissingContentResponse { sha256 }))
    }

    async fn put_content(
        &self,
        request: Request<Streaming<v1::PutContentRequest>>,
    ) -> Reply<v1::PutContentResponse> {
        let created = upload::put(self, &Member::of(&request)?, request.into_inner()).await?;
        Ok(Response::new(v1::PutContentResponse { created }))
    }

    async fn get_content(
        &self,
        request: Request<v1::GetContentRequest>,
    ) -> Reply<Self::GetContentStream> {
        Ok(read::get(self, &Member::of(&request)?, request.into_inner()).await?)
    }
}

async fn missing(api: &Api, member: &Member, hashes: Vec<String>) -> Result<Vec<String>> {
    if hashes.len() > MAX_HASHES {
        return Err(refused!(LimitExceeded, "ask for at most {MAX_HASHES} hashes at a time")
            .with(ErrorFact::Maximum, MAX_HASHES));
    }
    hashes.iter().try_for_each(|hash| check_hash(hash))?;
    let stored = contents::own_among(&api.store, member, &hashes).await?;
    Ok(hashes.into_iter().filter(|hash| !stored.contains(hash)).collect())
}
