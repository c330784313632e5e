// The tutorial's API. It knows no passwords and no sessions: it trusts Sallyport's access tokens.
import express from 'express';
import { expressGuard, hasScope, jwt } from 'sallyport/guard';

const { ISSUER = 'http://localhost:3000', PORT = 4001 } = process.env;
const notices = [{ text: 'Welcome to the noticeboard' }];
const api = express();

const guard = expressGuard({
  authenticate: jwt({ issuer: ISSUER, audience: 'https://notices.example.com' }),
});

api.get('/notices', guard({ permit: hasScope('notices:read') }), (req, res) => res.json(notices));

api.post('/notices', guard({ permit: hasScope('notices:write') }), express.text(), (req, res) => {
  notices.push({ text: req.body, author: req.access.principal.subject });
  res.status(201).json(notices.at(-1));
});

api.listen(Number(PORT), '127.0.0.1', (error) => {
  if (error) throw error;
  console.log(`The API is at http://127.0.0.1:${PORT}`);
});
