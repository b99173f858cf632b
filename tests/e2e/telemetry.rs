//! What a collector, a reader of the log and a load balancer learn of a hub.

pub mod collector;
mod health;

use std::{fs, iter};

use keelhub_proto::v1::ErrorReason;
use opentelemetry_proto::tonic::trace::v1::{Span, span::SpanKind};
use serde_json::Value;
use tokio::net::TcpListener;
use tonic::transport::{Certificate, Identity, ServerTlsConfig};
use tonic_reflection::pb::v1::server_reflection_client::ServerReflectionClient;

use self::collector::{Collector, Received, attribute};
use crate::{
    harness::{Engine, Hub, Output, Partner, Process, keelhub, on_both_databases, run},
    support::{
        Push, from_start,
        records::{catalog, described, design_choosing},
        refused,
    },
};

const ENDPOINT: &str = "OTEL_EXPORTER_OTLP_ENDPOINT";
const PUSH: &str = "keelhub.v1.LibraryService/Push";
const SECRET: &str = "rebate-for-the-yard";
/// Makes a process export promptly, and log all that it can.
const EAGER: [(&str, &str); 5] = [
    ("OTEL_BSP_SCHEDULE_DELAY", "50"),
    ("OTEL_BLRP_SCHEDULE_DELAY", "50"),
    ("OTEL_METRIC_EXPORT_INTERVAL", "100"),
    ("KEELHUB_LOG", "trace"),
    ("KEELHUB_LOG_FORMAT", "json"),
];

/// Another process of the hub, which exports to `endpoint`.
async fn exporting(hub: &Hub, endpoint: &str, more: &[(&str, &str)]) -> Process {
    Process::serve_with(&hub.dir(), &[&EAGER[..], &[(ENDPOINT, endpoint)], more].concat()).await
}

/// Pushes a table of one product with the command line.
async fn push(hub: &Hub, partner: &Partner, variables: &[(&str, &str)]) -> Output {
    fs::write(hub.path("pumps.csv"), format!("id,name\n{SECRET},{SECRET}\n")).unwrap();
    let mut command = partner.command();
    run(command.args(["push", "pumps", "pumps.csv"]).envs(variables.iter().copied())).await
}

fn log(hub: &Hub) -> String {
    fs::read_to_string(hub.path("hub.log")).unwrap()
}

/// A span, its parent and so on, as far as they have come.
fn lineage<'a>(received: &'a Received, span: &'a Span) -> Vec<&'a str> {
    let parent = |span: &&Span| received.spans.iter().find(|it| it.span_id == span.parent_span_id);
    iter::successors(Some(span), parent).map(|span| span.name.as_str()).collect()
}

on_both_databases!(one_trace_spans_client_hub_and_store, the_metrics_tell_what_happened);

async fn one_trace_spans_client_hub_and_store(hub: Hub) {
    let collector = Collector::start(None).await;
    let process = exporting(&hub, &collector.endpoint, &[]).await;
    let trace = "0123456789abcdef0123456789abcdef";
    let parent = format!("00-{trace}-0123456789abcdef-01");
    let variables = [(ENDPOINT, &*collector.endpoint), ("TRACEPARENT", &parent)];
    push(&hub, &hub.supplier.via(&process), &variables).await.success();

    let is_whole = |received: &Received| {
        let path = ["store.query", "store.write", PUSH, PUSH, "keelhub push"];
        received.spans.iter().find(|span| lineage(received, span) == path).cloned()
    };
    let query = collector.until("a trace from the command to a statement", is_whole).await;
    assert_eq!(hex::encode(&query.trace_id), trace);
    assert!(attribute(&query.attributes, "db.query.text").is_some(), "{query:?}");
    let [client, server] = [SpanKind::Client, SpanKind::Server]
        .map(|kind| collector.read(|received| received.span(PUSH, kind.into())).unwrap());
    assert_eq!(attribute(&client.attributes, "rpc.grpc.status_code").unwrap(), "0");
    for span in [&client, &server] {
        let names = ["rpc.system", "rpc.system.name", "rpc.response.status_code", "error.type"];
        let values = names.map(|name| attribute(&span.attributes, name).unwrap_or_default());
        assert_eq!(values, ["grpc", "grpc", "OK", ""]);
    }
    assert_eq!(attribute(&server.attributes, "keelhub.partner").unwrap(), "example-pumps");
    // The hub's own polling makes no traces.
    assert!(
        collector.read(|received| received.spans.iter().all(|it| it.trace_id == query.trace_id))
    );

    let of_the_call =
        |received: &Received| received.logs.iter().find(|it| it.span_id == server.span_id).cloned();
    let record = collector.until("the call's log record", of_the_call).await;
    assert_eq!(attribute(&record.attributes, "method").unwrap(), PUSH);
    let lines = log(&hub);
    let mut lines = lines.lines().filter_map(|line| serde_json::from_str::<Value>(line).ok());
    let line = lines.find(|line| line["method"] == PUSH).unwrap();
    assert_eq!((&line["message"], &line["span"]["trace_id"]), (&"answered".into(), &trace.into()));
}

