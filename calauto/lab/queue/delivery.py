"""Sends one message by e-mail or to a webhook. A message is plain JSON with at least `id`, `subject` and `text`."""

import hashlib
import hmac
import http.client
import json
import os
import smtplib
import ssl
import urllib.request
from collections.abc import Mapping
from email.errors import MessageError
from email.message import EmailMessage
from email.utils import formatdate
from typing import Any

from calauto.errors import CalautoError
from calauto.settings.scheduling import Email, Webhook

_TIMEOUT = 15.0
_PORTS = {"starttls": 587, "tls": 465, "none": 25}


class _DeliveryError(CalautoError):
    exit_status = 3


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """A redirect would turn the POST into a GET, and take results to an address that the lab never named."""

    def redirect_request(self, *arguments: Any) -> None:
        return None


def send_email(settings: Email, message: Mapping[str, Any]) -> None:
    mail, password = _compose(settings, message), _secret(settings.password_env)
    host, port = settings.host, settings.port or _PORTS[settings.security]
    try:
        server = (
            smtplib.SMTP_SSL(host, port, timeout=_TIMEOUT, context=ssl.create_default_context())
            if settings.security == "tls"
            else smtplib.SMTP(host, port, timeout=_TIMEOUT)
        )
        with server:
            if settings.security == "starttls":
                server.starttls(context=ssl.create_default_context())
            if settings.username:
                server.login(settings.username, password)
            server.send_message(mail)
    except (OSError, ValueError, MessageError) as error:
        raise _DeliveryError(f"e-mail through {host}:{port} failed: {error}") from None


def _compose(settings: Email, message: Mapping[str, Any]) -> EmailMessage:
    mail = EmailMessage()
    try:
        mail["From"], mail["To"] = settings.sender, ", ".join(settings.to)
        mail["Message-ID"] = f"<{message['id']}@{settings.sender.rpartition('@')[2]}>"
    except Exception:  # the parser of addresses raises all sorts, such as AttributeError for an unclosed bracket
        raise _DeliveryError("the e-mail's `sender`, or an address under `to`, cannot be read") from None
    mail["Subject"] = " ".join(message["subject"].split())
    mail["Date"] = formatdate(localtime=True)
    mail.set_content(message["text"], cte="quoted-printable")
    return mail


def send_webhook(settings: Webhook, message: Mapping[str, Any]) -> None:
    body = json.dumps(message, allow_nan=False).encode("ascii")
    headers = {"Content-Type": "application/json", "User-Agent": "calauto"}
    if secret := _secret(settings.secret_env):
        headers["X-Calauto-Signature"] = "sha256=" + hmac.new(secret.encode("utf-8"), body, hashlib.sha256).hexdigest()
    try:
        request = urllib.request.Request(settings.url, body, headers, method="POST")
        urllib.request.build_opener(_NoRedirects).open(request, timeout=_TIMEOUT).close()
    except http.client.InvalidURL:
        # Its text quotes the address, which often holds a token.
        raise _DeliveryError("the webhook's address has a character that must be percent-encoded") from None
    except (OSError, ValueError, http.client.HTTPException) as error:
        raise _DeliveryError(f"the webhook failed: {error}") from None


def _secret(variable: str) -> str:
    if variable and not os.environ.get(variable):
        raise _DeliveryError(f"the environment variable {variable} is not set")
    return os.environ[variable] if variable else ""
