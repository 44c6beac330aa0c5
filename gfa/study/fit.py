"""One fit of an experiment."""

import json
import logging
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gfa.fitting import fit_posterior, remarks
from gfa.inference.settings import Settings
from gfa.inference.workers import start_workers
from gfa.io.atomic import write_text
from gfa.io.model_file import write_model
from gfa.model import Model
from gfa.seeds import named_rng, start_seeds
from gfa.study.trial import Trial
from gfa.views import ViewSchema

logger = logging.getLogger("gfa")


def run_fit(
    trial: Trial, model: Mapping[str, Any], n_threads: int, model_file: Path, summary_file: Path
) -> None:
    """Fit and write the model. Its timing goes in a summary, so its own bytes are repeatable."""
    start = time.perf_counter()
    cohort, names = trial.cohort, trial.cohort.view_names
    seed = int(named_rng(trial.recipe["seed"], "start", *trial.name).integers(2**31))
    parameters = {**model, "random_state": seed}
    if model["reserved_factors"] == "none":
        parameters["reserved_factors"] = None

    with start_workers(n_threads) as workers:
        preprocessing = trial.learn_preprocessing()
        posterior = fit_posterior(
            trial.training_views(preprocessing),
            names,
            Settings.of(parameters, names),
            start_seeds(seed, 1),
            workers,
            checkpoint=model_file.with_suffix(".checkpoint"),
        )
    variables = list(cohort.variables.values())
    schema = ViewSchema(list(map(len, variables)), names, variables)
    subjects = [cohort.subjects[row] for row in trial.split.train]
    fitted = Model(posterior, schema, subjects, parameters, preprocessing)
    for remark in remarks(fitted):
        logger.info(remark)
    summary = {
        "bounds": posterior.bounds.tolist(),
        "factors": posterior.n_factors,
        "seconds": round(time.perf_counter() - start, 2),
        "converged": posterior.converged,
        "remarks": remarks(fitted),
    }
    write_model(fitted, model_file)
    write_text(summary_file, json.dumps(summary))
