//! The stored description of a version.

use std::collections::BTreeMap;

use keelhub_model::{Changes, Digest, Kind, KindSet, Manifest, VersionId};
use keelhub_proto::v1::{self, Access};
use prost::Message;

use crate::clock;

/// The description of a version, stored so that listing it reads no page.
#[derive(Clone, Message)]
pub(crate) struct Summary {
    #[prost(string, tag = "1")]
    message: String,
    #[prost(int64, tag = "2")]
    pub(super) published_at: i64,
    #[prost(string, tag = "3")]
    publisher: String,
    #[prost(message, required, tag = "4")]
    technical: View,
    #[prost(message, required, tag = "5")]
    full: View,
}

/// A version as a technical or a commercial reader sees it.
#[derive(Clone, Message)]
pub(super) struct View {
    #[prost(string, tag = "1")]
    pub digest: String,
    #[prost(btree_map = "string, int64", tag = "2")]
    pub counts: BTreeMap<String, i64>,
    #[prost(string, repeated, tag = "3")]
    pub touched: Vec<String>,
}

impl Summary {
    pub(crate) fn new(
        manifest: &Manifest,
        changes: &Changes,
        message: &str,
        publisher: &str,
    ) -> Self {
        let view = |digest: Digest, counts: &BTreeMap<Kind, u64>, touched: KindSet| View {
            digest: digest.to_string(),
            counts: counts.iter().map(|(kind, n)| (kind.to_string(), n.cast_signed())).collect(),
            touched: touched.iter().map(|kind| kind.to_string()).collect(),
        };
        Self {
            message: message.to_owned(),
            published_at: clock::now(),
            publisher: publisher.to_owned(),
            technical: view(
                manifest.technical_digest(),
                &manifest.technical.counts,
                changes.touched_technical,
            ),
            full: view(manifest.digest(), &manifest.counts(), changes.touched),
        }
    }

    pub(crate) fn describe(&self, id: &VersionId, sequence: i64, access: Access) -> v1::Version {
        let view = self.view(access);
        v1::Version {
            library: id.library.to_string(),
            label: id.label.to_string(),
            sequence,
            message: self.message.clone(),
            publish_time: Some(clock::timestamp(self.published_at)),
            publisher: self.publisher.clone(),
            access: access.into(),
            digest: view.digest.clone(),
            technical_digest: self.technical.digest.clone(),
            record_count: view.counts.values().sum(),
            counts: view.counts.clone(),
            withdrawn: false,
        }
    }

    pub(super) fn view(&self, access: Access) -> &View {
        if access == Access::Commercial { &self.full } else { &self.technical }
    }
}
