import { expect } from 'chai';

export const metrics = { token: 'the-token-of-prometheus' };

/** Scrapes on a new connection. `sum` adds up the series of a name that have these labels. */
export async function scrape(server) {
  const headers = { authorization: `Bearer ${metrics.token}`, connection: 'close' };
  const response = await server.fetch('/metrics', { headers });
  expect(response.status).to.equal(200);
  expect(response.headers.get('content-type')).to.include('version=0.0.4');
  const text = await response.text();
  const series = [...text.matchAll(/^sallyport_(\w+)(?:{(.*)})? (\S+)$/gm)].map(
    ([, name, pairs = '', value]) => ({
      name,
      labels: Object.fromEntries([...pairs.matchAll(/(\w+)="([^"]*)"/g)].map((match) => match.slice(1))),
      value: Number(value),
    }),
  );
  const sum = (name, labels = {}) =>
    series
      .filter(
        (one) =>
          one.name === name && Object.entries(labels).every(([key, value]) => one.labels[key] === value),
      )
      .reduce((total, { value }) => total + value, 0);
  return { text, series, sum };
}
