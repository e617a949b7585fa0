"""Arc-flow graphs and models; see docs/models.md."""

from arcflow.graph import SINK, SOURCE, build_graph, decompose
from arcflow.model import METHOD, ArcFlow, flow_graphs

__all__ = ["METHOD", "SINK", "SOURCE", "ArcFlow", "build_graph", "decompose", "flow_graphs"]
