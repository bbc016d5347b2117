"""One job's stages as RDDs. A stage ends in Spark's shuffle or in its cache, and is named by the Node driver."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from basketflow_task import ByTask, Json, Piece, StageTasks, land
from hadoop import SMALL_BYTES, Hadoop
from pyspark import RDD, Accumulator, Broadcast, SparkContext, StorageLevel

# One action brings at most this much to the driver, far below spark.driver.maxResultSize.
FETCH_BYTES = 32 * 2**20


@dataclass
class Stored:
    rdd: RDD[Piece]
    sizes: list[int]
    broadcast: Broadcast[list[Piece]] | None = None


def follows(task: Json, last: Json) -> bool:
    """Whether two tasks read neighbouring partitions of one RDD."""
    if "stored" in task:
        return bool(task["stored"]["partition"] > 0)
    if is_large(task):
        return is_large(last) and last["range"]["path"] == task["range"]["path"] and task["range"]["start"] > 0
    return "stored" not in last and not is_large(last)


def is_large(task: Json) -> bool:
    return "range" in task and task["range"]["size"] > SMALL_BYTES


class Stages:
    def __init__(self, spark: SparkContext, hadoop: Hadoop, command: list[str], code: str) -> None:
        self.spark = spark
        self.hadoop = hadoop
        self.command = command
        self.blocks = cache(hadoop.blocks)
        self.stored: dict[str, Stored] = {}
        self.broadcasts: list[Broadcast[Any]] = []
        self.reports: Accumulator[dict[int, Json]] = spark.accumulator({}, ByTask())
        self.code = self.broadcast({ending: Path(code + ending).read_bytes() for ending in (".mjs", ".map")})

    def broadcast(self, value: Any) -> Broadcast[Any]:
        self.broadcasts.append(self.spark.broadcast(value))
        return self.broadcasts[-1]

    def run(self, name: str, tasks: list[Json], broadcasts: list[str], into: int | None) -> list[Json]:
        """Runs a stage to its end, since the next is planned from its output. Returns each task's report."""
        inputs = list(self.inputs(tasks))
        reports = self.reports = self.spark.accumulator({}, ByTask())
        shared = {each: self.broadcast_stage(each) for each in broadcasts}
        body = StageTasks(self.command, self.code, self.broadcast(tasks), shared, reports)

        def from_task(first: int, rdd: RDD[Any]) -> RDD[Piece]:
            return rdd.mapPartitionsWithIndex(lambda index, records: body.run(first + index, records))

        parts = [from_task(first, rdd) for first, rdd in inputs]
        output = parts[0] if len(parts) == 1 else self.spark.union(parts)
        if into is None:
            output.persist(StorageLevel.DISK_ONLY)._jrdd.count()
        else:
            output = output.partitionBy(into, int)
            output._jrdd.take(1)
        results = [reports.value[index] for index in range(len(tasks))]
        self.stored[name] = Stored(output, [result["size"] for result in results])
        return results

    def inputs(self, tasks: list[Json]) -> Iterator[tuple[int, RDD[Any]]]:
        """An RDD for each series of tasks, with the index of the first."""
        firsts = [index for index, task in enumerate(tasks) if index == 0 or not follows(task, tasks[index - 1])]
        for first, end in zip(firsts, [*firsts[1:], len(tasks)]):
            task, count = tasks[first], end - first
            rdd: RDD[Any]
            spans = [(0, 0)] * count
            if "stored" in task:
                rdd = self.stored[task["stored"]["name"]].rdd
            elif is_large(task):
                rdd, spans = self.blocks(task["range"]["path"], task["range"]["size"], count)
            else:
                rdd = self.spark.parallelize([], count)
            for each, span in zip(tasks[first:end], spans):
                if "range" in each:
                    each["patches"] = self.hadoop.patches(each["range"], span)
            yield first, rdd

    def broadcast_stage(self, name: str) -> Broadcast[list[Piece]]:
        stored = self.stored[name]
        if stored.broadcast is None:
            stored.broadcast = self.broadcast(list(self.pieces(stored, 0, len(stored.sizes))))
        return stored.broadcast

    def fetch(self, name: str, first: int, end: int, prefix: str) -> list[Json]:
        """Copies the output of some tasks to files of the driver."""
        return land(self.pieces(self.stored[name], first, end), prefix)

    def pieces(self, stored: Stored, first: int, end: int) -> Iterator[Piece]:
        def between(low: int, tasks: range) -> list[Piece]:
            high = low + FETCH_BYTES
            return self.spark.runJob(stored.rdd, lambda all: (one for one in all if low <= one[1][2] < high), tasks)

        while first < end:
            last, size = first + 1, stored.sizes[first]
            while last < end and size + stored.sizes[last] <= FETCH_BYTES:
                last, size = last + 1, size + stored.sizes[last]
            for low in range(0, size, FETCH_BYTES):
                yield from between(low, range(first, last))
            first = last

    def close(self) -> None:
        for stored in self.stored.values():
            if stored.rdd.is_cached:
                stored.rdd.unpersist()
        for broadcast in self.broadcasts:
            broadcast.destroy()
