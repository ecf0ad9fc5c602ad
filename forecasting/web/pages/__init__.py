"""A module for each page, with its `router`. The application guards every route, so none checks access itself."""

from forecasting.web.pages import (
    accuracy,
    changes,
    deliveries,
    downloads,
    exceptions,
    grid,
    overview,
    product,
    products,
    runs,
    supply,
    uploads,
)

ROUTERS = [
    page.router
    for page in (
        overview,
        deliveries,
        uploads,
        runs,
        exceptions,
        grid,
        changes,
        products,
        product,
        supply,
        accuracy,
        downloads,
    )
]
# In the order of the month's work. An entry is shown if a route serves its path.
NAVIGATION = {
    "": "Overview",
    "deliveries": "Deliveries",
    "exceptions": "Exceptions",
    "plan": "Plan",
    "products": "Products",
    "supply": "Supply",
    "accuracy": "Accuracy",
}
