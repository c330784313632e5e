import { randomUUID } from 'node:crypto';
import express from 'express';
import {
  allowAny,
  and,
  expressGuard,
  hasScope,
  isAdmin,
  isOwner,
  jwt,
  or,
  perAccount,
  perScope,
} from 'sallyport/guard';

const { ISSUER = 'http://localhost:3000', PORT = 4000 } = process.env;

const guard = expressGuard({
  authenticate: jwt({ issuer: ISSUER, audience: 'https://notes.example.com' }),
  throttle: perAccount('120/m'),
});

const notes = new Map();
const load = ({ request }) => notes.get(request.params.id);
const isPerson = {
  check: ({ principal }) => principal && !principal.isMachine,
  message: 'Only people keep notes.',
};

const app = express();

app.get('/health', guard({ permit: allowAny, throttle: false }), (req, res) => res.json({ ok: true }));

app.get('/notes', guard({ permit: hasScope('notes:read') }), (req, res) => {
  res.json([...notes.values()].filter(({ owner }) => owner === req.access.principal.subject));
});

app.post(
  '/notes',
  guard({ permit: and(isPerson, hasScope('notes:write')), throttle: perScope('new-notes', '5/m') }),
  express.text({ type: '*/*', limit: '4kb' }),
  (req, res) => {
    const note = { id: randomUUID(), owner: req.access.principal.subject, text: req.body ?? '' };
    notes.set(note.id, note);
    res.status(201).json(note);
  },
);

app.delete(
  '/notes/:id',
  guard({ permit: and(hasScope('notes:write'), or(isOwner(), isAdmin)), load }),
  (req, res) => {
    notes.delete(req.access.object.id);
    res.sendStatus(204);
  },
);

const server = app.listen(Number(PORT), '127.0.0.1', (error) => {
  if (error) throw error;
  console.log(`The notes API is at http://127.0.0.1:${server.address().port}`);
});
