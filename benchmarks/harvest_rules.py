"""Ten rules on 4,000 draws for 30 years, beside the fit that they start from: python benchmarks/harvest_rules.py"""

import time

from threadpoolctl import threadpool_limits

from assessment.examples import example_file
from assessment.interface.rule_spec import ClosedLoopSpec, RuleSpec, TrialSpec
from assessment.rules.advice import advice_table
from assessment.rules.closed_loop import closed_loop_tables
from assessment.running.registry import problem_type
from assessment.running.scenarios import Assessment

CASES = {"saury": "S2", "tuna-aspm": "from 1950, index A, M base", "saury-catch-at-age": None}
TEST = ClosedLoopSpec(years=30, draws=4000, trial=(TrialSpec(name="base"),))


def ten_rules(catch: float, index: str) -> list[RuleSpec]:
    common = {"previous_tac": catch, "max_change": 0.1}
    sticks = [{"target": target, "limit": limit} for target in (0.6, 0.8, 1) for limit in (0, 0.3)]
    others = [
        {"kind": "constant-catch", "catch": catch},
        {"kind": "constant-rate", "lag": 2},
        {"kind": "index-ratio", "index": index},
        {"kind": "index-ratio", "index": index, "gain": 0.5},
    ]
    return [RuleSpec.build({"name": place, **own, **common}) for place, own in enumerate(sticks + others)]


def main() -> None:
    print("| Example | Fit | Closed loop | Fit / closed loop |\n|---|---|---|---|")
    for example, name in CASES.items():
        assessment = Assessment.load(example_file(example))
        spec = (assessment.only([name]) if name else assessment).scenarios[0].spec
        problem, began = problem_type(spec.model).read(spec, {}), time.perf_counter()
        fit, fitted = problem.fit(), time.perf_counter()
        rules = ten_rules(float(fit.catch.iloc[-1]), fit.indices["series"].iloc[0])
        closed_loop_tables(fit, rules, advice_table(fit, rules), TEST, spec.seed, spec.interval)
        fitting, testing = fitted - began, time.perf_counter() - fitted
        print(f"| {example} | {fitting:.1f} s | {testing:.1f} s | {fitting / testing:.2g} |", flush=True)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
