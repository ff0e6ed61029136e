"""Starts the program by forking a process that has its libraries loaded; see tests/launcher.cc."""

import contextlib
import ctypes
import functools
import os
import select
import signal
import subprocess


@functools.cache
def entry_point(build):
    return ctypes.CDLL(str(build / "tests" / "liblauncher.so"), ctypes.RTLD_GLOBAL).run_furca


class ForkedProcess:
    """As much of subprocess.Popen as the tests use."""

    def __init__(self, build, command, cwd, env, output):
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
            status = run(len(command), (ctypes.c_char_p * len(command))(*map(os.fsencode, command)))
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
