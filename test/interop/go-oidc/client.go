package main

import (
	"context"
	"crypto/rand"
	"errors"
	"net/http"
	"net/url"

	"github.com/coreos/go-oidc/v3/oidc"
	"golang.org/x/oauth2"
)

type Client struct {
	*oidc.Provider
	Config   oauth2.Config
	Verifier *oidc.IDTokenVerifier
	Revoke   string `json:"revocation_endpoint"`
	Logout   string `json:"end_session_endpoint"`
}

func Connect(ctx context.Context, issuer, secret, app string) (*Client, error) {
	provider, err := oidc.NewProvider(ctx, issuer)
	if err != nil {
		return nil, err
	}
	c := &Client{Provider: provider, Verifier: provider.Verifier(&oidc.Config{ClientID: "tracker"})}
	c.Config = oauth2.Config{
		ClientID:     "tracker",
		ClientSecret: secret,
		Endpoint:     provider.Endpoint(),
		RedirectURL:  app + "/callback",
		Scopes:       []string{oidc.ScopeOpenID, "profile", "email", oidc.ScopeOfflineAccess},
	}
	return c, provider.Claims(c)
}

// Begin gives the URL to redirect to. Keep the other two in the person's session.
func (c *Client) Begin() (target, state, pkce string) {
	state, pkce = rand.Text(), oauth2.GenerateVerifier()
	return c.Config.AuthCodeURL(state, oauth2.S256ChallengeOption(pkce)), state, pkce
}

func (c *Client) Finish(r *http.Request, state, pkce string) (*oauth2.Token, *oidc.IDToken, error) {
	if state == "" || r.FormValue("state") != state {
		return nil, nil, errors.New("wrong state")
	}
	token, err := c.Config.Exchange(r.Context(), r.FormValue("code"), oauth2.VerifierOption(pkce))
	if err != nil {
		return nil, nil, err
	}
	raw, _ := token.Extra("id_token").(string)
	id, err := c.Verifier.Verify(r.Context(), raw)
	return token, id, err
}

// SignOut revokes the tokens, and gives the URL to redirect to.
func (c *Client) SignOut(token *oauth2.Token, onward string) (string, error) {
	response, err := http.PostForm(c.Revoke, url.Values{
		"client_id": {c.Config.ClientID}, "client_secret": {c.Config.ClientSecret}, "token": {token.RefreshToken},
	})
	if err != nil {
		return "", err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return "", errors.New("revocation: " + response.Status)
	}
	hint, _ := token.Extra("id_token").(string)
	return c.Logout + "?" + url.Values{"id_token_hint": {hint}, "post_logout_redirect_uri": {onward}}.Encode(), nil
}
