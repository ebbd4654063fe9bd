from pathlib import Path
from typing import Annotated

import typer

from framebridge.cli.help import examples
from framebridge.cli.options import OrderFile
from framebridge.terminal import tell

EXAMPLES = examples(
    ("How well was a shuffle undone?", "score scrambled-ordered/order.json scrambled.truth.json"),
    ("How far apart are two orders?", "score order.csv mended.json"),
)


def score(
    order_file: OrderFile,
    truth: Annotated[str, typer.Argument(metavar="TRUTH", help="The true order, JSON or CSV.")],
) -> None:
    """Measure how close an order is to the true one."""
    from framebridge.results import SURE
    from framebridge.truth.score import explanation, score_files

    result = score_files(Path(order_file), Path(truth))
    # Programs read the table on standard output, so the sentences go to standard error.
    for sentence in explanation(result):
        tell(sentence)
    found, wanted = result.links_found, result.true_links
    true, sure = result.sure_and_true, result.sure_links
    print(f"links  {_share(found, wanted)}  {found} of {wanted} true neighbour pairs found")
    print(f"sure   {_share(true, sure)}  {true} of {sure} joins with confidence >= {SURE} are true")
    print(
        f"tau    {result.tau:.3f}  Kendall rank correlation: 1 is the true order or its reverse,"
        " and 0 is unrelated to it"
    )
    print(f"exact  {'yes' if result.exact else 'no'}")
    right, forward = result.right_shots, result.forward_shots
    print(
        f"shots  {_share(right, result.shots)}  {right} of {result.shots} shots are right within"
        f" themselves, and {forward} of those play forwards"
    )
    print(f"whole  {'yes' if result.whole else 'no'}")


def _share(part: int, whole: int) -> str:
    return f"{part / whole:.3f}" if whole else "-    "
