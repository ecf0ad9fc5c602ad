"""From a row to the layout that it describes, if it is a header."""

from __future__ import annotations

from dataclasses import replace

from forecasting.ingest.columns.choice import Candidate, stated
from forecasting.ingest.columns.period import choose_period
from forecasting.ingest.columns.quantity import ask_for_quantity, choose_quantity, weigh_quantities
from forecasting.ingest.columns.series import (
    ask_for_product,
    choose_product,
    choose_wholesaler,
    is_key,
    place_in_key,
    weigh_products,
)
from forecasting.ingest.layout.header import Header
from forecasting.ingest.layout.periods_across import periods_across
from forecasting.ingest.layout.products_across import products_across
from forecasting.ingest.layout.roles import ignored_columns, likeliest, named_roles
from forecasting.ingest.layout.table import Choice, Layout, Roles, Shape
from forecasting.ingest.messages.log import Log
from forecasting.ingest.request import Request
from forecasting.ingest.values.date_forms import is_date, is_plainly_date
from forecasting.ingest.values.numbers import looks_like_number
from forecasting.ingest.vocabulary.column_names import KNOWN_COVARIATES, MAIN_ROLES, covariate_name
from forecasting.ingest.vocabulary.headers import is_header, suggests
from forecasting.ingest.vocabulary.measures import names_only_a_measure


def interpret(header: Header, request: Request, log: Log) -> Layout | None:
    """Raises OpenQuestion if the row is a header whose columns can be read in several ways."""
    named = named_roles(header.cells, request)
    if not any(header.cells) or any(request.column_for(role) and role not in named for role in MAIN_ROLES):
        return None
    if _is_row_of_sales(header, named, request):
        header = header.absent()
    if not {"period", "product", "quantity"} <= named.keys():
        if not request.options.across and (across := periods_across(header, request, log)):
            return across
        if header.is_title or any(map(is_plainly_date, header.cells)):
            return None
    dated = _with_period(header, request, log)
    layout = dated and _with_other_roles(dated, header, request, log)
    return layout and _with_covariates(layout, request)


def _is_row_of_sales(header: Header, named: Roles, request: Request) -> bool:
    """Where the settings give columns by position, a file needs no header."""
    if not (request.column_for("period") and request.column_for("quantity")):
        return False
    return is_date(header.cells[named["period"]]) and looks_like_number(header.cells[named["quantity"]])


def _with_period(header: Header, request: Request, log: Log) -> Layout | None:
    names = header.cells
    layout = Layout(Shape.LONG, names, {}, header_rows=header.height, ignored=ignored_columns(names, request))
    if period := choose_period(header, request, log):
        layout = replace(layout, roles=period.roles, span=period.span, reasons={"period": period.why})
    elif header.is_dated_by_sheet and any(map(is_header, names)):
        layout = replace(layout, period=header.sheet)
    else:
        return None
    invoice = likeliest(names, "invoice", request, layout.roles.values())
    return layout if invoice is None else layout.with_role("invoice", Choice(invoice, "by its name"))


def _with_other_roles(layout: Layout, header: Header, request: Request, log: Log) -> Layout | None:
    """One quantity a row if a column names the product. If none does, the columns of numbers may be products."""
    quantities = [] if request.column_for("quantity") else weigh_quantities(header, layout.roles, request)
    quantity = stated("quantity", header, request) or choose_quantity(quantities, header)
    taken = [*layout.roles.values(), *([quantity.column] if quantity else [])]
    wholesaler = choose_wholesaler(header, taken, request)
    products, product = _product(layout.with_role("wholesaler", wholesaler), taken, header, request, log)
    is_shop = product is not None and wholesaler is not None and product.column == wholesaler.column
    has_one_measure = quantity is not None and names_only_a_measure(header.cells[quantity.column])
    is_long = request.options.single_product or request.column_for("quantity") or layout.period
    if not is_long and (product is None or (is_shop and not has_one_measure)):
        wide = products_across(header, layout.with_role("wholesaler", wholesaler), request, log)
        if wide or request.options.across:
            return wide
    if quantity is None:
        if quantities:
            raise ask_for_quantity(quantities, header, log)
        return None
    if product and is_shop:
        wholesaler = choose_wholesaler(header, [*taken, product.column], request)
    layout = layout.with_role("quantity", quantity).with_role("product", product).with_role("wholesaler", wholesaler)
    if product is None:
        layout = replace(layout, product=request.options.single_product or _only_series(layout, header))
        if layout.product is None:
            raise ask_for_product(products, header, header.cells[quantity.column], log)
    return _with_place(layout, header, request)


def _product(
    layout: Layout, taken: list[int], header: Header, request: Request, log: Log
) -> tuple[list[Candidate], Choice | None]:
    """The candidates, and the one that stands out. A shop is one although it may be the wholesaler."""
    if request.column_for("product") or request.options.single_product or request.options.across:
        return [], stated("product", header, request)
    keys = [column for role, column in layout.roles.items() if role not in ("invoice", "wholesaler")]
    wholesaler = layout.roles.get("wholesaler")
    if wholesaler is not None and (
        request.column_for("wholesaler") or not suggests(layout.names[wholesaler], "product")
    ):
        taken, keys = [*taken, wholesaler], [*keys, wholesaler]
    ranked = weigh_products(header, taken, request)
    return ranked, choose_product(ranked, header, keys, log)


def _only_series(layout: Layout, header: Header) -> str | None:
    """A table with one quantity for each date is of one product, which takes that column's name."""
    name = layout.names[layout.roles["quantity"]]
    if layout.period or "invoice" in layout.roles or ("wholesaler" in layout.roles and names_only_a_measure(name)):
        return None
    return (name or None) if is_key(header, [at for role, at in layout.roles.items() if role != "quantity"]) else None


def _with_place(layout: Layout, header: Header, request: Request) -> Layout:
    """A header that names its product and its quantity outright would also name its wholesaler, if it had one."""
    roles = layout.roles

    def is_outright(role: str) -> bool:
        return role in roles and bool(request.column_for(role) or suggests(header.cells[roles[role]], role))

    if (is_outright("product") and is_outright("quantity")) or "wholesaler" in roles or "invoice" in roles:
        return layout
    keys = [column for role, column in roles.items() if role != "quantity"]
    return layout.with_role("wholesaler", place_in_key(header, keys, list(roles.values()), request))


def _with_covariates(layout: Layout, request: Request) -> Layout:
    wanted = {name: name for name in KNOWN_COVARIATES} | {covariate_name(name): name for name in request.covariates}
    found: dict[str, int] = {}
    for column in layout.available_columns:
        name = wanted.get(covariate_name(layout.names[column]))
        if name and name not in MAIN_ROLES:
            found.setdefault(name, column)
    return replace(layout, covariates=found)
