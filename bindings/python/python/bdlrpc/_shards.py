"""Running a simulation's shards on an executor.

No executor can stop a task that is running. So a shard runs as a chain of short *legs*, each of
which goes on from the results of the one before, and Ctrl-C only has to break the chains.
"""

import contextlib
import json
import queue
from collections.abc import Mapping
from concurrent.futures import Executor, Future
from typing import Any

from . import _native
from ._code import Code
from ._decoder import native_code

Leg = dict[str, Any]

#: In seconds. A wait without a limit cannot be interrupted on every system.
_POLL = 0.1


def run_leg(code: Code, plan: Mapping[str, Any], options: Mapping[str, object]) -> Leg:
    return _native.simulate(native_code(code), plan, options)


class Shards:
    """The state of one run."""

    def __init__(
        self, executor: Executor, code: Code, plan: Mapping[str, Any], options: Mapping[str, object]
    ) -> None:
        self._executor, self._code, self._plan, self._options = executor, code, plan, options
        self._running: dict[Future[Leg], dict[str, Any]] = {}
        self._ended: queue.SimpleQueue[Future[Leg]] = queue.SimpleQueue()
        self._latest: dict[int, Leg] = {}
        self._errors: dict[int, Exception] = {}

    def run(self, count: int) -> str:
        """The merged results. An exception carries what there is, as `rows` and `unfinished`."""
        try:
            for index in range(count):
                self._submit({**self._plan, "shard": (index, count)})
            while self._running:
                with contextlib.suppress(queue.Empty):
                    self._collect(self._ended.get(timeout=_POLL))
        except KeyboardInterrupt as interrupt:
            self._attach(interrupt, count, list(self._latest))
            raise
        finally:
            for future in self._running:
                future.cancel()
        if self._errors:
            error = next(iter(self._errors.values()))
            self._attach(
                error, count, [index for index in self._latest if index not in self._errors]
            )
            raise error
        return self._merge(list(self._latest))

    def _submit(self, plan: dict[str, Any]) -> None:
        try:
            future = self._executor.submit(run_leg, self._code, plan, self._options)
        except Exception as error:  # noqa: BLE001 (it is raised once the other shards have ended)
            self._errors[plan["shard"][0]] = error
        else:
            self._running[future] = plan
            future.add_done_callback(self._ended.put)

    def _collect(self, future: Future[Leg]) -> None:
        plan = self._running.pop(future)
        index = plan["shard"][0]
        try:
            leg = self._latest[index] = future.result()
        except Exception as error:  # noqa: BLE001 (as above)
            self._errors[index] = error
            return
        if not leg["is_done"]:
            seconds = plan["seconds"] and plan["seconds"] - leg["seconds"]
            self._submit({**plan, "earlier": leg["results"], "seconds": seconds})

    def _merge(self, indices: list[int]) -> str:
        return _native.merge([self._latest[index]["results"] for index in sorted(indices)])

    def _attach(self, error: BaseException, count: int, kept: list[int]) -> None:
        finished = {index for index in kept if self._latest[index]["is_done"]}
        vars(error)["rows"] = json.loads(self._merge(kept)) if kept else []
        vars(error)["unfinished"] = [index for index in range(count) if index not in finished]
        if kept and hasattr(error, "add_note"):
            error.add_note(
                f"The counts of {len(kept)} of {count} shards are in this error's `rows`."
            )
