"""The queue through the day by dense matrix exponentials, as a truth that shares nothing with the product."""

import csv
from itertools import product

import numpy as np
from scipy.linalg import expm
from truth import SHARED

from mclpq.problem.week.periods import DAYS, Week

WEEK_DATA = SHARED / "week"


def plain_week(name):
    """The hourly week in one of the plain tables of public data."""
    with open(WEEK_DATA / name, encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    starts = [1440 * DAYS.index(row["day"]) + 60 * int(row["time"][:2]) for row in rows]
    return Week(starts, [60] * len(rows), [float(row["visits"]) for row in rows])


def one_day(demand, start=480):
    """A week that is open on Monday alone, for an hour for each of these demands."""
    return Week([start + 60 * hour for hour in range(len(demand))], [60] * len(demand), demand)


def worst_of_day(standard, arrivals, mu, staff, states=70):
    """The standard's measure at the worst of every five minutes of a day of hourly periods, which starts empty."""
    people = np.arange(states)
    step = 1 / 12
    staff_by_step = np.repeat(staff, 12)
    found = np.eye(states)[0]
    moves = {c: _visitor_moves(standard, c, mu, people, step) for c in set(staff)}

    worst = 0.0
    for hour, rate in enumerate(arrivals):
        generator = np.diag(np.full(states - 1, rate), 1) + np.diag(np.minimum(people[1:], staff[hour]) * mu, -1)
        forward = expm((generator - np.diag(generator.sum(axis=1))) * step)
        for moment in range(13):
            later = staff_by_step[12 * hour + moment :]
            worst = max(worst, _fate(standard, found, staff[hour], later, staff[-1], mu, moves))
            if moment < 12:
                found = found @ forward
    return worst


def _visitor_moves(standard, servers, mu, ahead, step):
    """For one step: how the people ahead of a visitor fall, and the time that the visitor spends in each state."""
    if standard.kind == "time":
        generator = np.diag(np.minimum(ahead[1:], servers) * mu, -1) - np.diag(np.minimum(ahead + 1, servers) * mu)
    else:
        waiting = (ahead >= servers) * servers * mu
        generator = np.diag(waiting[1:], -1) - np.diag(waiting)
    both = np.zeros((len(ahead) + 1,) * 2)
    both[:-1, :-1] = generator
    both[:-1, -1] = ahead >= servers
    return expm(both * step)


def _fate(standard, found, on_duty, later, last, mu, moves):
    """Follow a visitor forward from the moment of arrival."""
    ahead = np.arange(len(found))
    if standard.kind == "queue":
        return found[ahead - on_duty > standard.limit].sum()
    if standard.kind == "time":
        for servers in [*later, *[last] * 100][: round(12 * standard.limit)]:
            found = found @ moves[servers][:-1, :-1]
        return found.sum()

    waited = 0.0
    found = found * (ahead >= on_duty)
    for servers in later:
        *found, spent = np.append(found * (ahead >= servers), 0) @ moves[servers]
        found = np.array(found) * (ahead >= servers)
        waited += spent
    return waited + found @ np.maximum(ahead - last + 1, 0) / (last * mu)


def covers_from_shifts(hours, min_shift, most_shifts):
    """Every cover of a day that up to so many shifts make, with someone on duty in every hour."""
    shifts = [
        tuple(int(start <= hour < end) for hour in range(hours))
        for start, end in product(range(hours + 1), repeat=2)
        if end - start >= min(min_shift, hours)
    ]
    covers = {(0,) * hours}
    for _ in range(most_shifts):
        covers |= {tuple(np.add(cover, shift).tolist()) for cover in covers for shift in shifts}
    return {cover for cover in covers if min(cover) >= 1}
