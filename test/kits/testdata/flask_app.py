"""The Flask server that the kits' shared scenarios run against."""

import logging
import os
import time
from dataclasses import asdict

from flask import Flask, Response, g, request

from keyturn import Keyturn
from keyturn.flask import install, optional, required

app = Flask(__name__)
install(app, Keyturn(proxy=True, ignore_firm_header="IGNORE_FIRM_HEADER" in os.environ))


def describe():
    return {"username": g.user.username, "role": g.user.role}


@app.get("/me")
@required()
def me():
    return describe()


@app.post("/echo")
@required()
def echo():
    return Response(request.get_data(), mimetype="application/octet-stream")


@app.get("/admin")
@required(role="admin")
def admin():
    return describe()


@app.get("/slow")
@required()
def slow():
    time.sleep(int(request.args["ms"]) / 1000)
    return describe()


@app.get("/reports")
@required(scope="reports:read")
def reports():
    return describe()


@app.get("/invoices")
@required(permission=["invoices:read", "invoices:write"], scope="reports:read")
def invoices():
    return describe()


@app.get("/claims")
@required(scope="reports:read")
def claims():
    return asdict(g.user) | {"impersonator": g.user.act}


@app.get("/optional")
@optional()
def anyone():
    return {"username": g.user.username if g.user else None}


if __name__ == "__main__":
    logging.getLogger("werkzeug").setLevel(logging.WARNING)
    app.run("127.0.0.1", int(os.environ["PORT"]), threaded=True, load_dotenv=False)
