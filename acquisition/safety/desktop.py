"""What a run needs of Windows: not to fall asleep, and a window for the guardian's words."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

ES_CONTINUOUS, ES_SYSTEM_REQUIRED = 0x8000_0000, 0x1
MB_ICONWARNING, MB_SYSTEMMODAL, MB_SETFOREGROUND = 0x30, 0x1000, 0x1_0000


@contextmanager
def keeping_awake() -> Iterator[None]:
    """The screen may still go dark. A closed lid, or Sleep from the menu, is still obeyed."""
    before = _set_execution_state(ES_CONTINUOUS | ES_SYSTEM_REQUIRED)
    try:
        yield
    finally:
        _set_execution_state(before | ES_CONTINUOUS)


def _set_execution_state(state: int) -> int:
    """Of the calling thread; gives the state before."""
    if sys.platform != "win32":
        return 0
    import ctypes

    call = ctypes.windll.kernel32.SetThreadExecutionState
    call.argtypes, call.restype = [ctypes.c_uint32], ctypes.c_uint32
    return call(state)


def show_in_a_window(text: str) -> None:
    """From a process of its own, as the window stays until somebody closes it."""
    if sys.platform == "win32":
        style = MB_ICONWARNING | MB_SYSTEMMODAL | MB_SETFOREGROUND
        show = f"ctypes.windll.user32.MessageBoxW(None, sys.argv[1], 'diodelab', {style})"
        with suppress(OSError, ValueError):
            subprocess.Popen(
                [sys.executable, "-I", "-c", f"import ctypes, sys; {show}", text],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                creationflags=subprocess.CREATE_NO_WINDOW,
            )
