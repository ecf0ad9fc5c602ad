"""Why a point was changed. Planners read these words and the warehouse stores them."""

from enum import IntEnum


class Reason(IntEnum):
    UNTOUCHED = 0
    NOT_REPORTED = 1
    SPIKE = 2
    DROP = 3
    RETURNS = 4
    OUT_OF_STOCK = 5
    NOT_TYPICAL = 6
    INCOMPLETE_REPORT = 7
    INFLATED_REPORT = 8
    UNIT_ERROR = 9
    STOPPED_REPORTING = 10
    SHORTAGE = 11
    TENDER = 12
    FIRST_STOCKING = 13


REASONS = ("", *(reason.name.lower().replace("_", " ") for reason in Reason if reason))
