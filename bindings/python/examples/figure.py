"""From a sweep over m to a figure and a table for a paper.

Run it as `python figure.py FOLDER`, with matplotlib, pandas and jinja2 installed.
"""

import sys
from pathlib import Path

import pandas as pd
from matplotlib import pyplot

import bdlrpc


def main(folder: Path) -> None:
    rows = bdlrpc.merge(
        bdlrpc.simulate(
            bdlrpc.Code(m, 32, 16, 2),
            ranks=5,
            decoders=["successive", "franch-li", "classical"],
            expansion=2,
            sampling="importance",
            words=1000,
        )
        for m in range(23, 48, 4)
    )

    figure, axes = pyplot.subplots(figsize=(4.8, 3.4), layout="constrained")
    bdlrpc.plot(rows, axes, metric="missed")
    figure.savefig(folder / "misses.pdf")

    table = pd.DataFrame(rows).pivot(index="m", columns="decoder", values="support_miss_rate")
    table.to_latex(folder / "misses.tex", float_format="%.4f", caption="Support misses at rank 5")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "."))
