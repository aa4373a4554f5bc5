"""TS-MOEA-EPF. Start reading at `optimizer`."""

from lsmo.optimizers.ts_moea_epf.optimizer import TsMoeaEpf

__all__ = ["TsMoeaEpf"]
