#!/usr/bin/python3
"""The system Fixed of each model in this folder, simulated with numpy in real arithmetic, on one thread.

Usage: twins.py NAME RUNS

Each function answers the first query in its model's header. It makes n runs at once, one to a column, and returns the
number of runs in which the event happened or, for a mean, the total of each run.
"""
import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import json
import sys
import time

import numpy as np

BATCH = 8192  # runs at a time, so that the arrays stay in cache


def column(*values):
    return np.array(values, dtype=float)[:, None]


def start(n, *values):
    return np.repeat(column(*values), n, axis=1)


def within(x, low, high):
    return (low <= x) & (x <= high)


def carpark1d(rng, n):
    x, hits = np.full(n, -2.0), 0
    while x.size:
        x = 0.9 * x + 0.5 * np.clip(5 - x, -1, 1) + 0.5**0.5 * rng.standard_normal(x.size)
        hits += np.count_nonzero(within(x, 5, 6))
        x = x[(-10 <= x) & (x < 5)]
    return hits


def package2d(rng, n):
    x, y = start(n, -5, -5)
    parcel, hits = np.zeros(n, dtype=bool), 0
    for _ in range(60):
        to_x = np.where(parcel, -3, 5)
        to_y = np.where(parcel, np.where(x > 0, 3, -3.5), 0)
        w = 0.2**0.5 * rng.standard_normal((2, x.size))
        x = 0.9 * x + np.clip(to_x - 0.9 * x, -1, 1) + w[0]
        y = 0.9 * y + np.clip(to_y - 0.9 * y, -1, 1) + w[1]
        parcel |= within(x, 5, 6) & within(y, -1, 1)
        parcel &= ~(within(x, 0, 1) & within(y, -5, 1))
        done = parcel & within(x, -4, -2) & within(y, -4, -3)
        hits += np.count_nonzero(done)
        live = ~done & (abs(x) <= 6) & (abs(y) <= 6)
        x, y, parcel = x[live], y[live], parcel[live]
        if not x.size:
            break
    return hits


def integrator2d(rng, n):
    x, v = start(n, 8.5, -1)
    hits = 0
    for _ in range(5):
        u = np.clip(-0.2 * x - 0.8 * v, -1, 1)
        w = 0.1 * rng.standard_normal((2, x.size))
        x, v = x + 0.1 * v + 0.005 * u + w[0], v + 0.1 * u + w[1]
        size = np.maximum(abs(x), abs(v))
        hits += np.count_nonzero(size <= 8)
        live = (8 < size) & (size <= 10)
        x, v = x[live], v[live]
    return hits


def exits(rng, x, ticks, drift, sd, safe):
    """How many runs of x' = drift(x) + normal(0, sd) leave the safe set."""
    alive = np.ones(x.shape[1], dtype=bool)
    for _ in range(ticks):
        x = drift(x) + sd * rng.standard_normal(x.shape)
        alive &= safe(x).all(axis=0)
    return np.count_nonzero(~alive)


def anaesthesia3d(rng, n):
    a = np.array([[0.8192, 0.0341, 0.0126], [0.0165, 0.9822, 0.0001], [0.0009, 0.0001, 0.9989]])
    b, low, high = column(0.1105, 0.0012, 0.0001), column(1, 0, 0), column(6, 10, 10)

    def drift(x):
        return a @ x + b * np.clip(4.5 + 4 * (3.5 - x[0]), 0, 7)

    return exits(rng, start(n, 3, 3, 3), 10, drift, 0.2**0.5, lambda x: within(x, low, high))


def bas4d(rng, n):
    a = np.array([[0.6682, 0, 0.02632, 0], [0, 0.6830, 0, 0.02096], [1.0005, 0, -0.000499, 0], [0, 0.8004, 0, 0.1996]])
    b, q = column(0.1320, 0.1402, 0, 0), column(3.4378, 2.9272, 13.0207, 10.4166)
    sd = np.sqrt(column(0.0774, 0.0774, 0.3872, 0.3098))
    low, high = column(19, 19, 30, 30), column(21, 21, 36, 36)

    def drift(x):
        return a @ x + b * np.clip(18.5 + 2.5 * (40 - x[0] - x[1]), 17, 20) + q

    return exits(rng, start(n, 20, 20, 33, 33), 6, drift, sd, lambda x: within(x, low, high))


