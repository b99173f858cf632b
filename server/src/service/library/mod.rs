//! `keelhub.v1.LibraryService`.

mod approve;
mod attempts;
mod list;
mod lookup;
mod package;
mod push;
mod read;
mod reading;
mod share;
mod upload;

use keelhub_proto::v1::{self, library_service_server::LibraryService};
use tonic::{Request, Response, Streaming};

pub(super) use self::approve::approve;
use super::{Api, Reply, stream::Replies};
use crate::caller::Member;

#[tonic::async_trait]
impl LibraryService for Api {
    type PullStream = Replies<v1::PullResponse>;
    type DiffStream = Replies<v1::DiffResponse>;
    type PullManifestStream = Replies<v1::PullManifestResponse>;
    type PullPagesStream = Replies<v1::PullPagesResponse>;
    type PullPackageStream = Replies<v1::PullPackageResponse>;

    async fn push(&self, request: Request<Streaming<v1::PushRequest>>) -> Reply<v1::PushResponse> {
        let member = Member::of(&request)?;
        let response = push::push(self, &member, request.into_inner()).await?;
        if let Some(version) = response.version.as_ref().filter(|_| response.created) {
            self.store.index_later(&member.library(&version.library)?);
        }
        Ok(Response::new(response))
    }

    async fn pull(&self, request: Request<v1::PullRequest>) -> Reply<Self::PullStream> {
        Ok(read::pull(self, &Member::of(&request)?, request.into_inner()).await?)
    }

    async fn diff(&self, request: Request<v1::DiffRequest>) -> Reply<Self::DiffStream> {
        Ok(read::diff(self, &Member::of(&request)?, request.into_inner()).await?)
    }

    async fn get_records(
        &self,
        request: Request<v1::GetRecordsRequest>,
    ) -> Reply<v1::GetRecordsResponse> {
        Ok(Response::new(
            lookup::records(self, &Member::of(&request)?, request.into_inner()).await?,
        ))
    }

    async fn get_item(&self, request: Request<v1::GetItemRequest>) -> Reply<v1::GetItemResponse> {
        Ok(Response::new(lookup::item(self, &Member::of(&request)?, request.into_inner()).await?))
    }

    async fn pull_manifest(
        &self,
        request: Request<v1::PullManifestRequest>,
    ) -> Reply<Self::PullManifestStream> {
        Ok(read::manifest(self, &Member::of(&request)?, request.into_inner()).await?)
    }

    async fn pull_pages(
        &self,
        request: Request<v1::PullPagesRequest>,
    ) -> Reply<Self::PullPagesStream> {
        Ok(read::pages(self, &Member::of(&request)?, request.into_inner()).await?)
    }

    async fn pull_package(
        &self,
        request: Request<v1::PullPackageRequest>,
    ) -> Reply<Self::PullPackageStream> {
        Ok(package::pull(self, &Member::of(&request)?, request.into_inner()).await?)
    }

    async fn get_version(
        &self,
        request: Request<v1::GetVersionRequest>,
    ) -> Reply<v1::GetVersionResponse> {
        let permit = self.permit(&Member::of(&request)?, request.into_inner().version).await?;
        Ok(Response::new(v1::GetVersionResponse { version: Some(permit.describe()) }))
    }

    async fn list_libraries(
        &self,
        request: Request<v1::ListLibrariesRequest>,
    ) -> Reply<v1::ListLibrariesResponse> {
        Ok(Response::new(list::libraries(self, &Member::of(&request)?, request.get_ref()).await?))
    }

    async fn list_versions(
        &self,
        request: Request<v1::ListVersionsRequest>,
    ) -> Reply<v1::ListVersionsResponse> {
        Ok(Response::new(list::versions(self, &Member::of(&request)?, request.get_ref()).await?))
    }

    async fn share(&self, request: Request<v1::ShareRequest>) -> Reply<v1::ShareResponse> {
        Ok(Response::new(share::share(self, Member::of(&request)?, request.into_inner()).await?))
    }

    async fn unshare(&self, request: Request<v1::UnshareRequest>) -> Reply<v1::UnshareResponse> {
        Ok(Response::new(share::unshare(self, Member::of(&request)?, request.into_inner()).await?))
    }

    async fn list_grants(
        &self,
        request: Request<v1::ListGrantsRequest>,
    ) -> Reply<v1::ListGrantsResponse> {
        Ok(Response::new(list::grants(self, &Member::of(&request)?, request.get_ref()).await?))
    }

    async fn get_reading(
        &self,
        request: Request<v1::GetReadingRequest>,
    ) -> Reply<v1::GetReadingResponse> {
        Ok(Response::new(reading::get(self, &Member::of(&request)?, request.get_ref()).await?))
    }

    async fn get_exposure(
        &self,
        request: Request<v1::GetExposureRequest>,
    ) -> Reply<v1::GetExposureResponse> {
        Ok(Response::new(
            share::exposure(self, &Member::of(&request)?, request.into_inner()).await?,
        ))
    }

    async fn find_push(
        &self,
        request: Request<v1::FindPushRequest>,
    ) -> Reply<v1::FindPushResponse> {
        Ok(Response::new(push::find(self, &Member::of(&request)?, request.get_ref()).await?))
    }

    async fn withdraw(&self, request: Request<v1::WithdrawRequest>) -> Reply<v1::WithdrawResponse> {
        Ok(Response::new(share::withdraw(self, Member::of(&request)?, request.into_inner()).await?))
    }
}
