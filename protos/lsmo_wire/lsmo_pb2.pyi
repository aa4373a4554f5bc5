from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class State(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    STATE_UNSPECIFIED: _ClassVar[State]
    STATE_RUNNING: _ClassVar[State]
    STATE_PAUSED: _ClassVar[State]
    STATE_DONE: _ClassVar[State]

class Outcome(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    OUTCOME_UNSPECIFIED: _ClassVar[Outcome]
    OUTCOME_RESULT: _ClassVar[Outcome]
    OUTCOME_FAILED: _ClassVar[Outcome]
    OUTCOME_EXPIRED: _ClassVar[Outcome]
    OUTCOME_RELEASED: _ClassVar[Outcome]
STATE_UNSPECIFIED: State
STATE_RUNNING: State
STATE_PAUSED: State
STATE_DONE: State
OUTCOME_UNSPECIFIED: Outcome
OUTCOME_RESULT: Outcome
OUTCOME_FAILED: Outcome
OUTCOME_EXPIRED: Outcome
OUTCOME_RELEASED: Outcome

class Matrix(_message.Message):
    __slots__ = ("rows", "columns", "values")
    ROWS_FIELD_NUMBER: _ClassVar[int]
    COLUMNS_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    rows: int
    columns: int
    values: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, rows: _Optional[int] = ..., columns: _Optional[int] = ..., values: _Optional[_Iterable[float]] = ...) -> None: ...

class Spec(_message.Message):
    __slots__ = ("json", "json_gzip")
    JSON_FIELD_NUMBER: _ClassVar[int]
    JSON_GZIP_FIELD_NUMBER: _ClassVar[int]
    json: str
    json_gzip: bytes
    def __init__(self, json: _Optional[str] = ..., json_gzip: _Optional[bytes] = ...) -> None: ...

class Empty(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class StudyRequest(_message.Message):
    __slots__ = ("study", "uid")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    UID_FIELD_NUMBER: _ClassVar[int]
    study: str
    uid: str
    def __init__(self, study: _Optional[str] = ..., uid: _Optional[str] = ...) -> None: ...

class CreateStudyRequest(_message.Message):
    __slots__ = ("study", "spec")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    SPEC_FIELD_NUMBER: _ClassVar[int]
    study: str
    spec: Spec
    def __init__(self, study: _Optional[str] = ..., spec: _Optional[_Union[Spec, _Mapping]] = ...) -> None: ...

class Study(_message.Message):
    __slots__ = ("name", "spec", "n_var", "n_obj", "n_con", "created", "keeps_x", "uid", "n_out", "carried")
    NAME_FIELD_NUMBER: _ClassVar[int]
    SPEC_FIELD_NUMBER: _ClassVar[int]
    N_VAR_FIELD_NUMBER: _ClassVar[int]
    N_OBJ_FIELD_NUMBER: _ClassVar[int]
    N_CON_FIELD_NUMBER: _ClassVar[int]
    CREATED_FIELD_NUMBER: _ClassVar[int]
    KEEPS_X_FIELD_NUMBER: _ClassVar[int]
    UID_FIELD_NUMBER: _ClassVar[int]
    N_OUT_FIELD_NUMBER: _ClassVar[int]
    CARRIED_FIELD_NUMBER: _ClassVar[int]
    name: str
    spec: Spec
    n_var: int
    n_obj: int
    n_con: int
    created: bool
    keeps_x: bool
    uid: str
    n_out: int
    carried: Carried
    def __init__(self, name: _Optional[str] = ..., spec: _Optional[_Union[Spec, _Mapping]] = ..., n_var: _Optional[int] = ..., n_obj: _Optional[int] = ..., n_con: _Optional[int] = ..., created: bool = ..., keeps_x: bool = ..., uid: _Optional[str] = ..., n_out: _Optional[int] = ..., carried: _Optional[_Union[Carried, _Mapping]] = ...) -> None: ...

class ForkStudyRequest(_message.Message):
    __slots__ = ("study", "uid", "request_id", "name", "spec")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    UID_FIELD_NUMBER: _ClassVar[int]
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    SPEC_FIELD_NUMBER: _ClassVar[int]
    study: str
    uid: str
    request_id: str
    name: str
    spec: Spec
    def __init__(self, study: _Optional[str] = ..., uid: _Optional[str] = ..., request_id: _Optional[str] = ..., name: _Optional[str] = ..., spec: _Optional[_Union[Spec, _Mapping]] = ...) -> None: ...

class Carried(_message.Message):
    __slots__ = ("results", "left")
    class LeftEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: int
        def __init__(self, key: _Optional[str] = ..., value: _Optional[int] = ...) -> None: ...
    RESULTS_FIELD_NUMBER: _ClassVar[int]
    LEFT_FIELD_NUMBER: _ClassVar[int]
    results: int
    left: _containers.ScalarMap[str, int]
    def __init__(self, results: _Optional[int] = ..., left: _Optional[_Mapping[str, int]] = ...) -> None: ...

class ListStudiesRequest(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class Progress(_message.Message):
    __slots__ = ("state", "reason", "evaluations", "budget", "needs_attention")
    STATE_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    EVALUATIONS_FIELD_NUMBER: _ClassVar[int]
    BUDGET_FIELD_NUMBER: _ClassVar[int]
    NEEDS_ATTENTION_FIELD_NUMBER: _ClassVar[int]
    state: State
    reason: str
    evaluations: int
    budget: int
    needs_attention: bool
    def __init__(self, state: _Optional[_Union[State, str]] = ..., reason: _Optional[str] = ..., evaluations: _Optional[int] = ..., budget: _Optional[int] = ..., needs_attention: bool = ...) -> None: ...

class AskRequest(_message.Message):
    __slots__ = ("study", "request_id", "worker", "max_candidates", "wait_seconds", "lease_seconds", "fixed_lease", "uid", "slots")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    WORKER_FIELD_NUMBER: _ClassVar[int]
    MAX_CANDIDATES_FIELD_NUMBER: _ClassVar[int]
    WAIT_SECONDS_FIELD_NUMBER: _ClassVar[int]
    LEASE_SECONDS_FIELD_NUMBER: _ClassVar[int]
    FIXED_LEASE_FIELD_NUMBER: _ClassVar[int]
    UID_FIELD_NUMBER: _ClassVar[int]
    SLOTS_FIELD_NUMBER: _ClassVar[int]
    study: str
    request_id: str
    worker: str
    max_candidates: int
    wait_seconds: float
    lease_seconds: float
    fixed_lease: bool
    uid: str
    slots: int
    def __init__(self, study: _Optional[str] = ..., request_id: _Optional[str] = ..., worker: _Optional[str] = ..., max_candidates: _Optional[int] = ..., wait_seconds: _Optional[float] = ..., lease_seconds: _Optional[float] = ..., fixed_lease: bool = ..., uid: _Optional[str] = ..., slots: _Optional[int] = ...) -> None: ...

class AskReply(_message.Message):
    __slots__ = ("ids", "x", "lease_seconds", "more", "progress", "uid", "receipt")
    IDS_FIELD_NUMBER: _ClassVar[int]
    X_FIELD_NUMBER: _ClassVar[int]
    LEASE_SECONDS_FIELD_NUMBER: _ClassVar[int]
    MORE_FIELD_NUMBER: _ClassVar[int]
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    UID_FIELD_NUMBER: _ClassVar[int]
    RECEIPT_FIELD_NUMBER: _ClassVar[int]
    ids: _containers.RepeatedScalarFieldContainer[int]
    x: Matrix
    lease_seconds: float
    more: bool
    progress: Progress
    uid: str
    receipt: Receipt
    def __init__(self, ids: _Optional[_Iterable[int]] = ..., x: _Optional[_Union[Matrix, _Mapping]] = ..., lease_seconds: _Optional[float] = ..., more: bool = ..., progress: _Optional[_Union[Progress, _Mapping]] = ..., uid: _Optional[str] = ..., receipt: _Optional[_Union[Receipt, _Mapping]] = ...) -> None: ...

class TellRequest(_message.Message):
    __slots__ = ("study", "worker", "ids", "f", "g", "skip_conflicts", "uid", "outputs", "seconds")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    WORKER_FIELD_NUMBER: _ClassVar[int]
    IDS_FIELD_NUMBER: _ClassVar[int]
    F_FIELD_NUMBER: _ClassVar[int]
    G_FIELD_NUMBER: _ClassVar[int]
    SKIP_CONFLICTS_FIELD_NUMBER: _ClassVar[int]
    UID_FIELD_NUMBER: _ClassVar[int]
    OUTPUTS_FIELD_NUMBER: _ClassVar[int]
    SECONDS_FIELD_NUMBER: _ClassVar[int]
    study: str
    worker: str
    ids: _containers.RepeatedScalarFieldContainer[int]
    f: Matrix
    g: Matrix
    skip_conflicts: bool
    uid: str
    outputs: Matrix
    seconds: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, study: _Optional[str] = ..., worker: _Optional[str] = ..., ids: _Optional[_Iterable[int]] = ..., f: _Optional[_Union[Matrix, _Mapping]] = ..., g: _Optional[_Union[Matrix, _Mapping]] = ..., skip_conflicts: bool = ..., uid: _Optional[str] = ..., outputs: _Optional[_Union[Matrix, _Mapping]] = ..., seconds: _Optional[_Iterable[float]] = ...) -> None: ...

class TellAndAskRequest(_message.Message):
    __slots__ = ("tell", "ask")
    TELL_FIELD_NUMBER: _ClassVar[int]
    ASK_FIELD_NUMBER: _ClassVar[int]
    tell: TellRequest
    ask: AskRequest
    def __init__(self, tell: _Optional[_Union[TellRequest, _Mapping]] = ..., ask: _Optional[_Union[AskRequest, _Mapping]] = ...) -> None: ...

class Receipt(_message.Message):
    __slots__ = ("accepted", "known", "conflicting", "progress", "ignored")
    ACCEPTED_FIELD_NUMBER: _ClassVar[int]
    KNOWN_FIELD_NUMBER: _ClassVar[int]
    CONFLICTING_FIELD_NUMBER: _ClassVar[int]
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    IGNORED_FIELD_NUMBER: _ClassVar[int]
    accepted: _containers.RepeatedScalarFieldContainer[int]
    known: _containers.RepeatedScalarFieldContainer[int]
    conflicting: _containers.RepeatedScalarFieldContainer[int]
    progress: Progress
    ignored: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, accepted: _Optional[_Iterable[int]] = ..., known: _Optional[_Iterable[int]] = ..., conflicting: _Optional[_Iterable[int]] = ..., progress: _Optional[_Union[Progress, _Mapping]] = ..., ignored: _Optional[_Iterable[int]] = ...) -> None: ...

class FailRequest(_message.Message):
    __slots__ = ("study", "request_id", "worker", "ids", "reason", "no_retry", "uid", "seconds")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    WORKER_FIELD_NUMBER: _ClassVar[int]
    IDS_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    NO_RETRY_FIELD_NUMBER: _ClassVar[int]
    UID_FIELD_NUMBER: _ClassVar[int]
    SECONDS_FIELD_NUMBER: _ClassVar[int]
    study: str
    request_id: str
    worker: str
    ids: _containers.RepeatedScalarFieldContainer[int]
    reason: str
    no_retry: bool
    uid: str
    seconds: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, study: _Optional[str] = ..., request_id: _Optional[str] = ..., worker: _Optional[str] = ..., ids: _Optional[_Iterable[int]] = ..., reason: _Optional[str] = ..., no_retry: bool = ..., uid: _Optional[str] = ..., seconds: _Optional[_Iterable[float]] = ...) -> None: ...

