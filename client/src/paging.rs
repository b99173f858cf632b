//! Reading every page of a list.

use keelhub_proto::v1::{
    ListGrantsRequest, ListGrantsResponse, ListLibrariesRequest, ListLibrariesResponse,
    ListOrdersRequest, ListOrdersResponse, ListPartnersRequest, ListPartnersResponse,
    ListStepsRequest, ListStepsResponse, ListVersionsRequest, ListVersionsResponse,
};
use tonic::{Response, Status};

use crate::{Client, Result, client::PAGE_SIZE};

/// A request for a list that comes in pages.
pub(crate) trait Paged: Clone {
    type Response;

    /// The request for the page that a token leads to.
    fn at(self, page_token: String) -> Self;

    fn next_token(page: &Self::Response) -> &str;

    /// Adds the items of a later page.
    fn append(all: &mut Self::Response, page: Self::Response);
}

macro_rules! paged {
    ($($request:ident => $page:ident.$items:ident),* $(,)?) => {
        $(impl Paged for $request {
            type Response = $page;

            fn at(mut self, page_token: String) -> Self {
                (self.page_size, self.page_token) = (PAGE_SIZE, page_token);
                self
            }

            fn next_token(page: &$page) -> &str {
                &page.next_page_token
            }

            fn append(all: &mut $page, page: $page) {
                all.$items.extend(page.$items);
                all.next_page_token = page.next_page_token;
            }
        })*
    };
}

paged! {
    ListGrantsRequest => ListGrantsResponse.grants,
    ListLibrariesRequest => ListLibrariesResponse.libraries,
    ListOrdersRequest => ListOrdersResponse.orders,
    ListPartnersRequest => ListPartnersResponse.partners,
    ListStepsRequest => ListStepsResponse.steps,
    ListVersionsRequest => ListVersionsResponse.versions,
}

impl Client {
    /// Reads every page into the first response. So a feed cursor in it dates from before any item
    /// was read.
    pub(crate) async fn list<R: Paged, F>(
        &self,
        request: R,
        send: impl Fn(R) -> F,
    ) -> Result<R::Response>
    where
        F: Future<Output = Result<Response<R::Response>, Status>>,
    {
        let mut all = self.call(request.clone().at(String::new()), &send).await?;
        while !R::next_token(&all).is_empty() {
            let next = request.clone().at(R::next_token(&all).to_owned());
            R::append(&mut all, self.call(next, &send).await?);
        }
        Ok(all)
    }
}
