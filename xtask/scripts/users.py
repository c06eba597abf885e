"""Writes one experiment's events for the speed suite: users.py FOLDER ROWS SEED

There are three rows to a user, in random order, and one in five is a purchase.
"""

import sys
from pathlib import Path

import numpy as np
import polars as pl

PART = 5_000_000


def events(rows: int, users: int, rng: np.random.Generator) -> pl.DataFrame:
    def spend() -> pl.Series:
        amounts = 30 / 0.45 * (rng.random(rows) ** -0.45 - 1)
        return pl.Series(np.where(rng.random(rows) < 0.2, amounts.round(2), 0))

    user = pl.Series(rng.integers(0, users, rows))
    arm = pl.Series(["control", "treatment"]).gather(user % 2)
    name = "user-" + user.cast(pl.String)
    return pl.DataFrame(
        {"user": user, "name": name, "arm": arm, "spend": spend(), "before": spend()}
    )


def main() -> None:
    folder, rows, seed = Path(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3])
    rng, parts = np.random.default_rng(seed), []
    for start in range(0, rows, PART):
        parts.append(folder / f"part-{start}")
        events(min(PART, rows - start), rows // 3, rng).write_ipc(parts[-1], compression="lz4")
    whole = pl.scan_ipc(parts)
    whole.sink_parquet(folder / "users.parquet")
    plain = whole.select("user", "arm", "spend")
    plain.sink_ndjson(folder / "users.jsonl")
    plain.sink_csv(folder / "users.csv.gz", compression="gzip", compression_level=1)
    for part in parts:
        part.unlink()


if __name__ == "__main__":
    main()
