"""A study as the rules see it: its files, and the slice of its settings that each stage needs.

A rule passes only its own slice as parameters, so a changed setting reruns nothing else.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from gfa.io.hcp.download import Download, find_download
from gfa.io.patterns import find_timeseries
from gfa.study.schema import Settings

FILE_SETTINGS = ("table", "matrix", "subjects", "variables", "atlas")
MODEL_DEFAULTS = {
    "n_factors": 15,
    "noise": "diagonal",
    "center": True,
    "tol": 1e-6,
    "max_iter": 10_000,
    "dtype": "float64",
}
SYNTHETIC_DEFAULTS = {
    "n_subjects": 500,
    "n_variables": [50, 30],
    "noise_precision": [5, 10],
    "active": [[1, 1, 0, 1], [1, 1, 1, 0]],
}
UNPREPARED = {"inverse_normal": False, "screen": False}

_find_timeseries = cache(find_timeseries)


def files_of(section: Mapping[str, Any] | None) -> list[str]:
    """The files that a section of the configuration names."""
    section = section or {}
    series = _find_timeseries(section["timeseries"]).values() if "timeseries" in section else []
    return [*(section[key] for key in FILE_SETTINGS if key in section), *map(str, series)]


def _without(section: Mapping[str, Any], *keys: str) -> Settings:
    return {key: value for key, value in section.items() if key not in keys}


@dataclass(frozen=True)
class Study:
    name: str
    settings: Settings
    seed: int
    folder: Path
    paper: str | None  # "synthetic" or "hcp": which of the paper's figures it regenerates

    @property
    def work(self) -> Path:
        return self.folder / "work"

    @property
    def is_synthetic(self) -> bool:
        return "synthetic" in self.settings

    @property
    def is_hcp(self) -> bool:
        return "hcp" in self.settings

    @property
    def is_strict(self) -> bool:
        return self.settings["protocol"] == "strict"

    @property
    def is_simulated(self) -> bool:
        if self.is_synthetic or self.settings["simulated"]:
            return True
        return self.is_hcp and (self._download is None or self._download.simulated)

    # An HCP download is converted to plain files first, and then read like any cohort.

    @cached_property
    def _download(self) -> Download | None:
        """None if it is yet to be simulated."""
        return None if "simulate" in self.settings["hcp"] else find_download(self.settings["hcp"])

    @property
    def download(self) -> Settings:
        return {"folder": str(self.work / "download")} | _without(self.settings["hcp"], "simulate")

    @property
    def simulated_download(self) -> Settings:
        hcp = self.settings["hcp"]
        return hcp["simulate"] | {"n_nodes": hcp.get("dimension", 200), "seed": self.seed}

    def download_files(self) -> list[Path]:
        return self._download.files() if self._download else [self.work / "download"]

    def _converted(self, name: str) -> str:
        return str(self.work / "hcp" / name)

    @property
    def download_notes(self) -> list[str]:
        return [self._converted("notes.json")] if self.is_hcp else []

    @cached_property
    def views(self) -> dict[str, Settings]:
        own = self.settings["views"]
        if self.is_synthetic:
            widths = (SYNTHETIC_DEFAULTS | self.settings["synthetic"])["n_variables"]
            return {f"X{number + 1}": UNPREPARED for number in range(len(widths))}
        if not self.is_hcp:
            return own
        brain = {
            "matrix": self._converted("brain.npy"),
            "subjects": self._converted("subjects.txt"),
        }
        if self._download is None or self._download.atlas:
            brain["atlas"] = self._converted("atlas.dlabel.nii")
        converted: dict[str, Settings] = {
            "brain": {**brain, "edges": True},
            "behaviour": {"table": self._converted("measures.tsv")},
        }
        return {
            name: UNPREPARED | converted.get(name, {}) | own.get(name, {})
            for name in converted | own
        }

    @property
    def confounds(self) -> Settings | None:
        own = self.settings.get("confounds")
        return {"table": self._converted("confounds.tsv")} | (own or {}) if self.is_hcp else own

    @property
    def families(self) -> Settings | None:
        if "families" in self.settings or not self.is_hcp:
            return self.settings.get("families")
        columns = {name: name for name in ("mother", "father", "zygosity")}
        return {"table": self._converted("families.tsv"), **columns}

    @property
    def stored_view_names(self) -> list[str]:
        return [] if self.is_synthetic else list(self.views)

    def stored_views(self) -> list[Path]:
        return [self.work / f"views/{name}.json" for name in self.stored_view_names]

    def view_source(self, view: str) -> Settings:
        """What is needed to read a view."""
        source = _without(self.views[view], "atlas", *UNPREPARED)
        return source | {"edges": self.is_edges(view)}

    def is_edges(self, view: str) -> bool:
        settings = self.views[view]
        return settings.get("edges", False) or "timeseries" in settings or "atlas" in settings

    @property
    def confound_source(self) -> Settings | None:
        return self.confounds and _without(self.confounds, "inverse_normal", "squares")

    @property
    def confound_options(self) -> Settings:
        return {
            key: (self.confounds or {}).get(key, False) for key in ("inverse_normal", "squares")
        }

    @property
    def atlases(self) -> dict[str, str]:
        return {name: view["atlas"] for name, view in self.views.items() if "atlas" in view}

    @property
    def screens(self) -> Settings:
        return {name: view["screen"] for name, view in self.views.items()}

    @property
    def experiments(self) -> dict[str, Settings]:
        return self.settings["experiments"]

    def synthetic(self, experiment: str | None = None) -> Settings | None:
        if not self.is_synthetic:
            return None
        own = self.experiments[experiment].get("synthetic", {}) if experiment else {}
        return SYNTHETIC_DEFAULTS | self.settings["synthetic"] | own

    @property
    def draw(self) -> Settings:
        """The arguments with which `open_cohort` gives a synthetic study's first draw."""
        return {"synthetic": self.synthetic(), "seed": self.seed} if self.is_synthetic else {}

    def recipe(self, experiment: str) -> Settings:
        """All that decides which values a fit sees."""
        return {
            "seed": self.seed,
            "synthetic": self.synthetic(experiment),
            **{key: self.settings[key] for key in ("protocol", "test_fraction", "standardise")},
            **{key: self.experiments[experiment][key] for key in ("remove", "impute")},
            "confounds": self.confound_options,
            "views": {
                name: {key: view[key] for key in UNPREPARED} for name, view in self.views.items()
            },
        }

    def model(self, experiment: str) -> Settings:
        defaults = MODEL_DEFAULTS | {"reserved_factors": "auto" if self.is_strict else "none"}
        return defaults | self.settings["model"] | self.experiments[experiment]["model"]

    def fits(self, experiment: str, *kinds: str) -> list[Path]:
        """The model files of some kinds of fit, by default of all that the protocol has."""
        return [
            self.work / "experiments" / experiment / f"{kind}{number}.npz"
            for kind in kinds or ("restart", "split")
            if kind == "split" or self.is_strict
            for number in range(self.settings["seeds"])
        ]

    def model_files(self) -> list[Path]:
        return [self.folder / experiment / "model.npz" for experiment in self.experiments]

    @property
    def classification(self) -> Settings:
        rule = "evidence" if self.is_strict or len(self.views) != 2 else "ratio"
        return {"rule": rule} | self.settings["classification"]

    @property
    def paired_views(self) -> list[str]:
        """The two views that CCA compares."""
        return self.settings.get("cca", {}).get("views", list(self.views))

    @property
    def cca(self) -> Settings:
        return self.settings["cca"] | {
            "views": self.paired_views,
            "edges": self.is_edges(self.paired_views[0]),
            "screens": [self.screens[view] for view in self.paired_views],
            "confounds": self.confound_options,
            "seed": self.seed,
        }

    def compared_models(self, experiment: str) -> list[str]:
        return (self.settings | self.experiments[experiment])["compare"]

    def comparison(self, experiment: str) -> Settings:
        return {
            "models": self.compared_models(experiment),
            "views": self.paired_views,
            "n_factors": self.model(experiment)["n_factors"],
            "seeds": self.settings["seeds"],
        }

    @property
    def outline(self) -> Settings:
        """All that the report tells of the settings."""
        experiments = {
            name: {
                "recipe": self.recipe(name),
                "model": self.model(name),
                "compared": self.compared_models(name),
            }
            for name in self.experiments
        }
        return {
            "name": self.name,
            "simulated": self.is_simulated,
            "draw": self.draw,
            "views": self.views,
            "seeds": self.settings["seeds"],
            "has_blocks": "blocks" in self.settings,
            "experiments": experiments,
            "classification": self.classification,
            "cca": self.cca if "cca" in self.settings else None,
        }

    def applied_model(self, name: str) -> Path:
        return self.folder / self.applications[name]["experiment"] / "model.npz"

    def application_files(self, name: str) -> list[str]:
        new = self.applications[name]
        return [
            file
            for part in (*new["views"].values(), new.get("confounds"))
            for file in files_of(part)
        ]

    @property
    def applications(self) -> dict[str, Settings]:
        """The new subjects to which the study's model is applied, by name."""
        applications = {}
        for name, new in self.settings["apply"].items():
            views = {view: self._like_study(view, source) for view, source in new["views"].items()}
            applications[name] = {"experiment": next(iter(self.experiments)), **new, "views": views}
        return applications

    def _like_study(self, view: str, source: Settings) -> Settings:
        """New time series become edges as the study's did, unless the settings say otherwise."""
        original = self.views.get(view, {})
        if "timeseries" in source:
            return {
                key: original[key] for key in ("connectivity", "ridge") if key in original
            } | source
        return source
