//! Finding products across catalogs.

use std::fmt::Display;

use keelhub_proto::v1::{SearchRequest, SearchResponse};

use crate::{Client, Result, client::PAGE_SIZE};

impl Client {
    /// Begins a search of the products in all libraries that you may read.
    ///
    /// ```no_run
    /// # async fn yard(client: keelhub_client::Client) -> keelhub_client::Result<()> {
    /// let search = client.search().text("bilge pump").condition("flow rate >= 320 m3/h");
    /// for hit in search.order_by("price").limit(3).list().await?.hits {
    ///     println!("{} in {}", hit.id, hit.library);
    /// }
    /// # Ok(())
    /// # }
    /// ```
    pub fn search(&self) -> SearchBuilder {
        SearchBuilder { client: self.clone(), request: SearchRequest::default(), limit: usize::MAX }
    }
}

/// A search that has not been made. A product must match every filter that is set.
#[derive(Debug)]
#[must_use = "nothing is searched until `list` or a page is awaited"]
pub struct SearchBuilder {
    client: Client,
    request: SearchRequest,
    limit: usize,
}

impl SearchBuilder {
    /// Words that each begin a word of the product's id, name, description, text values, classes
    /// or groups.
    pub fn text(mut self, text: impl Into<String>) -> Self {
        self.request.text = text.into();
        self
    }

    /// Only in this library or version. Call it again to add another.
    pub fn library(mut self, library: impl Display) -> Self {
        self.request.libraries.push(library.to_string());
        self
    }

    /// Only in the libraries of this partner.
    pub fn supplier(mut self, partner: impl Into<String>) -> Self {
        self.request.supplier = partner.into();
        self
    }

    /// Only in this group or beneath it: a name, or a path such as `mechanical > bilge`.
    pub fn group(mut self, group: impl Into<String>) -> Self {
        self.request.group = group.into();
        self
    }

    /// Only of this class or one beneath it: a name or an id.
    pub fn class(mut self, class: impl Into<String>) -> Self {
        self.request.product_class = class.into();
        self
    }

    /// Adds a condition on a property, such as `flow rate >= 320 m3/h`.
    pub fn condition(mut self, condition: impl Into<String>) -> Self {
        self.request.conditions.push(condition.into());
        self
    }

    /// Sorts by this property, the least first. Products without it come last.
    pub fn order_by(mut self, property: impl Into<String>) -> Self {
        self.request.order_by = property.into();
        self
    }

    /// Makes [`Self::order_by`] put the greatest first.
    pub fn descending(mut self, descending: bool) -> Self {
        self.request.descending = descending;
        self
    }

    /// Also counts the matches by group, class, brand and supplier.
    pub fn with_facets(mut self, wanted: bool) -> Self {
        self.request.with_facets = wanted;
        self
    }

    /// Returns no more products than this. The counts still cover every match.
    pub fn limit(self, limit: usize) -> Self {
        Self { limit, ..self }
    }

    /// Reads a page at a time. Each page searches the versions that are latest then.
    pub fn pages(self) -> SearchPages {
        SearchPages { client: self.client, next: Some(self.request), remaining: self.limit }
    }

    /// Reads one page of at most `size` products: the first for an empty `token`, and else the one
    /// that a `next_page_token` of the same search leads to.
    pub async fn page(mut self, size: usize, token: impl Into<String>) -> Result<SearchResponse> {
        self.request.page_token = token.into();
        let size = size.min(self.limit);
        Ok(self.limit(size).pages().next().await?.unwrap_or_default())
    }

    /// Reads every page: the hits of all, with the counts of the first.
    pub async fn list(self) -> Result<SearchResponse> {
        let mut pages = self.pages();
        let mut found = pages.next().await?.unwrap_or_default();
        while let Some(page) = pages.next().await? {
            found.hits.extend(page.hits);
        }
        Ok(SearchResponse { next_page_token: String::new(), ..found })
    }
}

/// The pages of a search. There is at least one.
#[derive(Debug)]
#[must_use = "nothing is searched until `next` is awaited"]
pub struct SearchPages {
    client: Client,
    next: Option<SearchRequest>,
    remaining: usize,
}

impl SearchPages {
    /// The next page, if there is one. After an error, it asks for the same page again.
    pub async fn next(&mut self) -> Result<Option<SearchResponse>> {
        let Self { client, next, remaining } = self;
        let Some(request) = next else { return Ok(None) };
        request.page_size = i32::try_from(*remaining).unwrap_or(PAGE_SIZE).clamp(1, PAGE_SIZE);
        let search = |r| async { client.search_service().search(r).await };
        let mut page = client.call(request.clone(), search).await?;
        page.hits.truncate(*remaining);
        *remaining -= page.hits.len();
        request.page_token.clone_from(&page.next_page_token);
        if page.next_page_token.is_empty() || *remaining == 0 {
            *next = None;
        }
        Ok(Some(page))
    }
}
