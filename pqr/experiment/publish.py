"""Writing an experiment's output folder."""

from pathlib import Path

from pqr.errors import log
from pqr.experiment.report import NO_CHARTS, report
from pqr.experiment.results import Results
from pqr.files import replacing, write_json, write_text
from pqr.formats.judged.qrels import write_qrels
from pqr.formats.judged.runs import write_run
from pqr.models.variants import PAPER


def publish(results: Results, output: Path) -> None:
    for system in results.own_systems:
        path = output / "runs" / f"{results.named(system)}.run"
        write_run(results.run(system), path, results.tag(system))
        # Programs rely on the names in runs/, where pqr.run is the row "PQR (paper)", not "PQR".
        with replacing(output / results.file_of_row(system)) as copy:
            copy.write(path.read_bytes())
    write_qrels(results.qrels, output / "test.qrels")
    write_json(output / "results.json", results.as_dict())
    tables = results.tables()
    write_text(output / "tables.md", "\n".join(table.markdown() for table in tables))
    write_text(output / "tables.tex", "\n".join(table.latex() for table in tables))
    write_text(output / "report.html", report(results, _save_charts(results, output / "charts")))


def _save_charts(results: Results, folder: Path) -> dict[str, bytes]:
    """Each chart as SVG, by name; none without matplotlib."""
    try:
        from pqr.experiment import charts
    except ImportError:
        log.warning(NO_CHARTS)
        return {}
    drawn = {}
    for name, draw in charts.CHARTS.items():
        if name in charts.OF_THE_PAPERS_MODEL and PAPER.name not in results.variants:
            continue
        figure = draw(results)
        for kind in ("pdf", "svg"):
            drawn[name] = charts.as_bytes(figure, kind)
            with replacing(folder / f"{name}.{kind}") as file:
                file.write(drawn[name])
    return drawn
