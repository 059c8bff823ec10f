"""The model's other coefficients and its fit, and the JSON fields that name its options."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from scipy.special import expit

from recession.fitting.fitted import Fit, lcm_of
from recession.report.blocks import (
    Block,
    Column,
    Heading,
    Section,
    Table,
    interval,
    percent,
    significant,
)
from recession.report.choices import View
from recession.wording import number


class Terms(Section):
    """The coefficients other than abilities, and how well the model fits."""

    def __init__(self, fit: Fit, view: View) -> None:
        self.fit, self.view = fit, view
        found = fit.coefficient_intervals(*view.options)
        self.table = found.rename_axis(index="term", columns=None).reset_index()

    def blocks(self) -> Iterator[Block]:
        fit, table = self.fit, self.table
        yield Heading(f"Model ({lcm_of(fit).label})" if lcm_of(fit).label else "Model")
        yield (
            f"Log likelihood {fit.loglik:.4f}; deviance {fit.deviance:.3f} on "
            f"{number(fit.df_resid)} df."
        )
        if table.empty:
            return
        columns = [
            Column("term", lambda row: row["term"], words=True),
            Column("log odds", lambda row: _estimate_text(row["estimate"])),
            Column("se", lambda row: significant(row["se"])),
            Column(
                self.view.interval_name,
                lambda row: interval(row["low"], row["high"], significant),
            ),
        ]
        yield Table(table, columns, len(table))
        if fit.diagnosis.home and np.isfinite(home := table["estimate"].iloc[0]):
            yield f"Between equals, the home side wins {percent(expit(home))} of decided games."

    def fields(self) -> dict[str, Any]:
        fit = self.fit
        return {
            **fit_options(fit, self.view),
            "loglik": fit.loglik,
            "deviance": fit.deviance,
            "df_resid": fit.df_resid,
            "coefficients": self.table,
        }

    def methods(self) -> Iterable[str]:
        if self.fit.penalty is not None:
            yield (
                f"The {lcm_of(self.fit).label} pulls the abilities together to make them finite. "
                "Groups, one-sided bounds and rank ranges come from the likelihood alone."
            )


def _estimate_text(value: float) -> str:
    return "not identified" if np.isnan(value) else significant(value)


def fit_options(fit: Fit, view: View) -> dict[str, Any]:
    """The JSON fields that say how the estimates and intervals were made."""
    return {
        "penalty": fit.penalty,
        "confidence_level": view.confidence_level,
        "method": "profile" if view.simultaneous else view.method,
        "simultaneous": view.simultaneous,
    }
