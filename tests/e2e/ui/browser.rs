//! Headless Chromium, driven by its debugging protocol over a pipe.

use std::{fs, path::Path, process::Stdio};

use serde_json::{Value, json};
use tempfile::TempDir;
use tokio::{
    io::{AsyncBufReadExt, AsyncWriteExt, BufReader},
    process::{Child, ChildStdin, ChildStdout, Command},
};

use crate::harness::{eventually, within};

/// Chromium reads commands from descriptor 3, and answers on 4.
const LAUNCH: &str = r#"exec chromium "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1"#;
const FLAGS: [&str; 9] = [
    "--headless",
    "--remote-debugging-pipe",
    // Its sandbox does not start as root, or in most containers.
    "--no-sandbox",
    "--disable-gpu",
    "--disable-dev-shm-usage",
    // Nothing but loopback can be reached, by a page or by the browser itself.
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--no-proxy-server",
    "--disable-background-networking",
    "--disable-component-update",
];

/// Finds controls as a user does: by their visible words, or else by how those begin.
const FIND: &str = "const find = (selector, words) => {
    const shown = [...document.querySelectorAll(selector)].filter((it) => it.checkVisibility());
    return shown.find((it) => it.innerText.trim() == words)
        ?? shown.find((it) => it.innerText.trim().startsWith(words));
};";

/// A browser with a window of its own for each [`Tab`]. It is killed when dropped.
pub struct Browser {
    child: Child,
    commands: ChildStdin,
    answers: BufReader<ChildStdout>,
    sent: u64,
    /// Errors in the console, breaches of the security policy, exceptions and dialogs.
    complaints: Vec<Value>,
    home: TempDir,
}

/// An open page.
pub struct Tab(Value);

impl Browser {
    pub async fn start() -> Self {
        let home = tempfile::tempdir().unwrap();
        let mut child = (Command::new("sh").args(["-c", LAUNCH, "sh"]).args(FLAGS))
            .arg(format!("--user-data-dir={}", home.path().join("profile").display()))
            .envs(["HOME", "TMPDIR"].map(|name| (name, home.path())))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .kill_on_drop(true)
            .spawn()
            .unwrap();
        let commands = child.stdin.take().unwrap();
        let answers = BufReader::new(child.stdout.take().unwrap());
        let mut browser = Self { child, commands, answers, sent: 0, complaints: Vec::new(), home };
        let saving =
            json!({"behavior": "allow", "downloadPath": browser.home.path().join("downloads")});
        browser.call(None, "Browser.setDownloadBehavior", saving).await.unwrap();
        browser
    }

    pub async fn open(&mut self, url: &str) -> Tab {
        let window = json!({"url": "about:blank", "newWindow": true, "width": 1280, "height": 900});
        let target = self.call(None, "Target.createTarget", window).await.unwrap();
        let attach = json!({"targetId": target["targetId"], "flatten": true});
        let session = self.call(None, "Target.attachToTarget", attach).await.unwrap();
        let tab = Tab(session["sessionId"].clone());
        for domain in ["Page.enable", "Runtime.enable", "Log.enable"] {
            self.call(Some(&tab), domain, json!({})).await.unwrap();
        }
        // To the browser, this is a link from another site: the harder case for a cookie.
        self.run(&tab, &format!("location.assign({})", json!(url))).await;
        self.until(&tab, "document.querySelector('main') != null").await;
        tab
    }

    /// Presses the link or button with these words, and waits for the page that it leads to.
    pub async fn go(&mut self, tab: &Tab, words: &str) {
        self.run(tab, "window.isLeft = true").await;
        self.press(tab, words).await;
        self.until(tab, "!window.isLeft").await;
    }

    /// Presses something that stays on the page.
    pub async fn press(&mut self, tab: &Tab, words: &str) {
        self.run(tab, &format!("find('a, button, summary', {}).click()", json!(words))).await;
    }

