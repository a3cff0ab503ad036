"""Draw a setting's control from its declaration."""

from dataclasses import replace
from typing import Any

import streamlit as st

from mclpq.dashboard.state.form import PERCENT
from mclpq.dashboard.state.workspace import Workspace
from mclpq.dashboard.widgets import choose, key_for, number, switch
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


def optional_limit(space: Workspace, name: str, **changes: Any) -> None:
    """Do as `setting` does for a whole number that sets no limit at 0. The box then says so."""
    (declared,) = DECLARATIONS[name].controls
    control = replace(declared, **changes)
    allowed = DECLARATIONS[name].kind
    assert isinstance(allowed, Number) and allowed.high is not None

    limit = space.form[name] or None
    key = key_for(f"limit_{name}", limit)
    st.number_input(
        control.label,
        min_value=0,
        max_value=int(allowed.high),
        value=limit,
        placeholder="No limit",
        help=control.tip,
        key=key,
        on_change=lambda: space.form.update({name: st.session_state[key] or 0}),
    )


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
