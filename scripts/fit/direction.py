"""Fit all models of direction, and print their held-out accuracy for each processing chain."""

import numpy as np

from framebridge.ordering import settings
from framebridge.ordering.log_odds import logit
from framebridge.ordering.models import Models
from framebridge.results import SURE
from scripts.fit.footage import FOLDS
from scripts.fit.processing_chains import CHAINS, Example
from scripts.fit.trace import fit_trace
from scripts.fit.training import logistic_regression


def fit_direction(examples: list[Example], models: list[Models]) -> list[Models]:
    """Add the direction's weights to `models`, which lack each fold in turn and then none."""
    trace = fit_trace(examples)
    folds, chains = np.array([e.fold for e in examples]), np.array([e.chain for e in examples])
    features = np.array([np.zeros(2) if e.motion is None else e.motion for e in examples])
    training_rows = (features[(folds != fold) & (chains == "video")] for fold in range(FOLDS + 1))
    motion = np.array([logistic_regression(rows, np.ones(len(rows))) for rows in training_rows])

    by_motion = (features * motion[folds]).sum(axis=1)
    together = trace.log_odds + by_motion * (abs(trace.log_odds) < settings.DECISIVE_TRACE_LOG_ODDS)
    for chain in CHAINS:
        own = chains == chain
        kinds = {"trace": trace.log_odds[own], "motion": by_motion[own], "both": together[own]}
        shares = [f"{name} {np.mean(np.sign(found) + 1) / 2:.3f}" for name, found in kinds.items()]
        known = together[own & (abs(together) >= logit(SURE))]
        print(f"{chain:14} {own.sum()} shots", *shares, f"known {len(known)}", end=" ", sep="  ")
        print(f"true {(known > 0).sum()}", flush=True)
    fits = zip(models, trace.fresh, trace.faint, trace.regressions, motion, strict=True)
    return [
        one._replace(
            fresh_trace=fresh, faint_trace=faint, direction=regressions | {"motion": camera}
        )
        for one, fresh, faint, regressions, camera in fits
    ]
