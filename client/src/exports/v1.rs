//! The hub's services and their messages (`keelhub.v1`).

pub use keelhub_proto::v1::{
    Access, AddCertificateRequest, AddCertificateResponse, AddPartnerRequest, AddPartnerResponse,
    ApproveRequest, ApproveResponse, AttachmentName, Attestation, AuditEntry, AuditKind,
    Authorities, Certificate, Change, CheckRequest, CheckResponse, ColumnReading, ColumnUse,
    Compliance, ContentHeader, CostLine, Curve, Deletions, DiffRequest, DiffResponse, DocumentName,
    ErrorCause, ErrorFact, ErrorReason, Event, EventType, ExposedProperty, Facet, Facets, Fact,
    FileInfo, FindMissingContentRequest, FindMissingContentResponse, FindPushRequest,
    FindPushResponse, Finding, FindingResult, GetContentRequest, GetContentResponse,
    GetExposureRequest, GetExposureResponse, GetItemRequest, GetItemResponse, GetOrderRequest,
    GetOrderResponse, GetReadingRequest, GetReadingResponse, GetRecordsRequest, GetRecordsResponse,
    GetStepDocumentRequest, GetStepDocumentResponse, GetVersionRequest, GetVersionResponse, Grant,
    Hit, HitProperty, Impact, IssueOrderRequest, IssueOrderResponse, Item, ItemApproval,
    LibraryEvent, LineChange, LineKind, LineQuantity, LineTerms, ListApprovalsRequest,
    ListApprovalsResponse, ListAuditEntriesRequest, ListAuditEntriesResponse, ListGrantsRequest,
    ListGrantsResponse, ListLibrariesRequest, ListLibrariesResponse, ListOrdersRequest,
    ListOrdersResponse, ListPartnersRequest, ListPartnersResponse, ListStepsRequest,
    ListStepsResponse, ListTreeRequest, ListTreeResponse, ListVersionsRequest,
    ListVersionsResponse, ManifestEntry, OpenProposal, Order, OrderEvent, OrderLine, OrderState,
    PackageView, PackedPage, PartDelivery, Partner, Party, Point, Problem, ProductChange,
    PropertyChange, PullManifestRequest, PullManifestResponse, PullOrderRequest, PullOrderResponse,
    PullPackageRequest, PullPackageResponse, PullPagesRequest, PullPagesResponse, PullRequest,
    PullResponse, PushCommit, PushHeader, PushRequest, PushResponse, PutContentRequest,
    PutContentResponse, Reading, Record, RenewCertificateRequest, RenewCertificateResponse,
    RetireCertificatesRequest, RetireCertificatesResponse, RevokePartnerRequest,
    RevokePartnerResponse, Role, RollUpCostRequest, RollUpCostResponse, SearchRequest,
    SearchResponse, ShareRequest, ShareResponse, SourceDocument, Step, StepKind, TableReading,
    TakeStepRequest, TakeStepResponse, Terms, TraceLink, TraceNode, TraceRequest, TraceResponse,
    TreeNode, UnshareRequest, UnshareResponse, Verdict, Version, VersionName, WatchRequest,
    WatchResponse, WhoAmIRequest, WhoAmIResponse, WithdrawRequest, WithdrawResponse,
};

/// The client stub of `AuditService`.
pub mod audit_service_client {
    pub use keelhub_proto::v1::audit_service_client::AuditServiceClient;
}

/// The server side of `AuditService`.
pub mod audit_service_server {
    pub use keelhub_proto::v1::audit_service_server::{
        AuditService, AuditServiceServer, SERVICE_NAME,
    };
}

/// The client stub of `DocumentService`.
pub mod document_service_client {
    pub use keelhub_proto::v1::document_service_client::DocumentServiceClient;
}

/// The server side of `DocumentService`.
pub mod document_service_server {
    pub use keelhub_proto::v1::document_service_server::{
        DocumentService, DocumentServiceServer, SERVICE_NAME,
    };
}

/// The client stub of `EngineeringService`.
pub mod engineering_service_client {
    pub use keelhub_proto::v1::engineering_service_client::EngineeringServiceClient;
}

/// The server side of `EngineeringService`.
pub mod engineering_service_server {
    pub use keelhub_proto::v1::engineering_service_server::{
        EngineeringService, EngineeringServiceServer, SERVICE_NAME,
    };
}

/// The oneof of [`Event`].
pub mod event {
    pub use keelhub_proto::v1::event::Detail;
}

/// The client stub of `FeedService`.
pub mod feed_service_client {
    pub use keelhub_proto::v1::feed_service_client::FeedServiceClient;
}

/// The server side of `FeedService`.
pub mod feed_service_server {
    pub use keelhub_proto::v1::feed_service_server::{
        FeedService, FeedServiceServer, SERVICE_NAME,
    };
}

/// The oneof of [`GetContentRequest`].
pub mod get_content_request {
    pub use keelhub_proto::v1::get_content_request::Through;
}

/// The oneof of [`Grant`].
pub mod grant {
    pub use keelhub_proto::v1::grant::Grantee;
}

/// The client stub of `LibraryService`.
pub mod library_service_client {
    pub use keelhub_proto::v1::library_service_client::LibraryServiceClient;
}

/// The server side of `LibraryService`.
pub mod library_service_server {
    pub use keelhub_proto::v1::library_service_server::{
        LibraryService, LibraryServiceServer, SERVICE_NAME,
    };
}

/// The client stub of `OrderService`.
pub mod order_service_client {
    pub use keelhub_proto::v1::order_service_client::OrderServiceClient;
}

/// The server side of `OrderService`.
pub mod order_service_server {
    pub use keelhub_proto::v1::order_service_server::{
        OrderService, OrderServiceServer, SERVICE_NAME,
    };
}

/// The client stub of `PartnerService`.
pub mod partner_service_client {
    pub use keelhub_proto::v1::partner_service_client::PartnerServiceClient;
}

/// The server side of `PartnerService`.
pub mod partner_service_server {
    pub use keelhub_proto::v1::partner_service_server::{
        PartnerService, PartnerServiceServer, SERVICE_NAME,
    };
}

/// The oneof of [`PushRequest`].
pub mod push_request {
    pub use keelhub_proto::v1::push_request::Part;
}

/// The oneof of [`PutContentRequest`].
pub mod put_content_request {
    pub use keelhub_proto::v1::put_content_request::Part;
}

/// The oneof of [`Record`].
pub mod record {
    pub use keelhub_proto::v1::record::Entity;
}

/// The client stub of `SearchService`.
pub mod search_service_client {
    pub use keelhub_proto::v1::search_service_client::SearchServiceClient;
}

/// The server side of `SearchService`.
pub mod search_service_server {
    pub use keelhub_proto::v1::search_service_server::{
        SERVICE_NAME, SearchService, SearchServiceServer,
    };
}

/// The oneof of [`WatchRequest`].
pub mod watch_request {
    pub use keelhub_proto::v1::watch_request::From;
}
