"""Error against evaluations, for each problem of a comparison."""

from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from rkdesign.plots.style import MARKERS, line_style, panel_grid, plain
from rkdesign.validate.adaptive.efficiency import PairComparison


def work_precision_figure(comparison: PairComparison) -> Figure:
    """A panel for each problem. Its legend has each pair's share of rejected steps."""
    columns = min(len(comparison.problems), 4)
    figure = panel_grid(len(comparison.problems), columns, (3.6, 3.3), spare=(0.6, 0.9))
    for axes, (name, problem) in zip(figure.axes, comparison.problems.items(), strict=True):
        for index, work in enumerate(problem.schemes.values()):
            ended = [run for run in work.runs if run.error]
            axes.plot(
                [run.evaluations for run in ended],
                [run.error for run in ended if run.error],
                label=f"{work.rejected:.0%}",
                marker=MARKERS[index % len(MARKERS)],
                markersize=2.5,
                linewidth=1,
                **line_style(index),
            )
        axes.set(yscale="log", xlabel="evaluations", ylabel="final error")
        if not problem.stability_limited:
            axes.set_xscale("log")
            axes.xaxis.set_minor_formatter(NullFormatter())
        limit = ", at the stability limit" if problem.stability_limited else ""
        axes.set_title(f"{name}{limit}\n{problem.description}", size=10)
        axes.legend(title="rejected", fontsize="x-small", title_fontsize="x-small", frameon=False)
    labels = [plain(name) for name in comparison.schemes]
    figure.legend(figure.axes[0].lines, labels, loc="outside lower center", ncols=3 * columns // 2, frameon=False)
    return figure
