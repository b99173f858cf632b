//! A TCP load balancer on loopback, whose connections can be stalled and cut.

use std::{
    io,
    sync::{Arc, Mutex},
};

use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::{TcpListener, TcpStream},
    sync::watch,
};

/// What becomes of a connection's bytes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Flow {
    Open,
    /// Requests get through, but nothing is read from the hub.
    Stalled,
    Cut,
}

pub struct Proxy {
    pub address: String,
    links: Arc<Mutex<Vec<watch::Sender<Flow>>>>,
}

impl Proxy {
    /// Gives connections to the hubs in turn, passing over one that is down, until the test ends.
    pub async fn start(mut hubs: [String; 2]) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let address = listener.local_addr().unwrap().to_string();
        let proxy = Self { address, links: Arc::default() };
        let links = proxy.links.clone();
        tokio::spawn(async move {
            while let Ok((client, _)) = listener.accept().await {
                let (link, flow) = watch::channel(Flow::Open);
                links.lock().unwrap().push(link);
                hubs.reverse();
                tokio::spawn(relay(client, hubs.clone(), flow));
            }
        });
        proxy
    }

    /// Sets the flow of each connection that is open now.
    pub fn set(&self, mut flow: impl FnMut() -> Flow) {
        self.links.lock().unwrap().retain(|link| {
            let flow = flow();
            link.send(flow).is_ok() && flow != Flow::Cut
        });
    }
}

async fn relay(
    mut client: TcpStream,
    [first, second]: [String; 2],
    mut flow: watch::Receiver<Flow>,
) -> io::Result<()> {
    let mut hub = match TcpStream::connect(first).await {
        Ok(hub) => hub,
        Err(_) => TcpStream::connect(second).await?,
    };
    client.set_nodelay(true)?;
    hub.set_nodelay(true)?;
    let ((mut from_client, mut to_client), (mut from_hub, mut to_hub)) =
        (client.split(), hub.split());
    let mut valve = flow.clone();
    let answers = async {
        let mut buffer = vec![0; 16 << 10];
        loop {
            let length = from_hub.read(&mut buffer).await?;
            if length == 0 || valve.wait_for(|flow| *flow == Flow::Open).await.is_err() {
                return Ok(());
            }
            to_client.write_all(&buffer[..length]).await?;
        }
    };
    tokio::select! {
        ended = answers => ended,
        ended = tokio::io::copy(&mut from_client, &mut to_hub) => ended.map(drop),
        _ = flow.wait_for(|flow| *flow == Flow::Cut) => Ok(()),
    }
}
