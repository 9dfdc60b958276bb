"""What to learn."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from fractions import Fraction
from typing import Literal, NamedTuple

from . import _proto as pb
from ._numbers import Number, exact
from ._valuation import Kind, Valuation, neutral_label, read_valuation, valuation_message


@dataclass(frozen=True)
class Study:
    """One learning job. A setting that is left out takes the server's default."""

    name: str
    inputs: Sequence[str] | Mapping[str, str]
    """The symbols, or each symbol with a description for people."""
    outputs: Sequence[Number]
    """Everything that one step can pay. The initial label is added if it is missing."""
    _: KW_ONLY
    valuation: Kind = "sum"
    gamma: Number | None = None
    initial_label: Number | None = None
    """The value of the empty word: by default 0, or 1 for a product. Classification learns it."""
    strategy: Literal["sift", "quintic", "remap"] | None = None
    lead: int | None = None
    """The votes by which one answer must lead before a preference is settled."""
    max_questions: int | None = None
    audit_tests: int | None = None
    """With `Comparisons`, how many in a row a hypothesis must predict."""
    seed: int = 0


class Signature(NamedTuple):
    """What teacher and learner must agree on."""

    inputs: tuple[str, ...]
    outputs: tuple[Fraction, ...]
    valuation: Valuation
    initial_label: Fraction | None


def settings_message(study: Study, *, audit: bool) -> pb.StudySettings:
    valuation = Valuation(study.valuation, None if study.gamma is None else exact(study.gamma))
    outputs = [exact(output) for output in study.outputs]
    initial = (
        neutral_label(valuation) if study.initial_label is None else exact(study.initial_label)
    )
    if initial is not None and initial not in outputs:
        outputs.append(initial)
    return pb.StudySettings(
        inputs=_inputs(study.inputs),
        outputs=map(str, sorted(outputs)),
        valuation=valuation_message(valuation),
        initial_label=None if initial is None else str(initial),
        strategy=f"STRATEGY_{study.strategy.upper()}" if study.strategy else None,
        equivalence=pb.EQUIVALENCE_AUDIT if audit else pb.EQUIVALENCE_TEACHER,
        budgets=pb.Budgets(max_questions=study.max_questions),
        voting=pb.Voting(lead=study.lead),
        seed=study.seed,
        audit_tests=study.audit_tests,
    )


def read_signature(settings: pb.StudySettings) -> Signature:
    return Signature(
        tuple(symbol.name for symbol in settings.inputs),
        tuple(sorted(map(exact, settings.outputs))),
        read_valuation(settings.valuation),
        exact(settings.initial_label) if settings.HasField("initial_label") else None,
    )


def _inputs(inputs: Sequence[str] | Mapping[str, str]) -> Iterable[pb.Input]:
    if isinstance(inputs, str) or not all(isinstance(name, str) for name in inputs):
        raise TypeError(f"inputs must be a list of strings, and are {inputs!r}")
    descriptions = inputs if isinstance(inputs, Mapping) else {}
    return [pb.Input(name=name, description=descriptions.get(name)) for name in inputs]
