"""How a delivery was read, kept so that the same wholesaler's next one can be held against it."""

from __future__ import annotations

from forecasting.ingest.layout.table import Layout
from forecasting.ingest.messages.log import Log
from forecasting.ingest.messages.wording import listed
from forecasting.ingest.vocabulary.column_names import exact_rank
from forecasting.ingest.vocabulary.measures import Measure, measure_of
from forecasting.ingest.vocabulary.spelling import name_key
from forecasting.ingest.vocabulary.terms import CODES, NAME, terms

Form = dict[str, list[str]]  # topic -> what was chosen, in any of its tables

HEADERS = "headers"
ROLE_TOPICS = {role: f"{role} column" for role in ("period", "product", "quantity")}
PLAIN_UNITS = (Measure.UNITS_SOLD, Measure.SOLD, Measure.UNITS)


def remember_layout(layout: Layout, log: Log) -> None:
    log.remember(HEADERS, *(name_key(name) for at, name in enumerate(layout.names) if at not in layout.across))
    for role, topic in ROLE_TOPICS.items():
        if role in layout.roles:
            log.remember(topic, name_key(layout.names[layout.roles[role]]))


def differences(earlier: Form, later: Form) -> list[str]:
    """Each topic on which two deliveries share no choice. One that only one of them had to decide is none."""
    return [
        f"its {topic} is {listed(later[topic])}, not {listed(earlier[topic])}"
        for topic in later
        if topic != HEADERS
        and topic in earlier
        and set(earlier[topic]).isdisjoint(later[topic])
        and not _is_renamed(topic, earlier, later)
    ]


def _is_renamed(topic: str, earlier: Form, later: Form) -> bool:
    """Whether neither file has the other's column, and the two headers may well mean the same."""
    if topic not in ROLE_TOPICS.values():
        return False
    old, new = earlier[topic][0], later[topic][0]
    if old in later[HEADERS] or new in earlier[HEADERS]:
        return False
    role = topic.removesuffix(" column")
    if role == "quantity":
        measures = {measure_of(old), measure_of(new)}
        is_ours = Measure.QUANTITY in measures and all(measure.points > Measure.SALES.points for measure in measures)
        return is_ours or measures <= set(PLAIN_UNITS)
    is_ours = 0 in (exact_rank(old, role), exact_rank(new, role))
    turns = any(terms(code) & CODES and terms(name) & NAME for code, name in ((old, new), (new, old)))
    return role == "period" or is_ours or not turns