class RenewRequest(_message.Message):
    __slots__ = ("study", "worker", "ids", "uid")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    WORKER_FIELD_NUMBER: _ClassVar[int]
    IDS_FIELD_NUMBER: _ClassVar[int]
    UID_FIELD_NUMBER: _ClassVar[int]
    study: str
    worker: str
    ids: _containers.RepeatedScalarFieldContainer[int]
    uid: str
    def __init__(self, study: _Optional[str] = ..., worker: _Optional[str] = ..., ids: _Optional[_Iterable[int]] = ..., uid: _Optional[str] = ...) -> None: ...

class RenewReply(_message.Message):
    __slots__ = ("lost",)
    LOST_FIELD_NUMBER: _ClassVar[int]
    lost: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, lost: _Optional[_Iterable[int]] = ...) -> None: ...

class ReleaseRequest(_message.Message):
    __slots__ = ("study", "request_id", "ids", "uid", "worker")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    IDS_FIELD_NUMBER: _ClassVar[int]
    UID_FIELD_NUMBER: _ClassVar[int]
    WORKER_FIELD_NUMBER: _ClassVar[int]
    study: str
    request_id: str
    ids: _containers.RepeatedScalarFieldContainer[int]
    uid: str
    worker: str
    def __init__(self, study: _Optional[str] = ..., request_id: _Optional[str] = ..., ids: _Optional[_Iterable[int]] = ..., uid: _Optional[str] = ..., worker: _Optional[str] = ...) -> None: ...

