"""`python -m mr_graph` runs the `mr-graph` command."""

import importlib

if __name__ == "__main__":
    raise SystemExit(importlib.import_module("mr_graph.pipelines.commands.cli").main())
