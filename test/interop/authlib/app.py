import os

from authlib.integrations.flask_client import OAuth, OAuthError
from authlib.integrations.requests_client import OAuth2Session
from flask import Flask, redirect, session, url_for

app = Flask(__name__)
app.secret_key = os.environ["SESSION_KEY"]

sallyport = OAuth(app).register(
    "sallyport",
    server_metadata_url=os.environ["ISSUER"] + "/.well-known/openid-configuration",
    client_id="wiki",
    client_secret=os.environ["APP_SECRET"],
    client_kwargs={
        "scope": "openid profile email offline_access",
        "code_challenge_method": "S256",
    },
    fetch_token=lambda: session.get("token"),
    update_token=lambda token, **_: session.update(token=token),
)


@app.get("/login")
def login():
    return sallyport.authorize_redirect(url_for("callback", _external=True))


@app.get("/callback")
def callback():
    token = sallyport.authorize_access_token()
    session.update(sub=token.pop("userinfo")["sub"], token=token)
    return redirect("/me")


@app.get("/me")
def me():
    return sallyport.userinfo()  # Refreshes the token if it has expired.


@app.get("/logout")
def logout():
    token = session["token"]
    session.clear()
    OAuth2Session(sallyport.client_id, sallyport.client_secret).revoke_token(
        sallyport.load_server_metadata()["revocation_endpoint"], token["refresh_token"]
    ).raise_for_status()
    return sallyport.logout_redirect(url_for("bye", _external=True), token["id_token"])


@app.get("/bye")
def bye():
    sallyport.validate_logout_response()
    return "Signed out"


@app.errorhandler(OAuthError)
def refused(error):
    return {"error": error.error}, 401
