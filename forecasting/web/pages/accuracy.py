"""The Accuracy page."""

from fastapi import APIRouter

router = APIRouter()