async fn the_metrics_tell_what_happened(hub: Hub) {
    let collector = Collector::start(None).await;
    let process = exporting(&hub, &collector.endpoint, &[]).await;
    let (supplier, yard) = (hub.supplier.via(&process), hub.yard.via(&process));
    supplier.publish("pumps", &catalog(10)).await;
    for _ in 0..2 {
        supplier.pull("pumps").await.unwrap();
    }
    refused(yard.pull("example-pumps/pumps").await.map(drop), ErrorReason::NotFound);
    let mut reflection = ServerReflectionClient::new(yard.channel());
    drop(reflection.server_reflection_info(tokio_stream::empty()).await.unwrap());
    let mut watch = supplier.watch(from_start()).await.unwrap();
    watch.next().await.unwrap();

    let pull = "keelhub.v1.LibraryService/Pull";
    for (name, labels, expected) in [
        ("keelhub.calls", &[pull, "0"][..], 2),
        ("keelhub.calls", &["_OTHER"], 1),
        ("keelhub.call.duration", &[pull], 3),
        ("keelhub.refusals", &[pull, "NOT_FOUND"], 1),
        ("keelhub.records", &["received"], 30),
        ("keelhub.records", &["sent"], 60),
        ("keelhub.watchers", &[], 1),
        ("keelhub.watcher.lag", &[], 0),
        ("keelhub.serving", &[], 1),
    ] {
        collector.shows(name, labels, |value| value == expected).await;
    }
    collector.shows("keelhub.pool.connections", &["idle"], |count| count > 0).await;
    for kind in ["hub", "ca", "partner"] {
        collector.shows("keelhub.certificate.time_left", &[kind], |left| left > 86_400).await;
    }

    drop(watch);
    collector.shows("keelhub.watchers", &[], |count| count == 0).await;
    collector.shows("keelhub.calls", &["keelhub.v1.FeedService/Watch", "1"], |n| n == 1).await;
}

#[cfg(unix)]
#[tokio::test]
async fn no_record_or_key_appears_in_any_signal() {
    let (hub, collector) = (Hub::start(Engine::Sqlite).await, Collector::start(None).await);
    let mut process = exporting(&hub, &collector.endpoint, &[]).await;
    let supplier = hub.supplier.via(&process);
    let variables = [&EAGER[..], &[(ENDPOINT, &*collector.endpoint)]].concat();
    let command = async |partner: &Partner, arguments: &[&str]| {
        run(partner.command().args(arguments).envs(variables.iter().copied())).await
    };

    let mut logs = push(&hub, &supplier, &variables).await.success().stderr;
    logs += &command(&supplier, &["pull", "pumps", "-o", "pulled.jsonl"]).await.success().stderr;
    command(&supplier, &["search", SECRET]).await.success();
    command(&supplier, &["show", "pumps", &format!("{SECRET}-2")]).await.exits(1);
    let enrol = ["partner", "add", "example-valves", "--role", "supplier", "-o", "valves.toml"];
    command(&hub.operator.via(&process), &enrol).await.success();
    let dangling = supplier.push(Push::new("design", &design_choosing(SECRET))).await;
    assert!(refused(dangling, ErrorReason::InvalidRecords).message().contains(SECRET));
    // A database may quote what it cannot take.
    let failure = format!("SELECT RAISE(ABORT, 'cannot take \"{SECRET}\"')");
    let trigger = format!("CREATE TRIGGER fails BEFORE INSERT ON versions BEGIN {failure}; END");
    hub.database.execute(&trigger).await;
    let failed = supplier.push(Push::new("pumps", &[described(SECRET, SECRET)])).await;
    refused(failed, ErrorReason::Internal);
    assert_eq!(process.stop().await, Some(0));

    let (exported, logs) = (collector.read(|received| format!("{received:?}")), logs + &log(&hub));
    let keys = [hub.dir().join("hub.key"), hub.dir().join("ca.key"), hub.path("valves.toml")];
    let keys = keys.map(|path| fs::read_to_string(path).unwrap());
    let keys = keys.iter().map(|pem| pem.split("PRIVATE KEY-----").nth(1).unwrap());
    let secrets: Vec<_> = keys.map(|key| key.lines().nth(2).unwrap()).chain([SECRET]).collect();
    for text in [exported, logs] {
        assert!(text.contains("INVALID_RECORDS") && text.contains("cannot take"), "{text}");
        assert!(!secrets.iter().any(|secret| text.contains(secret)), "{text}");
    }
}

