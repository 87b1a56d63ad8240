"""What the parts under one host share, and where they get their links."""

from grape6.board.chips import Chips
from grape6.chip.faults import Faults
from grape6.parts.agenda import Agenda
from grape6.parts.link import Link, Output, Tier
from grape6.spec import Spec


class Site:
    """Latencies are in port clocks. A `name` is a row's in the counters, after `hostN.`."""

    def __init__(self, env: Agenda, spec: Spec, host: int, faults: Faults | None):
        self.env, self.spec, self.host = env, spec, host
        self.name = f"host{host}"
        self.chips = Chips(f"{self.name}.chips", spec, host, faults)
        self._tiers: dict[str, Tier] = {}

    def link(self, name: str, latency: int, scope: str | None = None) -> Link:
        """A link toward the chips, with a name of its own. By default a trace shows it under that.

        Only boards and the parts above them can have one: within a board, all are in lock-step.
        """
        return Link(f"{self.name}.{name}", self.spec, latency, scope)

    def output(self, name: str, latency: int, scope: str, chips: range) -> Output:
        """A link for the results of some chips. All with one name are one tier, in lock-step."""
        if name not in self._tiers:
            self._tiers[name] = Tier(f"{self.name}.{name}", self.spec, latency)
        tier = self._tiers[name]
        assert tier.registers == 1 + latency, f"{name}: links with one name need one latency"
        return Output(scope, tier, chips)
