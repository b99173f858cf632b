//! Every route of a release's workbench still answers. See docs/compatibility.md.

use std::collections::HashMap;

use serde::Deserialize;
use tokio::io::{AsyncBufReadExt, BufReader};

use super::Workbench;
use crate::{
    harness::{Engine, within},
    releases::Release,
};

/// A line of `routes.jsonl`: a request, and how the release answered it.
#[derive(Deserialize)]
struct Exchange {
    profile: String,
    method: String,
    /// `{location}` stands for the address that the last upload led to.
    path: String,
    body_type: String,
    body: String,
    status: u16,
    media_type: String,
}

/// A response without its body, which for `/events` never ends.
struct Head {
    status: u16,
    headers: HashMap<String, String>,
}

impl Head {
    async fn request(ui: &Workbench, exchange: &Exchange, path: &str) -> Self {
        let headers = [("content-type", exchange.body_type.as_str())];
        let stream = ui.request(&exchange.method, path, &headers, exchange.body.as_bytes()).await;
        let mut lines = BufReader::new(stream).lines();
        let mut next = async || within(path, lines.next_line()).await.unwrap().expect("a response");
        let status = next().await.split(' ').nth(1).unwrap().parse().unwrap();
        let mut headers = HashMap::new();
        while let Some((name, value)) = next().await.split_once(": ") {
            headers.insert(name.to_owned(), value.to_owned());
        }
        Self { status, headers }
    }

    /// A header's value without its parameters, or nothing.
    fn header(&self, name: &str) -> &str {
        self.headers.get(name).and_then(|value| value.split(';').next()).unwrap_or_default()
    }
}

#[tokio::test]
async fn every_released_route_answers() {
    for release in Release::all() {
        let hub = release.serve_database(|| Engine::Sqlite).await;
        let mut workbenches = HashMap::new();
        for partner in [&hub.supplier, &hub.yard, &hub.owner] {
            workbenches.insert(&partner.id, Workbench::open(&partner.via(&hub.process)).await);
        }
        let (mut faults, mut location) = (Vec::new(), "/".to_owned());
        for exchange in release.read_lines::<Exchange>("routes.jsonl") {
            let path = exchange.path.replace("{location}", &location);
            let head = Head::request(&workbenches[&exchange.profile], &exchange, &path).await;
            let was = (exchange.status, exchange.media_type.as_str());
            let is = (head.status, head.header("content-type"));
            if was != is {
                faults.push(format!("{} {path}: was {was:?}, and is {is:?}", exchange.method));
            } else if exchange.body_type.starts_with("multipart/") {
                head.header("location").clone_into(&mut location);
            }
        }
        assert!(faults.is_empty(), "routes differ from those of {release}:\n{}", faults.join("\n"));
    }
}
