"""The query of a list that comes in pages, newest first."""

from typing import Annotated
from uuid import UUID

from litestar.params import QueryParameter

from gatelatch_contracts.messages import MAX_PAGE_SIZE

_BEFORE = "The id of the last item of the page before."

PageSize = Annotated[int, QueryParameter(ge=1, le=MAX_PAGE_SIZE, description="The most items to give.")]
BeforeId = Annotated[UUID | None, QueryParameter(description=_BEFORE)]
BeforeNumber = Annotated[int | None, QueryParameter(ge=1, le=2**62, description=_BEFORE)]
