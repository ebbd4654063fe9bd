"""Settings of the whole process, which a command may change and a library may not."""

import codecs
import gc
import io
import os
import signal
import sys
import threading
from contextlib import suppress
from importlib import import_module

from framebridge.progress import Progress

_STOP_SIGNALS = ("SIGTERM", "SIGHUP", "SIGBREAK")
_ASCII_SPELLINGS = {"×": "x", "η": "eta", "−": "-", "–": "-", "’": "'", "…": "...", "≥": ">="}
_ASCII_SPELLINGS |= {"→": "->", "±": "+/-", "ö": "o"}


def set_up() -> None:
    # Our own threads already use every core, so BLAS should start none. It reads these variables
    # once, when NumPy is imported.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    # Imports and large inputs make many long-lived objects. Collect garbage less often, so that
    # they are not searched again and again.
    gc.set_threshold(50_000)
    _exit_on_stop_signals()
    _replace_unencodable_characters()


def _exit_on_stop_signals() -> None:
    """Turn these signals into an exception, so that unfinished outputs are removed as by Ctrl-C."""
    known = [getattr(signal, name) for name in _STOP_SIGNALS if hasattr(signal, name)]
    # A signal that is being ignored, as under nohup, stays ignored.
    stops = [stop for stop in known if signal.getsignal(stop) != signal.SIG_IGN]

    def leave(number: int, _: object) -> None:
        # A closing terminal sends two signals, and the second must not interrupt the clean-up.
        for stop in stops:
            signal.signal(stop, lambda *_: None)
        sys.exit(128 + number)

    for stop in stops:
        signal.signal(stop, leave)


def _replace_unencodable_characters() -> None:
    """On a console that cannot show a character such as η, print it in ASCII and do not fail."""

    def respell(error: UnicodeError) -> tuple[str, int]:
        assert isinstance(error, UnicodeEncodeError)
        lacking = error.object[error.start : error.end]
        return "".join(_ASCII_SPELLINGS.get(c, ascii(c)[1:-1]) for c in lacking), error.end

    codecs.register_error("framebridge.respell", respell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="framebridge.respell")


def importing_in_background(module: str, progress: Progress) -> Progress:
    """Wrap `progress`, so that its first call starts importing `module` on another thread.

    The slow imports of the solvers then happen while the input is being decoded.
    """

    def load() -> None:
        # By default the decoding thread would wait 5 ms for the interpreter after every call.
        interval = sys.getswitchinterval()
        sys.setswitchinterval(0.0003)
        try:
            with suppress(ImportError, MemoryError, OSError):  # The real import will raise them.
                import_module(module)
        finally:
            sys.setswitchinterval(interval)

    thread = threading.Thread(target=load)

    def report(stage: str, done: int, total: int | None) -> None:
        if thread.ident is None:
            thread.start()
        progress(stage, done, total)

    return report
