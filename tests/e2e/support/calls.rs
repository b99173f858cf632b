//! The calls of the library and partner services, with their streams gathered.

use keelhub_proto::{
    RecordBatch,
    v1::{
        Access, Change, DiffRequest, GetVersionRequest, Grant, ListGrantsRequest,
        ListLibrariesRequest, ListLibrariesResponse, ListVersionsRequest, PullPackageRequest,
        PullRequest, Record, RevokePartnerRequest, ShareRequest, ShareResponse, UnshareRequest,
        UnshareResponse, Version, VersionName, WithdrawRequest, WithdrawResponse, grant::Grantee,
        library_service_client::LibraryServiceClient, partner_service_client::PartnerServiceClient,
    },
};
use prost::Message;
use tokio_stream::StreamExt;
use tonic::{Response, Status, Streaming, transport::Channel};

use crate::harness::{Database, Partner, within};

/// `library` or `library@label`.
pub fn name(text: &str) -> VersionName {
    let (library, label) = text.split_once('@').unwrap_or((text, ""));
    VersionName { library: library.to_owned(), label: label.to_owned() }
}

/// A grant of `library` or `library@label` to one partner.
pub fn grant(target: &str, to: &Partner, access: Access) -> Grant {
    Grant { grantee: Some(Grantee::Partner(to.id.clone())), ..grant_to_all(target, access) }
}

/// A grant of `library` or `library@label` to every partner.
pub fn grant_to_all(target: &str, access: Access) -> Grant {
    let VersionName { library, label } = name(target);
    Grant { library, label, grantee: Some(Grantee::All(true)), access: access.into() }
}

/// A version with its records.
#[derive(Debug, PartialEq)]
pub struct Pulled {
    pub version: Version,
    pub technical: Vec<Record>,
    pub commercial: Vec<Record>,
}

impl Pulled {
    /// Technical and commercial records together, in key order.
    pub fn records(&self) -> Vec<Record> {
        super::records::sorted([&self.technical[..], &self.commercial].concat())
    }
}

/// The messages of a package, joined.
#[derive(Debug, Default)]
pub struct Package {
    pub sources: Vec<Version>,
    pub withheld: Vec<String>,
    pub records: Vec<Record>,
}

impl Partner {
    pub fn libraries(&self) -> LibraryServiceClient<Channel> {
        LibraryServiceClient::new(self.channel())
    }

    pub fn partners(&self) -> PartnerServiceClient<Channel> {
        PartnerServiceClient::new(self.channel())
    }

    pub async fn pull(&self, version: &str) -> Result<Pulled, Status> {
        self.pull_with(PullRequest { version: Some(name(version)), ..Default::default() }).await
    }

    pub async fn pull_with(&self, request: PullRequest) -> Result<Pulled, Status> {
        let messages = gather(self.libraries().pull(request).await?).await?;
        let version = messages[0].version.clone().unwrap();
        let mut pulled = Pulled { version, technical: Vec::new(), commercial: Vec::new() };
        for message in messages {
            if message.commercial {
                pulled.commercial.extend(decode(message.batch));
            } else {
                assert!(pulled.commercial.is_empty(), "technical records come first");
                pulled.technical.extend(decode(message.batch));
            }
        }
        Ok(pulled)
    }

    pub async fn diff(&self, before: &str, after: &str) -> Result<Vec<Change>, Status> {
        let request = DiffRequest { before: Some(name(before)), after: Some(name(after)) };
        let messages = gather(self.libraries().diff(request).await?).await?;
        Ok(messages.into_iter().flat_map(|message| message.changes).collect())
    }

    pub async fn package(&self, version: &str) -> Result<Package, Status> {
        let request = PullPackageRequest { version: Some(name(version)), ..Default::default() };
        let mut package = Package::default();
        for message in gather(self.libraries().pull_package(request).await?).await? {
            package.sources.extend(message.sources);
            package.withheld.extend(message.withheld);
            package.records.extend(decode(message.batch));
        }
        Ok(package)
    }

    pub async fn version(&self, version: &str) -> Result<Version, Status> {
        let request = GetVersionRequest { version: Some(name(version)) };
        Ok(self.libraries().get_version(request).await?.into_inner().version.unwrap())
    }

    /// The labels on the first page of a library's versions, newest first.
    pub async fn labels(&self, library: &str) -> Result<Vec<String>, Status> {
        let request = ListVersionsRequest { library: library.to_owned(), ..Default::default() };
        let page = self.libraries().list_versions(request).await?.into_inner();
        Ok(page.versions.into_iter().map(|version| version.label).collect())
    }

    /// The first page of libraries.
    pub async fn list(&self) -> ListLibrariesResponse {
        self.libraries().list_libraries(ListLibrariesRequest::default()).await.unwrap().into_inner()
    }

    /// The first page of a library's grants.
    pub async fn grants(&self, library: &str) -> Vec<Grant> {
        let request = ListGrantsRequest { library: library.to_owned(), ..Default::default() };
        self.libraries().list_grants(request).await.unwrap().into_inner().grants
    }

    pub async fn give(&self, grant: Grant) -> Result<ShareResponse, Status> {
        let request = ShareRequest { grant: Some(grant), ..Default::default() };
        self.libraries().share(request).await.map(Response::into_inner)
    }

    pub async fn share(&self, target: &str, with: &Self, access: Access) -> ShareResponse {
        self.give(grant(target, with, access)).await.unwrap()
    }

    pub async fn unshare(&self, target: &str, with: &Self) -> UnshareResponse {
        let grant = Some(grant(target, with, Access::Unspecified));
        let request = UnshareRequest { grant, ..Default::default() };
        self.libraries().unshare(request).await.unwrap().into_inner()
    }

    pub async fn withdraw(&self, version: &str) -> WithdrawResponse {
        let request = WithdrawRequest { version: Some(name(version)), ..Default::default() };
        self.libraries().withdraw(request).await.unwrap().into_inner()
    }

    /// Moves the end of this partner's certificates into the past, in the hub's records alone.
    pub async fn expire(&self, database: &Database) {
        let sql = format!("UPDATE certificates SET expires_at = 1 WHERE partner = '{}'", self.id);
        assert_eq!(database.execute(&sql).await, 1);
    }

    pub async fn revoke(&self, partner: &Self) {
        let request = RevokePartnerRequest { id: partner.id.clone(), ..Default::default() };
        self.partners().revoke_partner(request).await.unwrap();
    }
}

pub(super) async fn gather<T>(stream: Response<Streaming<T>>) -> Result<Vec<T>, Status> {
    within("a stream to end", stream.into_inner().collect()).await
}

pub(super) fn decode(batch: Option<RecordBatch>) -> impl Iterator<Item = Record> {
    batch.into_iter().flat_map(|batch| batch.records).map(|bytes| Record::decode(bytes).unwrap())
}
