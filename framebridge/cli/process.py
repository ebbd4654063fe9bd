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
    # The work is spread over our own threads. BLAS reads this once, as NumPy loads.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    # Imports and large piles make many lasting objects, which the collector would search for ever.
    gc.set_threshold(50_000)
    _exit_on_stop_signals()
    _replace_unencodable_characters()


def _exit_on_stop_signals() -> None:
    """Leaving by an exception removes unfinished outputs, as Ctrl-C does."""
    known = [getattr(signal, name) for name in _STOP_SIGNALS if hasattr(signal, name)]
    stops = [stop for stop in known if signal.getsignal(stop) != signal.SIG_IGN]  # as by nohup

    def leave(number: int, _: object) -> None:
        # A closing terminal sends two, and the second must not cut the tidying short.
        for stop in stops:
            signal.signal(stop, lambda *_: None)
        sys.exit(128 + number)

    for stop in stops:
        signal.signal(stop, leave)


def _replace_unencodable_characters() -> None:
    def respell(error: UnicodeError) -> tuple[str, int]:
        assert isinstance(error, UnicodeEncodeError)
        lacking = error.object[error.start : error.end]
        return "".join(_ASCII_SPELLINGS.get(c, ascii(c)[1:-1]) for c in lacking), error.end

    codecs.register_error("framebridge.respell", respell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="framebridge.respell")


def importing_in_background(module: str, progress: Progress) -> Progress:
    """`progress`, which also imports `module` on a thread once decoding is under way."""

    def load() -> None:
        # By default the decoding thread would wait 5 ms for the interpreter after every call.
        interval = sys.getswitchinterval()
        sys.setswitchinterval(0.0003)
        try:
            with suppress(ImportError, MemoryError, OSError):  # They recur at the next import.
                import_module(module)
        finally:
            sys.setswitchinterval(interval)

    thread = threading.Thread(target=load)

    def report(stage: str, done: int, total: int | None) -> None:
        if thread.ident is None:
            thread.start()
        progress(stage, done, total)

    return report
