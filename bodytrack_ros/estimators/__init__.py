"""The estimators that `estimator:=` chooses from."""
