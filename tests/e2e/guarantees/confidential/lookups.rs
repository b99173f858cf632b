//! Single records, data sheets, manifests and pages tell a technical reader nothing of prices.

use keelhub_proto::v1::Access;
use serde_json::{Value, json};

use crate::{
    harness::{Hub, Partner, on_both_databases},
    support::{
        name,
        records::{catalog, price, product},
        wire,
    },
};

on_both_databases!(a_technical_reader_gets_the_answers_of_a_version_without_prices);

/// Every message of the answer without its version, and then its error.
async fn answer(reader: &Partner, method: &str, library: &str, mut request: Value) -> Vec<Value> {
    let method = wire::method(&format!("LibraryService.{method}"));
    request["version"] = json!({"library": name(library).library});
    let mut told = Vec::new();
    let read = async {
        let request = vec![wire::encode(&method, &request)];
        let mut messages = wire::call(reader.channel(), &method, request).await?;
        while let Some(bytes) = messages.message().await? {
            let mut message =
                prost_reflect::DynamicMessage::decode(method.output(), &bytes[..]).unwrap();
            message.clear_field_by_name("version");
            told.push(serde_json::to_value(message).unwrap());
        }
        Ok::<_, tonic::Status>(())
    };
    let error = read.await.err().map(|status| status.message().replace(library, "LIBRARY"));
    told.into_iter().chain(error.map(Value::from)).collect()
}

async fn a_technical_reader_gets_the_answers_of_a_version_without_prices(hub: Hub) {
    let [plain, priced] = ["example-pumps/plain", "example-pumps/priced"];
    let secrets = [price("P-7", "900.00"), vec![product("bargain").with_commercial(true)]];
    hub.supplier.publish("plain", &catalog(20)).await;
    hub.supplier.publish("priced", &[catalog(20), secrets.concat()].concat()).await;
    for library in ["plain", "priced"] {
        hub.supplier.share(library, &hub.yard, Access::Technical).await;
    }
    let (_, technical) = hub.yard.client().await.pull(plain).snapshot().await.unwrap();
    let first_commercial = technical.manifest().pages().count();

    for (method, request) in [
        ("GetRecords", json!({"keys": ["product/P-7", "product/P-7/price"]})),
        ("GetItem", json!({"id": "P-7"})),
        ("GetItem", json!({"id": "bargain"})),
        ("GetItem", json!({"id": "product/P-7/price/of"})),
        ("PullManifest", json!({})),
        ("PullPages", json!({"positions": [first_commercial]})),
    ] {
        let without_prices = answer(&hub.yard, method, plain, request.clone()).await;
        assert_eq!(answer(&hub.yard, method, priced, request.clone()).await, without_prices);
        assert_ne!(answer(&hub.supplier, method, priced, request).await, without_prices);
    }
}
