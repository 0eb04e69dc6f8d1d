"""The table of Meshwise beside its peers."""

import json
import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from . import product
from .cases import CASES, Case
from .timing import Settings, Timing, digits, duration, print_header, print_row

# A peer is cut off at this multiple of the fastest one so far, since it can no longer count,
HOPELESS = 2
# but not before this many seconds.
PATIENCE = 3


def peer_environment() -> dict[str, str]:
    """One thread, and the BLAS kernels that suit the processor."""
    chosen = {name: value for name, value in os.environ.items() if not name.startswith("OPENBLAS_")}
    return chosen | dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"], "1")


def time_peer(case: Case, peer: str, objective: float, limit: float, settings: Settings) -> float | str:
    """The median time, or why the peer does not count."""
    with tempfile.NamedTemporaryFile() as record:
        arguments = [case.name, peer, str(settings.repeats), str(limit), record.name]
        command = [sys.executable, "-B", "-m", f"{__package__}.worker", *arguments]
        worker = subprocess.run(command, env=peer_environment(), capture_output=True, text=True, check=False)
        timings = [Timing(**json.loads(line)) for line in Path(record.name).read_text().splitlines()]
    if not timings:
        if worker.returncode == -signal.SIGPROF:
            return f"> {duration(limit)}"
        complaint = worker.stderr.strip().rpartition("\n")[2] or f"exit status {worker.returncode}"
        print(f"{peer} on {case.name}: {complaint}", file=sys.stderr)
        return "fails"
    difference = abs(timings[0].objective / objective - 1)
    return settings.median(timings) if difference <= case.agreement else f"off by {difference:.0e}"


def compare(case: Case, peers: Sequence[str], settings: Settings) -> list[str]:
    def time_ours() -> list[Timing]:
        return [
            product.solve(case.experiment, case.solver, case.sizes).solve for _ in range(settings.repeats)
        ]

    ours = time_ours()
    times: dict[str, float] = {}
    cells = dict.fromkeys(peers, "")
    for peer in case.peers:
        limit = min([settings.limit, *(max(PATIENCE, HOPELESS * time) for time in times.values())])
        outcome = time_peer(case, peer, ours[0].objective, limit, settings)
        # Our solves are short, and one slow spell of the machine could otherwise cover them all.
        ours += time_ours()
        if isinstance(outcome, str):
            cells[peer] = outcome
        else:
            times[peer], cells[peer] = outcome, duration(outcome)
    own = settings.median(ours)
    fastest = min(times, key=times.__getitem__, default=None)
    ratios = [digits(times[peer] / own) if peer in times else "" for peer in ("Ipopt", fastest)]
    if fastest:
        cells[fastest] = f"**{cells[fastest]}**"
    return [case.experiment, f"{case.sizes[-1]:,}", duration(own), *cells.values(), *ratios]


def report(rows: Sequence[str], settings: Settings) -> None:
    cases = [case for case in CASES if any(row in case.name for row in rows)]
    if not cases:
        sys.exit(f"no such row; there are {', '.join(case.name for case in CASES)}")
    peers = list(dict.fromkeys(peer for case in cases for peer in case.peers))
    print_header(["problem", "size", "Meshwise", *peers, "ratio to Ipopt", "ratio to fastest"])
    for case in cases:
        print_row(compare(case, peers, settings))
