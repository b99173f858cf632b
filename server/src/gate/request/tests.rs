use std::io::Write;

use keelhub_proto::v1::{PutContentRequest, SearchRequest, put_content_request::Part};
use prost::Message as _;
use tokio::{sync::mpsc, task::JoinHandle, time::sleep};
use tokio_stream::wrappers::UnboundedReceiverStream;

use super::*;
use crate::{admission::Admission, config::Limits};

const IDLE: Duration = Duration::from_secs(10);
const MIB: usize = 1 << 20;
const SEARCH: &str = "/keelhub.v1.SearchService/Search";
const UPLOAD: &str = "/keelhub.v1.DocumentService/PutContent";

/// A call whose body the test sends piece by piece.
struct OpenCall {
    pieces: mpsc::UnboundedSender<Bytes>,
    received: JoinHandle<Result<(Request, Option<Charge>)>>,
}

impl OpenCall {
    fn new(account: &Arc<Account>, path: &str, encoding: &str) -> Self {
        let (pieces, arriving) = mpsc::unbounded_channel();
        let frames =
            UnboundedReceiverStream::new(arriving).map(|it| Ok::<_, Status>(Frame::data(it)));
        let request = http::Request::builder().header("grpc-encoding", encoding);
        let request = request.body(Body::new(StreamBody::new(frames))).unwrap();
        let received = tokio::spawn(receive(request, Method::at(path), account.clone(), IDLE));
        Self { pieces, received }
    }

    /// Sends a piece, and lets the hub take it.
    async fn send(&self, piece: &[u8]) {
        let _ = self.pieces.send(Bytes::copy_from_slice(piece));
        tokio::task::yield_now().await;
    }

    /// Ends the body, and returns the bytes that a handler gets, or the refusal.
    async fn close(self) -> Result<Bytes, String> {
        drop(self.pieces);
        let (request, _) = self.received.await.unwrap().map_err(|error| error.to_string())?;
        let body = request.into_body().collect().await;
        Ok(body.map_err(|status| status.message().to_owned())?.to_bytes())
    }
}

fn account() -> Arc<Account> {
    let limits = Limits { request_bytes: 8 * MIB, ..Limits::default() };
    Admission::new(&limits).partner(&"example-yard".parse().unwrap())
}

fn framed(flag: u8, content: &[u8]) -> Vec<u8> {
    [&[flag][..], &u32::try_from(content.len()).unwrap().to_be_bytes(), content].concat()
}

fn search(bytes: usize) -> Vec<u8> {
    SearchRequest { text: "x".repeat(bytes), ..Default::default() }.encode_to_vec()
}

#[tokio::test]
async fn messages_come_through_whole_however_the_body_is_cut() {
    let data = |bytes| PutContentRequest { part: Some(Part::Data(vec![7; bytes])) };
    let body = [0, 300, 1].map(|bytes| framed(0, &data(bytes).encode_to_vec())).concat();
    for size in [1, 4, 5, 6, 100, body.len()] {
        let call = OpenCall::new(&account(), UPLOAD, "identity");
        for piece in body.chunks(size) {
            call.send(piece).await;
        }
        assert_eq!(call.close().await.unwrap(), body);
    }
}

#[tokio::test]
async fn a_message_is_charged_from_its_prefix_until_its_call_ends() {
    let (account, body) = (account(), framed(0, &search(4 * MIB - 10)));
    let [first, second] = [(); 2].map(|()| OpenCall::new(&account, SEARCH, "identity"));
    first.send(&body[..PREFIX_BYTES]).await;
    second.send(&body[..PREFIX_BYTES]).await;

    assert_eq!(account.usage().request_bytes, body.len() - PREFIX_BYTES);
    assert!(second.close().await.unwrap_err().contains("(request_bytes)"));
    assert!(first.close().await.unwrap_err().contains("ends within a message"));
    assert_eq!(account.usage().request_bytes, 0);
}

#[tokio::test(start_paused = true)]
async fn a_slow_line_passes_and_a_trickle_does_not() {
    let body = framed(0, &search(100_000));
    for (bytes_per_second, passes) in [(MIN_RATE as usize, true), (MIN_RATE as usize / 2, false)] {
        let call = OpenCall::new(&account(), SEARCH, "identity");
        for piece in body.chunks(bytes_per_second) {
            call.send(piece).await;
            sleep(Duration::from_secs(1)).await;
        }
        match call.close().await {
            Ok(received) => assert!(passes && received == body),
            Err(refusal) => assert!(!passes && refusal.contains("(idle_seconds)"), "{refusal}"),
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_request_that_is_never_closed_is_refused() {
    let call = OpenCall::new(&account(), SEARCH, "identity");
    call.send(&framed(0, &search(10))).await;
    sleep(2 * IDLE).await;
    assert!(call.close().await.unwrap_err().contains("(idle_seconds)"));
}

#[tokio::test]
async fn a_second_message_is_refused() {
    let call = OpenCall::new(&account(), SEARCH, "identity");
    call.send(&framed(0, &search(10)).repeat(2)).await;
    assert!(call.close().await.unwrap_err().contains("takes one message"));
}

#[tokio::test]
async fn a_compressed_message_is_judged_by_its_full_size() {
    let gzip = |content: &[u8]| {
        let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        encoder.write_all(content).unwrap();
        encoder.finish().unwrap()
    };
    let outcome = async |encoding, packed: &[u8]| {
        let call = OpenCall::new(&account(), SEARCH, encoding);
        call.send(&framed(1, packed)).await;
        call.close().await
    };
    for bytes in [10, 100_000] {
        let message = search(bytes);
        let zstd = zstd::encode_all(&message[..], 1).unwrap();
        assert_eq!(outcome("zstd", &zstd).await.unwrap(), framed(0, &message));
        assert_eq!(outcome("gzip", &gzip(&message)).await.unwrap(), framed(0, &message));
    }
    let swelling = zstd::encode_all(&search(5 * MIB)[..], 1).unwrap();
    assert!(outcome("zstd", &swelling).await.unwrap_err().contains("4 MiB"));
    assert!(outcome("gzip", b"plain").await.unwrap_err().contains("cannot be decompressed"));
}
