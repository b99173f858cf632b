//! A running `keelhub ui`, and just enough HTTP to use it as a browser without script would.

use std::{fmt::Write as _, process::Stdio};

use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use tokio::{
    io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader},
    net::TcpStream,
    process::Child,
};

use crate::harness::{Partner, within};

/// A partner's workbench, with a session. It is killed when dropped.
pub struct Workbench {
    /// The address that it printed, with the token.
    pub url: String,
    /// `127.0.0.1:port`.
    pub host: String,
    /// The session, as `name=value`.
    pub cookie: String,
    pub child: Child,
}

impl Workbench {
    pub async fn open(partner: &Partner) -> Self {
        Self::open_with(partner, &[]).await
    }

    pub async fn open_with(partner: &Partner, options: &[&str]) -> Self {
        let mut command = partner.command();
        command.args(options);
        // A killed workbench leaves its uploads, so they go where the test cleans up.
        command.env("TMPDIR", partner.profile.parent().unwrap());
        let mut child = (command.args(["ui", "--no-open"]).stdout(Stdio::piped()))
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
        let url = within("the workbench", lines.next_line()).await.unwrap().expect("an address");
        let (host, query) = url.strip_prefix("http://").unwrap().split_once('/').unwrap();
        let (host, target) = (host.to_owned(), format!("/{query}"));
        let mut workbench = Self { url, host, cookie: String::new(), child };
        let welcome = workbench.get(&target).await;
        workbench.cookie = welcome.header("set-cookie").split(';').next().unwrap().into();
        workbench
    }

    /// The HTML of a page that must be there.
    pub async fn page(&self, path: &str) -> String {
        self.get(path).await.has_status(200).text()
    }

    pub async fn get(&self, path: &str) -> Response {
        self.send("GET", path, &[], &[]).await
    }

    /// Sends a form. See [`Self::follow`].
    pub async fn post(&self, path: &str, fields: &[(&str, &str)]) -> Response {
        let pairs =
            fields.iter().map(|(name, value)| format!("{}={}", encode(name), encode(value)));
        let body = pairs.collect::<Vec<_>>().join("&");
        let form = [("content-type", "application/x-www-form-urlencoded")];
        self.send("POST", path, &form, body.as_bytes()).await
    }

    /// Sends a form with files, each as its field, its name and its content.
    pub async fn upload(
        &self,
        path: &str,
        fields: &[(&str, &str)],
        files: &[(&str, &str, &[u8])],
    ) -> Response {
        let boundary = uuid::Uuid::new_v4();
        let fields = fields.iter().map(|(name, value)| (format!("\"{name}\""), value.as_bytes()));
        let files = (files.iter())
            .map(|(field, name, content)| (format!("\"{field}\"; filename=\"{name}\""), *content));
        let mut body = Vec::new();
        for (name, content) in fields.chain(files) {
            let head =
                format!("--{boundary}\r\ncontent-disposition: form-data; name={name}\r\n\r\n");
            body.extend([head.as_bytes(), content, b"\r\n"].concat());
        }
        body.extend(format!("--{boundary}--\r\n").bytes());
        let form = format!("multipart/form-data; boundary={boundary}");
        self.send("POST", path, &[("content-type", &form)], &body).await
    }

    /// The page that a response must redirect to.
    pub async fn follow(&self, response: Response) -> String {
        self.page(response.has_status(303).header("location")).await
    }

    /// Sends what a page of its own would, but for `headers`. An empty value leaves a header out.
    pub async fn send(
        &self,
        method: &str,
        path: &str,
        headers: &[(&str, &str)],
        body: &[u8],
    ) -> Response {
        let mut stream = self.request(method, path, headers, body).await;
        let mut bytes = Vec::new();
        within(path, stream.read_to_end(&mut bytes)).await.unwrap();
        let end = bytes.windows(4).position(|window| window == b"\r\n\r\n").expect("a response");
        let body = bytes.split_off(end + 4);
        let head = String::from_utf8(bytes).unwrap();
        Response { status: head.split(' ').nth(1).unwrap().parse().unwrap(), head, body }
    }

    /// As [`Self::send`], leaving the response to be read. Under HTTP/1.0 it is not chunked.
    pub async fn request(
        &self,
        method: &str,
        path: &str,
        headers: &[(&str, &str)],
        body: &[u8],
    ) -> TcpStream {
        let (origin, length) = (format!("http://{}", self.host), body.len().to_string());
        let usual = [
            ("host", self.host.as_str()),
            ("cookie", &self.cookie),
            ("origin", if method == "GET" { "" } else { &origin }),
            ("content-length", &length),
        ];
        let usual = usual.iter().filter(|(name, _)| headers.iter().all(|(other, _)| other != name));
        let mut head = format!("{method} {path} HTTP/1.0\r\n");
        for (name, value) in usual.chain(headers).filter(|(_, value)| !value.is_empty()) {
            write!(head, "{name}: {value}\r\n").unwrap();
        }
        let mut stream = TcpStream::connect(&self.host).await.unwrap();
        stream.write_all(&[head.as_bytes(), b"\r\n", body].concat()).await.unwrap();
        stream
    }
}

/// A text as it goes into a query or a form.
pub fn encode(text: &str) -> String {
    utf8_percent_encode(text, NON_ALPHANUMERIC).to_string()
}

pub struct Response {
    pub status: u16,
    pub body: Vec<u8>,
    head: String,
}

impl Response {
    /// The value of a header with this lower-case name, or nothing.
    pub fn header(&self, name: &str) -> &str {
        let mut lines = self.head.lines();
        lines.find_map(|line| line.strip_prefix(name)?.strip_prefix(": ")).unwrap_or_default()
    }

    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.body).into_owned()
    }

    /// Asserts the status.
    #[track_caller]
    pub fn has_status(self, status: u16) -> Self {
        assert_eq!(self.status, status, "{}{}", self.head, self.text());
        self
    }
}
