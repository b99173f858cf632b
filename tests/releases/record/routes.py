"""Records how the workbench answers a request to each of its routes."""

import json
import shutil
from contextlib import ExitStack, closing
from http.client import HTTPConnection, HTTPResponse
from pathlib import Path
from urllib.parse import urlencode, urlsplit

from binary import TIMEOUT_SECONDS, Binary, script

BOUNDARY = "recorded"


class Session:
    """A browser's session with a running workbench."""

    def __init__(self, url: str) -> None:
        address = urlsplit(url)
        self.host = address.netloc
        self.headers = {"origin": f"http://{self.host}"}
        welcome = self.send("GET", f"/?{address.query}", "", "")
        self.headers["cookie"] = welcome.headers["set-cookie"].split(";")[0]

    def send(self, method: str, path: str, body_type: str, body: str) -> HTTPResponse:
        """The response's status and headers. Its body, which may never end, is not read."""
        headers = self.headers | ({"content-type": body_type} if body_type else {})
        with closing(HTTPConnection(self.host, timeout=TIMEOUT_SECONDS)) as connection:
            connection.request(method, path, body.encode(), headers)
            return connection.getresponse()


def record(binary: Binary, release: Path) -> None:
    shutil.copytree(release / "stored", binary.folder, dirs_exist_ok=True)
    sessions: dict[str, Session] = {}
    lines, location = [], ""
    with binary.serve() as client, ExitStack() as workbenches:
        for profile, method, path, *fields in script("requests.txt"):
            if profile not in sessions:
                url = workbenches.enter_context(client.start("ui", "--no-open", profile=profile))
                sessions[profile] = Session(url)
            body_type, body = form(binary.folder, fields) if method == "POST" else ("", "")
            target = path.replace("{location}", location)
            response = sessions[profile].send(method, target, body_type, body)
            if response.status >= 400:
                raise SystemExit(f"{method} {path}: status {response.status}")
            if body_type.startswith("multipart/"):
                location = response.headers["location"]
            exchange = {
                "profile": profile,
                "method": method,
                "path": path,
                "body_type": body_type,
                "body": body,
                "status": response.status,
                "media_type": response.headers.get("content-type", "").split(";")[0],
            }
            lines.append(json.dumps(exchange, ensure_ascii=False) + "\n")
    (release / "routes.jsonl").write_text("".join(lines))


def form(folder: Path, fields: list[str]) -> tuple[str, str]:
    """The media type and the body of a form."""
    pairs = [field.partition("=")[::2] for field in fields]
    if not any(value.startswith("@") for _, value in pairs):
        return "application/x-www-form-urlencoded", urlencode(pairs)
    body = ""
    for name, value in pairs:
        body += f'--{BOUNDARY}\r\ncontent-disposition: form-data; name="{name}"'
        if value.startswith("@"):
            body += f'; filename="{value[1:]}"\r\n\r\n{(folder / value[1:]).read_text()}\r\n'
        else:
            body += f"\r\n\r\n{value}\r\n"
    return f"multipart/form-data; boundary={BOUNDARY}", f"{body}--{BOUNDARY}--\r\n"
