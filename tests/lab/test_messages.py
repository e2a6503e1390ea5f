"""Against a mail server and a web server of the test's own, on loopback."""

import email
import email.policy
import hashlib
import hmac
import json
import socketserver
import threading
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler

import pytest

from calauto.errors import InputError
from calauto.lab.jobs import JobRequest
from calauto.lab.jobs.control import add_job
from calauto.lab.jobs.worker import Worker
from calauto.lab.queue import outbox


class Web(BaseHTTPRequestHandler):
    def do_POST(self):
        self.server.received.append((self.headers, self.rfile.read(int(self.headers["Content-Length"]))))
        self.send_response(self.server.status)
        self.send_header("Location", "/elsewhere")
        self.end_headers()

    def do_GET(self):
        self.send_response(200)
        self.end_headers()

    def log_message(self, *_):
        pass


class Mail(socketserver.StreamRequestHandler):
    """As much of RFC 5321 as one message needs."""

    def handle(self):
        self.wfile.write(b"220 ready\r\n")
        recipients = []
        for line in self.rfile:
            verb = line[:4].upper()
            if verb == b"RCPT":
                recipients.append(line.decode().partition("<")[2].partition(">")[0])
            elif verb == b"DATA":
                self.wfile.write(b"354 go on\r\n")
                content = b"".join(iter(self.rfile.readline, b".\r\n"))
                self.server.received.append(
                    (recipients, email.message_from_bytes(content, policy=email.policy.default))
                )
            self.wfile.write(b"221 bye\r\n" if verb == b"QUIT" else b"250 ok\r\n")


def served(handler):
    with socketserver.TCPServer(("127.0.0.1", 0), handler) as server:
        server.received, server.status, server.port = [], 200, server.server_address[1]
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def web(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    yield from served(Web)


@pytest.fixture
def mail():
    yield from served(Mail)


def add(lab, **more):
    at = datetime.now(UTC) - timedelta(seconds=1)
    add_job(lab, JobRequest(procedure="short.yaml", bench="rack.yaml", at=at, simulate=True, retries=0, **more))


def email_settings(mail, more):
    return f"email: {{host: 127.0.0.1, port: {mail.port}, sender: lab@example.org, to: a@example.org, {more}}}"


def test_a_result_goes_to_a_signed_webhook(lab_folder, workshop, web, monkeypatch):
    monkeypatch.setenv("HOOK_KEY", "key")
    lab = workshop(lab_folder, f"webhook: {{url: 'http://127.0.0.1:{web.port}/hook', secret_env: HOOK_KEY}}")
    add(lab)
    (run,), _ = Worker(lab).run_once(), Worker(lab).run_once()
    ((headers, body),) = web.received
    assert headers["X-Calauto-Signature"] == "sha256=" + hmac.new(b"key", body, hashlib.sha256).hexdigest()
    message = json.loads(body)
    assert (message["event"], message["decision"], message["run"]["id"]) == ("finished", "pass", run.run)


@pytest.mark.parametrize("status", [500, 302])
def test_a_message_is_kept_until_it_is_taken(workshop, tmp_path, web, status):
    lab = workshop(tmp_path, f"webhook: {{url: 'http://127.0.0.1:{web.port}/'}}")
    add(lab)
    web.status = status
    assert [run.state for run in Worker(lab).run_once()] == ["finished"]
    assert str(status) in outbox.undelivered(lab)[0]["problem"]
    web.status = 204
    Worker(lab, now=lambda: datetime.now(UTC) + timedelta(minutes=3)).run_once()
    assert web.received[0][1] == web.received[1][1]
    assert (len(web.received), outbox.undelivered(lab)) == (2, [])


def test_only_failures_are_mailed_and_a_name_adds_no_header(workshop, tmp_path, mail):
    lab = workshop(tmp_path, email_settings(mail, "security: none, send: [failures]"))
    add(lab)
    Worker(lab).run_once()
    add(lab, name="10 kΩ\r\nBcc: b@example.org")
    lab.write_bench(gain=60)
    Worker(lab).run_once()
    add(lab)
    lab.write_bench(certificate="missing.yaml")
    Worker(lab).run_once()
    (recipients, out_of_tolerance), (_, broken) = mail.received
    assert recipients == ["a@example.org"]
    assert "10 kΩ Bcc: b@example.org) finished: adjust" in out_of_tolerance["Subject"]
    assert "missing.yaml" in broken.get_content()


def test_mail_is_not_sent_in_the_clear_unless_that_is_asked_for(workshop, tmp_path, mail, cli):
    workshop(tmp_path, email_settings(mail, ""))
    done = cli("jobs", "test-message")
    assert (done.returncode, "STARTTLS" in done.stderr, mail.received) == (3, True, [])
    with pytest.raises(InputError, match="in the clear"):
        workshop(tmp_path, email_settings(mail, "security: none, username: u, password_env: P"))
    with pytest.raises(InputError, match="http://"):
        workshop(tmp_path, "webhook: {url: hook.txt}")


def test_an_address_that_cannot_be_read_stops_no_worker(workshop, tmp_path, mail):
    lab = workshop(tmp_path, email_settings(mail, "security: none").replace("a@example.org", "'a@['"))
    add(lab), add(lab)
    assert [run.state for run in Worker(lab).run_once()] == ["finished", "finished"]
    assert "cannot be read" in outbox.undelivered(lab)[0]["problem"]


@pytest.fixture
def hears_only_results(workshop, tmp_path, web):
    return workshop(tmp_path, f"webhook: {{url: 'http://127.0.0.1:{web.port}/', send: [results]}}")


def test_a_source_that_pre_flight_cannot_put_in_standby_is_always_reported(hears_only_results, web):
    lab = hears_only_results
    add(lab)
    bench = (lab.folder / "rack.yaml").read_text(encoding="utf-8")
    lab.write("rack.yaml", bench.replace("{errors: none}", "{faults: [{kind: mute, command: STBY, lasting: true}]}"))
    (run,) = Worker(lab).run_once()
    assert run.run is None
    assert [json.loads(body)["source_may_be_live"] for _, body in web.received] == [True]


def test_a_real_run_whose_worker_died_with_no_retry_left_is_always_reported(hears_only_results, web, monkeypatch):
    def die_in_mid_run(*_):
        lab.store.start_run(datetime.now(UTC)).close()
        raise SystemExit

    lab = hears_only_results
    add_job(lab, JobRequest(procedure="short.yaml", bench="rack.yaml", at=datetime.now(UTC), retries=0))
    monkeypatch.setattr("calauto.lab.jobs.worker.start_run", die_in_mid_run)
    with pytest.raises(SystemExit):
        Worker(lab).run_once()
    assert [run.state for run in Worker(lab).run_once()] == ["failed"]
    ((_, body),) = web.received
    assert json.loads(body)["subject"].startswith("A SOURCE MAY BE LIVE")
