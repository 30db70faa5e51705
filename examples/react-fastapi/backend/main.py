import os
from collections import defaultdict
from typing import Annotated
from uuid import UUID, uuid4

from fastapi import Depends, FastAPI
from pydantic import BaseModel, Field

from gatelatch_tokens import AccessClaims, Verifier
from gatelatch_tokens.fastapi import CurrentUser

current_user = CurrentUser(Verifier(os.environ["GATELATCH_ISSUER"]))
User = Annotated[AccessClaims, Depends(current_user)]


class NewNote(BaseModel):
    text: str = Field(min_length=1, max_length=500)


class Note(NewNote):
    id: UUID


app = FastAPI()
# By user id, which a guest keeps when they sign up. A real app has a database here.
notes: defaultdict[UUID, list[Note]] = defaultdict(list)


@app.get("/api/notes")
async def list_notes(user: User) -> list[Note]:
    return notes[user.user_id]


@app.post("/api/notes", status_code=201)
async def add_note(user: User, new: NewNote) -> Note:
    note = Note(id=uuid4(), text=new.text)
    notes[user.user_id].append(note)
    return note