class AddRequest(_message.Message):
    __slots__ = ("study", "request_id", "x", "f", "g", "uid", "outputs")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    X_FIELD_NUMBER: _ClassVar[int]
    F_FIELD_NUMBER: _ClassVar[int]
    G_FIELD_NUMBER: _ClassVar[int]
    UID_FIELD_NUMBER: _ClassVar[int]
    OUTPUTS_FIELD_NUMBER: _ClassVar[int]
    study: str
    request_id: str
    x: Matrix
    f: Matrix
    g: Matrix
    uid: str
    outputs: Matrix
    def __init__(self, study: _Optional[str] = ..., request_id: _Optional[str] = ..., x: _Optional[_Union[Matrix, _Mapping]] = ..., f: _Optional[_Union[Matrix, _Mapping]] = ..., g: _Optional[_Union[Matrix, _Mapping]] = ..., uid: _Optional[str] = ..., outputs: _Optional[_Union[Matrix, _Mapping]] = ...) -> None: ...

class AddReply(_message.Message):
    __slots__ = ("ids",)
    IDS_FIELD_NUMBER: _ClassVar[int]
    ids: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, ids: _Optional[_Iterable[int]] = ...) -> None: ...

class AmendRequest(_message.Message):
    __slots__ = ("study", "uid", "request_id", "ids", "f", "g", "outputs")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    UID_FIELD_NUMBER: _ClassVar[int]
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    IDS_FIELD_NUMBER: _ClassVar[int]
    F_FIELD_NUMBER: _ClassVar[int]
    G_FIELD_NUMBER: _ClassVar[int]
    OUTPUTS_FIELD_NUMBER: _ClassVar[int]
    study: str
    uid: str
    request_id: str
    ids: _containers.RepeatedScalarFieldContainer[int]
    f: Matrix
    g: Matrix
    outputs: Matrix
    def __init__(self, study: _Optional[str] = ..., uid: _Optional[str] = ..., request_id: _Optional[str] = ..., ids: _Optional[_Iterable[int]] = ..., f: _Optional[_Union[Matrix, _Mapping]] = ..., g: _Optional[_Union[Matrix, _Mapping]] = ..., outputs: _Optional[_Union[Matrix, _Mapping]] = ...) -> None: ...

