"""The forecast as a file."""

from __future__ import annotations

import io

from fastapi import APIRouter, Request, Response

from forecasting.pipeline import desk
from forecasting.web.current import warehouse_of

router = APIRouter()
MEDIA_TYPES = {"xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet", "csv": "text/csv"}


@router.get("/forecast.{format}")
def download(request: Request, format: desk.Format) -> Response:
    content = io.BytesIO()
    desk.export(warehouse_of(request), content, format)
    return Response(content.getvalue(), headers={"Content-Disposition": "attachment"}, media_type=MEDIA_TYPES[format])
