"""A firm's orders. Anyone who is signed in can list and place them, and only an admin can cancel one."""

from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Annotated

from fastapi import Depends, FastAPI, Form, HTTPException, Request
from fastapi.responses import RedirectResponse
from fastapi.templating import Jinja2Templates

from keyturn import Keyturn, User
from keyturn.fastapi import install, required

app = FastAPI()
install(app, Keyturn(proxy=True))  # reads KEYTURN_URL and ACCESS_TOKEN_SECRET

SignedIn = Annotated[User, Depends(required())]
Admin = Annotated[User, Depends(required(role="admin"))]

templates = Jinja2Templates(Path(__file__).parent / "templates")


@dataclass
class Order:
    id: int
    firm_id: int | None
    item: str
    placed_by: str


orders: dict[int, Order] = {}
order_ids = count(1)


def orders_of(user: User) -> list[Order]:
    return [order for order in orders.values() if order.firm_id == user.firm_id]


@app.get("/")
async def home(request: Request, user: SignedIn):
    return templates.TemplateResponse(request, "orders.html", {"user": user, "orders": orders_of(user)})


@app.get("/api/orders")
async def list_orders(user: SignedIn) -> list[Order]:
    return orders_of(user)


@app.post("/orders")
async def place_order(user: SignedIn, item: Annotated[str, Form(min_length=1, max_length=100)]):
    order = Order(next(order_ids), user.firm_id, item, user.username)
    orders[order.id] = order
    return RedirectResponse("/", 303)


@app.post("/orders/{order_id}/cancel")
async def cancel_order(user: Admin, order_id: int):
    # Every firm has its own admins, so the role alone is not enough.
    if orders.get(order_id) not in orders_of(user):
        raise HTTPException(404, "There is no such order.")
    del orders[order_id]
    return RedirectResponse("/", 303)