class RetractRequest(_message.Message):
    __slots__ = ("study", "uid", "request_id", "ids", "reason")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    UID_FIELD_NUMBER: _ClassVar[int]
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    IDS_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    study: str
    uid: str
    request_id: str
    ids: _containers.RepeatedScalarFieldContainer[int]
    reason: str
    def __init__(self, study: _Optional[str] = ..., uid: _Optional[str] = ..., request_id: _Optional[str] = ..., ids: _Optional[_Iterable[int]] = ..., reason: _Optional[str] = ...) -> None: ...

class SetParallelRequest(_message.Message):
    __slots__ = ("study", "uid", "request_id", "parallel")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    UID_FIELD_NUMBER: _ClassVar[int]
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    PARALLEL_FIELD_NUMBER: _ClassVar[int]
    study: str
    uid: str
    request_id: str
    parallel: int
    def __init__(self, study: _Optional[str] = ..., uid: _Optional[str] = ..., request_id: _Optional[str] = ..., parallel: _Optional[int] = ...) -> None: ...

class ExtendRequest(_message.Message):
    __slots__ = ("study", "request_id", "evaluations", "uid")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    EVALUATIONS_FIELD_NUMBER: _ClassVar[int]
    UID_FIELD_NUMBER: _ClassVar[int]
    study: str
    request_id: str
    evaluations: int
    uid: str
    def __init__(self, study: _Optional[str] = ..., request_id: _Optional[str] = ..., evaluations: _Optional[int] = ..., uid: _Optional[str] = ...) -> None: ...

