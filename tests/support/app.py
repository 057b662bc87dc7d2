"""Starts `specc app` in a process of its own, for the tests that drive it in Chromium."""

import shutil
import signal
import subprocess
import sys
from urllib.parse import urlsplit


class App:
    """A running app on `folder`. What it logs goes to a file beside that."""

    def __init__(self, folder):
        self.folder = folder
        self.log = folder.with_name(f"{folder.name}.log")
        self.start()

    def start(self):
        command = [sys.executable, "-m", "specc", "app", str(self.folder), "--no-browser"]
        with self.log.open("w") as log:
            self.process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log, text=True)
        self.address = self.process.stdout.readline().strip()
        assert self.address, self.log.read_text()
        parts = urlsplit(self.address)
        self.port, self.origin = parts.port, f"http://{parts.netloc}"
        self.token = parts.query.removeprefix("token=")

    def stop(self, how=signal.SIGINT):
        self.process.send_signal(how)
        self.process.communicate(timeout=60)
        return self.process.returncode

    def logged(self):
        """What it has written to standard error, after its greeting."""
        return self.log.read_text().splitlines()[1:]

    def empty(self):
        for path in self.folder.iterdir():
            shutil.rmtree(path) if path.is_dir() and not path.is_symlink() else path.unlink()
