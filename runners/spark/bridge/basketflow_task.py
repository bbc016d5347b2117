"""The executor's side: puts a task's input in a folder, runs Node on it, and reads its output back as pieces."""

from __future__ import annotations

import json
import os
import subprocess
import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from pyspark import Accumulator, AccumulatorParam, Broadcast, SparkFiles, TaskContext

Json = dict[str, Any]
# Opaque bytes of a run: (partition, (task, offset of the run, offset of the piece, bytes)).
Piece = tuple[int, tuple[int, int, int, bytes]]

# PySpark's shuffle holds up to a thousand records before it looks at its memory, so they are kept small.
PIECE_BYTES = 128 * 1024


class ByTask(AccumulatorParam[dict[int, Json]]):
    """Spark may apply an accumulator's update twice when it runs a task again. Keyed by task, it counts once."""

    def zero(self, value: dict[int, Json]) -> dict[int, Json]:
        return {}

    def addInPlace(self, value1: dict[int, Json], value2: dict[int, Json]) -> dict[int, Json]:
        value1.update(value2)
        return value1


def write_at(file: str, position: int, data: bytes) -> None:
    with open(os.open(file, os.O_WRONLY | os.O_CREAT, 0o600), "wb") as out:
        out.seek(position)
        out.write(data)


def land(pieces: Iterable[Piece], prefix: str) -> list[Json]:
    """Writes pieces, in any order, where they stood in their tasks' files. Returns their runs in order."""
    lengths: dict[tuple[int, int, int], int] = {}
    for partition, (task, run, position, data) in pieces:
        write_at(f"{prefix}-{task}", position, data)
        lengths[task, run, partition] = lengths.get((task, run, partition), 0) + len(data)
    return [
        {"task": task, "partition": partition, "file": f"{prefix}-{task}", "offset": run, "length": length}
        for (task, run, partition), length in sorted(lengths.items())
    ]


def mirror(blocks: Iterable[tuple[int, bytes]], wanted: Json, file: str) -> None:
    """Makes a sparse copy of the wanted range of a file. Hadoop's read errors are silenced, so gaps are looked for."""
    covered = wanted["start"]
    spans = []
    write_at(file, 0, b"")
    for position, data in blocks:
        write_at(file, position, data)
        spans.append((position, position + len(data)))
    for start, end in sorted(spans):
        if start <= covered:
            covered = max(covered, end)
    if covered < wanted["end"]:
        raise OSError(f"{wanted['path']} cannot be read at byte {covered}")
    os.truncate(file, wanted["size"])


@dataclass
class StageTasks:
    """All that the tasks of one stage need. It is pickled and sent with each of them."""

    command: list[str]
    code: Broadcast[dict[str, bytes]]
    tasks: Broadcast[list[Json]]
    broadcasts: dict[str, Broadcast[list[Piece]]]
    reports: Accumulator[dict[int, Json]]

    def run(self, index: int, records: Iterable[Any]) -> Iterator[Piece]:
        scratch = os.environ.get("SPARK_LOCAL_DIRS", "").split(",")[0] or None
        with tempfile.TemporaryDirectory(prefix="basketflow-", dir=scratch) as folder:
            self.lay_out(self.tasks.value[index], records, folder)
            result = self.call_node(folder)
            if "error" in result:
                raise RuntimeError(f"basketflow-error:{result['error']}")
            for run in result["runs"]:
                with open(run["file"], "rb") as file:
                    end = file.seek(run["offset"]) + run["length"]
                    for position in range(run["offset"], end, PIECE_BYTES):
                        data = file.read(min(PIECE_BYTES, end - position))
                        yield run["partition"], (index, run["offset"], position, data)
        context = TaskContext.get()
        size = sum(run["length"] for run in result["runs"])
        retries = context.attemptNumber() if context else 0
        self.reports.add({index: {"report": result["report"], "size": size, "retries": retries}})

    def lay_out(self, task: Json, records: Iterable[Any], folder: str) -> None:
        copies = {path: SparkFiles.get(name) for path, name in task["shipped"].items()}
        if "range" in task:
            copies[task["range"]["path"]] = f"{folder}/file"
            mirror((block for part in (records, task["patches"]) for block in part), task["range"], f"{folder}/file")
        files = {
            "spec": task["spec"],
            "copies": copies,
            "input": land(records, f"{folder}/input"),
            "broadcasts": {name: land(each.value, f"{folder}/{name}") for name, each in self.broadcasts.items()},
        }
        write_at(f"{folder}/files.json", 0, json.dumps(files).encode())
        for ending, data in self.code.value.items():
            write_at(f"{folder}/job{ending}", 0, data)

    def call_node(self, folder: str) -> Json:
        # Node ends when its standard input closes, so it cannot outlive a task that Spark kills.
        try:
            node = subprocess.Popen([*self.command, f"{folder}/job.mjs", folder], stdin=subprocess.PIPE)
        except OSError:
            raise RuntimeError("basketflow-no-node") from None
        with node:
            if node.wait() != 0:
                raise RuntimeError(f"Node ended with status {node.returncode}")
        with open(f"{folder}/result.json", encoding="utf-8") as file:
            result: Json = json.load(file)
        return result
