"""The table of commands, in the order of `rxforecast --help`."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum


class Group(Enum):
    """A reader's task. Its commands are in the sub-package of the same name."""

    TRY_IT = "Try it"
    FILES = "Forecast from a file"
    STUDY = "Study your sales"
    MONTHLY = "Run the month"
    PLAN = "Plan"
    OPERATE = "Operate"


@dataclass(frozen=True)
class Command:
    name: str
    group: Group
    module: str  # has `configure(parser)` and `run(args)`, which may return an exit status
    summary: str

    @property
    def import_path(self) -> str:
        return f"forecasting.cli.{self.group.name.lower()}.{self.module}"


_TABLE = (
    Command("demo", Group.TRY_IT, "demo", "run the whole monthly job on a synthetic sample"),
    Command("check", Group.FILES, "check", "say how a file is read and what is wrong with it"),
    Command("clean", Group.FILES, "clean", "repair the history in a file and say why"),
    Command("forecast", Group.FILES, "forecast", "forecast the sales in a file; no database"),
    Command("profile", Group.STUDY, "profile", "statistics, seasons and plots of each series in a file"),
    Command("evaluate", Group.STUDY, "evaluate", "compare models on the sales in a file"),
    Command("drivers", Group.STUDY, "drivers", "rank the attributes that explain sales; forecast from them alone"),
    Command("models", Group.STUDY, "models", "list the models"),
    Command("ingest", Group.MONTHLY, "ingest", "validate deliveries and store them; store stock and open orders"),
    Command("run", Group.MONTHLY, "run", "the monthly job: ingest, forecast, publish, score"),
    Command("backfill", Group.MONTHLY, "backfill", "the monthly job for past months"),
    Command(
        "deliveries", Group.MONTHLY, "manage_deliveries", "list deliveries; withdraw a wrong one, release a held one"
    ),
    Command("runs", Group.MONTHLY, "manage_runs", "list runs; withdraw, release or archive them"),
    Command("serve", Group.PLAN, "serve", "serve the planner's pages"),
    Command("override", Group.PLAN, "override", "correct a forecast or its history, with a reason"),
    Command("approve", Group.PLAN, "approve", "freeze the month's plan, to compare and score it"),
    Command("plan", Group.PLAN, "supply_plan", "what to order and when, and what will run out or expire"),
    Command("products", Group.PLAN, "load_products", "load the product table, or say what is loaded"),
    Command("wholesalers", Group.PLAN, "load_wholesalers", "load the table of wholesalers that leave or merge"),
    Command("export", Group.PLAN, "export", "write the current forecast to Excel or CSV"),
    Command("sql", Group.PLAN, "sql", "query the planner views; prints CSV"),
    Command("airflow", Group.OPERATE, "airflow", "start a local Airflow with the DAG and the pages"),
    Command("db", Group.OPERATE, "db", "the warehouse: url, stop, backup, restore"),
)
COMMANDS = {command.name: command for command in _TABLE}


def commands_by_group() -> str:
    """The commands and their summaries, under their groups' titles."""
    width = max(map(len, COMMANDS))
    sections = []
    for group in Group:
        lines = [f"  {command.name:<{width}}  {command.summary}" for command in _TABLE if command.group is group]
        sections.append("\n".join([f"{group.value}:", *lines]))
    return "\n\n".join(sections)
