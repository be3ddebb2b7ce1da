"""The main job, as an installed package and its command do it on the backend that is named."""

import subprocess
import sys

import rowfield

backend, p = sys.argv[1], 2**31 - 1
expected = [
    [1, 0, 0, 1610612742, 1073741824],
    [0, 1, 0, 1610612732, 1073741825],
    [0, 0, 1, 536870912, 1073741824],
    [0, 0, 0, 0, 0],
]
assert rowfield.__file__.startswith(sys.prefix)

echelon = rowfield.row_reduce(rowfield.read("matrix.txt", p), p, backend=backend)
assert (echelon.matrix.tolist(), echelon.report.backend) == (expected, backend)

command = ["rowfield", "rref", "matrix.txt", "--field", "2^31-1", "--backend", backend, "-qo", "rref.npy"]
subprocess.run(command, check=True)
assert rowfield.read("rref.npy", p).tolist() == expected
print(f"ok: the package and its command, on the {backend.upper()}")
