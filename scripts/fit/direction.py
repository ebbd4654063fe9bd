"""Fit all models of direction, and print how each route fares on footage that they never saw."""

import numpy as np

from framebridge.ordering import settings
from framebridge.ordering.log_odds import logit
from framebridge.ordering.models import Models
from framebridge.results import SURE
from scripts.fit.footage import FOLDS
from scripts.fit.processing_chains import ROUTES, Example
from scripts.fit.trace import fit_trace
from scripts.fit.training import logistic_regression


def fit_direction(examples: list[Example], models: list[Models]) -> list[Models]:
    """The models, without each fold in turn and then with all, completed."""
    trace = fit_trace(examples)
    folds, routes = np.array([e.fold for e in examples]), np.array([e.route for e in examples])
    features = np.array([np.zeros(2) if e.motion is None else e.motion for e in examples])
    taught = (features[(folds != fold) & (routes == "video")] for fold in range(FOLDS + 1))
    motion = np.array([logistic_regression(rows, np.ones(len(rows))) for rows in taught])

    by_motion = (features * motion[folds]).sum(axis=1)
    together = trace.log_odds + by_motion * (abs(trace.log_odds) < settings.DECISIVE_TRACE_LOG_ODDS)
    for route in ROUTES:
        own = routes == route
        kinds = {"trace": trace.log_odds[own], "motion": by_motion[own], "both": together[own]}
        shares = [f"{name} {np.mean(np.sign(found) + 1) / 2:.3f}" for name, found in kinds.items()]
        known = together[own & (abs(together) >= logit(SURE))]
        print(f"{route:14} {own.sum()} shots", *shares, f"known {len(known)}", end=" ", sep="  ")
        print(f"true {(known > 0).sum()}", flush=True)
    fits = zip(models, trace.fresh, trace.faint, trace.regressions, motion, strict=True)
    return [
        one._replace(fresh_trace=fresh, faint_trace=faint, direction=worth | {"motion": camera})
        for one, fresh, faint, worth, camera in fits
    ]
