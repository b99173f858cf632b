//! Publishing files with the reading of their library.

use keelhub_formats::{ImportOptions, TableKind};
use keelhub_proto::v1::Access;
use keelhub_workflows::{
    Error,
    import::Import,
    progress::Silent,
    publish::{Exposure, Mode, Publication},
};

use crate::{
    harness::{Hub, on_both_databases},
    support::publishing::{file, publish, shown, whole},
};

on_both_databases!(
    a_publication_tells_what_it_reveals_and_what_stays_exposed,
    choices_are_remembered,
    properties_of_records_are_named_like_columns,
    doubts_refuse_a_publication_that_allows_none,
);

const PUMPS: &str = "id,name,Head (bar),Dealer\nA,Bilge pump,3,north\nB,Fire pump,8,south\n";

fn hide(options: &mut ImportOptions) {
    options.commercial_columns.push("Dealer".into());
}

fn reveal(options: &mut ImportOptions) {
    options.technical_columns.push("Dealer".into());
}

async fn a_publication_tells_what_it_reveals_and_what_stays_exposed(hub: Hub) {
    let (client, terms) = (hub.supplier.client().await, whole("pumps"));
    let table = |set: fn(&mut ImportOptions)| file(&hub, "pumps.csv", PUMPS, set);
    publish(&client, &terms, table(|_| ())).await.unwrap();
    hub.supplier.share("pumps@1", &hub.yard, Access::Technical).await;

    let merge = Publication { merge: true, mode: Mode::Preview, ..whole("pumps") };
    let one = file(&hub, "more.csv", "id,name,Dealer\nC,Bilge pump,east\n", hide);
    let previewed = publish(&client, &merge, one.clone()).await.unwrap();
    let merged = publish(&client, &Publication { mode: Mode::Store, ..merge }, one).await.unwrap();
    assert_eq!(previewed.preview.unwrap().digest().to_string(), merged.pushed.version.digest);
    assert_eq!(shown(&client, "pumps").await, ["head"]);
    let exposure = Exposure { property: "Dealer".into(), versions: vec!["1".into()] };
    assert_eq!((merged.still_exposed, merged.revealed), (vec![exposure], vec![]));

    let again = publish(&client, &terms, table(|_| ())).await.unwrap();
    assert_eq!((again.still_exposed, again.revealed), (vec![], vec![]));
    assert_eq!(shown(&client, "pumps").await, ["head"]);

    assert_eq!(publish(&client, &terms, table(reveal)).await.unwrap().revealed, ["Dealer"]);
    assert_eq!(shown(&client, "pumps").await, ["dealer", "head"]);
    publish(&client, &terms, table(hide)).await.unwrap();
    let forget = Publication { forget: true, ..terms };
    assert_eq!(publish(&client, &forget, table(|_| ())).await.unwrap().revealed, ["Dealer"]);
    assert_eq!(shown(&client, "pumps").await, ["dealer", "head"]);
}

async fn choices_are_remembered(hub: Hub) {
    let (client, terms) = (hub.supplier.client().await, whole("ship"));
    let chosen = file(&hub, "list.csv", PUMPS, |options| {
        options.kind = Some(TableKind::Specification);
        options.left_out_columns.push("Dealer".into());
    });
    let first = publish(&client, &terms, chosen).await.unwrap().pushed.version;

    publish(&client, &terms, file(&hub, "list.csv", "id,name\nA,Pump\n", |_| ())).await.unwrap();
    let last = publish(&client, &terms, file(&hub, "list.csv", PUMPS, |_| ())).await.unwrap();

    assert_eq!(last.pushed.version.digest, first.digest);
}

async fn properties_of_records_are_named_like_columns(hub: Hub) {
    let (client, terms) = (hub.supplier.client().await, whole("pumps"));
    let records = file(&hub, "pumps.csv", PUMPS, |_| ()).check(&Silent).outcome.unwrap().snapshot;
    let lines: Vec<_> = records.records().map(|record| record.unwrap().to_json()).collect();
    let json = |set: fn(&mut ImportOptions)| file(&hub, "pumps.jsonl", &lines.join("\n"), set);

    let hidden = publish(&client, &terms, json(hide)).await.unwrap().pushed.version;
    assert_eq!(
        json(hide).check(&Silent).outcome.unwrap().snapshot.digest().to_string(),
        hidden.digest
    );
    for import in [json(|_| ()), file(&hub, "pumps.csv", PUMPS, |_| ())] {
        assert_eq!(publish(&client, &terms, import).await.unwrap().pushed.version, hidden);
    }
    assert_eq!(shown(&client, "pumps").await, ["head"]);

    assert_eq!(publish(&client, &terms, json(reveal)).await.unwrap().revealed, ["Dealer"]);
    let mistyped = json(|options| options.commercial_columns.push("Daeler".into()));
    assert!(matches!(mistyped.check(&Silent).outcome, Err(Error::NoSuchProperty { .. })));
}

async fn doubts_refuse_a_publication_that_allows_none(hub: Hub) {
    let client = hub.supplier.client().await;
    let table = "id,name,Head (bar)\nA,Pump,3\nB,Pump,#REF!\nC,Pump,4\nD,Pump,5\n";
    let strict = Import { no_doubts: true, ..file(&hub, "pumps.csv", table, |_| ()) };

    assert!(matches!(strict.check(&Silent).outcome, Err(Error::Doubts { count: 1 })));
    let refusal = publish(&client, &whole("pumps"), strict).await;

    assert!(matches!(refusal, Err(Error::Doubts { count: 1 })));
    assert!(client.version("pumps").await.unwrap_err().is_not_found());
}
