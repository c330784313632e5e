import { readFileSync } from 'node:fs';
import { expect } from 'chai';

const read = (name) => readFileSync(new URL(`../../${name}`, import.meta.url), 'utf8');

describe("the README's install lines", () => {
  it('name every package that has an install script', () => {
    const names = Object.keys(JSON.parse(read('package.json')).allowScripts);
    expect(read('README.md'))
      .to.include(`--allow-scripts=${names.join(',')} `)
      .and.include(`approve-scripts ${names.join(' ')} sallyport`);
  });
});
