import ejs from 'ejs';

export const page = ejs.compile(
  `<!doctype html>
<html lang="en">
<meta name="viewport" content="width=device-width">
<meta name="color-scheme" content="light dark">
<title>Noticeboard</title>
<body style="font: 1rem/1.5 system-ui; max-width: 36rem; margin: 3rem auto; padding: 0 1rem">
<h1>Noticeboard</h1>
<% if (person) { %>
  <p>Signed in as <%= person.email %>.</p>
  <p>Scopes: <code><%= tokens.scope %></code></p>
  <form method="post" action="/sign-out"><a href="/sign-in">Sign in again</a> <button>Sign out</button></form>
  <h2>Notices</h2>
  <ul><% for (const { text } of notices ?? []) { %><li><%= text %></li><% } %></ul>
  <form method="post" action="/notices"><label>Notice <input name="text" required></label> <button>Post</button></form>
<% } else { %>
  <p><a href="/sign-in">Sign in</a></p>
<% } %>
<% if (problem) { %><p role="alert"><strong><%= problem %></strong></p><% } %>`,
  { strict: true, destructuredLocals: ['person', 'tokens', 'notices', 'problem'] },
);
