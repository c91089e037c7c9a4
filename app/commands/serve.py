"""`diodelab serve`."""

import signal
from pathlib import Path
from typing import Annotated

from ...common.errors import DiodelabError
from .options import argument, flag, option


def serve(
    folder: Annotated[
        Path, argument("[DIR]", "The only folder that the page can reach. Default: here.")
    ] = Path(),
    port: Annotated[int, option("N", "Default: a free one.", min=0, max=65535)] = 0,
    host: Annotated[
        str, option("ADDRESS", "Default: 127.0.0.1, so that only this computer can connect.")
    ] = "127.0.0.1",
    no_browser: Annotated[bool, flag("--no-browser", "Only print the page's address.")] = False,
) -> None:
    """Open the bench page: start, watch and analyse runs in a browser."""
    from ..page import Page
    from ..terminal.screen import open_in_browser, tell, wait_until_stopped

    with Page(folder, host=host, port=port) as page:
        print(page.url, flush=True)
        tell("Ctrl-C closes the page, and safely stops a run that was started from it.")
        if page.exposed:
            tell(
                "Other computers can reach this page, and its token travels unencrypted.", "yellow"
            )
        if not no_browser:
            open_in_browser(page.url)
        page.stop_run(ending := wait_until_stopped())
        cut_short = page.result is None
    if page.result and not page.result.safe:
        raise DiodelabError(page.result.message)
    if cut_short and page.result and ending == getattr(signal, "SIGHUP", None):
        raise KeyboardInterrupt  # a closed terminal ended a run