#[cfg(unix)]
#[tokio::test]
async fn a_dead_collector_harms_nothing() {
    let hub = Hub::start(Engine::Sqlite).await;
    let [silent, hanging_up] = [(); 2].map(|()| TcpListener::bind("127.0.0.1:0"));
    let (silent, hanging_up) = (silent.await.unwrap(), hanging_up.await.unwrap());
    let endpoints = [&silent, &hanging_up].map(|it| format!("http://{}", it.local_addr().unwrap()));
    tokio::spawn(async move { while hanging_up.accept().await.is_ok() {} });
    // Whatever waited for an export, or for room in the queue, would wait for an hour.
    let patient = [("OTEL_EXPORTER_OTLP_TIMEOUT", "3600000"), ("OTEL_BSP_MAX_QUEUE_SIZE", "8")];

    for endpoint in &endpoints {
        let mut process = exporting(&hub, endpoint, &patient).await;
        let supplier = hub.supplier.via(&process);
        for size in 1..=10 {
            supplier.publish("valves", &catalog(size)).await;
        }
        let pushed = push(&hub, &supplier, &[(ENDPOINT, endpoint), patient[0]]).await.success();
        assert!(!pushed.stderr.contains("collector"), "{}", pushed.stderr);
        assert_eq!(process.stop().await, Some(0));
    }
    assert!(!log(&hub).contains("panicked"), "{}", log(&hub));
}

#[cfg(unix)]
#[tokio::test]
async fn a_signal_that_is_switched_off_is_not_sent() {
    let hub = Hub::start(Engine::Sqlite).await;
    for (switch, expected) in [
        (("OTEL_SDK_DISABLED", "true"), [false, false, false]),
        (("OTEL_TRACES_EXPORTER", "none"), [false, true, true]),
        (("OTEL_METRICS_EXPORTER", "none"), [true, false, true]),
        (("OTEL_LOGS_EXPORTER", "none"), [true, true, false]),
    ] {
        let collector = Collector::start(None).await;
        let mut process = exporting(&hub, &collector.endpoint, &[switch]).await;
        hub.yard.via(&process).list().await;
        let sent = |it: &Received| [it.spans.len(), it.metrics.len(), it.logs.len()].map(|n| n > 0);
        collector.until(switch.0, |it| (sent(it) == expected).then_some(())).await;
        process.stop().await;
        assert_eq!(collector.read(sent), expected, "{switch:?}");
    }
}

#[tokio::test]
async fn a_timeout_of_zero_is_no_limit() {
    let (hub, collector) = (Hub::start(Engine::Sqlite).await, Collector::start(None).await);
    let process =
        exporting(&hub, &collector.endpoint, &[("OTEL_EXPORTER_OTLP_TIMEOUT", "0")]).await;
    hub.yard.via(&process).list().await;

    let has_all = |it: &Received| ![it.spans.len(), it.metrics.len(), it.logs.len()].contains(&0);
    collector.until("all three signals", |it| has_all(it).then_some(())).await;
    assert!(!log(&hub).contains("Timeout expired"), "{}", log(&hub));
}

#[tokio::test]
async fn a_collector_is_reached_over_mutual_tls() {
    let hub = Hub::start(Engine::Sqlite).await;
    let [server, client] = ["collector", "exporter"].map(|name| {
        let made = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
        [("pem", made.cert.pem()), ("key", made.signing_key.serialize_pem())].map(|(end, pem)| {
            let path = hub.path(format!("{name}.{end}"));
            fs::write(&path, &pem).unwrap();
            (path.to_str().unwrap().to_owned(), pem)
        })
    });
    let tls = ServerTlsConfig::new()
        .identity(Identity::from_pem(&server[0].1, &server[1].1))
        .client_ca_root(Certificate::from_pem(&client[0].1));
    let collector = Collector::start(Some(tls)).await;
    let files = [
        ("OTEL_EXPORTER_OTLP_CERTIFICATE", &*server[0].0),
        ("OTEL_EXPORTER_OTLP_CLIENT_CERTIFICATE", &client[0].0),
        ("OTEL_EXPORTER_OTLP_CLIENT_KEY", &client[1].0),
    ];

    let _process = exporting(&hub, &collector.endpoint, &files).await;
    collector.shows("keelhub.serving", &[], |serving| serving == 1).await;
}

#[tokio::test]
async fn a_wrong_setting_stops_a_hub_and_not_a_command() {
    let (hub, collector) = (Hub::start(Engine::Sqlite).await, Collector::start(None).await);
    let wrong = [(ENDPOINT, &*collector.endpoint), ("OTEL_EXPORTER_OTLP_PROTOCOL", "http/json")];
    let mut serve = keelhub(&hub.path("."));
    serve.args(["serve", "hub", "--listen", "127.0.0.1:0"]).envs(wrong);

    for output in
        [run(&mut serve).await.exits(1), push(&hub, &hub.supplier, &wrong).await.success()]
    {
        assert!(output.stderr.contains("OTEL_EXPORTER_OTLP_PROTOCOL is"), "{}", output.stderr);
    }
}
