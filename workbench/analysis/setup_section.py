"""A report's section on the set-up, with its tables of methods, systems, settings and data."""

from collections.abc import Iterator, Mapping

from workbench.analysis import experiment_text as text
from workbench.analysis.comparison import SuiteComparison
from workbench.analysis.experiment_text import Cited
from workbench.analysis.exports.bibtex import Bibliography, Entry
from workbench.analysis.page import Column, Items, Link, Part, Section, Table, Text, named, slug
from workbench.analysis.wording import distinct, listed_in_full, setting
from workbench.contracts.problem import Problem
from workbench.files.formatting import counted, listed, number
from workbench.records.runs import Pair, grouped


def setup_section(suite: SuiteComparison) -> Section:
    manifest, bibliography = suite.manifest, Bibliography()
    in_grid = {label: grid.label for grid in manifest.grids for label in grid.combinations}
    pairs = [pair for pair in manifest.pairs if not pair.skip_reason]
    labels = distinct(in_grid.get(pair.algorithm, pair.algorithm) for pair in pairs)
    works = {label: bibliography.cite(label, manifest.citations.get(label, "")) for label in labels}
    methods = [Cited(label, text.spoken(suite, label), own) for label, own in works.items()]
    systems = [
        Cited(label, text.spoken(suite, label), bibliography.cite(f.name, f.citation, f.source))
        for label, f in manifest.problems.items()
    ]
    here = [pair for pair in pairs if not pair.elsewhere]
    paragraph = list(text.experiment_paragraph(suite, here, methods, systems)) if pairs else []
    plain = "".join(piece if isinstance(piece, str) else piece.title for piece in paragraph)
    latex = text.paragraphs_in_latex(paragraph, suite)
    # How firm the data are is for the author to know, and no part of the paper's text.
    facts = ((one.facts.data_status, one.label) for one in suite.comparisons if not one.by_error)
    doubts = [(f"Before you cite {listed(on)}", why) for why, on in grouped(facts).items() if why]
    parts: list[Part] = [
        *(Text(plain), Text(text.statistics_paragraph(suite)), Items(doubts, "warning")),
        Link("experiment.tex", "these paragraphs, with citations.", latex),
        Link("references.bib", _on_references([*methods, *systems]), bibliography.to_bibtex()),
        *(_methods(suite, pairs, works), _systems(suite, systems), _experiment(suite, here)),
    ]
    for label, problem in suite.problems.items():
        parts += _data(label, suite.slugs[label], problem)
    return Section("Set-up", parts)


def _on_references(cited: list[Cited]) -> str:
    entries = {entry.key: entry for one in cited for entry in one.entries}
    unchecked = sum(not entry.is_checked for entry in entries.values())
    uncited = [one.label for one in cited if not one.entries]
    return (
        f"{counted(len(entries), 'work')} for the methods and systems."
        + f" Marked as not checked against the publication: {unchecked}." * bool(unchecked)
        + f" There is no citation for {listed(uncited)}." * bool(uncited)
    )


def _in_words(entries: list[Entry]) -> str | None:
    return "; ".join(entry.in_words() for entry in entries) or None


def _methods(suite: SuiteComparison, pairs: list[Pair], works: Mapping[str, list[Entry]]) -> Table:
    grids = {label: grid for grid in suite.manifest.grids for label in grid.combinations}
    uses: dict[tuple[str, str, str], dict[str, None]] = {}
    for pair in pairs:
        grid = grids.get(pair.algorithm)
        varied = grid.values if grid else {}
        fixed = (f"{k} = {setting(value)}" for k, value in pair.params.items() if k not in varied)
        values = ", ".join([*fixed, *[text.grid_in_words(varied)] * bool(varied)])
        key = (grid.label if grid else pair.algorithm, pair.method, values)
        uses.setdefault(key, {})[pair.problem] = None
    everywhere = len(suite.comparisons)
    rows = [
        [*key, "all" if len(on) == everywhere else listed_in_full(on), _in_words(works[key[0]])]
        for key, on in uses.items()
    ]
    columns = named("Algorithm", "Method", "Parameters", "Problems", "Source")
    return Table("parameters", "The algorithms and their parameters.", columns, rows)


def _systems(suite: SuiteComparison, systems: list[Cited]) -> Table:
    rows = []
    for one, cited in zip(suite.comparisons, systems, strict=True):
        facts, known = one.facts, one.known
        kind = None if known is None else one.reference_name + f" ({one.unit})" * bool(one.unit)
        source = _in_words(cited.entries) if facts.citation else facts.source
        size = facts.dimension, facts.hours
        rows.append([one.label, facts.description, *size, known, kind, source])
    columns = [*named("Problem", "Description"), *named("Variables", "Hours", show=str)]
    columns += [Column("reference", "Reference", number), Column("reference_kind", "Kind")]
    columns += named("Source")
    return Table("systems", "The test problems and their reference values.", columns, rows)


def _experiment(suite: SuiteComparison, pairs: list[Pair]) -> Table:
    manifest, settings = suite.manifest, suite.manifest.pairs[0].settings
    penalty = f"penalty of {settings.penalty:g} times the violation"
    names = {"penalty": penalty, "slack": f"slack unit, and a {penalty}", "rules": "Deb's rules"}
    ways = text.constraint_handling(manifest.pairs)
    handling = (
        names.get(way, way) + f" for {listed(labels, 20)}" * (len(ways) > 1)
        for way, labels in ways.items()
    )
    scales = {"unit": "scaled to [0, 1]", "native": "in the problem's own units"}
    feedbacks = {"points": "the repaired point and its fitness", "fitness": "the fitness only"}
    rows = [
        ("Runs", f"{manifest.runs}, with {text.seeds_in_words(manifest.runs)}"),
        ("Budget", text.budgets_in_words(suite, pairs) if pairs else None),
        ("Constraints", "; ".join(handling)),
        ("Feedback", feedbacks[settings.feedback]),
        ("Variables", scales[settings.scale]),
        ("Tolerated violation", f"{settings.tolerance:g}"),
        ("Machine", manifest.machine or "not recorded"),
        ("Versions", ", ".join(f"{name} {version}" for name, version in manifest.versions.items())),
    ]
    caption = "The settings of the experiment, and the machine on which it was started."
    return Table("setup", caption, named("Setting", "Value"), rows)


def _data(label: str, stem: str, problem: Problem) -> Iterator[Table]:
    for name, (caption, data) in problem.data_tables().items():
        columns = [
            Column(title, title, None if isinstance(values[0], str) else "{:.10g}".format)
            for title, values in data.items()
        ]
        rows, caption = list(zip(*data.values(), strict=True)), f"Data of {label}: {caption}"
        yield Table(f"data-{stem}-{slug(name)}", caption, columns, rows, folded=True)
