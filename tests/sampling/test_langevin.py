import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kitbash.geometry.lie import sim3_exp
from kitbash.sampling import kernel
from kitbash.sampling.langevin import Samples, Schedule, anneal
from kitbash.sampling.modes import distinct

START = np.eye(4)[None]


def distances(states, mode):
    return np.linalg.norm(kernel.between(mode, states).reshape(len(states), -1), axis=1)


def wells(modes, floors, width=0.15):
    """The energy of a mixture of Gaussians."""

    def energy(states):
        logs = [-floor - (distances(states, mode) / width) ** 2 / 2 for mode, floor in zip(modes, floors, strict=True)]
        return Samples(states, -np.logaddexp.reduce(logs))

    return energy


def best(energy, start, seed, schedule, jump=None):
    steps = anneal(energy, start, schedule, np.random.default_rng(seed), jump)
    states, energies = map(np.concatenate, zip(*steps, strict=True))
    return states[None, energies.argmin()]


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.integers(0, 2**31))
def test_between_undoes_moved(seed):
    rng = np.random.default_rng(seed)
    states, offsets = sim3_exp(rng.normal(size=(4, 7))), kernel.draw((4,), 0.5, rng)
    assert np.allclose(kernel.between(states, kernel.moved(states, offsets)), offsets)


@pytest.mark.parametrize("chains", [1, 3])
def test_it_finds_the_mode_of_several_parts_up_to_a_half_turn_away(chains):
    mode = sim3_exp([[0, 0, 3.1, 1, -1, 0.5, 0.4], [1, 1, 0, 0, 2, 0, -0.5]])
    found = best(wells([mode], [0]), np.tile(START, (2, 1, 1)), 0, Schedule(120, 30, chains))
    assert distances(found, mode) < 0.02


def test_equal_modes_are_all_found():
    modes = sim3_exp([[[0, 0, turn, 0, 0, 0, 0]] for turn in (np.pi / 3, -np.pi / 3)])
    found = [best(wells(modes, [0, 0]), START, seed, Schedule(40, 20, 1)) for seed in range(10)]
    assert all(min(distances(state, mode) for mode in modes) < 0.03 for state in found)
    assert len(distinct(found, lambda a, b: distances(a, b[0]) < 0.2, 5)) == 2


def test_a_hot_chain_hands_a_deeper_mode_to_the_cold_one():
    modes = sim3_exp([[[0] * 7], [[0, 0, 0, 0.7, 0, 0, 0]]])
    found = [best(wells(modes, [0, -4]), START, seed, Schedule(60, 30, 3)) for seed in range(5)]
    assert all(distances(state, modes[1]) < 0.03 for state in found)


def test_a_jump_reaches_a_mode_that_no_chain_would():
    modes = sim3_exp([[[0] * 7], [[0, 0, 0, 50, 0, 0, 0]]])

    def jump(_, count, rng):
        return kernel.moved(modes[1], kernel.draw((count, 1), 0.05, rng))

    assert distances(best(wells(modes, [0, -4]), START, 0, Schedule(30)), modes[0]) < 0.03
    assert distances(best(wells(modes, [0, -4]), START, 0, Schedule(30), jump), modes[1]) < 0.03


def test_it_stops_once_converged_and_survives_forbidden_states():
    def energy(states):
        return Samples(states, np.where(states[:, 0, 0, 3] > 0.01, np.inf, 1 + distances(states, START) ** 2))

    steps = list(anneal(energy, START, Schedule(1000, patience=10), np.random.default_rng(0)))
    assert 10 <= len(steps) < 200
    assert all(np.isfinite(step.states).all() for step in steps)