class PauseRequest(_message.Message):
    __slots__ = ("study", "reason", "uid", "needs_attention")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    UID_FIELD_NUMBER: _ClassVar[int]
    NEEDS_ATTENTION_FIELD_NUMBER: _ClassVar[int]
    study: str
    reason: str
    uid: str
    needs_attention: bool
    def __init__(self, study: _Optional[str] = ..., reason: _Optional[str] = ..., uid: _Optional[str] = ..., needs_attention: bool = ...) -> None: ...

class Status(_message.Message):
    __slots__ = ("name", "algorithm", "progress", "phase", "failed", "retried", "reused", "expired", "pending", "available", "parallelism", "front_size", "keeps_x", "rate", "failures", "workers", "parallel", "best", "idle", "slots", "busy", "waits_for_batches", "added", "corrections")
    NAME_FIELD_NUMBER: _ClassVar[int]
    ALGORITHM_FIELD_NUMBER: _ClassVar[int]
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    PHASE_FIELD_NUMBER: _ClassVar[int]
    FAILED_FIELD_NUMBER: _ClassVar[int]
    RETRIED_FIELD_NUMBER: _ClassVar[int]
    REUSED_FIELD_NUMBER: _ClassVar[int]
    EXPIRED_FIELD_NUMBER: _ClassVar[int]
    PENDING_FIELD_NUMBER: _ClassVar[int]
    AVAILABLE_FIELD_NUMBER: _ClassVar[int]
    PARALLELISM_FIELD_NUMBER: _ClassVar[int]
    FRONT_SIZE_FIELD_NUMBER: _ClassVar[int]
    KEEPS_X_FIELD_NUMBER: _ClassVar[int]
    RATE_FIELD_NUMBER: _ClassVar[int]
    FAILURES_FIELD_NUMBER: _ClassVar[int]
    WORKERS_FIELD_NUMBER: _ClassVar[int]
    PARALLEL_FIELD_NUMBER: _ClassVar[int]
    BEST_FIELD_NUMBER: _ClassVar[int]
    IDLE_FIELD_NUMBER: _ClassVar[int]
    SLOTS_FIELD_NUMBER: _ClassVar[int]
    BUSY_FIELD_NUMBER: _ClassVar[int]
    WAITS_FOR_BATCHES_FIELD_NUMBER: _ClassVar[int]
    ADDED_FIELD_NUMBER: _ClassVar[int]
    CORRECTIONS_FIELD_NUMBER: _ClassVar[int]
    name: str
    algorithm: str
    progress: Progress
    phase: str
    failed: int
    retried: int
    reused: int
    expired: int
    pending: int
    available: int
    parallelism: int
    front_size: int
    keeps_x: bool
    rate: float
    failures: _containers.RepeatedCompositeFieldContainer[Failure]
    workers: _containers.RepeatedCompositeFieldContainer[Worker]
    parallel: int
    best: float
    idle: bool
    slots: int
    busy: float
    waits_for_batches: bool
    added: int
    corrections: int
    def __init__(self, name: _Optional[str] = ..., algorithm: _Optional[str] = ..., progress: _Optional[_Union[Progress, _Mapping]] = ..., phase: _Optional[str] = ..., failed: _Optional[int] = ..., retried: _Optional[int] = ..., reused: _Optional[int] = ..., expired: _Optional[int] = ..., pending: _Optional[int] = ..., available: _Optional[int] = ..., parallelism: _Optional[int] = ..., front_size: _Optional[int] = ..., keeps_x: bool = ..., rate: _Optional[float] = ..., failures: _Optional[_Iterable[_Union[Failure, _Mapping]]] = ..., workers: _Optional[_Iterable[_Union[Worker, _Mapping]]] = ..., parallel: _Optional[int] = ..., best: _Optional[float] = ..., idle: bool = ..., slots: _Optional[int] = ..., busy: _Optional[float] = ..., waits_for_batches: bool = ..., added: _Optional[int] = ..., corrections: _Optional[int] = ...) -> None: ...

