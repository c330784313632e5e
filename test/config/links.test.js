import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { expect } from 'chai';

const ROOT = new URL('../../', import.meta.url);
const read = (url) => readFileSync(url, 'utf8').replace(/^```[^]*?^```/gm, '');
const anchorsOf = (url) =>
  [...read(url).matchAll(/^#+ (.+)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );
const docs = readdirSync(new URL('docs', ROOT), { recursive: true })
  .filter((name) => name.endsWith('.md'))
  .map((name) => `docs/${name}`);

describe('the docs', () => {
  it('link only to files and headings that exist', () => {
    const examples = readdirSync(new URL('examples', ROOT)).map((name) => `examples/${name}/README.md`);
    const links = ['README.md', ...docs, ...examples].flatMap((name) => {
      const page = new URL(name, ROOT);
      return [...read(page).matchAll(/\]\((?!https?:)([^)]+)\)/g)].map(([, href]) => ({
        name,
        href,
        url: new URL(href, page),
      }));
    });
    const broken = links.filter(
      ({ url }) => !existsSync(url) || (url.hash && !anchorsOf(url).includes(url.hash.slice(1))),
    );
    expect(links).to.have.length.above(50);
    expect(broken.map(({ name, href }) => `${name}: ${href}`)).to.eql([]);
  });

  it('are all listed in their index', () => {
    const index = read(new URL('docs/README.md', ROOT));
    const pages = docs.map((name) => name.replace('docs/', '')).filter((name) => name !== 'README.md');
    expect(pages.filter((name) => !index.includes(`(${name})`))).to.eql([]);
  });

  it('name tests that exist for each standard', () => {
    const named = read(new URL('docs/standards.md', ROOT)).match(/[\w/-]+\.test\.js/g);
    expect(named).to.have.length.above(30);
    expect(named.filter((name) => !existsSync(new URL(`test/${name}`, ROOT)))).to.eql([]);
  });
});
