"""The FastAPI server that the kits' shared scenarios run against."""

import asyncio
import os
from dataclasses import asdict
from typing import Annotated

import uvicorn
from fastapi import Depends, FastAPI, Request, Response

from keyturn import Keyturn, User
from keyturn.fastapi import install, optional, required

app = FastAPI()
install(app, Keyturn(proxy=True, ignore_firm_header="IGNORE_FIRM_HEADER" in os.environ))


def describe(user: User):
    return {"username": user.username, "role": user.role}


@app.get("/me")
async def me(user: Annotated[User, Depends(required())]):
    return describe(user)


@app.post("/echo", dependencies=[Depends(required())])
async def echo(request: Request):
    return Response(await request.body(), media_type="application/octet-stream")


@app.get("/admin")
async def admin(user: Annotated[User, Depends(required(role="admin"))]):
    return describe(user)


@app.get("/slow")
async def slow(ms: int, user: Annotated[User, Depends(required())]):
    await asyncio.sleep(ms / 1000)
    return describe(user)


@app.get("/reports")
async def reports(user: Annotated[User, Depends(required(scope="reports:read"))]):
    return describe(user)


@app.get("/invoices")
async def invoices(
    user: Annotated[User, Depends(required(permission=["invoices:read", "invoices:write"], scope="reports:read"))],
):
    return describe(user)


@app.get("/claims")
async def claims(user: Annotated[User, Depends(required(scope="reports:read"))]):
    return asdict(user) | {"impersonator": user.act}


@app.get("/optional")
async def anyone(user: Annotated[User | None, Depends(optional())]):
    return {"username": user.username if user else None}


if __name__ == "__main__":
    # With proxy_headers, uvicorn would replace the peer by what a client on loopback claims.
    uvicorn.run(app, host="127.0.0.1", port=int(os.environ["PORT"]), log_level="warning", proxy_headers=False)
