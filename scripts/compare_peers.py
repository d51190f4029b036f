"""Times headcount beside ppsim and rebop on one core, and prints the table of docs/performance.md.

    pip install -r scripts/requirements-peers.txt
    cargo build --release
    python scripts/compare_peers.py target/release/headcount

A peer is timed for its run alone. headcount is timed as a whole process, start-up included.
"""

import argparse
import math
import random
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from pathlib import Path

import ppsim
import rebop

Pair = tuple[Hashable, Hashable]
Rules = dict[Pair, Pair]
# Given a seed, it sets up a run and returns the part to be timed.
Contestant = Callable[[int], Callable[[], object]]

MAJORITY: Rules = {
    ("A", "B"): ("U", "U"),
    ("B", "A"): ("U", "U"),
    ("A", "U"): ("A", "A"),
    ("U", "A"): ("A", "A"),
    ("B", "U"): ("B", "B"),
    ("U", "B"): ("B", "B"),
}


@dataclass(frozen=True)
class Case:
    """One row of the table. Without a parallel time, both run to silence."""

    title: str
    n: int
    parallel_time: int | None
    protocol: str
    peer_name: str
    peer: Contestant


def opinions(n: int) -> dict[Hashable, int]:
    for_a = (501 * n + 500) // 1000
    return {"A": for_a, "B": n - for_a}


def with_ppsim(counts: dict[Hashable, int], rules: Rules, parallel_time: int | None) -> Contestant:
    def prepare(seed: int) -> Callable[[], object]:
        # By default ppsim would mirror the rules.
        simulation = ppsim.Simulation(counts, rules, transition_order="asymmetric", seed=seed)
        # Calling its core directly spares it the cost of keeping a history.
        if parallel_time is None:
            return lambda: simulation.simulator.run_until_silent()
        return lambda: simulation.simulator.run(parallel_time * sum(counts.values()))

    return prepare


def single_cycle_with_ppsim(n: int) -> Contestant:
    """ppsim's default engine stalls after the first rule of this protocol, so it gets its sequential one."""

    def prepare(seed: int) -> Callable[[], object]:
        counts = {"Leader": 1, "Free": n - 1}
        simulation = ppsim.Simulation(
            counts, single_cycle_rules(n), simulator_method="Sequential", transition_order="asymmetric", seed=seed
        )
        finished = simulation.state_dict[("Final", 1)]

        def run() -> None:
            for hundredths in range(1, 1000):
                simulation.simulator.run(hundredths * n**3 // 50)
                if simulation.simulator.config[finished]:
                    return
            raise RuntimeError("ppsim did not finish Single-Cycle")

        return run

    return prepare


def majority_with_rebop(n: int, parallel_time: int) -> Contestant:
    """rebop runs in continuous time, where each unordered pair meets at rate 2 / (n - 1)."""

    def prepare(seed: int) -> Callable[[], object]:
        network = rebop.Gillespie()
        for before in (("A", "B"), ("A", "U"), ("B", "U")):
            network.add_reaction(2 / (n - 1), list(before), [str(state) for state in MAJORITY[before]])
        counts = {str(state): count for state, count in opinions(n).items()}
        return lambda: network.run(counts, tmax=parallel_time, nb_steps=1, rng=seed)

    return prepare


def random_rules(states: int) -> Rules:
    dice = random.Random(states)
    pairs = [(a, b) for a in range(states) for b in range(states)]
    return {pair: (dice.randrange(states), dice.randrange(states)) for pair in pairs}


def as_rule_file(rules: Rules, states: int) -> str:
    lines = ["states S(i)", *(f"init S({state}) = n // {states}" for state in range(states))]
    lines += [f"S({a}), S({b}) -> S({c}), S({d})" for (a, b), (c, d) in rules.items()]
    return "\n".join(lines)


def single_cycle_rules(n: int) -> Rules:
    """The mended protocol for a square n of at least 9, with every pair written out."""
    side = math.isqrt(n)
    rules: Rules = {("Leader", "Free"): (("A1", side - 1), ("B1", side))}
    for label in range(3, n + 1):
        a, b = (label - 1) // side, (label - 1) % side + 1
        rules[("A1", a), "Free"] = (("A2", a), ("Partial", a))
        rules[("B1", b), ("Partial", a)] = (("B2", b), ("Final", label))
        following = (("A1", a), ("B1", b - 1)) if b > 1 else (("A1", a - 1), ("B1", side))
        rules[("A2", a), ("B2", b)] = following if label > 3 else (("Final", 1), ("Final", 2))
    return rules


def cases(folder: Path) -> Iterator[Case]:
    for n, length in ((10**3, None), (10**6, None), (10**9, None), (10**12, 1)):
        yield Case("`majority`", n, length, "majority", "ppsim", with_ppsim(opinions(n), MAJORITY, length))
    for states, sizes in ((20, (10**6, 10**9, 10**12)), (100, (10**6, 10**9))):
        rules = random_rules(states)
        path = folder / f"random-{states}.rules"
        path.write_text(as_rule_file(rules, states))
        for n in sizes:
            length = 50 if n < 10**9 else 1
            counts: dict[Hashable, int] = dict.fromkeys(range(states), n // states)
            yield Case(f"random, {states} states", n, length, str(path), "ppsim", with_ppsim(counts, rules, length))
    for n in (10**3, 10**6):
        yield Case("`majority`", n, 20, "majority", "rebop", majority_with_rebop(n, 20))
    yield Case("`single-cycle`", 400, None, "single-cycle", "ppsim", single_cycle_with_ppsim(400))


def with_headcount(program: Path, case: Case) -> Contestant:
    command = [str(program), "run", case.protocol, "-n", str(case.n)]
    if case.parallel_time is not None:
        command += ["--max-interactions", str(case.parallel_time * case.n)]
    return lambda seed: lambda: subprocess.run([*command, "--seed", str(seed)], check=True, stdout=subprocess.DEVNULL)


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def row(program: Path, case: Case, rounds: int) -> str:
    """The two take turns, and each gets its median."""
    contestants = (case.peer, with_headcount(program, case))
    times = [[seconds(prepare(seed)) for prepare in contestants] for seed in range(1, rounds + 1)]
    theirs, ours = (statistics.median(column) for column in zip(*times, strict=True))
    length = {None: "to silence", 1: "n"}.get(case.parallel_time, f"{case.parallel_time} n")
    size = str(case.n) if case.n < 10**4 else f"1e{round(math.log10(case.n))}"
    ratio = f"{float(f'{theirs / ours:.3g}'):g}" + ("" if theirs > ours else " (lost)")
    return f"| {case.title} | {size} | {length} | {case.peer_name} | {theirs:.3g} | {ours:.3g} | {ratio} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("headcount", type=Path, help="the program, built with --release")
    parser.add_argument("--rounds", type=int, default=3, help="how often each case is timed")
    arguments = parser.parse_args()
    print("| Protocol | n | Interactions | Peer | Its seconds | Ours | Times faster |")
    print("|---|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for case in cases(Path(folder)):
            print(row(arguments.headcount.resolve(), case, arguments.rounds), flush=True)


if __name__ == "__main__":
    main()
