"""A CUDA build's operators take and give device arrays. It fails in any other build."""

import numpy as np
import sbpsat

assert sbpsat.backend == "Cuda", sbpsat.backend
case = sbpsat.Case(
    {
        "mesh": {"rectangle": {"x": [0, 1], "y": [0, 1], "cells": [3, 2]}},
        "equation": {"source": 8, "capacity": 2},
        "boundary": [{"on": ["left", "right"], "dirichlet": 0}],
    }
)
system, result = case.system(), case.run()
assert np.allclose(system.K @ result.u, system.b, atol=1e-8)
x = np.random.default_rng(0).random(result.u.size)
on_device = sbpsat.to_device(x)
assert on_device.__dlpack_device__() == (2, 0)
for operator, expected in [
    (system.K, system.K.tocsr() @ x),
    (system.M, 2 * result.weights * x),
    (system.preconditioner, system.preconditioner @ x),
]:
    product = operator @ on_device
    assert product.__dlpack_device__() == (2, 0)
    assert np.allclose(sbpsat.to_host(product), expected, rtol=1e-10, atol=1e-12)
print("device arrays agree")
