"""What a schema cannot check: that a study's settings fit each other, and that its files exist."""

from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Any

from gfa.errors import list_some, suggest
from gfa.study.plan import FILE_SETTINGS, Study, files_of
from gfa.study.schema import Settings, setting_error

VIEW_OPTIONS = {
    "table": {"id", "columns", "exclude", "missing", "decimal", "encoding", "sheet", "edges"},
    "timeseries": {"connectivity", "ridge"},
    "matrix": {"subjects", "variables", "variable", "missing", "edges"},
}
FOR_ANY_VIEW = {"atlas", "inverse_normal", "screen"}
# The other entries of a study's folder.
RESERVED = {"applied", "cca", "logs", "paper", "work", "account.tsv", "matching.tsv", "report.html"}


def check_study(study: Study) -> None:
    place, settings = f"studies.{study.name}", study.settings
    _check_source(study, place)
    for name, view in study.views.items():
        if not study.is_synthetic:
            _check_view(view, f"{place}.views.{name}")
    _check_cohort_tables(study, place)
    if study.classification["rule"] == "ratio" and len(study.views) != 2:
        raise setting_error(f"{place}.classification.rule", "ratio needs two views. Use evidence.")
    if "cca" in settings:
        if len(study.paired_views) != 2:
            raise setting_error(f"{place}.cca", "set views to the two views to compare.")
        _check_names(study.paired_views, study.views, "view", f"{place}.cca.views")
    for name in study.experiments:
        _check_experiment(study, name, f"{place}.experiments.{name}")
    for name, new in study.applications.items():
        here = f"{place}.apply.{name}"
        _check_names([*new["views"], *new.get("targets", [])], study.views, "view", here)
        _check_names([new["experiment"]], study.experiments, "experiment", here)
        for view, source in new["views"].items():
            _check_view(source, f"{here}.views.{view}")


def check_files(study: Study) -> None:
    """Name the setting of an absent file, which Snakemake could not."""
    if study.is_hcp:
        study.download_files()
    for place, section in _sections(study.settings, f"studies.{study.name}"):
        for key in FILE_SETTINGS:
            if isinstance(section.get(key), str) and not Path(section[key]).is_file():
                path = Path(section[key])
                near = suggest(path.name, [other.name for other in path.parent.glob("*")])
                cause = f"{path.absolute()} is not a file.{near}"
                raise setting_error(f"{place}.{key}", cause)
        files_of(section)


def _sections(settings: Settings, place: str) -> Iterable[tuple[str, Settings]]:
    """Every section that may name files."""
    for name, view in settings["views"].items():
        yield f"{place}.views.{name}", view
    for key in {"confounds", "families", "blocks"} & settings.keys():
        yield f"{place}.{key}", settings[key]
    for name, new in settings.get("apply", {}).items():
        yield from _sections(new, f"{place}.apply.{name}")


def _check_source(study: Study, place: str) -> None:
    settings = study.settings
    if study.is_synthetic:
        for key in ("hcp", "views", "confounds", "families", "blocks", "apply", "cca"):
            if settings.get(key):
                raise setting_error(f"{place}.{key}", "a synthetic study cannot have this setting.")
    elif study.is_hcp:
        if ("folder" in settings["hcp"]) == ("simulate" in settings["hcp"]):
            cause = "set either folder, as `--config hcp=FOLDER` does, or simulate."
            raise setting_error(f"{place}.hcp", cause)
    elif len(study.views) < 2:
        raise setting_error(f"{place}.views", "give at least two views.")
    for section in ("views", "experiments", "apply"):
        if len({name.casefold() for name in settings[section]}) < len(settings[section]):
            cause = "names that differ only in letter case would share a file. Rename one."
            raise setting_error(f"{place}.{section}", cause)


def _check_view(view: Mapping[str, Any], place: str) -> None:
    kinds = [kind for kind in VIEW_OPTIONS if kind in view]
    if len(kinds) != 1:
        raise setting_error(place, "set exactly one of table, timeseries and matrix.")
    for key in view.keys() - {*kinds, *VIEW_OPTIONS[kinds[0]], *FOR_ANY_VIEW}:
        raise setting_error(f"{place}.{key}", f"this does not go with {kinds[0]}. Remove it.")
    if "matrix" in view and "subjects" not in view:
        raise setting_error(place, "set subjects to a file with the ID of each row, one a line.")
    if "ridge" in view and view.get("connectivity") != "partial":
        raise setting_error(f"{place}.ridge", "this needs `connectivity: partial`.")


def _check_cohort_tables(study: Study, place: str) -> None:
    if study.confounds and "table" not in study.confounds:
        raise setting_error(f"{place}.confounds", "set table.")
    given = (study.families or {}).keys() & {"column", "mother", "father", "zygosity"}
    if study.families and given != {"column"} and given - {"zygosity"} != {"mother", "father"}:
        raise setting_error(f"{place}.families", "set either column, or mother and father.")


def _check_experiment(study: Study, name: str, place: str) -> None:
    if name.casefold() in RESERVED:
        raise setting_error(place, f"the results use the name {name} themselves. Choose another.")
    if "synthetic" in study.experiments[name] and not study.is_synthetic:
        raise setting_error(f"{place}.synthetic", "only a synthetic study can have this setting.")
    recipe = study.recipe(name)
    if study.is_synthetic:
        _check_synthetic(recipe["synthetic"], len(study.views), place)
    for removal in recipe["remove"]:
        _check_names([removal["view"]], study.views, "view", f"{place}.remove")
        amounts = removal.keys() & {"fraction", "deviations"}
        if removal["pattern"] != "tails" and amounts != {"fraction"}:
            raise setting_error(f"{place}.remove", f"{removal['pattern']} takes a fraction.")
        if removal.get("pooled") and "fraction" in amounts:
            raise setting_error(f"{place}.remove", "pooled is for tails, and takes no fraction.")
        if len(amounts) == 2:
            raise setting_error(f"{place}.remove", "set fraction or deviations, not both.")
    reserved = study.model(name)["reserved_factors"]
    if isinstance(reserved, dict):
        _check_names(reserved, study.views, "view", f"{place}.model.reserved_factors")
    if study.compared_models(name) and len(study.paired_views) != 2:
        raise setting_error(
            f"{place}.compare", "set the study's cca.views to the two views to use."
        )


def _check_synthetic(synthetic: Settings, n_views: int, place: str) -> None:
    for key in ("n_variables", "noise_precision", "active"):
        if len(synthetic[key]) != n_views:
            cause = f"{key} has {len(synthetic[key])} entries for {n_views} views. Give one a view."
            raise setting_error(f"{place}.synthetic", cause)
    if len(set(map(len, synthetic["active"]))) > 1:
        raise setting_error(f"{place}.synthetic", "each row of active needs one entry a factor.")


def _check_names(names: Iterable[str], known: Collection[str], what: str, place: str) -> None:
    for name in names:
        if name not in known:
            cause = f'there is no {what} "{name}", only {list_some(known)}.'
            raise setting_error(place, cause + suggest(name, known))
