//! Watches that do not reconnect.

use std::collections::VecDeque;

use keelhub_proto::v1::{
    Event, EventType, LibraryEvent, OrderEvent, Step, WatchRequest, WatchResponse, event::Detail,
    feed_service_client::FeedServiceClient, watch_request::From,
};
use tonic::{Status, Streaming};

use super::records::product;
use crate::harness::{Partner, within};

/// Starts the id of the libraries that [`Watch::until_now`] publishes.
const MARKER: &str = "marker-";

pub fn from_start() -> WatchRequest {
    WatchRequest { from: Some(From::Start(true)), ..from_now() }
}

pub fn after(cursor: &str) -> WatchRequest {
    WatchRequest { from: Some(From::Cursor(cursor.to_owned())), ..from_now() }
}

pub fn from_now() -> WatchRequest {
    WatchRequest::default()
}

/// Each event in words, such as `published example-pumps/pumps@1`.
pub fn told(events: &[Event]) -> Vec<String> {
    let tell = |event: &Event| {
        let verb = match event.r#type() {
            EventType::Published => "published",
            EventType::Shared => "shared",
            EventType::Unshared => "unshared",
            EventType::Order => {
                let OrderEvent { order, step, .. } = order_detail(event);
                return format!("step {} of {order}", step.as_ref().unwrap().number);
            }
            EventType::Unspecified => panic!("{event:?} has no type"),
        };
        format!("{verb} {}@{}", detail(event).library, detail(event).label)
    };
    events.iter().map(tell).collect()
}

/// What an event says about its library.
pub fn detail(event: &Event) -> &LibraryEvent {
    let Some(Detail::Library(detail)) = &event.detail else { panic!("{event:?} has no library") };
    detail
}

/// The steps that these events tell of.
pub fn steps_in(events: &[Event]) -> Vec<Step> {
    events.iter().map(|event| order_detail(event).step.clone().unwrap()).collect()
}

fn order_detail(event: &Event) -> &OrderEvent {
    let Some(Detail::Order(detail)) = &event.detail else { panic!("{event:?} has no order") };
    detail
}

/// An open watch.
#[derive(Debug)]
pub struct Watch {
    stream: Streaming<WatchResponse>,
    pending: VecDeque<Event>,
    /// The cursor of the last message read.
    pub cursor: String,
}

impl Watch {
    pub async fn next(&mut self) -> Result<Event, Status> {
        loop {
            if let Some(event) = self.pending.pop_front() {
                return Ok(event);
            }
            self.read().await?;
        }
    }

    pub async fn take(&mut self, count: usize) -> Vec<Event> {
        let mut events = Vec::new();
        while events.len() < count {
            events.push(self.next().await.unwrap());
        }
        events
    }

    /// Every event up to this moment, which `subscriber` marks by publishing a library of its own.
    /// So a test can show that an event did not happen without waiting for it.
    pub async fn until_now(&mut self, subscriber: &Partner) -> Vec<Event> {
        let id = format!("{MARKER}{}", uuid::Uuid::new_v4().simple());
        let marker = subscriber.publish(&id, &[product("marker")]).await.library;
        let mut events = Vec::new();
        loop {
            let event = self.next().await.unwrap();
            match &event.detail {
                Some(Detail::Library(about)) if about.library == marker => return events,
                Some(Detail::Library(about)) if about.library.contains(MARKER) => {}
                _ => events.push(event),
            }
        }
    }

    /// The events up to a cursor at the end of the feed, such as a list's.
    pub async fn until(&mut self, cursor: &str) -> Vec<Event> {
        while self.cursor != cursor {
            self.read().await.unwrap();
        }
        self.pending.drain(..).collect()
    }

    async fn read(&mut self) -> Result<(), Status> {
        let message = within("an event", self.stream.message()).await?;
        let message = message.expect("a watch never ends by itself");
        self.pending.extend(message.events);
        self.cursor = message.cursor;
        Ok(())
    }
}

impl Partner {
    /// Returns once the hub has said that the watch is open.
    pub async fn watch(&self, request: WatchRequest) -> Result<Watch, Status> {
        let stream = FeedServiceClient::new(self.channel()).watch(request).await?.into_inner();
        let mut watch = Watch { stream, pending: VecDeque::new(), cursor: String::new() };
        watch.read().await?;
        assert!(watch.pending.is_empty(), "the first message holds no events");
        Ok(watch)
    }

    /// A replay of the whole feed.
    pub async fn history(&self) -> Vec<Event> {
        self.watch(from_start()).await.unwrap().until_now(self).await
    }
}
