//! Records as proto3 JSON with the proto field names.

use prost_reflect::{DynamicMessage, SerializeOptions};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de, de::DeserializeSeed, ser};

use super::{RawRecord, RecordError, canonical};
use crate::schema;

impl RawRecord {
    /// Reads one JSON object. An attribute that the contract does not have is refused.
    pub fn from_json(json: &str) -> Result<Self, RecordError> {
        let mut reader = serde_json::Deserializer::from_str(json);
        let message = DeserializeSeed::deserialize(schema::record().clone(), &mut reader)
            .and_then(|message| reader.end().map(|()| message))
            .map_err(|error| RecordError::new("", without_line(&error)))?;
        canonical::encode(message)
    }

    /// The record as one line of JSON.
    pub fn to_json(&self) -> String {
        // This cannot fail: the record is known to decode, and the output is a string.
        serde_json::to_string(self).unwrap_or_default()
    }
}

/// Drops the parser's line number, which is always 1. The caller knows the real line in its file.
fn without_line(error: &serde_json::Error) -> String {
    error.to_string().replace(" at line 1 column ", " at column ")
}

impl Serialize for RawRecord {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        DynamicMessage::decode(schema::record().clone(), self.as_bytes())
            .map_err(ser::Error::custom)?
            .serialize_with_options(serializer, &SerializeOptions::new().use_proto_field_name(true))
    }
}

impl<'de> Deserialize<'de> for RawRecord {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let message = DeserializeSeed::deserialize(schema::record().clone(), deserializer)?;
        canonical::encode(message).map_err(de::Error::custom)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_record_reads_back_from_its_json() {
        let json = r#"{"key":"k","single_property":{"name":"head","unit_of_measurement":"//std/units@1/BAR","single_value":{"real":2.8}}}"#;
        assert_eq!(RawRecord::from_json(json).unwrap().to_json(), json);
    }

    #[test]
    fn a_misspelled_attribute_is_named() {
        let error = RawRecord::from_json(r#"{"key":"k","product":{"nmae":"x"}}"#).unwrap_err();
        assert!(error.to_string().contains("nmae"), "{error}");
    }
}
