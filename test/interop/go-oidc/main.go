// A web app around the documented client, for one person at a time. It answers with what the libraries report.
package main

import (
	"context"
	"encoding/json"
	"log"
	"net/http"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"
)

type redirect string

var turn sync.Mutex

func route(pattern string, handle func(*http.Request) (any, error)) {
	http.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
		turn.Lock()
		defer turn.Unlock()
		answer, err := handle(r)
		if err != nil {
			w.WriteHeader(http.StatusBadRequest)
			answer = map[string]string{"error": err.Error()}
		}
		if target, ok := answer.(redirect); ok {
			http.Redirect(w, r, string(target), http.StatusFound)
		} else if err := json.NewEncoder(w).Encode(answer); err != nil {
			log.Print(err)
		}
	})
}

func main() {
	app := os.Getenv("APP")
	client, err := Connect(context.Background(), os.Getenv("ISSUER"), os.Getenv("APP_SECRET"), app)
	if err != nil {
		log.Fatal(err)
	}
	var (
		state, pkce string
		token       *oauth2.Token
		id          *oidc.IDToken
		loggedOut   = map[string]string{}
	)

	route("GET /login", func(*http.Request) (any, error) {
		var target string
		target, state, pkce = client.Begin()
		return redirect(target), nil
	})
	route("GET /callback", func(r *http.Request) (_ any, err error) {
		token, id, err = client.Finish(r, state, pkce)
		return redirect("/me"), err
	})
	route("GET /me", func(r *http.Request) (any, error) {
		source := client.Config.TokenSource(r.Context(), token)
		info, err := client.UserInfo(r.Context(), source)
		if err != nil {
			return nil, err
		}
		token, err = source.Token()
		return info, err
	})
	route("GET /logout", func(*http.Request) (any, error) {
		target, err := client.SignOut(token, app+"/bye")
		return redirect(target), err
	})
	route("GET /bye", func(*http.Request) (any, error) { return "Signed out", nil })
	route("POST /backchannel", func(r *http.Request) (any, error) {
		logout, err := client.Verifier.VerifyLogout(r.Context(), r.PostFormValue("logout_token"))
		if err == nil {
			loggedOut[logout.SessionID] = logout.Subject
		}
		return nil, err
	})

	route("GET /session", func(*http.Request) (any, error) {
		var claims map[string]any
		err := id.Claims(&claims)
		return map[string]any{"token": token, "claims": claims, "loggedOut": loggedOut}, err
	})
	route("GET /expire", func(*http.Request) (any, error) {
		token.Expiry = time.Unix(1, 0)
		return nil, nil
	})
	log.Fatal(http.ListenAndServe(strings.TrimPrefix(app, "http://"), nil))
}
