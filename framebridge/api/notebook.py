"""The HTML that a Jupyter notebook shows for a result: its summary and its picture."""

import base64
import html
import tempfile
import warnings
from pathlib import Path

from framebridge.api.reread import with_footage
from framebridge.errors import FramebridgeError, FramebridgeWarning
from framebridge.output import summary
from framebridge.output.plan import plan_outputs
from framebridge.output.targets import Target
from framebridge.output.tree_summary import of_tree
from framebridge.progress import silent
from framebridge.results import FrameTree, Order

_WIDTH = "1200px"
"""About the width of a cell. A wider picture would only make the notebook's file larger."""


def as_html(result: Order | FrameTree) -> str:
    notices = [f"Warning: {line}" for line in result.warnings]
    if isinstance(result, Order):
        lines = [*summary.of_result(result), *notices]
    else:
        lines = [*notices, *of_tree(result)]
    try:
        picture = base64.b64encode(_picture(result)).decode()
    except FramebridgeError as error:
        lines.append(f"No picture: {error}")
        image = ""
    else:
        image = (
            f'<img src="data:image/png;base64,{picture}" style="max-width: 100%"'
            ' alt="The frames, and how they are joined">'
        )
    printable = (html.escape(line.encode(errors="backslashreplace").decode()) for line in lines)
    return f'<p style="white-space: pre-wrap">{"<br>".join(printable)}</p>{image}'


def _picture(result: Order | FrameTree) -> bytes:
    """Draw the result as PNG. Unlike `write`, this never orders a loaded order's frames again."""
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", FramebridgeWarning)  # The summary shows them already.
        path = Path(folder, "picture.png")
        plan = plan_outputs([Target(path, "png")], width=_WIDTH)
        plan.write(plan.job(*with_footage(result, None, plan, silent), silent))
        return path.read_bytes()
