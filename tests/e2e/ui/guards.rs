//! Who gets into a workbench, and how it starts and stops.

use super::Workbench;
use crate::{
    cli::assert_says,
    harness::{Engine, Hub, keelhub, run},
};

#[tokio::test]
async fn only_the_browser_that_was_given_the_link_gets_in() {
    let hub = Hub::start(Engine::Sqlite).await;
    let (ui, other) = tokio::join!(Workbench::open(&hub.yard), Workbench::open(&hub.owner));
    let (name, token) = ui.cookie.split_once('=').unwrap();
    let (_, others_token) = other.cookie.split_once('=').unwrap();
    let port = ui.host.rsplit(':').next().unwrap();
    assert_eq!(name, format!("keelhub-{port}"));

    let welcome = ui.get(&format!("//orders?token={token}&state=issued")).await.has_status(303);
    assert_eq!(welcome.header("location"), "/orders?state=issued");
    assert_says(welcome.header("set-cookie"), &["; HttpOnly", "; SameSite=Strict"]);

    let wrong = [String::new(), format!("{name}="), format!("{name}={others_token}")];
    for cookie in wrong.iter().chain([&other.cookie]) {
        for path in ["/", "/events", "/nowhere", "/?token=", &format!("/?token={others_token}")] {
            let refusal = ui.send("GET", path, &[("cookie", cookie)], &[]).await.has_status(403);
            assert_eq!(refusal.header("set-cookie"), "");
            assert!(!refusal.text().contains("example-yard"));
        }
    }
    let jar = format!("theme=grün; {}; {}", other.cookie, ui.cookie);
    let localhost = format!("localhost:{port}");
    ui.send("GET", "/", &[("cookie", &jar), ("host", &localhost)], &[]).await.has_status(200);

    for host in ["", "127.0.0.1", &other.host, &format!("example.test:{port}")] {
        ui.send("GET", "/", &[("host", host)], &[]).await.has_status(421);
    }
    for origin in ["", "null", "http://example.test", &format!("http://{}", other.host)] {
        ui.send("POST", "/", &[("origin", origin)], &[]).await.has_status(403);
    }
    ui.post("/", &[]).await.has_status(405);

    for path in ["/", "/nowhere", "/events?topic=gossip", "/assets/script.js"] {
        let response = ui.get(path).await;
        let policy = response.header("content-security-policy");
        assert_says(policy, &["default-src 'none'", "frame-ancestors 'none'"]);
        assert!(!policy.contains("unsafe"));
        assert_eq!(response.header("x-content-type-options"), "nosniff");
        assert_eq!(response.header("referrer-policy"), "same-origin");
    }
}

#[tokio::test]
async fn it_listens_on_loopback_alone() {
    let dir = tempfile::tempdir().unwrap();
    for address in ["0.0.0.0:0", "[::]:0"] {
        let mut command = keelhub(dir.path());
        let refusal = run(command.args(["ui", "--listen", address])).await.exits(2);
        assert_says(&refusal.stderr, &["loopback only"]);
    }
}

#[cfg(unix)]
#[tokio::test]
async fn a_signal_ends_it_and_its_event_streams() {
    use tokio::{io::AsyncReadExt, process::Command};

    use crate::harness::within;

    let hub = Hub::start(Engine::Sqlite).await;
    let mut ui = Workbench::open(&hub.yard).await;
    let mut events = ui.request("GET", "/events", &[], &[]).await;
    within("the stream to open", events.read_u8()).await.unwrap();
    let terminate = format!("kill -TERM {}", ui.child.id().unwrap());
    run(Command::new("sh").args(["-c", &terminate])).await.success();
    let mut rest = String::new();
    within("the stream to end", events.read_to_string(&mut rest)).await.unwrap();
    assert_says(&rest, &["text/event-stream"]);
    assert_eq!(within("it to stop", ui.child.wait()).await.unwrap().code(), Some(0));
}