def rooms5d(rng, n):
    same = np.eye(5)
    a = (1 - 2 * 0.3 - 0.022) * same + 0.3 * (np.roll(same, 1, axis=0) + np.roll(same, -1, axis=0))

    def drift(x):
        new, heated = a @ x - 0.022, x[0:3:2]
        new[0:3:2] += 0.05 * np.clip(0.6 + 0.3 * (20.6 - heated), 0, 1) * (50 - heated)
        return new

    return exits(rng, np.full((5, n), 20.5), 8, drift, 0.1, lambda x: within(x, 19, 21))


def bas7d(rng, n):
    a = np.array([
        [0.9678, 0, 0.0036, 0, 0.0036, 0, 0.0036],
        [0, 0.9682, 0, 0.0034, 0, 0.0034, 0.0034],
        [0.0106, 0, 0.9494, 0, 0, 0, 0],
        [0, 0.0097, 0, 0.9523, 0, 0, 0],
        [0.0106, 0, 0, 0, 0.9494, 0, 0],
        [0, 0.0097, 0, 0, 0, 0.9523, 0],
        [0.0106, 0.0097, 0, 0, 0, 0, 0.9794],
    ])
    sd = np.sqrt(column(0.0195, 0.0200, 0.0459, 0.0425, 0.0397, 0.0377, 0.0109))
    return exits(rng, np.zeros((7, n)), 6, lambda x: a @ x, sd, lambda x: abs(x[:2]) <= 0.5)


def lqg2d(rng, n):
    x, v, y, x_hat, v_hat, total = start(n, 1, 0, 1, 0, 0, 0)
    for _ in range(1000):
        surprise = y - x_hat
        x_hat, v_hat = x_hat + 0.2827 * surprise, v_hat + 0.4235 * surprise
        u = -2.5857 * x_hat - 3.4434 * v_hat
        total += x * x + v * v + 0.1 * u * u
        w = rng.standard_normal((3, n))
        x, v = x + 0.1 * v + 0.005 * u + 0.01 * w[0], v + 0.1 * u + 0.05 * w[1]
        x_hat, v_hat = x_hat + 0.1 * v_hat + 0.005 * u, v_hat + 0.1 * u
        y = x + 0.1 * w[2]
    return total


def pendulum2d(rng, n):
    dt = 0.02
    angle, rate, seen, last, integral, total = np.zeros((6, n))
    for _ in range(1000):
        u = np.clip(30 * (1 - seen) + integral - 8 / dt * (seen - last), -12, 12)
        integral, last = np.clip(integral + 20 * dt * (1 - seen), -10, 10), seen
        total += (angle - 1) ** 2
        w = rng.standard_normal((2, n))
        angle, rate = angle + dt * rate, rate + dt * (u - 9.81 * np.sin(angle) - 0.5 * rate) + 0.05 * w[0]
        seen = angle + 0.005 * w[1]
    return total


def oscillator2d(rng, n):
    x, v, s = start(n, 0.2, 0, 0)
    hit = np.zeros(n, dtype=bool)
    for _ in range(300):
        u = np.where(abs(s) > 0.2, np.copysign(1.2, -s), 0)
        x, v = x + 0.05 * v, v + 0.05 * (1.5 * (1 - x * x) * v - x + u) + 0.06 * rng.standard_normal(n)
        s = v + 0.5 * x + rng.uniform(-0.05, 0.05, n)
        hit |= abs(x) > 0.55
    return np.count_nonzero(hit)


def unicycle3d(rng, n):
    x, y, heading, seen, last, distance, total = start(n, 3, 0, 1.5, 3, 3, 3, 0)
    for _ in range(400):
        turn, last = np.clip(0.4 + 0.5 * (seen - 2.5) + 10 * (seen - last), -1, 1), seen
        total += abs(distance - 2.5)
        w, step = rng.standard_normal((4, n)), np.where(rng.random(n) < 0.95, 0.1, 0.03)
        x, y = x + step * np.cos(heading) + 0.01 * w[0], y + step * np.sin(heading) + 0.01 * w[1]
        heading, distance = heading + 0.1 * turn + 0.01 * w[2], np.sqrt(x * x + y * y)
        seen = distance + 0.02 * w[3]
    return total


