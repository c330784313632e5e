import { notFound } from '../../base/errors.js';
import type { KeyView } from '../../core/apps/keys/keys.js';
import type { Page } from '../../http/page.js';
import { choiceOf } from './forms.js';
import { askingRoutes, done, type AdminRoute, type Question } from './route.js';

const PATH = '/admin/keys';
const TIMINGS = ['safely', 'now'];

async function show(page: Page): Promise<void> {
  const { keys, config } = page.core;
  // A generation has one key for each algorithm, and they change state together.
  const generations: KeyView[][] = [];
  for (const key of await keys.list()) {
    const last = generations.at(-1);
    if (last && !last.some(({ alg }) => alg === key.alg)) last.push(key);
    else generations.push([key]);
  }
  page.render('admin/keys', { generations, rotateEvery: config.keys.rotate_every });
}

async function rotate(page: Page): Promise<void> {
  const { keys, clock } = page.core;
  const signsFrom = await keys.rotate({ now: choiceOf(page, 'timing', TIMINGS) === 'now' });
  done(page, signsFrom > clock.now() ? 'rotation_planned' : 'rotate_keys', PATH);
}

async function aboutDeletion(page: Page): Promise<Question> {
  const key = (await page.core.keys.list()).find(({ kid }) => kid === page.query('kid'));
  if (!key) throw notFound('There is no such key.');
  return { name: key.kid, back: PATH };
}

async function remove(page: Page): Promise<void> {
  await page.core.keys.delete(page.query('kid'));
  done(page, 'delete_keys', PATH);
}

export const keyRoutes: AdminRoute[] = [
  { method: 'GET', path: PATH, handle: show },
  ...askingRoutes(
    `${PATH}/rotate`,
    'rotate_keys',
    () => ({ name: '', back: PATH, choice: { name: 'timing', values: TIMINGS } }),
    rotate,
  ),
  ...askingRoutes(`${PATH}/delete`, 'delete_keys', aboutDeletion, remove),
];
