"""The Python peers. Usage: miners.py NAME ARGUMENTS. Each imports only its own package, and starts from the file."""

# mypy: disable-error-code="import-not-found, import-untyped"
from __future__ import annotations

import sys
import time
from collections import Counter
from collections.abc import Callable, Iterable
from itertools import chain
from typing import Any


def read(file: str) -> list[list[str]]:
    with open(file) as lines:
        return [line.split() for line in lines]


def write_sets(file: str, sets: Iterable[tuple[Iterable[str], int]]) -> None:
    with open(file, "w") as out:
        out.writelines(f"{' '.join(items)} ({count})\n" for items, count in sets)


def timed(mine: Callable[..., Any], *args: Any, **options: Any) -> Any:
    """Tells the benchmark how long the package itself took."""
    started = time.perf_counter()
    found = mine(*args, **options)
    print(f"mining: {time.perf_counter() - started}", file=sys.stderr)
    return found


def pyfim(algorithm: str, file: str, count: str, **options: Any) -> Any:
    import fim

    name, _, variant = algorithm.partition("-")
    return timed(getattr(fim, name), read(file), supp=-int(count), **({"algo": variant} if variant else {}), **options)


def pyfim_count(algorithm: str, file: str, count: str, target: str) -> None:
    print(round(sum(pyfim(algorithm, file, count, target=target, report="#").values())))


def pyfim_sets(algorithm: str, file: str, count: str, out: str) -> None:
    write_sets(out, pyfim(algorithm, file, count, report="a"))


def pyfim_pairs(algorithm: str, file: str, count: str, out: str) -> None:
    write_sets(out, pyfim(algorithm, file, count, report="a", zmin=2, zmax=2))


def matrix(file: str, count: int) -> tuple[Any, list[str]]:
    """One-hot, without the rare items. The packages' own encoders keep them, which is far slower."""
    import numpy

    baskets = read(file)
    names = [item for item, times in Counter(chain.from_iterable(baskets)).items() if times >= count]
    columns = {name: column for column, name in enumerate(names)}
    cells = numpy.zeros((len(baskets), len(names)), dtype=bool)
    for row, basket in enumerate(baskets):
        cells[row, [columns[item] for item in columns.keys() & basket]] = True
    return cells, names


def rusket_sets(algorithm: str, file: str, count: str, out: str) -> None:
    import pandas
    import rusket

    cells, names = matrix(file, int(count))
    frame = pandas.DataFrame(cells, columns=names)
    found = timed(rusket.mine, frame, (int(count) - 0.5) / len(cells), method=algorithm)
    write_sets(out, zip(found["itemsets"].tolist(), (found["support"] * len(cells)).round().astype(int).tolist()))


def mlxtend_rules(algorithm: str, file: str, count: str, out: str) -> None:
    import pandas
    from mlxtend import frequent_patterns

    cells, names = matrix(file, int(count))
    frame = pandas.DataFrame(cells, columns=names)
    options = {"low_memory": True} if algorithm == "apriori" else {}
    sets = getattr(frequent_patterns, algorithm)(frame, (int(count) - 0.5) / len(cells), use_colnames=True, **options)
    rules = frequent_patterns.association_rules(sets, min_threshold=0.5 - 1e-9, return_metrics=["support", "lift"])
    sides = zip(rules["antecedents"], rules["consequents"], rules["support"])
    write_sets(out, (([*a, *(f">{item}" for item in c)], round(support * len(cells))) for a, c, support in sides))


def efficient_apriori_sets(file: str, count: str, out: str) -> None:
    from efficient_apriori import itemsets_from_transactions

    baskets = [tuple(basket) for basket in read(file)]
    levels, _ = itemsets_from_transactions(baskets, (int(count) - 0.5) / len(baskets), max_length=1000)
    write_sets(out, (pair for level in levels.values() for pair in level.items()))


def pandas_baskets(file: str, key: str = "Order", item: str = "Product") -> None:
    import pandas

    read_table = pandas.read_excel if file.endswith(".xlsx") else pandas.read_csv
    print(len(read_table(file, usecols=[key, item]).groupby(key, sort=False)[item].agg(list)))


def pandas_to_xlsx(file: str, out: str) -> None:
    import pandas

    with open(out, "wb") as workbook:
        pandas.read_csv(file, parse_dates=["ordered_at"]).to_excel(workbook, index=False, engine="openpyxl")


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:])
