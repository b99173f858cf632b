//! `keelhub.v1.FeedService`.

use std::collections::HashSet;

use futures_util::{StreamExt, stream};
use keelhub_model::{Kind, excerpt};
use keelhub_proto::v1::{
    ErrorFact, Event, EventType, WatchRequest, WatchResponse, event::Detail,
    feed_service_server::FeedService, watch_request::From,
};
use tonic::Request;

use super::{
    Api, Reply,
    stream::{AccessMonitor, Replies},
};
use crate::{
    caller::Member,
    error::{Error, Result, refused},
    feed::{Cursor, Subscription},
    slots::Slot,
};

const MAX_FILTERS: usize = 1000;

#[tonic::async_trait]
impl FeedService for Api {
    type WatchStream = Replies<WatchResponse>;

    async fn watch(&self, request: Request<WatchRequest>) -> Reply<Self::WatchStream> {
        let member = Member::of(&request)?;
        let request = request.into_inner();
        let filter = Filter::new(&member, &request)?;
        let slot = self.watches.take(&member.partner)?;
        let cursor = match &request.from {
            Some(From::Start(true)) => Cursor::start(&self.store, &member.partner).await?,
            Some(From::Cursor(text)) => Cursor::parse(&self.store, &member.partner, text).await?,
            Some(From::Start(false)) | None => Cursor::now(&self.store, &member.partner).await?,
        };
        let subscription = Subscription::new(self.store.clone(), &self.notifier, &member, cursor);
        let watch = Watch { api: self.clone(), subscription, filter, _slot: slot };

        let opened = stream::iter([Ok(WatchResponse { events: vec![], cursor: cursor.encode() })]);
        let events =
            stream::try_unfold(watch, async |mut watch| Ok(Some((watch.next().await?, watch))));
        Ok(AccessMonitor::new(self, &member, Vec::new()).send(opened.chain(events)))
    }
}

struct Watch {
    api: Api,
    subscription: Subscription,
    filter: Filter,
    _slot: Slot,
}

impl Watch {
    async fn next(&mut self) -> Result<WatchResponse> {
        let batch = self.api.stopping.run_until_cancelled(self.subscription.next()).await;
        let batch = batch.ok_or_else(Error::stopping)??;
        let events = batch.events.iter().filter(|event| self.filter.passes(event));
        Ok(WatchResponse { events: events.cloned().collect(), cursor: batch.end.encode() })
    }
}

struct Filter {
    libraries: HashSet<String>,
    /// The names of entities.
    kinds: HashSet<&'static str>,
}

impl Filter {
    fn new(member: &Member, request: &WatchRequest) -> Result<Self> {
        if request.libraries.len() + request.kinds.len() > MAX_FILTERS {
            return Err(refused!(InvalidRequest, "a watch takes at most {MAX_FILTERS} filters")
                .with(ErrorFact::Maximum, MAX_FILTERS));
        }
        let library = |name: &String| Ok(member.library(name)?.to_string());
        let kind = |name: &String| {
            Kind::from_name(name).map(Kind::name).ok_or_else(|| {
                let name = excerpt(name);
                refused!(InvalidRequest, "{name:?} is not an entity; name one such as \"product\"")
            })
        };
        Ok(Self {
            libraries: request.libraries.iter().map(library).collect::<Result<_>>()?,
            kinds: request.kinds.iter().map(kind).collect::<Result<_>>()?,
        })
    }

    fn passes(&self, event: &Event) -> bool {
        let is_of_library = self.libraries.is_empty()
            || matches!(&event.detail, Some(Detail::Library(of)) if self.libraries.contains(&of.library));
        let is_of_kind = self.kinds.is_empty()
            || event.r#type() == EventType::Unshared
            || event.kinds.iter().any(|name| self.kinds.contains(name.as_str()));
        is_of_library && is_of_kind
    }
}