class Failure(_message.Message):
    __slots__ = ("id", "reason", "final", "worker")
    ID_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    FINAL_FIELD_NUMBER: _ClassVar[int]
    WORKER_FIELD_NUMBER: _ClassVar[int]
    id: int
    reason: str
    final: bool
    worker: str
    def __init__(self, id: _Optional[int] = ..., reason: _Optional[str] = ..., final: bool = ..., worker: _Optional[str] = ...) -> None: ...

class Worker(_message.Message):
    __slots__ = ("name", "evaluations", "holding", "rate", "idle_seconds")
    NAME_FIELD_NUMBER: _ClassVar[int]
    EVALUATIONS_FIELD_NUMBER: _ClassVar[int]
    HOLDING_FIELD_NUMBER: _ClassVar[int]
    RATE_FIELD_NUMBER: _ClassVar[int]
    IDLE_SECONDS_FIELD_NUMBER: _ClassVar[int]
    name: str
    evaluations: int
    holding: int
    rate: float
    idle_seconds: float
    def __init__(self, name: _Optional[str] = ..., evaluations: _Optional[int] = ..., holding: _Optional[int] = ..., rate: _Optional[float] = ..., idle_seconds: _Optional[float] = ...) -> None: ...

class GetFrontRequest(_message.Message):
    __slots__ = ("study", "size", "without_x", "uid")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    SIZE_FIELD_NUMBER: _ClassVar[int]
    WITHOUT_X_FIELD_NUMBER: _ClassVar[int]
    UID_FIELD_NUMBER: _ClassVar[int]
    study: str
    size: int
    without_x: bool
    uid: str
    def __init__(self, study: _Optional[str] = ..., size: _Optional[int] = ..., without_x: bool = ..., uid: _Optional[str] = ...) -> None: ...

class GetDesignRequest(_message.Message):
    __slots__ = ("study", "id", "uid")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    ID_FIELD_NUMBER: _ClassVar[int]
    UID_FIELD_NUMBER: _ClassVar[int]
    study: str
    id: int
    uid: str
    def __init__(self, study: _Optional[str] = ..., id: _Optional[int] = ..., uid: _Optional[str] = ...) -> None: ...

class ListHistoryRequest(_message.Message):
    __slots__ = ("study", "first_id", "without_x", "uid")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    FIRST_ID_FIELD_NUMBER: _ClassVar[int]
    WITHOUT_X_FIELD_NUMBER: _ClassVar[int]
    UID_FIELD_NUMBER: _ClassVar[int]
    study: str
    first_id: int
    without_x: bool
    uid: str
    def __init__(self, study: _Optional[str] = ..., first_id: _Optional[int] = ..., without_x: bool = ..., uid: _Optional[str] = ...) -> None: ...

class ListFailuresRequest(_message.Message):
    __slots__ = ("study", "limit", "uid")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    LIMIT_FIELD_NUMBER: _ClassVar[int]
    UID_FIELD_NUMBER: _ClassVar[int]
    study: str
    limit: int
    uid: str
    def __init__(self, study: _Optional[str] = ..., limit: _Optional[int] = ..., uid: _Optional[str] = ...) -> None: ...

class ListAttemptsRequest(_message.Message):
    __slots__ = ("study", "uid", "ids")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    UID_FIELD_NUMBER: _ClassVar[int]
    IDS_FIELD_NUMBER: _ClassVar[int]
    study: str
    uid: str
    ids: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, study: _Optional[str] = ..., uid: _Optional[str] = ..., ids: _Optional[_Iterable[int]] = ...) -> None: ...

