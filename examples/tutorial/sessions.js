// Just enough of a session for the tutorial. A real app uses its framework's, which expires and survives a restart.
import { randomUUID } from 'node:crypto';

export function sessions() {
  const stored = new Map();
  return (req, res, next) => {
    const id = /(?:^|; )noticeboard=([\w-]+)/.exec(req.headers.cookie ?? '')?.[1];
    req.session = stored.get(id) ?? {};
    req.startSession = (session) => {
      const fresh = randomUUID();
      stored.delete(id);
      stored.set(fresh, session);
      res.cookie('noticeboard', fresh, { httpOnly: true, sameSite: 'lax' });
    };
    next();
  };
}
