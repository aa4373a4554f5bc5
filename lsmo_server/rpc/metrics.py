"""Prometheus metrics: the calls, the open studies and the process."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Iterator, Mapping

from prometheus_client import CollectorRegistry, Counter, Histogram, ProcessCollector, start_http_server
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from lsmo.errors import LsmoError
from lsmo_server.rpc.call_limit import CallLimit
from lsmo_server.service import Service

_BUCKETS = (0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30)
_COUNTERS = {
    "evaluations": "Resolved candidates, failed ones included.",
    "failed": "Candidates that failed for good.",
    "retried": "Failed attempts after which the candidate was offered again.",
    "expired": "Candidates whose lease ran out.",
}
_GAUGES = {
    "budget": "The budget of evaluations.",
    "pending": "Candidates that are handed out and unresolved.",
    "front_size": "Designs on the front.",
    "needs_attention": "1 if the study has paused itself.",
    "idle": "1 if the study could run, but nobody works on it.",
    "done": "1 if the study is done.",
}


class Metrics(Collector):
    def __init__(self, service: Service, call_limits: Mapping[str, CallLimit]) -> None:
        self._service, self._call_limits = service, call_limits
        self.registry = registry = CollectorRegistry()
        calls = Counter("lsmo_calls", "Finished calls.", ["method", "code"], registry=registry)
        seconds = Histogram(
            "lsmo_call_seconds",
            "Time per call, waiting included.",
            ["method"],
            registry=registry,
            buckets=_BUCKETS,
        )
        self._series = functools.cache(
            lambda method, code: (calls.labels(method, code), seconds.labels(method))
        )
        ProcessCollector(registry=registry)
        registry.register(self)

    def observe(self, method: str, code: str, seconds: float) -> None:
        calls, times = self._series(method, code)
        calls.inc()
        times.observe(seconds)

    def collect(self) -> Iterator[Metric]:
        statuses = []
        for study in self._service.studies.all_owned():
            with contextlib.suppress(LsmoError):
                statuses.append(study.status())
        yield GaugeMetricFamily("lsmo_open_studies", "Studies in memory.", len(statuses))
        under_way = GaugeMetricFamily("lsmo_calls_under_way", "Calls that hold a thread.", labels=["kind"])
        for label, limit in self._call_limits.items():
            under_way.add_metric([label], limit.taken)
        yield under_way
        for kind, table in ((CounterMetricFamily, _COUNTERS), (GaugeMetricFamily, _GAUGES)):
            for name, meaning in table.items():
                family = kind(f"lsmo_study_{name}", meaning, labels=["study"])
                for status in statuses:
                    family.add_metric([status.name], float(getattr(status, name)))
                yield family

    @contextlib.contextmanager
    def served(self, host: str, port: int) -> Iterator[int]:
        """Serve the metrics over HTTP for the length of the block, which gets the port."""
        server, _ = start_http_server(port, host.strip("[]"), self.registry)
        try:
            yield server.server_port
        finally:
            server.shutdown()
            server.server_close()
