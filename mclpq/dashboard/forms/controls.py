"""Draw a setting's control from its declaration."""

from dataclasses import replace
from typing import Any

import streamlit as st

from mclpq.dashboard.state.form import PERCENT
from mclpq.dashboard.state.workspace import Workspace
from mclpq.dashboard.widgets import choose, number, switch
from mclpq.problem.declarations import Choice, Control, Interval, Number, Switch, Unit
from mclpq.problem.settings import DECLARATIONS


def setting(space: Workspace, name: str, **changes: Any) -> None:
    """Draw the control of a setting, or both controls of an interval, bound to the workspace's form.

    `changes` replace attributes of the declared `Control`, such as its `label` or its `tip`.
    """
    declaration = DECLARATIONS[name]
    for key, declared in zip(declaration.keys, declaration.controls, strict=True):
        control = replace(declared, **changes)
        match declaration.kind:
            case Switch():
                switch(space.form, key, control.label, help=control.tip)
            case Choice(labels):
                choices = {choice: labels[choice] for choice in (*control.order, *labels)}
                choose(st.selectbox, space.form, key, control.label, choices, help=control.tip)
            case Interval(allowed) | (Number() as allowed):
                _number(space, key, control, allowed, declaration.unit)


def _number(space: Workspace, key: str, control: Control, allowed: Number, unit: Unit | None) -> None:
    """Draw a box for a number. It takes the setting's range, except where the control has a limit of its own."""
    scale = PERCENT if unit is Unit.SHARE else 1
    low = scale * allowed.low if control.low is None else control.low
    high = control.high
    if high is None and allowed.high is not None:
        high = scale * allowed.high

    label = control.label
    if unit is Unit.DISTANCE:
        label = label.format(unit=space.network.unit or "data units")

    number(space.form, key, label, low=low, high=high, step=control.step, help=control.tip)
