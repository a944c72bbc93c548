"""An evaluation as tables for a terminal."""

from collections.abc import Iterator

from rich.table import Table

from trisent.evaluation.schema import Level, Run, Scores, SubjectEvaluation

_MEASURES = ("accuracy", "macro-F1", "clustering", "NMI", "unknown")
_CURVE_POINTS = 12
TIMELINE_MEASURES = {
    "right": "right",
    "wrong": "wrong",
    "wrong_first_week": "wrong in the first week",
    "share_error": "share error, mean",
    "worst_share_error": "share error, worst window",
    "worst_settled_share_error": "share error, worst that is not unsettled",
    "interval_coverage": "intervals that cover the true share",
    "interval_width": "width of an interval",
    "calibration_error": "calibration error",
    "false_changes": "false changes",
    "true_changes_found": "true changes found",
    "traded_found": "traded users found",
}


def summary_tables(subject: SubjectEvaluation, *, per_window: bool) -> Iterator[Table]:
    for name in ("tweets", "users"):
        runs = [run for run in subject.runs if name == "users" or run.method != "summed"]
        levels: list[Level | None] = [getattr(run, name) for run in runs]
        if not (first := levels[0]):
            continue
        table = _table(f"{first.overall.scored:,} {name}", *_MEASURES, "CPU s")
        baseline = (first.overall.baseline_accuracy, first.overall.baseline_macro_f1)
        table.add_row("largest class", *map(_share, (*baseline, baseline[0], 0)), style="dim")
        for run, level in zip(runs, levels, strict=True):
            if level:
                table.add_row(_name(run), *_cells(level.overall), f"{run.cpu_seconds:.2f}")
        yield table
        if name == "users" and any(run.timeline for run in runs):
            yield _timelines([run for run in runs if run.timeline and not run.changed])
        if per_window:
            for run, level in zip(runs, levels, strict=True):
                if level and not run.changed:
                    yield _by_window(f"{name}, {_name(run)}", level)


def _timelines(runs: list[Run]) -> Table:
    table = _table("timeline", *map(_name, runs))
    for field, title in TIMELINE_MEASURES.items():
        values = [getattr(run.timeline, field) for run in runs]
        if any(value is not None for value in values):
            table.add_row(title, *("" if value is None else _share(value) for value in values))
    return table


def convergence_tables(subject: SubjectEvaluation) -> Iterator[Table]:
    """For each method, the objective or the step size by iteration in its largest fit."""
    measure = "objective" if subject.settings["solver"] == "paper" else "step size"
    for run in subject.runs:
        fits = [fit for fit in run.fits if fit.losses]
        if run.changed or run.method == "summed" or not fits:
            continue
        losses = max(fits, key=lambda fit: fit.tweets).losses
        table = _table("iteration", measure, "above the lowest")
        table.columns[-1].justify = "left"
        table.min_width = 60
        mean = sum(len(fit.losses) for fit in fits) / len(fits)
        table.title = f"{run.method}: its largest fit (mean {mean:.1f} iterations)"
        lowest, span, last = min(losses), max(losses) - min(losses), len(losses) - 1
        for step in sorted(
            {round(last * (i / _CURVE_POINTS) ** 2) for i in range(_CURVE_POINTS + 1)}
        ):
            bar = "█" * round(30 * (losses[step] - lowest) / (span or 1))
            table.add_row(str(step + 1), f"{losses[step]:,.4g}", bar)
        yield table


def _by_window(title: str, level: Level) -> Table:
    table = _table("window (UTC)", "scored", "largest", *_MEASURES)
    table.title = title
    for start, scores in level.windows.items():
        sizes = f"{scores.scored:,}", _share(scores.baseline_accuracy)
        table.add_row(f"{start:%Y-%m-%d %H:%M}", *sizes, *_cells(scores))
    return table


def _table(first: str, *others: str) -> Table:
    table = Table(first, box=None, title_justify="left", pad_edge=False, collapse_padding=True)
    for name in others:
        table.add_column(name, justify="right")
    return table


def _name(run: Run) -> str:
    return " ".join(f"{name}={value:g}" for name, value in run.changed.items()) or run.method


def _cells(scores: Scores) -> list[str]:
    shares = scores.accuracy, scores.macro_f1, scores.clustering_accuracy, scores.nmi
    return [*map(_share, shares), f"{scores.unknown:,}"]


def _share(value: float) -> str:
    return f"{value:.3f}"
