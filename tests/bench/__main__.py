"""python -m tests.bench [NAME…] prints benchmarks as Markdown: by default, those of speed."""

import importlib
import pkgutil
import sys

from tests.bench import cases
from tests.bench.measure import describe_machine
from tests.harness.data import MissingData

# Each is a module whose docstring is its heading, and whose run() prints its tables.
BENCHMARKS = [module.name for module in pkgutil.iter_modules(cases.__path__)]
SPEED = ["head", "iteration", "fbp", "stored", "adrt", "tv", "tsvd", "overhead", "scale", "kernels"]
SPEED += ["fdk", "cone_products", "large_stacks", "neighbours", "memory"]


def main(names):
    names = BENCHMARKS if names == ["all"] else names or SPEED
    if unknown := [name for name in names if name not in BENCHMARKS]:
        sys.exit(f"There is no benchmark {unknown[0]}. Choose from: all, {', '.join(BENCHMARKS)}.")
    print(describe_machine())
    for name in names:
        benchmark = importlib.import_module(f"{cases.__name__}.{name}")
        print(f"\n## {name}: {benchmark.__doc__}", flush=True)
        try:
            benchmark.run()
        except MissingData as missing:
            sys.exit(str(missing))


if __name__ == "__main__":
    main(sys.argv[1:])
