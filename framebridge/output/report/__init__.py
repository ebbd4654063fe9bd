"""The report: one HTML file, needing no network, in which to check an order and mend it.

`page/` holds the templates, styles and ES modules, which need no build step. `order.js`,
`answers.js`, `solving.js`, `edits.js`, `repairs.js` and `questions.js` are the logic, and touch no
element. Each view has its own template and style sheet, and listens to `state.js`. `npm run lint`
checks them. The tests drive the page in Chromium and Firefox, and skip one that is not on the PATH.

In the script, a *place* is a position in the present order, and a *frame* is a number in the input.
A *join* is a pair of frames that are neighbours in a sequence. A *picture* is what a frame shows,
which exact copies share.
"""

from framebridge.output.report.data import Run
from framebridge.output.report.html import write_report

__all__ = ["Run", "write_report"]