class Attempts(_message.Message):
    __slots__ = ("ids", "outcome", "worker", "seconds", "reason", "time")
    IDS_FIELD_NUMBER: _ClassVar[int]
    OUTCOME_FIELD_NUMBER: _ClassVar[int]
    WORKER_FIELD_NUMBER: _ClassVar[int]
    SECONDS_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    TIME_FIELD_NUMBER: _ClassVar[int]
    ids: _containers.RepeatedScalarFieldContainer[int]
    outcome: Outcome
    worker: str
    seconds: float
    reason: str
    time: float
    def __init__(self, ids: _Optional[_Iterable[int]] = ..., outcome: _Optional[_Union[Outcome, str]] = ..., worker: _Optional[str] = ..., seconds: _Optional[float] = ..., reason: _Optional[str] = ..., time: _Optional[float] = ...) -> None: ...

class ListCorrectionsRequest(_message.Message):
    __slots__ = ("study", "uid", "ids")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    UID_FIELD_NUMBER: _ClassVar[int]
    IDS_FIELD_NUMBER: _ClassVar[int]
    study: str
    uid: str
    ids: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, study: _Optional[str] = ..., uid: _Optional[str] = ..., ids: _Optional[_Iterable[int]] = ...) -> None: ...

class Correction(_message.Message):
    __slots__ = ("id", "old_values", "new_values", "reason", "time")
    ID_FIELD_NUMBER: _ClassVar[int]
    OLD_VALUES_FIELD_NUMBER: _ClassVar[int]
    NEW_VALUES_FIELD_NUMBER: _ClassVar[int]
    REASON_FIELD_NUMBER: _ClassVar[int]
    TIME_FIELD_NUMBER: _ClassVar[int]
    id: int
    old_values: _containers.RepeatedScalarFieldContainer[float]
    new_values: _containers.RepeatedScalarFieldContainer[float]
    reason: str
    time: float
    def __init__(self, id: _Optional[int] = ..., old_values: _Optional[_Iterable[float]] = ..., new_values: _Optional[_Iterable[float]] = ..., reason: _Optional[str] = ..., time: _Optional[float] = ...) -> None: ...

class Designs(_message.Message):
    __slots__ = ("ids", "x", "f", "g", "outputs")
    IDS_FIELD_NUMBER: _ClassVar[int]
    X_FIELD_NUMBER: _ClassVar[int]
    F_FIELD_NUMBER: _ClassVar[int]
    G_FIELD_NUMBER: _ClassVar[int]
    OUTPUTS_FIELD_NUMBER: _ClassVar[int]
    ids: _containers.RepeatedScalarFieldContainer[int]
    x: Matrix
    f: Matrix
    g: Matrix
    outputs: Matrix
    def __init__(self, ids: _Optional[_Iterable[int]] = ..., x: _Optional[_Union[Matrix, _Mapping]] = ..., f: _Optional[_Union[Matrix, _Mapping]] = ..., g: _Optional[_Union[Matrix, _Mapping]] = ..., outputs: _Optional[_Union[Matrix, _Mapping]] = ...) -> None: ...

class Convergence(_message.Message):
    __slots__ = ("evaluations", "gap")
    EVALUATIONS_FIELD_NUMBER: _ClassVar[int]
    GAP_FIELD_NUMBER: _ClassVar[int]
    evaluations: _containers.RepeatedScalarFieldContainer[int]
    gap: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, evaluations: _Optional[_Iterable[int]] = ..., gap: _Optional[_Iterable[float]] = ...) -> None: ...

class Chunk(_message.Message):
    __slots__ = ("data",)
    DATA_FIELD_NUMBER: _ClassVar[int]
    data: bytes
    def __init__(self, data: _Optional[bytes] = ...) -> None: ...

class RestoreStudyRequest(_message.Message):
    __slots__ = ("study", "fallback_name", "request_id", "data", "size")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    FALLBACK_NAME_FIELD_NUMBER: _ClassVar[int]
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    DATA_FIELD_NUMBER: _ClassVar[int]
    SIZE_FIELD_NUMBER: _ClassVar[int]
    study: str
    fallback_name: str
    request_id: str
    data: bytes
    size: int
    def __init__(self, study: _Optional[str] = ..., fallback_name: _Optional[str] = ..., request_id: _Optional[str] = ..., data: _Optional[bytes] = ..., size: _Optional[int] = ...) -> None: ...
