"""Shows chains to headless Chromium, each from a TLS server of its own on 127.0.0.1.

The first argument names a JSON list of servers. The second names the output: Chromium's version,
then "accepted", "rejected REASON" or "failed REASON" for each server.
"""

from __future__ import annotations

import json
import os
import signal
import socket
import ssl
import subprocess
import sys
import tempfile
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

LOOPBACK = "127.0.0.1"
SECONDS_TO_START = 120
PAGE = b"""<script>
async function work() {
  for (let url; url = await (await fetch("/next", {cache: "no-store"})).text(); )
    await fetch(url, {mode: "no-cors"}).catch(() => {});
}
Promise.all([work(), work(), work(), work()]).then(() => fetch("/done"));
</script>"""


class Server:
    """One chain. Only a request counts as acceptance, and only a TLS alert as rejection."""

    def __init__(self, host: str, pem: Path) -> None:
        self.host, self.pem = host, pem
        self.reply = "failed Chromium did not connect"
        self.thread = threading.Thread(target=self.serve, daemon=True)

    def start(self) -> str:
        self.listener = socket.create_server((LOOPBACK, 0))
        self.listener.settimeout(30)
        url = f"https://{self.host}:{self.listener.getsockname()[1]}/"
        self.thread.start()
        return url

    def serve(self) -> None:
        try:
            with self.listener, self.listener.accept()[0] as plain:
                plain.settimeout(30)
                context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
                context.num_tickets = 0
                context.load_cert_chain(self.pem)
                with context.wrap_socket(plain, server_side=True) as stream:
                    if stream.recv(4096).startswith(b"GET "):
                        self.reply = "accepted"
                        stream.sendall(b"HTTP/1.1 204 No Content\r\nConnection: close\r\n\r\n")
        except ssl.SSLError as error:
            self.reply = (
                f"{'rejected' if 'ALERT' in str(error.reason) else 'failed'} {error.reason}"
            )
        except OSError as error:
            self.reply = f"failed {error}"


def serve_page(servers: list[Server], done: threading.Event) -> ThreadingHTTPServer:
    waiting = iter(servers)

    class Handler(BaseHTTPRequestHandler):
        protocol_version = "HTTP/1.1"
        disable_nagle_algorithm = True

        def do_GET(self) -> None:
            body = PAGE if self.path == "/" else b""
            if self.path == "/next" and (server := next(waiting, None)):
                body = server.start().encode()
            self.send_response(200)
            self.send_header("Content-Type", "text/html")
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)
            if self.path == "/done":
                done.set()

        def log_message(self, format: str, *args: object) -> None:
            pass

    page = ThreadingHTTPServer((LOOPBACK, 0), Handler)
    threading.Thread(target=page.serve_forever, daemon=True).start()
    return page


def trust(home: Path, roots: set[str]) -> None:
    database = home / ".pki" / "nssdb"
    database.mkdir(parents=True)
    certutil = ["certutil", "-d", f"sql:{database}"]
    subprocess.run([*certutil, "-N", "--empty-password"], check=True)
    for number, root in enumerate(roots):
        add = ["-A", "-a", "-n", f"root {number}", "-t", "C,,"]
        subprocess.run([*certutil, *add], input=root, text=True, check=True)


def browse(home: Path, servers: list[Server]) -> None:
    done = threading.Event()
    page = serve_page(servers, done)
    command = [
        "chromium",
        "--headless",
        # The sandbox cannot start in most containers, and the only page is the one above.
        "--no-sandbox",
        "--disable-gpu",
        "--disable-dev-shm-usage",
        "--disable-background-networking",
        "--disable-component-update",
        "--no-first-run",
        "--no-proxy-server",
        f"--host-resolver-rules=MAP *.test {LOOPBACK}, MAP * ~NOTFOUND",
        f"--user-data-dir={home / 'profile'}",
        f"http://page.test:{page.server_port}/",
    ]
    environment = {"HOME": str(home), "PATH": os.environ["PATH"]}
    browser = subprocess.Popen(
        command, env=environment, stderr=subprocess.DEVNULL, start_new_session=True
    )
    try:
        if not done.wait(SECONDS_TO_START + len(servers)):
            sys.exit("Chromium did not fetch every page in time")
    finally:
        os.killpg(browser.pid, signal.SIGKILL)
        browser.wait()
    for server in servers:
        server.thread.join()


def main() -> None:
    wanted: list[dict[str, str]] = json.loads(Path(sys.argv[1]).read_text())
    version = subprocess.run(["chromium", "--version"], capture_output=True, text=True, check=True)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        home, servers = Path(folder), []
        for number, server in enumerate(wanted):
            pem = home / f"{number}.pem"
            pem.write_text(server["pem"])
            servers.append(Server(server["host"], pem))
        trust(home, {server["root"] for server in wanted})
        browse(home, servers)
    lines = [" ".join(version.stdout.split()[:2]), *(server.reply for server in servers)]
    Path(sys.argv[2]).write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