def reactor2d(rng, n):
    c, temp, seen, integral, total = start(n, 0.5, 350, 350, 0, 0)
    for _ in range(300):
        jacket, integral = np.clip(300 + 8 * (350 - seen) + integral, 250, 350), integral + 0.2 * (350 - seen)
        total += (temp - 350) ** 2
        w, rate = rng.standard_normal((3, n)), c * np.exp(25 - 8750 / temp)
        c = c + 0.02 * (1 - c - rate) + 0.002 * w[0]
        temp = temp + 0.02 * (350 - temp + 209 * rate + 2.09 * (jacket - temp)) + 0.2 * w[1]
        seen = temp + 0.1 * w[2]
    return total


def networked2d(rng, n):
    x, v, s, u, age = np.zeros((5, n))
    hit = np.zeros(n, dtype=bool)
    for _ in range(200):
        arrives = rng.random(n) < 0.7 * 0.7
        u, age = np.where(arrives, -6 * s, np.where(age > 2, 0, u)), np.where(arrives, 0, age + 1)
        w = rng.standard_normal((2, n))
        x, v = x + 0.1 * v, v + 0.1 * (2 * x + u) + 0.05 * w[0]
        s = x + 0.6 * v + 0.02 * w[1]
        hit |= abs(x) > 0.5
    return np.count_nonzero(hit)


def kalman1d(rng, n):
    x, s, m, p, total = start(n, 0, 0, 0, 1, 0)
    for _ in range(500):
        gain = np.where(rng.random(n) < 0.8, p / (p + 0.04), 0)
        m, p = m + gain * (s - m), (1 - gain) * p
        u, w = -0.6 * m, rng.standard_normal((2, n))
        total += x * x + u * u
        x, m, p = 1.02 * x + u + 0.1 * w[0], 0.42 * m, 1.0404 * p + 0.01
        s = x + 0.2 * w[1]
    return total


def converter2d(rng, n):
    current, volts, load, seen, total = start(n, 2, 20, 0.05, 2, 0)
    closed = np.zeros(n, dtype=bool)
    for _ in range(500):
        closed = np.where(closed, seen <= 2.2, seen < 1.8)
        total += abs(volts - 20)
        current, volts = (
            np.where(closed, current + 0.1, np.maximum(0, current + 0.01 * (10 - volts))),
            volts + 0.05 * (np.where(closed, 0, current) - load * volts),
        )
        jumps = np.flatnonzero(rng.random(n) < 0.02)
        load[jumps] = rng.uniform(0.03, 0.07, jumps.size)
        seen = current + 0.03 * rng.standard_normal(n)
    return total


def main(*models):
    by_name = {model.__name__: model for model in models}
    try:
        name, count = sys.argv[1:]
        model, runs = by_name[name], int(float(count))
        if runs < 1:
            raise ValueError
    except (KeyError, ValueError):
        sys.exit(f"usage: twins.py {'|'.join(by_name)} RUNS")
    rng = np.random.default_rng(0)
    total = squares = 0.0
    began = time.process_time()
    for done in range(0, runs, BATCH):
        result = model(rng, min(BATCH, runs - done))
        total += np.sum(result)
        squares += result if np.isscalar(result) else result @ result  # a hit is its own square
    seconds = time.process_time() - began
    value = total / runs
    stderr = (max(squares / runs - value**2, 0) / runs) ** 0.5
    print(json.dumps({"value": value, "stderr": stderr, "seconds": round(seconds, 4)}))


if __name__ == "__main__":
    main(
        carpark1d, package2d, integrator2d, anaesthesia3d, bas4d, rooms5d, bas7d, lqg2d, pendulum2d,
        oscillator2d, unicycle3d, reactor2d, networked2d, kalman1d, converter2d,
    )
