"""The models, as estimators in the manner of scikit-learn."""
