"""examples/fastapi, as its README runs it."""

import os
import subprocess
import sys
from pathlib import Path

from .harness import SECRET, eventually, fetch, free_port, listening

KIT = Path(__file__).parents[1]


def test_the_example_lists_orders_and_lets_only_an_admin_cancel_one(server, stack):
    port = free_port()
    settings = {"KEYTURN_URL": server.url, "ACCESS_TOKEN_SECRET": SECRET, "PYTHONPATH": str(KIT)}
    command = [sys.executable, "-B", "-m", "uvicorn", "app:app", "--port", str(port)]
    process = stack.enter_context(
        subprocess.Popen(command, cwd=KIT / "../../examples/fastapi", env=os.environ | settings)
    )
    stack.callback(process.terminate)
    eventually(lambda: listening(port), 30)
    app = f"http://127.0.0.1:{port}"
    user, admin = server.sign_in().cookies, server.sign_in("admin@north.example").cookies
    neighbour = server.sign_in("admin@south.example").cookies

    def orders():
        return [order["item"] for order in fetch(f"{app}/api/orders", headers=user).json]

    assert fetch(app, headers={"Sec-Fetch-Dest": "document"}).headers["Location"] == "/auth/login?next=%2F"
    form = {"Content-Type": "application/x-www-form-urlencoded"}
    assert fetch(f"{app}/orders", "POST", user | form, "item=%3Cb%3EPaper").status == 303
    assert orders() == ["<b>Paper"]
    page = fetch(app, headers=user).body
    assert (b"&lt;b&gt;Paper" in page, b"/auth/logout" in page, b"Cancel" in page) == (True, True, False)
    assert b"Cancel" in fetch(app, headers=admin).body
    statuses = [fetch(f"{app}/orders/1/cancel", "POST", who).status for who in (user, neighbour, admin)]
    assert (statuses, orders()) == ([403, 404, 303], [])
