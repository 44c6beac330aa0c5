"""A methods paragraph, filled in from a study's settings."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import gfa
from gfa.study.cohort import Cohort

Settings = Mapping[str, Any]


def methods_paragraph(outline: Settings, cohort: Cohort, has_blocks: bool) -> str:
    """`outline` is `gfa.study.plan.Study.outline`."""
    parts = (_data(outline, cohort), _fits(outline, cohort), _tests(outline, cohort, has_blocks))
    return " ".join(sentence for part in parts for sentence in part)


def describe_experiment(experiment: Settings) -> str:
    recipe = experiment["recipe"]
    removed = list(map(_removal, recipe["remove"]))
    text = (
        f"Removed from the training data: {_join(removed)}." if removed else "Nothing is removed."
    )
    if recipe["impute"] == "median":
        text += " Holes are filled with medians before the fit."
    if recipe["synthetic"]:
        widths = [f"{width:,}" for width in recipe["synthetic"]["n_variables"]]
        text += f" The views have {_join(widths)} variables."
    return f"{text} Fits start from {experiment['model']['n_factors']} factors."


def _removal(removal: Settings) -> str:
    if "fraction" not in removal:
        deviations = removal.get("deviations", 1)
        return f"the values of {removal['view']} over {deviations:g} SD from the mean"
    what = {"elements": "values", "rows": "subjects", "tails": "values, the most extreme,"}
    return f"{100 * removal['fraction']:g}% of the {what[removal['pattern']]} of {removal['view']}"


def _data(outline: Settings, cohort: Cohort) -> Iterator[str]:
    recipe = next(iter(outline["experiments"].values()))["recipe"]
    views = [f"{name} ({len(own):,} variables)" for name, own in cohort.variables.items()]
    simulated = "simulated " * outline["simulated"]
    yield f"We analysed {len(cohort.subjects):,} {simulated}subjects in the views {_join(views)}."
    for name, view in outline["views"].items():
        if "timeseries" in view:
            is_partial = view.get("connectivity") == "partial"
            kind = f"partial correlations (ridge {view.get('ridge', 0.01):g})"
            kind = kind if is_partial else "correlations"
            yield f"The view {name} holds the Fisher-transformed {kind} of regional time series."
        if view["screen"]:
            yield f"The measures of {name} were screened as in Smith et al. (2015)."
        if view["inverse_normal"]:
            yield f"A rank-based inverse normal transform was applied to {name}."
    if confounds := list(map(str, cohort.confounds.columns)):
        options = {"inverse_normal": "inverse normal transformed", "squares": "with their squares"}
        how = [text for key, text in options.items() if recipe["confounds"][key]]
        yield (
            f"The confounds {_join(confounds)}{f' ({_join(how)})' if how else ''} were regressed "
            "out of each variable, on the subjects who have it."
        )
    if recipe["standardise"]:
        yield "Variables were standardised."


def _fits(outline: Settings, cohort: Cohort) -> Iterator[str]:
    first = next(iter(outline["experiments"].values()))
    model, recipe, seeds = first["model"], first["recipe"], outline["seeds"]
    yield (
        "We fitted variational Group Factor Analysis with missing data (Ferreira et al., 2022) in "
        f"gfa-pipeline {gfa.__version__}, with {model['noise']} noise, from {model['n_factors']} "
        f"factors, until the lower bound gained less than {model['tol']:g} for each observed value."
    )
    if isinstance(reserved := model["reserved_factors"], Mapping):
        counts = [f"{count} for {view}" for view, count in reserved.items()]
        yield f"Further factors were reserved for single views: {_join(counts or ['none'])}."
    elif reserved == "auto":
        yield "A view with at most a tenth of the widest one's variables had further, own factors."
    splits = f"{_count(seeds, 'split')} with {100 * recipe['test_fraction']:g}% test subjects"
    if recipe["protocol"] == "strict":
        families = ", families kept together" * bool(cohort.families.shape[1])
        yield (
            f"Of {_count(seeds, 'restart')} on all subjects, we interpret the one with the largest "
            f"bound. Prediction was scored on {splits}{families}, and all preprocessing was "
            "learned on the training subjects."
        )
    else:
        yield f"Of the fits to {splits}, we interpret the one with the largest bound."
        if cohort.confounds.shape[1]:
            yield "Confounds were removed on all subjects, before the split."


def _tests(outline: Settings, cohort: Cohort, has_blocks: bool) -> Iterator[str]:
    rules = outline["classification"]
    low, high = rules["ratio"]
    yield {
        "ratio": f"A factor is shared if the ratio of its variance in the second view to that in "
        f"the first is from {low:g} to {high:g}.",
        "evidence": "A factor is shared if its loadings stand out from their posterior uncertainty "
        "in two views or more.",
    }[rules["rule"]]
    yield (
        f"It is relevant if it has over {100 * rules['relevance']:g}% of the explained variance of "
        "a view in which it is active."
    )
    limits = ["respecting families"] * bool(cohort.families.shape[1])
    limits += ["within blocks"] * has_blocks
    how = f" ({_join(limits)})" if limits else ""
    yield (
        "Shared factors were tested by correlating test subjects' scores as estimated from "
        f"different views, with {rules['permutations']:,} permutations{how}, corrected over "
        "factors."
    )
    if cca := outline["cca"]:
        yield (
            f"For comparison, {_join(cca['views'])} were each reduced to at most "
            f"{cca['n_components']} principal components for CCA (Smith et al., 2015), whose modes "
            f"were tested by the maximum statistic of {cca['permutations']:,} permutations{how}."
        )


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


def _join(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))
