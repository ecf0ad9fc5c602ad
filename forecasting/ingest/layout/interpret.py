"""From a row to the layout that it describes, if it is a header."""

from __future__ import annotations

from dataclasses import replace

from forecasting.ingest.columns.choice import Choice, answers_for
from forecasting.ingest.columns.period import choose_period
from forecasting.ingest.columns.quantity import ask_for_quantity, choose_quantity, weigh_quantities
from forecasting.ingest.columns.series import choose_product, choose_wholesaler, is_key, place_in_key, weigh_products
from forecasting.ingest.layout.header import Header
from forecasting.ingest.layout.periods_across import periods_across
from forecasting.ingest.layout.products_across import products_across
from forecasting.ingest.layout.roles import candidates, ignored_columns, named_roles
from forecasting.ingest.layout.table import Layout, Shape
from forecasting.ingest.messages.log import Log
from forecasting.ingest.messages.question import Answer, OpenQuestion
from forecasting.ingest.messages.wording import quoted
from forecasting.ingest.request import Request
from forecasting.ingest.values.date_forms import is_date, is_plainly_date
from forecasting.ingest.values.numbers import looks_like_number
from forecasting.ingest.vocabulary.column_names import KNOWN_COVARIATES, MAIN_ROLES, covariate_name
from forecasting.ingest.vocabulary.headers import is_header, suggests
from forecasting.ingest.vocabulary.measures import names_only_a_measure

NEEDED = ("period", "product", "quantity")


def interpret(header: Header, request: Request, log: Log) -> Layout | None:
    """Raises OpenQuestion if the row is a header whose columns can be read in several ways."""
    named = named_roles(header.cells, request)
    if not any(header.cells) or any(request.column_for(role) and role not in named for role in MAIN_ROLES):
        return None
    if _is_row_of_sales(header, named, request):
        header = header.absent()
    is_complete = set(NEEDED) <= named.keys()
    if not is_complete and not request.options.across and (layout := periods_across(header, request, log)):
        return layout
    if not is_complete and (header.is_title or any(map(is_plainly_date, header.cells))):
        return None
    layout = Layout(
        Shape.LONG, header.cells, {}, header_rows=header.height, ignored=ignored_columns(header.cells, request)
    )
    if period := choose_period(header, request, log):
        layout = replace(layout, roles=period.roles, span=period.span, reasons={"period": period.why})
    elif header.is_dated_by_sheet and any(map(is_header, header.cells)):
        layout = replace(layout, period=header.sheet)
    else:
        return None
    if found := _with_other_roles(layout, header, request, log):
        return _with_covariates(found, request)
    return None


def _is_row_of_sales(header: Header, named: dict[str, int], request: Request) -> bool:
    """Where the settings give columns by position, a file needs no header."""
    if not (request.column_for("period") and request.column_for("quantity")):
        return False
    return is_date(header.cells[named["period"]]) and looks_like_number(header.cells[named["quantity"]])


def _with_other_roles(layout: Layout, header: Header, request: Request, log: Log) -> Layout | None:
    names, options = header.cells, request.options
    if invoices := candidates(names, "invoice", request, layout.roles.values()):
        layout = layout.with_role("invoice", Choice(invoices[0], "by its name"))
    ranked = [] if request.column_for("quantity") else weigh_quantities(header, layout.roles, request)
    quantity = _stated("quantity", header, request) or choose_quantity(ranked, header)
    product = _stated("product", header, request)
    keys = [column for role, column in layout.roles.items() if role != "invoice"]
    taken = [*layout.roles.values(), *([quantity.column] if quantity else [])]
    wholesaler = choose_wholesaler(header, taken, request)
    products = [] if product or options.single_product or options.across else weigh_products(header, taken, request)
    if wholesaler and (request.column_for("wholesaler") or not suggests(names[wholesaler.column], "product")):
        products = [each for each in products if each.column != wholesaler.column]
        keys.append(wholesaler.column)
    product = product or choose_product(products, header, keys, log)
    is_shop = product and wholesaler and product.column == wholesaler.column
    is_one_series = options.single_product or request.column_for("quantity")
    if (not product or is_shop) and not is_one_series and not layout.period:
        wide = products_across(header, layout.with_role("wholesaler", wholesaler), request, log)
        if wide or options.across:
            return wide
    if quantity is None:
        if not ranked:
            return None
        raise ask_for_quantity(ranked, header, log)
    if is_shop:
        wholesaler = choose_wholesaler(header, [*taken, product.column], request) if product else None
    layout = layout.with_role("quantity", quantity).with_role("product", product).with_role("wholesaler", wholesaler)
    if product is None:
        layout = _with_one_product(layout, header, request)
    if product is None and layout.product is None:
        raise _ask_for_product(answers_for("product", products, header), names[quantity.column], log)
    return _with_place(layout, header, request)


def _stated(role: str, header: Header, request: Request) -> Choice | None:
    return Choice(candidates(header.cells, role, request)[0], "as set") if request.column_for(role) else None


def _with_one_product(layout: Layout, header: Header, request: Request) -> Layout:
    """A file with one quantity for each date is one series, which takes that column's name."""
    name = header.cells[layout.roles["quantity"]]
    keys = [column for role, column in layout.roles.items() if role in ("period", "year", "day", "wholesaler")]
    is_one_series = "wholesaler" not in layout.roles or not names_only_a_measure(name)
    is_plain = is_one_series and not layout.period and "invoice" not in layout.roles and is_key(header, keys)
    return replace(layout, product=request.options.single_product or (name if is_plain else None))


def _ask_for_product(answers: list[Answer], quantity: str, log: Log) -> OpenQuestion:
    name = quantity or "product"
    single = Answer(f"it is all one product, here called {quoted(name)}", {"single_product": name})
    return log.question("no product column was found. What was sold?", [*answers, single])


def _with_place(layout: Layout, header: Header, request: Request) -> Layout:
    """A header that names its product and its quantity outright would also name its wholesaler, if it had one."""
    roles = layout.roles
    is_outright = all(
        role in roles and (request.column_for(role) or suggests(header.cells[roles[role]], role)) for role in NEEDED[1:]
    )
    if is_outright or "wholesaler" in roles or "invoice" in roles:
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
