"""`calauto budget`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from calauto.cli.common import JsonOption, LabOption, print_json
from calauto.errors import InputError

_PLOT_FORMATS = (".png", ".svg", ".pdf")


def budget(
    file: Annotated[Path, typer.Argument(help="A budget file (YAML).")],
    monte_carlo: Annotated[
        str | None, typer.Option(metavar="N", help="Run N Monte Carlo trials (1e6), or `adaptive`: until stable.")
    ] = None,
    seed: Annotated[int | None, typer.Option(help="The seed for Monte Carlo. Default: the file's, or 0.")] = None,
    digits: Annotated[
        int, typer.Option(min=1, max=4, help="Significant digits of u to which Monte Carlo settles and compares.")
    ] = 2,
    second_order: Annotated[bool, typer.Option("--second-order", help="Add the second-order terms to u.")] = False,
    plot: Annotated[Path | None, typer.Option(help="Draw the shares and the distribution: png, svg or pdf.")] = None,
    json: JsonOption = False,
    lab: LabOption = Path(),
) -> None:
    """Calculate an uncertainty budget from a file."""
    from calauto.analysis.budget_file import load_budget
    from calauto.files import collecting_accounts
    from calauto.uncertainty.coverage import check_trials

    trials = _trials(monte_carlo)
    check_trials(trials, seed or 0)
    if plot and plot.suffix.lower() not in _PLOT_FORMATS:
        raise InputError(f"a plot's name must end in {', '.join(_PLOT_FORMATS)}", file=plot)
    with collecting_accounts() as accounts:
        loaded = load_budget(file, second_order=second_order)
    for account in accounts:
        print(account, file=sys.stderr if json else sys.stdout)
    coverage = loaded.budget.coverage
    simulation = None
    if monte_carlo or coverage.method == "monte-carlo":
        simulation = loaded.monte_carlo(
            trials if monte_carlo else coverage.trials, coverage.seed if seed is None else seed, digits=digits
        )
    elif seed is not None:
        raise InputError("--seed has no effect without --monte-carlo")
    result = loaded.evaluate(simulation)
    if plot:
        from calauto.reports.budget_plot import plot_budget

        plot_budget(result, plot, title=loaded.title)
    if json:
        print_json(loaded.to_json(result))
        for warning in loaded.warnings(result):
            print(f"Warning: {warning}", file=sys.stderr)
    else:
        from calauto.reports.budget import budget_report

        print(budget_report(loaded, result, encoding=sys.stdout.encoding))


def _trials(text: str | None) -> int | None:
    if text is None or text.lower() in ("adaptive", "auto"):
        return None
    try:
        if (number := float(text)).is_integer():
            return int(number)
    except ValueError:
        pass
    raise InputError(f"--monte-carlo takes a whole number of trials, such as 1000000 or 1e6, or adaptive; not {text!r}")
