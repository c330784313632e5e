"""The documented app, with routes through which the test sees and ages its session."""

from app import app
from flask import session


@app.get("/session")
def show():
    return dict(session)


@app.get("/expire")
def expire():
    session["token"] = {**session["token"], "expires_at": 1}
    return {}
