"""DuckDB as a peer, on two threads. Usage: duck.py NAME ARGUMENTS."""

# mypy: disable-error-code="import-not-found, import-untyped"
from __future__ import annotations

import sys

import duckdb

database = duckdb.connect(config={"threads": 2, "preserve_insertion_order": False})
database.execute("set enable_progress_bar = false")

ROWS = "create table sold as select order_id, product from read_csv(?)"
IDS = """create table ids as
    select product, (row_number() over ())::int id from sold group by product having count(*) >= ?"""
SOURCES = {
    ".parquet": "read_parquet(?)",
    "nested.jsonl": "(select order_id, unnest(line_items).product as product from read_json(?))",
    ".jsonl": "read_json(?)",
}
WAYS = {
    "join": (
        "create table coded as select distinct order_id, id from sold join ids using (product)",
        "select x.id a, y.id b from coded x join coded y on x.order_id = y.order_id and x.id < y.id",
    ),
    "lists": (
        "create table coded as select list_distinct(list(id)) l from sold join ids using (product) group by order_id",
        "select * from (select a, unnest(l) b from (select unnest(l) a, l from coded)) where a < b",
    ),
}


def group(file: str) -> None:
    """Prints the number of baskets. Their lengths are summed, or the lists would never be made."""
    rows = next((source for end, source in SOURCES.items() if file.endswith(end)), "read_csv(?)")
    lists = f"select list(product) items from {rows} group by order_id"
    print(database.execute(f"select count(*), sum(len(items)) from ({lists})", [file]).fetchall()[0][0])


def pairs(way: str, file: str, count: str, out: str) -> None:
    prepare, meetings = WAYS[way]
    database.execute(ROWS, [file]).execute(IDS, [int(count)]).execute(prepare)
    counted = f"select a, b, count(*) n from ({meetings}) group by all having n >= {int(count)}"
    named = f"""select [x.product, y.product] items, n "count"
        from ({counted}) join ids x on x.id = a join ids y on y.id = b"""
    database.execute(f"copy ({named}) to ? (format json)", [out])


def word_count(file: str) -> None:
    lines = "read_csv(?, columns = {'line': 'varchar'}, header = false, delim = '\t', quote = '', auto_detect = false)"
    counts = f"select count(*) n from (select unnest(string_split(line, ' ')) word from {lines}) group by word"
    print(*database.execute(f"select count(*), sum(n), sum(n * n % 1009) from ({counts})", [file]).fetchall()[0])


def copy(query: str, file: str, out: str, options: str) -> None:
    database.execute("set preserve_insertion_order = true")
    database.read_csv(file).create_view("sold")
    database.execute(f"copy ({query}) to ? ({options})", [out])


def to_parquet(file: str, out: str) -> None:
    copy("from sold", file, out, "format parquet")


def to_zstd_parquet(file: str, out: str) -> None:
    copy("from sold", file, out, "format parquet, compression zstd")


def to_gzip(file: str, out: str) -> None:
    copy("from sold", file, out, "format csv, compression gzip")


def to_jsonl(file: str, out: str) -> None:
    copy("from sold", file, out, "format json")


def to_nested_jsonl(file: str, out: str) -> None:
    item = "struct_pack(product, aisle, quantity, unit_price)"
    orders = f"select order_id, customer_id, ordered_at, list({item}) line_items from sold group by all"
    copy(orders, file, out, "format json")


def with_month(file: str) -> duckdb.DuckDBPyRelation:
    database.execute("set preserve_insertion_order = true")
    return database.read_csv(file).project("*, month(ordered_at)::integer as month")


def by_month(file: str, out: str) -> None:
    with_month(file).order("month, order_id").to_parquet(out, partition_by=["month"])


def sorted_by_month(file: str, out: str) -> None:
    with_month(file).order("month, order_id").to_parquet(out)


def shuffle(file: str, out: str) -> None:
    database.read_csv(file, all_varchar=True).order("hash(order_id, product)").to_csv(out)


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:])
