#!/usr/bin/env python3
"""Runs pages that report as those of Khronos's WebGL suite do, in Chromium, and prints the ones that fail.

Pages are served on loopback, and the browser can resolve no name. Results go to a file, one line of JSON for each page;
pages that are there already are not run again.
"""

import argparse
import functools
import http.server
import json
import os
import queue
import re
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

PAGES_PER_BROWSER = 300
SECONDS_PER_PAGE = 400
FLAGS = """--headless --enable-gpu --ignore-gpu-blocklist --use-gl=angle --use-angle=vulkan --disable-gpu-watchdog
    --disable-gpu-process-crash-limit --disable-domain-blocking-for-3d-apis --autoplay-policy=no-user-gesture-required
    --js-flags=--expose-gc --mute-audio --no-first-run --no-proxy-server --disable-background-networking
    --disable-component-update --disable-sync --disable-quic --disable-extensions --disable-breakpad
    --enable-logging=stderr""".split() + ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]

# It posts each result, and is answered with the next page. It names the renderer at first, and after a failure.
HARNESS = b"""<!doctype html><body><script>
let frame, result;
window.webglTestHarness = {
  reportResults(url, success, message) {
    if (success) result.passed++; else if (result.failures.length < 8) result.failures.push(String(message));
  },
  // Ours: keeps what a page measured, and gives what it measured on ANGLE, if `angle.json` has those results.
  async compare(measured) {
    result.measured = measured;
    const response = await fetch("/angle.json", {cache: "no-store"});
    const results = response.ok ? (await response.text()).trim().split("\\n").map(JSON.parse) : [];
    return results.find(other => frame.src.includes(`/${other.page}?`))?.measured;
  },
  notifyFinished() { const finished = result; setTimeout(() => finished === result && next(finished)); },
};
async function next(finished) {
  result = {passed: 0, failures: []};
  frame?.remove();
  if (finished.failures?.length !== 0) finished.renderer = renderer();
  const page = await (await fetch("/", {method: "POST", body: JSON.stringify(finished)})).text();
  const version = page.startsWith("conformance2") ? 2 : 1;
  frame = Object.assign(document.createElement("iframe"), {width: 800, height: 600, allow: "autoplay"});
  frame.src = `/${page}?quiet=1&webglVersion=${version}`;
  document.body.append(frame);
}
function renderer() {
  const gl = document.createElement("canvas").getContext("webgl");
  return gl?.getParameter(gl.getExtension("WEBGL_debug_renderer_info").UNMASKED_RENDERER_WEBGL) ?? "none";
}
next({});
</script>"""

Result = dict[str, Any]
# What the harness posted, and where its answer goes.
posts: queue.Queue[tuple[Result, queue.Queue[str]]] = queue.Queue()


class Handler(http.server.SimpleHTTPRequestHandler):
    def send(self, body: bytes, kind: str, status: int = 200, span: str | None = None) -> None:
        self.send_response(status)
        self.send_header("Content-Type", kind)
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Cache-Control", "max-age=3600")
        if span:
            self.send_header("Content-Range", span)
        self.end_headers()
        self.wfile.write(body)

    def do_GET(self) -> None:
        path = Path(self.translate_path(self.path))
        if self.path == "/":
            self.send(HARNESS, "text/html")
        elif not path.is_file():
            self.send_error(404)
        elif wanted := re.match(r"bytes=(\d+)-", self.headers.get("Range", "")):
            # A video can be sought in only if its server takes ranges.
            body, start = path.read_bytes(), int(wanted[1])
            self.send(body[start:], self.guess_type(path), 206, f"bytes {start}-{len(body) - 1}/{len(body)}")
        else:
            self.send(path.read_bytes(), self.guess_type(path))

    def do_POST(self) -> None:
        answer: queue.Queue[str] = queue.Queue()
        posts.put((json.loads(self.rfile.read(int(self.headers["Content-Length"]))), answer))
        self.send(answer.get().encode(), "text/plain")

    def log_message(self, format: str, *args: Any) -> None:
        pass


def listed_pages(root: Path, name: Path) -> Iterator[str]:
    """A page, or those of one of the suite's lists, less any that needs a second origin."""
    text = (root / name).read_text(errors="replace")
    if name.suffix == ".txt":
        for line in map(str.strip, text.splitlines()):
            if line and not line.startswith(("#", "//", ";")):
                yield from listed_pages(root, name.parent / line.split()[-1])
    elif not re.search("CrossOrigin(Test|Image)", text):
        yield name.as_posix()


def run_some(command: list[str], renderer: str, pages: list[str], results: Path) -> None:
    """Takes pages off the list and runs them in one browser, until it has had its share or has broken down."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile, open(f"{results}.log", "a") as log:
        browser = subprocess.Popen([*command, f"--user-data-dir={profile}"], stderr=log, start_new_session=True)
        try:
            first, answer = posts.get(timeout=SECONDS_PER_PAGE)
            if not first["renderer"].startswith(renderer):
                sys.exit(f"The renderer is {first['renderer']}; see {log.name}")
            for _ in range(min(PAGES_PER_BROWSER, len(pages))):
                page = pages.pop(0)
                print("---", page, file=log, flush=True)
                answer.put(page)
                start = time.monotonic()
                try:
                    result, answer = posts.get(timeout=SECONDS_PER_PAGE)
                except queue.Empty:
                    result = {"passed": 0, "failures": ["the page did not finish"], "renderer": "none"}
                is_sound = result.pop("renderer", renderer).startswith(renderer)
                with results.open("a") as file:
                    print(json.dumps({"page": page, "seconds": round(time.monotonic() - start, 1), **result}), file=file)
                if not is_sound:
                    break
        except queue.Empty:
            sys.exit(f"The browser did not start; see {log.name}")
        finally:
            os.killpg(browser.pid, signal.SIGKILL)
            browser.wait()


def read(results: Path) -> list[Result]:
    return [json.loads(line) for line in results.read_text().splitlines()] if results.exists() else []


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--angle", action="store_true", help="use the browser's own ANGLE, and not the drop-in")
    parser.add_argument("chromium", help="the browser's executable, with the drop-in libraries in its folder")
    parser.add_argument("results", type=Path, help="the file of results; the browser's log goes beside it")
    parser.add_argument("root", type=Path, help="the folder to serve, such as the suite's sdk/tests")
    parser.add_argument("pages", type=Path, nargs="+", help="pages in that folder, or lists named 00_test_list.txt")
    arguments = parser.parse_args()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit("Stopped"))

    done = {result["page"] for result in read(arguments.results)}
    listed = dict.fromkeys(page for name in arguments.pages for page in listed_pages(arguments.root, name))
    pages = [page for page in listed if page not in done]
    server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), functools.partial(Handler, directory=arguments.root))
    threading.Thread(target=server.serve_forever, daemon=True).start()
    command = [arguments.chromium, *FLAGS, f"http://127.0.0.1:{server.server_port}/"]
    command += [] if arguments.angle else ["--use-dynamic-angle"]
    # Chromium does not start as root with its sandbox on.
    command += ["--no-sandbox"] if os.geteuid() == 0 else []
    while pages:
        run_some(command, "ANGLE" if arguments.angle else "Tachylite", pages, arguments.results)

    results = read(arguments.results)
    failed = [result for result in results if result["failures"]]
    for result in failed:
        print(f"{result['page']}: {result['failures'][0][:200]}")
    print(f"{len(results) - len(failed)} of {len(results)} pages pass")
    sys.exit(1 if failed else 0)


if __name__ == "__main__":
    main()
