"""Starts the program by forking a process that has its libraries loaded; see tests/launcher.cc."""

import contextlib
import ctypes
import functools
import os
import select
import signal
import subprocess
import tempfile
import time
from pathlib import Path


@functools.cache
def entry_point(build):
    return ctypes.CDLL(str(build / "tests" / "liblauncher.so"), ctypes.RTLD_GLOBAL).run_furca


class ForkedProcess:
    """As much of subprocess.Popen as the tests use."""

    def __init__(self, build, command, cwd, env, output, status_pipe=None):
        run = entry_point(build)
        self.returncode = None
        # The child holds one end of this pipe, so the other tells when it has ended.
        self.lifeline, held = os.pipe()
        self.pid = os.fork()
        if self.pid > 0:
            os.close(held)
            return
        status = 127
        try:
            os.setsid()
            os.chdir(cwd)
            os.environ.update(env)
            os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
            for descriptor in (1, 2):
                os.dup2(output.fileno(), descriptor)
            for number in (signal.SIGINT, signal.SIGPIPE, signal.SIGXFSZ):
                signal.signal(number, signal.SIG_DFL)
            listener = os.open(status_pipe or os.devnull, os.O_WRONLY)
            status = run(len(command), (ctypes.c_char_p * len(command))(*map(os.fsencode, command)))
            os.write(listener, f"{status}\n".encode())
        finally:
            os._exit(status)

    def wait(self, timeout=None):
        if self.returncode is None:
            if not select.select([self.lifeline], [], [], timeout)[0]:
                raise subprocess.TimeoutExpired("furca", timeout)
            self.returncode = os.waitstatus_to_exitcode(os.waitpid(self.pid, 0)[1])
            os.close(self.lifeline)
        return self.returncode

    def poll(self):
        with contextlib.suppress(subprocess.TimeoutExpired):
            self.wait(0)
        return self.returncode

    def terminate(self, number=signal.SIGTERM):
        if self.poll() is None:
            os.kill(self.pid, number)

    def kill(self):
        self.terminate(signal.SIGKILL)


class ForkedRanks(subprocess.Popen):
    """mpirun starts a stand-in for each rank. That hands its environment to a forked process,
    which joins the job in its place, and it ends as that process does."""

    STAND_IN = ('mkfifo "$0/$$"; env -0 > "$0/$$.part"; mv "$0/$$.part" "$0/$$.environment"; '
                'read -r status < "$0/$$" || status=137; exit "$status"')

    def __init__(self, build, launcher, count, command, cwd, env, output):
        self.folder = tempfile.TemporaryDirectory()
        super().__init__([*launcher, "sh", "-c", self.STAND_IN, self.folder.name], cwd=cwd, env=env,
                         stdin=subprocess.DEVNULL, stdout=output, stderr=subprocess.STDOUT,
                         start_new_session=True)
        while len(files := list(Path(self.folder.name).glob("*.environment"))) < count:
            assert self.poll() is None, "mpirun ended before it had started its ranks"
            time.sleep(0.005)
        self.ranks = [
            ForkedProcess(build, command, cwd,
                          dict(line.split("=", 1) for line in file.read_text().split("\0") if line),
                          output, file.with_suffix("")) for file in files]

    def wait(self, timeout=None):
        status = super().wait(timeout)
        for rank in self.ranks:
            rank.kill()
            rank.wait()
        self.folder.cleanup()
        return status