    /// Types into the control with this label.
    pub async fn fill(&mut self, tab: &Tab, label: &str, value: &str) {
        let script = format!(
            "const field = find('label', {}).control; field.value = {};
             field.dispatchEvent(new Event('input', {{bubbles: true}}))",
            json!(label),
            json!(value)
        );
        self.run(tab, &script).await;
    }

    /// Drags a file from the desktop onto the page.
    pub async fn drop_file(&mut self, tab: &Tab, file: &Path) {
        let data = json!({"items": [], "files": [file], "dragOperationsMask": 1});
        for step in ["dragEnter", "dragOver", "drop"] {
            let event = json!({"type": step, "x": 600, "y": 300, "data": data});
            self.call(Some(tab), "Input.dispatchDragEvent", event).await.unwrap();
        }
    }

    /// Waits until the page shows these words.
    pub async fn sees(&mut self, tab: &Tab, words: &str) {
        self.until(tab, &format!("document.body.innerText.includes({})", json!(words))).await;
    }

    /// Waits until the page has loaded and a script gives `true`.
    pub async fn until(&mut self, tab: &Tab, condition: &str) {
        let script = format!("document.readyState == 'complete' && ({condition})");
        let holds = async || self.evaluate(tab, &script).await.ok().filter(|value| *value == true);
        eventually(condition, holds).await;
    }

    /// The value of a script that must not throw.
    pub async fn run(&mut self, tab: &Tab, script: &str) -> Value {
        match self.evaluate(tab, script).await {
            Ok(value) => value,
            Err(error) => {
                let page = self.evaluate(tab, "document.body.innerText").await;
                panic!("{script}\nfailed with {error}\non {page:?}")
            }
        }
    }

    /// Waits for a download with this extension, and gives its content.
    pub async fn downloaded(&self, extension: &str) -> Vec<u8> {
        eventually("a download", async || {
            let files = fs::read_dir(self.home.path().join("downloads")).ok()?;
            let mut paths = files.flatten().map(|file| file.path());
            fs::read(paths.find(|path| path.extension().is_some_and(|end| end == extension))?).ok()
        })
        .await
    }

    /// Ends the browser, and gives all that it complained of.
    pub async fn close(mut self) -> Vec<Value> {
        self.call(None, "Browser.getVersion", json!({})).await.unwrap();
        drop(self.commands);
        within("Chromium to end", self.child.wait()).await.unwrap();
        self.complaints
    }

    async fn evaluate(&mut self, tab: &Tab, script: &str) -> Result<Value, Value> {
        let script = json!({"expression": format!("{{ {FIND} {script} }}"), "returnByValue": true});
        let mut outcome = self.call(Some(tab), "Runtime.evaluate", script).await?;
        match outcome["exceptionDetails"].take() {
            Value::Null => Ok(outcome["result"]["value"].take()),
            exception => Err(exception),
        }
    }

    async fn call(&mut self, tab: Option<&Tab>, method: &str, with: Value) -> Result<Value, Value> {
        self.sent += 1;
        let mut command = json!({"id": self.sent, "method": method, "params": with});
        if let Some(Tab(session)) = tab {
            command["sessionId"] = session.clone();
        }
        self.commands.write_all(format!("{command}\0").as_bytes()).await.unwrap();
        loop {
            let mut bytes = Vec::new();
            within(method, self.answers.read_until(0, &mut bytes)).await.unwrap();
            assert_eq!(bytes.pop(), Some(0), "Chromium ended; is it installed?");
            let mut message: Value = serde_json::from_slice(&bytes).unwrap();
            if message["id"] == self.sent {
                return message.get_mut("result").map(Value::take).ok_or(message);
            }
            match message["method"].as_str().unwrap_or_default() {
                "Page.javascriptDialogOpening" => panic!("a dialog opened: {message}"),
                "Log.entryAdded" if message["params"]["entry"]["level"] != "error" => {}
                "Log.entryAdded" | "Runtime.exceptionThrown" | "Runtime.consoleAPICalled" => {
                    self.complaints.push(message["params"].take());
                }
                _ => {}
            }
        }
    }
}
