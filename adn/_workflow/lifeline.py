"""No process of a run outlives the one that started it."""

import os
import signal
import threading
import time

_CHECK_EVERY_S = 0.2


def exit_with_parent(parent: int) -> None:
    """Die when `parent` does. Writes are atomic and the next run tidies up, so nothing needs finishing."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(_CHECK_EVERY_S)
        os.kill(os.getpid(), signal.SIGKILL)

    threading.Thread(target=watch, daemon=True).start()
