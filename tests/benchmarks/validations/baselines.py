"""What GFA is compared with on ABIDE. Each takes a prepared split, and predicts its measures."""

import contextlib
import sys
import warnings

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.experimental import enable_iterative_imputer  # noqa: F401
from sklearn.impute import IterativeImputer
from sklearn.linear_model import RidgeCV


def iterative_imputer(split):
    """The training subjects' measures, from the measures alone."""
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        return IterativeImputer(random_state=0).fit_transform(split.train[1])


def mofapy2(split):
    """The training subjects' measures, from both views."""
    from mofapy2.run.entry_point import entry_point

    with contextlib.redirect_stdout(sys.stderr):
        mofa = entry_point()
        mofa.set_data_options(use_float32=True)
        mofa.set_data_matrix([[view.copy()] for view in split.train], ["gaussian"] * 2)
        mofa.set_model_options(factors=80, spikeslab_weights=False)
        mofa.set_train_options(seed=1)
        mofa.build()
        mofa.run()
    nodes = mofa.model.nodes
    return nodes["Z"].getExpectation() @ nodes["W"].getExpectation()[1].T


def ridge(split):
    """The test subjects' measures from the brain, with a penalty chosen for each measure."""
    train, test = np.nan_to_num(split.train[0]), np.nan_to_num(split.test[0])
    # Coordinates in the span of the training subjects give the same fits, 20 times narrower.
    eigenvalues, vectors = np.linalg.eigh(train @ train.T)
    kept = eigenvalues > 1e-10 * eigenvalues[-1]
    roots, vectors = np.sqrt(eigenvalues[kept]), vectors[:, kept]
    train, test = vectors * roots, test @ train.T @ vectors / roots
    predictions = []
    for measure in split.train[1].T:
        seen = ~np.isnan(measure)
        model = RidgeCV(np.logspace(1, 8, 29)).fit(train[seen], measure[seen])
        predictions.append(model.predict(test))
    return np.column_stack(predictions)
