"""Bounds each event of a state equation with HiGHS. Prints the bounds and the seconds spent, as JSON."""

import json
import sys
import time

import highspy
import numpy

Status = highspy.HighsModelStatus


def model(places, disjunct, size):
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 1)
    highs.addVars(size, numpy.zeros(size), numpy.full(size, highspy.kHighsInf))
    highs.changeColsIntegrality(size, numpy.arange(size), numpy.full(size, highspy.HighsVarType.kInteger))
    for place, (low, high) in zip(places, disjunct):
        high = highspy.kHighsInf if high is None else high
        row = numpy.array(place["row"], dtype=float).reshape(-1, 2)
        highs.addRow(low - place["initial"], high - place["initial"], len(row), row[:, 0].astype(int), row[:, 1])
    return highs


def least(highs, costs):
    highs.changeColsCost(len(costs), numpy.arange(len(costs)), costs)
    highs.run()
    status = highs.getModelStatus()
    if status == Status.kOptimal:
        return round(highs.getInfo().objective_function_value)
    if status == Status.kInfeasible or not costs.any():
        return float("inf")
    if status in (Status.kUnbounded, Status.kUnboundedOrInfeasible):
        return -float("inf")
    sys.exit(f"HiGHS ended with {status}")


with open(sys.argv[1], encoding="utf-8") as file:
    problem = json.load(file)
size = problem["transitions"]
start = time.perf_counter()
models = [model(problem["places"], disjunct, size) for disjunct in problem["disjuncts"]]
models = [highs for highs in models if least(highs, numpy.zeros(size)) == 0]
events = {}
for name, row in problem["events"].items():
    costs = numpy.zeros(size)
    for transition, count in row:
        costs[transition] = count
    low, high = (min(least(highs, sign * costs) for highs in models) for sign in (1, -1))
    events[name] = [low, None if high == -float("inf") else -high]
print(json.dumps({"events": events, "seconds": time.perf_counter() - start}))
