"""A mail server on the loopback interface, which can be down or refuse addresses."""

import email
import email.policy
import socketserver
import threading

import pytest


class _Session(socketserver.StreamRequestHandler):
    def reply(self, text):
        self.wfile.write(f"{text}\r\n".encode())

    def handle(self):
        self.reply("220 localhost")
        for line in self.rfile:
            command = line[:4].upper()
            if command == b"DATA":
                self.reply("354 Go on")
                lines = [part.removeprefix(b".") for part in iter(self.rfile.readline, b".\r\n")]
                self.server.owner.on_mail()
                self.server.owner.mails.append(email.message_from_bytes(b"".join(lines), policy=email.policy.default))
            refusals = [text for name, text in self.server.owner.refusals.items() if name.encode() in line]
            self.reply("221 Bye" if command == b"QUIT" else refusals[0] if refusals else "250 Done")


class MailServer:
    """`mails` is what arrived. `refusals` gives the answer to an address, and `on_mail` is called before each."""

    def __init__(self):
        self.mails, self.refusals, self.on_mail, self.port = [], {}, lambda: None, 0
        self.start()

    def start(self):
        self._server = socketserver.ThreadingTCPServer(("127.0.0.1", self.port), _Session, bind_and_activate=False)
        self._server.owner, self._server.allow_reuse_address, self._server.daemon_threads = self, True, True
        self._server.server_bind()
        self._server.server_activate()
        self.port = self._server.server_address[1]
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()

    def stop(self):
        self._server.shutdown()
        self._server.server_close()


@pytest.fixture
def mail_server(settings):
    """A MailServer, to which the service sends its mail."""
    server = MailServer()
    settings.EMAIL_ENABLED, settings.EMAIL_BACKEND = True, "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", server.port
    yield server
    server.stop()
