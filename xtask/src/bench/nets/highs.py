"""Bounds each event of a state equation with HiGHS. Prints the bounds and the seconds spent, as JSON.

`highs.py PROBLEM integer|relaxed SECONDS`. With `relaxed`, each objective is first solved as a warm
linear program, and as an integer program only if that solution is fractional. After SECONDS no further
event is begun, and `finished` is false.
"""

import json
import sys
import time

import highspy
import numpy

Status = highspy.HighsModelStatus


def model(places, disjunct, size, is_integer):
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 1)
    highs.addVars(size, numpy.zeros(size), numpy.full(size, highspy.kHighsInf))
    if is_integer:
        highs.changeColsIntegrality(size, numpy.arange(size), numpy.full(size, highspy.HighsVarType.kInteger))
    for place, (low, high) in zip(places, disjunct):
        high = highspy.kHighsInf if high is None else high
        row = numpy.array(place["row"], dtype=float).reshape(-1, 2)
        highs.addRow(low - place["initial"], high - place["initial"], len(row), row[:, 0].astype(int), row[:, 1])
    return highs


def least(attempts, costs):
    """`attempts` are models of one disjunct, the last of which has integer variables."""
    for highs in attempts:
        highs.changeColsCost(len(costs), numpy.arange(len(costs)), costs)
        highs.run()
        status = highs.getModelStatus()
        if status == Status.kOptimal:
            solution = numpy.array(highs.getSolution().col_value)
            if highs is attempts[-1] or numpy.allclose(solution, solution.round(), rtol=0, atol=1e-6):
                return round(highs.getInfo().objective_function_value)
        elif status in (Status.kUnbounded, Status.kUnboundedOrInfeasible) and costs.any():
            return -float("inf")
        elif status in (Status.kInfeasible, Status.kUnboundedOrInfeasible):
            return float("inf")
    sys.exit(f"HiGHS ended with {status}")


path, method, patience = sys.argv[1:]
with open(path, encoding="utf-8") as file:
    problem = json.load(file)
size = problem["transitions"]
start = time.perf_counter()
kinds = [False, True] if method == "relaxed" else [True]
models = [[model(problem["places"], disjunct, size, kind) for kind in kinds] for disjunct in problem["disjuncts"]]
models = [attempts for attempts in models if least(attempts, numpy.zeros(size)) == 0]
events = {}
for name, row in problem["events"].items():
    if time.perf_counter() - start > float(patience):
        break
    costs = numpy.zeros(size)
    for transition, count in row:
        costs[transition] = count
    low, high = (min(least(attempts, sign * costs) for attempts in models) for sign in (1, -1))
    events[name] = [low, None if high == -float("inf") else -high]
finished = len(events) == len(problem["events"])
print(json.dumps({"events": events, "finished": finished, "seconds": time.perf_counter() - start}))
